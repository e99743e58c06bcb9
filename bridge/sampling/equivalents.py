"""What both samplers must agree on about a model before either draws a number."""

from functools import singledispatch

import numpy as np

from bridge import models as m


@singledispatch
def sampled_as(model: m.Model) -> m.Model:
    """An equal process of the type whose sampler serves; most models are their own."""
    return model


@sampled_as.register
def _independent(model: m.Distribution) -> m.Model:
    return m.ARTA(model, m.WHITE)


@sampled_as.register
def _listed(model: m.Discrete) -> m.Model:
    return model


@sampled_as.register
def _stiff(model: m.MAP) -> m.Model:
    return model.as_ssmp() if model.skips_hidden_steps else model


@sampled_as.register
def _marked_and_stiff(model: m.Marked) -> m.Model:
    stiff = isinstance(model.model, m.MAP) and model.model.skips_hidden_steps
    return model.without_hidden_steps() if stiff else model


@sampled_as.register
def _second_kind(model: m.CHEP) -> m.Model:
    if model.kind == 1:
        return model
    shares, branches = zip(*model.branches, strict=True)
    return m.SSMP(np.tile(shares, (len(shares), 1)), branches, model.base)


def has_mirror_image(model: m.Model) -> bool:
    """Whether negating the Gaussian innovations gives an equal process that leans the other way.

    A chain's states have no order, so a model with one has no such image.
    """
    while isinstance(model, m.Wrapper):
        model = model.model
    return isinstance(sampled_as(model), m.LinearProcess | m.ARTA | m.CAPP | m.Discrete | m.VARTA)


def layer_of(model: m.Model) -> int:
    """How many models are wrapped around the innermost `model` parameter, not counting transforms.

    It enters the seeds of a model's children. Since it does not depend on what lies around the
    model, wrapping a model changes none of its random numbers.
    """
    inner = model.parameters.get("model")
    if inner is None:
        return 0
    return layer_of(inner) + (not isinstance(model, m.Transformed | m.SizeTransformed))
