"""Bad or ambiguous input gets one line that names the place, the cause and the remedy."""

import gzip
import io
import lzma
import re
import struct
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.io

from bridge import BridgeWarning, TraceError, read_trace
from bridge.traces import read_values
from tests.traces.samples import (
    EPOCHS,
    GAPS,
    ISO,
    MICROS,
    NUMBERS,
    RELATIVE,
    SIZES,
    STRICT,
    lines,
    pcap,
    saved,
    workbook,
)

pytestmark = STRICT


def replaced(cells, index, cell):
    return [*cells[:index], cell, *cells[index + 1 :]]


def refusal(read, content, **options):
    with pytest.raises(TraceError) as caught:
        read(content, **options)
    message = str(caught.value)
    assert message.isprintable() and len(message) < 700
    return message


BAD_CELLS = [
    "abc",
    "nan",
    "inf",
    "n/a",
    "#N/A",
    "#DIV/0!",
    "1.2.3",
    "0.5x",
    "1e",
    "1e999",
    "0x1F",
    "1_0",
    "0.5\0",
    "\x1b[1m5",
]


@pytest.mark.parametrize("cell", [*BAD_CELLS, "-0.5", "1,5", "1,500", "0.5 0.7", "5 ms", '""'])
@pytest.mark.parametrize("index", [1, 100, 198])
def test_a_bad_gap_names_its_line(read, cell, index):
    assert f"trace:{index + 1}: " in refusal(read, lines("{}", replaced(GAPS, index, cell)))


@pytest.mark.parametrize("cell", [*BAD_CELLS, ""])
@pytest.mark.parametrize("index", [0, 1, 199])
@pytest.mark.parametrize("stamps", [EPOCHS, ISO], ids=["numbers", "dates"])
def test_a_bad_stamp_never_gives_way_to_another_column(read, cell, index, stamps):
    text = lines(
        "{},{},{}", replaced(stamps, index, cell), RELATIVE, SIZES, header="time,other,size"
    )
    assert f"trace:{index + 2}: " in refusal(read, text)


@pytest.mark.parametrize("first", ["nan", "n/a", "0.5x", "#N/A", "-"])
def test_a_bad_first_value_is_no_header(read, first):
    assert "trace:1: " in refusal(read, lines("{}", [first, *GAPS]))


def test_a_bad_value_under_the_header_is_no_header(read):
    assert "trace:2: 'oops'" in refusal(read, lines("{}", ["gap", "oops", *GAPS]))


def test_line_numbers_hold_across_blocks(read):
    text = "time,note\r\n" + lines('{}.5,"a\r\nb"\r', range(200_000)) + "x,y\r\n"
    assert "trace:400002: 'x'" in refusal(read, text)


DAYS = [f"0{day}/02/2024 1{hour}:00:00" for day in (1, 2, 3) for hour in range(4)]
TWO_SHEETS = workbook(Monday=zip(GAPS), Tuesday=zip(GAPS[:50]))
TWO_VECTORS = saved(lambda file: scipy.io.savemat(file, {"a": GAPS, "b": GAPS[:50]}))
SERIALS = workbook(a=[["When"], *([45246 + n / 64] for n in NUMBERS)])


@pytest.mark.parametrize(
    ("content", "message", "options", "first_gap"),
    [
        (
            lines("{},{}", EPOCHS[:1] + EPOCHS[:-1], ISO, header="sent,received"),
            "sent .*received .*--column",
            {"column": "Received"},
            GAPS[0],
        ),
        (lines("{} {}", RELATIVE, RELATIVE), r"1 \(.*2 \(.*--column", {"column": 2}, GAPS[0]),
        (lines("{} {}", GAPS, GAPS[::-1]), "--column", {"column": "1"}, GAPS[0]),
        (lines("{} {}", np.cumsum(SIZES[1:]), GAPS), "--column", {"column": 2}, GAPS[0]),
        (
            lines("{},{}", NUMBERS, SIZES, header="No.,Length"),
            "no column looks like.*--column",
            {"column": "length"},
            SIZES[0],
        ),
        (
            lines("{},{}", NUMBERS[1:], GAPS, header="id,latency"),
            "--column",
            {"column": "latency"},
            GAPS[0],
        ),
        (
            lines("{}", DAYS),
            "trace:5: .*--date-order dmy or --date-order mdy",
            {"date_order": "mdy"},
            3600,
        ),
        (lines("{}", NUMBERS), "row index.*--kind times", {"kind": "times"}, 1),
        ("0.5\n1.5\n4\n", "--kind gaps or --kind times", {"kind": "gaps"}, 0.5),
        (lines("{}", sorted(GAPS)[::-1]), "--kind gaps", {"kind": "gaps"}, max(GAPS)),
        (lines("{}", GAPS, header="Time"), "does not rise.*--kind gaps", {"kind": "gaps"}, GAPS[0]),
        (lines("{}", RELATIVE, header="gap"), "rises.*--kind times", {"kind": "times"}, GAPS[0]),
        (
            "3,25\n1,5\n7,75\n2,5\n",
            "--decimal comma or --decimal point",
            {"decimal": "comma"},
            3.25,
        ),
        (
            'gap\n"1,250"\n"999"\n"1,100"\n',
            "trace:2: .*thousands.*--decimal point",
            {"decimal": "point"},
            1250,
        ),
        (
            "gap;x\n1.250;a\n999;b\n1.100;c\n",
            "trace:2: .*thousands.*--decimal comma",
            {"decimal": "comma"},
            1250,
        ),
        ("1.250\n999\n1.100\n87\n2.003\n5\n", "trace:1: .*thousands", {"decimal": "comma"}, 1250),
        (
            lines("{},{}", np.cumsum(GAPS), GAPS, header="kB,value"),
            "kB .*value .*--column",
            {"column": "value"},
            GAPS[0],
        ),
        (
            lines("{},{}", [t[:16] for t in ISO[1:]], GAPS, header="time,gap"),
            "time .*gap .*--column",
            {"column": "gap"},
            GAPS[0],
        ),
        (TWO_SHEETS, "Monday, Tuesday.*--sheet", {"sheet": "tuesday"}, GAPS[0]),
        (TWO_VECTORS, "a, b.*--column", {"column": "b"}, GAPS[0]),
        (SERIALS, "--unit d or --unit s", {"unit": "d"}, 1350),
    ],
    ids=range(21),
)
def test_an_ambiguity_lists_the_choices_and_the_flag_settles_it(
    read, content, message, options, first_gap
):
    warnings.filterwarnings("ignore", ".*have no unit")
    assert re.search(message, refusal(read, content))
    assert read(content, **options).gaps[0] == first_gap


def test_day_and_month_need_no_choice_within_one_day(read):
    assert read(lines("{}", DAYS[:4])).gaps.tolist() == [3600] * 3


def zipped(content, *names):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, content)
    return file.getvalue()


PLAIN = lines("{}", GAPS).encode()
HUGE_NPY = saved(
    lambda f: np.lib.format.write_array_header_1_0(
        f, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    )
)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (" \n\r\n", "is empty"),
        ("# nothing\n", "no rows"),
        ("time,size\n", "no rows"),
        ("hello\nworld\n", "trace:1: 'hello' is not a number"),
        ("2024-01-31 10:00:00\n", "only one arrival"),
        ("1700000000.5\n", "only one arrival"),
        ("2024-02-28 10:00\n2024-02-30 10:00\n", "trace:2: the date 2024-02-30 does not exist"),
        ("2024-02-28 10:00\n2024-02-28 25:00\n", "trace:2: .*no time of day"),
        ("2024-02-28 10:00\n0001-01-01 00:00\n", "trace:2: .*not a date of our time"),
        ("2024-02-28 10:00Z\n2024-02-28 11:00\n", "trace:2: .*with and without a zone"),
        (lines("{},{}", [f"1{n}h00" for n in range(9)], GAPS[:9], header="time,x"), "--column"),
        (
            lines("{},{}", RELATIVE, replaced(["a"] * 200, 50, '"b'), header="time,x"),
            "trace:52: a quote",
        ),
        (
            lines("{},{}", RELATIVE, replaced(['"a"'] * 200, 50, '"b'), header="time,x"),
            "trace:52: a quote",
        ),
        (
            lines("{} {}", replaced(RELATIVE, 50, ""), SIZES),
            "trace:51: has 1 value where other rows have 2",
        ),
        (2 * lines("{}", RELATIVE, header="time"), "trace:202: 'time'"),
        ('{"t": 1}\n{"t": 2}\n{"t": 3\n', "trace:3: is not valid JSON"),
        ('{"time": 1}\n{"time": 2}\n{"x": 3}\n{"time": 4}\n', "trace:3: there is no value"),
        ('"a,' * 10**6, "no rows|not a number"),
        ("[" * 100_000, "nested too deeply"),
        ('<?xml version="1.0"?><map/>', "is XML"),
        (bytes(range(256)) * 9, "is binary"),
        (gzip.compress(PLAIN)[:-20], "cut off"),
        (gzip.compress(PLAIN)[:-8] + bytes(8), "is damaged"),
        (zipped(PLAIN, "a.csv", "b.csv"), "zip archive"),
        (b"SQLite format 3\0", "opp_scavetool"),
        (b"MATLAB 7.3 MAT-file", "-v7"),
        (HUGE_NPY, "shorter than its header"),
        (saved(lambda file: np.save(file, np.array([{}]))), "pickled"),
        (workbook(a=zip(replaced(GAPS, 9, "#N/A"))), "sheet 'a', row 10: '#N/A'"),
        (workbook(a=zip(replaced(GAPS, 9, "=1+1"))), "row 10: .*never calculated"),
    ],
    ids=range(31),
)
def test_a_bad_file(read, content, message):
    assert re.search(message, refusal(read, content))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "is empty"),
        ([0.5, -1, 0.2], "index 1: the gap -1 is negative"),
        ([0.5, np.nan, 0.2], "index 1: nan is not a finite"),
        ([0.5, None, 0.2], "index 1: there is no value"),
        (["a", "b"], "index 0: 'a' is not a number"),
        ([True, False], "not a number"),
        ([1j, 2j], "not a number"),
        ([[1, 2], [3]], "no list or array"),
        (np.ones((3, 3, 3)), "shape"),
        (np.array(["2024-01-01", "NaT"], "M8[s]"), "index 1: the time is missing"),
        (np.ma.array([0.3, 0.1, 0.2], mask=[0, 1, 0]), "masked"),
        (pd.Series([1, None, 3], dtype="Int64"), "index 1"),
        ({0.5, 0.25}, "no order"),
        (None, "no path"),
        (0.5, "no path"),
    ],
)
def test_a_bad_array(data, message):
    assert message in refusal(read_trace, data)


def test_a_path_that_is_no_file(tmp_path):
    assert "No such file" in refusal(read_trace, tmp_path / "absent")
    assert "directory" in refusal(read_trace, tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "stamps"}, "choose from gaps, times"),
        ({"unit": "weeks"}, "choose from s, ms"),
        ({"column": "nope"}, "no column 'nope'; give --column one of time, size"),
        ({"column": 0}, "counted from 1"),
        ({"jitter": -1}, "give a seed"),
        ({"max_line": "big"}, "give a size"),
        ({"port": 80}, "--port does not apply to a text table"),
        ({"start": "soon"}, "is no time"),
        ({"start": "2024-01-01"}, "the trace has none"),
        ({"start": 1e6}, "fewer than two arrivals"),
    ],
)
def test_a_bad_option(read, options, message):
    assert message in refusal(read, lines("{},{}", RELATIVE, SIZES, header="time,size"), **options)


def test_a_capture_has_no_unit_to_choose(read):
    assert "--unit does not apply to a capture" in refusal(read, pcap(MICROS), unit="ms")


@pytest.mark.parametrize(
    ("footer", "warning"),
    [
        ("Total,9999,\nAverage,5,\n", "trace:202: left out 2 rows of totals"),
        ("x,1", "trace:202: .*cut off"),
    ],
)
def test_a_footer_is_left_out_aloud(read, footer, warning):
    with pytest.warns(BridgeWarning, match=warning):
        trace = read(lines("a,{},{}", RELATIVE, SIZES, header="host,time,size") + footer)
    assert trace.gaps.tolist() == GAPS


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (lines("{}", [*GAPS, sum(GAPS)]), "trace:200: .*sum of the others"),
        (lines("{}", [199, *GAPS]), "trace:1: .*number of the others"),
        (lines("{}", [1.5, *EPOCHS]), "gap 1, .* is over 99.9%"),
        (lines("{}", [t // 1000 - 10**12 * 3 // 2 for t in MICROS]), "very large for seconds"),
        (
            lines(
                "{},a", replaced([t[:-7] for t in EPOCHS[::9]], 5, "1700179170,5"), header="time,x"
            ).replace(",a", ",7"),
            "trace:7: has more cells",
        ),
        (
            "2024-03-31 01:59:58\n2024-03-31 01:59:59\n2024-03-31 03:00:01\n",
            "trace:3: an hour is missing",
        ),
        ("0.5\n0.7\n1.5\n4\n", "read as time stamps"),
        (
            lines("{},{}", range(0, 12_000, 60), SIZES, header="time_s,value"),
            "evenly spaced; if column value .*--counts value",
        ),
        (lines("{} {}", RELATIVE, SIZES, header="Arrival time (ms)  Packet length"), "mentions ms"),
    ],
    ids=range(9),
)
def test_a_likely_mistake_is_warned_of(read, text, warning):
    with pytest.warns(BridgeWarning, match=warning):
        read(text)


def test_skipped_lines_are_counted_in_the_note(read):
    note = read("Lab 2\n\ntime\n" + lines("{}\n# more", RELATIVE)).note
    assert "1 title line skipped" in note and "200 comment lines skipped" in note


def test_the_line_limit(read):
    text = "0.5\n0.1\n#" + "x" * 99 + "\n0.7\n"
    assert len(read(text, max_line=100)) == 3
    assert re.search("trace:3: .*limit of 99 bytes.*--max-line", refusal(read, text, max_line=99))
    assert "limit of 16 MiB" in refusal(read, 200 * gzip.compress(b"1" * 2**20))


def test_the_block_limit(read):
    capture = pcap(MICROS, [bytes(2000)] * 200)
    assert len(read(capture, max_block=2000)) == 199
    assert "--max-block" in refusal(read, capture, max_block="1K")
    assert "limit of 128 MiB" in refusal(read, capture[:32] + struct.pack("<II", 2**31, 2**31))


def test_the_size_limit(read):
    assert len(read(gzip.compress(PLAIN), max_size=len(PLAIN))) == 199
    for packed in (gzip.compress(PLAIN), zipped(PLAIN, "a"), workbook(a=zip(GAPS))):
        assert "--max-size" in refusal(read, packed, max_size=len(PLAIN) - 1)


def test_a_decompression_bomb_is_refused_by_default(read):
    bomb = 10_000 * lzma.compress((b"#" * 1023 + b"\n") * 1024)  # 10 GiB
    assert "--max-size" in refusal(read, bomb)


def test_values_may_be_negative_and_may_rise(save):
    values = [-1.5, 2.0, 3.0, 4.5]
    assert read_values(save(lines("{}", values))).tolist() == values
    table = save(lines("{},{},{}", NUMBERS[1:], RELATIVE[1:], GAPS, header="n,time,delay"))
    assert read_values(table).tolist() == GAPS
    assert read_values(table, "n").tolist() == NUMBERS[1:]
    assert "no column of values" in refusal(read_values, save(pcap(MICROS)))
