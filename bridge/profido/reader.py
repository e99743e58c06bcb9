"""XML to models. Every error names the file and the line."""

import difflib
import math
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from lxml import etree

from bridge.arrays import Floats
from bridge.errors import BridgeError, ModelError
from bridge.files import PathLike
from bridge.models import LinearProcess, Model
from bridge.profido import document, tags
from bridge.profido.tags import Element, Field, Kind

Node = etree._Element

MAX_TEXT = 16 * 2**20  # twice the largest matrix; only a replayed trace may be longer

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_DISTRIBUTION_TAGS = (
    "dist",
    *(entry.tag for entry in (*tags.DISTRIBUTIONS, *tags.LATER_DISTRIBUTIONS)),
)
_MODEL_TAGS = ("dist", *tags.ELEMENTS)
_BASE_TAGS = tuple(entry.tag for entry in tags.BASES)


def load(path: PathLike) -> Model:
    """The model in a file, with or without the <profido> root."""
    return loads(read_file(path), str(path))


def read_file(path: PathLike) -> bytes:
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size > document.MAX_BYTES:
                raise ModelError(f"{path}: a model file is at most {document.MAX_BYTES >> 20} MiB")
            content = file.read(size + 1 if size else document.MAX_BYTES + 1)
    except OSError as error:
        raise ModelError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    return content


def loads(content: bytes | str, name: str = "<string>") -> Model:
    """The model in a file's content; errors call the file `name`."""
    return _Reader(name).document(document.parse(content, name))


def _tag(node: Node) -> str:
    return etree.QName(node).localname if isinstance(node.tag, str) else str(node.text)


class _Reader:
    def __init__(self, name: str) -> None:
        self.name = name

    def fault(self, node: Node, message: str, word: int | None = None) -> ModelError:
        """`word` is the place of the fault among the words of the node's text."""
        line, text = int(node.sourceline or 1), node.text or ""  # type: ignore[call-overload]
        if word is not None and text.strip():
            rest = text.split(None, word)[-1]
            line += text.count("\n", 0, len(text) - len(rest.lstrip()))
        return ModelError(f"{self.name}:{line}: {message}")

    def children(self, node: Node, allowed: Iterable[str]) -> list[Node]:
        names = list(dict.fromkeys(allowed))
        for child in node:
            self.check_tag(child, names, f" in <{_tag(node)}>")
            self.check_attributes(child)
        stray = "".join([node.text or "", *(child.tail or "" for child in node)]).split()
        if stray:
            raise self.fault(node, f"<{_tag(node)}> holds the stray text {stray[0][:40]!r}")
        return list(node)

    def check_tag(self, node: Node, names: list[str], where: str = "") -> None:
        tag = _tag(node)[:60]
        if tag not in names:
            close = difflib.get_close_matches(tag.lower(), names, 1)
            choices = ", ".join(f"<{name}>" for name in close or names)
            remedy = f"did you mean {choices}?" if close else f"expected one of {choices}"
            raise self.fault(node, f"unknown tag <{tag}>{where}; {remedy}")

    def check_attributes(self, node: Node) -> None:
        """To pass over unit="ms" would be to misread the file."""
        for name in map(str, node.attrib):
            if not name.startswith("{") and (_tag(node), name) != ("note", "name"):
                raise self.fault(
                    node, f"<{_tag(node)}> takes no attribute {name[:40]!r}; remove it"
                )

    def only(self, parent: Node, nodes: list[Node], what: str) -> Node:
        if len(nodes) != 1:
            cause = f"has more than one {what}" if nodes else f"needs a {what}"
            raise self.fault(nodes[1] if nodes else parent, f"<{_tag(parent)}> {cause}")
        return nodes[0]

    def document(self, root: Node) -> Model:
        self.check_tag(root, ["profido", *_MODEL_TAGS])
        if _tag(root) != "profido":
            return self.model(root)
        version = root.get(tags.VERSION_ATTRIBUTE, "1").strip()
        if version not in map(str, range(1, tags.FORMAT_VERSION + 1)):
            raise self.fault(
                root,
                f"the file has format {version[:20]}, and this version reads formats up to "
                f"{tags.FORMAT_VERSION}; upgrade arrival-bridge",
            )
        model, notes = self.content(root, "provenance"), dict[str, str]()
        for node in root:
            if _tag(node) == "provenance":
                notes |= {n.get("name", ""): self.text(n) for n in self.children(node, ["note"])}
        return model.with_provenance(**notes) if notes else model

    def content(self, parent: Node, *others: str) -> Model:
        """The one model in a node, with the transforms that stand beside it."""
        nodes = self.children(parent, [*_MODEL_TAGS, *tags.TRANSFORMS, *others])
        model = self.model(self.only(parent, [n for n in nodes if _tag(n) in _MODEL_TAGS], "model"))
        for node in nodes:
            if _tag(node) in tags.TRANSFORMS:
                text = self.text(node)
                with self.placed(node):
                    model = tags.TRANSFORMS[_tag(node)](model, text)
        return model

    def child(self, node: Node) -> Model | float:
        """A model inside another, or one number in its place."""
        if len(node) or not (node.text or "").strip():
            return self.content(node)
        values = self.numbers(node)
        self.check_count(node, values, 1, "it needs a model, or")
        return float(values[0])

    @contextmanager
    def placed(self, node: Node, places: dict[str, Node] | None = None) -> Iterator[None]:
        """Gives an error from a model's own checks the line of the parameter at fault."""
        try:
            yield
        except BridgeError as error:
            where = (places or {}).get(getattr(error, "parameter", ""), node)
            row = getattr(error, "row", None) if where is not node else None
            word = None if row is None else row * math.isqrt(len((where.text or "").split()))
            raise self.fault(where, str(error), word) from None

    def model(self, node: Node) -> Model:
        if _tag(node) == "dist":
            inner = self.children(node, _DISTRIBUTION_TAGS[1:])
            node = self.only(node, inner, "distribution")
        entry = tags.ELEMENTS[_tag(node)]
        nodes = self.children(node, _child_tags(entry))
        arguments, places = {}, {}
        for field in entry.fields:
            found = [child for child in nodes if _tag(child) in _tags_of(field)]
            counts = [child for child in nodes if _tag(child) == field.counter]
            count = self.count(self.only(node, counts, f"<{field.counter}>")) if counts else None
            if field.kind in (Kind.DISTRIBUTIONS, Kind.MODELS):
                read = self.model if field.tag == "dist" else self.child
                if found or not field.optional:
                    arguments[field.parameter] = [read(child) for child in found]
            elif found or count or not field.optional:
                what = f"<{field.tag}>" if field.tag else "base: <arima>, <multiscale> or <fgn>"
                places[field.parameter] = place = self.only(node, found, what)
                arguments[field.parameter] = self.value(place, field, count)
        with self.placed(node, places):
            model = entry.make(**arguments)
            if isinstance(model, LinearProcess):
                model.filter.variance  # noqa: B018  (fails here, with a line, if it ever will)
        return model

    def value(self, node: Node, field: Field, count: int | None) -> Any:
        if field.kind in (Kind.DISTRIBUTION, Kind.MODEL):
            return self.model(node) if field.tag == "dist" else self.child(node)
        if field.kind is Kind.BASE:
            return self.base(node)
        if field.kind is Kind.WORD:
            return self.text(node).strip()
        values = self.numbers(node)
        if field.kind is Kind.MATRIX:
            count = math.isqrt(len(values)) if count is None else count
            self.check_count(node, values, count**2, f"a {count} by {count} matrix needs")
            return values.reshape(count, count)
        if field.kind is Kind.NUMBER:
            self.check_count(node, values, 1, "it needs")
            return values[0]
        if count is not None:
            self.check_count(node, values, count, f"<{field.counter}> says")
        return values

    def check_count(self, node: Node, values: Floats, wanted: int, who: str) -> None:
        if len(values) != wanted:
            raise self.fault(node, f"<{_tag(node)}> has {len(values)} numbers; {who} {wanted}")

    def base(self, node: Node) -> Any:
        """In a file, a base that is far from standard points to a mistyped coefficient."""
        base: Any = self.model(node)
        if base.stationary and not base.is_standard:
            remedy = base.standardised().parameters["variance"]
            raise self.fault(
                node,
                f"the base has mean {base.mean():g} and variance {base.var():g}, not 0 and 1; "
                f"check its coefficients, or set <mean> to 0 and <variance> to {remedy:.6g}",
            )
        return base

    def count(self, node: Node) -> int:
        values = self.numbers(node)
        if len(values) != 1 or not (0 <= values[0] < 1e9 and values[0].is_integer()):
            raise self.fault(node, f"<{_tag(node)}> must hold one whole number")
        return int(values[0])

    def text(self, node: Node) -> str:
        if len(node.text or "") > MAX_TEXT and _tag(node) not in ("gaps", "sizes"):
            raise self.fault(node, f"<{_tag(node)}> holds over {MAX_TEXT >> 20} MiB of text")
        if len(node):
            raise self.fault(node[0], f"unknown tag <{_tag(node[0])[:60]}> in <{_tag(node)}>")
        return node.text or ""

    def numbers(self, node: Node) -> Floats:
        text = self.text(node).replace("\u2212", "-")  # the minus sign of text copied from print
        words = text.split()
        try:
            values = np.array(words, dtype=np.float64)
            if np.isfinite(values).all() and "_" not in text:
                return values
        except ValueError:
            pass
        bad = next(
            i for i, w in enumerate(words) if not _NUMBER.fullmatch(w) or math.isinf(float(w))
        )
        remedy = "; use blanks between numbers, and a decimal point" if "," in words[bad] else ""
        message = f"<{_tag(node)}> holds {words[bad][:40]!r}, which is not a finite number{remedy}"
        raise self.fault(node, message, bad)


def _tags_of(field: Field) -> tuple[str, ...]:
    if field.kind is Kind.BASE:
        return _BASE_TAGS
    return _DISTRIBUTION_TAGS if field.tag == "dist" else (field.tag,)


def _child_tags(entry: Element) -> list[str]:
    return [tag for field in entry.fields for tag in (field.counter, *_tags_of(field)) if tag]
