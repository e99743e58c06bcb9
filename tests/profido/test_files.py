"""Saving, the schema, and files as people save them."""

import random
import re
from importlib.resources import files

import pytest
from lxml import etree

import bridge
from bridge.profido import tags
from tests.models.examples import FOLDER, NAMES, example
from tests.profido.malformed import BY_FORM, BY_MEANING
from tests.support import ROOT, shared

XSD = etree.fromstring(files("bridge.profido").joinpath("profido.xsd").read_bytes())
SCHEMA = etree.XMLSchema(XSD)
each_example = pytest.mark.parametrize("name", NAMES)


def text_of(name):
    return (FOLDER / f"{name}.xml").read_text("utf-8")


@each_example
def test_a_saved_model_loads_exactly_and_fits_the_schema(name, tmp_path):
    model = example(name).times(1 / 3).with_provenance(trace="a <b> & é\u00a0\r\n", gaps=7)
    path = tmp_path / "modèle un.xml"
    model.save(path)
    again = bridge.load(path)
    assert again == model
    assert again.provenance == model.provenance
    assert bridge.dumps(again) == path.read_bytes()
    SCHEMA.assertValid(etree.fromstring(path.read_bytes()))
    SCHEMA.assertValid(etree.fromstring(text_of(name).encode()))


@pytest.mark.parametrize("name", ["map2-bare", "map3", "arta", "chep", "capp"])
def test_a_published_model_fits_the_schema_and_is_saved_with_its_own_tags(name):
    content = shared(f"models/{name}.xml").read_bytes()
    published, saved = map(etree.fromstring, (content, bridge.dumps(bridge.loads(content))))
    SCHEMA.assertValid(published)
    inner = [node.tag for node in published.iter() if node.tag != "profido"]
    assert [node.tag for node in saved[0].iter()] == inner


@pytest.mark.parametrize("text", [*BY_FORM, *BY_MEANING])
def test_the_schema_refuses_faults_of_form(text):
    assert SCHEMA.validate(etree.fromstring(text)) == (text in BY_MEANING)


@pytest.mark.parametrize("entry", tags.ELEMENTS.values(), ids=tags.ELEMENTS)
def test_the_schema_and_the_manual_have_every_tag(entry):
    children = {tag for field in entry.fields for tag in (field.tag, field.counter)} - {"", "dist"}
    assert set(XSD.xpath("*[@name=$tag]//@name", tag=entry.tag)) >= {entry.tag, *children}
    manual = (ROOT / "docs" / "xml-format.md").read_text("utf-8")
    (row,) = re.findall(rf"^\| `{entry.tag}` .*", manual, re.MULTILINE)
    assert set(re.findall(r"`(\w+)`", row)) >= children


def reordered(text):
    """Shuffled, but for the order that has a meaning: that of children with one tag."""
    root = etree.fromstring(text.encode())
    for node in list(root.iter()):
        names = [child.tag for child in node]
        children = [child for child in node if names.count(child.tag) == 1][::-1]
        for child in children:
            node.remove(child)
        for child in children:
            node.insert(random.Random(child.tag).randint(0, len(node)), child)
    return etree.tostring(root)


def with_exponents(text):
    def spell(found):
        return " ".join(f"{float(word):+.17E}" for word in found[0].split())

    return re.sub(r"(?<=>)\s*[-\d][-\d.e\s]*(?=<)", spell, text)


def bare(text):
    return text if "transform>" in text else re.sub(r"</?profido[^>]*>", "", text)


XML_FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "comments": lambda text: text.replace("</", "<!-- 1 < 2 --></").encode(),
    "blanks": lambda text: re.sub(r">(?=[^\n<])", "> \t\n", text).replace("</", "\n </").encode(),
    "one line": lambda text: re.sub(r"\s+", " ", text).encode(),
    "reordered": reordered,
    "exponents": lambda text: with_exponents(text).encode(),
    "no root": lambda text: bare(text).encode(),
}
LOOSE_FORMS = {
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: (text + "<!-- débit -->").encode("cp1252"),
    "blank first line": lambda text: "\n\n" + text,
    "namespace": lambda text: text.replace("<profido", '<profido xmlns="urn:example"'),
    "printed minus": lambda text: re.sub(r"(?<=\s)-(?=\d)", "\u2212", text),
}


@pytest.mark.parametrize("form", [*XML_FORMS, *LOOSE_FORMS])
def test_a_file_as_people_save_it_gives_the_same_model(form):
    for name in NAMES:
        content = (XML_FORMS | LOOSE_FORMS)[form](text_of(name))
        assert bridge.loads(content) == example(name), name
        if form in XML_FORMS:
            SCHEMA.assertValid(etree.fromstring(content))


def test_transforms_apply_in_the_order_written():
    model = bridge.loads(
        "<profido><transform>$ARRIVAL + 1</transform>"
        "<deterministicdist><value>2</value></deterministicdist>"
        "<transform>$ARRIVAL &lt; 3 ? 0 : $ARRIVAL * 10</transform></profido>"
    )
    assert list(bridge.loads(bridge.dumps(model)).sample(1)) == [30]


def test_what_cannot_be_saved_leaves_the_old_file(tmp_path):
    path = tmp_path / "m.xml"
    path.write_text("earlier")
    with pytest.raises(bridge.ModelError, match="control character"):
        bridge.Transformed(bridge.Exponential(), "$ARRIVAL // \x01").save(path)
    assert [(entry.name, entry.read_text()) for entry in tmp_path.iterdir()] == [
        ("m.xml", "earlier")
    ]
