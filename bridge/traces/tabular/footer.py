"""Where the data of a table ends: totals, statistics and remarks below it."""

import re
from collections.abc import Iterable
from itertools import chain

from bridge.traces.parsing.date_patterns import form_of
from bridge.traces.tabular.header import Row, is_missing

_LABEL = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt\w*|somme|average|avg|mean|median|mittelwert|min|max"
    r"|count|std|stdev|итого|合计|合計)\W*|\(\d+ rows?\)|\d+ packets (captured|received|dropped).*"
    r"|\+[-+]+\+|\d+ rows? in set.*",
    re.IGNORECASE,
)
MAX_ROWS = 40


class Footer:
    """Knows the first rows of a table, and tells by them which of its last rows are no data."""

    def __init__(self, sample: list[Row]) -> None:
        data = sample[: max(len(sample) - MAX_ROWS, (len(sample) + 1) // 2)]
        self._usual_cells = set(chain(*data))
        self._first_block = max(map(_end_of_first_block, sample[:3]))
        self._width = sorted(map(len, data))[len(data) // 10]
        typical = [row for row in data if len(row) >= self._width][-30:]
        self._forms = {
            index: forms.pop()
            for index in range(min(self._width, 20))
            if len(forms := {form_of(row[index]) for row in typical}) == 1
            and forms.isdisjoint(("text", "empty"))
        }

    def length(self, rows: list[Row], lines: Iterable[int]) -> int:
        """How many of these rows, from the end, are no data. `lines` are their numbers.

        One row that is unlike the data may be damaged data, and so is read and reported, unless
        it has a label or a blank line above it.
        """
        numbers = list(lines)
        count = 0
        for back, row in enumerate(reversed(rows), 1):
            is_labelled = self._is_labelled(row)
            if not (is_labelled or self._is_unlike_data(row)):
                break
            is_apart = back < len(numbers) and numbers[-back] > numbers[-back - 1] + 1
            if is_labelled or is_apart or back > 1:
                count = back
        return count

    def _is_labelled(self, row: Row) -> bool:
        """It has a label that no earlier row has, a few words alone, or cells only to the side."""
        labels = {*row[:20], " ".join(row[:9])} - self._usual_cells
        is_aside = len(row) > self._first_block and not any(row[: self._first_block])
        is_remark = len(row) < self._width - 1 and not re.search(r"\d", "".join(row))
        return is_aside or is_remark or any(map(_LABEL.fullmatch, labels))

    def _is_unlike_data(self, row: Row) -> bool:
        """Words stand where the values begin, or most of the values are lacking."""
        cells = {index: row[index] if index < len(row) else "" for index in self._forms}
        if not cells or any(map(is_missing, cells.values())):
            return False
        fitting = sum(form_of(cells[index]) == form for index, form in self._forms.items())
        has_label = 0 in cells and re.match(r"\W*[^\W\d]{3}", row[0]) and fitting < len(cells)
        has_words = any(re.search(r"[^\W\d]{3}", cell) for cell in row) or not row[0]
        return bool(has_label) or (2 * fitting <= len(cells) and has_words)


def _end_of_first_block(row: Row) -> int:
    """Where a row's first run of filled cells ends. Side calculations stand further right."""
    start = next((i for i, cell in enumerate(row) if cell), 0)
    return next((i for i in range(start, len(row)) if not row[i]), len(row))
