"""One series out of the many that a simulator writes to one file."""

from collections.abc import Sequence

from bridge.errors import TraceError
from bridge.traces.core.cells import BadCell, Rows
from bridge.traces.core.columns import Places
from bridge.traces.core.messages import listed, quoted
from bridge.traces.parsing.numbers import NumberParser


class Series:
    """Columns of numbers, collected from the rows that belong to it."""

    def __init__(self, file: str, *columns: int) -> None:
        self.places = Places(lambda line: f"{file}:{line}")
        self.parsers = {column: NumberParser(separator=".") for column in columns}

    def add(self, rows: Rows) -> None:
        for column, parser in self.parsers.items():
            cells = rows.column(column)
            try:
                parser.add(cells)
            except BadCell as failure:
                place = self.places.describe(rows.lines[failure.index])
                raise TraceError(
                    f"{place}: {quoted(cells[failure.index])} is not a number; "
                    "mend or delete that line"
                ) from None
        self.places.add(rows.lines)


def no_single_match(
    file: str, what: str, wanted: str | None, matches: Sequence[str], everything: Sequence[str]
) -> TraceError:
    if not everything:
        return TraceError(f"{file}: holds no {what} with data; check what the simulation records")
    if not matches:
        fault = (
            f"no {what} with data matches {quoted(wanted or '')}"
            if wanted
            else f"no {what} is one of arrivals"
        )
    else:
        fault = f"holds more than one {what}" + (
            f" that matches {quoted(wanted)}" if wanted else ""
        )
    choices = listed((f"'{label}'" for label in matches or everything), 40)
    return TraceError(f"{file}: {fault}; choose one with --column: {choices}")
