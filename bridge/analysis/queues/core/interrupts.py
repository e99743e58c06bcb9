"""Ctrl-C for work in C or in other threads, which Python cannot interrupt by itself."""

from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import TypeVar

from bridge._native.queue import ffi

Result = TypeVar("Result")


class Stop:
    """A request to give up. C code reads `*flag`, and Python code calls `check`."""

    def __init__(self) -> None:
        self.flag = ffi.new("int *")

    def check(self) -> None:
        if self.flag[0]:
            raise CancelledError


def interruptible(work: Callable[[Stop], Result]) -> Result:
    """Runs the work in another thread, so that this one is free to take a signal."""
    stop = Stop()
    with ThreadPoolExecutor(1) as pool:
        try:
            return pool.submit(work, stop).result()
        finally:
            stop.flag[0] = 1
