"""Which endpoints are allowed, and binding one without harming what is there."""

import errno
import ipaddress
import os
import re
import socket
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import zmq

from bridge.errors import ServerError


def check_platform() -> None:
    if sys.platform == "win32":
        raise ServerError(
            "the server cannot run on Windows; run it under WSL, or draw from an exported library"
        )


def default_endpoint() -> str:
    """A socket file of this user's, so that users of one machine never clash."""
    check_platform()
    folder = os.environ.get("XDG_RUNTIME_DIR") or tempfile.gettempdir()
    return f"ipc://{folder}/arrival-bridge-{os.getuid()}.sock"


def host_of(endpoint: str) -> str | None:
    """The host of a tcp endpoint, or None for ipc. Anything else is refused."""
    if re.fullmatch(r"ipc://[^\0]+", endpoint):
        check_platform()
        if len(os.fsencode(endpoint)) - len("ipc://") > zmq.IPC_PATH_MAX_LEN:
            raise ServerError(
                f"{endpoint}: a socket's path has at most {zmq.IPC_PATH_MAX_LEN} bytes; "
                "choose a shorter one"
            )
        return None
    match = re.fullmatch(r"tcp://([\w.*-]+|\[[\w:.%]+\]):(\*|[0-9]{1,5})", endpoint)
    if match is None or (match[2] != "*" and int(match[2]) > 65_535):
        raise ServerError(f"{endpoint}: not an endpoint; write ipc://PATH or tcp://HOST:PORT")
    return match[1]


def check_exposure(endpoint: str, keys: bool, insecure: bool) -> None:
    """Refuses an endpoint that other machines could reach, unless its owner has decided so."""
    host = host_of(endpoint)
    if keys or insecure or host in (None, "localhost", "lo"):
        return
    with suppress(ValueError):
        if ipaddress.ip_address(str(host).strip("[]")).is_loopback:
            return
    raise ServerError(
        f"{endpoint}: other machines can reach this address; give --keys (made by "
        "`arrival-bridge keys -o DIR`), or --insecure to serve anyone without encryption"
    )


def _check_vacant(endpoint: str, path: Path) -> None:
    """ZeroMQ deletes whatever lies at an ipc path, which is right only for a dead server's."""
    if not os.path.lexists(path):
        return
    if not path.is_socket():
        raise ServerError(f"{endpoint}: {path} exists and is not a socket; choose another path")
    with socket.socket(socket.AF_UNIX) as probe:
        probe.settimeout(1)
        failure = probe.connect_ex(str(path))
    if failure == errno.EACCES:
        raise ServerError(f"{endpoint}: the socket there is another user's; choose another path")
    if failure not in (errno.ECONNREFUSED, errno.ENOENT):
        raise ServerError(f"{endpoint}: a server is running there; use it, or another path")


@contextmanager
def bound(router: zmq.Socket, endpoint: str) -> Iterator[str]:
    """Binds, gives the endpoint with any `*` filled in, and removes the socket file at the end.

    An ipc socket admits only this user, whatever the umask.
    """
    host = host_of(endpoint)
    has_file = host is None and not endpoint.startswith("ipc://@")
    if has_file:
        _check_vacant(endpoint, Path(endpoint.removeprefix("ipc://")))
    elif host is None:  # no file, so no file permissions
        router.setsockopt(zmq.IPC_FILTER_UID, os.geteuid())
    router.ipv6 = "[" in (host or "")
    # A chmod after the bind would leave a moment in which others could connect.
    umask = os.umask(0o077)
    try:
        router.bind(endpoint.replace("tcp://localhost:", "tcp://127.0.0.1:"))
    except zmq.ZMQError as error:
        raise ServerError(
            f"{endpoint}: cannot be bound ({zmq.strerror(error.errno or 0)}); "
            "choose another endpoint, or tcp://127.0.0.1:* for any free port"
        ) from error
    finally:
        os.umask(umask)
    actual = router.getsockopt_string(zmq.LAST_ENDPOINT)
    path = Path(actual.removeprefix("ipc://")).absolute()
    ours = path.stat() if has_file else None
    try:
        yield actual
    finally:
        with suppress(OSError):
            if ours and os.path.samestat(ours, path.stat()):
                path.unlink()
