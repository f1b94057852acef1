"""A figure in Plotly's JSON form."""

import html
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import sureopt as so

_DASHES = {"solid": "solid", "dashed": "dash", "dashdot": "dashdot", "dotted": "dot"}
_ON_A_PHONE = 44
"""The characters that fit across one. Beside the names of rows, half as many do."""

Trace = dict[str, Any]


def traces_of(figure: so.Figure) -> list[Trace]:
    traces, listed = [], set()
    for series in figure.series:
        shared = {"type": "scatter", "name": _text(series.label), "legendgroup": series.label}
        traces += [shared | {"showlegend": False} | band for band in _band(series)]
        legend = {"showlegend": series.label not in listed and not figure.rows}
        traces.append(shared | legend | _main_trace(series, figure.shade_label))
        listed.add(series.label)
    if surface := figure.surface:
        cells = {"x": _numbers(surface.x), "y": _numbers(surface.y), "z": _numbers(surface.z)}
        traces.append({"type": "heatmap", **cells, **_scale(figure.shade_label)})
    return traces


def layout_of(figure: so.Figure, height: int) -> dict[str, Any]:
    axis = {"gridcolor": "#e8e8e8", "zeroline": False, "automargin": True, "showline": True}
    y_axis: dict[str, Any] = axis | {"title": {"text": _text(figure.y_label)}}
    title = _wrapped(figure.title, _ON_A_PHONE)
    x_label = _wrapped(figure.x_label, _ON_A_PHONE // 2) if figure.rows else figure.x_label
    x_axis: dict[str, Any] = axis | {"title": {"text": _text(x_label)}}
    if figure.x_range:
        x_axis["autorangeoptions"] = {"include": list(figure.x_range)}
    if figure.rows:
        places, names = list(range(len(figure.rows))), [_text(row) for row in figure.rows]
        y_axis |= {"tickvals": places, "ticktext": names, "range": [len(places) - 0.4, -0.5]}
    elif figure.y_range:
        y_axis["autorangeoptions"] = {"include": list(figure.y_range)}
    notes = [{"text": _text(" ".join(figure.notes)), "showarrow": False}] * figure.is_empty
    return {
        "title": {"text": _text(title), "font": {"size": 14}},
        "xaxis": x_axis,
        "modebar": {"orientation": "v"},
        "yaxis": y_axis,
        "legend": {"orientation": "h", "y": -0.22, "yanchor": "top"},
        "margin": {"t": 50 + 25 * title.count("\n"), "r": 40, "b": 50},
        "height": height,
        "annotations": notes,
    }


def _main_trace(series: so.Series, shade_label: str) -> Trace:
    trace: Trace = {
        "x": _numbers(series.x),
        "y": _numbers(series.y),
        "text": [_text(item) for item in series.items] or None,
        "opacity": 0.65 if series.faint else 1,
    }
    if series.kind == "step":
        width = 1 if series.faint else 2
        line = {"color": series.colour, "dash": _DASHES[series.dash], "shape": "hv", "width": width}
        return trace | {"mode": "lines", "line": line}

    marker = {"color": series.colour, "symbol": series.marker, "size": 6 if series.faint else 10}
    if series.shades is not None:
        marker |= {"color": _numbers(series.shades), "size": 6, **_scale(shade_label)}
    for name, values, ends in (
        ("x", series.x, series.x_interval),
        ("y", series.y, series.y_interval),
    ):
        if ends:
            with np.errstate(invalid="ignore"):
                arms = {
                    "arrayminus": _numbers(values - ends[0]),
                    "array": _numbers(ends[1] - values),
                }
            look = {"thickness": 0.4 if series.faint else 1.5, "width": 0, "color": series.colour}
            trace[f"error_{name}"] = {"type": "data", "symmetric": False, **arms, **look}
    return trace | {"mode": "markers", "marker": marker}


def _band(series: so.Series) -> Iterator[Trace]:
    if series.kind != "step" or not series.y_interval:
        return
    red, green, blue = bytes.fromhex(series.colour[1:])
    edge = {
        "x": _numbers(series.x),
        "mode": "lines",
        "line": {"width": 0, "shape": "hv"},
        "hoverinfo": "skip",
    }
    low, high = map(_numbers, series.y_interval)
    yield edge | {"y": low}
    yield edge | {"y": high, "fill": "tonexty", "fillcolor": f"rgba({red},{green},{blue},0.15)"}


def _scale(label: str) -> dict[str, Any]:
    bar = {"title": {"text": _text(label), "side": "right"}}
    return {"colorscale": "Viridis", "showscale": True, "colorbar": bar}


def _numbers(values: ArrayLike) -> Any:
    """JSON has no infinity."""
    array = np.asarray(values, dtype=float)
    return np.where(np.isfinite(array), array, np.array(None)).tolist()


def _wrapped(text: str, width: int) -> str:
    return "\n".join(textwrap.fill(line, width, max_lines=3) for line in text.split("\n"))


def _text(text: str) -> str:
    """Plotly reads tags, and TeX between dollars, in any text."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("\n", "<br>")
