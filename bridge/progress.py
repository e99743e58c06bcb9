"""Shows how far long work has come: in a terminal, in a notebook or in a log."""

import os
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from html import escape
from typing import Any

Progress = Callable[[str, float], None]

INTERVAL_VARIABLE = "ARRIVAL_BRIDGE_PROGRESS_SECONDS"
LOG_INTERVAL = 15.0
NOTEBOOK_INTERVAL = 0.5
_LOG_LINE = re.compile(r"\[ *(\d+)%\] (.*)")


def parse_log_line(line: str) -> tuple[str, float] | None:
    """The stage and the fraction done, if the line is one that `shown_progress` wrote."""
    match = _LOG_LINE.fullmatch(line)
    return (match[2], int(match[1]) / 100) if match else None


@contextmanager
def _at_most_every(seconds: float, show: Progress) -> Iterator[Progress]:
    """The first call also waits, so that short work stays silent. A call that comes too soon is
    shown when its turn comes, since a long stage may make no other."""
    last, lock = time.monotonic(), threading.RLock()
    waiting: list[tuple[str, float]] = []

    def flush() -> None:
        nonlocal last
        with lock:
            if waiting:
                last = time.monotonic()
                show(*waiting.pop())

    def throttled(stage: str, done: float) -> None:
        with lock:
            timed, left = bool(waiting), last + seconds - time.monotonic()
            waiting[:] = [(stage, min(max(done, 0.0), 1.0))]
            if left <= 0:
                flush()
            elif not timed:
                timer = threading.Timer(left, flush)
                timer.daemon = True
                timers[:] = [timer]
                timer.start()

    timers: list[threading.Timer] = []
    try:
        yield throttled
    finally:
        with lock:
            waiting.clear()
        for timer in timers:
            timer.cancel()


def _in_log() -> AbstractContextManager[Progress]:
    try:
        seconds = float(os.environ.get(INTERVAL_VARIABLE, LOG_INTERVAL))
    except ValueError:
        seconds = LOG_INTERVAL
    return _at_most_every(
        seconds, lambda stage, done: print(f"[{done:4.0%}] {stage}", file=sys.stderr, flush=True)
    )


@contextmanager
def _in_terminal() -> Iterator[Progress]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda stage, done: bar.update(task, description=escape(stage), completed=done)


@contextmanager
def _in_notebook(display: Any) -> Iterator[Progress]:
    handle = display.DisplayHandle()
    drawn = False

    def show(stage: str, done: float) -> None:
        nonlocal drawn
        bar = f'<progress value="{done:.3f}"></progress> {done:.0%} {escape(stage)}'
        draw = handle.update if drawn else handle.display
        draw({"text/html": bar, "text/plain": f"[{done:4.0%}] {stage}"}, raw=True)
        drawn = True

    try:
        with _at_most_every(NOTEBOOK_INTERVAL, show) as throttled:
            yield throttled
    finally:
        if drawn:
            handle.update({"text/plain": "", "text/html": ""}, raw=True)


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def shown_progress() -> AbstractContextManager[Progress]:
    """A callback (stage, fraction done). It draws a bar in a notebook or a terminal, and
    otherwise writes a line to stderr every 15 seconds."""
    if in_notebook():
        return _in_notebook(sys.modules["IPython.display"])
    return _in_terminal() if sys.stderr.isatty() else _in_log()


def progress_in_python(given: Progress | None) -> AbstractContextManager[Progress]:
    """For a function with a `progress` argument: the caller's own callback, or else a bar in a
    notebook, and lines at level INFO of the logger `bridge` in any other program."""
    import logging

    if given is not None:
        return nullcontext(given)
    if in_notebook():
        return shown_progress()
    log = logging.getLogger("bridge").info
    return _at_most_every(LOG_INTERVAL, lambda stage, done: log("[%3.0f%%] %s", 100 * done, stage))
