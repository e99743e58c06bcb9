"""The pieces of notes, warnings and errors. A file's own text is never printed unfiltered."""

import warnings
from collections.abc import Iterable

from bridge.errors import BridgeWarning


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


def warn(message: str) -> None:
    warnings.warn(message, BridgeWarning, stacklevel=2)
