"""Markov chain algebra without subtraction, so that stiff chains keep their relative accuracy."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.models import checks

MAX_STATES = 512


def off_diagonal(matrix: Floats) -> Floats:
    return matrix - np.diag(np.diag(matrix))


def check_rates(name: str, label: str, rates: Floats) -> None:
    """No entry is negative."""
    row, column = map(int, np.unravel_index(rates.argmin(), rates.shape))
    message = f"row {row + 1}, column {column + 1} of {label} is {rates[row, column]:g}"
    checks.require(rates[row, column] >= 0, name, f"{message}; it cannot be negative", row)


def check_row_sums(name: str, label: str, sums: Floats, wanted: int, sizes: Any = 1.0) -> None:
    wrong = np.abs(sums - wanted) > checks.ROUNDING * sizes
    row = int(wrong.argmax())
    message = f"row {row + 1} of {label} sums to {sums[row]:g}; each row must sum to {wanted}"
    checks.require(not wrong.any(), name, message, row)


def reached_from(start: Any, links: Floats) -> Any:
    """Which states can be reached from those marked in `start`, along positive links."""
    reached = front = start
    while front.any():
        front = (links[front] > 0).any(axis=0) & ~reached
        reached = reached | front
    return reached


def check_irreducible(name: str, links: Floats) -> None:
    first = np.arange(len(links)) == 0
    for way, matrix in (("be reached from", links), ("reach", links.T)):
        cut_off = ~reached_from(first, matrix)
        message = f"the chain is reducible: state {cut_off.argmax() + 1} cannot {way} state 1"
        checks.require(not cut_off.any(), name, f"{message}; every state must lead to every other")


def stationary(links: Floats) -> Floats:
    """The stationary law of an irreducible chain, from its rates or its probabilities.

    This is the elimination of Grassmann, Taksar and Heyman; the diagonal is not read.
    """
    a = np.array(links)
    for k in range(len(a) - 1, 0, -1):
        a[:k, k] /= a[k, :k].sum()
        a[:k, :k] += np.outer(a[:k, k], a[k, :k])
    law = np.ones(len(a))
    for k in range(1, len(a)):
        law[k] = (law[:k] * a[:k, k]).sum()
        law[: k + 1] /= law[: k + 1].sum()
    return law


def sojourns(links: Floats, exits: Floats) -> Floats:
    """(−D0)⁻¹, the mean time in each state before an exit, from D0's off-diagonal and the exits."""
    n = len(links)
    a = np.hstack([links, exits[:, None], np.eye(n)])
    for k in range(n):
        a[k, k + 1 :] /= a[k, k + 1 : n + 1].sum()
        a[k + 1 :, k + 1 :] += np.outer(a[k + 1 :, k], a[k, k + 1 :])
    for k in range(n - 1, 0, -1):
        a[:k, n + 1 :] += np.outer(a[:k, k], a[k, n + 1 :])
    return a[:, n + 1 :]


def squares(matrix: Any) -> Iterator[Any]:
    """A, A², A⁴, …"""
    while True:
        yield matrix
        matrix = matrix @ matrix


def propagate(left: Floats, squared: Iterator[Any], right: Floats, steps: Ints) -> Floats:
    """left · Aʰ · right for each h in `steps`, from A's `squares`, in logarithmic time."""
    bits = int(steps.max(initial=0)).bit_length()
    powers = [np.asarray(power, dtype=left.dtype) for power in islice(squared, bits)]
    # The low bits come from one table, which serves a long run of lags.
    table, low_bits = left[None, :], min(bits, len(steps).bit_length(), 12)
    for power in powers[:low_bits]:
        table = np.vstack([table, table @ power])
    high, which = np.unique(steps >> low_bits, return_inverse=True)
    columns = np.tile(right, (len(high), 1))
    for bit, power in enumerate(powers[low_bits:]):
        chosen = (high >> bit) & 1 == 1
        columns[chosen] = columns[chosen] @ power.T
    result = np.empty(len(steps))
    for start in range(0, len(steps), 4096):
        part = slice(start, start + 4096)
        result[part] = (table[steps[part] % len(table)] * columns[which[part]]).sum(axis=1)
    return result
