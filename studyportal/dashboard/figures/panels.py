"""Figures with a panel for each body location. The browser chooses how many go side by side."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import plotly.graph_objects as go

from processing.streams import Array
from studyportal.analysis.summaries import LOCATIONS
from studyportal.dashboard.figures.columns import Columns, split
from studyportal.dashboard.figures.style import MUTED, Spec, axis, key, line, new_figure, plain, rule

_MOST_NAMED = 40
_TICKS = [float(f"{step}e{power}") for power in range(-3, 2) for step in (1, 3)]


def panels(
    columns: Columns,
    draw: Callable[[str, Columns], Iterable[Spec]],  # a location's traces and rules
    x: Spec,
    y: Spec,
    legend: Sequence[Spec] = (),
    height: int = 250,
) -> go.Figure:
    """All have the same axes."""
    parts = split(columns, "location")
    traces, shapes, titles = list(legend), [], []
    axes: dict[str, Spec] = {}
    for index, location in enumerate(sorted(parts, key=LOCATIONS.index)):
        n = str(index + 1) if index else ""
        for spec in draw(location, parts[location]):
            if "xref" in spec:
                shapes.append(spec | {ref: ref[0] + n + spec[ref][1:] for ref in ("xref", "yref")})
            else:
                traces.append({"showlegend": False, **spec, "xaxis": f"x{n}", "yaxis": f"y{n}"})
        axes |= {
            f"{name}axis{n}": spec | ({"matches": name} if n else {}) for name, spec in (("x", x), ("y", y))
        }
        place = {"xref": f"x{n} domain", "yref": f"y{n} domain", "x": 0, "y": 1, "yanchor": "bottom"}
        titles.append(
            {"text": f"<b>{location.capitalize()}</b>", "showarrow": False, "xanchor": "left", **place}
        )
    return new_figure(
        traces,
        **axes,
        shapes=shapes,
        annotations=titles,
        showlegend=bool(legend),
        legend={"y": 1, "yref": "container", "yanchor": "top", "itemclick": False, "itemdoubleclick": False},
        margin={"t": 62 + 20 * ((len(legend) - 1) // 5) if legend else 28, "b": 56},
        grid={"pattern": "independent", "rows": 1, "columns": len(parts)},
        meta={"panels": len(parts), "panel_height": height},
    )


def level_axis(title: str, *levels: Array) -> Spec:
    shown = np.log10(np.concatenate(levels, dtype="f8"))
    low, high = np.nanmin(shown) - 0.1, np.nanmax(shown) + 0.1
    ticks = _TICKS[::2] if high - low > 2.2 else _TICKS
    labels = (
        {"tickvals": ticks, "ticktext": [f"{tick:g}" for tick in ticks]} if high - low > 1 else {"nticks": 3}
    )
    return axis(f"{title} (m/s²)", type="log", range=[low, high], tickangle=0, **labels)


def participant_lines(people: dict[str, Columns], x: str, y: str, hover: str) -> Iterable[Spec]:
    """Many are drawn as one line with breaks, which is far faster, and names none."""
    lines = {code: np.array([own[x], own[y]]) for code, own in people.items() if code}
    if len(lines) > _MOST_NAMED:
        gap = np.full((2, 1), np.nan, "f4")
        lines = {"": np.hstack([part for own in lines.values() for part in (own, gap)])}
    for code, (along, up) in lines.items():
        yield line(along, up, MUTED, 1, "dot", hovertemplate=f"{hover}<extra>{plain(code)}</extra>")


def threshold_rule(part: Columns) -> list[Spec]:
    return [rule("solid", x=float(level)) for level in part["threshold"][:1] if level > 0]


def threshold_key(columns: Columns) -> list[Spec]:
    return [key("threshold in use")] if np.isfinite(columns["threshold"]).any() else []
