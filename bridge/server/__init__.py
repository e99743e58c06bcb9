"""The process-generation server and its Python client. docs/protocol.md has the wire format."""

from bridge.server.client import Client, RemoteStream, stream_number
from bridge.server.private import private_server

__all__ = ["Client", "RemoteStream", "private_server", "stream_number"]
