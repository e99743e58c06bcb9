"""Checks of what the user asked for, made before any trace is read."""

import math
import numbers
import operator
import os
import re
from collections.abc import Sequence
from typing import Any

from bridge.errors import FitError
from bridge.fitting.families import FAMILIES, family_named

Order = int | str | Sequence[int | range] | None
LARGEST_ARMA_ORDER = {"p": 30, "d": 2, "q": 30}
_ORDER_PART = re.compile(r"(-?\d{1,18})(?:\s*(?:-|\.\.)\s*(\d{1,18}))?")


def _whole(value: Any, name: str, low: int, high: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise FitError(f"{name} is {value!r}; give a whole number") from None
    if not low <= number <= high:
        raise FitError(f"{name} is {number}; give a number from {low} to {high}")
    return number


def parsed_order(text: str) -> list[int | range]:
    """An order as it is typed: 4, or 2,1, or with ranges 1-3,0-2."""
    parts = [_ORDER_PART.fullmatch(part.strip()) for part in text.strip("() ").split(",")]
    if not all(parts):
        raise FitError(
            f"--order {text}: give a whole number, several as in 2,1, or ranges as in 1-3,0-2"
        )
    return [
        range(int(part[1]), int(part[2]) + 1) if part[2] else int(part[1])
        for part in filter(None, parts)
    ]


def _arma_order(letter: str, value: Any) -> int | range:
    name, largest = f"the order {letter}", LARGEST_ARMA_ORDER[letter]
    if not isinstance(value, range) or letter == "d":
        return _whole(value, name, 0, largest)
    if not value or value.step != 1:
        raise FitError(f"the range of {letter} must rise in steps of 1, as 1-3 or range(1, 4) does")
    return range(_whole(value[0], name, 0, largest), _whole(value[-1], name, 0, largest) + 1)


def _orders(name: str, order: Order) -> dict[str, Any]:
    family = FAMILIES[name]
    if order is None or not family.orders:
        return {}
    order = parsed_order(order) if isinstance(order, str) else order
    given = list(order) if isinstance(order, list | tuple) else [order]
    forms = {len(form.split(",")): form.split(",") for form in family.orders}
    if len(given) not in forms:
        raise FitError(f"write the order of {name} as {' or '.join(family.orders)}")
    named = dict(zip(forms[len(given)], given, strict=True))
    if any(isinstance(named.get(letter), range) for letter in "nd"):
        raise FitError("only the ARMA orders p and q can be ranges; give one number for the others")
    size = _whole(named.pop("n"), f"the order of {name}", 1, family.largest) if "n" in named else 0
    if p_alone := list(named) == ["p"]:
        named["q"] = 0
    arma = tuple(_arma_order(letter, value) for letter, value in named.items())
    return {"order": size or None, "arma_order": arma or None, "p_alone": p_alone}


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
    return _orders(name, order) | {
        "lags": None if lags is None else _whole(lags, "lags", 1, 10**9),
        "seed": _whole(seed, "the seed", 0, 2**64 - 1),
        "method": method,
    }


def checked_budget(budget: object) -> float | None:
    if budget is None:
        return None
    if not isinstance(budget, numbers.Real) or not 0 < float(budget) < math.inf:
        raise FitError(f"the budget is {budget!r}; give a number of seconds above zero")
    return float(budget)


def checked_marginal(marginal: Any) -> Any:
    """None, the name of a family, or a distribution, which is loaded if it is given as a file."""
    from bridge.models import Distribution
    from bridge.profido import load

    if marginal is None or (isinstance(marginal, str) and marginal in FAMILIES):
        return marginal
    is_file = isinstance(marginal, str | os.PathLike)
    is_word = isinstance(marginal, str) and marginal.replace("-", "").isalpha()
    if is_word and not os.path.exists(marginal):
        family_named(marginal)  # refuses it as a misspelt family
    model = load(marginal) if is_file else marginal
    if not isinstance(model, Distribution):
        raise FitError(
            f"{f'{marginal}: ' if is_file else ''}the marginal is a {type(model).__name__}, and "
            "must be a distribution, such as a fit of the family hyper-erlang or gamma"
        )
    return model


def checked_initial(initial: Any, family: str, method: str | None) -> Any:
    """None, or the model that EM starts from, which is loaded if it is given as a file."""
    from bridge.fitting.core.result import FitResult
    from bridge.models import Model
    from bridge.profido import load

    if initial is None:
        return None
    if not FAMILIES[family].initial:
        others = ", ".join(other for other, entry in FAMILIES.items() if entry.initial)
        raise FitError(f"the family {family} takes no initial model; these do: {others}")
    if method not in (None, "em"):
        raise FitError(f"the method {method} takes no initial model; choose the method em")
    model = load(initial) if isinstance(initial, str | os.PathLike) else initial
    model = model.model if isinstance(model, FitResult) else model
    if not isinstance(model, Model):
        raise FitError("the initial model must be a model, its file, or the result of a fit")
    return model
