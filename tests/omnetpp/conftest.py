import shutil

import pytest

import bridge
from tests.omnetpp import harness

BURSTY = bridge.MAP([[-10.2, 0.2], [0.05, -0.55]], [[10, 0], [0, 0.5]])


@pytest.fixture(autouse=True)
def _needs_omnetpp():
    harness.installation()


@pytest.fixture
def model(tmp_path):
    """A bursty MAP, saved as model.xml in the test's folder."""
    BURSTY.save(tmp_path / "model.xml")
    return BURSTY


@pytest.fixture(scope="session")
def _exported(tmp_path_factory):
    return bridge.export({"model": BURSTY}, tmp_path_factory.mktemp("exported"))


@pytest.fixture
def library(tmp_path, _exported):
    """That model, exported to lib/ in the test's folder."""
    (tmp_path / "lib").mkdir()
    shutil.copy(_exported, tmp_path / "lib")
