"""Where `fit` and `compare` write. All is checked first, so that no long run is made in vain."""

import os
from collections import Counter
from pathlib import Path

from bridge.errors import BridgeError

COMPRESSED = (".gz", ".bz2", ".xz", ".zst", ".zip")


def _stem(trace: str) -> str:
    path = Path("stdin" if trace == "-" else trace)
    return Path(path.stem).stem if path.suffix.lower() in COMPRESSED else path.stem


def _names(traces: list[str]) -> list[str]:
    """The traces' stems. Those that would clash get their folder's name, or their whole own."""
    names = [_stem(trace) for trace in traces]
    for longer in (
        lambda trace: f"{Path(trace).absolute().parent.name}-{_stem(trace)}",
        lambda trace: Path(trace).name,
    ):
        counts, others = Counter(names), [longer(trace) for trace in traces]
        for i, other in enumerate(others):
            if counts[names[i]] > 1 and others.count(other) == 1:
                names[i] = other
    for trace, name in zip(traces, names, strict=True):
        if names.count(name) > 1:
            raise BridgeError(f"{trace}: two traces would be saved as {name}; rename or drop one")
    return names


def _check_writable(path: Path, shown: str) -> None:
    if not path.is_dir():
        raise BridgeError(f"{shown}: {path} is not a folder; choose another place")
    if not os.access(path, os.W_OK):
        raise BridgeError(f"{shown}: cannot be written (permission denied); choose another place")


def check_file(output: str) -> None:
    path = Path(output)
    if output == "-":
        raise BridgeError("-: stdout takes the printed results; name a file")
    if path.is_dir():
        raise BridgeError(f"{output}: is a folder; name a file")
    if not (path.is_char_device() or path.is_fifo()):
        _check_writable(path.parent, output)


def targets(traces: list[str], output: str | None, suffix: str) -> list[str | None]:
    """One file for each trace: `output` itself, or files in the folder `output`."""
    if output is None:
        return [None] * len(traces)
    path = Path(output)
    if len(traces) == 1 and not (path.is_dir() or output.endswith(os.sep)):
        check_file(output)
        return [output]
    if path.suffix == suffix and not path.is_dir():
        raise BridgeError(f"{output}: many traces give many files; name a folder for them")
    _check_writable(next(one for one in (path, *path.absolute().parents) if one.exists()), output)
    return [str(path / f"{name}{suffix}") for name in _names(traces)]


def check_distinct(inputs: list[str], outputs: list[str | None]) -> None:
    taken = {os.path.realpath(name) for name in inputs}
    for output in filter(None, outputs):
        if os.path.realpath(output) in taken:
            raise BridgeError(f"{output}: is an input or another output; choose another name")
        taken.add(os.path.realpath(output))
