"""A fit's time budget. The searches ask `out_of_time`, and then return their best result so far."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from time import monotonic


@dataclass
class Budget:
    """`ran_out` says whether a search was cut short."""

    deadline: float = math.inf
    ran_out: bool = False


_current: ContextVar[Budget | None] = ContextVar("budget", default=None)


@contextmanager
def time_budget(seconds: float | None) -> Iterator[Budget]:
    budget = Budget() if seconds is None else Budget(monotonic() + seconds)
    token = _current.set(budget)
    try:
        yield budget
    finally:
        _current.reset(token)


def out_of_time() -> bool:
    """Ask only where the answer yes leaves work undone."""
    if (budget := _current.get()) is None:
        return False
    budget.ran_out = monotonic() > budget.deadline
    return budget.ran_out
