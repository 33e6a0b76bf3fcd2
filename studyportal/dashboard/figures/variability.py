"""A day's variability, and a group's heart rates against a band (Dissanayake et al. 2019, section 4)."""

from collections.abc import Sequence
from datetime import date
from itertools import cycle
from zoneinfo import ZoneInfo

import numpy as np
import plotly.graph_objects as go

from processing.evaluation.cells import RATE_SLOT_S
from processing.variability import MEASURES, STEP_S
from studyportal.analysis.variability import Source
from studyportal.dashboard.figures.clock import Clock
from studyportal.dashboard.figures.columns import Columns
from studyportal.dashboard.figures.style import (
    COLOURS,
    INK,
    MARKERS,
    Spec,
    axis,
    key,
    line,
    new_figure,
    plain,
)

_TITLES = ("RMSSD (ms)", "SDNN (ms)", "LF/HF (ratio)")
_STATES = {"below": "#5e3c99", "within": "#c9d3dc", "above": "#e08214"}
_FLAG = {"symbol": "circle-open", "size": 15, "color": "#b3261e", "line": {"width": 2}}


def variability(sources: Sequence[Source], day: date, zone: ZoneInfo) -> go.Figure:
    every_s = np.concatenate([source.days[day]["start_s"] for source in sources])
    clock, traces = Clock(np.r_[every_s, every_s.max() + STEP_S], zone), []
    grid_s = np.arange(every_s.min(), every_s.max() + 1, STEP_S)
    for source, dash in zip(sources, cycle(("solid", "dot", "dash"))):
        steps, colour = source.days[day], COLOURS.get(source.location, "#6b7b8c")
        marks = {
            "mode": "lines+markers",
            "marker": {"symbol": MARKERS.get(source.location, "hexagon"), "size": 6},
        }
        names = {"name": plain(source.name), "legendgroup": source.name, "yhoverformat": ".3g"}
        for y, name in zip(("y3", "y2", "y"), MEASURES, strict=True):
            values = np.full(len(grid_s), np.nan, "f4")
            values[np.searchsorted(grid_s, steps["start_s"])] = steps[name]
            drawn = line(clock.at(grid_s + STEP_S // 2), values, colour, 1.5, dash, **names, yaxis=y)
            traces.append(drawn | marks | {"showlegend": y == "y"})
        if len(raised := steps[source.flagged(day)]):
            flags = line(clock.at(raised["start_s"] + STEP_S // 2), raised["lf_hf"], INK, hoverinfo="skip")
            traces.append(
                flags | {"mode": "markers", "marker": _FLAG, "name": f"raised: {plain(source.name)}"}
            )
    axes = {
        name: axis(title, domain=[row / 3, (row + 0.88) / 3], rangemode="tozero")
        for row, (name, title) in enumerate(zip(("yaxis", "yaxis2", "yaxis3"), _TITLES[::-1], strict=True))
    }
    return new_figure(traces, height=440, xaxis=clock.axis(), **axes)


def band(columns: Columns, zones: str) -> go.Figure:
    times = list(dict.fromkeys(columns["local_time"]))
    firsts = slice(None, None, len(times))
    labels = [
        f"{plain(code)} · {day}"
        for code, day in zip(columns["participant"][firsts], columns["date"][firsts], strict=True)
    ]
    z = np.select([columns["state"] == state for state in _STATES], range(3), np.nan).astype("f4")
    cells: Spec = {
        "type": "heatmap",
        "x0": f"2000-01-01 {times[0][:4]}{int(times[0][4]) + 2}:30",  # the middle of its five minutes
        "dx": 1000 * RATE_SLOT_S,
        "y": labels,
        "z": z.reshape(-1, len(times)),
        "customdata": columns["median_bpm"].reshape(-1, len(times)),
        "colorscale": [
            [(n + end) / 3, colour] for n, colour in enumerate(_STATES.values()) for end in (0, 1)
        ],
        "zmin": -0.5,
        "zmax": 2.5,
        "showscale": False,
        "ygap": 3,
        "hoverongaps": False,
        "hovertemplate": "%{y}, around %{x}: %{customdata:.0f} bpm<extra></extra>",
    }
    square = {"symbol": "square", "size": 13, "line": {"color": "#8d9baa", "width": 1}}
    legend = [
        key(state) | {"mode": "markers", "marker": square | {"color": colour}}
        for state, colour in (_STATES | {"unknown": "white"}).items()
    ]
    x = axis(f"Local time ({zones})", type="date", tickformat="%H:%M", hoverformat="%H:%M")
    y = {"type": "category", "autorange": "reversed", "showgrid": False, "dtick": 1, "ticksuffix": " "}
    return new_figure([cells, *legend], height=130 + 22 * len(labels), xaxis=x, yaxis=y)
