"""From bytes to an XML tree: no entities, no network, and limits on size and depth."""

import codecs
import re

from lxml import etree

from bridge.errors import ModelError

MAX_BYTES, MAX_ELEMENTS, MAX_DEPTH = 512 * 2**20, 100_000, 32

_TOO_DEEP = f"elements nest over {MAX_DEPTH} deep"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (b"<\0", "utf-16-le"),
    (b"\0<", "utf-16-be"),
)
_DECLARATION = re.compile(r"\A(\s*)<\?xml\s[^>]*>")


def _decode(content: bytes, name: str) -> str:
    """A byte-order mark outranks the declaration, which editors leave as it was on saving."""
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", content[:200])
    candidates = [marked] if marked else ["utf-8"]
    if not marked:
        # Numbers and tags are ASCII, so a wrong guess can only touch comments and notes.
        legacy = declared and not declared[1].lower().startswith(b"utf")
        candidates += [declared[1].decode()] if declared and legacy else []
        candidates += ["cp1252", "latin-1"]
    for encoding in candidates:
        try:
            return content.decode(encoding)
        except (UnicodeError, LookupError):
            continue
    raise ModelError(f"{name}: this is not valid {marked} text; save it as UTF-8")


def parse(content: bytes | str, name: str) -> etree._Element:
    if len(content) > MAX_BYTES:
        raise ModelError(f"{name}: a model file is at most {MAX_BYTES // 2**20} MiB")
    text = content.lstrip("\ufeff") if isinstance(content, str) else _decode(content, name)
    if not text.lstrip().startswith("<"):
        what = "is not XML" if text.strip() else "is empty"
        raise ModelError(f"{name}:1: the file {what}; make a model with `arrival-bridge fit`")
    # The declaration's line breaks stay, so that line numbers are the file's own.
    text = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text)
    if text.count("<") > 2 * MAX_ELEMENTS:
        raise ModelError(f"{name}: a model file has at most {MAX_ELEMENTS:,} elements")
    if (at := text.find("<!ENTITY")) >= 0:
        line = text.count("\n", 0, at) + 1
        raise ModelError(f"{name}:{line}: entities are not allowed in a model file; remove them")
    parser = etree.XMLParser(
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        huge_tree=True,  # a replayed trace is one long text; the limits here are our own
        remove_comments=True,
        remove_pis=True,
    )
    try:
        root = etree.fromstring(text.encode("utf-8", "replace"), parser)
    except etree.XMLSyntaxError as error:
        cause = re.sub(r", line \d+, column \d+$", "", " ".join(error.msg.split()))
        if "Excessive depth" in cause:
            raise ModelError(f"{name}:{error.lineno}: {_TOO_DEEP}") from None
        raise ModelError(f"{name}:{error.lineno}: the XML is not well formed: {cause}") from None
    level = [root]
    for _ in range(MAX_DEPTH):
        level = [child for node in level for child in node]
    if level:
        raise ModelError(f"{name}:{level[0].sourceline}: {_TOO_DEEP}")
    return root
