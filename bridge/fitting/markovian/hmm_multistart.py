"""How MAP, MMPP and SSMP are fitted: EM from many starts on an excerpt, then on the trace."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from bridge.arrays import Floats
from bridge.fitting.core import em
from bridge.fitting.core.request import FitRequest, Progress, silent
from bridge.fitting.markovian.initial import check_order

LARGEST_ORDER = 32  # of the forward-backward pass in C
ORDERS = (1, 2, 3, 4, 5, 6, 8)
POLISH_ITERATIONS = 900
SEARCH_GAPS = 40_000
STRETCHES = 20


def _excerpt(gaps: Floats) -> Floats:
    """Evenly spread stretches of a long trace: enough to tell good starts from bad ones."""
    if len(gaps) <= SEARCH_GAPS:
        return gaps
    length = SEARCH_GAPS // STRETCHES
    starts = np.linspace(0, len(gaps) - length, STRETCHES).astype(int)
    return np.concatenate([gaps[start : start + length] for start in starts])


def likeliest_chain(
    request: FitRequest,
    coarse_step: Callable[[Floats], em.Step],
    fine_step: Callable[[Floats], em.Step],
    starts: Callable[[Floats, int, int], Iterable[Floats]],
    free: Callable[[int], int],
    initial: Sequence[Floats] = (),
    data: Floats | None = None,
) -> em.EmState:
    """Of the order asked for, or of the order that the excerpt supports.

    coarse_step, fine_step  the EM iteration on some gaps, for the excerpt and for the trace
    starts                  the starting points for some gaps, an order and a seed
    free                    the number of free parameters of an order
    initial                 starting points of one order that the user gave, in place of `starts`
    data                    a row for each arrival, which the functions then get in place of gaps
    """
    data = request.gaps if data is None else data
    excerpt = _excerpt(data)
    step, tolerance = coarse_step(excerpt), 10 * em.tolerance_for(len(excerpt))

    def best_of(order: int, progress: Progress = silent) -> tuple[em.EmState, float, int]:
        field = starts(excerpt, order, request.seed)
        # The best start is often among the worst for its first dozens of iterations. Only the
        # high orders, whose iterations are dear, are judged that early.
        best = em.multistart(step, field, max(15, 180 // order), tolerance, progress)
        return best, best.log_likelihood, free(order)

    searching, polishing = request.part(0, 0.4).progress, request.part(0.4, 1).progress
    if initial:
        check_order(initial[0].shape[-1], request.order, LARGEST_ORDER)
        whole = fine_step(data)
        start = em.multistart(whole, initial, 60, em.tolerance_for(len(request.gaps)), searching)
    elif request.order:
        start = best_of(request.order, searching)[0]
    else:
        start = em.choose_order(ORDERS, best_of, len(excerpt), searching)
    return em.run_em(
        fine_step(data),
        start,
        POLISH_ITERATIONS,
        em.tolerance_for(len(request.gaps)),
        lambda done: polishing("EM on the whole trace", done),
    )
