"""A user's config keeps a name that we took after release d1f714e, and never passes for ours."""

import csv
import itertools
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
import shapely

from xshapebench.scripts.engine import taken_names, workers
from xshapebench.scripts.engine.cards import catalogue, stated_in
from xshapebench.scripts.engine.config import compose, hydra_session
from xshapebench.scripts.engine.sweeps import parse_request, sweeps_of
from xshapebench.scripts.engine.taken_names import taken_by, taken_in
from xshapebench.scripts.storage.archive import write_runs
from xshapebench.scripts.storage.store import load_records
from xshapeenc.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*stands in for the built-in")


@pytest.fixture
def own(plugins, monkeypatch, tmp_path, no_figures):
    """A config folder with its own molars, dinov2 and retrieval_leaderboard."""

    def in_process(pending, count):  # a worker takes seconds to start
        return ((job, workers._attempt(job, record)) for job, record in pending)

    monkeypatch.setattr(workers, "_share_out", in_process)
    monkeypatch.chdir(tmp_path)
    boxes = [shapely.box(500, 500, 510, 510 + n + 40 * (n % 2)) for n in range(12)]
    rows = [f'{"ab"[n % 2]},"{box}"' for n, box in enumerate(boxes)]
    (tmp_path / "teeth.csv").write_text("\n".join(["kind,wkt", *rows]))
    (plugins / "dataset").mkdir()
    files = {
        "dataset/molars": f"defaults: [table, _self_]\npath: {tmp_path}/teeth.csv\nlabel: kind",
        "dataset/upper": "defaults: [molars, _self_]\nskip: true",
        "encoder/dinov2": "defaults: [simple, _self_]\npower: 2.0",
        "experiment/retrieval_leaderboard": "cpu: [task=retrieval dataset=molars encoder=dinov2]",
    }
    for name, text in files.items():
        (plugins / f"{name}.yaml").write_text(text)
    return plugins


def points(*words):
    sweeps = sweeps_of(parse_request([*map(str, words)], "reproduce", ""))
    each = (itertools.product(s["task"], s["dataset"], s["encoder"]) for s in sweeps)
    return {point for sweep in each for point in sweep}


def test_the_names_that_are_always_ours_are_those_of_the_release():
    line = [
        "git",
        "-C",
        Path(__file__).parents[2],
        "ls-tree",
        "-r",
        "--name-only",
        "d1f714e",
        "conf",
    ]
    if (listed := subprocess.run(line, capture_output=True, text=True)).returncode:
        pytest.skip("the release is not in this checkout")
    files = {name for name in listed.stdout.split() if name.count("/") == 2}
    assert {name for name in files if "/published/" not in name} == {
        f"conf/{group}/{name}.yaml"
        for group, names in taken_names._ALWAYS_OURS.items()
        for name in names.split()
    }


def test_mine_wins_even_as_a_default_and_only_with_my_folder(own):
    with hydra_session():
        mine = compose(["dataset=upper", "encoder=dinov2"], str(own))
        ours = compose(["dataset=molars", "encoder=dinov2"])
    assert (mine.dataset.label, mine.dataset.skip, mine.encoder.power) == ("kind", True, 2.0)
    assert ours.dataset._target_.endswith(".Molars") and ours.encoder._target_.endswith(".DINOv2")
    with pytest.raises(InputError, match=r"needs the built-in dinov2, .* rename yours"):
        compose(["encoder=invariant2_dinov2"], str(own))
    (own / "dataset/molars.yaml").write_bytes(
        (taken_names.CONF / "dataset/molars.yaml").read_bytes()
    )
    assert taken_in(own) == ["encoder/dinov2", "experiment/retrieval_leaderboard"]


def test_our_cards_suites_and_experiments_stand_back(own):
    (own / "cards.yaml").write_text("encoder: {dinov2: {citation: Doe (2024)}}")
    (own / "suite").mkdir()
    (own / "suite/finds.yaml").write_text("sets: [molars]")
    with pytest.warns(UserWarning, match="stands in for the built-in"):
        cards = catalogue(stated_in(own))
    assert (cards.encoders["dinov2"].title, cards.encoders["dinov2"].tags) == ("", [])
    suite = cards.suites["shapes20"]
    assert (suite.title, len(suite.names)) == ("Twenty sets, without molars", 19)
    assert len(catalogue().suites["shapes20"].names) == 20

    mine, names = ("retrieval", "molars", "dinov2"), {"molars", "dinov2", "invariant2_dinov2"}
    assert points("-cd", own, "experiments=retrieval_leaderboard") == {mine}
    assert points("-cd", own) == {mine} | {p for p in points() if not names.intersection(p)}
    assert {dataset for _, dataset, _ in points("-cd", own, "suite=finds")} == {"molars"}


def test_runs_keep_my_names_and_are_never_shown_as_ours(own, call, tmp_path):
    words = ["task=retrieval", "dataset=molars", "encoder=dinov2", "--config-dir", own]
    assert call("run", *words)[0] == 0
    (run,) = load_records("outputs")
    assert (run.dataset, run.encoder, run.metrics["queries"]) == ("molars", "dinov2", 12)
    assert taken_by([run]) == ["dataset/molars", "encoder/dinov2"]

    # The release did not note this, and its classes tell instead.
    released = replace(run, provenance={"code": "0"})
    assert taken_by([released]) == taken_by([run])
    provenance = {key: value for key, value in run.provenance.items() if key != "taken"}
    ours = replace(run, key="a", metrics=run.metrics | {"map": 0.125}, provenance=provenance)
    assert taken_by([ours]) == []
    published = [replace(ours, encoder="vit"), replace(ours, key="b", dataset="eth80")]
    write_runs(published, tmp_path / "theirs")
    write_runs([released], tmp_path / "old")

    for place in ("outputs", "old"):
        with pytest.warns(UserWarning, match=r"2 run\(s\) of the built-in .* are left out"):
            status, text = call("report", "leaderboard_retrieval", f"runs=[{place},theirs]")
        assert status == 0, text
        table = (tmp_path / "outputs/tables/leaderboard_retrieval.md").read_text()
        assert "dinov2" in table and "molars" in table
        assert not [word for word in ("DINOv2", "Molars", "0.125", "Twenty") if word in table]

    status, text = call("compare", *words[:2], "-cd", own, "runs=theirs", "rivals=[dinov2,simple]")
    assert status == 0, text
    with (tmp_path / "outputs/compare_molars.csv").open() as stream:
        assert {row["Encoder"] for row in csv.DictReader(stream)} == {"dinov2", "simple"}


def test_a_folder_with_the_name_of_a_key_is_named_as_the_cause(own, call):
    (own / "out").mkdir()
    status, text = call("run", "--config-dir", own, "out=out")
    assert status == 2
    assert f"the folder {own}/out lies in the config folder" in text
