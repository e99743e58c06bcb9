"""The page as a user meets it."""

import re
import tomllib
import zipfile

import numpy as np
import pytest

import bridge
from tests.support import run_command
from tests.workbench.harness import (
    across_the_plot,
    capture,
    choose,
    copied,
    downloaded,
    drag,
    drop,
    field,
    fill,
    join,
    node,
    opened,
    poisson_times,
    workbench,
)
from tests.workflows.support import contents, quick_thesis, run_script, write_trace

expect = pytest.importorskip("playwright.sync_api").expect
MARKUP = "<img src=x onerror=document.title=1>"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("work")


@pytest.fixture(scope="module")
def page(browser, folder):
    with workbench(folder, "--max-upload", 1) as address, opened(browser, address) as page:
        yield page


def test_from_a_dropped_capture_to_a_downloaded_model(page):
    web, voice = poisson_times(50, 600, seed=1), 2 + poisson_times(20, 200, seed=2)
    expect(page.locator(".drop")).to_contain_text("Uploads are limited to 1 MiB")
    drop(page, "two.pcap", capture([("192.0.2.7", 443, web, 100), ("192.0.2.8", 5004, voice, 20)]))
    facts = page.locator("#trace-facts")
    expect(facts).to_contain_text("800arrivals")
    page.locator(".flows button", has_text="192.0.2.8").click()
    expect(facts).to_contain_text("200arrivals")
    drag(page, *across_the_plot(page, 0.25, 0.75))
    expect(facts).not_to_contain_text("200arrivals")
    start, end = (float(page.input_value(f"{field(key, '')} input")) for key in ("start", "end"))
    times = voice - voice[0]
    assert (start, end) == pytest.approx([0.25 * times[-1], 0.75 * times[-1]], rel=0.05)
    kept = times[(start <= times) & (times < end)]
    expect(facts).to_contain_text(f"{len(kept)}arrivals")

    choose(page, field("family", "#fit-form"), "exponential")
    fill(page, "arrivals", "100000000000", "#fit-form")
    page.click("#fit")
    expect(page.locator("#fit-state")).to_contain_text("queues")
    page.click("#cancel-fit")
    expect(page.locator("#fit-state")).to_have_text("Cancelled.")
    fill(page, "arrivals", "1000", "#fit-form")
    page.click("#fit")
    expect(page.locator("#cancel-fit")).to_be_visible()
    page.reload()
    verdict = page.locator("#verdict")
    for words in ("a link", "Poisson arrivals", "the trace's two halves"):
        expect(verdict).to_contain_text(words)

    model = bridge.load(downloaded(page, "Download the model"))
    assert model.mean() == pytest.approx(np.diff(kept).mean(), rel=1e-4)
    with zipfile.ZipFile(downloaded(page, "Download its C library")) as library:
        assert library.read("library/libarrivals.so").startswith(b"\x7fELF")
    page.get_by_title("Copy the lines for omnetpp.ini").click()
    assert 'arrival("model.xml")' in copied(page)

    page.click("#write-report")
    report = page.get_by_text("Open the report").get_attribute("href")
    worst = verdict.locator("p").first.inner_text()
    assert (
        worst.startswith("The worst case") and worst in page.request.get(page.url + report).text()
    )
    page.click("#to-canvas")
    expect(node(page, "model")).to_contain_text("fit · exponential")


def test_an_ambiguous_file_is_a_question_and_its_names_stay_text(page):
    page.click("#show-fit")
    drop(page, "large.txt", bytes(2**20 + 1))
    expect(page.locator("#upload-notice")).to_contain_text("limited to 1 MiB")
    rows = "".join(f"{i + i * i % 7 / 10},{2 * i + i % 3 / 10}\n" for i in range(50))
    drop(page, f"{MARKUP}.csv", f"a{MARKUP},b<b>old</b>\n{rows}".encode())
    expect(page.locator("#trace-name")).to_have_text(f"{MARKUP}.csv")
    expect(page.locator(".question button")).to_have_count(2)
    page.locator(".question button", has_text=MARKUP).click()
    expect(page.locator("#trace-facts")).to_contain_text("50arrivals49s")
    assert page.locator("img[onerror]").count() == 0
    drop(page, "days.txt", "".join(f"{3600.5 * k}\n" for k in range(241)).encode())
    expect(page.locator("#traffic")).to_contain_text("(days)")
    drag(page, *across_the_plot(page, 0.5, 0.75))
    expect(page.locator("#trace-facts")).to_contain_text(re.compile(r"^(59|6[01])arrivals"))
    drop(page, "whole.txt", b"5\n3\n8\n2\n7\n")
    expect(page.locator("#trace-state .warning")).to_contain_text("--unit")


@pytest.mark.filterwarnings("ignore::bridge.errors.BridgeWarning")
def test_draw_save_reopen_and_run(page, folder):
    gaps = write_trace(folder / "drawn.txt")
    page.click("#show-canvas")
    page.click("#new")
    for kind in ("trace", "fit", "scale"):
        page.locator(".palette").get_by_text(kind, exact=True).click()
        expect(page.locator("#node-form h2")).to_have_text(kind)
        if kind == "trace":
            choose(page, field("file"), "drawn.txt")
        elif kind == "fit":
            choose(page, field("family"), "exponential")
    join(page, "trace", "scale")
    expect(page.locator("#notice")).to_contain_text("trace gives a trace, and scale needs a model")
    edges = page.locator(".react-flow__edge")
    expect(edges).to_have_count(0)
    join(page, "trace", "fit")
    expect(node(page, "fit")).to_contain_text("not run")
    join(page, "fit", "scale")
    expect(edges).to_have_count(2)
    node(page, "scale").click()
    expect(page.locator("#node-result")).to_contain_text("needs a value for rate or mean or factor")
    expect(page.locator(field("model"))).to_contain_text("fit")
    fill(page, "factor", "twice")
    expect(page.locator("#node-result")).to_contain_text("give a number")
    fill(page, "factor", "2")
    expect(node(page, "scale")).to_contain_text("not run")

    page.reload()
    expect(edges).to_have_count(2)
    page.fill("#workflow-name", "drawn")
    page.click("#save")
    expect(page.locator("#notice")).to_have_text("Saved drawn.toml.")
    scale = tomllib.loads((folder / "drawn.toml").read_text())["scale"]
    assert (scale["model"], scale["factor"]) == ("fit", 2)
    page.click("#new")
    expect(edges).to_have_count(0)
    choose(page, ".toolbar .dash-dropdown-wrapper", "drawn.toml")
    expect(edges).to_have_count(2)
    page.click("#run")
    expect(page.locator("#run-state")).to_have_text("3 of 3 nodes up to date")
    node(page, "scale").click()
    assert bridge.load(downloaded(page, "scale.xml")).mean() == pytest.approx(gaps.mean() / 2)
    node(page, "fit").click()
    grade = bridge.fit(gaps, "exponential").verdict.grade
    expect(node(page, "fit")).to_contain_text(f"verdict: {grade}")
    expect(page.locator("#node-result pre")).to_contain_text("log-likelihood")
    page.keyboard.press("Delete")
    expect(node(page, "scale")).to_contain_text("needs attention")
    page.click("#undo")
    expect(page.locator("#run-state")).to_have_text("3 of 3 nodes up to date")


def test_the_thesis_gives_the_same_files_by_three_routes(page, folder, tmp_path):
    write_trace(folder / "trace.txt")
    (folder / "thesis.toml").write_text(quick_thesis())
    page.click("#show-canvas")
    choose(page, ".toolbar .dash-dropdown-wrapper", "thesis.toml")
    expect(node(page, "save_arta")).to_be_visible()
    script = downloaded(page, "Export script")
    page.click("#run")
    done = run_command("run", folder / "thesis.toml", "-o", tmp_path / "by-run")
    assert done.returncode == 0, done.stderr
    run_script(script, "by-script", cwd=tmp_path)
    expect(page.locator("#run-state")).to_have_text("9 of 9 nodes up to date")

    by_page = contents(folder / "results/thesis")
    assert by_page == contents(tmp_path / "by-run") == contents(tmp_path / "by-script")
    models = [bridge.loads(by_page[f"{name}.xml"]) for name in ("map", "chep", "arta")]
    assert list(map(type, models)) == [bridge.MAP, bridge.CHEP, bridge.ARTA]
    assert models[2].marginal == bridge.loads(by_page["nodes/exponential.xml"])
