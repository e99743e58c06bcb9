"""Counts in time slots: that they are noticed, and that --counts gives each slot its own."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy import stats

from bridge import BridgeWarning, TraceError
from tests.traces.samples import ISO, SIZES, STRICT, lines

pytestmark = STRICT

COUNTS = np.random.default_rng(5).poisson(30, 60) * (np.arange(60) % 7 > 0)
MINUTES = [datetime(2024, 1, 31, 9) + timedelta(minutes=n) for n in range(60)]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (lines("{},{}", MINUTES, COUNTS, header="time,n"), {}),
        (lines("{},{}", MINUTES[::-1], COUNTS[::-1], header="time,n"), {}),
        (lines("{},{}", MINUTES, COUNTS / 60, header="time,n"), {"per": "s"}),
        (lines("{},{}", MINUTES, COUNTS * 60, header="time,calls per hour"), {"counts": 2}),
        (lines("{0},{1}\n{0},{1}", MINUTES, COUNTS / 2, header="time,n"), {"per": "slot"}),
        (lines("{},{}", range(60), COUNTS, header="minute,n"), {}),
        (lines("{}", COUNTS, header="n"), {"slot": "1min"}),
    ],
    ids=range(7),
)
def test_each_slot_gets_its_count(read, text, options):
    trace = read(text, **{"counts": "n", **options})
    assert len(trace) + 1 == COUNTS.sum()
    if trace.origin:
        times = 60 + trace.origin % 60 + np.r_[0, np.cumsum(trace.gaps)]
        assert np.bincount((times // 60).astype(int)).tolist() == COUNTS.tolist()
        assert stats.kstest(times % 60, "uniform", (0, 60)).pvalue > 0.001
    assert 58 * 60 < trace.gaps.sum() < 59 * 60


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (lines("{}", COUNTS, header="n"), {}, "--slot 60"),
        (lines("{},{}", MINUTES, COUNTS - 1, header="time,n"), {}, "trace:2: '-1' .* is no count"),
        (lines("{},{}", MINUTES, COUNTS, header="time,rate"), {"counts": 2}, "--per s or"),
        (lines("{},{}", ISO, SIZES, header="time,n"), {}, "not evenly spaced"),
        (lines("{},{}", MINUTES, COUNTS * 10**9, header="time,n"), {}, "--start and --end"),
    ],
    ids=range(5),
)
def test_bad_counts(read, text, options, message):
    with pytest.raises(TraceError, match=message):
        read(text, **{"counts": "n", **options})


EPOCHS = [1_700_000_040 + 60 * n for n in range(60)]
HOURS = [datetime(2024, 1, 31, 9) + timedelta(hours=n) for n in range(60)]
MONTHS = [datetime(2019 + n // 12, n % 12 + 1, 1) for n in range(60)]
LATER = [minute + timedelta(minutes=1) for minute in MINUTES]
HALVES = COUNTS // 2, COUNTS - COUNTS // 2
PAIRS = [[time, str(count)] for time, count in zip(EPOCHS, COUNTS, strict=True)]
# The text, and the seconds in a slot.
TABLES = {
    "no telling name": (lines("{},{}", MINUTES, COUNTS, header="timestamp,value"), 60),
    "no header": (lines("{} {}", EPOCHS, COUNTS), 60),
    "uniq -c": (lines("{1:7} {0:%d/%b/%Y:%H:%M}", MINUTES, COUNTS), 60),
    "Wireshark's I/O graph": (
        lines("{},{}", range(0, 600, 10), COUNTS, header="Interval start (s),All Packets"),
        10,
    ),
    "ranges": (lines("{:%H:%M}-{:%H:%M},{}", MINUTES, LATER, COUNTS, header="Interval,Calls"), 60),
    "late polls": (lines("{},{}", EPOCHS + np.array(SIZES[:60]) / 999, COUNTS, header="ts,n"), 60),
    "two sites": (lines("{0},a,{1}\n{0},b,{2}", MINUTES, *HALVES, header="time,site,count"), 60),
    "months": (lines("{:%F},{}", MONTHS, COUNTS, header="date,visits"), 30.44 * 86400),
    "date and hour": (lines("{0:%F},4,{0.hour},{1}", HOURS, COUNTS, header="day,x,hr,cnt"), 3600),
    "year to hour": (
        lines("{:%Y,%-m,%-d,%-H},{}", HOURS, COUNTS, header="year,month,day,hour,calls"),
        3600,
    ),
    "a running total beside": (
        lines("{},{},{}", MINUTES, np.cumsum(COUNTS), COUNTS, header="time,total,requests"),
        60,
    ),
    "Prometheus": (json.dumps({"data": {"result": [{"metric": {}, "values": PAIRS}]}}), 60),
}


@pytest.mark.parametrize("table", TABLES)
def test_slots_are_noticed_and_the_first_advice_reads_them(read, table):
    text, slot = TABLES[table]
    with pytest.raises(TraceError, match="look like time slots") as refusal:
        read(text)
    trace = read(text, **refusal.value.choices[0])
    assert len(trace) + 1 == COUNTS.sum()
    assert 58 < trace.gaps.sum() / slot < 59.1  # the first slot is empty


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        (lines("{},{}", [0, 1, 2, 4, 5, 6], [9] * 6, header="t,n"), {"slot": 5}, "from 15 s"),
        (lines("{},{}", MINUTES[:6], ["", *[9] * 5], header="t,n"), {}, ":2: 1 slot without"),
        (lines("{},{}", range(6), [9] * 6, header="time,n"), {}, "no unit"),
    ],
    ids=["numbered", "empty cell", "no unit"],
)
def test_what_the_slots_leave_open_is_said(read, text, options, warning):
    with pytest.warns(BridgeWarning, match=warning):
        read(text, counts="n", **options)


def test_bytes_in_slots_are_not_packets(read):
    with pytest.warns(BridgeWarning, match="column bytes is the total of a time slot"):
        read(lines("{},{}", MINUTES, COUNTS * 1000, header="time,bytes"))


def test_arrivals_on_a_coarse_clock_are_not_slots(read):
    seconds = 1_700_000_000 + np.cumsum(np.random.default_rng(1).exponential(3, 200)).astype(int)
    with pytest.warns(BridgeWarning, match="coarse"):
        assert len(read(lines("{},{}", seconds, SIZES, header="time,passenger_count"))) == 199
