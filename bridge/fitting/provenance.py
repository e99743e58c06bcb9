"""What a model file records of the fit that made it."""

from __future__ import annotations

import hashlib
import os
from pathlib import PurePath
from typing import TYPE_CHECKING

import numpy as np

import bridge
from bridge.fitting.core.result import FitResult

if TYPE_CHECKING:
    from bridge.traces import Trace


def provenance_of(trace: Trace, result: FitResult, seed: int, normalize: bool) -> dict[str, str]:
    """No date and no folder, so that the same trace and seed give the same file anywhere."""
    facts = {
        "tool": f"arrival-bridge {bridge.__version__}",
        "trace": PurePath(os.fsencode(trace.name).decode(errors="replace")).name,
        "gaps": len(trace.gaps),
        "sha256": hashlib.sha256(np.ascontiguousarray(trace.gaps, "<f8").data).hexdigest(),
        "family": result.family,
        **result.details,
        "findings": "; ".join(result.findings) if result.findings else None,
        "seed": seed,
        "normalized": "true" if normalize else None,
        "log_likelihood": result.log_likelihood,
    }
    return {
        key: "".join(filter(str.isprintable, detail_text(value)))
        for key, value in facts.items()
        if value is not None
    }


def detail_text(value: object) -> str:
    """A value of `FitResult.details` as it would be typed: an order is 2,1."""
    if isinstance(value, list | tuple):
        return ",".join(map(detail_text, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)
