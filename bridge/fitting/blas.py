"""Holds the linear algebra to one thread for as long as any fit runs."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_fits_lock, _fits_running, _thread_limit = threading.Lock(), [0], ExitStack()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Threads would add in another order, and the model file would depend on the core count."""
    import scipy.linalg  # noqa: F401 (it loads a second BLAS, which must be there to be limited)
    from threadpoolctl import threadpool_limits

    with _fits_lock:
        if not _fits_running[0]:
            _thread_limit.enter_context(threadpool_limits(1, "blas"))
        _fits_running[0] += 1
    try:
        yield
    finally:
        with _fits_lock:
            _fits_running[0] -= 1
            if not _fits_running[0]:
                _thread_limit.close()
