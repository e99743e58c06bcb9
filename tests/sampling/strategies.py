"""Random valid models."""

import numpy as np
from hypothesis import strategies as st

import bridge as b

scales = st.floats(-6, 3).map(lambda exponent: 10**exponent)
shapes = st.floats(0.3, 8)
rates = st.floats(-2, 2).map(lambda exponent: 10**exponent)
shares = st.floats(0, 1).map(lambda share: round(share, 3))
sparse = st.just(0.0) | rates


def vectors(n, entries=rates):
    return st.lists(entries, min_size=n, max_size=n).map(np.array)


def matrices(n):
    return vectors(n * n, sparse).map(lambda entries: entries.reshape(n, n))


def laws(n):
    return vectors(n).map(lambda weights: weights / weights.sum())


def sized(make, most=4):
    return st.integers(1, most).flatmap(make)


def connected(links, ring):
    return links + np.roll(np.diag(ring), 1, axis=1)


def with_diagonal(links, exits):
    links = links - np.diag(np.diag(links))
    return links - np.diag(links.sum(axis=1) + exits)


@st.composite
def phase_types(draw, kind):
    n = draw(st.integers(1, 4))
    links = draw(matrices(n))
    links = np.triu(links) if kind is b.APH else links
    return kind(draw(laws(n)), with_diagonal(links, draw(vectors(n))))


@st.composite
def empiricals(draw):
    n = draw(st.integers(1, 6))
    values, masses = draw(vectors(n + 1, sparse)), np.cumsum(draw(vectors(n)))
    return b.Empirical(np.cumsum(values), np.append(0, masses / masses[-1]))


hyper_erlangs = sized(
    lambda n: st.builds(b.HyperErlang, laws(n), vectors(n, st.integers(1, 9)), vectors(n))
)
acyclic = st.one_of(
    hyper_erlangs,
    phase_types(b.APH),
    sized(lambda n: st.builds(b.HyperExponential, laws(n), vectors(n))),
    sized(lambda n: st.builds(b.HypoExponential, vectors(n))),
    sized(lambda n: st.builds(b.Cox, vectors(n), vectors(n - 1, shares))),
)
parametric = st.one_of(
    st.builds(b.Exponential, scales),
    st.builds(lambda low, width: b.Uniform(low, low + width), sparse, rates),
    st.builds(lambda high, share: b.Triangular(0, share * high, high), scales, shares),
    st.builds(b.Weibull, shapes, scales),
    st.builds(b.Gamma, shapes, scales),
    st.builds(b.ChiSquare, shapes, scales),
    st.builds(b.Pareto, shapes, scales),
    st.builds(b.Erlang, st.integers(1, 50), rates),
    st.builds(b.Normal, sparse, rates),
    st.builds(b.Lognormal, st.floats(-9, 2), st.floats(0.05, 3)),
    st.builds(b.Johnson, st.sampled_from(["SL", "SU", "SB", "SN"]), shares, shapes, sparse, rates),
    st.builds(b.Deterministic, sparse),
    st.builds(b.Geometric, st.floats(0.05, 1), rates),
    empiricals(),
)
mixtures = sized(
    lambda n: st.builds(b.Mixture, laws(n), st.lists(parametric, min_size=n, max_size=n)), 3
)
marginals = parametric | acyclic

roots = st.lists(st.floats(-0.95, 0.95), max_size=4)
autoregressions = roots.map(lambda found: -np.atleast_1d(np.poly(found))[1:])
averages = st.lists(st.floats(-3, 3), max_size=4)
bases = st.one_of(
    st.builds(b.ARMA, autoregressions, averages, rates),
    st.builds(b.ARIMA, autoregressions, st.floats(-0.45, 0.45), averages),
    st.builds(b.FGN, st.floats(0.05, 0.99)),
    sized(
        lambda n: st.builds(
            b.MultiScale, laws(n + 1).map(lambda law: law[1:]), vectors(n, st.floats(0.1, 1e6))
        ),
        12,
    ),
)


@st.composite
def maps(draw):
    n = draw(st.integers(1, 5))
    hidden, d1 = connected(draw(matrices(n)), draw(vectors(n))), draw(matrices(n))
    d1[0, -1] += draw(rates)
    if draw(st.booleans()):
        return b.MMPP(with_diagonal(hidden, 0), d1.sum(axis=1))
    return b.MAP(with_diagonal(hidden, d1.sum(axis=1)), d1)


@st.composite
def ssmps(draw):
    n = draw(st.integers(1, 4))
    weights = connected(draw(matrices(n)), draw(vectors(n)))
    states = draw(st.lists(marginals, min_size=n, max_size=n))
    return b.SSMP(weights / weights.sum(axis=1, keepdims=True), states, draw(st.none() | bases))


@st.composite
def tes(draw):
    low, width = draw(st.floats(-1, 0)), draw(st.floats(1e-3, 1))
    return b.TES(draw(marginals), low, low + width, draw(st.sampled_from([1, -1])), draw(shares))


lengths = st.floats(0.01, 10)
plain = st.builds(b.Exponential, lengths) | st.builds(b.Gamma, st.floats(0.5, 3), lengths) | lengths


def composed(inside):
    factors = st.lists(st.just(0) | lengths, max_size=4).map(lambda rest: [*rest, 1.0])
    return (
        st.builds(b.TimeVarying, inside, factors=factors, period=lengths)
        | st.builds(b.Bursts, inside, st.floats(0.5, 3), st.just(0) | st.floats(0, 0.1))
        | st.builds(b.Superposition, st.lists(inside, min_size=1, max_size=3))
    )


grids = st.builds(b.Periodic, lengths, st.floats(1e-3, 1), st.floats(0, 0.9), st.none() | lengths)


@st.composite
def cell_chains(draw):
    n, cells, weights = draw(st.integers(1, 4)), st.integers(0, 255), st.integers(1, 10**6)
    targets = st.lists(st.integers(0, n - 1), max_size=6)
    rows = [
        [i, j, draw(cells), draw(cells), draw(weights)]
        for i in range(n)
        for j in [(i + 1) % n, *draw(targets)]
    ]
    return b.CellChain(rows, draw(empiricals()), b.Empirical([1, 9]))


@st.composite
def schedules(draw):
    n = draw(st.integers(1, 4))
    models = draw(st.lists(st.builds(b.Exponential, lengths), min_size=2, max_size=2))
    work = draw(st.none() | vectors(n))
    return b.Segmented(models, draw(vectors(n, st.integers(0, 1))), draw(vectors(n, lengths)), work)


KINDS = {
    "composite": composed(plain | grids | composed(plain | grids)),
    "cell chain": cell_chains(),
    "segments and slots": schedules() | st.builds(b.Slotted, schedules() | plain, lengths),
    "parametric": parametric,
    "phase-type": acyclic | phase_types(b.PH),
    "mixture": mixtures,
    "MAP": maps(),
    "SSMP": ssmps(),
    "linear": bases | st.builds(b.ARIMA, autoregressions, st.integers(1, 2), averages),
    "ARTA": st.builds(b.ARTA, marginals, bases),
    "CHEP": st.builds(b.CHEP, hyper_erlangs, bases, st.sampled_from([1, 2])),
    "CAPP": st.builds(b.CAPP, acyclic, bases),
    "TES": tes(),
    "replay": st.builds(
        b.Replay, st.lists(sparse, min_size=1), st.sampled_from(["once", "loop", "offset"])
    ),
    "transformed": st.builds(
        b.Transformed, maps() | bases, st.sampled_from(["fabs($ARRIVAL) * 1ms", "min($ARRIVAL, 1)"])
    ),
}
