"""Tells the format of a file by its content, and hands it to that format's reader."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from bridge.arrays import Floats
from bridge.errors import TraceError
from bridge.traces.captures import pcap
from bridge.traces.core.options import PACKET_FILTERS, TABLE_OPTIONS
from bridge.traces.core.raw_arrivals import RawArrivals
from bridge.traces.core.source import Source
from bridge.traces.core.text import Text, is_binary, wide_encoding
from bridge.traces.formats import delimited, json_lines, matlab, npy, omnetpp, parquet, swf
from bridge.traces.formats.lines import access_log, blkparse, candump, ns2, ns3
from bridge.traces.formats.lines.line_format import LineFormat
from bridge.traces.tabular.table_to_arrivals import arrivals_of, values_of
from bridge.traces.tabular.tables import Table


@dataclass(frozen=True)
class Format:
    """A binary form's functions take a Source, and a text form's a Text."""

    title: str
    recognises: Callable[[Any], object]
    options: Collection[str]
    arrivals: Callable[[Any], RawArrivals]
    values: Callable[[Any], Floats] | None = None


def _table(
    title: str, recognises: Callable[[Any], object], read: Callable[[Any], Table], *options: str
) -> Format:
    return Format(
        title,
        recognises,
        {*TABLE_OPTIONS, *options},
        lambda content: arrivals_of(read(content), content.options),
        lambda content: values_of(read(content), content.options),
    )


def _lines(known: LineFormat, recognises: Callable[[Any], object] | None = None) -> Format:
    return Format(
        known.schema.title,
        recognises or known.recognises,
        _ROW_OPTIONS,
        lambda text: arrivals_of(known.read(text), text.options),
    )


def _starts(pattern: bytes | re.Pattern[bytes]) -> Callable[[Any], object]:
    return lambda content: re.match(pattern, content.head)


def _read_workbook(source: Source) -> Table:
    from bridge.traces.formats.workbook import read_workbook  # loads lxml

    return read_workbook(source)


_ROW_OPTIONS = {"where", "by", "size_column", "time_format"}
_CAPTURE_OPTIONS = {"where", "by", *PACKET_FILTERS}
_BINARY = [
    Format("a capture", lambda s: pcap.is_pcap(s.head), _CAPTURE_OPTIONS, pcap.read_pcap),
    Format("a capture", lambda s: pcap.is_pcapng(s.head), _CAPTURE_OPTIONS, pcap.read_pcapng),
    _table("a .npy file", _starts(rb"\x93NUMPY"), npy.read_npy),
    _table("a .mat file", _starts(rb"MATLAB \d\.\d MAT-file"), matlab.read_matlab, "sheet"),
    _table("a Parquet file", _starts(rb"PAR1[\x00-\x1f]"), parquet.read_parquet),
    _table("a workbook", _starts(rb"PK\x03\x04"), _read_workbook, "sheet"),
]
_TEXT = [
    Format(
        "a vector file",
        omnetpp.is_vectors,
        {"column", "unit", "where", "size_column"},
        omnetpp.read_vector_arrivals,
        omnetpp.read_vector_values,
    ),
    Format("an ns-3 trace", _starts(ns3.START), {"column", *_ROW_OPTIONS}, ns3.read_ns3),
    _table("JSON", _starts(json_lines.START), json_lines.read_json),
    _lines(access_log.ACCESS_LOG, access_log.is_access_log),
    _lines(access_log.DAYS_ONLY, access_log.has_days_only),
    *map(_lines, [ns2.WIRED, ns2.OLD_WIRELESS, ns2.NEW_WIRELESS]),
    *map(_lines, [candump.CANDUMP, blkparse.BLKPARSE]),
    _table("an SWF workload", swf.is_swf, swf.read_swf),
    _table("a text table", lambda _: True, delimited.read_delimited),
]
# Forms that are not read: what each is, and what to do.
_UNREAD = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as plain .xlsx or CSV",
    rb"SQLite format 3": "an SQLite database; export CSV, or a vector with opp_scavetool",
    rb"ARROW1": "a Feather file; save the trace as Parquet or CSV",
    rb"\x89HDF": "an HDF5 file; save the trace as .npy, Parquet or CSV",
    rb"\x04\x22\x4d\x18": "compressed with LZ4; unpack it with lz4 -d",
    rb"7z\xbc\xaf|Rar!|\x1f\x9d|(?s:.{257})ustar": "an archive; unpack the trace inside",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the trace with git lfs pull",
}


def is_xml(source: Source) -> bool:
    start = source.head.decode(wide_encoding(source.head) or "utf-8", "replace")
    return bool(re.match(r"\ufeff?\s*<(?!NA>)[?!A-Za-z_]", start))


def identify(source: Source) -> tuple[Format, Source | Text]:
    content: Source | Text = source
    form = next((form for form in _BINARY if form.recognises(source)), None)
    if form is None:
        _check_is_text(source)
        content = Text(source)
        if not content.head.strip():
            raise TraceError(f"{source.name}: is empty; check that it was written whole")
        form = next(form for form in _TEXT if form.recognises(content))
    source.options.refuse_all_but(form.options, source.name, form.title)
    return form, content


def _check_is_text(source: Source) -> None:
    source.check_whole()
    for magic, fault in _UNREAD.items():
        if re.match(magic, source.head):
            raise TraceError(f"{source.name}: is {fault}")
    if is_xml(source):
        raise TraceError(
            f"{source.name}: is XML or HTML, as a model file is, and no trace; give a trace"
        )
    if is_binary(source.head):
        raise TraceError(
            f"{source.name}: is binary, but no pcap, pcapng, xlsx, Parquet, .npy or .mat file; "
            "convert it to one of those, or to text"
        )
