"""One trace, known exactly, and writers that put it into each form without the product's help."""

import io
import struct
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest

STRICT = pytest.mark.filterwarnings("error::bridge.errors.BridgeWarning")

_random = np.random.default_rng(4)
# Microseconds from 2023-11-16 23:59:00 UTC, across midnight.
START = 1_700_179_140 * 10**6
MICROS = (START + np.cumsum(_random.exponential(700_000, 200).astype(np.int64) + 1)).tolist()
SIZES = _random.integers(60, 1515, len(MICROS)).tolist()
MOMENTS = [datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=t) for t in MICROS]


def gaps_of(counts, per_second):
    """Python divides integers with one rounding."""
    return [(after - before) / per_second for before, after in pairwise(counts)]


GAPS = gaps_of(MICROS, 10**6)


def decimal(count, digits=6):
    return f"{count // 10**digits}.{count % 10**digits:0{digits}}"


EPOCHS = [decimal(t) for t in MICROS]
RELATIVE = [decimal(t - MICROS[0]) for t in MICROS]
ISO = [moment.strftime("%Y-%m-%d %H:%M:%S.%f") for moment in MOMENTS]
NUMBERS = list(range(1, len(MICROS) + 1))


def lines(pattern, *columns, header=None):
    rows = [pattern.format(*cells) for cells in zip(*columns, strict=True)]
    return "\n".join(rows if header is None else [header, *rows]) + "\n"


def commas(cells):
    return [str(cell).replace(".", ",") for cell in cells]


def workbook(**sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    return saved(book.save)


def saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def pcap(ticks, packets=None, order="<", digits=6, link=1):
    magic = {6: 0xA1B2C3D4, 9: 0xA1B23C4D}[digits]
    parts = [struct.pack(f"{order}IHHiIII", magic, 2, 4, 0, 0, 65535, link)]
    for time, data in zip(ticks, packets or [bytes(20)] * len(ticks), strict=True):
        parts += [struct.pack(f"{order}4I", *divmod(time, 10**digits), len(data), len(data)), data]
    return b"".join(parts)


def _padded(data):
    return data + bytes(-len(data) % 4)


def block(kind, body, order="<"):
    size = struct.pack(f"{order}I", 12 + len(_padded(body)))
    return struct.pack(f"{order}I", kind) + size + _padded(body) + size


def _option(code, value, order):
    return b"" if value is None else struct.pack(f"{order}HH", code, len(value)) + _padded(value)


def section(order="<", major=1):
    return block(0x0A0D0D0A, struct.pack(f"{order}IHHq", 0x1A2B3C4D, major, 0, -1), order)


def interface(order="<", link=1, resolution=None, offset=None, name=None):
    options = (
        _option(2, name and name.encode(), order)
        + _option(9, None if resolution is None else bytes([resolution]), order)
        + _option(14, None if offset is None else struct.pack(f"{order}q", offset), order)
    )
    return block(1, struct.pack(f"{order}HHI", link, 0, 0) + options + bytes(4), order)


def packet(ticks, order="<", number=0, data=bytes(21), obsolete=False):
    place = struct.pack(f"{order}HH", number, 7) if obsolete else struct.pack(f"{order}I", number)
    fields = struct.pack(f"{order}4I", ticks >> 32, ticks & 0xFFFFFFFF, len(data), len(data))
    return block(2 if obsolete else 6, place + fields + data, order)


def pcapng(ticks, order="<", **description):
    return (
        section(order) + interface(order, **description) + b"".join(packet(t, order) for t in ticks)
    )
