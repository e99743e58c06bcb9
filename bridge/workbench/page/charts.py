"""Plotly figures of traffic against time, and on links. They hold no text from a file."""

from typing import Any

from bridge.analysis.time_units import time_unit
from bridge.analysis.verdict import MEASURE_NAMES, MEASURES
from bridge.models import Model
from bridge.workbench.reading import Traffic, bins_for

TRACE_COLOUR, MODEL_COLOUR = "#1f6fb2", "#d55e00"
Unit = tuple[float, str]
MAX_SAMPLE = 1_000_000
CONFIG: Any = {"displayModeBar": False, "doubleClick": "autosize", "showTips": False}


def _curve(
    traffic: Traffic, span: tuple[float, float], bins: int, colour: str, unit: Unit
) -> dict[str, Any]:
    edges, rates = traffic.rates(*span, bins)
    return {
        "x": (edges / unit[0]).tolist(),
        "y": [*rates.tolist(), float(rates[-1])],
        "mode": "lines",
        "line": {"color": colour, "width": 1.2, "shape": "hv"},
        "fill": "tozeroy",
        "fillcolor": colour + "2e",
        "hovertemplate": "%{y:,.4~r} a second at %{x:,.5~r} " + f"{unit[1]}<extra></extra>",
    }


def _title(text: str) -> dict[str, Any]:
    return {"text": text, "standoff": 8, "font": {"size": 12}}


_AXIS: dict[str, Any] = {"gridcolor": "#edf0f3", "zeroline": False, "fixedrange": True}
_RATE_AXIS = _AXIS | {"rangemode": "tozero", "title": _title("arrivals a second")}


def _figure(curves: list[dict[str, Any]], **layout: Any) -> dict[str, Any]:
    shared = {
        "margin": {"l": 56, "r": 8, "t": 8, "b": 44},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#566270"},
        "showlegend": False,
        "dragmode": "zoom",
    }
    return {"data": curves, "layout": shared | layout}


def _span(traffic: Traffic, window: dict[str, float]) -> tuple[tuple[float, float], int]:
    arrivals = traffic.count(window.get("start"), window.get("end"))
    return (window.get("start", 0.0), window.get("end", traffic.duration)), arrivals


def axis_unit(traffic: Traffic, window: dict[str, float]) -> Unit:
    """Seconds, as in the window's fields, unless there are too many or too few to read."""
    end = window.get("end", traffic.duration)
    return (1, "s") if 0.1 <= end < 10_000 else time_unit(end)


def traffic_chart(traffic: Traffic, window: dict[str, float]) -> dict[str, Any]:
    (span, arrivals), unit = _span(traffic, window), axis_unit(traffic, window)
    time = {"title": _title(f"time after the first arrival ({unit[1]})"), "fixedrange": False}
    return _figure(
        [_curve(traffic, span, bins_for(arrivals), TRACE_COLOUR, unit)],
        xaxis=_AXIS | time | {"range": [bound / unit[0] for bound in span]},
        yaxis=_RATE_AXIS,
    )


def beside_model(traffic: Traffic, window: dict[str, float], model: Model) -> dict[str, Any]:
    """The trace and one sample of the model, side by side on the same scales."""
    ((start, end), arrivals), unit = _span(traffic, window), axis_unit(traffic, window)
    sample = Traffic.of_gaps(model.sample(min(2 * arrivals, MAX_SAMPLE), seed=1).clip(0))
    length, bins = min(end - start, sample.duration), min(bins_for(arrivals), 200)

    def axis(name: str, first: float, domain: list[float]) -> dict[str, Any]:
        span = [first / unit[0], (first + length) / unit[0]]
        return _AXIS | {"title": _title(f"{name} ({unit[1]})"), "range": span, "domain": domain}

    return _figure(
        [
            _curve(traffic, (start, start + length), bins, TRACE_COLOUR, unit),
            _curve(sample, (0, length), bins, MODEL_COLOUR, unit) | {"xaxis": "x2"},
        ],
        xaxis=axis("the trace", start, [0, 0.485]),
        xaxis2=axis("a sample of the model", 0, [0.515, 1]),
        yaxis=_RATE_AXIS,
    )


def on_links(cases: list[dict[str, Any]]) -> dict[str, Any]:
    """The verdict's figures, a panel for each measure. Each buffer has a line over its loads."""
    curves, layout = [], {}
    for panel, (measure, name) in enumerate(zip(MEASURES, MEASURE_NAMES, strict=True)):
        own = [case for case in cases if case["measure"] == measure]
        buffers = sorted({case["buffer"] for case in own})
        x, y = (letter + str(panel + 1) * bool(panel) for letter in "xy")
        digits = ".3~%" if measure == "loss" else ",.3~r"
        for source, colour, symbol in (
            ("trace", TRACE_COLOUR, "circle-open"),
            ("model", MODEL_COLOUR, "circle"),
        ):
            marker = {"size": 9 if source == "trace" else 5, "symbol": symbol, "color": colour}
            for place, buffer in enumerate(buffers):
                row = [case for case in own if case["buffer"] == buffer]
                where = f"buffer {buffer:g}, load %{{customdata}}"
                curves.append(
                    {
                        "x": [place + 1.1 * (case["load"] - 0.575) for case in row],
                        "y": [case[source] for case in row],
                        "customdata": [case["load"] for case in row],
                        "xaxis": x,
                        "yaxis": y,
                        "name": source,
                        "showlegend": not (panel or place),
                        "marker": marker,
                        "line": {"color": colour, "width": 1},
                        "hovertemplate": f"{where}: %{{y:{digits}}}",
                    }
                )
        layout["xaxis" + x[1:]] = _AXIS | {
            "anchor": y,
            "domain": [0.36 * panel, 0.36 * panel + 0.28],
            "tickvals": list(range(len(buffers))),
            "ticktext": [f"{buffer:g}" for buffer in buffers],
            "tickangle": 0,
            "showgrid": False,
            "title": _title("buffer, at rising loads"),
        }
        scale = {"tickformat": "~%"} if measure == "loss" else {"type": "log", "dtick": 1}
        title = _title(name.removesuffix(" of the wait"))
        layout["yaxis" + y[1:]] = _AXIS | scale | {"anchor": x, "title": title}
    legend = {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"}
    fixed = {"itemclick": False, "itemdoubleclick": False}
    return _figure(curves, **layout, showlegend=True, legend=legend | fixed)
