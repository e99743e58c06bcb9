"""The sizes of a table's rows: which column holds them, what they count, and their faults."""

import re
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from bridge.arrays import Floats
from bridge.errors import TraceError
from bridge.traces.core.messages import ambiguous, counted, listed, quoted, warn
from bridge.traces.core.monotonicity import Monotonicity, monotonicity
from bridge.traces.core.options import Options
from bridge.traces.core.raw_arrivals import RawArrivals
from bridge.traces.core.trace import whole_if_possible
from bridge.traces.core.units import UNITS
from bridge.traces.tabular.fields import Field
from bridge.traces.tabular.select_column import is_wiresharks, named_field
from bridge.traces.tabular.tables import Amounts, Table

# By the words of a column's name.
_KINDS = {
    "frame": re.compile(r"frame (len|length|size|bytes)"),
    "ip": re.compile(r"ip (total )?(len|length|size|bytes)"),
    "payload": re.compile(r"tcp len|(payload|body)( (len|length|size|bytes))+( sent)?"),
}
# A larger share of unreadable cells is not made up for.
_MAX_FILLED_SHARE = 0.2


class SizeColumn(Amounts):
    """The column of sizes. `factor` turns its values into bytes or seconds."""

    def __init__(
        self, field: Field, kind: str, measure: Callable[[bytes], float] | None = None
    ) -> None:
        super().__init__(field, measure)
        self.kind, self.factor = kind, Fraction(1)
        if kind == "seconds":
            self.factor = UNITS[field.name.unit or "s"]
        elif {"bit", "bits"} & set(field.name.words):
            self.factor = Fraction(1, 8)


def size_column(table: Table, arrivals: Field, options: Options) -> SizeColumn | None:
    if not options.wants_sizes:
        return None
    wanted = options.size_kind
    known = table.schema.sizes if table.schema else ()
    if options.size_column is not None:
        field = named_field(table.columns, options.size_column, table.name, "--size-column")
        known = tuple(each for each in known if each.name == field.names[0])
        if not known:
            return SizeColumn(field, wanted or _kind_by_name(field, table))
    if known:
        fitting = [each for each in known if wanted in (None, "number", each.kind)]
        fitting += [each for each in known if each.kind == "number" or options.size_column]
        if not fitting:
            choices = [{"size_kind": each.kind} for each in known]
            raise ambiguous(f"{table.name}: does not record sizes of the kind {wanted}", choices)
        field = named_field(table.columns, fitting[0].name, table.name)
        return SizeColumn(field, wanted or fitting[0].kind, fitting[0].measure)
    return _guess(table, arrivals, wanted)


def _kind_by_name(field: Field, table: Table) -> str:
    name = field.name
    if name.says_duration or (name.says_time and not name.says_size) or field.form == "clock":
        return "seconds"
    if name.matches("length") and is_wiresharks(table.fields):
        return "frame"
    words = " ".join(name.words)
    return next((kind for kind, pattern in _KINDS.items() if pattern.fullmatch(words)), "number")


def _guess(table: Table, arrivals: Field, wanted: str | None) -> SizeColumn | None:
    others = [field for field in table.fields if field.indexes[0] not in arrivals.indexes]
    numbers = [field for field in others if field.form == "number" and not field.is_sparse]
    kinds = {field: _kind_by_name(field, table) for field in others}
    named = [f for f in others if f.name.says_size or kinds[f] in _KINDS]
    if any(field.name.text for field in table.fields):
        found = [field for field in named if field in numbers]
    else:
        found = _lengths_without_header(others, numbers)
    if wanted not in (None, "number"):
        exact = [f for f in others if kinds[f] == wanted and f.form in ("number", "clock")]
        if len(exact) > 1 and wanted == "seconds":
            choices = [{"size_column": field.label} for field in exact]
            raise ambiguous(f"{table.name}: several columns may hold the service times", choices)
        found = exact or [field for field in found if kinds[field] == "number"]
    if found:
        return SizeColumn(found[0], wanted or kinds[found[0]])
    if wanted:
        problem = f"{table.name}: no column is named like sizes of the kind {wanted}"
        if not numbers:
            raise TraceError(f"{problem}; leave out --size-kind")
        raise ambiguous(problem, [{"size_column": field.label} for field in numbers])
    if named:
        warn(
            f"{table.name}: read no sizes, since column {listed(f.label for f in named)} holds few "
            "or no plain numbers; --size-column names another, or none"
        )
    return None


def _lengths_without_header(others: list[Field], numbers: list[Field]) -> list[Field]:
    """As in the Internet Traffic Archive: one column of plausible lengths beside the times."""
    lengths = [field for field in numbers if not field.is_counter]
    if len(numbers) < len(others) or len(lengths) != 1 or not lengths[0].is_whole:
        return []
    values = lengths[0].values
    rises = monotonicity(values) is Monotonicity.RISING
    is_signed = np.count_nonzero(values < 0) > 0.1 * len(values)  # a direction, say
    return lengths if 20 <= values.max(initial=0) <= 65535 and not (rises or is_signed) else []


def attach_sizes(arrivals: RawArrivals, sizes: SizeColumn, table: Table, options: Options) -> None:
    """Sizes that cannot be used are an error if they were asked for, and else a warning."""
    values, label = sizes.values(sizes.factor), sizes.field.label
    asked = bool(options.size_column or options.size_kind)
    unknown = np.zeros(len(values), bool)
    unknown[sizes.unreadable] = True
    if table.schema and not asked and not values[~unknown].any():
        arrivals.remarks.append("no sizes recorded")
        return
    if fault := _fault(values, unknown, sizes, table):
        if asked:
            raise TraceError(f"{fault}; mend the column, or leave it out with --size-column none")
        warn(f"{fault}, so no sizes are read; mend the column, or give --size-column none")
        arrivals.size_fault = fault
        return
    if unknown.any():
        warn(
            f"{table.places(sizes.unreadable[0])}: {quoted(sizes.first_unreadable)} in column "
            f"{label} is no size; {counted(len(sizes.unreadable), 'arrival')} without a size took "
            "that of the row before"
        )
        known = np.where(unknown, unknown.argmin(), np.arange(len(values)))
        values = values[np.maximum.accumulate(known)]
    arrivals.sizes, arrivals.size_kind = whole_if_possible(values), sizes.kind
    what = {"number": "sizes", "seconds": "service times"}.get(sizes.kind, f"{sizes.kind} sizes")
    arrivals.remarks.append(what if sizes.measure else f"{what} from column {label}")


def _fault(values: Floats, unknown: np.ndarray, sizes: SizeColumn, table: Table) -> str | None:
    label = sizes.field.label
    bad = ~((values >= 0) & (values < np.inf) | unknown)
    if bad.any():
        index = int(bad.argmax())
        cause = "negative" if values[index] < 0 else "not finite"
        return f"{table.places(index)}: the size {values[index]:g} in column {label} is {cause}"
    count = len(sizes.unreadable)
    if count > max(1, _MAX_FILLED_SHARE * len(values)) or count == len(values):
        return (
            f"{table.places(sizes.unreadable[0])}: {quoted(sizes.first_unreadable)} in column "
            f"{label} is no size, as in {count:,} of {len(values):,} rows"
        )
    return None
