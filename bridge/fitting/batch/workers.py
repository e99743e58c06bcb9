"""Many jobs at once, on the local cores or on a Dask cluster. A failure costs only its own job."""

import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any, Protocol, TypeVar

from bridge.errors import BridgeWarning, FitError
from bridge.fitting.batch.job import Job, Outcome, run_job

Key = TypeVar("Key")
CONNECT_SECONDS = 10


class Workers(Protocol):
    def capacity(self) -> int:
        """How many jobs to have under way. Each one holds its trace in memory."""

    def submit(self, job: Job) -> Future[Outcome]: ...

    def close(self) -> None:
        """Abandons what is still under way."""


def local_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _end_with_parent() -> None:
    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class LocalWorkers:
    """One pool for each process, since a pool that loses a process drops all its jobs."""

    def __init__(self, count: int) -> None:
        self._count, self._others = count, set(multiprocessing.active_children())
        self._pools: dict[Future[Outcome], ProcessPoolExecutor] = {}

    def capacity(self) -> int:
        return self._count

    def _idle_pool(self) -> ProcessPoolExecutor:
        for future in [future for future in self._pools if future.done()]:
            pool = self._pools.pop(future)
            if not isinstance(future.exception(), BrokenProcessPool):
                return pool
        return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _end_with_parent)

    def submit(self, job: Job) -> Future[Outcome]:
        pool = self._idle_pool()
        # A new process inherits the mask, so Ctrl-C reaches this one alone, which ends the rest.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            future = pool.submit(run_job, job)
            self._pools[future] = pool
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        return future

    def close(self) -> None:
        if not all(future.done() for future in self._pools):
            for process in set(multiprocessing.active_children()) - self._others:
                process.terminate()
        for pool in self._pools.values():
            pool.shutdown()


def dask_client(address: str) -> Any:
    """A connection to the scheduler. Warns if the cluster has no workers."""
    try:
        from distributed import Client
    except ImportError as error:
        raise FitError("--scheduler needs Dask: pip install 'arrival-bridge[dask]'") from error
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise FitError(
            f"{address}: no Dask scheduler answers ({error}); "
            "give the address that `dask scheduler` printed"
        ) from error
    if not client.nthreads():
        message = f"{address}: the cluster has no workers yet; waiting for one"
        warnings.warn(message, BridgeWarning, stacklevel=2)
    return client


class DaskWorkers:
    """The traces are sent along with the jobs, so the workers need no shared files."""

    def __init__(self, address: str) -> None:
        self._client = dask_client(address)
        self._executor = self._client.get_executor(pure=False)
        self._threads = sum(self._client.nthreads().values())

    def capacity(self) -> int:
        return max(8, 2 * self._threads)

    def submit(self, job: Job) -> Future[Outcome]:
        with warnings.catch_warnings():
            # Scattered data would be lost with its worker; data in the graph is not.
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._executor.submit(run_job, job)

    def close(self) -> None:
        self._client.close()


def _failure(job: Job, error: Exception) -> Outcome:
    cause = f"{type(error).__name__}: {' '.join(str(error).split())}"
    return Outcome(error=f"{job.trace.name}: its worker failed ({cause}); fit this trace alone")


def run_jobs(
    jobs: Iterable[tuple[Key, Job]], workers: Workers
) -> Iterator[tuple[Key, Job, Outcome]]:
    """Outcomes as they come. A job is taken from `jobs` only when there is room for it."""
    running: dict[Future[Outcome], tuple[Key, Job]] = {}

    def finished() -> Iterator[tuple[Key, Job, Outcome]]:
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            key, job = running.pop(future)
            try:
                outcome = future.result()
            except Exception as error:
                outcome = _failure(job, error)
            yield key, job, outcome

    for key, job in jobs:
        try:
            running[workers.submit(job)] = key, job
        except Exception as error:
            yield key, job, _failure(job, error)
        if len(running) >= workers.capacity():
            yield from finished()
    while running:
        yield from finished()
