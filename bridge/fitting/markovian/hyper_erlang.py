"""The families `hyper-erlang` and `hyper-exponential`: EM on the aggregated trace."""

from bridge.fitting.core import em
from bridge.fitting.core.feasibility import warn_if_scv_infeasible
from bridge.fitting.core.log_histogram import Bins
from bridge.fitting.core.request import FitRequest, Progress, silent
from bridge.fitting.core.result import FitResult
from bridge.fitting.markovian.hyper_erlang_em import POLISH_BINS_PER_OCTAVE, ErlangMixture, search
from bridge.fitting.markovian.initial import check_order, initial_branches
from bridge.models import HyperErlang, HyperExponential

ORDERS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20)
LARGEST_ORDER = 200


def best_mixture(
    request: FitRequest, exponential: bool = False, orders: tuple[int, ...] = ORDERS
) -> ErlangMixture:
    """The likeliest mixture of the order asked for, or of the order that the trace supports."""
    bins = Bins.of(request.gaps, POLISH_BINS_PER_OCTAVE)

    def best_of(order: int, progress: Progress = silent) -> tuple[ErlangMixture, float, int]:
        # The coarse bins of the search can misjudge a close finish.
        finalists = search(bins, order, request.seed, progress, exponential)[:2]
        best = max((one.polished(bins) for one in finalists), key=lambda one: one.log_likelihood)
        return best, best.log_likelihood, len(best.phases) + order - 1

    if request.initial:
        start = ErlangMixture(*initial_branches(request.initial, exponential))
        check_order(start.order, request.order, LARGEST_ORDER)
        best = start.polished(bins)
    elif request.order:
        best = best_of(request.order, request.progress)[0]
    else:
        best = em.choose_order(orders, best_of, bins.total, request.progress, patience=3)
    return best.on_trace(request.gaps)


def as_hyper_erlang(mixture: ErlangMixture) -> HyperErlang:
    return HyperErlang(mixture.probabilities, mixture.phases.astype(int), mixture.rates)


def fit_hyper_erlang(request: FitRequest) -> FitResult:
    best = best_mixture(request)
    return FitResult(
        as_hyper_erlang(best),
        "hyper-erlang",
        best.converged,
        best.log_likelihood,
        best.iterations,
        warnings=warn_if_scv_infeasible(request.gaps, best.order),
        details={"order": best.order, "phases": [int(count) for count in best.phases]},
    )


def fit_hyper_exponential(request: FitRequest) -> FitResult:
    best = best_mixture(request, exponential=True)
    return FitResult(
        HyperExponential(best.probabilities, best.rates),
        "hyper-exponential",
        best.converged,
        best.log_likelihood,
        best.iterations,
        warnings=warn_if_scv_infeasible(request.gaps, 1, "a hyper-exponential distribution"),
        details={"order": best.order},
    )
