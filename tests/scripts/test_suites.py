"""Cards and suites, as a user writes them in a config folder."""

import csv
import itertools
import re

import numpy as np
import pytest
import shapely

from xshapebench.scripts.engine import workers
from xshapebench.scripts.engine.cards import catalogue, stated_in
from xshapebench.scripts.engine.comparison import Plan
from xshapebench.scripts.engine.config import options
from xshapebench.scripts.engine.kept_cards import kept_cards
from xshapebench.scripts.engine.sweeps import parse_request, sweeps_of
from xshapebench.scripts.report.build import build_report
from xshapebench.scripts.report.results.names import data_card, departures
from xshapebench.scripts.storage.archive import read_runs
from xshapebench.scripts.storage.store import load_records
from xshapeenc.errors import InputError
from xshapeenc.util.sources import source_digest

SHAPES7 = """mendeley_9k eth80 bbbc010 osteosarcoma yan_buildings caltech101_silhouettes mpeg7"""
BOXES = """
import numpy as np
import shapely
from xshapebench.corpus.base import LabelledShapes, ShapeSet


class Boxes(ShapeSet):
    title = "Long and short boxes"
    class_means = "a box's proportions"

    def fingerprint(self):
        return "boxes"

    def load(self):
        shapes = [shapely.box(0, 0, 1 + n / 50 + 4 * (n % 2), 1) for n in range(12)]
        return LabelledShapes(shapes, (np.arange(12) % 2).astype(str), np.arange(12).astype(str))
"""


def write(folder, **files):
    for name, text in files.items():
        path = folder / f"{name.replace('__', '/')}.yaml"
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)


@pytest.fixture
def own(plugins, monkeypatch):
    """A config folder with a suite of two tables, in which boxes and wedges overlap a little."""

    def in_process(pending, count):  # a worker takes seconds to start
        return ((job, workers._attempt(job, record)) for job, record in pending)

    monkeypatch.setattr(workers, "_share_out", in_process)
    for seed, name in enumerate(["tiles", "sherds"]):
        rng, rows = np.random.default_rng(seed), ["id,kind,wkt"]
        for n in range(20):
            width, top = rng.uniform(10, 30), rng.uniform(0, 0.7) + 0.3 * (n % 2)
            shape = shapely.Polygon([(0, 0), (width, 0), (width * top, 10), (0, 10)])
            rows.append(f'{n},{"ab"[n % 2]},"{shapely.affinity.translate(shape, 500, 500)}"')
        (plugins / f"{name}.csv").write_text("\n".join(rows))
        config = f"defaults: [table, _self_]\npath: {plugins / name}.csv\nlabel: kind\n"
        write(plugins, **{f"dataset__{name}": config})
    write(plugins, suite__mine="title: My finds\nsets: [tiles, {dataset: sherds, domain: pots}]")
    write(plugins, encoder__steep="defaults: [simple, _self_]\npower: -2.0")
    return plugins


def rows_in(path):
    with path.open(newline="") as stream:
        return list(csv.DictReader(stream))


def points(*words):
    sweeps = sweeps_of(parse_request([*map(str, words)], "reproduce", ""))
    return [dict(zip(s, v, strict=True)) for s in sweeps for v in itertools.product(*s.values())]


def test_rivals_are_ranked_over_my_two_tables(call, own, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(own, cards="dataset: {tiles: {title: Roof tiles}}")
    words = ["suite=mine", "--config-dir", own, "rivals=[simple,steep]", "task=retrieval"]
    status, text = call("compare", *words)
    assert status == 0, text
    scores = {(r.encoder, r.dataset): r.metrics["map"] for r in load_records("outputs")}
    means = {n: (scores[n, "tiles"] + scores[n, "sherds"]) / 2 for n in ("simple", "steep")}
    assert means["simple"] != means["steep"]
    rows = rows_in(tmp_path / "outputs/compare_mine.csv")
    assert [row["Method"] for row in rows] == sorted(means, key=means.get, reverse=True)
    assert {row["Method"]: float(row["Mean"]) for row in rows} == pytest.approx(means)
    assert re.search(r"Rank +Method +Mean +Roof tiles +sherds", text)

    # The report knows the suite and the card without the config folder.
    for words, part in [([], "My finds"), (["suite=mine"], "")]:
        assert call("report", "leaderboard_retrieval", *words)[0] == 0
        again = rows_in(tmp_path / "outputs/tables/leaderboard_retrieval.csv")
        assert [(r["Part"], r["Roof tiles"]) for r in again] == [
            (part, r["Roof tiles"]) for r in rows
        ]


def test_a_set_joins_a_suite_and_an_encoder_the_leaderboard_by_their_own_files(call, own, tmp_path):
    module = own / f"boxes_{tmp_path.name}.py"
    module.write_text(BOXES)
    write(
        own,
        dataset__boxes=f"_target_: {module.stem}.Boxes",
        suite__more="sets: [tiles, boxes]",
        cards="encoder: {simple: {title: Roundness, tags: [leaderboard], departures: [no holes], "
        "tuned_on: [tiles]}}",
    )
    runs = {(p["task"], p["dataset"], p["encoder"]) for p in points("--config-dir", own)}
    assert {(t, d) for t, d, e in runs if e == "simple"} == {
        *itertools.product(["classification", "retrieval"], [*catalogue().suite.names, "polygons"])
    }
    moved = {(p["dataset"], p["encoder"]) for p in points("--config-dir", own, "suite=more")}
    assert {dataset for dataset, _ in moved} == {"tiles", "boxes"}
    assert {("boxes", "simple"), ("boxes", "point_set")} <= moved

    words = ["suite=more", "task=retrieval", "rivals=[simple,steep]"]
    words += ["--config-dir", own, f"out={tmp_path}/out"]
    assert call("compare", *words)[0] == 0
    rows = {row["Method"]: row for row in rows_in(tmp_path / "out/compare_more.csv")}
    mine, rival = rows["Roundness [no holes]"], rows["steep"]
    assert (mine["Tuned on"], rival["Tuned on"]) == ("tiles", "")
    assert mine["Mean, untuned"] == mine["Long and short boxes"]

    write(own, cards="encoder: {simple: {title: Compactness}}")
    _, text = call("compare", *words)
    assert "4 ok (4 already stored)" in text and "Compactness" in text and "†" not in text


def test_my_encoder_is_costed_and_placed_among_stored_rivals_though_a_set_is_missing(
    call, own, tmp_path
):
    write(own, suite__some="sets: [tiles, sherds, molars]")
    words = ["suite=some", "task=retrieval", "--config-dir", own, f"data_root={tmp_path}"]
    assert call("compare", *words, "rivals=[simple]", f"out={tmp_path}/theirs")[0] == 0
    words += ["encoder=point_set", f"runs={tmp_path}/theirs", f"out={tmp_path}/mine"]
    status, text = call("compare", *words)
    assert status == 0, text
    assert "To run: 2 runs, roughly 1 min" in text.partition("[1/")[0]
    assert {run.encoder for run in load_records(tmp_path / "mine")} == {"point_set"}
    rows = rows_in(tmp_path / "mine/compare_point_set.csv")
    place = [row["Method"] for row in rows].index("PointSet") + 1
    assert f"PointSet is number {place} of 2 in retrieval" in text
    assert re.search("Left out.*: Molars", text)


def test_a_title_on_my_class_names_my_row_and_is_no_part_of_its_code(call, plugins, tmp_path):
    (module,) = plugins.glob("simple_*.py")
    source = module.read_text().replace("    def __init__", '    title = "{}"\n\n    def __init__')
    module.write_text(source.format("My roundness"))
    words = ["encoder=simple", "profile=quick", f"out={tmp_path}/out", "--config-dir", plugins]
    assert call("run", *words)[0] == 0
    table = build_report(load_records(tmp_path / "out"), tmp_path / "out", ["retrieval_details"])
    assert "| My roundness |" in table.read_text()

    twins = {"a": source.format("A"), "b": source.format("B"), "c": source.replace("title", "kind")}
    digests = {}
    for name, text in twins.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "twin.py").write_text(text)
        with pytest.MonkeyPatch.context() as patch:
            patch.syspath_prepend(tmp_path / name)
            digests[name] = source_digest("twin")
    assert digests["a"] == digests["b"] != digests["c"]


def test_fetching_a_suite_goes_on_past_a_failure_and_names_it(call, own, tmp_path):
    write(own, suite__some="sets: [mendeley, polygons, tiles]")  # Mendeley has no address
    status, text = call("data", "fetch", "some", "--config-dir", own, f"data_root={tmp_path}")
    assert status == 2
    assert "mendeley was not fetched" in text and "tiles has nothing to fetch" in text
    assert "1 of 3 could not be fetched: mendeley" in text


@pytest.mark.parametrize(
    ("file", "text", "expected"),
    [
        ("cards", "simple: {title: A}", "under `encoder:`"),
        ("cards", "encoder: {simpel: {title: A}}", "not 'simpel'"),
        ("cards", "encoder: {simple: {titel: A}}", "not 'titel'"),
        ("cards", "encoder: {simple: {role: best}}", "not 'best'"),
        ("cards", "encoder: {simple: {tuned_on: mpeg7}}", "tuned_on must be a list"),
        ("cards", "encoder: {simple: {tuned_on: [mpeg]}}", "not 'mpeg'"),
        ("cards", "encoder: {simple: [", "is not YAML"),
        ("suite__a", "sets: [mpeg]", "not 'mpeg'"),
        ("suite__a", "sets: [mpeg7, mpeg7]", "each once"),
        ("suite__shapes7", "sets: [mpeg7]", "name of a published suite"),
    ],
)
def test_a_faulty_card_or_suite_is_refused_by_file_and_cause(plugins, file, text, expected):
    write(plugins, **{file: text})
    with pytest.raises(InputError, match=expected) as caught:
        stated_in(plugins)
    assert str(plugins) in str(caught.value)


@pytest.mark.parametrize(
    ("text", "expected"), [("[1", "damaged"), ('{"format_version": 2}', "later version")]
)
def test_kept_cards_that_cannot_be_read_say_so(tmp_path, text, expected):
    (tmp_path / "cards.json").write_text(text)
    with pytest.raises(InputError, match=expected):
        kept_cards(tmp_path)


def test_our_cards_name_real_configs_and_the_published_suite_is_as_it_was():
    ours = catalogue()
    assert {run.encoder for run in read_runs()} <= set(ours.encoders) <= set(options("encoder"))
    assert ours.suites["shapes7"].names == tuple(SHAPES7.split())
    assert set(ours.untuned(ours.suite)) == set(ours.suite.names) - set(SHAPES7.split())
    for suite in ours.suites.values():
        assert all(data_card(name).class_means and data_card(name).credit for name in suite.names)


@pytest.mark.parametrize(
    ("task", "encoder", "settings", "expected"),
    [
        ("retrieval", "vit", {"length": 512}, ["projected at random to 512 columns"]),
        ("retrieval", "vit", {"length": 768}, []),
        ("retrieval", "poly2vec", {}, ["without its layers"]),
        ("trc", "elliptic_fourier", {"normalisation": "first_ellipse"}, ["pose columns added"]),
    ],
)
def test_a_departure_is_named_only_where_it_holds(task, encoder, settings, expected):
    assert departures(task, encoder, settings) == expected


def test_an_experiment_picks_by_role_and_shares_lines_between_profiles(plugins):
    write(
        plugins,
        experiment__mine="each: task=retrieval dataset=polygons\n"
        "quick,cpu: ['encoder=@control,-blind']\n"
        "cpu: ['encoder=@ours+leaderboard,-@slow dataset=@shapes7,-@shapes7,eth80']",
    )

    def runs(profile):
        found = points("--config-dir", plugins, "experiments=[mine]", f"profile={profile}")
        return [(p["encoder"], p["dataset"]) for p in found]

    shared = [("one_shape", "polygons"), ("size_distance", "polygons")]
    assert (runs("quick"), runs("paper")) == (shared, [])
    ours = [("xshapeenc_invariant", "eth80"), ("xshapeenc_invariant2", "eth80")]
    assert runs("cpu") == shared + ours


def test_released_names_of_experiments_still_run_their_jobs():
    second = points("experiments=[invariant2]")
    assert {p["encoder"] for p in second} == {"xshapeenc_invariant2"}
    assert len({frozenset(p.items()) for p in second}) >= 35
    runs = {(p["dataset"], p["encoder"]) for p in points("experiments=[suite_retrieval]")}
    assert {("eth80", "point_set"), ("mpeg7", "nuftspec"), ("polygons", "nuftspec")} <= runs


def test_compare_keeps_to_the_protocol_that_is_given(tmp_path):
    def protocols(*words):
        words = ["task=topology", "dataset=city", "profile=quick", f"out={tmp_path}", *words]
        return {r.protocol for _, r in Plan(parse_request(words, "compare", "")).own("space2vec")}

    assert (protocols(), protocols("protocol=strict")) == ({"paper", "strict"}, {"strict"})
