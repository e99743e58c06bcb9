"""Chooses the system and the method that the options of `arrival-bridge queue` ask for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bridge.analysis import queues
from bridge.analysis.links import Link, LinkResult, LinkSizing, simulate_link, size_link, solve_link
from bridge.analysis.links.simulation import as_source
from bridge.analysis.links.system import Buffer, has_sizes
from bridge.analysis.queues import Queue, QueueResult, Sizing
from bridge.analysis.queues.core.fifo import checked_places
from bridge.analysis.queues.core.system import Progress, no_progress
from bridge.errors import AnalysisError
from bridge.files import PathLike
from bridge.models import Model
from bridge.traces import Trace

_VARIANCE_REDUCTION = ("antithetic", "control_variates")
# Each option, and those that make no sense with it.
_CONFLICTS = {
    "exact": ("rare", *_VARIANCE_REDUCTION),
    "generator": ("rare", *_VARIANCE_REDUCTION),
    "rare": _VARIANCE_REDUCTION,
    "target_loss": ("generator", *_VARIANCE_REDUCTION),
    "places": ("buffer",),
}
_QUEUES_ONLY = ("rare", "generator", *_VARIANCE_REDUCTION)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class QueueQuestion:
    """The options of `queue`, under their own names.

    `load`, `places` and `service` have an entry for each queue in a row, or one for all.
    """

    load: Sequence[float] = ()
    places: Sequence[int] = ()
    service: Sequence[str] = ()
    bit_rate: str | float | None = None
    buffer: str | None = None
    packet_size: float | None = None
    servers: int | None = None
    discipline: str | None = None
    target_loss: float | None = None
    exact: bool = False
    rare: bool = False
    generator: PathLike | None = None
    antithetic: bool = False
    control_variates: bool = False
    error: float | None = None
    budget: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        for name, others in _CONFLICTS.items():
            for other in self._given(*others) if self._given(name) else ():
                raise AnalysisError(
                    f"{_flag(name)} and {_flag(other)} do not go together; give one of them"
                )
        if not (self.is_link or self.places or self.target_loss is not None):
            raise AnalysisError(
                "the buffer's size is missing; give --places N, --buffer SIZE or --target-loss P"
            )

    def _given(self, *names: str) -> list[str]:
        values = ((name, getattr(self, name)) for name in names)
        return [name for name, value in values if value or type(value) in (int, float)]

    @property
    def is_link(self) -> bool:
        """Whether it asks for more than FIFO queues with one server, a load and waiting places."""
        named = self._given("bit_rate", "buffer", "packet_size", "servers", "discipline")
        return bool(named) or "sizes" in self.service or not self.load

    def _row(self) -> list[Queue]:
        columns: dict[str, Sequence[Any]] = {
            "places": self.places or [0],
            "load": self.load,
            "service": self.service or ["exponential"],
        }
        length = max(map(len, columns.values()))
        for name, values in columns.items():
            if len(values) not in (1, length):
                raise AnalysisError(
                    f"{_flag(name)} is given {len(values)} times for {length} queues; give it once "
                    "for all, or once for each"
                )
        full = (list(values) * (length // len(values)) for values in columns.values())
        return [Queue(*each) for each in zip(*full, strict=True)]

    def _link(self, source: Trace | Model) -> Link:
        if max(map(len, (self.load, self.places, self.service))) > 1:
            raise AnalysisError(
                "queues in a row take only --places, --load and a --service other than sizes; "
                "leave out the other options, or give each once"
            )
        for name in self._given(*_QUEUES_ONLY):
            raise AnalysisError(
                f"{_flag(name)} is for one FIFO server with --places, --load and a --service other "
                f"than sizes; leave out {_flag(name)}, or the other options"
            )
        in_bytes = self.bit_rate is not None or self.packet_size is not None
        buffer = Buffer(
            unit="bytes" if in_bytes and self.discipline in (None, "fifo") else "packets"
        )
        if self.buffer is not None:
            buffer = Buffer.parse(self.buffer)
        elif self.places or (self.servers is not None and self.discipline in (None, "fifo")):
            buffer = Buffer(checked_places(self.places[0]) if self.places else 0)
        service = self.service[0] if self.service else None
        # Without sizes, a link sends equal packets, and a pool of servers has Erlang's calls.
        packets = in_bytes or (self.buffer and not self._given("servers", "discipline"))
        if service is None and not (has_sizes(source) or packets):
            service = "exponential"
        return Link(
            self.load[0] if self.load else None,
            self.bit_rate,
            buffer,
            service,
            1 if self.servers is None else self.servers,
            self.discipline or "fifo",
            self.packet_size,
        )

    def answer(
        self, source: Trace | Model, progress: Progress = no_progress
    ) -> QueueResult | Sizing | LinkResult | LinkSizing:
        """Simulates or solves the system for a trace or a model."""
        if isinstance(source, Model) and source.length is not None:
            source = as_source(source)
        for name in () if isinstance(source, Model) else self._given("exact", *_QUEUES_ONLY):
            raise AnalysisError(f"{_flag(name)} needs a model, and this is a trace; fit one first")
        options = {name: getattr(self, name) for name in self._given("error", "budget", "seed")}
        options["progress"] = progress
        if not self.is_link:
            return self._for_queues(source, options)
        link = self._link(source)
        if self.target_loss is not None:
            return size_link(source, link, self.target_loss, exact=self.exact or None, **options)
        if self.exact and isinstance(source, Model):
            return solve_link(source, link)
        return simulate_link(source, link, **options)

    def _for_queues(self, source: Trace | Model, options: dict[str, Any]) -> QueueResult | Sizing:
        row = self._row()
        arrivals = source if isinstance(source, Model) else source.gaps
        if self.target_loss is not None:
            method = "exact" if self.exact else "rare" if self.rare else None
            return queues.smallest_buffer(arrivals, row, self.target_loss, method=method, **options)
        if not isinstance(arrivals, Model):
            return queues.replay(arrivals, row, **options)
        if self.exact or self.generator:
            result = queues.solve(arrivals, row)
            if self.generator:
                queues.write_generator(arrivals, row, self.generator)
            return result
        if self.rare:
            return queues.simulate_rare(arrivals, row, **options)
        options |= {"antithetic": self.antithetic, "control": self.control_variates}
        return queues.simulate(arrivals, row, **options)
