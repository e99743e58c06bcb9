"""What many test files need: the shared material, and the command as a user runs it."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"


def shared(relative):
    """A file under ../shared; the test is skipped where that folder is absent."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"../shared/{relative} is absent")
    return path


def run_command(*arguments, **options):
    """Runs `arrival-bridge` and returns the finished process, with its output as text."""
    options.setdefault("timeout", 300)
    return subprocess.run(
        [sys.executable, "-m", "bridge", *map(str, arguments)],
        capture_output=True,
        text=True,
        **options,
    )
