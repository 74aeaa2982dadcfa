"""The leaderboard and the suite's tables, on made-up runs whose answers are known."""

import csv

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from xshapebench.scripts.report.build import build_report
from xshapebench.scripts.report.contents import contents, for_the_paper
from xshapebench.scripts.report.results.names import cards
from xshapebench.scripts.report.results.runs import Runs
from xshapebench.scripts.report.sections.leaderboard.figures import quality_and_speed
from xshapebench.scripts.report.sections.leaderboard.tables import leaderboard
from xshapebench.tasks.stats import Estimate, mean_of, student

SUITE = cards().suite.names
UNTUNED = ("mendeley_9k", "eth80", "bbbc010", "osteosarcoma")


@pytest.fixture(scope="module")
def run(record):
    def make(encoder, dataset, right, **fields):
        """A run that is right on the first `right` of 100 shapes."""
        scores = np.arange(100) < right
        metrics = student(scores).as_metrics("accuracy") | {"shapes": 100, "nn_accuracy": 0.5}
        return record(encoder, metrics, "classification", dataset, {"scores": scores}, **fields)

    return make


@pytest.fixture(scope="module")
def suite(run):
    levels = {"best": (80, 50), "close": (79, 50), "behind": (75, 50), "tuned": (60, 100)}
    records = [
        run(encoder, name, untuned if name in UNTUNED else tuned)
        for encoder, (untuned, tuned) in levels.items()
        for name in SUITE
        if encoder != "close" or name not in UNTUNED[1:]
    ]
    records += [run("close", name, 80) for name in UNTUNED[1:]]
    return records + [run("partial", name, 99, notes={"fit": "all"}) for name in SUITE[1:]]


def parts(records, label):
    runs = Runs(records)
    table = next(s.items[label] for s in contents(runs) if label in s.items)(runs)
    texts = {part.title: table.texts(part) for part in table.parts}
    return {
        title: [dict(zip(header, row, strict=True)) for row in rows]
        for title, (header, *rows) in texts.items()
    }


def test_margins_add_in_quadrature():
    mean = mean_of([Estimate(0.5, (0.47, 0.53)), Estimate(0.7, (0.66, 0.74))])
    assert (mean.low, mean.value, mean.high) == pytest.approx((0.575, 0.6, 0.625))
    assert mean_of([mean, Estimate(0.2)]).interval is None


def test_the_rank_rests_on_untuned_sets_and_paired_tests(suite):
    assert contents(Runs(suite))[0].title == "Leaderboard"
    rows = parts(suite, "leaderboard")[""]
    assert [(row["Rank"], row["Method"], row["Mean, untuned"][:7]) for row in rows] == [
        ("1–2", "best", "0.800 ±"),
        ("1–2", "close", "0.798 ±"),
        ("3", "behind", "0.750 ±"),  # its interval overlaps the best's: only pairing parts them
        ("4", "tuned", "0.600 ±"),
        ("–", "partial [fitted on each set without labels]", "–"),
    ]
    marks = leaderboard("classification", Runs(suite)).parts[0].best()
    assert [marks.get((row, 2)) for row in range(5)] == ["best", "tied", None, None, None]
    tuned, partial = rows[3:]
    assert tuned["Mean of all"].startswith(f"{(4 * 0.6 + 3) / 7:.3f}")
    assert tuned["Mean rank"] == f"{(4 * 4 + 3) / 7:.1f}"
    assert (tuned["Width"], tuned["Encode (ms)"]) == ("512", "15.00")
    assert (partial["Mean of all"], partial["Mendeley 9k"]) == ("–", "not run (1)")


def test_runs_on_other_data_are_never_called_apart(run):
    records = [run("a", "folder", 90, data="x"), run("b", "folder", 10, data="y")]
    assert [row["Rank"] for row in parts(records, "leaderboard")["folder"]] == ["1–2", "1–2"]


def test_each_of_a_users_sets_has_its_own_part(suite, run):
    own = [
        run(encoder, "folder", right, variant=f"dataset.path={path}", data=path)
        for path, encoder, right in [("cats", "a", 20), ("cats", "b", 90), ("dogs", "a", 50)]
    ]
    found = parts([*suite, *own], "leaderboard")
    assert [(r["Rank"], r["Method"]) for r in found["folder, cats (dataset.path=cats)"]] == [
        ("1", "b"),
        ("2", "a"),
    ]
    assert len(found["folder, dogs (dataset.path=dogs)"]) == 1
    assert len(found[""]) == 5


def test_the_papers_tables_leave_out_the_suite(record):
    who = [("xshapeenc", "mpeg7"), ("xshapeenc", "eth80"), ("nuftspec", "mpeg7")]
    runs = Runs(record(encoder, {"map": 0.5}, dataset=dataset) for encoder, dataset in who)
    assert [(r.encoder, r.dataset) for r in for_the_paper(runs).records] == who[:1]


def test_near_duplicates_and_other_papers_stand_beside_our_runs(suite, run):
    config = {"dataset": {"overlap": 0.9}}
    thinned = run(
        "tuned", "yan_buildings_distinct", 70, variant="dataset.overlap=0.9", config=config
    )
    (row,) = parts([*suite, thinned], "near_duplicates")["Logistic regression"]
    assert (row["All footprints"][:5], row["Overlap under 0.9"][:5]) == ("1.000", "0.700")
    *theirs, ours = parts(suite, "other_papers")["Yan buildings"]
    assert (ours["Method"], ours["Whose"]) == ("tuned", "Our best run")
    assert all(row["Whose"].endswith(")") and row["Protocol"] for row in theirs)


def plotted(figure):
    """The accuracy at which each name of the list is drawn."""
    heights = {text.get_text(): text.xy[1] for text in figure.axes[0].texts}
    lines = (text.get_text().split(". ") for text in figure.subfigs[1].legends[0].texts)
    return {name.split(",")[0]: heights[rank] for rank, name in lines}


def test_each_marker_of_the_plot_holds_its_place_in_the_list(run):
    runs = Runs(run(f"e{i}", name, 50 + 7 * i % 10) for i in range(4) for name in SUITE)
    shown = plotted(quality_and_speed(runs))
    assert list(shown) == ["e1", "e2", "e3", "e0"]
    assert list(shown.values()) == pytest.approx([0.57, 0.54, 0.51, 0.5])


def test_markers_of_equal_encoders_do_not_hide_each_other(run):
    figure = quality_and_speed(Runs(run(f"e{i}", name, 90) for i in range(9) for name in SUITE))
    assert pdist([text.get_position() for text in figure.axes[0].texts]).min() > 0.06


def test_the_plot_narrows_to_the_sets_that_a_users_encoder_ran(run):
    ours = [run("point_set", name, 90 if name == "eth80" else 20) for name in SUITE]
    figure = quality_and_speed(Runs([*ours, run("mine", "eth80", 50)]))
    assert plotted(figure) == pytest.approx({"mine": 0.5, "PointSet": 0.9})
    assert "no tuning: ETH-80." in figure.get_supxlabel()


def test_robustness_is_drawn_and_listed_with_a_change_left_out(record, tmp_path):
    curve = {"curve_hidden": np.array([[0.1, 0.6, 0.5, 0.7], [0.4, 0.2, 0.1, 0.3]])}
    metrics = {"map_clean": 0.8, "map_changed": 0.4, "map_hidden": 0.4}
    records = [record("xshapeenc", metrics, "robustness", "eth80", curve)]
    assert build_report(records, tmp_path, ["robustness_curves", "robustness"]).stat().st_size
    (row,) = csv.DictReader((tmp_path / "tables/robustness.csv").read_text().splitlines())
    assert (row["Unchanged"], row["Partly hidden"], "Turned" in row) == ("0.8", "0.4", False)
