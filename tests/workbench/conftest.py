import pytest

from bridge.cli.descriptions import node_types
from tests.workbench import harness

pytest.importorskip("dash_flows")


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright")
    if harness.CHROMIUM is None:
        pytest.skip("there is no chromium on the PATH")
    with harness.chromium() as launched:
        yield launched


@pytest.fixture
def session(tmp_path):
    """Works in a folder that has a file beside it, and a link to that file in it."""
    from bridge.workbench.folder import WorkingFolder
    from bridge.workbench.session import Session

    (tmp_path / "outside.txt").write_text("1\n3\n2\n")
    (tmp_path / "work").mkdir()
    (tmp_path / "work/link.txt").symlink_to(tmp_path / "outside.txt")
    (tmp_path / "work/trace.txt").write_text("1\n3\n2\n")
    return Session(WorkingFolder(tmp_path / "work", 1000), node_types())
