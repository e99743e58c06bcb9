"""The tables of a summary and of a comparison, for the terminal and for the page alike."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from bridge.analysis.comparison import Comparison
from bridge.analysis.description import Description, SizeSummary
from bridge.analysis.links.system import bit_rate_text
from bridge.analysis.queues import CellComparison
from bridge.analysis.summary import Summary
from bridge.analysis.time_units import time_text
from bridge.analysis.verdict import CELLS, GOOD, MEASURE_NAMES, MEASURES, shown

ESTIMATOR_NAMES = {
    "rs": "R/S",
    "variance": "variance against time scale",
    "periodogram": "periodogram",
    "whittle": "Whittle",
    "wavelet": "wavelet",
}
LINK_NOTE = (
    "A link sends each arrival in a time proportional to its size, and drops one that would wait "
    "longer than the buffer. Waits and buffers are in mean transmission times. An error is the "
    "difference from the trace, over the trace's value plus 0.5 (mean wait), 1 (percentile) or "
    "0.01 (loss)."
)
# Verdicts by the model's name, each as `Verdict.as_dict` gives it.
Verdicts = Mapping[str, Mapping[str, Any]]
_LAGS_COMPARED = (1, 2, 5, 10, 100, 1000)


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


def per_cent(error: float | None) -> str:
    return "-" if error is None or error != error else f"{error:+z,.1%}"


def _rounded(value: float | None) -> float | None:
    # Adding 0 turns −0 into 0.
    return None if value is None else round(value, 4) + 0.0


def moment_rows(summary: Summary) -> dict[str, float | None]:
    return {
        "mean": summary.mean,
        "variance": summary.variance,
        "coefficient of variation": summary.cv,
        **{f"moment {k}": value for k, value in summary.moments.items() if k > 1},
        **{f"joint moment {ij}": value for ij, value in summary.joint_moments.items()},
    }


def _shape_rows(summary: Summary) -> dict[str, float | None]:
    quantiles = dict(zip(summary.probabilities, summary.quantiles or (), strict=False))
    acf = dict(zip(summary.lags, summary.acf or (), strict=False))
    return {
        **{f"quantile {p:g}": quantiles.get(p) for p in (0.1, 0.5, 0.9, 0.99, 0.999)},
        **{
            f"autocorrelation at lag {lag}": _rounded(acf.get(lag))
            for lag in _LAGS_COMPARED
            if lag in summary.lags
        },
        "Hurst parameter": _rounded(summary.hurst),
    }


def _size_rows(sizes: SizeSummary | None) -> dict[str, object]:
    names = {
        "kind": "kind of size",
        "mean": "mean size",
        "deviation": "standard deviation of the size",
        "minimum": "least size",
        "median": "median size",
        "maximum": "largest size",
    }
    return {
        **{label: sizes and getattr(sizes, name) for name, label in names.items()},
        "correlation of a size with the next": sizes and _rounded(sizes.acf_lag_1),
        "correlation of a size with its gap": sizes and _rounded(sizes.gap_correlation),
    }


def verdict_table(verdicts: Verdicts) -> Table:
    """Each model's worst errors, beside Poisson's, the trace's halves, and the limits."""
    rows, beside = {}, {}
    for name, verdict in verdicts.items():
        alone = " (gaps alone)" * verdict["gaps_alone"]
        rows[name + alone] = verdict["errors"]
        if verdict["errors"]:
            beside["Poisson arrivals" + alone] = verdict["poisson"]
            beside["the trace's two halves" + alone] = verdict["halves"]
    figures = [
        [name, *(errors and f"{errors[measure]:,.1%}" for measure in MEASURES)]
        for name, errors in [*rows.items(), *beside.items()]
    ]
    return Table(
        [f"worst error on {len(CELLS)} links", "mean wait", "99th percentile", "loss"],
        [*figures, ["good is up to", *(f"{limit:.0%}" for limit in GOOD[:, 0])]],
    )


def link_table(verdicts: Verdicts, measure: str) -> Table:
    """One measure on every link. The trace has a column with its sizes, and one without."""
    header = [MEASURE_NAMES[MEASURES.index(measure)]]
    columns: list[list[str]] = []
    for name, verdict in sorted(verdicts.items(), key=lambda item: item[1]["gaps_alone"]):
        cases = [case for case in verdict["cases"] if case["measure"] == measure]
        if not cases:
            continue
        if not columns:
            columns.append([f"buffer {case['buffer']:g}, load {case['load']:g}" for case in cases])
        if (trace := "trace" + " (gaps alone)" * verdict["gaps_alone"]) not in header:
            header.append(trace)
            columns.append([shown(measure, case["trace"]) for case in cases])
        header += [name, "error"]
        columns.append([shown(measure, case["model"]) for case in cases])
        columns.append([per_cent(case["error"]) for case in cases])
    return Table(header, list(zip(*columns, strict=True)))


def statistics_table(comparison: Comparison) -> Table:
    everyone: list[Any] = [comparison, *comparison.candidates.values()]
    sized = any(each.sizes for each in everyone)
    columns = [
        moment_rows(each.summary)
        | _shape_rows(each.summary)
        | (_size_rows(each.sizes) if sized else {})
        for each in everyone
    ]
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    return Table(["statistic", "trace", *comparison.candidates], rows)


def _p_value(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def tests_table(comparison: Comparison) -> Table:
    rows = [
        [
            name,
            f"{candidate.tests.ks_statistic:.4f}",
            _p_value(candidate.tests.ks_p_value),
            f"{candidate.tests.chi_square:,.1f}",
            candidate.tests.degrees_of_freedom,
            _p_value(candidate.tests.chi_square_p_value),
        ]
        for name, candidate in comparison.candidates.items()
    ]
    header = ["Kolmogorov-Smirnov distance", "p-value", "chi-square", "degrees of freedom"]
    return Table(["two-sample tests", *header, "p-value"], rows)


def cell_name(cell: CellComparison) -> str:
    return f"{cell.places} places, load {cell.load:.3g}"


def _cell_rows(
    comparison: Comparison, entries: Callable[[CellComparison], list[object]]
) -> list[list[object]]:
    return [[cell_name(cell), *entries(cell)] for cell in comparison.cells]


def waiting_table(comparison: Comparison) -> Table:
    """Each model has two columns: its mean number waiting, and its error against the trace's."""

    def entries(cell: CellComparison) -> list[object]:
        row: list[object] = [f"{cell.trace.mean_waiting:.4g}"]
        for name in comparison.candidates:
            waiting = f"{cell.models[name].mean_waiting:.4g}" if name in cell.models else None
            row += [waiting, per_cent(cell.errors.get(name))]
        return row

    header = ["mean number waiting", "trace"]
    for name in comparison.candidates:
        header += [name, "error"]
    return Table(header, _cell_rows(comparison, entries))


def loss_table(comparison: Comparison) -> Table:
    def entries(cell: CellComparison) -> list[object]:
        runs = [cell.trace, *(cell.models.get(name) for name in comparison.candidates)]
        return [None if run is None else f"{run.loss:.3g}" for run in runs]

    header = ["share of arrivals lost", "trace", *comparison.candidates]
    return Table(header, _cell_rows(comparison, entries))


def hurst_table(summary: Summary) -> Table:
    rows = [
        [ESTIMATOR_NAMES[name], f"{e.value:.3f}", "{:.3f} to {:.3f}".format(*e.interval)]
        for name, e in summary.hurst_estimates.items()
    ]
    return Table(["Hurst estimator", "H", "95% interval"], rows)


def _traffic_rows(summary: Description) -> dict[str, object]:
    windows = {1.0: "second", 60.0: "minute", 3600.0: "hour", 86400.0: "day", 1e-3: "millisecond"}
    peaks = {
        f"  in the busiest {windows.get(window) or time_text(window)}": rate
        for window, rate in summary.peak_rates.items()
    }
    periods = ", ".join(time_text(period, 5) for period in summary.periods) or "none"
    steady = summary.stationary and not summary.clock_period
    rows = {
        "type": summary.type,
        # A model with a clock has long-run averages, but its rate depends on the time.
        "stationary": summary.type and ("yes" if steady else "no"),
        "duration": summary.duration and time_text(summary.duration, 4),
        "arrivals a second": summary.rate,
        **peaks,
        "sum of the sizes a second": None
        if summary.bit_rate or summary.erlangs
        else summary.size_rate,
        "bit rate": summary.bit_rate and bit_rate_text(summary.bit_rate),
        "offered traffic (Erlang)": summary.erlangs,
        "period of the clock": summary.clock_period and time_text(summary.clock_period, 5),
        "periods": periods if summary.duration else None,
    }
    return {label: value for label, value in rows.items() if value is not None}


def summary_tables(summary: Description) -> list[Table]:
    """All that is known of one trace or model."""
    method = {"median": " (median of five estimates)", "whittle": " (Whittle)"}
    hurst = "Hurst parameter" + method.get(str(summary.hurst_method), "")
    traffic = _traffic_rows(summary)
    extent = {"count": summary.count, "minimum": summary.minimum, "maximum": summary.maximum}
    rows: dict[str, object] = {label: value for label, value in extent.items() if value is not None}
    rows |= {**moment_rows(summary), hurst: _rounded(summary.hurst)}
    sizes = _size_rows(summary.sizes) if summary.sizes else {}
    for size, share in summary.sizes.common.items() if summary.sizes else ():
        sizes[f"share of the size {size:.10g}"] = f"{share:.1%}"
    blanks = [None] * len(summary.points)
    functions = zip(summary.points, summary.cdf or blanks, summary.pdf or blanks, strict=True)
    quantiles = zip(summary.probabilities, summary.quantiles or (), strict=False)
    acf = zip(summary.lags, summary.acf or (), strict=False)
    tables = [
        Table(["traffic", "value"], list(traffic.items())),
        Table(["gaps, in seconds" if traffic else "statistic", "value"], list(rows.items())),
        Table(["sizes", "value"], list(sizes.items())),
        Table(["probability", "quantile" + " of the gaps" * bool(traffic)], list(quantiles)),
        Table(["x", "distribution function", "density"], list(functions)),
        Table(["lag", "autocorrelation"], [(lag, f"{round(r, 6) + 0.0:.6f}") for lag, r in acf]),
        hurst_table(summary),
    ]
    return [table for table in tables if table.rows]
