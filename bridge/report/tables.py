"""The tables of a summary and of a comparison, for the terminal and for the page alike."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from bridge.analysis.comparison import Comparison
from bridge.analysis.queues import CellComparison
from bridge.analysis.summary import Summary

ESTIMATOR_NAMES = {
    "rs": "R/S",
    "variance": "variance against time scale",
    "periodogram": "periodogram",
    "whittle": "Whittle",
    "wavelet": "wavelet",
}
_LAGS_COMPARED = (1, 2, 5, 10, 100, 1000)


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


def per_cent(error: float | None) -> str:
    return "-" if error is None or error != error else f"{error:+,.1%}"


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


def statistics_table(comparison: Comparison) -> Table:
    summaries = [comparison.summary, *(c.summary for c in comparison.candidates.values())]
    columns = [{**moment_rows(summary), **_shape_rows(summary)} for summary in summaries]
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

    header, worst = ["mean number waiting", "trace"], ["worst queue error", ""]
    for name in comparison.candidates:
        header += [name, "error"]
        worst += ["", per_cent(comparison.worst_error(name))]
    return Table(header, [*_cell_rows(comparison, entries), worst])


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


def summary_tables(summary: Summary, facts: Mapping[str, object]) -> list[Table]:
    """All that is known of one trace or model, after `facts` such as its length."""
    rows = {**facts, **moment_rows(summary), "Hurst parameter": _rounded(summary.hurst)}
    blanks = [None] * len(summary.points)
    functions = zip(summary.points, summary.cdf or blanks, summary.pdf or blanks, strict=True)
    quantiles = zip(summary.probabilities, summary.quantiles or (), strict=False)
    acf = zip(summary.lags, summary.acf or (), strict=False)
    tables = [
        Table(["statistic", "value"], list(rows.items())),
        Table(["probability", "quantile"], list(quantiles)),
        Table(["x", "distribution function", "density"], list(functions)),
        Table(["lag", "autocorrelation"], [(lag, f"{round(r, 6) + 0.0:.6f}") for lag, r in acf]),
        hurst_table(summary),
    ]
    return [table for table in tables if table.rows]
