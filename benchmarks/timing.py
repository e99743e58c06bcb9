"""How every benchmark measures and reports: rivals take turns, and each one's best round counts."""

import time
from collections.abc import Callable


def best_times(rounds: int = 7, **rivals: Callable[[], object]) -> dict[str, float]:
    """The shortest wall-clock time of each rival, in seconds. Noise can only add to a time."""
    best = dict.fromkeys(rivals, float("inf"))
    for _ in range(rounds):
        for name, work in rivals.items():
            start = time.perf_counter()
            work()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def report(
    work: str, figure: float, unit: str, at_most: float | None = None, at_least: float | None = None
) -> None:
    """One row of the table that `make bench` prints."""
    target = ""
    if at_most is not None:
        target = f"at most {at_most:g}: {'holds' if figure <= at_most else 'MISSED'}"
    if at_least is not None:
        target = f"at least {at_least:g}: {'holds' if figure >= at_least else 'MISSED'}"
    print(f"| {work} | {figure:,.{0 if figure >= 100 else 2}f} {unit} | {target} |", flush=True)
