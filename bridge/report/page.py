"""The parts of a page. Text is escaped here and nowhere else; what is returned is `Html`."""

import base64
import io
import math
from collections.abc import Callable, Iterable, Sequence
from html import escape
from importlib.resources import files
from typing import Any, NewType

from bridge.files import PathLike, whole_file
from bridge.report.plots.axes import STYLE

Html = NewType("Html", str)

# Fixed, so that the plots of a page line up.
_MARGINS = {"left": 0.16, "right": 0.97, "bottom": 0.15, "top": 0.97}
# Nothing is fetched and nothing runs, whatever a name in the page holds.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def text(tag: str, content: str, kind: str = "") -> Html:
    return group(tag, [Html(escape(content, quote=False))], kind)


def group(tag: str, parts: Iterable[Html], kind: str = "") -> Html:
    attribute = f' class="{escape(kind)}"' if kind else ""
    return Html(f"<{tag}{attribute}>{''.join(parts)}</{tag}>\n")


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if not isinstance(value, float):
        return str(value)
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e6 else f"{value:.4g}".replace("inf", "∞")


def table(
    header: Sequence[str],
    rows: Iterable[Sequence[object]],
    kind_of: Callable[[str], str] = lambda cell: "",
) -> Html:
    """`kind_of` gives a cell's class from its text."""
    head = group("thead", [group("tr", (text("th", name) for name in header))])
    body = (group("tr", (text("td", c, kind_of(c)) for c in map(_cell, row))) for row in rows)
    return group("div", [group("table", [head, group("tbody", body)])], "scroll")


def chart(title: str, caption: str, draw: Callable[[Any], None]) -> Html:
    """A figure that `draw` fills, given matplotlib's axes. The user's own settings are ignored."""
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", STYLE]):
        figure = Figure(figsize=(4.8, 3.2))
        draw(figure.subplots(gridspec_kw=_MARGINS))
        drawing = io.BytesIO()
        figure.savefig(drawing, format="svg", metadata={"Date": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(drawing.getvalue()).decode()
    image = Html(f'<img alt="{escape(title)}" src="{source}">')
    below = [text("figcaption", caption)] if caption else []
    return group("figure", [text("h3", title), image, *below])


def write_page(path: PathLike, title: str, parts: Iterable[Html]) -> None:
    style = files("bridge.report").joinpath("page.css").read_text(encoding="utf-8")
    page = (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"{text('title', title)}<style>\n{style}</style>\n</head>\n"
        f"<body>\n{group('main', parts)}</body>\n</html>\n"
    )
    with whole_file(path) as file:
        # A file name need not be valid Unicode.
        file.write(page.encode(errors="replace"))
