"""Writes a synthetic packet capture for the tutorial. It needs nothing but Python.

python3 examples/make_capture.py capture.pcap

Twelve clients fetch files of heavy-tailed sizes from a web server, and pause in between. The
capture has a minute of their full-sized data packets and small acknowledgements, among some
DNS queries. Only the headers are stored, as with `tcpdump -s 54`.
"""

import random
import struct
import sys
from collections.abc import Iterator

SECONDS, CLIENTS = 60, 12
FIRST_TIME = 1_700_000_000
SERVER = bytes([192, 0, 2, 1])
TCP, UDP = 6, 17
Packet = tuple[float, int, bytes]  # the time, the frame's length, and its headers


def packet(time: float, ends: tuple, protocol: int, payload: int) -> Packet:
    (source, source_port), (target, target_port) = ends
    if protocol == TCP:
        transport = struct.pack("!HH8xBBH4x", source_port, target_port, 5 << 4, 0x10, 65535)
    else:
        transport = struct.pack("!HHH2x", source_port, target_port, 8 + payload)
    length = 20 + len(transport) + payload
    ip = struct.pack("!BxH4xBB2x4s4s", 0x45, length, 64, protocol, source, target)
    ethernet = bytes([2, 0, *target, 2, 0, *source, 0x08, 0x00])
    return time, max(14 + length, 60), ethernet + ip + transport


def client(number: int, chance: random.Random) -> Iterator[Packet]:
    own = bytes([198, 51, 100, number]), 50_000 + number
    web, dns = (SERVER, 443), (SERVER, 53)
    time = chance.expovariate(1.0)
    while time < SECONDS:
        yield packet(time, (own, dns), UDP, 32)
        time += 0.002
        yield packet(time, (own, web), TCP, 200 + int(400 * chance.random()))
        left = min(int(20_000 * chance.paretovariate(1.4)), 1_000_000)
        for segment in range(0, left, 1460):
            time += chance.uniform(0.0005, 0.0035)
            yield packet(time, (web, own), TCP, min(1460, left - segment))
            if segment % 2920:
                yield packet(time + 0.0002, (own, web), TCP, 0)
        time += chance.expovariate(1.0)


def main(path: str) -> None:
    chance = random.Random(1)
    packets = sorted(each for number in range(1, CLIENTS + 1) for each in client(number, chance))
    with open(path, "wb") as file:
        file.write(struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, 54, 1))
        for time, length, headers in packets:
            seconds, microseconds = divmod(round(time * 1e6), 10**6)
            file.write(struct.pack("<4I", FIRST_TIME + seconds, microseconds, len(headers), length))
            file.write(headers)
    print(f"wrote {path}: {len(packets):,} synthetic packets")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "capture.pcap")
