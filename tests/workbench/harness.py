"""The real command, a real Chromium, and the gestures of a user."""

import base64
import shutil
import subprocess
import sys
from contextlib import contextmanager
from ipaddress import ip_address
from struct import pack

import numpy as np

import bridge
from tests.traces.samples import pcap

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync"]
TIMEOUT = 180_000


@contextmanager
def workbench(folder, *flags):
    """Yields the address that the command printed."""
    command = [sys.executable, "-m", "bridge", "workbench", folder, *map(str, flags)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().strip()
            assert address, "the workbench did not start"
            yield address
        finally:
            process.terminate()


@contextmanager
def chromium():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=TIMEOUT)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        yield browser
        browser.close()


@contextmanager
def opened(browser, address, width=1400, height=900):
    """Fails if the page has an error, or asks for anything but the workbench's own files."""
    context = browser.new_context(viewport={"width": width, "height": height})
    context.grant_permissions(["clipboard-read", "clipboard-write"])
    context.set_default_timeout(TIMEOUT)
    page, faults, own = context.new_page(), [], (address, "blob:", "data:")
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    page.goto(address)
    page.locator("#fit-screen:not(.loading), .on-canvas").first.wait_for(state="attached")
    try:
        yield page
    finally:
        context.close()
    assert faults == []


def capture(flows):
    """A pcap file. Each flow is (sender's address, port, times in seconds, payload sizes)."""
    packets = []
    for sender, port, times, sizes in flows:
        addresses = ip_address(sender).packed + ip_address("192.0.2.1").packed
        for time, size in zip(times, np.broadcast_to(sizes, len(times)).tolist(), strict=True):
            ip = pack(">BxH4xBB2x", 0x45, 28 + size, 64, 17) + addresses
            udp = pack(">4H", 40000, port, 8 + size, 0) + bytes(size)
            packets.append((round((1.7e9 + time) * 1e6), bytes(12) + b"\x08\x00" + ip + udp))
    return pcap(*zip(*sorted(packets), strict=True))


def poisson_times(rate, count, seed):
    return np.cumsum(bridge.Exponential(1 / rate).sample(count, seed=seed))


def drop(page, name, content):
    transfer = page.evaluate_handle(
        """([name, encoded]) => {
            const transfer = new DataTransfer();
            const bytes = Uint8Array.from(atob(encoded), (letter) => letter.charCodeAt(0));
            transfer.items.add(new File([bytes], name));
            return transfer;
        }""",
        [name, base64.b64encode(content).decode()],
    )
    page.dispatch_event("#page", "drop", {"dataTransfer": transfer})


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()


def point(locator, across=0.5):
    locator.hover(force=True, trial=True)
    box = locator.bounding_box()
    return box["x"] + across * box["width"], box["y"] + box["height"] / 2


def across_the_plot(page, start, end):
    """The ends of a drag, once the plot is drawn: one that begins sooner is lost."""
    page.locator("#traffic .js-line").wait_for(state="attached")
    for _ in range(3):
        page.wait_for_timeout(300)
        page.evaluate("new Promise((done) => requestIdleCallback(() => done(), {timeout: 5000}))")
    plot = page.locator("#traffic .nsewdrag")
    return point(plot, start), point(plot, end)


def node(page, name):
    return page.locator(f'.react-flow__node[data-id="{name}"]')


def join(page, source, target):
    handles = node(page, source).locator(".source"), node(page, target).locator(".target")
    for handle in handles:
        handle.hover()  # waits until the view has come to rest
    drag(page, *map(point, handles))


def choose(page, within, option):
    page.locator(within).locator("button").first.click()
    page.get_by_role("option", name=option, exact=True).click()


def field(key, form="#node-form"):
    return f'{form} [data-key="{key}"]'


def fill(page, key, text, form="#node-form"):
    entry = page.locator(f"{field(key, form)} input")
    if not entry.is_visible():
        page.locator(f"{form} summary").click()
    entry.fill(text)
    entry.press("Enter")


def copied(page):
    """The clipboard's text, which the page writes a moment after the click."""
    for _ in range(TIMEOUT // 1000):
        if text := page.evaluate("navigator.clipboard.readText()"):
            return text
        page.wait_for_timeout(200)
    return ""


def downloaded(page, label):
    with page.expect_download() as download:
        page.get_by_text(label, exact=True).click()
    return download.value.path()
