"""How far a model's gaps stay correlated, from its formulas, since a short run cannot tell."""

import numpy as np

from bridge.arrays import Floats
from bridge.errors import ModelError
from bridge.models import Distribution, Model, Replay, Transformed
from bridge.models.simulated import SimulatedModel
from bridge.models.wrapper import Wrapper

LAGS = 4 ** np.arange(3, 13)
# The shortest run has batches of 6,000 arrivals. A correlation that lasts as long adds up over
# thousands of lags, so a small one is enough to decide the error.
LONG_LAG, LONG_CORRELATION = 4096, 1e-4
# An autocorrelation from a million arrivals is rarely off by more than this.
SIMULATED_NOISE = 0.005


def _far_correlations(model: Model) -> Floats:
    try:
        if model.var() == np.inf:
            model = Transformed(model, f"min($ARRIVAL, {float(model.quantile(0.9))!r})")
        return model.acf(LAGS)
    except ModelError:
        return np.zeros(LAGS.size)


def correlation_length(model: Model, negligible: float = 0.002) -> int:
    """The lag beyond which the autocorrelation is negligible, to within a factor of 4."""
    if isinstance(model, Distribution):
        return 0
    if isinstance(model, Replay):
        return len(model.gaps)
    if isinstance(model, Wrapper):
        return correlation_length(model.model, negligible)
    if lacks_formulas(model):
        negligible = max(negligible, SIMULATED_NOISE)
    if "far correlations" not in model.cache:
        model.cache["far correlations"] = _far_correlations(model)
    return int(LAGS[np.abs(model.cache["far correlations"]) > negligible].max(initial=0))


def lacks_formulas(model: Model) -> bool:
    """Whether the model's correlation is known only from one run.

    That run says nothing of what differs between streams, such as the phases of periodic senders.
    """
    return (
        lacks_formulas(model.model)
        if isinstance(model, Wrapper)
        else isinstance(model, SimulatedModel)
    )


def has_long_memory(model: Model, sizes: bool = False) -> bool:
    """Whether the correlation outlasts a batch, so that batch means would understate the error.

    It is assumed to where there is no formula, which holds for `sizes` if they are in use.
    """
    if (sizes and model.has_sizes) or lacks_formulas(model):
        return True
    return correlation_length(model, LONG_CORRELATION) >= LONG_LAG
