"""Error against the reference (Hernandez et al. 2019, figure 3; Bland and Altman 2007)."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np
import plotly.graph_objects as go

from processing.evaluation.published import PUBLISHED
from processing.methods import METHODS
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
    INK,
    MUTED,
    Spec,
    axis,
    key,
    line,
    points,
    rule,
    translucent,
)

_DASHES = dict(zip(METHODS, cycle(("solid", "dot", "dashdot", "longdash", "longdashdot", "2px,7px"))))
_PAPER = {"symbol": "star-open", "size": 11, "color": INK}


def by_level(columns: Columns) -> go.Figure:
    def draw(location: str, part: Columns) -> Iterator[Spec]:
        people, colour = split(part, "participant"), COLOURS[location]
        x, mean, spread = (people[""][name] for name in ("max_motion_level", "mae_bpm", "standard_error_bpm"))
        banded, hover = np.isfinite(spread), "%{y:.1f} bpm up to %{x:.3g} m/s²"
        edge = (
            np.r_[x[banded], x[banded][::-1]],
            np.r_[(mean + spread)[banded], (mean - spread)[banded][::-1]],
        )
        yield line(*edge, colour, 0, fill="toself", fillcolor=translucent(colour, 0.2), hoverinfo="skip")
        yield from participant_lines(people, "max_motion_level", "mae_bpm", hover)
        yield line(x, mean, colour, 3, hovertemplate=f"{hover}<extra>mean</extra>")
        yield rule("dash", y=float(part["target_bpm"][0]))
        yield from threshold_rule(part)

    legend = [
        key("mean", width=3),
        key("standard error", translucent(INK, 0.2), 10),
        key("each participant", MUTED, dash="dot"),
        _target_key(columns),
        *threshold_key(columns),
    ]
    x = level_axis("Maximum motion level", columns["max_motion_level"], columns["threshold"])
    return panels(columns, draw, x, _error_axis(columns), legend)


def by_availability(columns: Columns) -> go.Figure:
    numbers = {method: str(number) for number, method in enumerate(split(columns, "method"), 1)}

    def draw(location: str, part: Columns) -> Iterator[Spec]:
        for method, own in split(part, "method").items():
            x, y, now = own["availability_pct"], own["mae_bpm"], own["accepted_by"] == "settings"
            hover = f"%{{y:.1f}} bpm at %{{x:.1f}}%<extra>{method}</extra>"
            yield line(x[~now], y[~now], COLOURS[location], 2, _DASHES[method], hovertemplate=hover)
            label = {
                "mode": "markers+text",
                "text": [numbers[method]],
                "textfont": {"color": "white", "size": 11},
            }
            mark = {"marker": {"color": COLOURS[location], "size": 17}, "cliponaxis": False}
            yield points(x[now], y[now], location, 0, **label, **mark, hovertemplate=hover)
        if paper := PUBLISHED.get(location):
            hover = "%{y} bpm at %{x}%<extra>published</extra>"
            yield points(
                [paper.availability_pct], [paper.mae_bpm], location, 0, marker=_PAPER, hovertemplate=hover
            )
        yield rule("dash", y=float(part["target_bpm"][0]))

    legend = [
        *(key(f"{number}: {method}", width=2, dash=_DASHES[method]) for method, number in numbers.items()),
        _target_key(columns),
        key("Hernandez et al. 2019") | {"mode": "markers", "marker": _PAPER},
    ]
    return panels(columns, draw, axis("Availability (%)", range=[-2, 102]), _error_axis(columns), legend)


def bland_altman(columns: Columns) -> go.Figure:
    def draw(location: str, part: Columns) -> Iterator[Spec]:
        yield _cloud(location, part, "mean_bpm", "difference_bpm")
        for name, dash in (("bias_bpm", "solid"), ("lower_limit_bpm", "dash"), ("upper_limit_bpm", "dash")):
            if np.isfinite(level := float(part[name][0])):
                yield rule(dash, y=level)

    sizes = np.r_[columns["difference_bpm"], columns["lower_limit_bpm"], columns["upper_limit_bpm"], 5]
    reach = 1.1 * float(np.nanmax(abs(sizes)))
    legend = [key("bias"), key("95% limits of agreement", dash="dash")]
    y = axis("Estimate − reference (bpm)", range=[-reach, reach])
    return panels(columns, draw, axis("Mean of the two (bpm)"), y, legend)


def scatter(columns: Columns) -> go.Figure:
    rates = np.r_[columns["ref_hr_bpm"], columns["hr_bpm"]]
    ends = [float(rates.min()) - 5, float(rates.max()) + 5]

    def draw(location: str, part: Columns) -> Iterator[Spec]:
        yield _cloud(location, part, "ref_hr_bpm", "hr_bpm")
        yield line(ends, ends, INK, hoverinfo="skip")

    x, y = axis("Reference (bpm)", range=ends), axis("Estimate (bpm)", range=ends)
    return panels(columns, draw, x, y, [key("estimate = reference")])


def _cloud(location: str, part: Columns, x: str, y: str) -> Spec:
    hover = "%{customdata:,} windows at %{x}, %{y}<extra></extra>"
    cloud = points(part[x], part[y], location, 4, customdata=part["windows"], hovertemplate=hover)
    weight = np.log1p(part["windows"])
    cloud["marker"] |= {"opacity": 0.3 + 0.7 * (weight / weight.max()) ** 2, "line": {"width": 0}}
    return cloud


def _error_axis(columns: Columns) -> Spec:
    """With the target in view."""
    most = np.nanmax(np.r_[columns["mae_bpm"], columns["target_bpm"], 5])
    return axis("Mean absolute error (bpm)", range=[0, 1.15 * float(most)])


def _target_key(columns: Columns) -> Spec:
    return key(f"target, {columns['target_bpm'][0]:g} bpm", dash="dash")
