"""The XML form of every model type. The reader and the writer both follow this table."""

from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple

from bridge import models as m

FORMAT_VERSION = 2
VERSION_ATTRIBUTE = "bridgeformat"


class Kind(Enum):
    NUMBER = auto()
    WORD = auto()
    LIST = auto()
    MATRIX = auto()
    DISTRIBUTION = auto()  # one <dist>
    DISTRIBUTIONS = auto()  # several
    BASE = auto()  # a Gaussian process, under its own tag
    MODEL = auto()  # any model with its transforms, inside the field's tag
    MODELS = auto()  # several, each inside that tag


class Field(NamedTuple):
    parameter: str
    kind: Kind
    tag: str
    optional: bool = False
    counter: str = ""  # the tag that states a list's length or a matrix's order
    version: int = 1  # the first format that has it


class Element(NamedTuple):
    tag: str
    model: type[m.Model]
    fields: tuple[Field, ...]
    make: Callable[..., m.Model]
    arguments: Callable[[Any], dict[str, Any]]


def _field(kind: Kind) -> Callable[..., Field]:
    def make(parameter: str, tag: str = "", **more: Any) -> Field:
        return Field(parameter, kind, tag or parameter, **more)

    return make


number, word, numbers = _field(Kind.NUMBER), _field(Kind.WORD), _field(Kind.LIST)


child, children = _field(Kind.MODEL), _field(Kind.MODELS)


def matrix(parameter: str) -> Field:
    return Field(parameter, Kind.MATRIX, parameter, counter="states")


def element(
    tag: str,
    model: type[m.Model],
    *fields: Field,
    make: Callable[..., m.Model] | None = None,
    arguments: Callable[[Any], dict[str, Any]] = lambda model: model.parameters,
) -> Element:
    return Element(tag, model, fields, make or model, arguments)


def _arima(d: float = 0.0, **rest: Any) -> m.ARIMA:
    return m.ARIMA(d=d, **rest) if d else m.ARMA(**rest)


def _scipy_arguments(model: m.ScipyDistribution) -> dict[str, Any]:
    return {"name": model.name, "shapes": model.shapes, "loc": model.loc, "scale": model.scale}


SIZE_KIND = word("size_kind", "sizekind", optional=True, version=2)
MARGINAL = Field("marginal", Kind.DISTRIBUTION, "dist")
BASE = Field("base", Kind.BASE, "")
PROB = numbers("probabilities", "prob")
VARIANCE, MEAN = number("variance", optional=True), number("mean", optional=True)

DISTRIBUTIONS = (
    element("expodist", m.Exponential, number("mean")),
    element("hypererlangdist", m.HyperErlang, PROB, numbers("phases"), numbers("rates")),
    element("ph", m.PH, numbers("pi"), matrix("d0")),
    element("aph", m.APH, numbers("pi"), matrix("d0")),
    element("hyperexpodist", m.HyperExponential, PROB, numbers("rates")),
    element("hypoexpodist", m.HypoExponential, numbers("rates")),
    element("coxdist", m.Cox, numbers("rates"), numbers("continuations")),
    element("uniformdist", m.Uniform, number("low"), number("high")),
    element("weibulldist", m.Weibull, number("shape"), number("scale")),
    element("triangulardist", m.Triangular, number("low"), number("mode"), number("high")),
    element("normaldist", m.Normal, number("mean"), number("sd")),
    element("lognormaldist", m.Lognormal, number("mu"), number("sigma")),
    element(
        "johnsondist",
        m.Johnson,
        word("family"),
        *map(number, ("gamma", "delta", "xi")),
        number("lam", "lambda"),
    ),
    element("gammadist", m.Gamma, number("shape"), number("scale")),
    element("erlangdist", m.Erlang, number("phases"), number("rate")),
    element("chisquaredist", m.ChiSquare, number("df"), number("scale", optional=True)),
    element("paretodist", m.Pareto, number("shape"), number("minimum")),
    element("deterministicdist", m.Deterministic, number("value")),
    element("geometricdist", m.Geometric, number("p"), number("step", optional=True)),
    element("empiricaldist", m.Empirical, numbers("values"), PROB._replace(optional=True)),
    element(
        "mixturedist",
        m.Mixture,
        numbers("weights", "prob"),
        Field("components", Kind.DISTRIBUTIONS, "dist"),
    ),
    element(
        "scipydist",
        m.ScipyDistribution,
        word("name"),
        numbers("shapes", optional=True),
        number("loc", optional=True),
        number("scale", optional=True),
        make=m.ScipyDistribution.named,
        arguments=_scipy_arguments,
    ),
)

BASES = (
    element(
        "arima",
        m.ARIMA,
        numbers("ar", optional=True, counter="arcount"),
        numbers("ma", optional=True, counter="macount"),
        number("d", optional=True),
        VARIANCE,
        MEAN,
        make=_arima,
        arguments=lambda model: {"ar": model.ar, "ma": model.ma, "d": model.d} | model.parameters,
    ),
    element(
        "multiscale",
        m.MultiScale,
        numbers("weights"),
        numbers("time_constants", "timeconstants"),
        numbers("corrections", optional=True),
        VARIANCE,
        MEAN,
    ),
    element("fgn", m.FGN, number("hurst"), VARIANCE, MEAN),
)

PROCESSES = (
    element("map", m.MAP, matrix("d0"), matrix("d1")),
    element("mmpp", m.MMPP, matrix("generator"), numbers("rates")),
    element(
        "ssmp",
        m.SSMP,
        matrix("transitions"),
        Field("distributions", Kind.DISTRIBUTIONS, "dist"),
        BASE._replace(optional=True),
    ),
    element("arta", m.ARTA, MARGINAL, BASE),
    element("capp", m.CAPP, MARGINAL, BASE),
    element("chep", m.CHEP, MARGINAL, BASE),
    element("chep2", m.CHEP, MARGINAL, BASE, make=lambda **parts: m.CHEP(**parts, kind=2)),
    element(
        "tes",
        m.TES,
        MARGINAL,
        number("low"),
        number("high"),
        number("sign", optional=True),
        number("stitching", optional=True),
    ),
    element(
        "replay",
        m.Replay,
        word("mode", optional=True),
        numbers("gaps"),
        numbers("sizes", optional=True, version=2),
        SIZE_KIND,
    ),
)

# Format 2 adds the rest.
LATER_DISTRIBUTIONS = (
    element(
        "discretedist", m.Discrete, numbers("values"), numbers("weights", "prob", optional=True)
    ),
)

LATER_PROCESSES = (
    element("sized", m.Sized, child("model", "gaps"), child("sizes"), SIZE_KIND),
    element(
        "marked",
        m.Marked,
        child("model", "gaps"),
        children("sizes"),
        BASE._replace(parameter="size_base", optional=True),
        SIZE_KIND,
    ),
    element(
        "varta",
        m.VARTA,
        child("marginal", "gaps"),
        child("sizes"),
        children("factors", "factor"),
        numbers("gap_weights", "gapweights"),
        numbers("size_weights", "sizeweights"),
        SIZE_KIND,
    ),
    element(
        "timevarying",
        m.TimeVarying,
        number("period", optional=True),
        numbers("durations", optional=True),
        numbers("rates", optional=True),
        numbers("factors", optional=True),
        child("model", optional=True),
    ),
    element(
        "periodic",
        m.Periodic,
        number("period"),
        child("jitter", optional=True),
        child("missed", optional=True),
        number("phase", optional=True),
    ),
    element(
        "cellchain",
        m.CellChain,
        MARGINAL,
        child("sizes", optional=True),
        number("size_step", "sizestep", optional=True),
        SIZE_KIND,
        numbers("transitions"),
    ),
    element(
        "segmented",
        m.Segmented,
        numbers("choices"),
        numbers("durations"),
        numbers("work", optional=True),
        numbers("windows", optional=True),
        number("overhead", optional=True),
        numbers("pauses", optional=True),
        children("models", "model"),
    ),
    element("slotted", m.Slotted, number("period"), child("model")),
    element(
        "aligned",
        m.Aligned,
        number("period"),
        number("burst_gap", "burstgap"),
        child("jitter", optional=True),
        child("model"),
    ),
    element("bursts", m.Bursts, child("starts"), child("counts"), child("inner", optional=True)),
    element(
        "superposition",
        m.Superposition,
        numbers("copies", optional=True),
        children("models", "model"),
    ),
)

TRANSFORMS: dict[str, type[m.Transformed | m.SizeTransformed]] = {
    "transform": m.Transformed,
    "sizetransform": m.SizeTransformed,
}
# The elements of format 1, and those of every format.
BY_TAG = {entry.tag: entry for entry in (*DISTRIBUTIONS, *BASES, *PROCESSES)}
ELEMENTS = BY_TAG | {entry.tag: entry for entry in (*LATER_DISTRIBUTIONS, *LATER_PROCESSES)}
_BY_TYPE = {entry.model: entry for entry in reversed(ELEMENTS.values())}


def element_of(model: m.Model) -> Element | None:
    """The entry of the model's class, or of its nearest base class that has one."""
    if getattr(model, "kind", 1) == 2:
        return BY_TAG["chep2"]
    return next((_BY_TYPE[kind] for kind in type(model).__mro__ if kind in _BY_TYPE), None)
