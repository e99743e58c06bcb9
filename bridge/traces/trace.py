"""The result of reading."""

from dataclasses import dataclass

from bridge.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Trace:
    """The gaps between arrivals, in seconds, and how they were read."""

    gaps: Floats
    sizes: Ints | None = None
    name: str = "<array>"
    note: str = ""

    def __len__(self) -> int:
        return len(self.gaps)
