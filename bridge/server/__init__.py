"""The process-generation server and its Python client. docs/protocol.md has the wire format.

Names are imported on first use, because every simulation run pays for a server's start-up.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bridge.server.client import Client, RemoteStream, stream_number
    from bridge.server.named import sized
    from bridge.server.private import private_server

__all__ = ["Client", "RemoteStream", "private_server", "sized", "stream_number"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = {"private_server": "private", "sized": "named"}.get(name, "client")
    return getattr(import_module(f"{__name__}.{home}"), name)
