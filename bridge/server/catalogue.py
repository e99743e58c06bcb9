"""The processes that a server can draw from, each under the digest of its description."""

import hashlib
from collections import OrderedDict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Protocol
from weakref import WeakValueDictionary

from bridge.arrays import Floats
from bridge.errors import ModelError
from bridge.expressions import Transform
from bridge.models import Model
from bridge.profido import loads
from bridge.sampling import Stream
from bridge.server import protocol
from bridge.server.named import Function, FunctionStream, size_kind_of
from bridge.server.protocol import Description, Operation

KEPT_MODELS = 256
KEPT_BYTES = 256 << 20
SLICE_SECONDS = 0.002


class Samples(Protocol):
    def fill(self, out: Floats) -> int: ...

    def fill_sized(self, gaps: Floats, sizes: Floats) -> int: ...


@dataclass(eq=False)
class Process:
    """A prepared model or function. `open` takes seed, stream, antithetic and start by name."""

    open: Callable[..., Samples]
    model: Model | None = None  # None for a function
    size_kind: str | None = None  # None without sizes
    xml_bytes: int = 0
    slice_samples: int = 256

    @property
    def may_block(self) -> bool:
        """A function is the owner's code, which must not run in the thread that serves all."""
        return self.model is None

    def learn_pace(self, samples: int, seconds: float) -> None:
        """Keeps a slice near SLICE_SECONDS: a sample may cost nanoseconds or milliseconds."""
        if seconds < SLICE_SECONDS / 2 and samples >= self.slice_samples:
            self.slice_samples = min(2 * self.slice_samples, protocol.MAX_BLOCK)
        elif seconds > 4 * SLICE_SECONDS:
            self.slice_samples = max(self.slice_samples // 2, 64)


def digest_of(operation: Operation, description: Description) -> bytes:
    """The same on every server, so that a client's requests outlive a restart."""
    # A model file's name is only for messages.
    essence = description._replace(name="") if operation == Operation.MODEL else description
    if description.size_transform:
        body = protocol.pack_describe(operation, essence)
        return hashlib.sha256(bytes([Operation.DESCRIBE]) + body).digest()
    return hashlib.sha256(bytes([operation]) + essence.pack()).digest()


class Catalogue:
    """Holds each process that has a stream, and the most recently described of the others."""

    def __init__(self, named: Mapping[str, Model | Function]) -> None:
        self.named = named
        self._alive: WeakValueDictionary[bytes, Process] = WeakValueDictionary()
        self._recent: OrderedDict[bytes, Process] = OrderedDict()

    def __len__(self) -> int:
        return len(self._alive)

    def find(self, digest: bytes) -> Process | None:
        return self._alive.get(digest)

    def keep(self, digest: bytes, process: Process) -> None:
        self._recent[digest] = self._alive.setdefault(digest, process)
        self._recent.move_to_end(digest)
        while (
            len(self._recent) > KEPT_MODELS
            or sum(kept.xml_bytes for kept in self._recent.values()) > KEPT_BYTES
        ):
            self._recent.popitem(last=False)

    def prepare(self, operation: Operation, description: Description) -> Process:
        """Parses and plans. That can be slow, and is safe in any thread."""
        name, text, xml, size_text = description
        if operation == Operation.NAMED and name not in self.named:
            offered = ", ".join(sorted(self.named)) or "none without --models FILE.py"
            raise ModelError(f"{name}: the server has no process of this name; it offers {offered}")
        source = loads(xml, name) if operation == Operation.MODEL else self.named[name]
        transform, size_transform = (Transform(t) if t else None for t in (text, size_text))
        if not isinstance(source, Model):
            size_kind = size_kind_of(source)
            if size_transform and not size_kind:
                raise ModelError(protocol.lacks_sizes(operation, name))
            opener = partial(FunctionStream, source, transform, size_transform=size_transform)
            return Process(opener, size_kind=size_kind)
        try:
            # The first stream builds the plan, which its model then keeps.
            model = Stream(source, transform=transform, size_transform=size_transform).model
        except ModelError as error:
            raise ModelError(f"{name}: {error}") from error
        size_kind = model.size_kind if model.has_sizes else None
        return Process(partial(Stream, model), model, size_kind, len(xml))
