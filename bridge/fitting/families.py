"""The table of families. To add one, write `(FitRequest) -> FitResult` and name it here."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from importlib import import_module
from typing import TYPE_CHECKING, Literal

from bridge.errors import FitError

if TYPE_CHECKING:
    from bridge.fitting.core.request import FitRequest
    from bridge.fitting.core.result import FitResult


@dataclass(frozen=True)
class Family:
    """A fitter, and the choices that it accepts.

    home      "module:function" under bridge.fitting, imported when first used
    orders    the ways to write an order: n counts phases or states, and p, d, q are ARIMA's
    largest   the largest n
    methods   the ways to fit that the user may choose from
    marginal  whether the user may supply the marginal distribution
    constant  whether the fitter can take a trace whose gaps are all equal
    zeros     whether it can take zero gaps; if not, it is handed gaps without them
    scales    whether it scales its model to `request.unit` itself
    sizes     whether it fits sizes: never, wherever the trace has some, or always
    initial   whether its EM can start from a model that the user supplies
    """

    home: str
    orders: tuple[str, ...] = ()
    largest: int = 0
    methods: tuple[str, ...] = ()
    marginal: bool = False
    constant: bool = False
    zeros: bool = False
    scales: bool = False
    sizes: Literal["never", "optional", "required"] = "never"
    initial: bool = False

    @property
    def fitter(self) -> Callable[[FitRequest], FitResult]:
        module, function = self.home.split(":")
        return getattr(import_module(f"bridge.fitting.{module}"), function)


FAMILIES = {
    "auto": Family(
        "auto:fit_auto",
        ("n",),
        32,
        marginal=True,
        constant=True,
        zeros=True,
        sizes="optional",
        scales=True,
    ),
    "multiscale": Family("auto:fit_multiscale", ("n",), 32, marginal=True, zeros=True, scales=True),
    "exponential": Family("distributions.classical:fit_exponential", constant=True, zeros=True),
    "lognormal": Family("distributions.classical:fit_lognormal"),
    "weibull": Family("distributions.classical:fit_weibull"),
    "gamma": Family("distributions.classical:fit_gamma"),
    "erlang": Family("distributions.classical:fit_erlang", ("n",), 10_000),
    "chi-square": Family("distributions.classical:fit_chi_square"),
    "pareto": Family("distributions.classical:fit_pareto"),
    "johnson": Family("distributions.johnson:fit_johnson"),
    "normal": Family("distributions.classical:fit_normal", zeros=True),
    "uniform": Family("distributions.classical:fit_uniform", zeros=True),
    "triangular": Family("distributions.classical:fit_triangular"),
    "geometric": Family("distributions.classical:fit_geometric", constant=True, zeros=True),
    "deterministic": Family("distributions.classical:fit_deterministic", constant=True, zeros=True),
    "empirical": Family("distributions.classical:fit_empirical", zeros=True),
    "hyper-exponential": Family(
        "markovian.hyper_erlang:fit_hyper_exponential", ("n",), 50, initial=True
    ),
    "hyper-erlang": Family("markovian.hyper_erlang:fit_hyper_erlang", ("n",), 200, initial=True),
    "aph": Family("markovian.phase_type:fit_aph", ("n",), 32, ("moments", "em"), initial=True),
    "ph": Family("markovian.phase_type:fit_ph", ("n",), 32, ("em", "moments"), initial=True),
    "map": Family(
        "markovian.map:fit_map",
        ("n",),
        128,
        ("em", "acf", "joint-moments", "closed-form", "kronecker"),
        initial=True,
    ),
    "mmpp": Family("markovian.map:fit_mmpp", ("n",), 16, initial=True),
    "ssmp": Family("markovian.ssmp:fit_ssmp", ("n",), 32, initial=True),
    "marked-map": Family(
        "markovian.marked:fit_marked_map", ("n",), 32, sizes="required", initial=True
    ),
    "marked-ssmp": Family(
        "markovian.marked:fit_marked_ssmp", ("n",), 32, sizes="required", initial=True
    ),
    "arma": Family(
        "gaussian.arma:fit_arma",
        ("p", "p,q"),
        0,
        ("plain", "power", "log"),
        zeros=True,
        scales=True,
    ),
    "arima": Family(
        "gaussian.arma:fit_arima",
        ("p", "p,q", "p,d,q"),
        0,
        ("plain", "power", "log"),
        zeros=True,
        scales=True,
    ),
    "arta": Family("gaussian.arta:fit_arta", ("p", "p,q"), marginal=True, zeros=True),
    "chep": Family("gaussian.chep_capp:fit_chep", ("n", "n,p,q"), 200, marginal=True),
    "capp": Family(
        "gaussian.chep_capp:fit_capp", ("n", "n,p,q"), 32, ("em", "moments"), marginal=True
    ),
    "fgn": Family("gaussian.long_memory:fit_fgn", marginal=True, zeros=True),
    "farima": Family("gaussian.long_memory:fit_farima", ("p", "p,q"), marginal=True, zeros=True),
    "varta": Family(
        "gaussian.varta:fit_varta",
        ("n",),
        32,
        marginal=True,
        constant=True,
        zeros=True,
        sizes="required",
    ),
}


def families_with_sizes() -> list[str]:
    return [name for name, family in FAMILIES.items() if family.sizes != "never"]


def family_named(name: str) -> Family:
    if name in FAMILIES:
        return FAMILIES[name]
    close = get_close_matches(str(name).lower(), FAMILIES, n=1)
    remedy = f"did you mean {close[0]}?" if close else f"choose from {', '.join(FAMILIES)}"
    raise FitError(f"there is no family {name!r}; {remedy}")
