"""Reading traces: against numpy.loadtxt and tshark, and from one million arrivals to ten.

Method. All times are the processor's. The files are written first, and read from the page cache.
Text is exponential gaps with 17 digits, and epoch time stamps with 6 decimals; the readers take
turns and each one's best round counts. The captures are pcapng files of 60-byte UDP packets, in
which one packet in a thousand is out of order, so that sorting is paid for. `read_trace` is timed
there as a whole new process, as tshark is. tshark prints the time stamps and lengths of the first
500,000 packets only, and its time is multiplied by 20; that flatters it, since it slows down as its
tables grow. `--full` gives it all ten million, which takes minutes. Memory is the growth of the
process's peak resident size while it reads, the result included. Growth compares times that are
each the best of three. Flows are listed from captures of 1,000 and 100,000 flows and of a flow for
every packet, which is the worst case; the time is that for the reading and the 20 largest flows.
"""

import os
import shutil
import struct
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.timing import report
from bridge import read_trace

SMALL, LARGE = 10**6, 10**7
FLOWS = {"1,000 flows": 1000, "100,000 flows": 100_000, "a flow for each packet": LARGE}
TSHARK_PACKETS = LARGE if "--full" in sys.argv else 500_000
# Linux carries a parent's ru_maxrss into its child, but not VmHWM.
MEASURE = """
import re, sys, time, bridge.traces
def peak():
    return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
before, start = peak(), time.process_time()
if sys.argv[2:]:
    bridge.traces.read_flows(sys.argv[1], quiet=True)[:20]
else:
    bridge.traces.read_trace(sys.argv[1], quiet=True)
print(time.process_time() - start, peak() - before)
"""


def microseconds(n: int) -> np.ndarray:
    gaps = np.random.default_rng(1).exponential(1000, n).astype(np.int64) + 1
    return 1_700_000_000 * 10**6 + np.cumsum(gaps)


def write_gaps(path: Path, n: int) -> None:
    gaps = np.random.default_rng(1).exponential(0.001, SMALL)
    path.write_bytes("".join(f"{gap!r}\n" for gap in gaps.tolist()).encode() * (n // SMALL))


def write_stamps(path: Path, n: int) -> None:
    text = np.full((n, 18), ord("."), np.uint8)
    text[:, -1] = ord("\n")
    rest = microseconds(n)
    for place in [*range(16, 10, -1), *range(9, -1, -1)]:
        rest, digit = np.divmod(rest, 10)
        text[:, place] = digit + ord("0")
    text.tofile(path)


def write_capture(path: Path, n: int, flows: int = 1000) -> None:
    frame = bytes.fromhex("020000000002 020000000001 0800 4500002e000000004011 66bd 0a000001")
    frame += bytes.fromhex("0a000002 1b581b59001a0000") + bytes(18)
    block = struct.pack("<7I", 6, 92, 0, 0, 0, 60, 60) + frame + struct.pack("<I", 92)
    stamps = microseconds(n)
    stamps[1::1000], stamps[2::1000] = stamps[2::1000].copy(), stamps[1::1000].copy()
    words = np.tile(np.frombuffer(block, "<u4"), (SMALL, 1))
    with path.open("wb") as file:
        file.write(struct.pack("<3IHHqI", 0x0A0D0D0A, 28, 0x1A2B3C4D, 1, 0, -1, 28))
        file.write(struct.pack("<IIHHII", 1, 20, 1, 0, 0, 20))
        senders = np.random.default_rng(2).permutation(n).reshape(-1, SMALL) % flows
        for part, sender in zip(stamps.reshape(-1, SMALL), senders, strict=True):
            words.view(np.uint8)[:, 54:58] = sender.astype(">u4").view(np.uint8).reshape(-1, 4)
            words[:, 3], words[:, 4] = part >> 32, part & 0xFFFFFFFF
            words.tofile(file)


def time_and_memory(path: Path, *task: str) -> np.ndarray:
    command = [sys.executable, "-c", MEASURE, str(path), *task]
    runs = [subprocess.check_output(command) for _ in range(3)]
    return np.array([run.split() for run in runs], float).min(axis=0)


def processor_times(rounds: int, **readers: Callable[[], object]) -> dict[str, float]:
    """The least of each reader, in seconds, with that of the processes it starts."""
    best = dict.fromkeys(readers, float("inf"))
    for _ in range(rounds):
        for name, read in readers.items():
            start = sum(os.times()[:4])
            read()
            best[name] = min(best[name], sum(os.times()[:4]) - start)
    return best


def against_loadtxt(title: str, path: Path) -> None:
    times = processor_times(
        2, ours=lambda: read_trace(path, quiet=True), numpy=lambda: np.loadtxt(path)
    )
    report(f"read {title}, 10 million", 1e9 * times["ours"] / LARGE, "ns a line")
    report(f"read {title}: against numpy.loadtxt", times["numpy"] / times["ours"], "x", at_least=1)


def against_tshark(title: str, path: Path) -> None:
    if not shutil.which("tshark"):
        print(f"| read {title}: against tshark | skipped: tshark is not on the PATH | |")
        return

    def run(*command: object) -> None:
        quiet = subprocess.DEVNULL
        subprocess.run(list(map(str, command)), check=True, stdout=quiet, stderr=quiet)

    fields = ["-T", "fields", "-e", "frame.time_epoch", "-e", "frame.len"]
    times = processor_times(
        1,
        ours=lambda: run(sys.executable, "-c", MEASURE, path),
        tshark=lambda: run("tshark", "-n", "-r", path, "-c", TSHARK_PACKETS, *fields),
    )
    speed = times["tshark"] * LARGE / TSHARK_PACKETS / times["ours"]
    report(f"read {title}: against tshark -T fields", speed, "x", at_least=10)


def report_growth(title: str, small: np.ndarray, large: np.ndarray) -> None:
    for what, growth in zip(("time", "memory"), large / small, strict=True):
        # Linear is 10. The margin is for a larger file that no longer fits the caches.
        report(f"{title}: {what}, 1 to 10 million", growth, "x", at_most=13)


def list_flows(path: Path) -> None:
    for title, flows in FLOWS.items():
        write_capture(path, SMALL, flows)
        small = time_and_memory(path, "flows")
        write_capture(path, LARGE, flows)
        large, reading = time_and_memory(path, "flows"), time_and_memory(path)
        report(f"list {title}: against reading", large[0] / reading[0], "x", at_most=3)
        report(f"list {title}: memory", large[1] / LARGE, "bytes a packet")
        report_growth(f"list {title}", small, large)


def main() -> None:
    cases = [
        ("gaps as text", write_gaps, against_loadtxt, None),
        ("time stamps as text", write_stamps, against_loadtxt, None),
        ("a capture", write_capture, against_tshark, 50),
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trace")
        for title, write, compare, most_bytes in cases:
            write(path, SMALL)
            small = time_and_memory(path)
            write(path, LARGE)
            large = time_and_memory(path)
            compare(title, path)
            report(f"read {title}: memory", large[1] / LARGE, "bytes each", at_most=most_bytes)
            report_growth(f"read {title}", small, large)
        list_flows(path)


if __name__ == "__main__":
    main()
