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
from bridge.sampling.tables import REACH, Table, tabulate

# A field is an int, a float, or an array of float64 or uint32. One that is absent is zero.
Plan = dict[str, Any]
C_TYPES = {np.dtype(np.float64): "double", np.dtype(np.uint32): "uint32_t"}

ENDLESS = 2**64 - 1
# A value is rounded up to its lattice, so the table must be as good as a double allows.
LATTICE_TOLERANCE = 1e-14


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
        | _chain(model.pi, np.zeros_like(model.transitions), model.transitions)
    )


@_lower.register
def _map(model: m.MAP) -> Plan:
    chain = _chain(model.pi, np.maximum(model.d0, 0), model.d1)
    return {"engine": Engine.WALK, "holding": 1 / model.rates} | chain


@_lower.register
def _capp(model: m.CAPP) -> Plan:
    means: list[float] = []
    series = []
    for _, rates in model.series:
        series += [len(means), len(rates)]
        means += [1 / rate for rate in rates] + [0.0] * (4 - len(rates))
    own = {"engine": Engine.SERIES, "series": np.array(series, np.uint32), "means": np.array(means)}
    return own | _filter(model.base.unit_filter) | _cells([np.append(model.thresholds, np.inf)])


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


def _chain(initial: Floats, hidden: Floats, arriving: Floats) -> Plan:
    cumulative = np.cumsum(np.dstack([hidden, arriving]).reshape(len(initial), -1), axis=1)
    cumulative /= cumulative[:, -1:]
    edges = np.arange(257) / 256
    first = np.array([np.searchsorted(row, edges[:-1], "right") for row in cumulative])
    undecided = np.take_along_axis(cumulative, first, axis=1) < edges[1:]
    start = np.cumsum(initial)
    return {
        "state_count": len(initial),
        "initial": start / start[-1],
        "cumulative": cumulative,
        "chain_guide": (first // 2 * 256 + first % 2 + 2 * undecided).astype(np.uint32),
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


def _join(tables: list[Table], distributions: Sequence[m.Distribution]) -> Plan:
    return _cells([table.upper for table in tables]) | {
        "cells": np.concatenate([table.cells for table in tables]),
        "bounds": np.array([[*d.support, d.lattice] for d in distributions], dtype=np.float64),
    }


def _cells(uppers: list[Floats]) -> Plan:
    """The guide is fine enough that a value is nearly always in its entry's cell or the next."""
    size = int(np.clip(32 * max(map(len, uppers)), 256, max(256, min(8192, 2**17 // len(uppers)))))
    # Each entry starts a little early, since the kernel's product may round up across an edge.
    starts = np.linspace(-REACH, REACH, size) - 1e-12
    offsets = np.cumsum([0, *map(len, uppers)])
    guide = [
        at + np.searchsorted(u, starts, "right") for at, u in zip(offsets, uppers, strict=False)
    ]
    return {
        "guide_size": size,
        "guide": np.array(guide, np.uint32),
        "upper": np.concatenate(uppers),
    }
