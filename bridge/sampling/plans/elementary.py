"""The plans of the models that have no other process inside them."""

from collections.abc import Sequence

import numpy as np
import scipy

from bridge import models as m
from bridge.arrays import Floats
from bridge.models.filters import GaussianFilter
from bridge.sampling.guide_tables import cell_guide, chain_guide
from bridge.sampling.plans.plan import Engine, Plan, lower, tolerance
from bridge.sampling.tables import tabulate

# A value is rounded up to its lattice, so the table must be as good as a double allows.
LATTICE_TOLERANCE = 1e-14
MAX_MULTIPLIED = 19  # a product of more uniforms could underflow


@lower.register
def _linear(model: m.LinearProcess) -> Plan:
    own = {"engine": Engine.LINEAR, "level": model.level, "differences": model.differences}
    return own | filter_fields(model.filter)


@lower.register
def _arta(model: m.ARTA) -> Plan:
    if isinstance(model.marginal, m.Deterministic):
        return {"engine": Engine.CONSTANT, "level": model.marginal.value}
    return (
        {"engine": Engine.TABLE}
        | filter_fields(model.base.unit_filter)
        | table_fields([model.marginal])
    )


@lower.register
def _discrete(model: m.Discrete) -> Plan:
    ends = np.ceil(model.probabilities[1::2] * 2**52 - 0.5).astype(np.uint64)
    guide = np.searchsorted(ends, np.arange(1024, dtype=np.uint64) << np.uint64(42), "right")
    return {
        "engine": Engine.DISCRETE,
        "gaps": model.values[::2].copy(),
        "value_ends": ends,
        "guide": guide.astype(np.uint32),
    }


@lower.register
def _ssmp(model: m.SSMP) -> Plan:
    return (
        {"engine": Engine.TABLE}
        | filter_fields((model.base or m.WHITE).unit_filter)
        | table_fields(model.distributions)
        | chain_guide(model.pi, np.zeros_like(model.transitions), model.transitions)
    )


@lower.register
def _map(model: m.MAP) -> Plan:
    chain = chain_guide(model.pi, np.maximum(model.d0, 0), model.d1)
    return {"engine": Engine.WALK, "holding": 1 / model.rates} | chain


@lower.register
def _capp(model: m.CAPP) -> Plan:
    rows = [1 / np.array(rates) for _, rates in model.series]
    phases, ends = [len(row) for row in rows], np.append(model.thresholds, np.inf)
    own: Plan = {"engine": Engine.SERIES, "series_count": len(rows), "thresholds": ends}
    erlang = 1 < max(phases) <= MAX_MULTIPLIED and not any(np.ptp(row) for row in rows)
    own["multiplies"] = int(erlang)
    padded = [np.append(row * (not erlang), [float(erlang)] * (-len(row) % 4)) for row in rows]
    starts = np.cumsum([0, *map(len, padded)])[:-1]
    own["series"] = np.column_stack([starts, phases]).astype(np.uint32)
    own["weights"] = np.concatenate(padded)
    own["cells"] = np.array(
        [
            [*weights[:4], end if len(row) <= 4 else -np.inf, row[0], 2**52 + len(row), 0]
            for weights, row, end in zip(padded, rows, ends, strict=True)
        ]
    )
    return own | filter_fields(model.base.unit_filter) | cell_guide([ends])


@lower.register
def _tes(model: m.TES) -> Plan:
    marginal, stretch = model.marginal, 4.5

    def at(w: Floats) -> Floats:
        z = scipy.special.ndtri_exp(-stretch * np.abs(w) - np.log(2))
        return marginal.before_rounding(np.copysign(z, w))

    knots = _knots(marginal)
    log_tails = scipy.special.log_ndtr(-np.abs(knots)) + np.log(2)
    table = tabulate(at, np.copysign(log_tails / stretch, knots), _tolerance(marginal))
    return _join([table], [marginal]) | {
        "engine": Engine.TES,
        "tes_low": float(np.floor(model.low * 2**52)),
        "tes_width": (model.high - model.low) * 2**52,
        "stitching": model.stitching,
        "alternates": int(model.sign < 0),
    }


@lower.register
def _replay(model: m.Replay) -> Plan:
    own = {"gaps": model.gaps, "gap_count": len(model.gaps)}
    own |= {} if model.sizes is None else {"sizes": model.sizes}
    return own | {"engine": Engine.REPLAY, "starts_anywhere": int(model.mode == "offset")}


def filter_fields(form: GaussianFilter) -> Plan:
    """Idle modes pad the count to a multiple of 8, and take no part in the start."""
    taps, modes = len(form.taps), len(form.poles)
    idle = -modes % 8
    start = np.insert(form.start, [taps + modes] * idle, 0.0, axis=0) if idle else form.start
    return {
        "tap_count": taps,
        "mode_count": modes + idle,
        "ar_count": len(form.ar),
        "taps": form.taps,
        "poles": np.pad(form.poles, (0, idle)),
        "gains": np.pad(form.gains, (0, idle)),
        "ar": form.ar,
        "start": np.pad(start, ((0, 0), (0, idle))),
    }


def _knots(distribution: m.Distribution) -> Floats:
    return np.empty(0) if distribution.lattice else distribution.gaussian_knots()


def _tolerance(distribution: m.Distribution) -> float:
    return LATTICE_TOLERANCE if distribution.lattice else tolerance.get()


def table_fields(distributions: Sequence[m.Distribution]) -> Plan:
    for d in distributions:
        if (key := ("table", _tolerance(d))) not in d.cache:
            d.cache[key] = tabulate(d.before_rounding, _knots(d), _tolerance(d))
    return _join([d.cache["table", _tolerance(d)] for d in distributions], distributions)


def _join(tables: list[Floats], distributions: Sequence[m.Distribution]) -> Plan:
    steps = np.array([d.lattice for d in distributions], dtype=np.float64)
    return cell_guide([table[:, 0] for table in tables]) | {
        "cells": np.concatenate(tables),
        "least": float(min(d.support[0] for d in distributions)),
        "greatest": float(max(d.support[1] for d in distributions)),
        **({"lattices": steps} if steps.any() else {}),
    }
