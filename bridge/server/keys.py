"""CURVE key files: each side's holds its own key pair and the other side's public key."""

import os
import re
import struct
from pathlib import Path
from typing import NamedTuple

import zmq
from zmq.utils import z85

from bridge.errors import ServerError
from bridge.files import PathLike, whole_folder

_PEER = {"server": "client", "client": "server"}


class Keys(NamedTuple):
    """In Z85, ZeroMQ's text form."""

    public: bytes
    secret: bytes
    peer: bytes


def write_keys(folder: PathLike) -> list[Path]:
    """Makes server.key and client.key, which only their owner can read."""
    paths = [Path(folder, f"{side}.key") for side in _PEER]
    for path in paths:
        if os.path.lexists(path):
            raise ServerError(f"{path}: exists, and may be in use; remove it or name a new folder")
    pairs = {side: [key.decode() for key in zmq.curve_keypair()] for side in _PEER}
    with whole_folder(folder) as scratch:
        for side, peer in _PEER.items():
            draft = scratch / f"{side}.key"
            draft.touch(mode=0o600)
            draft.write_text(
                f"# arrival-bridge: the {side}'s CURVE keys. Keep this file secret.\n"
                f"{side}-public {pairs[side][0]}\n"
                f"{side}-secret {pairs[side][1]}\n"
                f"{peer}-public {pairs[peer][0]}\n"
            )
    return paths


def _is_key(text: bytes) -> bool:
    try:
        return len(z85.decode(text)) == 32
    except (KeyError, ValueError, struct.error):
        return False


def read_keys(path: PathLike, side: str) -> Keys:
    """The keys of the "server" or the "client", from its file or the folder that holds it."""
    file = Path(path, f"{side}.key") if os.path.isdir(path) else Path(path)
    remedy = f"give the {side}.key that `arrival-bridge keys` wrote"
    try:
        with file.open("rb") as opened:
            text = opened.read(4096)
    except OSError as error:
        raise ServerError(f"{file}: cannot be read ({error.strerror}); {remedy}") from error
    found = []
    for field in (f"{side}-public", f"{side}-secret", f"{_PEER[side]}-public"):
        match = re.search(rb"%s\s+(\S+)" % field.encode(), text)
        if match is None or not _is_key(match[1]):
            raise ServerError(f"{file}: has no valid line `{field} KEY`; {remedy}")
        found.append(match[1])
    return Keys(*found)


def answer_handshake(gate: zmq.Socket, keys: Keys) -> None:
    """Admits the holder of the client's key alone, by ZeroMQ's authentication protocol (ZAP).

    CURVE by itself would admit anyone who knows the server's public key.
    """
    version, number, _, _, _, mechanism, *credentials = gate.recv_multipart()
    known = mechanism == b"CURVE" and [z85.encode(key) for key in credentials] == [keys.peer]
    gate.send_multipart([version, number, b"200" if known else b"400", b"", b"", b""])
