"""The page in Chromium, opened from a file as a reader would, on made-up runs."""

import base64
import json
import os
import select
import shutil
import signal
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest

from xshapebench.scripts.report.contents import contents
from xshapebench.scripts.report.page import Picture, as_html
from xshapebench.scripts.report.results.names import cards
from xshapebench.scripts.report.results.runs import Runs
from xshapebench.scripts.report.sections import Drawing
from xshapebench.tasks.stats import student

SUITE = cards().suite.names
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM or os.name != "posix", reason="needs chromium on PATH")

FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --remote-debugging-pipe""".split()  # noqa: SIM905
PIXEL = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="  # noqa: E501
MARKUP = "<img src=x onerror=alert(1)></script>"
LONG = "a_name_without_a_break_" * 4
NAMES = "[...document.querySelectorAll('#leaderboard-1 tbody .name')].filter(c => c.offsetParent)"


class Browser:
    """One tab, driven through the DevTools protocol over a pipe."""

    def __init__(self, process):
        self.process, self.events, self.unread, self.session = process, [], b"", {}
        target = self.send("Target.createTarget", url="about:blank")
        self.session = self.send("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.send(f"{domain}.enable")

    def receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], 120)[0], "Chromium does not answer"
            more = self.process.stdout.read(2**20)
            assert more, "Chromium has stopped"
            self.unread += more
        message, _, self.unread = self.unread.partition(b"\0")
        self.events.append(json.loads(message))
        return self.events[-1]

    def send(self, method, **params):
        message = {"id": len(self.events), "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        while (reply := self.receive()).get("id") != message["id"]:
            pass
        assert "result" in reply, reply
        return reply["result"]

    def heard(self, *methods):
        return [event["params"] for event in self.events if event.get("method") in methods]

    def open(self, path, width=1280, height=800, scripts=True, theme="light"):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 500}
        features = [{"name": "prefers-color-scheme", "value": theme}]
        self.send("Emulation.setDeviceMetricsOverride", **size)
        self.send("Emulation.setEmulatedMedia", features=features)
        self.send("Emulation.setScriptExecutionDisabled", value=not scripts)
        self.events.clear()
        self.send("Page.navigate", url=path.as_uri())
        while not self.heard("Page.loadEventFired"):
            self.receive()

    def __call__(self, expression):
        reply = self.send("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def enter(self, selector):
        """Press Enter on an element."""
        self(f"document.querySelector({selector!r}).focus()")
        self.send(
            "Input.dispatchKeyEvent",
            type="keyDown",
            windowsVirtualKeyCode=13,
            key="Enter",
            text="\r",
        )

    def fill(self, selector, text):
        self(f"(field => (field.focus(), field.select()))(document.querySelector({selector!r}))")
        self.send("Input.insertText", text=text)


@contextmanager
def chromium(folder):
    flags = [*FLAGS, f"--user-data-dir={folder}", *["--no-sandbox"] * (os.geteuid() == 0)]
    # Chromium reads its commands from descriptor 3, and answers on 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", CHROMIUM, *flags]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        try:
            yield Browser(process)
        finally:
            os.killpg(process.pid, signal.SIGKILL)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("chromium")) as browser:
        yield browser


@pytest.fixture(scope="module")
def page(record, tmp_path_factory):
    def run(encoder, dataset, right, seconds):
        scores = np.arange(100) < right
        metrics = student(scores).as_metrics("accuracy")
        metrics |= {"shapes": 100, "encode_seconds": seconds}
        return record(encoder, metrics, "classification", dataset, {"scores": scores})

    encoders = [(LONG, 90, 1.2), (MARKUP, 70, 0.9), ("quick", 50, 0.01)]
    records = [run(name, dataset, *how) for name, *how in encoders for dataset in SUITE]
    shapes = np.array([["POLYGON ((0 0, 200 0, 0 200, 0 0))"] * 2])
    arrays = {"labels": np.array([["oak", MARKUP]]), "outlines": shapes}
    records += [run("partial", SUITE[0], 99, 0.1), record("a", {}, "neighbours", "leaves", arrays)]
    runs = Runs(records)
    sections = {
        section.title: {
            label: Picture(base64.b64decode(PIXEL), label)
            if isinstance(item, Drawing)
            else item(runs)
            for label, item in section.items.items()
        }
        for section in contents(runs)
        if section.items.keys() & {"leaderboard", "ledger", "neighbours"}
    }
    path = tmp_path_factory.mktemp("page") / "report.html"
    path.write_text(as_html(sections, runs, ""), encoding="utf-8")
    return path


def test_a_reader_sorts_filters_and_follows_a_link_by_keyboard_with_no_error(browser, page):
    def names():
        return browser(f"{NAMES}.map(cell => cell.textContent)")

    browser.open(page)
    assert names() == [LONG, MARKUP, "quick"]
    mean, time = "#leaderboard th.number button", "#leaderboard th:last-child button"
    browser.enter(time)
    assert names() == ["quick", MARKUP, LONG]  # 9 ms is less than 12, as a number
    browser.enter(mean)
    assert names() == [LONG, MARKUP, "quick"]
    browser.enter(mean)
    assert names() == ["quick", MARKUP, LONG]
    browser.fill("#leaderboard label:last-of-type input", "10")
    assert names() == ["quick", MARKUP]
    browser.fill("#leaderboard [type=search]", "IMG")
    assert names() == [MARKUP]
    assert browser("document.querySelector('#leaderboard output').value") == "2 of 7 rows"

    folded = "!!document.querySelector('#ledger').closest('details:not([open])')"
    assert browser(folded)
    browser.enter(".tallies a")
    assert not browser(folded)
    assert 0 <= browser("document.querySelector('#ledger-1').getBoundingClientRect().top") < 100
    links = "[...document.links].filter(a => !document.getElementById(a.hash.slice(1))).length"
    assert browser(links) == 0
    assert browser("document.querySelector('#examples .other').lastChild.data") == MARKUP
    assert not browser.heard(
        "Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded"
    )
    asked = {sent["request"]["url"] for sent in browser.heard("Network.requestWillBeSent")}
    assert {url for url in asked if not url.startswith("data:")} == {page.as_uri()}


@pytest.mark.parametrize(("scripts", "theme"), [(True, "light"), (False, "dark")])
def test_on_a_phone_a_long_name_leaves_the_first_scores_in_sight(browser, page, scripts, theme):
    browser.open(page, 390, 844, scripts, theme)
    assert browser("!!document.querySelector('button')") == scripts
    assert browser("document.documentElement.scrollWidth") == 390
    browser("document.querySelector('#leaderboard').scrollIntoView()")
    cells = "[...document.querySelectorAll('#leaderboard td.number')].slice(0, 3)"
    for box in browser(f"{cells}.map(cell => cell.getBoundingClientRect().toJSON())"):
        assert 0 <= box["left"] < box["right"] <= 390
        assert 0 <= box["top"] < box["bottom"] <= 844
    assert browser(f"{cells}[0].querySelector('.best').innerText") == "0.900"
    red = browser("getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0]")
    assert (int(red) < 128) == (theme == "dark")
