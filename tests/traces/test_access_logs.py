"""The access logs of Apache and nginx."""

import numpy as np
import pytest

from bridge import TraceError
from tests.traces.samples import SIZES, STRICT, lines

pytestmark = STRICT

SECONDS = np.cumsum(np.random.default_rng(3).integers(1, 9, 200))


def log(pattern, seconds=SECONDS):
    stamps = [f"31/Dec/2023:{t // 3600:02}:{t // 60 % 60:02}:{t % 60:02} -0700" for t in seconds]
    return lines(pattern, stamps, SIZES)


COMMON = '10.0.0.1 - - [{}] "GET /a,b;c HTTP/1.0" 200 {}'


@pytest.mark.parametrize(
    "pattern",
    [
        COMMON,
        COMMON + ' "http://a/?t=[01/Jan/2020:00:00:00 +0000]" "Mozilla/5.0 (X11; Linux) é" 0.004',
        'example.org:443 [::1] - Ann Lee [{}] "GET /\\"x\\" 404 9 HTTP/1.1" 200 {} "-" "-"',
        '::1 - "" [{}] "\\x16\\x03\\x01" 400 {} "-" "-"',
        'host - - [{}] "GET /a"b HTTP/1.0" 200 {}',
    ],
)
def test_access_log(read, pattern):
    trace = read(log(pattern))
    assert trace.gaps.tolist() == np.diff(SECONDS).tolist()
    assert trace.sizes.tolist() == SIZES
    assert "200 time stamps from an access log" in trace.note


def test_a_slow_request_is_logged_late_but_a_clock_step_is_an_error(read):
    order = [*range(10), *range(11, 90), 10, *range(90, 200)]
    trace = read(log(COMMON, SECONDS[order]))
    assert trace.gaps.tolist() == np.diff(SECONDS).tolist() and "1 out of order" in trace.note
    with pytest.raises(TraceError, match="trace:101: the clock jumps back"):
        read(log(COMMON, SECONDS - 300 * (np.arange(200) >= 100)))


@pytest.mark.parametrize(
    "line", ["garbage", COMMON.format("31/Foo/2023:00:00:00 -0700", 1), "10.0.0.1 - - [31/Dec"]
)
@pytest.mark.parametrize("index", [0, 77, 200])
def test_a_bad_log_line_is_named(read, line, index):
    rows = log(COMMON).splitlines()
    with pytest.raises(TraceError, match=f"trace:{index + 1}: "):
        read("\n".join([*rows[:index], line, *rows[index:]]))
