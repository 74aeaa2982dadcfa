"""Runs share a row only with one code and one config, and what is missing from it is counted."""

import csv
import re
import sys
from dataclasses import replace

import pytest

from xshapebench.scripts.engine.jobs import describe
from xshapebench.scripts.engine.sweeps import jobs_of, parse_request
from xshapebench.scripts.report.ranking import python_line, rankings
from xshapebench.scripts.report.results.gathering import gather, load_results, set_apart
from xshapebench.scripts.storage.archive import read_runs
from xshapeenc.util import sources

pytestmark = pytest.mark.usefixtures("no_figures")

TRIAL = {"task": ["retrieval"], "dataset": ["polygons"], "seed": ["0"]}


@pytest.fixture
def edit(plugins, monkeypatch):
    """Change the user's module or config, as if between two commands."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def change(pattern, old, new):
        (file,) = plugins.glob(pattern)
        file.write_text(file.read_text().replace(old, new))
        sys.modules.pop(file.stem, None)
        sources._read.cache_clear()

    return change


@pytest.fixture
def stored(plugins, tmp_path):
    """Runs of a sweep as a store would give them, with nothing run."""
    clock = iter(range(1, 100))

    def make(encoder="simple", **axes):
        words = ["profile=quick", f"out={tmp_path}", "--config-dir", str(plugins)]
        sweep = TRIAL | {"encoder": [encoder]} | axes
        runs = [describe(job) for job in jobs_of(parse_request(words, "reproduce", ""), [sweep])]
        when = {"chosen_at": next(clock)} if hasattr(runs[0], "chosen_at") else {}
        return [replace(run, status="ok", metrics={"map": 0.5}, **when) for run in runs]

    return make


def variants(records, **options):
    return [re.sub(r"(code|content)=\w+", r"\1", r.variant) for r in set_apart(records, **options)]


def test_seeds_from_before_an_edit_stand_apart_in_the_report(call, plugins, edit, tmp_path):
    words = ["encoder=simple", "profile=quick", f"out={tmp_path}", "--config-dir", plugins]
    call("run", "seed=1", *words)
    edit("encoder/simple.yaml", "power: 1.0", "power: -9.0")
    call("run", *words)
    new, old = load_results(tmp_path).sort_values("seed")["map"]
    assert abs(new - old) > 0.002
    assert call("report", "retrieval_details", f"out={tmp_path}")[0] == 0
    plain, apart = (tmp_path / "tables/retrieval_details.md").read_text().split("Set apart: ")
    assert f"{new:.3f} ±" in plain and f"{old:.3f} ±" in apart
    assert apart.startswith("the encoder's settings have changed since")
    assert "encoder.power=1.0" in apart


def test_a_set_that_was_not_run_again_leaves_the_row(stored, edit):
    runs = stored(**{"dataset.count": ["36"]})
    edit("*.py", "** 2", "** 3")
    runs += stored(seed=["0", "1"])
    assert variants(runs) == ["dataset.count=36 encoder.earlier_code", "", ""]
    assert variants(runs, by_version=True) == ["dataset.count=36", "", ""]


def test_the_rows_of_a_sweep_show_an_edit_that_only_some_have_seen(stored, edit):
    runs = stored(**{"encoder.power": ["2"]})
    edit("encoder/simple.yaml", "fault: null", "fault: none")
    assert variants(runs + stored(**{"encoder.power": ["3"]})) == [
        "encoder.earlier_settings=True encoder.fault=None encoder.power=2.0",
        "encoder.power=3.0",
    ]


def test_a_changed_file_parts_a_row_but_one_for_each_seed_does_not(stored, edit, tmp_path):
    edit("encoder/simple.yaml", "power: 1.0", "power: ${seed}")
    edit("encoder/simple.yaml", "fault: null", f"fault: {tmp_path}/net${{.power}}")
    for seed in "01":
        (tmp_path / f"net{seed}").write_text(seed)
    runs = stored(seed=["0", "1"])
    assert variants(runs) == ["", ""]
    (tmp_path / "net1").write_text("trained further")
    assert variants(runs[1:] + stored(seed=["1"], **{"dataset.count": ["36"]})) == [
        "encoder.earlier_settings=True encoder.fault.content",
        "dataset.count=36",
    ]


def test_published_rows_stand_whatever_is_run_under_their_names():
    published = read_runs()
    assert set_apart(published) == published
    run = next(r for r in published if (r.task, r.encoder) == ("retrieval", "point_set"))
    other = run.config | {"encoder": run.config["encoder"] | {"length": 64}}
    mine = [
        replace(run, key="a", seed=1, provenance={"encoder_code": "new"}, chosen_at=1),
        replace(run, key="b", config=other, chosen_at=2),
    ]
    rows = {r.key: r.variant for r in gather(["published"], own=mine)}
    assert [rows[key] for key in (run.key, "a", "b")] == ["", "", "encoder.length=64"]


def test_a_sweep_counts_the_seeds_that_failed(call, plugins, edit, tmp_path):
    edit("*.py", "power, fault\n", "power, fault\n        1 / (power != 2 or fault != 1)\n")
    edit("encoder/simple.yaml", "fault: null", "fault: ${seed}")
    words = ["encoder=simple", "profile=quick", f"out={tmp_path}", "--config-dir", plugins]
    _, text = call("run", "-m", "encoder.power=1,2", "seed=0,1,2", "dataset.count=36", *words)
    assert re.search(r"^ *2 .* 2 of 3 seeds", text, re.MULTILINE)
    with next(tmp_path.glob("hydra/*/summary.csv")).open(encoding="utf-8-sig") as stream:
        assert [row["Note"] for row in csv.DictReader(stream)] == ["", "2 of 3 seeds"]


def test_a_ranking_says_what_a_row_lacks(stored):
    *done, lost = stored(seed=["0", "1", "2"])
    done = [replace(run, notes={"random_weights": ""}) for run in done]
    (ranking,) = rankings(done, [], None, [replace(lost, status="failed")])
    assert "simple (random weights) (2 of 3 seeds) (this run)" in str(ranking)


def test_the_winners_line_builds_what_was_scored(stored, plugins, edit):
    def built(run):
        exec(python_line(run), names := {})
        return names["encoder"]

    edit("*.py", "fault=None):", "fault=None, weights=None):\n        self.weights = weights")
    edit(
        "*.py",
        "    def transform",
        "    def weights_fingerprint(self): return 'f'\n    def transform",
    )
    assert built(stored(**{"+encoder.weights": ["net.pt"]})[0]).weights == "net.pt"
    assert built(stored()[0]).weights is None

    inner = "{_target_: xshapeenc.XShapeEnc, length: 32}"
    (plugins / "encoder/holder.yaml").write_text(
        (plugins / "encoder/simple.yaml").read_text().replace("null", inner)
    )
    assert built(stored("holder")[0]).fault.width == 32
    (clip,) = stored("clip")
    encoder = clip.config["encoder"] | {"weights": "a fingerprint"}
    assert built(replace(clip, config={"encoder": encoder})).length == 512
