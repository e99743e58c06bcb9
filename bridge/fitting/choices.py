"""Checks of what the user asked for, made before any trace is read."""

import operator
from collections.abc import Sequence
from typing import Any

from bridge.errors import FitError
from bridge.fitting.families import FAMILIES, family_named

Order = int | Sequence[int] | None
LARGEST_ARMA_ORDER = {"p": 30, "d": 2, "q": 30}


def _whole(value: Any, name: str, low: int, high: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise FitError(f"{name} is {value!r}; give a whole number") from None
    if not low <= number <= high:
        raise FitError(f"{name} is {number}; give a number from {low} to {high}")
    return number


def _orders(name: str, order: Order) -> tuple[int | None, tuple[int, ...] | None]:
    if order is None:
        return None, None
    family = FAMILIES[name]
    if not family.orders:
        raise FitError(f"the family {name} has no order; leave the order out")
    numbers = list(order) if isinstance(order, list | tuple) else [order]
    forms = {len(form.split(",")): form.split(",") for form in family.orders}
    if len(numbers) not in forms:
        raise FitError(f"write the order of {name} as {' or '.join(family.orders)}")
    named = dict(zip(forms[len(numbers)], numbers, strict=True))
    size = _whole(named.pop("n"), f"the order of {name}", 1, family.largest) if "n" in named else 0
    if "p" in named:
        named.setdefault("q", 0)
    arma = [_whole(n, f"the order {k}", 0, LARGEST_ARMA_ORDER[k]) for k, n in named.items()]
    return size or None, tuple(arma) or None


def checked_choices(
    name: str, order: Order, lags: int | None, seed: int, method: str | None, marginal: object
) -> dict[str, Any]:
    """The fields of a FitRequest that do not depend on the trace."""
    family = family_named(name)
    if method is not None and method not in family.methods:
        remedy = f"choose from {', '.join(family.methods)}" if family.methods else "leave it out"
        raise FitError(f"the family {name} has no method {method!r}; {remedy}")
    if marginal is not None and not family.marginal:
        others = ", ".join(other for other, entry in FAMILIES.items() if entry.marginal)
        raise FitError(f"the family {name} fits its own marginal; these take one: {others}")
    size, arma_order = _orders(name, order)
    return {
        "order": size,
        "arma_order": arma_order,
        "lags": None if lags is None else _whole(lags, "lags", 1, 10**9),
        "seed": _whole(seed, "the seed", 0, 2**64 - 1),
        "method": method,
    }
