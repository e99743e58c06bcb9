"""Lowers a model to a plan: the fields of `struct ab_model`, as native/kernel/plan.h explains."""

from collections.abc import Sequence
from enum import IntEnum
from functools import singledispatch
from typing import Any

import numpy as np
import scipy

from bridge import models as m
from bridge.arrays import Floats
from bridge.errors import ModelError
from bridge.models.filters import GaussianFilter
from bridge.sampling.equivalents import has_mirror_image, sampled_as
from bridge.sampling.guide_tables import cell_guide, chain_guide
from bridge.sampling.tables import tabulate

# A field is an int, a float, or an array of one of these types. One that is absent is zero.
Plan = dict[str, Any]
C_TYPES = {np.dtype("f8"): "double", np.dtype("u4"): "uint32_t", np.dtype("u2"): "uint16_t"}

ENDLESS = 2**64 - 1
# A value is rounded up to its lattice, so the table must be as good as a double allows.
LATTICE_TOLERANCE = 1e-14
MOST_MULTIPLIED = 19  # a product of more uniforms could underflow


class Engine(IntEnum):
    LINEAR = 0
    TABLE = 1
    SERIES = 2
    WALK = 3
    TES = 4
    REPLAY = 5


def plan_of(model: m.Model) -> Plan:
    if "plan" not in model.cache:
        model.cache["plan"] = _lower(sampled_as(model)) | {
            "length": ENDLESS if model.length is None else model.length,
            "mirrorable": int(has_mirror_image(model)),
        }
    return model.cache["plan"]


@singledispatch
def _lower(model: m.Model) -> Plan:
    raise ModelError(f"a {type(model).__name__} model has no plan for the kernel")


@_lower.register
def _linear(model: m.LinearProcess) -> Plan:
    own = {"engine": Engine.LINEAR, "level": model.level, "differences": model.differences}
    return own | _filter(model.filter)


@_lower.register
def _arta(model: m.ARTA) -> Plan:
    return {"engine": Engine.TABLE} | _filter(model.base.unit_filter) | _tables([model.marginal])


@_lower.register
def _ssmp(model: m.SSMP) -> Plan:
    return (
        {"engine": Engine.TABLE}
        | _filter((model.base or m.WHITE).unit_filter)
        | _tables(model.distributions)
        | chain_guide(model.pi, np.zeros_like(model.transitions), model.transitions)
    )


@_lower.register
def _map(model: m.MAP) -> Plan:
    chain = chain_guide(model.pi, np.maximum(model.d0, 0), model.d1)
    return {"engine": Engine.WALK, "holding": 1 / model.rates} | chain


@_lower.register
def _capp(model: m.CAPP) -> Plan:
    rows = [1 / np.array(rates) for _, rates in model.series]
    phases, ends = [len(row) for row in rows], np.append(model.thresholds, np.inf)
    own: Plan = {"engine": Engine.SERIES, "series_count": len(rows), "cells": ends}
    erlang = 1 < max(phases) <= MOST_MULTIPLIED and not any(np.ptp(row) for row in rows)
    if erlang:
        own["means"] = np.array([row[0] for row in rows])
    padded = [np.append(row * (not erlang), [float(erlang)] * (-len(row) % 4)) for row in rows]
    starts = np.cumsum([0, *map(len, padded)])[:-1]
    own["series"] = np.column_stack([starts, phases]).astype(np.uint32)
    own["weights"] = np.concatenate(padded)
    return own | _filter(model.base.unit_filter) | cell_guide([ends])


@_lower.register
def _tes(model: m.TES) -> Plan:
    marginal, stretch = model.marginal, 4.5

    def at(w: Floats) -> Floats:
        z = scipy.special.ndtri_exp(-stretch * np.abs(w) - np.log(2))
        return marginal.before_rounding(np.copysign(z, w))

    knots = _knots(marginal)
    log_tails = scipy.special.log_ndtr(-np.abs(knots)) + np.log(2)
    table = tabulate(at, np.copysign(log_tails / stretch, knots), **_tolerance(marginal))
    return _join([table], [marginal]) | {
        "engine": Engine.TES,
        "tes_low": float(np.floor(model.low * 2**52)),
        "tes_width": (model.high - model.low) * 2**52,
        "stitching": model.stitching,
        "alternates": int(model.sign < 0),
    }


@_lower.register
def _replay(model: m.Replay) -> Plan:
    own = {"gaps": model.gaps, "gap_count": len(model.gaps)}
    return own | {"engine": Engine.REPLAY, "starts_anywhere": int(model.mode == "offset")}


@_lower.register
def _transformed(model: m.Transformed) -> Plan:
    inner, program = plan_of(model.model), model.transform.program
    programs = np.concatenate([inner.get("programs", []), [len(program)], program])
    return inner | {"programs": programs, "programs_length": len(programs)}


def _filter(form: GaussianFilter) -> Plan:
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


def _tolerance(distribution: m.Distribution) -> dict[str, float]:
    return {"tolerance": LATTICE_TOLERANCE} if distribution.lattice else {}


def _tables(distributions: Sequence[m.Distribution]) -> Plan:
    for d in distributions:
        if "table" not in d.cache:
            d.cache["table"] = tabulate(d.before_rounding, _knots(d), **_tolerance(d))
    return _join([d.cache["table"] for d in distributions], distributions)


def _join(tables: list[Floats], distributions: Sequence[m.Distribution]) -> Plan:
    steps = np.array([d.lattice for d in distributions], dtype=np.float64)
    return cell_guide([table[:, 0] for table in tables]) | {
        "cells": np.concatenate(tables),
        "least": float(min(d.support[0] for d in distributions)),
        "greatest": float(max(d.support[1] for d in distributions)),
        **({"lattices": steps} if steps.any() else {}),
    }
