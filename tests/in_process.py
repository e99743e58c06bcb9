"""`tests.support.run_command` without a new interpreter, which saves a second for each call."""

import contextlib
import io
import subprocess
import warnings
from unittest import mock

from bridge.cli.main import main


def run_command(*arguments, cwd=".", check=False):
    words, out, err = ["arrival-bridge", *map(str, arguments)], io.StringIO(), io.StringIO()
    code = 0
    with (
        contextlib.chdir(cwd),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        mock.patch("sys.argv", words),
        warnings.catch_warnings(),
    ):
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
    assert not (check and code), err.getvalue()
    return subprocess.CompletedProcess(words, code, out.getvalue(), err.getvalue())
