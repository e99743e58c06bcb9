"""The same trace in each form and spelling gives the same gaps, bit for bit, with no flags."""

import bz2
import gzip
import json
import lzma
from datetime import timedelta, timezone
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io

from bridge import BridgeWarning, read_trace
from tests.support import shared
from tests.traces.samples import (
    EPOCHS,
    GAPS,
    ISO,
    MICROS,
    MOMENTS,
    NUMBERS,
    RELATIVE,
    SIZES,
    STRICT,
    commas,
    decimal,
    gaps_of,
    lines,
    pcap,
    pcapng,
    saved,
    workbook,
)

pytestmark = STRICT

STEPS = np.diff(MICROS).tolist()
WIRESHARK = '"No.","Time","Source","Destination","Protocol","Length","Info"'
WIRESHARK_ROW = '"{}","{}","10.0.0.1","10.0.0.2","TCP","{}","80 → 5; [ACK] ""a,b"" Len=0"'
CSV = lines("{},{},{}", NUMBERS, ISO, SIZES, header="id,timestamp,bytes")
NAIVE = [moment.replace(tzinfo=None) for moment in MOMENTS]


def spelled(pattern):
    return [moment.strftime(pattern) for moment in MOMENTS]


TEXTS = {
    "gaps": lines("{!r}", GAPS),
    "gaps as savetxt writes them": lines("{:.18e}", GAPS),
    "gaps under a name": lines("{}", GAPS, header="value"),
    "gaps under a title": lines("{}", GAPS, header='Lab 2\n""\ngap'),
    "gaps in ms by name": lines("{}", [decimal(s, 3) for s in STEPS], header="iat_ms"),
    "gaps in ms by a name in capitals": lines(
        "{}", [decimal(s, 3) for s in STEPS], header="INTERARRIVALMS"
    ),
    "gaps with thousands points": lines(
        "{}\t1.234", [f"{s:,}".replace(",", ".") for s in STEPS], header="gap_us\tsize"
    ),
    "gaps in µs by name": lines("{}", STEPS, header="Inter-arrival time (µs)"),
    "gaps in ms by comment": lines("{}", [decimal(s, 3) for s in STEPS], header="# all in ms"),
    "gaps with units": lines("{} us", STEPS),
    "gaps with decimal commas": lines("{}", commas(decimal(s) for s in STEPS)),
    "gaps with remarks": lines("{}  # seen", GAPS, header="% MATLAB's comment\n\n// another"),
    "gaps with an index": lines("{},{}", range(len(GAPS)), GAPS, header=",0"),
    "gaps with sizes": lines("{} {}", GAPS, SIZES[1:]),
    "gaps in a row": " ".join(map(str, GAPS)),
    "gaps in a row with commas": ",".join(map(str, GAPS)) + "\n",
    "gaps with a trailing comma": lines("{},", GAPS),
    "gaps as tshark's delta": lines("{}", [0.0, *GAPS], header="frame.time_delta"),
    "gaps as durations": lines("{}", [pd.Timedelta(microseconds=s) for s in STEPS]),
    "gaps as tcpdump -ttt": lines(" 00:00:{:0>9} IP a > b: UDP", [decimal(s) for s in STEPS]),
    "stamps": lines("{}", RELATIVE),
    "stamps as ns-3 prints them": lines("+{}ns", [1000 * (t - MICROS[0]) for t in MICROS]),
    "stamps below zero": lines("{}", [Decimal(t) - 50 for t in RELATIVE]),
    "epoch s": lines("{}", EPOCHS),
    "epoch ms": lines("{}", [decimal(t, 3) for t in MICROS]),
    "epoch us": lines("{}", MICROS),
    "epoch ns": lines("{}000", MICROS),
    "epoch with exponent": lines("{}e+09", [decimal(t, 15) for t in MICROS]),
    "epoch and size, no header": lines("{},{}", MICROS, SIZES),
    "epoch with thousands": lines('a,"{:,}"', map(Decimal, EPOCHS), header="host,time"),
    "archive": lines("  {:>12} {:>5} ", RELATIVE, SIZES),
    "archive with decimal commas": lines("{} {}", commas(RELATIVE), SIZES),
    "archive's TCP": lines("{} 1 2 23 {} {}", RELATIVE, SIZES[::-1], SIZES),
    "frame numbers first": lines("{}\t{}\t{}", NUMBERS, RELATIVE, SIZES),
    "header in a comment": lines(
        "{} {}", SIZES, [t - MICROS[0] for t in MICROS], header="# len t_us"
    ),
    "Zeek": lines(
        "{}\tC1\t{}",
        EPOCHS,
        RELATIVE[::-1],
        header="#fields\tts\tuid\tsum\n#types\ttime\tstring\tdouble",
    )
    + "#close\n",
    "tcpdump": lines(
        "{} IP 10.0.0.1.80 > 10.0.0.2.5: Flags [.], ack 1, length {}", spelled("%H:%M:%S.%f"), SIZES
    ),
    "ping -D": lines(
        "[{}] 64 bytes from host: icmp_seq={} time=0.1 ms",
        EPOCHS,
        NUMBERS,
        header="PING host (10.0.0.1) 56(84) bytes of data.",
    ),
    "Python's logging": lines("{} INFO request, {} bytes", commas(ISO), SIZES),
    "journal": lines("{} host sshd[12]: hello; again", spelled("%b %e %H:%M:%S.%f")),
    "bracketed log": lines("[{}] worker {} done", ISO, NUMBERS),
    "Wireshark": lines(WIRESHARK_ROW, NUMBERS, RELATIVE, SIZES, header=WIRESHARK),
    "Wireshark, filtered": lines(
        WIRESHARK_ROW, np.cumsum(SIZES), RELATIVE, SIZES, header=WIRESHARK
    ),
    "Wireshark, time of day": lines(
        WIRESHARK_ROW, NUMBERS, spelled("%H:%M:%S.%f"), SIZES, header=WIRESHARK
    ),
    "Wireshark, German": lines(WIRESHARK_ROW, NUMBERS, commas(ISO), SIZES, header=WIRESHARK),
    "Wireshark, since the last": lines(WIRESHARK_ROW, NUMBERS, [0, *GAPS], SIZES, header=WIRESHARK),
    "tshark's frame.time": lines("{}\t{}", spelled("%b %e, %Y %H:%M:%S.%f000 UTC"), SIZES),
    "tshark's, unquoted": lines("{},{}", spelled("%b %e, %Y %H:%M:%S.%f000 UTC"), SIZES),
    "seconds and microseconds": lines(
        "{} {} {}", *zip(*(divmod(t, 10**6) for t in MICROS), strict=True), SIZES
    ),
    "tv_sec and tv_nsec": lines(
        "{},{}000", *zip(*(divmod(t, 10**6) for t in MICROS), strict=True), header="tv_sec,tv_nsec"
    ),
    "a time and its microseconds": lines(
        "{},{}", spelled("%F %T"), [t % 10**6 for t in MICROS], header="Time,Microseconds"
    ),
    "packed date and time": lines(
        "{},{}", spelled("%Y%m%d"), spelled("%H%M%S.%f"), header="date,time"
    ),
    "packed time": lines("{}", spelled("%H%M%S.%f"), header="time"),
    "IIS": lines(
        "{} GET /a 200 {}", ISO, SIZES, header="#Fields: date time method uri status time-taken"
    ),
    "tshark's two clocks": lines(
        "{}\t{}", EPOCHS, RELATIVE, header="frame.time_epoch\tframe.time_relative"
    ),
    "gaps beside a counter called t": lines("{},{}", NUMBERS[1:], GAPS, header="t,iat"),
    "gaps in a header's words": lines("{} {}", STEPS, SIZES[1:], header="# gap in us, packet size"),
    "rows that begin like comments": lines(
        "{},{}", ["%20", "//a/b"] * 100, RELATIVE, header="path,time"
    ),
    "CSV": CSV,
    "CSV with CR": CSV.replace("\n", "\r"),
    "CSV with CRLF": CSV.replace("\n", "\r\n") + "\x1a",
    "CSV with empty rows": CSV.replace("\n", "\n,,\n \n"),
    "CSV with a title": "Arrival times, 2023\n\nExported,2023-11-20 10:00\nRows,200\n" + CSV,
    "CSV with Excel's hint": "sep=;\n" + CSV.replace(",", ";"),
    "CSV with a row of units": lines(
        "{},{}", [t - MICROS[0] for t in MICROS], SIZES, header="Time,Size\n[µs],[B]"
    ),
    "CSV with stray columns": lines(
        ",{},{},{},2024-01-05 10:00,{}",
        NUMBERS,
        EPOCHS,
        SIZES,
        ["x"] + [""] * 199,
        header=",#,TIME,Größe,exported,",
    ),
    "CSV with a side calculation": lines(
        "{},,{}", RELATIVE, ["mean", "0.7"] + [""] * 198, header="t,,"
    ),
    "CSV with a duration": lines("{},{}", [*GAPS, 1], RELATIVE, header="response_time,arrival"),
    "CSV with both": lines("{},{}", [0, *GAPS], EPOCHS, header="gap,ts"),
    "CSV with folded cells": lines('"a\n5,6",{}', RELATIVE, header="note,time"),
    "CSV newest first": lines("{}", ISO[::-1], header="created_at"),
    "CSV with date and time apart": lines(
        "{},x,{}", spelled("%H:%M:%S.%f"), spelled("%d.%m.%Y"), header="Uhrzeit,Ort,Datum"
    ),
    "semicolons and decimal commas": lines(
        "{};{};{}", NUMBERS, commas(RELATIVE), SIZES, header="Nr;Zeit;Länge"
    ),
    "semicolons and thousands points": lines(
        "{};a", [f"{Decimal(t):,}".translate({44: 46, 46: 44}) for t in EPOCHS]
    ),
    "Markdown": lines("| {} | {} |", RELATIVE, SIZES, header="| time | size |\n|---|---|"),
    "JSON Lines": lines('{{"n": {}, "event": {{"ts": {}}}, "tags": [1]}}', NUMBERS, EPOCHS),
    "JSON Lines of arrays": lines("[{}, {}]", EPOCHS, SIZES),
    "JSON Lines with dates": lines('{{"@timestamp": "{}Z", "status": 200}}', ISO),
    "JSON records": json.dumps([{"time": t} for t in MICROS], indent=1),
    "JSON list": json.dumps(GAPS),
    "JSON columns": json.dumps({"name": "a", "gaps": GAPS}),
}

DATE_SPELLINGS = [
    "%Y-%m-%dT%H:%M:%S.%f",
    "%Y-%m-%dT%H:%M:%S.%fZ",
    "%Y-%m-%d %H:%M:%S.%f%z",
    "%Y/%m/%d %H:%M:%S.%f",
    "%Y-%m-%d %H:%M:%S.%f +0000 UTC",
    "%d/%m/%Y %H:%M:%S.%f",
    "%m/%d/%Y %-I:%M:%S.%f %p",
    "%d.%m.%Y %H:%M:%S.%f",
    "%d.%m.%y %H:%M:%S.%f",
    "%m/%d/%y %H:%M:%S.%f",
    "%y-%m-%d %H:%M:%S.%f",
    "%d %b %Y %H:%M:%S.%f",
    "%d-%b-%y %I:%M:%S.%f %p",
    "%B %d, %Y at %I:%M:%S.%f %p",
    "%a, %d %b %Y %H:%M:%S.%f GMT",
    "%a %b %e %H:%M:%S.%f CET %Y",
    "%Y%m%dT%H%M%S.%fZ",
    "%Y%m%d%H%M%S.%f",
    "%Y年%m月%d日 %H:%M:%S.%f",
    "%d. November %Y %H:%M:%S,%f",
    "%Y-%m-%d_%H-%M-%S.%f",
    "%b %d, %Y %H:%M:%S.%f W. Europe Standard Time",
    "%Y-%m-%dT%H:%M:%S.%f+01:00[Europe/Berlin]",
]


def parquet(**columns):
    return saved(lambda file: pq.write_table(pa.table(columns), file, row_group_size=64))


def matlab(**variables):
    return saved(lambda file: scipy.io.savemat(file, variables, do_compression=True))


BINARIES = {
    "pcap": lambda: pcap(MICROS),
    "pcapng": lambda: pcapng(MICROS, ">"),
    "npy of gaps": lambda: saved(lambda file: np.save(file, GAPS)),
    "npy of epoch floats": lambda: saved(lambda file: np.save(file, np.array(EPOCHS, ">f8"))),
    "npy of datetime64": lambda: saved(lambda file: np.save(file, np.array(MICROS, "M8[us]"))),
    "npy matrix": lambda: saved(lambda f: np.save(f, np.array([RELATIVE, SIZES], float).T)),
    "mat": lambda: matlab(x=GAPS, rate=3.0, title="a trace"),
    "mat of columns": lambda: matlab(len=SIZES, t=np.array(RELATIVE, float)),
    "mat struct": lambda: matlab(trace={"gaps": GAPS}),
    "Parquet with a zone": lambda: parquet(
        n=NUMBERS, at=pa.array(MICROS, pa.timestamp("us", "Asia/Tokyo"))
    ),
    "Parquet of text": lambda: parquet(when=ISO, tags=[[1]] * 200),
    "Parquet of decimals": lambda: parquet(ts=[Decimal(t) for t in EPOCHS]),
    "Parquet of durations": lambda: parquet(x=pa.array(STEPS, pa.duration("us"))),
    "xlsx of numbers": lambda: workbook(
        notes=[["By the lab"], ["Rows", 199]], data=[["gap"], *zip(GAPS)]
    ),
    "xlsx of text": lambda: workbook(a=zip(ISO, SIZES, strict=True)),
    "xlsx of times of day": lambda: workbook(a=[["Time"], *([m.time()] for m in NAIVE)]),
}

IN_MEMORY = {
    "list": lambda: GAPS,
    "generator": lambda: iter(GAPS),
    "column vector": lambda: np.array(GAPS)[:, None],
    "epoch integers": lambda: np.array(MICROS) * 1000,
    "unsigned": lambda: np.array(MICROS, np.uint64),
    "datetime64": lambda: np.array(MICROS, "M8[us]"),
    "timedelta64": lambda: np.array(STEPS, "m8[us]"),
    "datetimes": lambda: MOMENTS,
    "timedeltas": lambda: [timedelta(microseconds=s) for s in STEPS],
    "strings": lambda: ISO,
    "decimals": lambda: [Decimal(t) for t in EPOCHS],
    "series": lambda: pd.Series(GAPS, index=NUMBERS[1:]),
    "nullable series": lambda: pd.Series(MICROS, dtype="Int64"),
    "series with a zone": lambda: pd.Series(MOMENTS).dt.tz_convert("Asia/Kolkata"),
    "series of seconds": lambda: pd.Series(GAPS, name="timestamp_ms"),
    "series by time": lambda: pd.Series(SIZES, index=pd.DatetimeIndex(MOMENTS)),
    "index": lambda: pd.DatetimeIndex(MOMENTS),
    "data frame": lambda: pd.DataFrame({"id": NUMBERS, "time": NAIVE, "bytes": SIZES}),
    "mapping": lambda: {"size": SIZES, "ts": MICROS},
    "records": lambda: np.rec.fromarrays([NUMBERS, MICROS], names="frame,stamp"),
    "Arrow": lambda: pa.array(GAPS),
}


@pytest.mark.parametrize("form", TEXTS)
def test_text(read, form):
    assert read(TEXTS[form]).gaps.tolist() == GAPS


@pytest.mark.parametrize("form", BINARIES)
def test_binary(read, form):
    assert read(BINARIES[form]()).gaps.tolist() == GAPS


@pytest.mark.parametrize("form", IN_MEMORY)
def test_in_memory(form):
    assert read_trace(IN_MEMORY[form]()).gaps.tolist() == GAPS


@pytest.mark.parametrize("pattern", DATE_SPELLINGS)
@pytest.mark.parametrize("layout", ['{},"{}"', "{} {} GET", "{1}"])
def test_date_spelling(read, pattern, layout):
    assert read(lines(layout, NUMBERS, spelled(pattern))).gaps.tolist() == GAPS


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252", "cp1251", "gbk", "cp932"],
)
def test_encoding(read, encoding):
    text = lines("{}\tü表Ж\t{}", RELATIVE, SIZES, header="Time\tübrig\tLength")
    assert read(text.encode(encoding, "ignore")).gaps.tolist() == GAPS


def test_workbook_dates_keep_what_the_file_holds(read):
    """A date is stored in days, to 16 digits: within a microsecond, and exact in milliseconds."""
    rows = [["Log"], [], [None, "No", "Time"], *zip([None] * 200, NUMBERS, NAIVE, strict=True)]
    arrivals = np.cumsum(read(workbook(a=rows)).gaps)
    np.testing.assert_allclose(arrivals, np.cumsum(GAPS), rtol=0, atol=2.001e-6)
    whole = [[m.replace(microsecond=m.microsecond // 1000 * 1000)] for m in NAIVE]
    assert read(workbook(a=whole)).gaps.tolist() == gaps_of([t // 1000 for t in MICROS], 1000)


def test_differences_begin_with_a_missing_gap(read):
    differences = pd.Series(MOMENTS).diff()
    table = pd.DataFrame({"gap": np.r_[np.nan, GAPS]})
    for source in (differences, table):
        with pytest.warns(BridgeWarning, match="index 0: left out the first row"):
            assert read_trace(source).gaps.tolist() == GAPS
    for text in (table.to_csv(), table.to_csv(index=False)):
        with pytest.warns(BridgeWarning, match="trace:2: left out the first row"):
            assert read(text).gaps.tolist() == GAPS


def test_a_latency_in_ms_is_no_fraction_of_a_second(read):
    seconds = [10 * n * n + MICROS[0] // 10**6 for n in NUMBERS]
    text = lines("{},{}", seconds, [size % 1000 for size in SIZES], header="time,ms")
    assert read(text).gaps.tolist() == gaps_of(seconds, 1)


def zstd(data):
    return pa.compress(data, "zstd", asbytes=True)


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress, zstd])
@pytest.mark.parametrize("form", ["CSV", "pcap", "xlsx of text", "Parquet of text", "npy matrix"])
def test_compressed_in_two_members(read, compress, form):
    data = TEXTS[form].encode() if form in TEXTS else BINARIES[form]()
    assert read(compress(data[:1001]) + compress(data[1001:])).gaps.tolist() == GAPS


@pytest.mark.parametrize(
    "form", ["archive", "Wireshark", "CSV", "JSON Lines of arrays", "semicolons and decimal commas"]
)
def test_sizes_are_kept(read, form):
    assert read(TEXTS[form]).sizes.tolist() == SIZES


@pytest.mark.parametrize("form", ["archive's TCP", "tcpdump", "Zeek", "gaps with an index"])
def test_sizes_are_not_made_up(read, form):
    assert read(TEXTS[form]).sizes is None


@pytest.mark.parametrize("pattern", ["%Y-%m-%d %H:%M:%S.%f%z", "%d.%m.%Y %H:%M:%S.%f %Z"])
def test_zones_bridge_the_end_of_summer_time(read, pattern):
    shift = MOMENTS[0].replace(month=10, day=29, hour=0, minute=59) - MOMENTS[0]
    local = [(moment + shift).astimezone(ZoneInfo("Europe/Berlin")) for moment in MOMENTS]
    assert local[0].utcoffset() != local[-1].utcoffset()
    assert read(lines("{}", [m.strftime(pattern) for m in local])).gaps.tolist() == GAPS


def test_every_row_may_have_its_own_zone(read):
    zones = [timezone(timedelta(minutes=45 * (n % 25) - 480)) for n in NUMBERS]
    stamps = [m.astimezone(zone).isoformat() for m, zone in zip(MOMENTS, zones, strict=True)]
    assert read(lines("{}", stamps)).gaps.tolist() == GAPS


NANOS = [1_700_000_000_000_000_000 + n for n in (1, 2, 4, 7, 8, 1009, 1010, 999_999_999, 10**9)]


@pytest.mark.parametrize(
    "content",
    [
        lines("{}", NANOS),
        lines("{}", [decimal(t, 9) for t in NANOS]),
        lines("{}", np.array(NANOS, "M8[ns]")),
        lines('{{"t": {}}}', [decimal(t, 9) for t in NANOS]),
        pcap(NANOS, digits=9),
        pcapng(NANOS, resolution=9),
        parquet(t=pa.array(NANOS, pa.timestamp("ns"))),
    ],
    ids=["integers", "decimals", "dates", "JSON", "pcap", "pcapng", "Parquet"],
)
def test_a_nanosecond_survives_todays_epoch(read, content):
    assert read(content).gaps.tolist() == gaps_of(NANOS, 10**9)


@pytest.mark.parametrize(
    ("file", "count", "span", "digits"),
    [
        ("bellcore-pAug89.gaps.txt.gz", 999_999, 0.00314282354 * 999_999, 5),
        ("bellcore-pAug89-first100k.TL.gz", 100_000, 252.081, 3),
        ("livemaps-1030.gaps.txt.gz", 170_659, 8967.7798 * 170_659, -1),
        ("azure-llm-conv.csv", 19_365, 3501.72, 2),
        ("nanosecond.pcapng", 5_897, 1681.131282527, 9),
        ("big-endian.dump.gz", 15_711, 151.693023, 9),
        ("nanosecond-big-endian.pcap", 9, 0.000804603, 9),
        ("many-interfaces.pcapng", 63, 2.590777, 9),
    ],
)
def test_measured_traces(file, count, span, digits):
    gaps = read_trace(shared(f"traces/{file}"), unit="s" if "livemaps" in file else None).gaps
    assert (len(gaps), gaps.dtype) == (count, np.float64)
    assert gaps.sum() == pytest.approx(span, rel=0, abs=0.5 * 10.0**-digits)


def test_the_notes_of_measured_traces(capsys):
    read_trace(shared("traces/azure-llm-conv.csv"))
    assert capsys.readouterr().err.endswith(": 19,366 time stamps from column TIMESTAMP\n")
    assert (
        "1 out of order, sorted; 2 ties" in read_trace(shared("traces/many-interfaces.pcapng")).note
    )
