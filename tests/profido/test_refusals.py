import os
import re
import socket

import pytest

import bridge
from bridge.profido import document, reader
from tests.in_process import run_command
from tests.profido.malformed import BY_FORM, BY_MEANING, NOT_XML, POISSON, exponential

MALFORMED = BY_FORM | BY_MEANING | NOT_XML


def refusal(content):
    with pytest.raises(bridge.ModelError) as caught:
        bridge.loads(content, "m.xml")
    return str(caught.value)


@pytest.mark.parametrize("text", MALFORMED)
def test_the_error_names_the_line_and_the_cause(text):
    assert refusal(text) == f"m.xml:{MALFORMED[text]}"


def test_lines_are_the_files_own_after_a_declaration_and_comments():
    text = '<?xml version="1.0"\r\n encoding="UTF-8"?>\r\n<!-- a\r\nb -->\r\n' + exponential(0)
    assert refusal(text.encode("utf-16")).startswith("m.xml:6: mean is 0")


def test_broken_xml_and_a_bad_transform_have_a_line():
    assert refusal("<map>\n<d0>\n</map>").startswith("m.xml:3: the XML is not well formed")
    message = refusal(f"<profido>{POISSON}\n<transform>1 +</transform></profido>")
    assert re.fullmatch(r"m\.xml:2: .+", message)


def test_the_command_prints_the_same_line_and_keeps_its_output(tmp_path):
    text, message = next(iter(BY_MEANING.items()))
    (tmp_path / "m.xml").write_text(text)
    (tmp_path / "out.txt").write_text("earlier")
    done = run_command("sample", "m.xml", "-n", 5, "-o", "out.txt", cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == (2, "", f"m.xml:{message}\n")
    assert (tmp_path / "out.txt").read_text() == "earlier"


def test_a_missing_file_and_a_folder(tmp_path):
    for path in (tmp_path / "absent.xml", tmp_path):
        with pytest.raises(bridge.ModelError, match="cannot be read"):
            bridge.load(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_no_entity_is_expanded(tmp_path, encoding):
    (tmp_path / "number.txt").write_text("1")
    for definition in ('"1"', f'SYSTEM "{(tmp_path / "number.txt").as_uri()}"'):
        text = f"<!DOCTYPE expodist [<!ENTITY one {definition}>]>" + exponential("&one;")
        assert "m.xml:1: entities are not allowed" in refusal(text.encode(encoding))


def test_a_dtd_is_not_read(tmp_path):
    (tmp_path / "m.dtd").write_text('<!ENTITY one "1">')
    doctype = f'<!DOCTYPE expodist SYSTEM "{(tmp_path / "m.dtd").as_uri()}">'
    assert "one" in refusal(doctype + exponential("&one;"))


def test_nothing_is_fetched():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/m"
        text = (
            f'<!DOCTYPE profido SYSTEM "{address}.dtd">'
            '<profido xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" '
            f'xsi:noNamespaceSchemaLocation="{address}.xsd">{POISSON}</profido>'
        )
        assert bridge.loads(text) == bridge.Exponential(1)
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_a_huge_file_is_refused_unread(tmp_path):
    path = tmp_path / "m.xml"
    path.touch()
    os.truncate(path, document.MAX_BYTES + 1)
    with pytest.raises(bridge.ModelError, match="at most 512 MiB"):
        bridge.load(path)


def test_too_much_text_and_too_many_elements():
    assert "over 16 MiB of text" in refusal(exponential("1 " * (reader.MAX_TEXT // 2 + 1)))
    assert "at most 100,000 elements" in refusal("<profido>" + "<a></a>" * 100_000 + "</profido>")


@pytest.mark.parametrize("depth", [40, 50_000])
def test_deep_nesting(depth):
    text = "<mixturedist>" * depth + "</mixturedist>" * depth
    assert refusal(text) == "m.xml:1: elements nest over 32 deep"
