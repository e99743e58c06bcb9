"""`arrival-bridge build omnetpp` where it cannot work. The harness runs it where it can."""

import os

from bridge.simulators import omnetpp
from tests.omnetpp.harness import installation
from tests.support import run_command


def build(tmp_path, **environment):
    done = run_command(
        "build", "omnetpp", "-o", tmp_path / "out", env={**os.environ, **environment}
    )
    assert done.returncode == 2 and len(done.stderr.splitlines()) == 1, done.stderr
    assert not (tmp_path / "out").exists()
    return done.stderr


def test_without_omnetpp(tmp_path, monkeypatch):
    assert installation().version in omnetpp.find()
    assert "opp_run is not on the PATH" in build(tmp_path, PATH=str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path))
    assert omnetpp.find() is None


def test_with_an_older_omnetpp(tmp_path):
    (tmp_path / "Makefile.inc").write_text("OMNETPP_VERSION = 5.6.2\n")
    assert "OMNeT++ 5.6.2" in build(tmp_path, OMNETPP_CONFIGFILE=str(tmp_path / "Makefile.inc"))


def test_with_a_compiler_that_fails(tmp_path):
    assert "does not compile" in build(tmp_path, CXX="false")
