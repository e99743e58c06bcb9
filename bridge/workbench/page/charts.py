"""Plotly figures of traffic against time. They hold no text from a file."""

from typing import Any

from bridge.models import Model
from bridge.workbench.reading import Traffic, bins_for

TRACE_COLOUR, MODEL_COLOUR = "#1f6fb2", "#d55e00"
MAX_SAMPLE = 1_000_000
CONFIG: Any = {"displayModeBar": False, "doubleClick": "autosize", "showTips": False}


def _curve(traffic: Traffic, span: tuple[float, float], bins: int, colour: str) -> dict[str, Any]:
    edges, rates = traffic.rates(*span, bins)
    return {
        "x": edges.tolist(),
        "y": [*rates.tolist(), float(rates[-1])],
        "mode": "lines",
        "line": {"color": colour, "width": 1.2, "shape": "hv"},
        "fill": "tozeroy",
        "fillcolor": colour + "2e",
        "hovertemplate": "%{y:,.4~r} a second at %{x:,.5~r} s<extra></extra>",
    }


def _title(text: str) -> dict[str, Any]:
    return {"text": text, "standoff": 8, "font": {"size": 12}}


def _figure(curves: list[dict[str, Any]], span: tuple[float, float]) -> dict[str, Any]:
    axis = {"gridcolor": "#edf0f3", "zeroline": False}
    rate = axis | {"fixedrange": True, "rangemode": "tozero"}
    layout = {
        "xaxis": axis | {"title": _title("seconds after the first arrival"), "range": span},
        "yaxis": rate | {"title": _title("arrivals a second")},
        "margin": {"l": 64, "r": 8, "t": 8, "b": 52},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#566270"},
        "showlegend": False,
        "dragmode": "zoom",
    }
    return {"data": curves, "layout": layout}


def _span(traffic: Traffic, window: dict[str, float]) -> tuple[tuple[float, float], int]:
    arrivals = traffic.count(window.get("start"), window.get("end"))
    return (window.get("start", 0.0), window.get("end", traffic.duration)), arrivals


def traffic_chart(traffic: Traffic, window: dict[str, float]) -> dict[str, Any]:
    span, arrivals = _span(traffic, window)
    return _figure([_curve(traffic, span, bins_for(arrivals), TRACE_COLOUR)], span)


def beside_model(traffic: Traffic, window: dict[str, float], model: Model) -> dict[str, Any]:
    """The trace and one sample of the model, side by side on the same scales."""
    (start, end), arrivals = _span(traffic, window)
    sample = Traffic.of_gaps(model.sample(min(2 * arrivals, MAX_SAMPLE), seed=1).clip(0))
    length = min(end - start, sample.duration)
    bins = min(bins_for(arrivals), 200)
    figure = _figure(
        [
            _curve(traffic, (start, start + length), bins, TRACE_COLOUR),
            _curve(sample, (0, length), bins, MODEL_COLOUR) | {"xaxis": "x2"},
        ],
        (start, start + length),
    )
    layout = figure["layout"]
    shared = layout["xaxis"] | {"fixedrange": True}
    layout["xaxis"] = shared | {"domain": [0, 0.485], "title": _title("the trace (s)")}
    layout["xaxis2"] = shared | {"domain": [0.515, 1], "range": [0, length]}
    layout["xaxis2"]["title"] = _title("a sample of the model (s)")
    return figure
