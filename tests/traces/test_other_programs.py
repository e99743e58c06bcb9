"""What other programs write, where a plausible reading would be the wrong one."""

import json
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from bridge import BridgeWarning, read_trace
from bridge.errors import TraceError
from tests.traces.samples import (
    EPOCHS,
    GAPS,
    MICROS,
    MOMENTS,
    NUMBERS,
    RELATIVE,
    SIZES,
    STRICT,
    decimal,
    gaps_of,
    lines,
)

pytestmark = STRICT

STEPS = np.diff(MICROS).tolist()
FRAME = pd.DataFrame({"timestamp": MOMENTS, "size": SIZES})
# Whole seconds, over some hours of an evening and past midnight.
SECONDS = np.cumsum(np.random.default_rng(1).integers(1, 200, 200)).tolist()
EVENING = [datetime(2023, 11, 14, 21) + timedelta(seconds=s) for s in SECONDS]
WAITS = np.diff(SECONDS).tolist()


@pytest.mark.parametrize(
    "pattern",
    [
        "%b %d %H:%M:%S host sshd: ok",  # the hour is no year
        "%d %b %H:%M:%S * ready",
        "%Y/%j %H:%M:%S",
        "%H:%M:%S %d/%m/%Y",
        "%d.%m.%Y, %H:%M:%S Uhr",
        "%d/%m/%Y à %H:%M:%S",
        "%Y年%m月%d日 %H时%M分%S秒",
        "%I:%M:%S %p eth0 up",
        'time="%Y-%m-%dT%H:%M:%SZ" level=info',
    ],
)
def test_log_lines(read, pattern):
    assert read(lines("{}", [m.strftime(pattern) for m in EVENING])).gaps.tolist() == WAITS


def test_the_half_of_the_day_may_come_first(read):
    cells = [m.strftime(f"%Y/%m/%d {'下午' if m.hour > 11 else '上午'}%I:%M:%S") for m in EVENING]
    assert read(lines("{},5", cells, header="time,x")).gaps.tolist() == WAITS


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("year,month,day,hour,minute,second", "{0.year},{0.month},{0.day},{0.hour},{0.minute}"),
        ("date,hour,min,sec", "{0:%Y-%m-%d},{0.hour},{0.minute}"),
        ("hh,mm,ss", "{0.hour},{0.minute}"),
    ],
)
def test_a_column_for_each_part_of_the_time(read, header, row):
    assert read(lines(row + ",{0.second}", EVENING, header=header)).gaps.tolist() == WAITS


def test_minutes_and_seconds(read):
    pairs = [f"{wait // 60:02}:{wait % 60:02}" for wait in WAITS]
    assert read(lines("{}", pairs, header="Interarrival (mm:ss)")).gaps.tolist() == WAITS
    with pytest.warns(BridgeWarning, match="read as hours and minutes"):
        assert read(lines("{}", pairs, header="Interarrival")).gaps[0] == 60 * WAITS[0]
    excels = read(lines("{:%M:%S}.0", EVENING, header="Time"))
    assert excels.gaps.tolist() == WAITS and "past the hour" in excels.note


@pytest.mark.parametrize(
    "name", ["Temps entre arrivées (millisecondes)", "Интервал мс", "间隔(毫秒)"]
)
def test_units_in_other_languages(read, name):
    assert read(lines("{}", [decimal(s, 3) for s in STEPS], header=name)).gaps.tolist() == GAPS


@pytest.mark.parametrize("name", ["iat_100ns", "gap (1e-7 s)"])
def test_a_multiple_of_a_unit_needs_the_flag(read, name):
    text = lines("{}0", STEPS, header=name)
    with pytest.raises(TraceError, match=r"counts in steps of .*--unit"):
        read(text)
    assert read(text, unit="100ns").gaps.tolist() == GAPS


@pytest.mark.parametrize("seconds_before_1970", [11_644_473_600, 62_135_596_800])
def test_the_ticks_of_windows(read, seconds_before_1970):
    ticks = [10 * t + seconds_before_1970 * 10**7 for t in MICROS]
    assert read(lines("{}", ticks)).gaps.tolist() == GAPS


def test_the_msec_of_nginx_is_in_seconds(read):
    assert read(lines("{}", [json.dumps({"msec": t}) for t in EPOCHS])).gaps.tolist() == GAPS


@pytest.mark.parametrize(
    "header", ["ack_time,cwnd", "time_index,value", "Arrival time,Departure time"]
)
def test_the_column_with_the_arrivals(read, header):
    other = [t + 0.5 for t in map(float, RELATIVE)] if "Departure" in header else SIZES
    assert read(lines("{},{}", RELATIVE, other, header=header)).gaps.tolist() == GAPS


@pytest.mark.parametrize("orient", ["columns", "index", "split", "table", "records"])
def test_pandas_json(read, orient):
    text = FRAME.to_json(orient=orient, date_format="iso", date_unit="us")
    assert read(text).gaps.tolist() == GAPS


def test_archives_of_one_file(tmp_path):
    FRAME.to_csv(tmp_path / "trace.csv.zip")
    np.savez(tmp_path / "trace.npz", GAPS)
    for path in tmp_path.iterdir():
        assert read_trace(path).gaps.tolist() == GAPS


def test_tables_in_memory():
    for table in (pa.table(FRAME), FRAME.to_dict("records")):
        assert read_trace(table).gaps.tolist() == GAPS


def test_differences_under_the_old_name(read):
    with pytest.warns(BridgeWarning, match="left out the first row"):
        assert read(FRAME.timestamp.diff().to_csv()).gaps.tolist() == GAPS


def test_numbers_of_fortran_and_excels_text(read):
    assert read(lines("{}D-6", STEPS)).gaps.tolist() == GAPS
    assert read(lines('="{}",a', MICROS, header="time,x")).gaps.tolist() == GAPS


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (pd.Series(EPOCHS).to_csv(index=False), "trace:1: left out the 0"),
        (pd.Series(GAPS).to_csv(index=False), "trace:1: .*heading 0"),
        (lines("{}", GAPS, header="gap (ticks)"), "name says 'ticks'"),
        (lines("{}", EPOCHS, header="time_ms"), "in s since 1970 it is 2023-11-1"),
        (lines("pear,{}", GAPS, header="fruit,price"), "column price is read as gaps"),
        (lines("{}.5", np.cumsum(STEPS) // 1000, header="ts"), "no unit"),
        (lines("{}", 1_738_513_123_456 + np.cumsum(STEPS) * 1001), "may be ms since 1970"),
        (lines("{0},Send\n{0},Recv", RELATIVE, header="time,event"), "--where event=Send"),
    ],
    ids=range(8),
)
def test_a_guess_is_warned_of(read, text, warning):
    with pytest.warns(BridgeWarning, match=warning):
        read(text)


def test_days_of_a_spreadsheet_in_csv(read):
    text = lines("{:.10f}", [45244 + s / 86400 for s in SECONDS], header="Time")
    with pytest.raises(TraceError, match="--unit d or --unit s"):
        read(text)
    np.testing.assert_allclose(read(text, unit="d").gaps, WAITS, atol=1e-4)


def test_times_of_day_without_colons(read):
    minutes = [m.strftime("%H%M") for m in EVENING if m.day == 14]
    with pytest.raises(TraceError, match="without its colons"):
        read(lines("{}", minutes, header="Arrival"))
    distinct = sorted(set(minutes))
    clock = read(lines("{}", distinct, header="Arrival"), time_format="%H%M")
    assert clock.gaps.tolist() == gaps_of(
        [3600 * int(m[:2]) + 60 * int(m[2:]) for m in distinct], 1
    )
    with pytest.warns(BridgeWarning, match="no unit.*--unit"):
        assert read(lines("{}", SECONDS, header="Arrival")).gaps.tolist() == gaps_of(SECONDS, 1)


def test_a_table_on_its_side(read):
    with pytest.raises(TraceError, match="transpose"):
        read(f"{','.join(RELATIVE)}\n{','.join(map(str, NUMBERS))}\n")


EVENTS = [{"time": float(t), "size": size} for t, size in zip(RELATIVE, SIZES, strict=True)]
QLOG = [{"time": (t - MICROS[0]) / 1000, "name": "transport:packet_sent"} for t in MICROS]


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(json.dumps(event, indent=2) for event in EVENTS),
        lines("{},", map(json.dumps, EVENTS)),
        json.dumps({"runs": [{"title": "a", "events": EVENTS}]}),
        json.dumps({"run": {"vectors": [{"time": list(map(float, RELATIVE)), "value": SIZES}]}}),
        json.dumps({"qlog_version": "0.3", "traces": [{"events": QLOG}]}),
        lines("\x1e{}", map(json.dumps, [{"qlog_version": "0.3"}, *QLOG])),
    ],
    ids=["jq", "commas", "a list of one", "scavetool", "qlog", "qlog in lines"],
)
def test_shapes_of_json(read, text):
    assert read(text).gaps.tolist() == GAPS


def test_series_in_json_are_never_merged_unasked(read):
    text = json.dumps({"runs": [{"id": "a", "events": EVENTS}, {"id": "b", "events": EVENTS[:9]}]})
    with pytest.raises(TraceError, match="2 series") as refusal:
        read(text)
    assert [read(text, **each).gaps.tolist() for each in refusal.value.choices] == [GAPS, GAPS[:8]]


@pytest.mark.parametrize(
    ("row", "footer", "count"),
    [
        ("{1},{2},{0}", "\nStatistic,Value\nPackets,200\nRate,0.5\n", 3),
        ("{0},{1},{2}", ",,93211\n,Average,776.7\n", 2),
        ("{1} Rx {2} 8 00 01", "End TriggerBlock\n", 1),
    ],
    ids=["a second table", "sums", "a remark"],
)
def test_what_stands_below_a_table(read, row, footer, count):
    header = row.format("No.", "time", "size") if "," in row else None
    with pytest.warns(BridgeWarning, match=f"left out {count} rows? of totals"):
        assert (
            read(lines(row, NUMBERS, RELATIVE, SIZES, header=header) + footer).gaps.tolist() == GAPS
        )


def test_blanks_after_commas_are_no_decimal_commas(read):
    assert read(lines("{}, {}, a, 5", NUMBERS, RELATIVE)).gaps.tolist() == GAPS


def test_signed_lengths_are_not_guessed_to_be_sizes(read):
    assert read(lines("{} {}", RELATIVE, np.array(SIZES) - 700)).sizes is None


def test_a_disk_trace_may_be_in_milliseconds(read):
    with pytest.warns(BridgeWarning, match="no unit"):
        read(lines("{} 0 {} 8 1", [decimal(t - MICROS[0], 3) for t in MICROS], SIZES))
