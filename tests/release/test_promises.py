"""What was written against a released commit, or stored with one, still works."""

import ast
import csv
import inspect
import json
import pickle
import re
from importlib import import_module

import numpy as np
import pytest
import yaml
from hydra.utils import get_object

from xshapebench.corpus.xshapecorpus import place
from xshapebench.scripts.cli import main
from xshapebench.scripts.engine.config import CONF, build, compose, options
from xshapebench.scripts.engine.identity import comparable
from xshapebench.scripts.storage.archive import read_runs
from xshapebench.scripts.storage.store import Store
from xshapeenc import InvariantEnc, read_shapes
from xshapeenc.io.codes import load_codes
from xshapeenc.util.storage import load_arrays

RUN = ["run", "task=topology", "dataset=city", "encoder=size_distance"]
MAKE = f"""
import json, pathlib, xshapeenc
from xshapebench.scripts.cli import main
from xshapebench.scripts.published import write_runs
from xshapebench.scripts.store import load_records
assert not hasattr(xshapeenc.ShapeEncoder, "version")
small = ["dataset.max_depth=2", "dataset.per_depth=3"]
assert main(["corpus", "-o", "corpus.geojson", *small]) == 0
for suffix in ("npy", "csv", "parquet"):
    assert main(["encode", "corpus.geojson", "-o", "codes." + suffix, "encoder.length=64"]) == 0
assert main({RUN}) == 0
assert main(["run", "profile=quick", "encoder=xshapeenc_mag", "encoder.length=64"]) == 0
assert main(["run", "profile=quick", "encoder=clip", "encoder.path=nowhere"]) == 0
records = load_records("outputs")
write_runs(records, pathlib.Path("archive"))
held = [r.plain() | {{"arrays": {{k: v.tolist() for k, v in r.arrays().items()}}}} for r in records]
pathlib.Path("held.json").write_text(json.dumps(held))
"""


SECOND = "d1f714e"
QUICK = ["run", "profile=quick", "encoder=xshapeenc_mag", "encoder.length=64"]
MAKE_SECOND = f"""
import json, pathlib, pickle, xshapeenc
from xshapebench.scripts.cli import main
from xshapebench.scripts.storage.archive import write_runs
from xshapebench.scripts.storage.store import Store
assert xshapeenc.XShapeEnc.__module__ == "xshapeenc.encoder"
assert main(["corpus", "-o", "corpus.geojson", "dataset.max_depth=2", "dataset.per_depth=3"]) == 0
for suffix in ("npy", "csv", "parquet", "geoparquet"):
    words = ["encoder=xshapeenc_joint", "encoder.length=64", "--keep", "all"]
    assert main(["encode", "corpus.geojson", "-o", "codes." + suffix, *words]) == 0
assert main({QUICK}) == 0
records = Store(pathlib.Path("outputs")).records()
write_runs(records, pathlib.Path("archive"))
held = [r.plain() | {{"arrays": {{k: v.tolist() for k, v in r.arrays().items()}}}} for r in records]
pathlib.Path("held.json").write_text(json.dumps(held))
shapes = xshapeenc.read_shapes("corpus.geojson")
fitted = [xshapeenc.XShapeEnc(16, "joint").fit(shapes), xshapeenc.FusedEnc(16).fit(shapes)]
codes = [encoder.transform(shapes) for encoder in fitted]
pathlib.Path("pickled").write_bytes(pickle.dumps((shapes, fitted, codes, xshapeenc.InvariantEnc())))
"""
releases = pytest.mark.parametrize("commit", ["3766509", SECOND])


def public_names(site):
    for path in [*site.glob("xshapeenc/**/*.py"), *site.glob("xshapebench/*/**/*.py")]:
        module = ".".join(path.relative_to(site).with_suffix("").parts).removesuffix(".__init__")
        if "._" in module:
            continue
        body = ast.parse(path.read_text(encoding="utf-8")).body
        for line in body:
            if isinstance(line, ast.Assign) and ast.unparse(line.targets[0]) == "__all__":
                defined = {getattr(node, "name", None): node for node in body}
                yield from ((module, n, defined.get(n)) for n in ast.literal_eval(line.value))


def callables(name, node, today):
    """Each function, public method and constructor: its name, its old node and today's object."""
    if isinstance(node, ast.FunctionDef):
        yield name, node, today
    for member in node.body if isinstance(node, ast.ClassDef) else ():
        if isinstance(member, ast.FunctionDef) and re.match("__init__|[^_]", member.name):
            yield f"{name}.{member.name}", member, getattr(today, member.name)


@releases
def test_every_released_name_is_found_and_takes_its_arguments(site_of, commit):
    names = list(public_names(site_of(commit)))
    assert len(names) > 150
    for module, name, node in names:
        for title, old, today in callables(name, node, getattr(import_module(module), name)):
            if inspect.isfunction(today):
                now, before = inspect.signature(today).parameters, [a.arg for a in old.args.args]
                if not any(p.kind == p.VAR_POSITIONAL for p in now.values()):
                    assert list(now)[: len(before)] == before, title
                if not any(p.kind == p.VAR_KEYWORD for p in now.values()):
                    assert {a.arg for a in old.args.kwonlyargs} <= set(now), title


@releases
def test_every_released_config_keeps_its_keys_and_its_target(site_of, commit):
    conf = site_of(commit) / "xshapebench/conf"
    for path in conf.glob("*/*.yaml"):
        if path.parent.name in ("experiment", "profile"):
            assert path.stem in options(path.parent.name)
    assert set(yaml.safe_load((conf / "config.yaml").read_text())) - {"defaults", "hydra"} <= set(
        compose([])
    )
    for group in ("task", "dataset", "encoder"):
        for path in (conf / group).glob("*.yaml"):
            before = yaml.safe_load(path.read_text())
            today = yaml.safe_load((CONF / group / path.name).read_text())
            assert set(before) <= set(today), path.name
            assert issubclass(get_object(today["_target_"]), get_object(before["_target_"]))


def test_what_the_release_stored_opens_whole(run_released, tmp_path, monkeypatch, capfd):
    run_released(MAKE, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", [""])

    corpus = read_shapes("corpus.geojson")
    small = ["dataset.max_depth=2", "dataset.per_depth=3", "dataset.operands=broad"]
    grown = build(compose(["dataset=xshapecorpus", *small]).dataset)
    assert corpus.ids == [shape.id for shape in grown.shapes()]
    for stored, shape in zip(corpus, grown.shapes(), strict=True):
        assert stored.hausdorff_distance(place(shape.geometry, shape.pose)) < 1e-9
    for suffix in ("npy", "csv", "parquet"):
        codes = load_codes(f"codes.{suffix}")
        assert codes.ids == corpus.ids
        np.testing.assert_allclose(codes.codes, codes.encoder.transform(corpus), atol=1e-12)
    caches = list((tmp_path / "outputs/cache").rglob("*.npz"))
    assert caches and all(load_arrays(path) for path in caches)

    held = json.loads((tmp_path / "held.json").read_text())
    for records in (Store(tmp_path / "outputs").records(), read_runs(tmp_path / "archive")):
        for before, record in zip(held, records, strict=True):
            arrays = {name: values.tolist() for name, values in record.arrays().items()}
            today = record.plain() | {"arrays": arrays, "data": record.former_data or record.data}
            assert {name: today[name] for name in before} == before
        (carried,) = [record for record in records if record.task == "topology"]
        assert any(comparable(carried, run) and run.data == carried.data for run in read_runs())

    def rows():
        with (tmp_path / "outputs/metrics.csv").open(newline="") as stream:
            return list(csv.DictReader(stream))

    before = rows()
    capfd.readouterr()
    assert main([*RUN, "reuse=version"]) == 0
    assert "already stored" in capfd.readouterr().out
    assert rows() == before

    # Its code has changed, so a plain run is repeated. It takes the old one's place and agrees.
    assert main(RUN) == 0
    (repeated,) = [
        record for record in Store(tmp_path / "outputs").records() if record.task == "topology"
    ]
    assert repeated.key != carried.key
    assert repeated.metrics["accuracy"] == pytest.approx(carried.metrics["accuracy"], abs=1e-9)


def test_what_the_second_release_stored_opens_whole(run_at, tmp_path, monkeypatch, capfd):
    run_at(SECOND, MAKE_SECOND, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", [""])

    corpus = read_shapes("corpus.geojson")
    for suffix in ("npy", "csv", "parquet", "geoparquet"):
        codes = load_codes(f"codes.{suffix}")
        assert (codes.ids, codes.settings["format_version"]) == (corpus.ids, 2)
        assert codes.attributes["depth"] == corpus.attributes["depth"]
        np.testing.assert_allclose(codes.codes, codes.encoder.transform(corpus), atol=1e-12)
    assert all(a.equals(b) for a, b in zip(codes.geometry, corpus, strict=True))
    caches = list((tmp_path / "outputs/cache").rglob("*.npz"))
    assert caches and all(load_arrays(path) for path in caches)
    shapes, fitted, made, invariant = pickle.loads((tmp_path / "pickled").read_bytes())
    for encoder, before in zip(fitted, made, strict=True):
        np.testing.assert_allclose(encoder.transform(shapes), before, atol=1e-12)
    assert type(invariant) is InvariantEnc

    held = json.loads((tmp_path / "held.json").read_text())
    for records in (Store(tmp_path / "outputs").records(), read_runs(tmp_path / "archive")):
        for before, record in zip(held, records, strict=True):
            arrays = {name: values.tolist() for name, values in record.arrays().items()}
            today = record.plain() | {"arrays": arrays}
            assert {name: today[name] for name in before} == before

    rows = (tmp_path / "outputs/metrics.csv").read_text()
    capfd.readouterr()
    assert main([*QUICK, "reuse=version"]) == 0
    assert "already stored" in capfd.readouterr().out
    assert (tmp_path / "outputs/metrics.csv").read_text() == rows


def test_the_second_releases_published_runs_open(site_of):
    folder = site_of(SECOND) / "xshapebench/results"
    records = read_runs(folder)
    assert len(records) == len(json.loads((folder / "runs.json").read_text())["runs"]) > 500
    assert sum(bool(record.arrays()) for record in records) > 100
