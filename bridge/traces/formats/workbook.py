"""Excel workbooks (.xlsx).

The cells are taken from the XML, because openpyxl and calamine both round date-times to the
millisecond, where the file has them to the microsecond.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any

from lxml import etree

from bridge.errors import TraceError
from bridge.traces.core.cells import MAX_COLUMNS, batched
from bridge.traces.core.columns import ArrayColumn, Column
from bridge.traces.core.messages import listed, quoted, shown
from bridge.traces.core.source import Source, parsing
from bridge.traces.tabular.fields import Field
from bridge.traces.tabular.select_column import Rank, rank_of
from bridge.traces.tabular.select_rows import Grouping
from bridge.traces.tabular.tables import Amounts, Table
from bridge.traces.tabular.text_table import Style, TextTable

_BUILT_IN_TIME_FORMATS = {*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)}
_LITERALS = re.compile(r'"[^"]*"|\\.|_.|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)


def read_workbook(source: Source) -> Table:
    file, packed = source.seekable()
    with parsing(source.name, "workbook"):
        archive = zipfile.ZipFile(file)
        if "xl/workbook.xml" not in archive.namelist():
            raise TraceError(
                f"{source.name}: is a zip archive of several files but no .xlsx workbook; "
                "unpack it, or save it as .xlsx or CSV"
            )
        # zipfile stops at the size that an entry declares.
        source.check_size(sum(entry.file_size for entry in archive.infolist()), packed)
        book = _Workbook(archive, source)
    wanted = source.options.sheet
    if wanted is None:
        return _sheet_with_data(book, source.name)
    numbered = {str(number): sheet for number, sheet in enumerate(book.sheets, 1)}
    sheet = (numbered | {sheet.casefold(): sheet for sheet in book.sheets}).get(wanted.casefold())
    if sheet is None:
        raise TraceError(
            f"{source.name}: has no sheet {quoted(wanted)}; "
            f"give --sheet one of {listed(book.sheets)}"
        )
    return book.table(sheet)


def _sheet_with_data(book: "_Workbook", name: str) -> Table:
    """Chooses the sheet that holds the arrivals, ignoring sheets of notes."""
    tables: dict[str, Table] = {}
    failures = []
    for sheet in book.sheets:
        try:
            tables[sheet] = book.table(sheet)
        except TraceError as failure:
            if failure.__cause__:  # damaged, not just empty
                raise
            failures.append(failure)
    if not tables:
        raise failures[0] if failures else TraceError(f"{name}: has no worksheet; save it again")
    likely = {
        sheet: table
        for sheet, table in tables.items()
        if any(
            rank_of(f) < Rank.NONE and f.form != "text" and len(f.cells) > 2 for f in table.fields
        )
    } or tables
    if len(likely) > 1:
        raise TraceError(
            f"{name}: several sheets may hold the trace: {listed(likely)}; choose one with --sheet",
            choices=[{"sheet": sheet} for sheet in likely],
        )
    return next(iter(likely.values()))


class _Sheet(TextTable):
    is_spreadsheet = True

    def read(
        self, field: Field, amounts: Amounts | None = None, groupings: Sequence[Grouping] = ()
    ) -> Column:
        """A date's last digit is worth about a microsecond, which blurs whole milliseconds."""
        column = super().read(field, amounts, groupings)
        if isinstance(column, ArrayColumn) and column.dated:
            whole = (column.array + 500_000) // 10**6 * 10**6
            if (abs(whole - column.array) <= 1000).all():
                column.array = whole
        return column


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, source: Source) -> None:
        self._archive, self._source = archive, source
        parts = {
            link.get("Id"): (
                link.get("Type").rpartition("/")[2],
                posixpath.normpath(posixpath.join("/xl", link.get("Target")))[1:],
            )
            for link in self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        }
        self.sheets: dict[str, str] = {}
        self._day_zero = datetime(1899, 12, 30)
        for element in self._elements("xl/workbook.xml", "sheet", "workbookPr"):
            if element.get("date1904") in ("1", "true"):
                self._day_zero = datetime(1904, 1, 1)
            for key, link in element.items():
                if key.endswith("}id") and parts[link][0] == "worksheet":
                    self.sheets[element.get("name")] = parts[link][1]
        paths = dict(parts.values())
        self._strings = [_text(item) for item in self._elements(paths.get("sharedStrings"), "si")]
        self._time_styles = self._find_time_styles(paths.get("styles"))

    def _elements(self, part: str | None, *tags: str) -> Iterator[Any]:
        if part is None:
            return
        with self._archive.open(part) as file:
            wanted = [f"{{*}}{tag}" for tag in tags]
            for _, element in etree.iterparse(
                file, tag=wanted, resolve_entities=False, no_network=True
            ):
                yield element
                element.clear()
                while element.getprevious() is not None:
                    del element.getparent()[0]

    def _find_time_styles(self, part: str | None) -> set[str]:
        """A date is a number of days that only its display format tells from any other."""
        formats = dict.fromkeys(map(str, _BUILT_IN_TIME_FORMATS), True)
        for element in self._elements(part, "numFmts", "cellXfs"):
            if element.tag.endswith("cellXfs"):
                return {
                    str(i) for i, style in enumerate(element) if formats.get(style.get("numFmtId"))
                }
            for custom in element:
                code = _LITERALS.sub("", custom.get("formatCode", "")).lower()
                formats[custom.get("numFmtId")] = (
                    bool(re.search("[dmyhs]", code)) and "standard" not in code
                )
        return set()

    def table(self, sheet: str) -> Table:
        name = self._source.name
        style = Style(describe=lambda row: f"{name}: sheet {quoted(sheet)}, row {row}")
        table = _Sheet(name, batched(self._rows(self.sheets[sheet])), self._source.options, style)
        table.remarks += [f"sheet {shown(sheet)}"] * (len(self.sheets) > 1)
        return table

    def _rows(self, part: str) -> Iterator[tuple[int, list[str]]]:
        number = 0
        with parsing(self._source.name, "workbook"):
            for row in self._elements(part, "row"):
                number = max(number + 1, min(int(row.get("r", 0)), 2**31))
                cells: list[str] = []
                column = -1
                for cell in row.iterchildren("{*}c"):
                    column = _column_of(cell.get("r")) if cell.get("r") else column + 1
                    if len(cells) <= column < MAX_COLUMNS and (value := self._value(cell).strip()):
                        cells += [""] * (column - len(cells)) + [value]
                if cells:
                    is_comment = len(cells) == 1 and cells[0].startswith("# ")
                    yield -number if is_comment else number, cells

    def _value(self, cell: Any) -> str:
        kind, value = cell.get("t", "n"), cell.findtext("{*}v")
        if kind == "inlineStr":
            return _text(cell)
        if not value:
            return "" if cell.find("{*}f") is None else "=(a formula never calculated)"
        if kind == "s":
            return self._strings[int(value)]
        if kind == "b":
            return "TRUE" if value == "1" else "FALSE"
        if kind != "n":
            return value
        number = float(value)
        if cell.get("s") in self._time_styles and 0 <= number < 2e6:
            return self._time(number)
        # Excel writes 0.1 as 0.10000000000000001. The exponent rules out a thousands mark.
        shortest = repr(number)
        return (
            value
            if value.isdecimal()
            else shortest + "e0" * bool(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", shortest))
        )

    def _time(self, days: float) -> str:
        exact = Fraction(days) * 86_400_000_000
        if days < 366:  # a time of day, or a duration
            seconds, nanoseconds = divmod(round(exact * 1000), 10**9)
            return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}.{nanoseconds:09}"
        moment = self._day_zero + timedelta(microseconds=round(exact))
        return moment.date().isoformat() if days % 1 == 0 else moment.isoformat(" ", "microseconds")


def _text(item: Any) -> str:
    """Without phonetic guides, which hold text as well."""
    return "".join(t.text or "" for t in item.iter("{*}t") if not t.getparent().tag.endswith("rPh"))


def _column_of(reference: str) -> int:
    column = 0
    for letter in reference.rstrip("0123456789")[:4]:
        column = 26 * column + ord(letter) - ord("A") + 1
    return column - 1
