"""When there is a heart rate, and why there is none (Hernandez et al. 2019, figures 2, 4 and 5)."""

from collections.abc import Iterator

import numpy as np
import plotly.graph_objects as go

from processing.evaluation.cells import SLOT_S
from processing.evaluation.pieces import OUTCOMES
from studyportal.dashboard.figures.columns import Columns, split
from studyportal.dashboard.figures.panels import (
    level_axis,
    panels,
    participant_lines,
    threshold_key,
    threshold_rule,
)
from studyportal.dashboard.figures.style import (
    COLOURS,
    MUTED,
    RULE,
    Spec,
    axis,
    key,
    line,
    new_figure,
    outcome_bars,
    plain,
    points,
    rule,
    translucent,
)


def hours(columns: Columns) -> go.Figure:
    parts, locations = split(columns, "outcome"), list(split(columns, "location"))
    bars = [
        outcome_bars(
            outcome,
            x=part["share_pct"],
            y=part["location"].tolist(),
            customdata=part["hours"],
            text=[f"{share:.0f}%" if share >= 4 else "" for share in part["share_pct"]],
            textposition="inside",
            insidetextanchor="middle",
            hovertemplate="%{x:.1f}%, %{customdata:.2f} h",
        )
        for outcome in OUTCOMES
        if (part := parts.get(outcome))
    ]
    return new_figure(
        bars,
        height=120 + 40 * len(locations),
        barmode="stack",
        legend={"traceorder": "normal"},
        xaxis=axis("Share of the recorded time (%)", range=[0, 100]),
        yaxis={"categoryarray": locations, "autorange": "reversed", "ticksuffix": " "},
    )


def by_participant(columns: Columns) -> go.Figure:
    traces = [
        points(
            [plain(code) for code in part["participant"]],
            part["availability_pct"],
            location,
            10,
            name=location,
            offsetgroup=location,
            cliponaxis=False,
            customdata=part["hours"],
            hovertemplate="%{x}: %{y:.1f}% of %{customdata:.2f} h",
        )
        for location, part in split(columns, "location").items()
    ]
    return new_figure(
        traces,
        height=320,
        scattermode="group",
        scattergap=0.5,
        xaxis=axis("Participant", type="category", categoryorder="category ascending", tickson="boundaries"),
        yaxis=axis("Availability (%)", rangemode="tozero"),
    )


def motion_levels(columns: Columns) -> go.Figure:
    def draw(location: str, part: Columns) -> Iterator[Spec]:
        edges = np.column_stack([part["above_level"], part["up_to_level"]]).ravel()
        colour, hover = COLOURS[location], "%{y:.1f}% at %{x:.3g} m/s²<extra></extra>"
        fill = {"fill": "tozeroy", "fillcolor": translucent(colour, 0.35)}
        yield line(edges, part["share_pct"].repeat(2), colour, 1.5, **fill, hovertemplate=hover)
        yield from threshold_rule(part)

    x = level_axis("Motion level", columns["above_level"], columns["up_to_level"], columns["threshold"])
    y = axis("Windows (%)", range=[0, 1.05 * float(columns["share_pct"].max())])
    return panels(columns, draw, x, y, threshold_key(columns), 200)


def by_level(columns: Columns) -> go.Figure:
    def draw(location: str, part: Columns) -> Iterator[Spec]:
        people, hover = split(part, "participant"), "%{y:.1f}% up to %{x:.3g} m/s²"
        yield from participant_lines(people, "max_motion_level", "availability_pct", hover)
        x, y = people[""]["max_motion_level"], people[""]["availability_pct"]
        yield line(x, y, COLOURS[location], 3, hovertemplate=f"{hover}<extra>everyone</extra>")
        yield from threshold_rule(part)

    legend = [key("everyone", width=3), key("each participant", MUTED, dash="dot"), *threshold_key(columns)]
    x = level_axis("Maximum motion level", columns["max_motion_level"], columns["threshold"])
    return panels(columns, draw, x, axis("Availability (%)", range=[0, 102]), legend)


def still_moments(columns: Columns, day_start_hour: int, zones: str) -> go.Figure:
    slots = {time: (60 * int(time[:2]) + int(time[3:])) * 60 // SLOT_S for time in set(columns["local_time"])}
    slot = np.array([slots[time] for time in columns["local_time"]])
    slot[slot < day_start_hour * 3600 // SLOT_S] += 86400 // SLOT_S
    dates = columns["date"] if columns["date"].dtype == object else [""] * len(slot)
    keys = list(zip(columns["participant"], dates, strict=True))
    rows = {name: row for row, name in enumerate(sorted(set(keys)))}
    first, shape = int(slot.min()), (len(rows), np.ptp(slot) + 1)
    columns = columns | {"row": np.array([rows[name] for name in keys]), "slot": slot - first}
    starts = {code: row for (code, _), row in reversed(rows.items())}
    ends = {code: row for (code, _), row in rows.items()}
    thick = max(1, len(rows) // 20)  # the row of everyone

    def draw(location: str, part: Columns) -> Iterator[Spec]:
        counts = np.zeros((2, *shape), "f4")
        counts[:, part["row"], part["slot"]] = part["assessments"], part["pieces"]
        scale = [[0, RULE], [1, COLOURS[location]]]
        style = {"type": "heatmap", "colorscale": scale, "zmin": 0, "zmax": 100, "showscale": False}
        # As text: Plotly would take a number to be in the browser's zone.
        time = {
            "x0": str(np.datetime64(first * SLOT_S + SLOT_S // 2, "s")),
            "dx": SLOT_S * 1000,
            "hoverongaps": False,
        }
        for (above, below), y in (
            (counts, {"y0": 0, "dy": 1}),
            (counts.sum(axis=1, keepdims=True), {"y": [-1.5 * thick - 0.5, -0.5 * thick - 0.5]}),
        ):
            z = 100 * above / np.where(below > 0, below, np.nan)
            yield {**style, **time, **y, "z": z, "hovertemplate": "%{z:.0f}% around %{x}<extra></extra>"}
        if len(starts) < len(rows):
            for row in starts.values():
                yield rule("solid", y=row - 0.5) | {"line": {"color": "white", "width": 2}}

    named = sorted(starts)[:: len(starts) // 40 + 1]
    labels = {
        "tickvals": [-thick - 0.5, *((starts[code] + ends[code]) / 2 for code in named)],
        "ticktext": ["All", *map(plain, named)],
        "tickfont": {"size": 11},
    }
    x = axis(f"Local time ({zones})", type="date", tickformat="%H:%M", hoverformat="%H:%M", showgrid=False)
    y = {"autorange": "reversed", "showgrid": False, **labels}
    return panels(columns, draw, x, y, height=min(640, 40 + max(18 * len(starts), 6 * len(rows))))
