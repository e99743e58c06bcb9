"""What the C++ client asks of Python, without the cost of loading the command line.

    python -m bridge.server private           serve until standard input closes
    python -m bridge.server arrivals PATH     a trace: its size kind's number, gaps, and any sizes
    python -m bridge.server trace PATH        its gaps alone, for adapters of the first release
    python -m bridge.server transform TEXT    the transform's program

Standard output gets "+" and the answer (the endpoint and a newline, or an 8-byte count and that
many doubles), or "-" and the message of an error.
"""

import gc
import os
import sys
import warnings
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING

from bridge.errors import BridgeError

if TYPE_CHECKING:
    from bridge.arrays import Floats
    from bridge.traces import Trace


def _answer(data: bytes) -> None:
    with suppress(ConnectionError), open(1, "wb", closefd=False) as out:  # the asker may be dead
        out.write(data)


def _answer_doubles(values: "Floats") -> None:
    _answer(b"+" + len(values).to_bytes(8, "little") + values.tobytes())


def private() -> None:
    # Collections during the imports find no garbage, and every simulation run waits for them.
    gc.disable()
    from bridge.server.loop import serve

    gc.freeze()
    gc.enable()
    with ExitStack() as stack:
        # Linux has sockets without a file, so none is left even if the server is killed too.
        endpoint = f"ipc://@arrival-bridge-{os.getpid()}-{os.urandom(8).hex()}"
        if sys.platform != "linux":
            from tempfile import TemporaryDirectory

            endpoint = f"ipc://{stack.enter_context(TemporaryDirectory())}/socket"
        serve(
            endpoint,
            ready=lambda actual: _answer(b"+" + os.fsencode(actual) + b"\n"),
            max_streams=sys.maxsize,
            lifeline=0,
        )


def _read(path: str) -> "Trace":
    from bridge.traces import read_trace

    return read_trace("./-" if path == "-" else path)


def arrivals(path: str) -> None:
    import numpy as np

    from bridge.server.protocol import SIZE_KINDS

    trace = _read(path)
    sizes = trace.gap_sizes
    kind = SIZE_KINDS.index(None if sizes is None else trace.size_kind)
    _answer_doubles(np.concatenate([[kind], trace.gaps, [] if sizes is None else sizes]))


def transform(text: str) -> None:
    from bridge.expressions import Transform

    _answer_doubles(Transform(text).program)


def main(arguments: list[str]) -> int:
    # numpy would start a thread for each core, in each of a campaign's runs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
    try:
        match arguments:
            case ["private"]:
                private()
            case ["trace", path]:
                _answer_doubles(_read(path).gaps)
            case ["arrivals", path]:
                arrivals(path)
            case ["transform", text]:
                transform(text)
            case _:
                raise BridgeError("this is the C++ client's helper; run `arrival-bridge serve`\n")
    except BridgeError as error:
        _answer(b"-" + str(error).encode(errors="replace"))
        return 2
    return 0


if __name__ == "__main__":
    # The simulator waits for this exit, and nothing is left that needs the interpreter's clean-up.
    os._exit(main(sys.argv[1:]))
