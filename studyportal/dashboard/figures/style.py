"""One look for every figure, and one colour and marker for each body location."""

import html
from typing import Any

import plotly.graph_objects as go

# Okabe and Ito's palette, which is safe for colour-blind readers. portal.css repeats these.
COLOURS = {
    "head": "#0072b2",
    "wrist": "#d55e00",
    "pocket": "#009e73",
    "chest": "#cc79a7",
    "combined": "#1c2733",
}
MARKERS = {"head": "circle", "wrist": "square", "pocket": "diamond", "chest": "triangle-up", "combined": "x"}
INK, MUTED, RULE = "#1c2733", "#8a96a3", "#e7ebef"
# They differ in lightness, and the rarer ones in pattern too.
_OUTCOMES = {
    "accepted": ("#33475b", ""),
    "training": ("#7f93a6", "x"),
    "no_model": ("#d9cfe8", "+"),
    "ambiguous": ("#8f7cc9", ""),
    "weak_signal": ("#b9d8ee", ""),
    "not_worn": ("#a68a64", "."),
    "frozen": ("#56b4e9", "|"),
    "clipping": ("#b3261e", "-"),
    "moving": ("#f0c36d", ""),
    "gap": ("#e3e7eb", ""),
    "excluded": ("#aab3bc", "/"),
}

Spec = dict[str, Any]  # of a trace, an axis or a shape

_AXIS = {"gridcolor": RULE, "linecolor": "#c5ced6", "showline": True, "zeroline": False, "automargin": True}
_TITLE = {"standoff": 10, "font": {"size": 13}}
_TEMPLATE = {
    "layout": {
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
        "margin": {"l": 10, "r": 16, "t": 36, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
        "xaxis": _AXIS | {"title": _TITLE},
        "yaxis": _AXIS | {"title": _TITLE},
        "hovermode": "closest",
        "modebar": {"color": MUTED, "activecolor": INK, "bgcolor": "white"},
    }
}


def new_figure(traces: list[Spec], **layout: Any) -> go.Figure:
    """Checking every property would take most of a page's time, so the tests do that."""
    return go.Figure(traces, {"template": _TEMPLATE, "showlegend": True, **layout}, _validate=False)


def axis(title: str, **more: Any) -> Spec:
    return {"title": {"text": title}, **more}


def line(x: Any, y: Any, colour: str, width: float = 1, dash: str = "solid", **more: Any) -> Spec:
    style = {"color": colour, "width": width, "dash": dash}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "line": style, **more}


def points(x: Any, y: Any, location: str, size: int, **more: Any) -> Spec:
    marker = {"color": COLOURS[location], "symbol": MARKERS[location], "size": size}
    return {"type": "scatter", "mode": "markers", "x": x, "y": y, "marker": marker, **more}


def rule(dash: str, **at: float) -> Spec:
    """A line across a plot, at `x` or at `y`."""
    ((along, value),) = at.items()
    across = "y" if along == "x" else "x"
    ends = {f"{along}0": value, f"{along}1": value, f"{across}0": 0, f"{across}1": 1}
    refs = {f"{along}ref": along, f"{across}ref": f"{across} domain"}
    return {"type": "line", "line": {"color": INK, "width": 1, "dash": dash}, **ends, **refs}


def key(name: str, colour: str = INK, width: float = 1, dash: str = "solid") -> Spec:
    """An entry of the legend alone."""
    return line([None], [None], colour, width, dash, name=name, showlegend=True)


def outcome_bars(outcome: str, **more: Any) -> Spec:
    colour, shape = _OUTCOMES[outcome]
    pattern = {"shape": shape, "fillmode": "overlay", "fgcolor": "white", "size": 5}
    style = {"color": colour, "line": {"width": 0}, "pattern": pattern}
    return {"type": "bar", "orientation": "h", "name": outcome.replace("_", " "), "marker": style, **more}


def plain(text: str) -> str:
    """Plotly reads tags and templates in labels."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
