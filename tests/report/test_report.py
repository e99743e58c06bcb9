import base64
import json
import re
import shutil
import subprocess

import lxml.etree
import lxml.html
import numpy as np
import pytest

import bridge
from bridge.analysis.comparison import compare
from bridge.report.comparison import write_comparison
from bridge.report.conclusion import conclusion
from bridge.simulators.snippets import snippets
from tests.in_process import run_command

CELLS = [(5, 0.5), (20, 0.8)]
BURSTY = bridge.MMPP([[-0.05, 0.05], [0.05, -0.05]], [1.8, 0.2])
POISSON = bridge.Exponential(1.0)
MARKUP = '<img src=x onerror=alert(1)> & "é" $\\frac$.xml'


def compared(gaps, models, cells=CELLS):
    return compare(bridge.Trace(np.asarray(gaps), name=MARKUP), models, cells, arrivals=500_000)


@pytest.fixture(scope="module")
def comparison():
    return compared(BURSTY.sample(500_000, seed=7), {"poisson.xml": POISSON, MARKUP: BURSTY})


@pytest.fixture(scope="module")
def report(comparison, tmp_path_factory):
    path = tmp_path_factory.mktemp("a folder") / "report.html"
    write_comparison(path, comparison)
    return path


def test_page_opens_with_the_verdict_and_the_ini_line(report):
    page = lxml.html.parse(report).getroot()
    first = " ".join(element.text_content() for element in page.find(".//main")[:6])
    assert f"{MARKUP}, the closest of the 2 models, loads a link as the trace does." in first
    assert re.search(r"poisson.xml is poor. The worst case is the .* an error of -\d\d%", first)
    assert snippets(BURSTY, MARKUP).ini in first


def test_page_has_every_plot_and_the_caveat(report):
    page = lxml.html.parse(report).getroot()
    titles = " | ".join(image.get("alt") for image in page.iter("img"))
    wanted = "Distribution function, Tail, Q-Q, Moments and joint moments, Autocorrelation, "
    wanted += "Variance against time scale, Local correlation, Queue-length distribution, "
    wanted += "by R/S, by variance, by periodogram, by Whittle, by wavelet"
    for title in wanted.split(", "):
        assert title in titles
    for words in ("Kolmogorov-Smirnov", "χ²", "p-values assume independent"):
        assert words in page.text_content()


def test_page_is_self_contained_and_names_stay_text(report):
    page = lxml.html.parse(report).getroot()
    assert not page.xpath("//script | //link | //@href | //@onerror")
    for source in page.xpath("//@src"):
        kind, data = source.split(",")
        assert kind == "data:image/svg+xml;base64"
        assert lxml.etree.fromstring(base64.b64decode(data)).tag.endswith("svg")
    assert MARKUP in [cell.text for cell in page.iter("th")]


def test_a_browser_shows_the_page(report, tmp_path):
    browser = shutil.which("chromium") or pytest.skip("chromium is not on the PATH")
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    shot = [f"--user-data-dir={tmp_path}", f"--screenshot={tmp_path / 'page.png'}"]
    command = [browser, *flags, *shot, "--window-size=1100,1400", report.as_uri()]
    subprocess.run(command, capture_output=True, timeout=180, check=True)
    from matplotlib.image import imread

    pixels = (imread(tmp_path / "page.png")[700:, :, :3] * 255).round()
    # Only a plot that was really drawn has the first model's blue below the legend.
    assert np.all(pixels == (0x00, 0x72, 0xB2), axis=-1).sum() > 50


def test_poisson_queue_is_that_of_the_closed_form(comparison):
    cell = comparison.cells[0]
    # The service times follow the trace's mean gap.
    load = cell.load * comparison.trace.gaps.mean()
    shares = load ** np.arange(7) / np.sum(load ** np.arange(7))
    waiting = shares @ np.maximum(np.arange(7) - 1, 0)
    assert cell.models["poisson.xml"].mean_waiting == pytest.approx(waiting, rel=0.03)


def test_tests_tell_the_right_distribution_from_a_wrong_one():
    gaps = np.random.default_rng(1).exponential(size=20_000)
    result = compared(gaps, {"right": POISSON, "wrong": bridge.Gamma(1.1, 1 / 1.1)})
    right, wrong = (candidate.tests for candidate in result.candidates.values())
    assert min(right.ks_p_value, right.chi_square_p_value) > 0.001
    assert max(wrong.ks_p_value, wrong.chi_square_p_value) < 0.001


def test_conclusion_notices_another_unit():
    result = conclusion(compared(POISSON.sample(5000) / 1000, {"m": POISSON}))
    assert result.grade == "poor"
    assert "--normalize" in " ".join(result.details)


AWKWARD_MODELS = {
    "negative": bridge.Normal(1.0, 1.0),
    "wandering": bridge.Transformed(bridge.ARIMA([], 1, []), "fabs($ARRIVAL)"),
    "heavy": bridge.Pareto(0.9, 0.1),
    "constant": bridge.Deterministic(1.0),
    "short": bridge.Replay([1.0, 0.0, 2.0]),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("gaps", [[1.0], [0.1] * 100, [0.0, 0.0, 3.0] * 20], ids=len)
def test_awkward_traces_and_models_still_give_a_page(gaps, tmp_path):
    write_comparison(tmp_path / "page.html", compared(gaps, AWKWARD_MODELS, CELLS[:1]))
    words = lxml.html.parse(tmp_path / "page.html").getroot().text_content()
    assert re.search(r"negative is unknown. A gap of -.* needs a transform", words)
    assert not re.search(r"\bnan\b", words)


@pytest.fixture
def folder(tmp_path):
    np.savetxt(tmp_path / "trace.txt", BURSTY.sample(50_000, seed=3) / 1000)
    BURSTY.save(tmp_path / "bursty.xml")
    POISSON.save(tmp_path / "poisson.xml")
    return tmp_path


def test_command_gives_json_and_a_report(folder):
    options = ["--normalize", "--places", 10, "--load", 0.5, "--arrivals", 300_000, "--json"]
    files = ["trace.txt", "poisson.xml", "bursty.xml", "--report", "r.html"]
    result = json.loads(run_command("compare", *files, *options, cwd=folder, check=True).stdout)
    (cell,) = result["queues"]
    assert (cell["places"], cell["load"], result["best"]) == (10, 0.5, "bursty.xml")
    assert cell["models"]["poisson.xml"]["error"] < -0.5
    assert result["trace"]["count"] == 50_000
    assert 'arrival("bursty.xml")' in (folder / "r.html").read_text(encoding="utf-8")


def test_command_prints_the_nine_cells(folder):
    done = run_command("compare", "trace.txt", "bursty.xml", "--arrivals", 1000, cwd=folder)
    assert len(re.findall(r"^\d+ places, load .* -100.0%$", done.stdout, re.MULTILINE)) == 9


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["bursty.xml", "trace.txt", "--report", "r.html"], "give the trace first"),
        (["trace.txt", "absent.xml", "--report", "r.html"], "absent.xml"),
        (["trace.txt", "bursty.xml", "--report", "trace.txt"], "is an input"),
        (["trace.txt", "bursty.xml", "--report", "absent/r.html"], "not a folder"),
    ],
)
def test_command_refuses_and_loses_nothing(folder, arguments, words):
    (folder / "r.html").write_text("earlier")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    done = run_command("compare", *arguments, cwd=folder)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert words in done.stderr
    assert before == {path: path.read_bytes() for path in folder.iterdir()}
