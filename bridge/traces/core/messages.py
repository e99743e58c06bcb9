"""The pieces of notes, warnings and errors. A file's own text is never printed unfiltered."""

import shlex
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from bridge.errors import BridgeWarning, TraceError

REPEATED_FILTERS = "Repeated filters must all hold; for either of two values, put a comma between"
_MAX_CHOICES = 12


def shown(text: str, longest: int = 60) -> str:
    """Text from a file, cut short, on one line and without terminal codes."""
    clean = "".join(c if c.isprintable() else "?" for c in text[:longest])
    return clean + "..." * (len(text) > longest)


def quoted(text: str) -> str:
    return f"'{shown(text)}'"


def listed(choices: Iterable[str], most: int = 20) -> str:
    items = [shown(choice, 120) for choice in choices]
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def in_bytes(size: int) -> str:
    return f"{size >> 20:,} MiB" if size % (1 << 20) == 0 else f"{size:,} bytes"


def flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def as_flags(keywords: Mapping[str, Any]) -> str:
    """Keywords of `read_trace` as a command line has them, quoted for a shell."""
    words = []
    for keyword, given in keywords.items():
        for value in given if isinstance(given, list) else [given]:
            words += [flag(keyword)] if value is True else [flag(keyword), str(value)]
    return shlex.join(shown(word, len(word)) for word in words)


def ambiguous(problem: str, choices: Sequence[dict[str, Any]]) -> TraceError:
    """An error whose advice is the flags of each reading, so that it can be followed as it is."""
    offered = " or ".join(map(as_flags, choices[:_MAX_CHOICES]))
    more = len(choices) - _MAX_CHOICES
    advice = "choose with" if len(choices) > 1 else "give"
    return TraceError(
        f"{problem}; {advice} {offered}" + f" (and {more:,} more)" * (more > 0), choices=choices
    )


def warn(message: str) -> None:
    warnings.warn(message, BridgeWarning, stacklevel=2)
