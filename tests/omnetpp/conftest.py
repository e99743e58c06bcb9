import shutil

import pytest

import bridge
from tests.omnetpp import harness
from tests.support import run_command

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
def exported(tmp_path_factory):
    """One library, exported from the files model.xml and sized.xml."""
    files = tmp_path_factory.mktemp("models")
    BURSTY.save(files / "model.xml")
    harness.SIZED.save(files / "sized.xml")
    folder = tmp_path_factory.mktemp("exported")
    done = run_command("export", *files.iterdir(), "-o", folder)
    assert done.returncode == 0, done.stderr
    return folder / "libarrivals.so"


@pytest.fixture
def library(tmp_path, exported):
    """That model, exported to lib/ in the test's folder."""
    (tmp_path / "lib").mkdir()
    shutil.copy(exported, tmp_path / "lib")
