"""Files in the shapes that people publish. Each is read as it is, or by following its message."""

import json
import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import pytest

from bridge import TraceError, read_trace
from tests.traces.samples import GAPS, ISO, MICROS, MOMENTS, RELATIVE, SIZES, lines, saved

INPUTS = Path(__file__).with_name("inputs")


def keywords_of(flags):
    """What the command line makes of the flags."""
    keywords = {}
    for flag, value in re.findall(
        r"--([\w-]+)(?:\0(?!--)([^\0]*))?", "\0".join(shlex.split(flags))
    ):
        keywords.setdefault(flag.replace("-", "_"), []).append(value or True)
    return {key: values if key == "where" else values[0] for key, values in keywords.items()}


def follow(path, advice):
    """Reads with the flags `advice`, once the first reading's message has named just those."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            trace = read_trace(path)
            message = " ".join(str(each.message) for each in caught)
        except TraceError as refusal:
            message = str(refusal)
            assert advice, message
            for choice in refusal.choices:  # none is refused in turn
                read_trace(path, **choice)
        if not advice:
            return trace, message
        assert advice in message.replace("--unit s, ms", "--unit ms")
        return read_trace(path, **keywords_of(advice)), ""


@pytest.mark.parametrize(
    ("file", "advice", "count", "span", "warning"),
    [
        ("month_dot_day.log", "", 29, 260_466, "read month first"),
        ("yymmdd_hhmmss.csv", "", 29, 260_466, ""),
        ("yymmdd_hhmmss.log", "", 29, 260_466, ""),
        ("swf_interleaved.swf", "", 39, 614.057, ""),
        ("disksim_ns.trace", "--unit ns", 29, 0.000515, ""),
        ("ns3_wifi.tr", "--where event=r --where node=1", 19, 0.18605, ""),
        ("ns3_lr_wpan.tr", "--where event=t", 19, 0.18605, ""),
        ("k6.json", "--where metric=http_reqs", 11, 8.078819, ""),
        ("browser.har", "", 5, 1.234, ""),
        ("candump.log", "", 19, 0.189445, ""),
        ("wireshark_side_totals.csv", "", 19, 8.606423, "2 rows of totals"),
        ("last_stamp_cut.tsv", "", 19, 8.171482, ":21: .* cut off"),
        ("unpadded_ms.log", "", 19, 6.335, ""),
        ("ns2.tr", "--where event=r", 11, 0.077294, ""),
        ("scavetool.csv", "", 11, 0.077294, ""),
        ("relative_ms.jsonl", "--unit ms", 19, 5.078, ""),
        ("false_tick.csv", "", 8, 5.903, ""),
    ],
)
def test_a_published_shape(file, advice, count, span, warning):
    trace, message = follow(INPUTS / file, advice)
    assert (len(trace), trace.gaps.sum()) == (count, pytest.approx(span, rel=1e-12))
    assert re.search(warning, message) if warning else not message


def test_counts_with_a_missing_slot():
    path = INPUTS / "counts_one_slot_missing.csv"
    trace, _ = follow(path, "--counts requests")
    assert len(trace) == 2912 and 1790 < trace.gaps.sum() < 1800
    with pytest.warns(UserWarning, match=":13: 1 slot missing, from 2023-05-08 09:11:00"):
        read_trace(path, counts="requests")


SHUFFLED = np.random.default_rng(1).permutation(RELATIVE)
SORTED_RUNS = [stamp for start in range(50) for stamp in RELATIVE[start::50]]
REPEATED = "--where 'time!=time'"
LISTS = json.dumps({"pages": [{"t": t} for t in RELATIVE[:9]], "hits": [{"at": t} for t in ISO]})


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (lines("{}", SHUFFLED, header="time"), "--kind times --sort"),
        (lines("{}", SHUFFLED, header="submit"), "--kind times --sort"),
        (lines("{}", SORTED_RUNS), "--kind times --sort"),
        (lines("{}", [*ISO[100:], *ISO[:100]]), "--sort"),
        (lines("{0},a\n{0},b", ISO, header="time,metric"), "--where metric=b"),
        (LISTS, "--column hits"),
        (lines("{},a\n,b", RELATIVE, header="time,x"), "--where 'time!='"),
        (lines("time,x\n{},a", ISO[:1]) + lines("{},a", [*ISO[1:9], "time", *ISO[9:]]), REPEATED),
    ],
    ids=range(8),
)
def test_following_the_message_gives_the_right_gaps(save, text, advice):
    assert follow(save(text), advice)[0].gaps.tolist() == GAPS


def test_sort_is_never_ignored(read):
    with pytest.warns(UserWarning, match="because of --sort"):
        assert read(lines("{}", SHUFFLED), sort=True).gaps.tolist() == GAPS
    with pytest.raises(TraceError, match="holds gaps, and --sort"):
        read(lines("{}", GAPS, header="gap"), sort=True)


def test_sorting_is_not_offered_for_a_wild_stamp(read):
    with pytest.raises(TraceError, match=r"trace:100: .*mend or delete it$"):
        read(lines("{}", [*MICROS[:99], 1, *MICROS[100:]]))


def test_a_date_that_is_not_read_is_not_dropped_in_silence(read):
    text = lines("{:x%y%j %H:%M:%S.%f} ok", MOMENTS)
    with pytest.warns(UserWarning, match=r"column 1 \(x23320\) may be a date.*--time-format"):
        read(text)
    assert read(text, time_format="x%y%j %H:%M:%S.%f").gaps.tolist() == GAPS


def test_a_file_too_large_for_memory_is_not_called_damaged(read, monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError

    content = saved(lambda file: np.save(file, SIZES))
    monkeypatch.setattr(np.lib.format, "read_array", exhausted)
    with pytest.raises(TraceError, match="does not fit in memory"):
        read(content)
