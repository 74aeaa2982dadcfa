"""The thirteen sets that `shapes20` adds, against an independent conversion and in the tasks."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

from xshapebench.corpus import stone_tools
from xshapebench.corpus.base import ShapeSet
from xshapebench.scripts.engine.config import build, compose
from xshapebench.tasks.base import Context
from xshapebench.tasks.classification import Classification
from xshapebench.tasks.classification.folds import assign_folds
from xshapebench.tasks.groups import shape_groups
from xshapebench.tasks.ranking import query_scores
from xshapebench.tasks.retrieval import Retrieval
from xshapeenc import ShapeEncoder
from xshapeenc.geometry.convert import to_polygons

# Published runs are known by these, so they must come out on every processor.
FINGERPRINTS = {
    "dendritic_spines": "88e49c8fc47bb155a76a",
    "white_cell_nuclei": "ee599f8abceac1f02db1",
    "coca_leaves": "2ac05f562d33934b18ad",
    "passiflora_leaves": "b084a2643b01194634ee",
    "charred_grains": "6edfbcc4c2125a439f6c",
    "molars": "6cd18aa93fe1659d4d04",
    "arrowheads": "c624af613d26705eb220",
    "taco_litter": "c789f10c27298876ce12",
    "sysu_vehicles": "071ff04da95eaff825b7",
    "weizmann_poses": "3ae5a64e0c06cf9aa177",
    "golf_features": "29c2ae14c38cbd9573eb",
    "omniglot": "6195b3cfdaba3fefc701",
}


def converted(name, reference_root):
    table = pd.read_csv(reference_root / f"sets/{name}.csv.gz", dtype=str, keep_default_na=False)
    ids = table.id.str.partition("_")[2] if name == "passiflora_leaves" else table.id
    return table.set_index(ids)


def overlap(a, b, scaled):
    """Intersection over union, about the centroids."""

    def centred(shape):
        centre, size = shapely.get_coordinates(shape.centroid), shape.area**0.5 if scaled else 1
        return shapely.make_valid(shapely.transform(shape, lambda xy: (xy - centre) / size))

    a, b = centred(a), centred(b)
    return (shared := (a & b).area) / (a.area + b.area - shared)


def check_against(data, name, table, shared):
    """At least `shared` shapes are in both, and those agree."""
    rows = np.flatnonzero([id_ in table.index for id_ in data.ids])
    assert len(rows) >= shared
    table = table.loc[data.ids[rows]]
    groups = [""] * len(rows) if data.groups is None else data.groups[rows].tolist()
    assert (data.labels[rows].tolist(), groups) == (table.label.tolist(), table.group.tolist())
    some = slice(None, None, len(rows) // 25)
    ours, theirs = to_polygons([data.shapes[row] for row in rows[some]]), table.wkt.iloc[some]
    scaled = name == "coca_leaves"  # the conversion is in centimetres
    scores = [overlap(a, shapely.from_wkt(b), scaled) for a, b in zip(ours, theirs, strict=True)]
    # Of a ring that crosses itself, the conversion keeps the largest lobe, and we keep all.
    assert np.median(scores) > 0.98
    assert np.mean(np.array(scores) > 0.95) > 0.9


def check_groups_stay_apart(data):
    groups = shape_groups(data)
    folds = assign_folds(data.labels, groups, Classification().folds, seed=0)
    assert set(folds) >= set(range(4))  # no coca has more than four plants
    assert np.mean(folds == -1) < 0.005
    if data.groups is None:
        return
    assert pd.Series(folds).groupby(data.groups).nunique().max() == 1
    # These codes tell the class within a group, and nothing outside it.
    pairs = np.unique(np.char.add(data.labels, data.groups), return_inverse=True)[1][::4]
    codes = np.random.default_rng(0).normal(size=(pairs.max() + 1, 16))[pairs]
    labels, has_twin = data.labels[::4], np.bincount(pairs)[pairs] > 1
    if has_twin.sum() > 30:
        ungrouped = query_scores(codes, labels, np.arange(len(codes)))[has_twin, 1]
        grouped = query_scores(codes, labels, shape_groups(data, False)[::4])[has_twin, 1]
        assert ungrouped.mean() == 1
        assert np.nanmean(grouped) < 0.7


@pytest.mark.parametrize("name", FINGERPRINTS)
def test_a_set_matches_its_conversion_and_keeps_its_groups_apart(name, data_root, reference_root):
    """One test for all three, since each load takes seconds."""
    dataset = build(
        compose([f"dataset={name}", f"data_root={data_root}", "cache_dir=null"]).dataset
    )
    data = dataset.load()
    assert len(data.ids) == dataset.count
    assert dataset.fingerprint() == FINGERPRINTS[name]
    assert getattr(dataset, "pinned", None) in (None, FINGERPRINTS[name])
    assert bool(dataset.group_means) == (data.groups is not None)
    table = converted(name, reference_root)
    assert Counter(data.labels.tolist()) == Counter(table.label)
    check_against(data, name, table, 1500 if name == "taco_litter" else len(table))  # a sample
    check_groups_stay_apart(data)


def test_so_does_the_start_of_the_sample_of_stone_tools(data_root, reference_root, monkeypatch):
    """Decoding all 1,500 would take as long as the other twelve sets."""
    monkeypatch.setattr(stone_tools, "_PER_CLASS", 50)
    dataset = stone_tools.StoneTools(data_root / "stone_tools")
    with pytest.warns(UserWarning, match="holds 150 shapes, but Stone tools has 1,500"):
        data = dataset.load()
    assert Counter(data.labels.tolist()) == {"Armature": 50, "Borer": 50, "Endscraper": 50}
    assert dataset.fingerprint() == "cc9401d1aa93927c00c8"
    check_against(data, "stone_tools", converted("stone_tools", reference_root), 50)
    check_groups_stay_apart(data)


class Given(ShapeSet):
    def __init__(self, data):
        self.data = data

    def fingerprint(self):
        return "given"

    def load(self):
        return self.data


class Proportions(ShapeEncoder):
    def transform(self, shapes):
        shapes = to_polygons(shapes)
        bounds, area = shapely.bounds(shapes), shapely.area(shapes)
        width, height = (bounds[:, 2:] - bounds[:, :2]).T
        ratios = [width / height, area / (width * height), area / shapely.length(shapes) ** 2]
        codes = np.log(ratios).T
        return (codes - codes.mean(axis=0)) / codes.std(axis=0)


@pytest.mark.parametrize("name", ["molars", "charred_grains"])
def test_shuffled_labels_give_chance(name, data_root, tmp_path):
    data = build(
        compose([f"dataset={name}", f"data_root={data_root}", "cache_dir=null"]).dataset
    ).load()
    shuffled = replace(data, labels=np.random.default_rng(0).permutation(data.labels))
    chance = 1 / len(set(data.labels))  # the classes are of one size
    error = np.sqrt(chance * (1 - chance) / len(data.ids))
    for task, metric in ((Classification(), "accuracy"), (Retrieval(), "precision_at_1")):
        true, none = (
            task.run(Proportions(), Given(each), Context()).metrics[metric]
            for each in (data, shuffled)
        )
        assert abs(none - chance) < 3 * error < true - chance
