"""The leaderboard and the suite's tables, on made-up runs whose answers are known."""

import csv

import numpy as np
import pytest
from scipy import stats

from xshapebench.scripts.report.build import build_report
from xshapebench.scripts.report.contents import contents, for_the_paper
from xshapebench.scripts.report.overview import overview
from xshapebench.scripts.report.render import style
from xshapebench.scripts.report.render.look import Look
from xshapebench.scripts.report.results.names import cards
from xshapebench.scripts.report.results.runs import NotRun, Runs
from xshapebench.scripts.report.sections.leaderboard.figures import quality_and_speed
from xshapebench.scripts.report.sections.leaderboard.tables import leaderboard
from xshapebench.scripts.report.sections.leaderboard.wins import who_wins
from xshapebench.scripts.storage.times import Time, Times, read_times, write_times
from xshapebench.tasks.stats import Estimate, mean_of, student
from xshapeenc.errors import InputError

SUITE = cards().suite.names
UNTUNED = tuple(name for name in SUITE if name not in cards().suites["shapes7"].names)
HEADLINE = "The 13 sets that nothing was tuned on"
_BEST = np.r_[30:95:5, [50] * 7]
# How many shapes of 100 each encoder gets right: on the thirteen, and then on the seven.
RIGHT = {
    "best": _BEST,
    "close": _BEST + np.r_[9, -9, -9, 1, -1, [0] * 15],
    "behind": _BEST - np.r_[4, 6, [5] * 18],
    "tuned": np.r_[_BEST[:13] - np.r_[11, 9, [10] * 11], [100] * 7],
}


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
    order = [*UNTUNED, *(name for name in SUITE if name not in UNTUNED)]
    records = [run(e, *pair) for e in RIGHT for pair in zip(order, RIGHT[e], strict=True)]
    return records + [run("partial", name, 99, notes={"fit": "all"}) for name in order[1:]]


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


def test_sets_are_the_units_and_the_untuned_ones_lead(suite):
    assert contents(Runs(suite))[0].title == "Leaderboard"
    headline, every, lacking = leaderboard("classification", Runs(suite)).parts
    assert (headline.title, every.title) == (HEADLINE, "All 20 sets")
    assert [row[1] for row in headline.rows] == ["best", "close", "behind", "tuned"]
    assert [row[1] for row in every.rows] == ["tuned", "best", "close", "behind"]
    ranks = stats.rankdata([-scores[:13] for scores in RIGHT.values()], axis=0).mean(axis=1)
    for row, (name, right), rank in zip(headline.rows, RIGHT.items(), ranks, strict=True):
        cells, scores = dict(zip(headline.columns, row, strict=True)), right[:13] / 100
        assert cells["Mean"].interval == pytest.approx(
            stats.ttest_1samp(scores, 0).confidence_interval()
        )
        assert cells["Mean rank"].value == pytest.approx(rank)
        if name != "best":
            paired = stats.ttest_rel(scores, RIGHT["best"][:13] / 100)
            assert cells["Gap to first"].interval == pytest.approx(paired.confidence_interval())
    # The intervals of the means all overlap: only pairing parts "behind" from "best".
    assert [headline.best().get((row, 2)) for row in range(4)] == ["best", "tied", None, None]
    close = parts(suite, "leaderboard")[HEADLINE][1]
    assert (close["Wins"], close["Ties"], close["Losses"]) == ("1", "10", "2")
    assert (close["Width"], close["Encode (ms)"]) == ("512", "15.00")
    assert lacking.rows[0][:2] == ["partial [fitted on each set without labels]", "19 of 20"]
    assert isinstance(lacking.rows[0][-1], NotRun)


def test_a_method_has_one_row_which_no_score_chooses(run):
    def ranked(*entries):
        records = [run(e, s, right, variant=v) for e, v, right, sets in entries for s in sets]
        return [[row["Method"] for row in rows] for rows in parts(records, "leaderboard").values()]

    assert ranked(
        ("xshapeenc_invariant2", "", 60, UNTUNED),
        ("xshapeenc_invariant2", "encoder.size=True", 99, UNTUNED),
        ("xshapeenc_invariant", "", 98, UNTUNED),
        ("efficientnet_lite0", "", 97, UNTUNED),
        ("efficientnet_lite0", "encoder.length=1280", 70, UNTUNED),
        ("xshapeenc", "", 96, UNTUNED),
        ("xshapeenc_mag", "", 50, UNTUNED),
        ("mine", "encoder.k=2", 40, UNTUNED),
    ) == [
        [
            "EfficientNet-Lite0, encoder.length=1280",
            "InvariantEnc 2",
            "XShapeEnc (Mag.)",
            "mine, encoder.k=2",
        ],
        [
            "InvariantEnc 2, encoder.size=True",
            "InvariantEnc",
            "EfficientNet-Lite0",
            "XShapeEnc (FreqProp + Comp2Real)",
        ],
    ]
    wide = ("efficientnet_lite0", "encoder.length=1280", 70, UNTUNED[:2])
    assert ranked(("efficientnet_lite0", "", 50, UNTUNED), wide)[0] == ["EfficientNet-Lite0"]


def test_the_data_name_each_domains_leader(run):
    leaves = ("coca_leaves", "passiflora_leaves", "charred_grains", "yan_buildings")
    records = [run("xshapeenc_invariant2", name, 70) for name in SUITE]
    records += [run("botanist", name, 90 if name in leaves else 50) for name in SUITE]
    rows = parts(records, "leaderboard_domains")["Classification: Accuracy, the leaders"]
    first = {row["Domain"]: (row["First"], row["Mean"]) for row in rows}
    assert first.pop("Plants") == ("botanist", "0.900")
    assert set(first.values()) == {("InvariantEnc 2", "0.700")} and len(first) == 5
    found = overview(Runs(records), None)
    assert "InvariantEnc 2 trails botanist (plants)." in found.findings[0]
    assert list(found.picks[1].reasons) == ["To classify (plants)"]
    grid = who_wins(Runs(records)).axes[0]
    sets = [label.get_text() for label in grid.get_xticklabels()]
    won = {sets[int(x)] for x, y in grid.lines[0].get_xydata() if int(y) == 1}
    assert won == {"Coca leaves", "Passiflora leaves", "Charred grains", "Yan buildings †"}


def test_graph_runs_have_their_own_table_and_enter_no_other(record):
    def runs(variant, gain, first_hit):
        for place, name in enumerate(SUITE):
            metrics = {"map": (0.3 + place / 50 + gain, 0.01), "precision_at_1": first_hit}
            yield record("xshapeenc_invariant2", metrics, dataset=name, variant=variant)

    cosine = list(runs("", 0, 0.8))
    both = [*cosine, *runs("task.ranking=graph", 0.05, 0.75)]
    (row,) = parts(both, "graph_ranking")["All sets"]
    assert [row[f"mAP, {kind}"][:5] for kind in ("cosine", "graph", "gain")] == [
        "0.490",
        "0.540",
        "0.050",
    ]
    assert (row["Sets"], row["Wins"], row["First hit, gain"][:6]) == ("20", "20", "-0.050")
    for label in ("leaderboard_retrieval", "scores_by_set_retrieval", "suite_retrieval_details"):
        assert parts(both, label) == parts(cosine, label)
    assert list(parts(both, "suite_retrieval_details")) == [f"Means over t{HEADLINE[1:]}"]
    assert not any(run.variant for run in for_the_paper(Runs(both)).records)


def test_the_times_of_one_run_replace_those_of_separate_runs(suite, tmp_path):
    timed = [Time("best", "", "1", 0.25), Time("close", "", "0", 0.5)]  # the second is out of date
    write_times(Times("a processor", list(SUITE), 400, timed), tmp_path)
    text = build_report(suite, tmp_path, ["leaderboard"]).read_text()
    rows = list(csv.DictReader((tmp_path / "tables/leaderboard.csv").read_text().splitlines()))
    assert [row["Encode (ms)"] for row in rows[:2]] == ["0.25", "15"]
    assert "400 shapes of 20 sets" in text and "roughly comparable: close; behind; tuned." in text
    for content, cause in [('{"format_version": 2}', "later version"), ("[]", "damaged")]:
        (tmp_path / "times.json").write_text(content)
        with pytest.raises(InputError, match=cause):
            read_times(tmp_path)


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
    assert len(found[HEADLINE]) == 4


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
    """The time and the accuracy at which each name is drawn."""
    return {text.get_text(): tuple(text.xy) for text in figure.axes[0].texts}


def test_crowded_points_stay_in_place_and_their_names_apart(run):
    with style.applied(Look()):
        figure = quality_and_speed(Runs(run(f"e{i}", s, 90) for i in range(5) for s in UNTUNED[:2]))
        boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert plotted(figure) == {f"e{i}": pytest.approx((15, 0.9)) for i in range(5)}
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 5


def test_the_plot_narrows_to_the_sets_that_a_users_encoder_ran(run):
    ours = [run("point_set", name, 90 if name == "eth80" else 20) for name in SUITE]
    figure = quality_and_speed(Runs([*ours, run("mine", "eth80", 50)]))
    assert plotted(figure) == {"mine": (15, 0.5), "PointSet": (15, 0.9)}
    assert figure.axes[0].get_title().endswith("ETH-80")


def test_robustness_is_drawn_and_listed_with_a_change_left_out(record, tmp_path):
    curve = {"curve_hidden": np.array([[0.1, 0.6, 0.5, 0.7], [0.4, 0.2, 0.1, 0.3]])}
    metrics = {"map_clean": 0.8, "map_changed": 0.4, "map_hidden": 0.4}
    records = [record("xshapeenc", metrics, "robustness", "eth80", curve)]
    assert build_report(records, tmp_path, ["robustness_curves", "robustness"]).stat().st_size
    (row,) = csv.DictReader((tmp_path / "tables/robustness.csv").read_text().splitlines())
    assert (row["Unchanged"], row["Partly hidden"], "Turned" in row) == ("0.8", "0.4", False)
