"""The command, as a user runs it."""

import gzip
import inspect
import subprocess
import sys
from dataclasses import fields

import numpy as np
import pytest

from bridge import read_trace
from bridge.cli.trace_options import TraceOptions, is_model_file
from tests.in_process import run_command
from tests.traces.samples import GAPS, ISO, MICROS, SIZES, lines, pcap, workbook

TABLE = lines("{},{}", ISO, SIZES, header="TIMESTAMP,size")


def test_gaps_go_to_stdout_and_one_line_to_stderr(save):
    path = save(TABLE, "données 1.pcap")
    done = run_command("convert", path)
    assert list(map(float, done.stdout.split())) == GAPS
    assert done.stderr == f"{path}: 200 time stamps from column TIMESTAMP; sizes from column size\n"


@pytest.mark.parametrize(
    "content", [gzip.compress(pcap(MICROS)), workbook(a=zip(GAPS))], ids=["pcap", "xlsx"]
)
def test_standard_input(tmp_path, content):
    command = [sys.executable, "-m", "bridge", "convert", "-", "-o", tmp_path / "gaps.npy"]
    done = subprocess.run(command, input=content, capture_output=True, check=True)
    assert done.stderr.startswith(b"<stdin>: ")
    assert np.load(tmp_path / "gaps.npy").tolist() == GAPS


def test_flags_reach_the_reader(save):
    path = save("a,b\n1,7\n2,1\n3,30\n4,90\n")
    done = run_command(
        "convert",
        path,
        "--column",
        "b",
        "--kind",
        "times",
        "--unit",
        "ms",
        "--sort",
        "--end",
        "0.05",
    )
    assert done.stdout == "0.006\n0.023\n"


def test_every_keyword_is_a_flag():
    keywords = set(inspect.signature(read_trace).parameters) - {"source", "quiet"}
    assert {field.name for field in fields(TraceOptions)} == keywords


def test_bad_input_exits_2_and_leaves_the_output(save):
    output = save("kept", "out.txt")
    done = run_command("convert", save("0.5\n-1\n0.25\n"), "-o", output)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "trace:2: the gap -1 is negative" in done.stderr
    assert output.read_text() == "kept"


def test_plain_text_loads_no_heavy_library(save):
    code = "import sys, bridge; bridge.read_trace(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", code, save(lines("{}", GAPS))], text=True
    )
    assert not {"pyarrow", "pandas", "scipy", "lxml"} & set(loaded.split())


def test_gaps_in_memory_are_read_quietly(capsys):
    read_trace(GAPS)
    read_trace(MICROS, quiet=True)
    assert capsys.readouterr().err == ""
    read_trace(MICROS)
    assert capsys.readouterr().err == "<array>: 200 time stamps; in us since 1970\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_model_file_is_told_by_content(save, encoding):
    assert is_model_file(save("\n <map/>".encode(encoding), "a.txt"))
    assert not is_model_file(save(TABLE.encode(encoding), "a.xml"))
