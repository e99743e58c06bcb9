"""Short reprs, HTML views, plots and progress."""

import logging
import pickle
import time

import lxml.html
import numpy as np
import pytest
from matplotlib.figure import Figure

import bridge
from bridge import progress
from bridge.analysis import queues
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::bridge.errors.BridgeWarning")
NAME = "<script>$x_$</script>"


@pytest.fixture(scope="module")
def things():
    drawn = bridge.Sized(bridge.Exponential(100.0), bridge.Uniform(60, 1500)).arrivals(2000)
    trace = bridge.Trace(drawn.gaps, drawn.sizes, name=NAME, note=NAME)
    result = bridge.fit(trace, "exponential")
    large = bridge.Mixture([1 / 50] * 50, [bridge.Exponential(k + 1.5) for k in range(50)])
    return {
        "arrivals": drawn,
        "trace": trace,
        "result": result,
        "model": large.with_provenance(trace=NAME),
        "stats": bridge.stats(trace),
        "comparison": bridge.compare(trace, {NAME: result.model}, [(5, 0.5)], arrivals=2000),
        "queue": queues.solve(result.model, [queues.Queue(5, 0.5)]),
    }


@pytest.mark.parametrize(
    ("name", "fact"),
    [
        ("arrivals", "2,000 gaps"),
        ("trace", "2,000 gaps"),
        ("result", "verdict"),
        ("model", "Mixture(Exponential, 49 more)"),
        ("stats", "Hurst"),
        ("comparison", NAME),
        ("queue", f"loss {0.5**6 * 0.5 / (1 - 0.5**7):.4g}"),
    ],
)
def test_each_has_a_line_a_view_and_a_plot(things, name, fact):
    thing = things[name]
    assert fact in repr(thing) and len(repr(thing)) < 160
    view = lxml.html.fromstring(thing._repr_html_())
    assert fact in view.text_content()
    assert view.findall(".//table") and not view.findall(".//script")
    axes = Figure().subplots()
    assert thing.plot(axes=axes) is axes and axes.has_data()
    with pytest.raises(bridge.AnalysisError, match="choose from"):
        thing.plot("pie", axes)


def test_a_result_plots_its_model_beside_its_trace(things):
    trace, model = (
        pickle.loads(pickle.dumps(things["result"])).plot("tail", Figure().subplots()).lines
    )
    x, share = trace.get_xydata()[0]
    assert share == pytest.approx(np.mean(things["trace"].gaps > x))
    assert model.get_ydata()[0] == pytest.approx(things["result"].model.sf(x), abs=0.01)


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/models/ar*.xml")), ids=lambda p: p.stem)
def test_a_model_without_a_rate_has_a_view_too(path):
    model = bridge.load(path)
    assert type(model).__name__ in model._repr_html_()


def test_a_log_gets_lines_but_not_from_short_work(monkeypatch, capsys, caplog):
    def work():
        with progress.shown_progress() as show, progress.progress_in_python(None) as log:
            show("sorting", 0.25)
            log("sorting", 0.25)

    caplog.set_level(logging.INFO, "bridge")
    work()
    assert (capsys.readouterr().err, caplog.messages) == ("", [])
    monkeypatch.setattr(progress, "LOG_INTERVAL", 0)
    work()
    assert capsys.readouterr().err.splitlines() == caplog.messages == ["[ 25%] sorting"]


def test_a_real_kernel_shows_a_bar_a_view_and_a_picture():
    manager = pytest.importorskip("jupyter_client.manager")
    cell = """
import bridge, bridge.progress
bridge.progress.NOTEBOOK_INTERVAL = 0
result = bridge.fit(bridge.Exponential(1.0).sample(500), "hyper-erlang", order=2)
result.plot("distribution")
result
"""
    outputs = []
    with manager.run_kernel(startup_timeout=300) as kernel:
        reply = kernel.execute_interactive(cell, output_hook=outputs.append, timeout=300)
    assert reply["content"]["status"] == "ok"
    shown = [(output["msg_type"], output["content"].get("data", {})) for output in outputs]
    pages = [(kind, data["text/html"]) for kind, data in shown if "text/html" in data]
    assert pages[0][0] == "display_data" and pages[0][1].startswith("<progress")
    assert pages[-2] == ("update_display_data", "")
    assert "FitResult hyper-erlang" in pages[-1][1]
    assert any("image/png" in data for _, data in shown)


def test_a_stage_that_begins_too_soon_to_be_shown_is_shown_later(monkeypatch, caplog):
    monkeypatch.setattr(progress, "LOG_INTERVAL", 0.05)
    with caplog.at_level("INFO", "bridge"), progress.progress_in_python(None) as show:
        show("a short stage", 0.1)
        show("a long stage", 0.2)
        for _ in range(1000):
            if "a long stage" not in caplog.text:
                time.sleep(0.01)
    assert "[ 20%] a long stage" in caplog.text
