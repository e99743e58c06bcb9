"""--where and --time-format, in the formats that have fields."""

import json
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from bridge import BridgeWarning, TraceError, read_flows, read_trace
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
    gaps_of,
    lines,
    saved,
    workbook,
)

pytestmark = STRICT

KEYS = [200, 404, 404, 200, 500] * 40
KEPT = [index for index, key in enumerate(KEYS) if key == 404]
FRAME = pd.DataFrame({"time": ISO, "status": KEYS, "size": SIZES})
APACHE = [moment.strftime("%d/%b/%Y:%H:%M:%S.%f +0000") for moment in MOMENTS]
ENTRIES = [
    {"startedDateTime": f"{t}Z", "response": {"status": key, "bodySize": -1, "_transferSize": size}}
    for t, key, size in zip(ISO, KEYS, SIZES, strict=True)
]
SWF = "{0} {1} 5 {3} 1 -1 -1 1 9 -1 1 {2} 1 -1 1 -1 -1 -1"
# Each has the times of MICROS, the sizes of SIZES, and KEYS in the field that is named.
FORMATS = {
    "CSV": (lambda: FRAME.to_csv(), "status"),
    "xlsx": (lambda: workbook(a=[FRAME.columns, *FRAME.values]), "Status"),
    "Parquet": (lambda: saved(FRAME.to_parquet), "status"),
    "nested JSON": (
        lambda: lines('{{"ts": {}, "http": {{"code": {}}}, "size": {}}}', EPOCHS, KEYS, SIZES),
        "code",
    ),
    "HAR": (lambda: json.dumps({"log": {"entries": ENTRIES[::-1]}}, indent=1), "status"),
    "access log": (
        lambda: lines('::1 - - [{}] "GET /a HTTP/1.1" {} {} "-" "a 200 b"', APACHE, KEYS, SIZES),
        "status",
    ),
    "SWF": (lambda: lines(SWF, NUMBERS, RELATIVE, KEYS, SIZES, header="; Version: 2\n;"), "user"),
    "ns-2": (
        lambda: lines("r {0} 1 2 tcp {2} ---A--- {1} 0.0 3.0 1 1", RELATIVE, KEYS, SIZES),
        "flow",
    ),
    "ns-2, wireless": (
        lambda: (
            "M 0.0 1 (1.0, 2.0, 0.0), (3.0, 4.0), 5.0\n"
            + lines(
                "s {} _{}_ AGT  --- 0 cbr {} [0 0 0 0] ------- [0:0 2:0 32 0]",
                RELATIVE,
                KEYS,
                SIZES,
            )
        ),
        "node",
    ),
    "ns-2, new wireless": (
        lambda: lines(
            "s -t {} -Hs 1 -Hd -2 -Ni {} -Nx 1.00 -Nl AGT -Nw --- -Is 1.0 -It cbr -Il {} -If 0",
            RELATIVE,
            KEYS,
            SIZES,
        ),
        "node",
    ),
    "ns-3": (
        lambda: lines(
            "t +{}s /NodeList/{}/DeviceList/0/Tx Payload (size={})", RELATIVE, KEYS, SIZES
        ),
        "node",
    ),
}


@pytest.mark.parametrize("form", FORMATS)
def test_where_keeps_rows_with_their_sizes(save, form):
    content, field = FORMATS[form]
    path = save(content())
    for where in (f"{field}=404", f"{field}!=200,500", [f"{field}=*0*", f"{field}=4*"]):
        trace = read_trace(path, where=where)
        assert trace.gaps.tolist() == gaps_of([MICROS[index] for index in KEPT], 10**6)
        assert trace.sizes.tolist() == [SIZES[index] for index in KEPT]
    assert {f.label: f.packets for f in read_flows(path, field)} == {
        "200": 80,
        "404": 80,
        "500": 40,
    }


def test_where_in_memory():
    assert read_trace(FRAME, where={"status": [404, 500]}).sizes.sum() == sum(
        FRAME["size"][FRAME.status != 200]
    )


def test_rare_rows_far_into_a_file(read):
    text = "time,kind\n" + lines("x,noise\n" * 2000 + "{},rare", RELATIVE)
    assert read(text, where="kind=rare").gaps.tolist() == GAPS


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("status=400", "no row has status=400; .* '200', '404', '500'"),
        (["status=200", "status=404"], "no row meets every --where"),
        ("state=200", "no column 'state'; give --where one of time, status, size"),
        ("status>=400", "give FIELD=VALUE"),
    ],
)
def test_a_bad_condition(read, where, message):
    with pytest.raises(TraceError, match=message):
        read(FRAME.to_csv(index=False), where=where)


def test_what_a_condition_does_not_settle_is_said(read):
    text = FORMATS["ns-3"][0]()
    with pytest.warns(BridgeWarning, match="merged the rows of 3 series.*--where node=200"):
        assert read(text, where="event=t").gaps.tolist() == GAPS
    assert read(text, where="node=*").gaps.tolist() == GAPS
    with pytest.raises(TraceError, match="3 series"):
        read(text, column="t")
    with pytest.warns(BridgeWarning, match="taken as they stand"):
        read(lines("{},{}", GAPS, KEYS[1:], header="gap,status"), where="status=404")


@pytest.mark.parametrize(
    ("line", "size"),
    [
        ("({}) vcan0 {}#00112233", 4),
        ("({}) can0 {}##1001122 R", 3),
        ("({}) can0 {}#R", 0),
        (" ({})  can1  RX B -  {}  [12]  00 11", 12),
    ],
)
def test_candump(read, line, size):
    trace = read(lines(line, EPOCHS, KEYS), where="id=404", size_kind="payload")
    assert trace.gaps.tolist() == gaps_of([MICROS[index] for index in KEPT], 10**6)
    assert set(trace.sizes) == {size}


def test_scavetools_vectors(read):
    rows = ["run,type,module,name,attrname,attrvalue,vectime,vecvalue"]
    for run in "ab":
        bits = " ".join(str(8 * size) for size in SIZES)
        rows += [f'{run},vector,N.q,packetLengths:vector,,,"{" ".join(RELATIVE)}",{bits}']
        rows += [f"{run},attr,N.q,packetLengths:vector,unit,b,,"]
    with pytest.raises(TraceError, match=r"more than one vector.*--where run="):
        read("\n".join(rows))
    trace = read("\n".join(rows), where="run=b")
    assert (trace.gaps.tolist(), trace.sizes.tolist()) == (GAPS, SIZES)


@pytest.mark.parametrize(
    ("layout", "header", "options"),
    [
        ("%d~%m~%y@%Hh%Mm%S.%fs", None, {}),
        ("[%j %H.%M.%S.%f] worker 3", None, {"time_format": "[%j %H.%M.%S.%f]"}),
        ("a,%Y,%-m,%-d,%-H,%-M,%-S,%f", "x,A,B,C,D,E,F,G", {"time_format": "%Y %m %d %H %M %S %f"}),
        ("%H%M%S%f;x;%d%b", "T;x;D", {"time_format": "%d%b %H%M%S%f", "column": "D,T"}),
        (
            "pid=7 at=%A/%B/%d/%Y/%I:%M:%S,%f%p%z msg=hi",
            None,
            {"time_format": "%A/%B/%d/%Y/%I:%M:%S,%f%p%z"},
        ),
    ],
    ids=range(5),
)
def test_a_time_format(read, layout, header, options):
    text = lines("{}", [moment.strftime(layout) for moment in MOMENTS], header=header)
    assert read(text, **{"time_format": layout, **options}).gaps.tolist() == GAPS


def test_an_epoch_inside_a_line(read):
    text = lines("type=SYSCALL msg=audit({}:{}): ok", EPOCHS, NUMBERS)
    trace = read(text, time_format="audit(%s.%f:")
    assert trace.gaps.tolist() == GAPS and trace.origin == MICROS[0] / 10**6


@pytest.mark.parametrize(
    ("time_format", "message"),
    [
        ("%Y-%m-%d %H:%M:%S", "no row fits"),  # the fraction would be lost
        ("%Y-%m-%d %Q", "%Q is unknown"),
        ("%F %T.%f", "trace:8: .*soon.* does not fit --time-format"),
    ],
)
def test_a_bad_time_format(read, time_format, message):
    with pytest.raises(TraceError, match=message):
        read(lines("{},a", [*ISO[:7], "soon", *ISO[8:]]), time_format=time_format)


# A few seconds apart, with days between, and past New Year.
MILLIS = np.cumsum(
    [5 * 10**7 if n % 50 == 0 else 7 * size for n, size in enumerate(SIZES)]
).tolist()
WINTER = [datetime(2022, 12, 30) + timedelta(milliseconds=count) for count in MILLIS]


@pytest.mark.parametrize(
    "layout",
    [
        "%m-%d %H:%M:%S.{:03} 1702 D tag: hello",
        "I%m%d %H:%M:%S.{:03}000 12 main.go:7] hello",
        "%m/%d-%H:%M:%S.{:03} [**] alert",
        "%b %e %H:%M:%S.{:03} host app: hello",
        "%y%m%d %H%M%S.{:03} 148 INFO hello",
        "%Y%m%d-%-H:%-M:%-S:{}|app|7|hello",
        "%Y-%m-%d %H:%M:%S.{} INFO hello there",
    ],
)
def test_the_stamps_of_common_logs(read, layout):
    text = lines("{}", [m.strftime(layout.format(m.microsecond // 1000)) for m in WINTER])
    assert read(text).gaps.tolist() == gaps_of(MILLIS, 1000)


def test_a_stack_trace_in_a_log_is_left_out_aloud(read):
    rows = lines("{} ERROR it failed", ISO).splitlines()
    rows[60:60] = ["java.io.IOException: no", "\tat a.B.c(B.java:12)"]
    with pytest.warns(BridgeWarning, match="trace:61: left out 2 lines without a time"):
        assert read("\n".join(rows)).gaps.tolist() == GAPS


def test_a_rows_number_is_no_day(read):
    text = lines("{},{:%b,%d,%H:%M:%S.%f}", NUMBERS, MOMENTS, header="LineId,Month,Day,Time")
    assert read(text).gaps.tolist() == GAPS
