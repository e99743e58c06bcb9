"""Each parser against an independent one on generated input, and on damaged files."""

import csv
import gzip
import io
import json
import os
import warnings
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest
import scipy.io
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bridge import BridgeError, BridgeWarning
from bridge.traces import read_values, write_gaps
from bridge.traces.core.cells import Cells, Splitter
from bridge.traces.parsing.dates import DateParser
from bridge.traces.parsing.numbers import NumberParser, plain_numbers
from tests.traces.samples import (
    EPOCHS,
    GAPS,
    MICROS,
    RELATIVE,
    SIZES,
    decimal,
    gaps_of,
    interface,
    lines,
    packet,
    pcap,
    saved,
    section,
    workbook,
)
from tests.traces.test_access_logs import COMMON, log
from tests.traces.test_captures import mixed_capture
from tests.traces.test_formats import BINARIES, TEXTS
from tests.traces.test_simulators import VECTORS, ns3

pytestmark = pytest.mark.filterwarnings("ignore::bridge.errors.BridgeWarning")


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


def test_numbers_round_as_pythons_do():
    random = np.random.default_rng(5)
    digits = random.integers(0, 10**19, 100_000, np.uint64) // 10 ** random.integers(
        0, 19, 100_000, np.uint64
    )
    exponents = np.r_[random.integers(-30, 25, 90_000), random.integers(-345, 290, 10_000)]
    cells = [f"{d}e{e}" for d, e in zip(digits.tolist(), exponents.tolist(), strict=True)]
    # Exactly between two doubles, and one digit to either side.
    halves = [(2**53 + 2 * k + 1) * 5**3 + step for k in range(300) for step in (-1, 0, 1)]
    cells += [decimal(half, 3) for half in halves]
    assert plain_numbers(Cells.of_strings(cells)).values.tolist() == list(map(float, cells))


@seeded(500)
@given(st.text("0123456789.eE+-", max_size=8))
def test_what_counts_as_a_number(cell):
    try:
        expected = [float(cell)]
    except ValueError:
        expected = []
    column = plain_numbers(Cells.of_strings([cell]))
    assert column.values[column.sign != 0].tolist() == expected


@seeded(100)
@given(
    st.lists(st.decimals(-(10**9), 10**9, places=4), min_size=1, max_size=8),
    st.sampled_from([".,", ",.", " ,", "\u202f,", "'."]),
)
def test_local_spellings_of_numbers(numbers, marks):
    cells = [f"{number:,}".translate({44: marks[0], 46: marks[1]}) for number in numbers]
    parser = NumberParser(cells)
    parser.add(Cells.of_strings(cells))
    assert parser.finish().values.tolist() == list(map(float, numbers))


@seeded(150)
@given(st.lists(st.decimals(-(10**9), 10**9, places=9), min_size=1, max_size=8))
def test_ticks_are_the_numbers_as_written(numbers):
    ticks = plain_numbers(Cells.of_strings(str(Decimal.normalize(n)) for n in numbers)).ticks()
    assert [ticks.origin + count * ticks.step for count in ticks.counts.tolist()] == list(
        map(Fraction, numbers)
    )


@seeded(150)
@given(
    st.lists(
        st.lists(
            st.text('a1 ,;\t"\n', max_size=5).map(lambda cell: f"x{cell}x"), min_size=1, max_size=4
        ),
        max_size=5,
    ),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
)
def test_splitting_undoes_pythons_csv_writer_a_line_at_a_time(rows, delimiter, quoting):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, quoting=quoting, lineterminator="\n").writerows(rows)
    splitter, found = Splitter(delimiter), []
    for line in file.getvalue().encode().splitlines(keepends=True):
        batch = splitter.split(line)
        found += [
            [cell.replace('""', '"') for cell in batch.strings(row)] for row in range(len(batch))
        ]
    assert found == rows


ZONES = st.integers(-14 * 60, 14 * 60).map(lambda minutes: timezone(timedelta(minutes=minutes)))


@seeded(100)
@given(
    st.lists(
        st.datetimes(datetime(1701, 1, 1), datetime(2260, 1, 1), timezones=ZONES),
        min_size=1,
        max_size=8,
    ),
    st.sampled_from(
        ["%Y-%m-%dT%H:%M:%S.%f%z", "%-d/%-m/%Y %-I:%M:%S,%f %p %z", "%a, %d %B %Y %H:%M:%S.%f %z"]
    ),
)
def test_dates_agree_with_pythons(moments, pattern):
    parser = DateParser(True, "dmy")
    parser.add(Cells.of_strings(moment.strftime(pattern) for moment in moments))
    epoch = datetime.fromisoformat("1970-01-01T00:00Z")
    assert parser.finish().array.tolist() == [
        (m - epoch) // timedelta(microseconds=1) * 1000 for m in moments
    ]


def access_log(stamps):
    return lines('h - - [{}+00:00] "GET /" 200 1', np.array(stamps, "M8[ns]"))


WRITERS = {
    "text": lambda stamps: lines("{}", [decimal(t, 9) for t in stamps]),
    "JSON": lambda stamps: lines("{}", [json.dumps({"a": {"ts": t}}) for t in stamps]),
    "pcap": lambda stamps: pcap(stamps, [bytes(t % 7) for t in stamps], ">", 9),
    "pcapng": lambda stamps: b"".join(
        section() + interface(resolution=9) + packet(t, data=bytes(t % 7)) for t in stamps
    ),
    "log": access_log,
    "vector": lambda stamps: (
        "version 3\nrun a\nvector 4 a b TV\n" + lines("4 {} 1", [decimal(t, 9) for t in stamps])
    ),
    "ns-3": lambda stamps: ns3("r", 0, [decimal(t, 9) for t in stamps]),
    "xlsx": lambda stamps: workbook(a=zip(np.array(stamps, "M8[ns]").astype(str).tolist())),
}


@pytest.mark.parametrize("form", WRITERS)
@seeded(25)
@given(st.integers(10**18, 2 * 10**18), st.lists(st.integers(0, 10**14), min_size=1, max_size=12))
def test_any_stamps_come_back(read, form, first, steps):
    stamps = list(accumulate(steps, initial=first))
    assert read(WRITERS[form](stamps)).gaps.tolist() == gaps_of(stamps, 10**9)


@seeded(60)
@given(
    st.lists(st.floats(-1e149, 1e149), min_size=1, max_size=20), st.sampled_from(["out", "out.npy"])
)
def test_writing_loses_no_digit(tmp_path, values, name):
    write_gaps(values, tmp_path / name)
    assert read_values(tmp_path / name).tolist() == values


def short(text):
    return "".join(text.splitlines(keepends=True)[:30]).encode()


VICTIMS = {
    **{
        name: (lambda name=name: short(TEXTS[name]), {})
        for name in [
            "gaps",
            "archive",
            "Wireshark, German",
            "CSV with a title",
            "JSON Lines",
            "journal",
            "gaps with units",
        ]
    },
    **{
        name: (BINARIES[name], {})
        for name in ["pcap", "npy matrix", "Parquet with a zone", "xlsx of times of day"]
    },
    "JSON": (lambda: json.dumps({"t": MICROS[:20], "size": SIZES[:20]}, indent=1).encode(), {}),
    "UTF-16": (lambda: lines("{}\t{}", EPOCHS[:20], SIZES[:20]).encode("utf-16"), {"start": 1}),
    "gzip": (lambda: gzip.compress(lines("{}", GAPS).encode(), mtime=0), {}),
    "pcapng": (mixed_capture, {}),
    "filtered pcapng": (mixed_capture, {"port": 7001, "address": "::/0"}),
    "log": (lambda: short(log(COMMON)), {"jitter": 1}),
    "free text": (lambda: short(lines("INFO:{}: sent {}", EPOCHS, SIZES)), {}),
    "vector": (lambda: short(VECTORS), {}),
    "ns-3": (lambda: short(ns3("+", 0, RELATIVE)), {}),
}
SPLICES = [
    b"\0",
    b"\n",
    b'"',
    b",",
    b" ",
    b"-",
    b"e999",
    b"e-999",
    b"9" * 30,
    b"\xff\xff\xff\x7f",
    b"\xc3",
    b"\xd9\xa3",
    b"#",
    b"[",
    b":",
]


def damaged(data, random):
    for _ in range(random.integers(1, 4)):
        at = int(random.integers(min(len(data), random.choice([64, 400, 10**6])) + 1))
        splice = SPLICES[random.integers(len(SPLICES))]
        data = [
            data[:at],
            data[:at] + random.bytes(1) + data[at + 1 :],
            data[:at] + splice + data[at + len(splice) :],
            data[:at] + splice + data[at:],
            data[:at] + data[at + random.integers(1, 40) :],
        ][random.integers(5)]
    return data


@pytest.mark.parametrize("form", VICTIMS)
def test_damage_gives_a_trace_or_a_one_line_error(read, form):
    make, options = VICTIMS[form]
    data, random = make(), np.random.default_rng(6)
    refused = 0
    for _ in range(int(os.environ.get("DAMAGE_ROUNDS", 100))):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                warnings.simplefilter("ignore", BridgeWarning)
                gaps = read(damaged(data, random), quiet=True, **options).gaps
            assert len(gaps) and np.isfinite(gaps).all() and gaps.min() >= 0
        except BridgeError as error:
            assert str(error).isprintable()
            refused += 1
    assert refused


@pytest.mark.parametrize(("offset", "value"), [(176, 0xF0), (177, 0x7F), (132, 0xFF), (128, 99)])
def test_a_damaged_mat_file_cannot_crash_the_caller(read, offset, value):
    """An unknown type of element makes scipy's reader index past the end of a table."""
    data = bytearray(saved(lambda file: scipy.io.savemat(file, {"x": GAPS})))
    data[offset] = value
    with pytest.raises(BridgeError, match=r"damaged \.mat file"):
        read(bytes(data[:-8] if offset == 132 else data))
