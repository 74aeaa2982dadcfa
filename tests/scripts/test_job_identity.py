"""However a setting is changed, the run gets a row of its own."""

import csv
import sys

import pytest
import shapely

from xshapebench.scripts.engine.jobs import describe
from xshapebench.scripts.engine.sweeps import jobs_of, parse_request
from xshapebench.scripts.storage.store import load_records
from xshapeenc.util import sources

pytestmark = pytest.mark.usefixtures("no_figures")

TRIAL = {"task": ["retrieval"], "dataset": ["polygons"], "encoder": ["mine"], "seed": ["0"]}
FUNCTION = "_target_: xshapebench.baselines.adapters.Function\nfunction: {}.describe\n"
DESCRIBE = """
import numpy as np, shapely
def describe(polygons):
    return np.column_stack([shapely.area(polygons), {}])
"""


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def described(plugins, *words, **axes):
    words = ["encoder=mine", *words, "profile=quick", f"out={plugins.parent}/out"]
    words += ["--config-dir", str(plugins)]
    jobs = jobs_of(parse_request(words, "reproduce", ""), [TRIAL | axes])
    return [describe(job) for job in jobs]


@pytest.fixture
def grouped(plugins):
    """An encoder whose power comes from a config group with this default."""
    (module,) = plugins.glob("*.py")

    def make(default):
        head = f"defaults:\n  - trunk: {default}\n_target_: {module.stem}.Simple\n"
        files = {"encoder/mine.yaml": head + "length: ${oc.select:size,3}\n"}
        for name, power in {"small": 1, "large": 4}.items():
            files[f"encoder/trunk/{name}.yaml"] = f"# @package encoder\npower: {power}\n"
        files["preset/broken.yaml"] = "# @package _global_\nencoder:\n  fault: raise\n"
        write(plugins, files)

    return make


def test_a_sweep_over_a_config_group_has_a_row_for_each(call, plugins, grouped, tmp_path):
    grouped("small")
    words = ["encoder=mine", "encoder/trunk=large,small", "profile=quick", f"out={tmp_path}"]
    assert call("run", "-m", *words, "--config-dir", plugins)[0] == 0
    powers = {r.variant: r.config["encoder"]["power"] for r in load_records(tmp_path)}
    assert powers == {"": 1, "encoder.power=4": 4}


@pytest.mark.parametrize(
    ("default", "words", "variant"),
    [
        ("small", "encoder/trunk=large", "encoder.power=4"),
        ("???", "encoder/trunk=small", "encoder.power=1"),
        ("small", "+preset=broken", "encoder.fault=raise"),
        ("small", "+size=5", "encoder.length=5"),
        ("small", "encoder={power:2}", "encoder.power=2"),
    ],
)
def test_a_setting_names_the_row_however_it_was_set(plugins, grouped, default, words, variant):
    grouped(default)
    assert [record.variant for record in described(plugins, words)] == [variant]


def test_a_removed_setting_names_the_row(plugins, grouped):
    grouped("small")
    assert described(plugins, "~encoder.power=1")[0].variant == "encoder.power=(unset)"


@pytest.mark.parametrize("verb", ["run", "compare"])
def test_a_config_with_one_of_our_names_is_not_passed_over(call, plugins, tmp_path, verb):
    (plugins / "encoder/simple.yaml").rename(plugins / "encoder/point_set.yaml")
    words = ["encoder=point_set", "dataset=polygons", "task=retrieval", "profile=quick"]
    status, text = call(verb, *words, "rivals=[]", f"out={tmp_path}", "--config-dir", plugins)
    assert status == 2
    assert "point_set.yaml has the same name as the built-in encoder" in text


def test_two_files_of_one_name_get_a_row_each(call, plugins, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save(site, heights):
        rows = [f'{"ab"[n % 2]},"{shapely.box(0, 0, 1, h)}"' for n, h in enumerate(heights)]
        write(tmp_path, {f"{site}/cells.csv": "\n".join(["kind,wkt", *rows])})

    def run(*words):
        words = [*words, "dataset=table", "dataset.label=kind", "encoder=simple"]
        status, text = call("run", *words, "--config-dir", plugins)
        assert status == 0, text
        with (tmp_path / "outputs/metrics.csv").open() as stream:
            rows = [row for row in csv.DictReader(stream) if row["metric"] == "precision_at_1"]
        return {row["variant"].rpartition("=")[2]: float(row["value"]) for row in rows}

    save("siteA", [1, 8, 1.1, 9])
    save("siteB", [1, 1.1, 8, 9])
    both = run("-m", "dataset.path=siteA/cells.csv,siteB/cells.csv")
    assert both == {"siteA/cells.csv": 1, "siteB/cells.csv": 0}
    save("siteB", [1, 7, 1.2, 9])  # an edited file keeps its row, and so does a moved one
    (tmp_path / "siteA").rename(tmp_path / "moved")
    run(f"dataset.path={tmp_path}/siteB/cells.csv")
    assert run("dataset.path=moved/cells.csv") == {"siteA/cells.csv": 1, "siteB/cells.csv": 1}


def test_an_edit_of_an_adapted_function_repeats_the_run(call, plugins, tmp_path, monkeypatch):
    name = f"describe_{tmp_path.name}"
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    write(plugins, {"encoder/mine.yaml": FUNCTION.format(name)})
    scores = []
    for second in ("np.ones(len(polygons))", "shapely.area(polygons)"):
        write(plugins, {f"{name}.py": DESCRIBE.format(second)})
        sys.modules.pop(name, None)
        sources._read.cache_clear()
        call("run", "encoder=mine", "profile=quick", f"out={tmp_path}", "--config-dir", plugins)
        scores += [record.metrics["map"] for record in load_records(tmp_path)]
    assert scores[0] > scores[1] + 0.1  # the second gives every shape one direction


def test_a_modules_weights_are_part_of_the_run(plugins, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "_target_: xshapebench.baselines.adapters.TorchModule\nmodule: torch.nn.Flatten\n"
    write(tmp_path, {"plugins/encoder/mine.yaml": text + "takes: masks\n", "masks/a.png": ""})
    drawn = described(plugins, seed=["0", "1"])
    assert [(r.variant, r.config["encoder"]["seed"], r.files) for r in drawn] == [
        ("", seed, {}) for seed in (0, 1)
    ]
    keys = set()
    for content in "ab":
        write(tmp_path, {"net.pt": content})
        keys.add(described(plugins, "+encoder.checkpoint=net.pt")[0].key)
    assert len(keys) == 2
