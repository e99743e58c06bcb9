"""The example of every type, loaded once."""

from functools import cache

import pytest

import bridge.models
from tests.support import ROOT

FOLDER = ROOT / "examples" / "models"
NAMES = sorted(path.stem for path in FOLDER.glob("*.xml"))


@cache
def example(name):
    return bridge.load(FOLDER / f"{name}.xml")


def assert_refused(make, message, error=bridge.ModelError):
    """`make()` raises an error of one line that holds the message."""
    with pytest.raises(error) as caught:
        make()
    assert message in str(caught.value)
    assert "\n" not in str(caught.value)


def model_types():
    """The public classes of which a model can be made."""
    found = (getattr(bridge.models, name) for name in bridge.models.__all__)
    kinds = {kind for kind in found if isinstance(kind, type) and not kind.__abstractmethods__}
    return kinds - {bridge.models.Wrapper}
