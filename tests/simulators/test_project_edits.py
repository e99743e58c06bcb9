"""What `build omnetpp --project` changes in a user's files."""

import pytest

from bridge.errors import BuildError
from bridge.simulators.omnetpp.project import apply_edits, project_edits


def test_the_users_own_lines_stay_and_ours_are_not_repeated(tmp_path):
    (tmp_path / "code").mkdir()
    (tmp_path / "code" / "makefrag").write_bytes(b"# caf\xe9\nLIBS += -lm")
    (tmp_path / ".nedfolders").write_text("code\nsimulations")
    (tmp_path / ".oppbuildspec").write_text(
        '<buildspec><dir path="." type="custom"/>'
        '<dir makemake-options="--deep" path="code" type="makemake"/></buildspec>'
    )
    for adapter in ("first", "second", "second"):
        apply_edits(project_edits(tmp_path, tmp_path / adapter))
    fragment = (tmp_path / "code" / "makefrag").read_bytes()
    assert fragment.startswith(b"# caf\xe9\nLIBS += -lm\n")
    assert fragment.count(b"-larrivalbridge") == 1 and b"../second" in fragment
    assert (tmp_path / ".nedfolders").read_text() == "code\nsimulations\nfirst\nsecond\n"


def test_what_is_no_project_is_refused(tmp_path):
    with pytest.raises(BuildError, match="has no C\\+\\+ sources"):
        project_edits(tmp_path, tmp_path / "adapter")
    (tmp_path / "own.cc").touch()
    with pytest.raises(BuildError, match="a makefile cannot name"):
        project_edits(tmp_path, tmp_path / "$(shell date)")
