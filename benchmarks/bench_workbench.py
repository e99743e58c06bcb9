"""The workbench in Chromium, with a trace of ten million arrivals.

Method. The trace is a text file of exponential gaps in the working folder. Each time runs from a
click or a drag until the page shows the answer, as Playwright sees it. The tabs are switched again
and again while the file is being read, and while the default fit runs; the median and the worst
are given. `--small` takes a million arrivals.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow
import pyarrow.csv

from tests.workbench import harness

COUNT = 10**6 if "--small" in sys.argv else 10**7


def seconds(gesture, answer):
    start = time.perf_counter()
    gesture()
    answer()
    return time.perf_counter() - start


def switches(page):
    return [
        seconds(
            lambda screen=screen: page.click(f"#show-{screen}"),
            lambda screen=screen: page.wait_for_function(
                "name => document.getElementById('page').className === name", arg=f"on-{screen}"
            ),
        )
        for screen in ("canvas", "fit")
    ]


def drag_window(page):
    ends = harness.across_the_plot(page, 0.02, 0.98)
    facts = page.inner_text("#trace-facts b >> nth=0")
    return seconds(
        lambda: harness.drag(page, *ends),
        lambda: page.wait_for_function(
            "old => document.querySelector('#trace-facts b').textContent !== old", arg=facts
        ),
    )


def show(label, times):
    print(f"{label:<34}median {statistics.median(times):6.2f} s, worst {max(times):6.2f} s")


def main():
    gaps = np.random.default_rng(1).exponential(1e-3, COUNT)
    with tempfile.TemporaryDirectory() as folder, harness.chromium() as browser:
        pyarrow.csv.write_csv(pyarrow.table({"gap": gaps}), Path(folder, "large.csv"))
        with harness.workbench(folder) as address, harness.opened(browser, address) as page:
            harness.choose(page, ".drop .dash-dropdown-wrapper", "large.csv")
            start, while_reading = time.perf_counter(), switches(page)
            while not page.locator("#fit-screen.read").count():
                while_reading += switches(page)
            show("opening the trace", [time.perf_counter() - start])
            show("switching tabs while reading", while_reading)
            show("dragging a window", [drag_window(page) for _ in range(5)])
            page.click("#fit")
            show("switching tabs while fitting", [t for _ in range(10) for t in switches(page)])
            cancelled = page.get_by_text("Cancelled.").wait_for
            show("cancelling", [seconds(lambda: page.click("#cancel-fit"), cancelled)])


if __name__ == "__main__":
    main()
