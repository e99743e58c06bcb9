"""A server of one's own, started as the C++ client starts one."""

import os
import select
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from bridge.errors import ServerError
from bridge.server.endpoints import check_platform

START_SECONDS = 60


@contextmanager
def private_server() -> Iterator[str]:
    """The endpoint of a server that ends with the block, or with this process however it dies."""
    check_platform()
    # -P keeps a file in the working folder from standing in for a module.
    command = [sys.executable, "-P", "-m", "bridge.server", "private"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
    ) as server:
        try:
            assert server.stdout is not None
            answered = select.select([server.stdout], [], [], START_SECONDS)[0]
            line = os.fsdecode(server.stdout.readline()).rstrip("\n") if answered else ""
            if not line.startswith("+"):
                cause = line[1:] or ("it ended at once" if answered else "it stayed silent")
                raise ServerError(
                    f"{sys.executable}: the private server did not start ({cause}); "
                    "run `arrival-bridge doctor`"
                )
            yield line[1:]
        finally:
            server.terminate()
            try:
                server.wait(5)
            except subprocess.TimeoutExpired:
                server.kill()
