"""Models to XML. Numbers get the shortest digits that read back exactly."""

import re
from typing import Any

import numpy as np
from lxml import etree

from bridge.errors import ModelError
from bridge.files import PathLike, whole_file
from bridge.models import Model
from bridge.profido import document, tags
from bridge.profido.tags import Field, Kind

_A_LINE = 6
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_PLAIN_MARGINALS = ("ph", "aph")  # ProFiDo puts a CAPP's <ph> outside any <dist>


def dumps(model: Model) -> bytes:
    """The model file's content, in UTF-8."""
    if not isinstance(model, Model):
        raise ModelError(f"a {type(model).__name__} is not a model, so it cannot be saved")
    root = etree.Element("profido", {tags.VERSION_ATTRIBUTE: "1"})
    _add_content(root, model)
    if root.xpath("/*" * (document.MAX_DEPTH + 1)):
        raise ModelError("the models are nested too deeply for a file; use fewer levels")
    if provenance := model.provenance:
        notes = etree.SubElement(root, "provenance")
        for name, text in provenance.items():
            etree.SubElement(notes, "note", name=_printable(name)).text = _printable(text)
    etree.indent(root)
    _indent_rows(root)
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8") + b"\n"


def save(model: Model, path: PathLike) -> None:
    """Writes a model file, whole or not at all."""
    content = dumps(model)
    with whole_file(path) as file:
        file.write(content)


def _printable(text: str) -> str:
    """XML cannot hold control characters, nor the stray bytes of a badly encoded file name."""
    return _NOT_XML.sub("\ufffd", text)


def _needs_format(node: etree._Element, version: int) -> None:
    """A file states the oldest format that holds it, so that older programs read what they can."""
    root = node.getroottree().getroot()
    root.set(tags.VERSION_ATTRIBUTE, str(max(version, int(root.get(tags.VERSION_ATTRIBUTE, 1)))))


def _add_content(parent: etree._Element, model: Model) -> None:
    """The model, then its transforms in the order applied."""
    for tag, kind in tags.TRANSFORMS.items():
        if isinstance(model, kind):
            text = model.transform.text
            if _NOT_XML.search(text):
                raise ModelError(f"the transform {text!r} holds a control character; remove it")
            _add_content(parent, model.model)
            etree.SubElement(parent, tag).text = text
            _needs_format(parent, 1 if tag == "transform" else 2)
            return
    _add_model(parent, model)


def _add_model(parent: etree._Element, model: Model) -> None:
    entry = tags.element_of(model)
    if entry is None:
        raise ModelError(f"a {type(model).__name__} model has no XML form, so it cannot be saved")
    node, arguments = etree.SubElement(parent, entry.tag), entry.arguments(model)
    _needs_format(node, 1 if entry.tag in tags.BY_TAG else 2)
    for field in entry.fields:
        if arguments.get(field.parameter) is not None:
            _needs_format(node, field.version)
            _add_field(node, field, arguments[field.parameter])


def _add_field(node: etree._Element, field: Field, value: Any) -> None:
    if field.counter and node.find(field.counter) is None:
        counter = etree.SubElement(node, field.counter)
        counter.text = str(len(value))
        if field.kind is Kind.MATRIX:
            node.insert(0, counter)  # where ProFiDo has <states>
    if field.kind is Kind.BASE:
        _add_model(node, value)
    elif field.kind is Kind.DISTRIBUTION:
        entry = tags.element_of(value)
        plain = node.tag == "capp" and entry is not None and entry.tag in _PLAIN_MARGINALS
        _add_model(node if plain else etree.SubElement(node, field.tag), value)
    elif field.kind is Kind.MODEL and isinstance(value, Model):
        _add_content(etree.SubElement(node, field.tag), value)
    elif field.kind in (Kind.DISTRIBUTIONS, Kind.MODELS):
        for part in value:
            _add_content(etree.SubElement(node, field.tag), part)
    else:
        etree.SubElement(node, field.tag).text = value if field.kind is Kind.WORD else _text(value)


def _text(value: Any) -> str:
    words = list(map(repr, np.ravel(value).tolist()))
    width = np.shape(value)[1] if np.ndim(value) == 2 else _A_LINE
    return "\n".join(" ".join(words[i : i + width]) for i in range(0, len(words), width))


def _indent_rows(root: etree._Element) -> None:
    for node in root.iter():
        if (
            len(node) == 0
            and "\n" in (node.text or "")
            and node.tag not in ("note", *tags.TRANSFORMS)
        ):
            margin = "\n" + "  " * sum(1 for _ in node.iterancestors())
            # A long trace or table is not indented, which would only make its file larger.
            parent = node.getparent()
            table = parent is not None and parent.tag in ("cellchain", "segmented")
            inner = "\n" if table or node.tag in ("gaps", "sizes") else margin + "  "
            node.text = inner + str(node.text).replace("\n", inner) + margin
