"""Memory that a client on the same machine maps, so that large blocks bypass the socket.

Through a socket, a sample costs about as much as making it does.
"""

import mmap
import os
import weakref

import numpy as np

from bridge.arrays import Floats
from bridge.server import protocol
from bridge.server.protocol import Outcome, Refusal

_FIRST_SLOT = 4096  # the token comes before it
_SLOT_DOUBLES = 2 * protocol.MAX_BLOCK


class SharedSlots:
    """A file without a name, which only this user can open, through /proc. Each client has one.

    The system frees it once server and client have both ended, however they end.
    """

    def __init__(self) -> None:
        if not hasattr(os, "memfd_create"):
            raise Refusal(Outcome.FAILED, "memory is shared on Linux only; use FETCH")
        import fcntl  # here, since Windows has none

        self._descriptor = os.memfd_create("arrival-bridge", os.MFD_CLOEXEC | os.MFD_ALLOW_SEALING)
        weakref.finalize(self, os.close, self._descriptor)
        size = _FIRST_SLOT + 8 * _SLOT_DOUBLES * protocol.SLOTS
        os.ftruncate(self._descriptor, size)
        # Shortening a mapped file would kill both sides with SIGBUS.
        seals = fcntl.F_SEAL_SHRINK | fcntl.F_SEAL_GROW | fcntl.F_SEAL_SEAL
        fcntl.fcntl(self._descriptor, fcntl.F_ADD_SEALS, seals)
        memory = mmap.mmap(self._descriptor, size)
        # It proves to the client that it has opened the right file, and not one of another machine.
        memory[:8] = self._token = os.urandom(8)
        self._slots = np.frombuffer(memory, offset=_FIRST_SLOT).reshape(protocol.SLOTS, -1)
        self._last_request = -1

    def address(self) -> bytes:
        """The reply to SHARE."""
        return protocol.SHARED_MEMORY.pack(self._token, os.getpid(), self._descriptor)

    def accepts(self, token: bytes, request: int) -> bool:
        """False also for a repeated request, which would write while the client reads."""
        if token != self._token or request <= self._last_request:
            return False
        self._last_request = request
        return True

    def slot(self, number: int) -> Floats:
        return self._slots[number]
