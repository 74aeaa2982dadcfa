import shutil
import subprocess
import sys

import numpy as np
import pytest

from xshapebench.scripts.engine.config import build, compose, options
from xshapebench.scripts.engine.sweeps import jobs_of, parse_request, sweeps_of
from xshapebench.scripts.storage.store import Store, load_records


def test_a_run_is_stored_whole_once_and_survives_a_move(call, rows_of, tmp_path):
    out = tmp_path / "résultats (1)"
    words = ["run", "encoder=xshapeenc_mag", "encoder.length=64", "profile=quick", f"out={out}"]
    assert call(*words)[0] == 0
    assert "already stored" in call(*words)[1]
    moved = shutil.move(out, tmp_path / "moved")
    (record,) = load_records(moved)
    assert (record.dataset, record.variant, record.generated) == (
        "polygons",
        "encoder.length=64",
        True,
    )
    assert record.config["encoder"]["length"] == record.metrics["width"] == 64
    assert record.provenance["version.numpy"] == np.__version__
    assert record.data and record.provenance["code"] and record.metrics["run_seconds"] > 0
    assert record.arrays()["scores"].mean() == pytest.approx(record.metrics["map"], abs=1e-3)
    (row,) = [row for row in rows_of(moved) if row["metric"] == "map"]
    assert (float(row["value"]), row["status"]) == (record.metrics["map"], "ok")


def test_a_sweep_goes_on_past_a_failure_and_reuses_codes(call, plugins, rows_of, tmp_path):
    words = [
        "run",
        "-m",
        "--config-dir",
        plugins,
        "encoder=simple",
        "profile=quick",
        f"out={tmp_path}",
    ]
    with pytest.raises(RuntimeError, match="broken"):
        call(*words, "encoder.fault=raise,null")
    failed = [row for row in rows_of(tmp_path) if row["status"] == "failed"]
    assert [row["reason"] for row in failed] == ["RuntimeError: =broken <on> purpose"]
    before, (cached,) = rows_of(tmp_path), (tmp_path / "cache/codes").glob("*.npz")
    call(*words, "force=true")
    assert rows_of(tmp_path) == before
    assert len(Store(tmp_path)._runs()) == 2
    written, whole = cached.stat().st_mtime_ns, cached.read_bytes()
    call(*words, "seed=1")
    assert cached.stat().st_mtime_ns == written
    cached.write_bytes(whole[: len(whole) // 2])
    call(*words, "seed=2")
    assert len({row["value"] for row in rows_of(tmp_path) if row["metric"] == "map"}) == 1


def test_missing_weights_make_a_skipped_row(call, rows_of, tmp_path):
    status, text = call("run", "encoder=clip", f"encoder.path={tmp_path}/none", f"out={tmp_path}")
    assert status == 0 and "not run" in text
    (row,) = rows_of(tmp_path)
    assert (row["status"], row["value"]) == ("skipped", "")


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("run encoder=xshapenc", "no encoder 'xshapenc'; choose from angular_sweep, "),
        ("reproduce profile=fast", "choose from cpu, paper, quick"),
        ("reproduce experiments=[retreival]", "no experiment 'retreival'; choose from "),
        ("run task=topology dataset=polygons", "choose from city, osm"),
        ("run encoder=xshapeenc_relation", "pairs, not single shapes; choose from angular_sweep"),
        ("run encoder.lenght=3", "lenght"),
        ("run encoder.length=0", "length must be a whole number"),
        ("run encoder.length=99999", "limit of 16,384"),
        ("run seed=a", "seed must be"),
        ("run dataset=mpeg7 data_root=nowhere", "data fetch mpeg7"),
        ("compare", "encoder=NAME"),
        ("report", "holds no runs"),
        ("ui", "holds no store"),
        ("rerun", "choose from run, reproduce"),
    ],
)
def test_a_mistake_gets_one_line(call, tmp_path, words, expected):
    status, text = call(*words.split(), f"out={tmp_path}")
    assert status == 2
    assert len(text.splitlines()) == 1
    assert expected in text


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from xshapebench.scripts.cli import main; main(['--help']);"
        "import xshapebench.scripts.commands.encode, xshapebench.scripts.commands.run;"
        "assert not {'mlflow', 'torch'} & set(sys.modules)"
    )
    assert "reproduce" in subprocess.check_output([sys.executable, "-c", script], text=True)


def test_every_task_and_data_set_config_builds():
    for part, attribute in [("task", "main_metric"), ("dataset", "credit")]:
        for name in options(part):
            given = ["dataset.path=mine"] * (name in ("folder", "osm"))
            assert hasattr(build(compose([f"{part}={name}", *given])[part]), attribute)


@pytest.mark.parametrize("profile", ["quick", "cpu", "paper"])
def test_experiments_name_real_configs_and_cover_every_task(profile):
    sweeps = sweeps_of(parse_request([f"profile={profile}"], "reproduce", ""))
    named = {
        part: {name for s in sweeps for name in s[part]} for part in ("task", "dataset", "encoder")
    }
    assert named["task"] == set(options("task"))
    assert all(names <= set(options(part)) for part, names in named.items())
    if profile == "quick":
        made = [build(compose([f"dataset={name}"]).dataset) for name in named["dataset"]]
        assert all(dataset.generated for dataset in made)


def test_seeds_count_on_and_defaults_are_no_variant(tmp_path):
    request = parse_request(["seed=10", f"out={tmp_path}"], "reproduce", "")
    sweep = {
        "task": ["retrieval"],
        "dataset": ["polygons"],
        "encoder": ["xshapeenc"],
        "seed": ["10"],
    }
    jobs = jobs_of(request, [sweep, sweep | {"encoder.length": ["512", "64"]}])
    assert [job.changes for job in jobs] == [{}, {"encoder.length": 64}]
    seeds = {seed for s in sweeps_of(request) for seed in s["seed"]}
    assert seeds == {"10", "11", "12", "13", "14"}
