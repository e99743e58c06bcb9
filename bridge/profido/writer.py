"""Models to XML. Numbers get the shortest digits that read back exactly."""

import re
from typing import Any

import numpy as np
from lxml import etree

from bridge.errors import ModelError
from bridge.files import PathLike, whole_file
from bridge.models import Model, Transformed
from bridge.profido import tags
from bridge.profido.tags import Field, Kind

_A_LINE = 6
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_PLAIN_MARGINALS = ("ph", "aph")  # ProFiDo puts a CAPP's <ph> outside any <dist>


def dumps(model: Model) -> bytes:
    """The model file's content, in UTF-8."""
    if not isinstance(model, Model):
        raise ModelError(f"a {type(model).__name__} is not a model, so it cannot be saved")
    root = etree.Element("profido", {tags.VERSION_ATTRIBUTE: str(tags.FORMAT_VERSION)})
    provenance, transforms = model.provenance, list[str]()
    while isinstance(model, Transformed):
        transforms.insert(0, model.transform.text)
        model = model.model
    _add_model(root, model)
    for text in transforms:
        if _NOT_XML.search(text):
            raise ModelError(f"the transform {text!r} holds a control character; remove it")
        etree.SubElement(root, "transform").text = text
    if provenance:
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


def _add_model(parent: etree._Element, model: Model) -> None:
    entry = tags.element_of(model)
    if entry is None:
        raise ModelError(f"a {type(model).__name__} model has no XML form, so it cannot be saved")
    node, arguments = etree.SubElement(parent, entry.tag), entry.arguments(model)
    for field in entry.fields:
        if arguments[field.parameter] is not None:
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
    elif field.kind is Kind.DISTRIBUTIONS:
        for part in value:
            _add_model(etree.SubElement(node, field.tag), part)
    else:
        etree.SubElement(node, field.tag).text = value if field.kind is Kind.WORD else _text(value)


def _text(value: Any) -> str:
    words = list(map(repr, np.ravel(value).tolist()))
    width = len(value) if np.ndim(value) == 2 else _A_LINE
    return "\n".join(" ".join(words[i : i + width]) for i in range(0, len(words), width))


def _indent_rows(root: etree._Element) -> None:
    for node in root.iter():
        if len(node) == 0 and "\n" in (node.text or "") and node.tag not in ("note", "transform"):
            margin = "\n" + "  " * sum(1 for _ in node.iterancestors())
            # A long trace is not indented, which would only make its file larger.
            inner = "\n" if node.tag == "gaps" else margin + "  "
            node.text = inner + str(node.text).replace("\n", inner) + margin
