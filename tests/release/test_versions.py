"""A declared version stands for the output, so that published runs outlive a refactoring.

The pins prove nothing right: they only notice change. ``XSHAPEBENCH_PIN=1 pytest`` adds the pin of
a new config, version or settings, and never replaces one that still applies.

Training magnifies the rounding by which processors differ. So what trains is pinned after its first
steps, and in double precision where it can be.
"""

import json
import os
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
import torch
from filelock import FileLock

from xshapebench.baselines.shape_embed import _vae
from xshapebench.scripts.engine.config import build, compose, options, resolved
from xshapebench.scripts.engine.identity import outdated, same_settings
from xshapebench.scripts.engine.settings import without_locations
from xshapebench.scripts.storage.archive import read_runs
from xshapebench.tasks.base import Context
from xshapeenc import Unavailable, XShapeEnc, rasterize

PINS = Path(__file__).with_name("pins.json")
SHAPES = [
    shapely.Polygon([(-0.5, -0.41), (0.62, -0.33), (0.13, 0.57)]),
    shapely.Polygon([(0, 0), (0.71, 0.03), (0.69, 0.2), (0.23, 0.21), (0.2, 0.63), (0.01, 0.6)]),
    shapely.Point(-0.2, 0.1).buffer(0.52, 5) - shapely.box(-0.43, 0.02, -0.11, 0.29),
    shapely.box(-0.6, -0.5, -0.13, -0.21) | shapely.Point(0.31, 0.27).buffer(0.19, 3),
]
# What each task is tried on, and by how much its numbers may round apart between processors.
TRIALS = {
    "reconstruction": ("dataset=xshapecorpus", 1e-6),
    "topology": ("dataset=city task.epochs=1 task.batch_size=1000", 1e-4),
    "trc": ("dataset=trc_generated task.steps=1 dataset.test_clips=3", 1e-3),
    "tsne": ("dataset=xshapecorpus", 1e-6),
}
UNRANKED = {"neighbours": "mean_cosine"}  # what is pinned in place of a main metric


def hold(name, version, node, values, tolerance):
    settings = without_locations(
        name.split("/")[0], resolved(node), Path("outputs/cache").resolve()
    )
    pins = json.loads(PINS.read_text())
    pin = pins.get(name)
    if pin and pin["version"] == version and same_settings(pin["settings"], settings):
        message = f"{name} has changed its output: raise its version, or undo the change"
        assert values == pytest.approx(pin["values"], abs=tolerance), message
        return
    assert os.environ.get("XSHAPEBENCH_PIN"), f"{name} has no pin: run with XSHAPEBENCH_PIN=1"
    with FileLock(PINS.with_name(".pins.lock")):
        pins = json.loads(PINS.read_text())
        pins[name] = {"version": version, "settings": settings, "values": values}
        lines = (f"{json.dumps(key)}: {json.dumps(pins[key])}" for key in sorted(pins))
        PINS.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def summary(encoder):
    """A few numbers that move with any column of the codes, of polygons and of a mask."""
    shapes = [*SHAPES, *rasterize(SHAPES[1:2], 40)]
    if encoder.capabilities.pairs == "only":
        return sketch(encoder.transform_pairs(SHAPES, SHAPES[::-1]))
    grounded = encoder.grounded().fit(SHAPES)
    return sketch(encoder.fit(shapes).transform(shapes)) + sketch(grounded.features(SHAPES))


def sketch(codes):
    size = np.linalg.norm(codes)
    waves = np.cos(np.outer(np.arange(codes.size) ** 2 % 1009, [1, 2, 3]))
    return np.round([np.log1p(size), *(codes.ravel() @ waves / (size or 1))], 8).tolist()


@contextmanager
def double_precision():
    torch.set_default_dtype(torch.float64)
    try:
        yield
    finally:
        torch.set_default_dtype(torch.float32)


def hold_encoder(name):
    words = ["encoder.steps=3"] if name == "shape_embed" else []
    node = compose([f"encoder={name}", *words, "profile=quick", "cache_dir=null"]).encoder
    encoder = build(node)
    try:
        encoder.check_available()
    except Unavailable as reason:
        pytest.skip(str(reason))
    if encoder.capabilities.needs_weights:  # fixed weights in single precision
        values, tolerance = summary(encoder), 1e-4
    else:
        with double_precision():
            values, tolerance = summary(encoder), 1e-6
    hold(f"encoder/{name}", encoder.output_version, node, values, tolerance)


@pytest.mark.parametrize("name", options("encoder"))
def test_an_encoders_codes_are_those_of_its_version(name, fetched_weights, monkeypatch):
    monkeypatch.setattr("xshapebench.baselines.pretrained._hub._has_bfloat16", lambda: False)
    hold_encoder(name)


@pytest.mark.parametrize("name", options("task"))
def test_a_tasks_score_is_that_of_its_version(name):
    words, tolerance = TRIALS.get(name, ("dataset=polygons dataset.jitter=0.15", 1e-3))
    config = compose([f"task={name}", *words.split(), "profile=quick", "cache_dir=null"])
    task = build(config.task)
    metric = UNRANKED.get(name, task.main_metric)
    result = task.run(XShapeEnc(64), build(config.dataset), Context())
    values = [result.metrics[metric], *(curve[-1] for curve in result.curves.values())]
    hold(f"task/{name}", task.version, config.task, np.round(values, 8).tolist(), tolerance)


@pytest.mark.parametrize("constant", ["_LEARNING_RATE", "_MATRIX_WEIGHT"])
def test_a_small_change_to_training_moves_the_pin(constant, monkeypatch):
    monkeypatch.setattr(_vae, constant, 1.05 * getattr(_vae, constant))
    with pytest.raises(AssertionError, match="raise its version"):
        hold_encoder("shape_embed")


def test_a_changed_output_needs_a_new_version(monkeypatch):
    transform = XShapeEnc.transform
    monkeypatch.setattr(XShapeEnc, "transform", lambda *given: 1.001 * transform(*given))
    with pytest.raises(AssertionError, match="raise its version"):
        hold_encoder("xshapeenc")
    monkeypatch.setattr(XShapeEnc, "version", 2)
    run = next(run for run in read_runs() if run.encoder == "xshapeenc")
    assert outdated(run) == ["xshapeenc"]
    assert outdated(replace(run, versions=run.versions | {"encoder": "2"})) == []


def test_every_published_run_has_todays_settings_and_versions():
    nodes = {}
    for run in (run for run in read_runs() if run.status == "ok"):
        assert not outdated(run), f"{run.title}: publish again"
        for part in ("task", "encoder"):
            name = getattr(run, part)
            if (part, name) not in nodes:
                nodes[part, name] = resolved(compose([f"{part}={name}"])[part])
            changed = [w.split("=")[0].split(".") for w in run.variant.split()]
            free = [key for owner, key, *_ in changed if owner == part]
            free += ["weights", "cache_dir", "seed", "protocol"]
            assert same_settings(run.config[part], nodes[part, name], free), run.title


@pytest.mark.parametrize("name", sorted({run.dataset for run in read_runs() if run.data}))
def test_published_runs_saw_todays_data(name, request):
    """If a generator must change, have its `former_fingerprint` return the new fingerprint."""
    if name.startswith("mendeley"):
        pytest.skip("unpacking Mendeley takes too long; publishing checks it")
    words = [f"dataset={name}", "cache_dir=null"]
    if not build(compose(words).dataset).generated:
        words.append(f"data_root={request.getfixturevalue('data_root')}")
    plain = [run for run in read_runs() if run.dataset == name and "dataset." not in run.variant]
    stored = {run.data for run in plain if run.data}
    assert stored == {build(compose(words).dataset).fingerprint()}
