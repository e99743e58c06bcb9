"""Takes the manual's pictures of the workbench: `python -m benchmarks.workbench_pictures`."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

import bridge
from tests.support import ROOT
from tests.workbench import harness


def synthetic_capture():
    rng = np.random.default_rng(1)
    bursty = bridge.MMPP([[-0.5, 0.5], [1.5, -1.5]], [60.0, 420.0])
    web = np.cumsum(bursty.sample(18_000, seed=1))
    voice = np.arange(0, web[-1], 0.02)
    lookups = harness.poisson_times(4.0, 450, seed=2)
    return harness.capture(
        [
            ("192.0.2.10", 443, web, rng.choice([40, 1200], len(web))),
            ("192.0.2.11", 5004, voice, 172),
            ("192.0.2.12", 53, lookups, 48),
        ]
    )


def main():
    with tempfile.TemporaryDirectory() as scratch, harness.chromium() as browser:
        folder = Path(scratch, "study")
        folder.mkdir()
        (folder / "office.pcap").write_bytes(synthetic_capture())
        shutil.copy(ROOT / "examples/workflows/thesis.toml", folder)
        source = bridge.CHEP(bridge.HyperErlang([0.6, 0.4], [2, 2], [5.0, 1.0]), bridge.AR([0.5]))
        gaps = source.sample(50_000, seed=1)
        np.savetxt(folder / "trace.txt", gaps)
        with harness.workbench(folder) as address, harness.opened(browser, address) as page:
            harness.choose(page, ".drop .dash-dropdown-wrapper", "office.pcap")
            page.locator(".flows button").nth(1).click()
            expect(page.locator("#trace-facts")).to_contain_text("18,000")
            page.click("#fit")
            page.locator("#result .js-line").first.wait_for(state="attached")
            page.set_viewport_size({"width": 1400, "height": 1400})
            page.wait_for_timeout(2000)
            page.screenshot(path=ROOT / "docs/workbench-fit.png")

            page.set_viewport_size({"width": 1600, "height": 860})
            page.click("#show-canvas")
            harness.choose(page, ".toolbar .dash-dropdown-wrapper", "thesis.toml")
            harness.node(page, "chep").click()
            page.click("#run")
            expect(page.locator("#run-state")).to_have_text("9 of 9 nodes up to date")
            page.screenshot(path=ROOT / "docs/workbench-canvas.png")


if __name__ == "__main__":
    main()
