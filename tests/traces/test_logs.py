"""Logs of many programs, whose lines are free text with a time stamp somewhere."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from bridge import BridgeWarning, TraceError, read_flows, read_trace
from tests.traces.samples import GAPS, ISO, MICROS, MOMENTS, RELATIVE, SIZES, STRICT, gaps_of, lines

pytestmark = STRICT

MESSAGES = [
    "ok",
    "Got task 12, size 4.5 KB; done",
    'said "hi',
    "last seen at Sun Jul 17 04:06:54 2005",
    "took 12 ms | retry=3",
]
LEVELS = ["INFO ", "ERROR", "INFO ", "WARN "]


def log(layout, moments=MOMENTS):
    rows = [
        layout.format(
            t=moment,
            epoch=f"{moment.timestamp():.6f}",
            uptime=9900 + (moment - moments[0]).total_seconds(),
            level=LEVELS[index % 4],
            text=MESSAGES[index % 5],
            size=SIZES[index],
            index=index,
        )
        for index, moment in enumerate(moments)
    ]
    return lines("{}", rows)


LAYOUTS = {
    "a colon after it": "{t:%Y-%m-%d %H:%M:%S.%f}: {text}",
    "Python": "{level}:{t:%Y-%m-%d %H:%M:%S,%f}:root:{text}",
    "Elasticsearch": "[{t:%Y-%m-%dT%H:%M:%S,%f}][{level}][o.e.n.Node] {text}",
    "padded levels": "[{level}] {t:%Y-%m-%d %H:%M:%S.%f} {text}",
    "Cisco": "{index:06}: *{t:%b %e %H:%M:%S.%f}: %LINK-3-UPDOWN: {text}",
    "Java's collector": "{t:%Y-%m-%dT%H:%M:%S.%f+0000}: {uptime:.3f}: [GC 9K->2K, 0.05 secs]",
    "FortiGate": "date={t:%Y-%m-%d} time={t:%H:%M:%S.%f} logid=13 sentbyte={size}",
    "colours": "\x1b[32m{t:%Y-%m-%d %H:%M:%S.%f}\x1b[0m | {level} | {text}",
    "audit": "type=SYSCALL msg=audit({epoch}:{index}): arch=c000003e",
    "ROS": "[{level}] [{epoch}000]: {text}",
    "Mosquitto": "{epoch}: New connection on port 1883.",
    "dmesg": "[{uptime:12.6f}] usb 1-1: {text}",
    "a file's name first": "api.log.2017-05-16_13:53:08 {t:%Y-%m-%d %H:%M:%S.%f} 25 INFO {text}",
    "HAProxy": "{t:%b %e %H:%M:%S} a haproxy[1]: [{t:%d/%b/%Y:%H:%M:%S.%f}] in 200 {size}",
    "three spellings": "- {t:%s %Y.%m.%d} R02 {t:%Y-%m-%d-%H.%M.%S.%f} RAS {text}",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_stamp_of_each_line(read, layout):
    assert read(log(LAYOUTS[layout])).gaps.tolist() == GAPS


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            log("{epoch} IP (ttl 64, length {size})\n    10.0.0.1.53 > 10.0.0.9.4: UDP"),
            ":2: .* 200",
        ),
        (log("{t:%H:%M:%S.%f} IP a > b: UDP\n\t0x0000:  4500 0054\n\t0x0010:  4001"), ":2: .* 400"),
        (
            "PING 8.8.8.8\n" + log("[{epoch}] 64 bytes: time=1.5 ms") + "200 packets, time 9ms\n",
            ":202: .* 1",
        ),
        (log("{t:%F %T.%f} TCP {size} 1") + "Window: 2023-11-16 23:59:00\nSys: 1s\n", ":201: .* 2"),
    ],
    ids=["tcpdump -v", "tcpdump -x", "ping", "nfdump"],
)
def test_lines_without_a_stamp_are_left_out_aloud(read, text, warning):
    with pytest.warns(BridgeWarning, match=f"{warning} lines? without a time"):
        assert read(text).gaps.tolist() == GAPS


def test_a_time_in_a_title_or_a_message_is_no_arrival(read):
    title = "-- Logs begin at 2023-01-02 10:00:00.000000 --\n"
    with pytest.warns(BridgeWarning, match=":1: left out 1 line"):
        assert read(title + log(LAYOUTS["a colon after it"])).gaps.tolist() == GAPS
    assert read(log("{uptime:.6f} ID:3 {text}")).gaps.tolist() == GAPS


@pytest.mark.parametrize("stamp", ["at:{t:%FT%T.%f}", "{t:%FT%T.%f}"])
def test_words_and_keys_are_fields(save, stamp):
    path = save(log(stamp + ' [{level}] user="a {level}" sent={size} {text}'))
    for where in ("2=[ERROR]", "user=a ERROR"):
        trace = read_trace(path, where=where, size_column="sent")
        assert trace.gaps.tolist() == gaps_of(MICROS[1::4], 10**6)
        assert trace.sizes.tolist() == SIZES[1::4]
    assert [flow.packets for flow in read_flows(path, "user")] == [100, 50, 50]


def test_a_first_line_that_passes_for_a_title_is_mentioned(read):
    with pytest.warns(BridgeWarning, match=":1: left out 1 line"):
        read(f"{ISO[0]} x\n" + lines("{}\t{}\t{}", ISO[1:], SIZES[1:], SIZES[1:]))


SECONDS = np.cumsum(np.random.default_rng(2).integers(1, 4000, 200)).tolist()
DAYS = [datetime(2008, 11, 9, tzinfo=UTC) + timedelta(seconds=s) for s in SECONDS]


def test_an_access_log_with_days_and_no_month(read):
    trace = read(log('a.b.org [{t:%d:%H:%M:%S}] "GET /a HTTP/1.0" 200 {size}', DAYS))
    assert (trace.gaps.tolist(), trace.sizes.tolist()) == (gaps_of(SECONDS, 1), SIZES)


@pytest.mark.parametrize(
    ("header", "row"), [("Date,Time", "{0},{1}"), ("Time,Pid,Date", "{1},7,{0}")]
)
@pytest.mark.parametrize("spelling", [str, int], ids=["whole", "after a spreadsheet"])
def test_a_date_and_a_time_of_digits_alone(read, header, row, spelling):
    dates, times = ([spelling(day.strftime(f)) for day in DAYS] for f in ("%y%m%d", "%H%M%S"))
    assert read(lines(row, dates, times, header=header)).gaps.tolist() == gaps_of(SECONDS, 1)
    with pytest.raises(TraceError, match="trace:11: "):
        read(lines(row, dates, [*times[:9], "n/a", *times[10:]], header=header))


def test_blkparse(read):
    step = "  8,0    3  {{2}}  {{0}}000   697  {}  WS 223490 + {{1}} [kjournald]"
    request = "\n".join(step.format(action) for action in "QGIDC")
    text = lines(request, RELATIVE, SIZES, range(200)) + "CPU0 (8,0):\n Reads Queued: 0, 0KiB\n"
    with pytest.raises(TraceError, match="--where action=Q or --where action=D or"):
        read(text)
    trace = read(text, where="action=Q")
    assert (trace.gaps.tolist(), (trace.sizes / 512).tolist()) == (GAPS, SIZES)


@pytest.mark.parametrize(
    "layout", ["{t:%d-%b %T} ok", "{t:%b-%d %T} [main] ok", "{t:%Y%m%d,%H%M%S},5"]
)
def test_more_spellings_of_a_day(read, layout):
    assert read(log(layout, DAYS)).gaps.tolist() == gaps_of(SECONDS, 1)


def test_a_time_of_four_digits_has_no_seconds(read):
    text = "date,time\n" + lines("{0:%Y%m%d},{0.hour}{0:%M}", DAYS[::3])
    assert read(text).gaps.tolist() == gaps_of([s // 60 * 60 for s in SECONDS[::3]], 1)


def test_a_time_of_day_without_leading_zeros(read):
    millis = [t // 1000 for t in MICROS]
    text = lines("{:%-H:%-M:%-S}:{} ok", MOMENTS, [t % 1000 for t in millis])
    assert read(text).gaps.tolist() == gaps_of(millis, 1000)


@pytest.mark.parametrize("layout", ["{t:%a %T} ok", "{t:%d %T} ok", "{t:%T} at {t:%d.%m.} ok"])
def test_a_column_that_changes_at_midnight_may_be_a_date(read, layout):
    with pytest.warns(BridgeWarning, match="may be a date"):
        read(log(layout, DAYS))


@pytest.mark.parametrize(
    ("layout", "time_format"),
    [("{t:%y%m%d%H%M%S}", "%y%m%d%H%M%S"), ("{t:%d%m%Y %H%M%S} ok", "%d%m%Y %H%M%S")],
)
def test_digits_that_need_a_time_format(read, layout, time_format):
    with pytest.raises(TraceError, match="--time-format"):
        read(log(layout, DAYS))
    assert read(log(layout, DAYS), time_format=time_format).gaps.tolist() == gaps_of(SECONDS, 1)


def test_only_the_hour_of_a_packed_time_may_lack_its_zero(read):
    text = lines("x {}", ["11101", "11203", "111203"])
    assert read(text, time_format="%H%M%S").gaps.tolist() == [62, 36000]
