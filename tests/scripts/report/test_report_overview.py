"""What the page opens on, from made-up runs whose answers are known."""

from html import unescape

import numpy as np
import pytest

from xshapebench.scripts.engine.config import build, compose
from xshapebench.scripts.report.overview import overview
from xshapebench.scripts.report.page import as_html
from xshapebench.scripts.report.paper.findings import Finding
from xshapebench.scripts.report.paper.ledger import Claim, ledger_table
from xshapebench.scripts.report.results.names import cards
from xshapebench.scripts.report.results.runs import Runs
from xshapebench.scripts.report.sections.neighbours import galleries
from xshapebench.scripts.report.set_cards import SAMPLES, set_cards
from xshapebench.tasks.stats import student
from xshapeenc import XShapeEnc

SUITE = cards().suite.names
PAPERS = {"encoder": {"_target_": "xshapeenc.method.encoder.XShapeEnc", "length": 64}}


@pytest.fixture(scope="module")
def runs_of(record):
    def make(encoder, right, seconds=1.0, sets=SUITE, **fields):
        """Runs that are right on the first `right` of 100 shapes."""
        scores = np.arange(100) < right
        metrics = student(scores).as_metrics("accuracy")
        metrics |= {"shapes": 100, "encode_seconds": seconds}
        arrays = {"scores": scores}
        return [record(encoder, metrics, "classification", s, arrays, **fields) for s in sets]

    return make


def test_the_picks_are_the_leader_and_the_fastest_that_comes_near_it(runs_of):
    records = [
        *runs_of("best", 80),
        *runs_of("twin", 80, 2.0),
        *runs_of("xshapeenc_mag", 77, 0.1, config=PAPERS),
        *runs_of("hasty", 75, 0.001),
        *runs_of("partial", 99, sets=SUITE[:2]),
    ]
    found = overview(Runs(records), None)
    (finding,) = found.findings
    assert found.whole
    assert finding.startswith("best comes first of 4") and "ties 13 and loses 0" in finding
    assert finding.endswith("XShapeEnc (Mag.) is number 3, with 0.770.")
    assert found.picks[0].reasons["To classify"].endswith("tell it from twin.")
    best, fast = found.picks
    assert (best.name, list(best.reasons)) == ("best", ["To classify"])
    assert fast.reasons["To classify quickly"].startswith("1 ms a shape: the fastest of the 3")
    exec(fast.python, names := {})
    assert isinstance(names["encoder"], XShapeEnc) and names["encoder"].length == 64


def test_an_option_that_won_on_the_test_sets_is_not_recommended(runs_of):
    records = runs_of("a", 90, variant="encoder.size=true") + runs_of("a", 60) + runs_of("b", 70)
    assert [p.name for p in overview(Runs(records), None).picks] == ["b"]


def test_a_users_set_gets_its_own_pick_beside_the_suites(runs_of):
    records = runs_of("a", 80) + runs_of("b", 60)
    records += runs_of("a", 50, sets=["leaves"]) + runs_of("b", 70, sets=["leaves"])
    picks = {pick.name: next(iter(pick.reasons)) for pick in overview(Runs(records), None).picks}
    assert picks == {"a": "To classify", "b": "To classify your set (leaves)"}


def test_few_runs_say_what_they_can_and_that_they_are_not_to_be_cited(runs_of):
    few = runs_of("a", 80, sets=["eth80"]) + runs_of("b", 60, sets=["eth80"])
    html = as_html({}, Runs(few), "")
    assert "not to be cited" in html and "a comes first of 2" in html
    assert "These runs cannot say" in as_html({}, Runs(few[:1]), "")
    assert "not to be cited" not in as_html({}, Runs(runs_of("a", 80) + runs_of("b", 60)), "")


def test_the_findings_say_what_holds_in_each_part_of_the_paper():
    outcomes = [
        Finding(""),
        Finding("", "not reproduced", "within noise", "0.1 ± 0.2"),
        Finding("", "not reproduced", "contradicted"),
        Finding("", "not reproduced", "contradicted", "by far"),
        Finding("", "not testable here", "not run"),
        Finding("", "not reproduced", "our extract or scale"),
    ]
    claims = [Claim(n, "order", lambda f=f: f) for n, f in zip("abcdef", outcomes, strict=True)]
    found = overview(Runs([]), ledger_table({"All": claims}, quick=True))
    assert found.contradicted == ["c", "d"]
    assert found.tallies["All"] == {
        "reproduced": 1,
        "undecided": 1,
        "not reproduced but inconclusive": 1,
        "not reproduced": 2,
        "not testable here": 1,
    }

    def claim(rule, *verdict):
        return Claim(rule, rule, lambda: Finding("", *verdict))

    ledger = {
        "Sums": [claim("exact"), claim("exact", "not reproduced", "a misprint")],
        "Search": [claim("score"), claim("order", "not reproduced", "a stronger baseline")],
        "Maps": [claim("score", "depends on scale", "unknown"), claims[-1]],
        "Sound": [claims[-2]],
    }
    found = overview(Runs([]), ledger_table(ledger, quick=False))
    assert found.overtaken == ["order"]
    search, maps, held, unsure = found.findings
    assert search == "In search, XShapeEnc reaches the paper's scores."
    assert maps.startswith("In maps") and "depending on scale" in maps
    assert held.endswith("holds in: sums (but for misprints).")
    assert unsure.startswith("Some claims fail in maps. That is no evidence")


def test_the_page_explains_each_set_and_pictures_only_those_that_may_be_shown(runs_of):
    rival = runs_of("b", 90, sets=SUITE[:1]) + runs_of("b", 60, sets=SUITE[1:])
    runs = Runs(runs_of("a", 80) + rival)
    found = dict(zip(SUITE, set_cards(runs), strict=True))
    assert [card.best["classification"][0] for card in found.values()] == ["b", *"a" * 19]
    showable = {name for name in SUITE if build(compose([f"dataset={name}"]).dataset).showable}
    assert {path.stem for path in SAMPLES.glob("*.png")} == showable - {"mpeg7"}
    assert {name for name, card in found.items() if card.png} == showable
    html = unescape(as_html({}, runs, ""))
    assert all(s.card.credit in html and s.card.class_means in html for s in found.values())


def test_outlines_keep_their_holes_and_credit_and_an_excerpt_is_shown_only_on_request(record):
    ring = "POLYGON ((0 0, 200 0, 0 200, 0 0), (10 10, 10 50, 50 10, 10 10))"

    def runs(name, outline=ring):
        arrays = {"labels": np.array([["oak", "elm"]]), name: np.array([[outline] * 2])}
        return Runs([record("a", {}, "neighbours", "leaves", arrays, notes={"credit": "By Ann"})])

    path = "M0 200 200 200 0 0ZM10 190 10 150 50 190Z"
    (gallery,) = galleries(runs("outlines"), excerpts=False)
    assert gallery.queries == {("oak", path): {"a": [("elm", path)]}}
    assert "By Ann" in as_html({}, runs("outlines"), "")
    assert path not in as_html({}, runs("excerpt_outlines"), "")
    assert path in as_html({}, runs("excerpt_outlines"), "", excerpts=True)
    assert galleries(runs("outlines", "damaged"), excerpts=False) == []
