"""The page in Chromium, opened from a file as a reader would, on made-up runs."""

import base64

import numpy as np
import pytest

from xshapebench.scripts.report.contents import contents
from xshapebench.scripts.report.page import Picture, as_html
from xshapebench.scripts.report.results.names import cards
from xshapebench.scripts.report.results.runs import Runs
from xshapebench.scripts.report.sections import Drawing
from xshapebench.tasks.stats import student

SUITE = cards().suite.names
PIXEL = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="  # noqa: E501
MARKUP = "<img src=x onerror=alert(1)></script>"
LONG = "a_name_without_a_break_" * 4
NAMES = "[...document.querySelectorAll('#leaderboard-1 tbody .name')].filter(c => c.offsetParent)"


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
