"""The wire: a recorded exchange that must hold for ever, the limits, and malformed frames."""

import hashlib
import random
import struct

import pytest
import zmq
from numpy.testing import assert_array_equal

import bridge
from bridge.server import protocol
from bridge.server.protocol import Description, Operation, Outcome
from tests.server.harness import MODEL, ask, digest_on, eventually, fetch_body, raw_socket

XML = b"<replay><mode>once</mode><gaps>0.5 0.25 2.0</gaps></replay>".hex()
DIGEST = "8439e0835edc92fb4ead7577ff1a2b2c885b4ecc6fc8aa31a426f2e67b13a925"
SEED_STREAM_SOURCE = "0100000000000000 0200000000000000 0900000000000000"

# Version 1 as released. A change that makes this fail needs a new version.
RECORDING = [
    (  # MODEL: the name "a.xml", the transform "2*$ARRIVAL", the XML
        "41524252 0100 0100 0100000000000000 05000000 0a000000 "
        f"612e786d6c 322a244152524956414c {XML}",
        f"41524252 0100 8000 0100000000000000 {DIGEST}",
    ),
    (  # FETCH 2 from offset 0: 1.0 and 0.5
        f"41524252 0100 0300 0200000000000000 {DIGEST} {SEED_STREAM_SOURCE} "
        "0000000000000000 02000000 00000000",
        "41524252 0100 8000 0200000000000000 000000000000f03f 000000000000e03f",
    ),
    (  # FETCH 2 from offset 2: 4.0, and the end
        f"41524252 0100 0300 0300000000000000 {DIGEST} {SEED_STREAM_SOURCE} "
        "0200000000000000 02000000 00000000",
        "41524252 0100 8000 0300000000000000 0000000000001040",
    ),
    (  # CLOSE source 9
        "41524252 0100 0400 0400000000000000 0900000000000000",
        "41524252 0100 8000 0400000000000000",
    ),
    (  # PING: nothing is waiting
        "41524252 0100 0500 0500000000000000",
        "41524252 0100 8000 0500000000000000 00000000",
    ),
    (  # NAMED "three"
        "41524252 0100 0200 0600000000000000 05000000 00000000 7468726565",
        "41524252 0100 8000 0600000000000000 "
        "afda96630e3ea0381e3e61293f382fd43fc43add7e95cb73b993d07e04abb433",
    ),
]


@pytest.mark.parametrize("kind", [zmq.DEALER, zmq.REQ])
def test_the_recorded_exchange(endpoint, kind):
    with raw_socket(endpoint, kind) as socket:
        for request, reply in RECORDING:
            socket.send(bytes.fromhex(request))
            assert socket.recv().hex() == bytes.fromhex(reply).hex()


def test_the_bytes_of_an_exchange_with_sizes(endpoint):
    # DESCRIBE: NAMED, the size transform "2*$ARRIVAL", the name "packets", no transform
    body = bytes.fromhex("02000000 0a000000 322a244152524956414c 07000000 00000000 7061636b657473")
    digest = hashlib.sha256(b"\7" + body).digest()
    with raw_socket(endpoint) as socket:
        assert ask(socket, 7, body) == (128, digest + bytes.fromhex("02000000 00000000"))  # ip
        # FETCH 2 from offset 0, with sizes and the start 1.0
        fetch = f"{SEED_STREAM_SOURCE} 0000000000000000 02000000 02000000 000000000000f03f"
        reply = ask(socket, 3, digest + bytes.fromhex(fetch))
    assert reply == (128, struct.pack("<4d", 0.5, 0.0, 80, 200))


def frame(operation, body=b"", version=1):
    return struct.pack("<4sHHQ", b"ARBR", version, operation, 7) + body


@pytest.mark.parametrize(
    ("frames", "outcome", "words"),
    [
        ([b""], 129, "16-byte header"),
        ([b"GET / HTTP/1.1\r\n\r\n"], 129, "16-byte header"),
        ([frame(5), b"more"], 129, "one frame"),
        ([frame(99)], 129, "no operation 99"),
        ([frame(5, b"x")], 129, "no body"),
        ([frame(3, b"short")], 129, "72 bytes"),
        ([frame(4, b"1234567")], 129, "8 bytes"),
        ([frame(1, struct.pack("<II", 2**32 - 1, 1))], 129, "past the body"),
        ([frame(7, b"\3\0\0\0")], 129, "DESCRIBE starts with"),
        ([frame(7, struct.pack("<II", 1, 9))], 129, "past the body"),
        ([frame(3, fetch_body(bytes(32), 0, 1) + struct.pack("<d", float("nan")))], 129, "finite"),
        ([frame(8, struct.pack("<IIIII", 0, 1, 0, 0, 0))], 130, "another release"),
        ([frame(10, bytes(15))], 129, "a slot below 8"),
        ([frame(5, version=2)], 130, "version 1, not 2"),
        ([frame(3, fetch_body(bytes(32), 0, protocol.MAX_BLOCK + 1))], 131, "at most 131072"),
        ([frame(1, Description("a", "1" * 65_537).pack())], 131, "65536 bytes"),
        ([frame(3, fetch_body(bytes(32), 0, 1))], 132, "digest"),
        ([frame(1, Description("a.xml", "", b"<map").pack())], 133, "a.xml:1: "),
        ([frame(2, Description("three", "1 +").pack())], 134, "transform"),
    ],
)
def test_each_refusal(endpoint, frames, outcome, words):
    with raw_socket(endpoint) as socket:
        socket.send_multipart(frames)
        reply = socket.recv()
    assert reply[:8] == struct.pack("<4sHH", b"ARBR", 1, outcome)
    assert words in reply[16:].decode()


def test_the_limits_on_size(endpoint, client, tmp_path):
    with raw_socket(endpoint) as socket:
        body = Description("big.xml", "", bytes(protocol.MAX_MODEL + 1)).pack()
        assert ask(socket, Operation.MODEL, body)[0] == Outcome.OVER_LIMIT
        with socket.get_monitor_socket(zmq.EVENT_DISCONNECTED) as monitor:
            socket.send(bytes(protocol.MAX_MESSAGE + 1))
            eventually(lambda: monitor.poll(0))
            socket.disable_monitor()
    with (tmp_path / "big.xml").open("wb") as file:
        file.truncate(protocol.MAX_MODEL + 1)
    with pytest.raises(bridge.ServerError, match="up to 64 MiB"):
        client.stream(tmp_path / "big.xml")
    assert len(client.stream(MODEL).take(1)) == 1


def test_a_request_cannot_make_the_server_read_a_path(endpoint, tmp_path):
    model, gaps = tmp_path / "model.xml", tmp_path / "gaps.txt"
    MODEL.save(model)
    gaps.write_text("0.5 0.25")
    with_entity = (
        f'<!DOCTYPE replay [<!ENTITY gaps SYSTEM "{gaps.as_uri()}">]>'
        "<replay><mode>once</mode><gaps>&gaps;</gaps></replay>"
    )
    with raw_socket(endpoint) as socket:
        for operation, description in [
            (Operation.MODEL, Description(str(model), "")),
            (Operation.MODEL, Description("a.xml", "", bytes(model))),
            (Operation.MODEL, Description("a.xml", "", with_entity.encode())),
            (Operation.NAMED, Description(str(model), "")),
        ]:
            assert ask(socket, operation, description.pack())[0] == Outcome.BAD_MODEL


def damaged(valid, rng):
    """A frame that is cut, padded, overwritten in places, or pure noise."""
    data = bytearray(rng.choice(valid))
    match rng.randrange(5):
        case 0:
            return data[: rng.randrange(len(data))]
        case 1:
            return data + rng.randbytes(rng.randrange(1, 20))
        case 2:
            return data[:16] + rng.randbytes(rng.randrange(100))
        case 3:
            return rng.randbytes(rng.randrange(100))
    for _ in range(rng.randrange(1, 4)):
        data[rng.randrange(len(data))] = rng.randrange(256)
    return data


def test_ten_thousand_malformed_frames(endpoint, client):
    rng = random.Random(1)
    bystander = client.stream(MODEL)
    before = bystander.take(100)
    refused = 0
    with raw_socket(endpoint) as socket:
        valid = [bytes.fromhex(request) for request, _ in RECORDING]
        valid.append(frame(1, Description("a.xml", "", bridge.dumps(MODEL)).pack()))
        sized = Description("packets", "", b"", "2 * $ARRIVAL")
        valid.append(frame(7, protocol.pack_describe(Operation.NAMED, sized)))
        while refused < 10_000:
            for _ in range(20):
                socket.send(damaged(valid, rng))
            for reply in [socket.recv() for _ in range(20)]:
                magic, version, outcome, _ = protocol.HEADER.unpack_from(reply)
                assert (magic, version) == (b"ARBR", 1)
                assert outcome != Outcome.FAILED, reply
                refused += outcome != Outcome.OK
        assert len(digest_on(socket)) == 32
    assert_array_equal([*before, *bystander.take(900)], MODEL.sample(1000))
