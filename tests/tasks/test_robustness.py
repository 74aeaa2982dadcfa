"""Each change does what its strength says, and the scores are those of plain retrieval."""

import numpy as np
import pytest
import shapely
from shapely import Polygon, affinity

from xshapebench.baselines.cellprofiler_zernike import CellProfilerZernike
from xshapebench.baselines.signed_distance import SignedDistance
from xshapebench.corpus.polygons import Polygons
from xshapebench.tasks.base import Context
from xshapebench.tasks.retrieval import Retrieval
from xshapebench.tasks.robustness import Robustness
from xshapebench.tasks.robustness.changes import CHANGES
from xshapeenc import InputError, ShapeEncoder, Unavailable, unit_polygons

ELL = unit_polygons([Polygon([(3, 3), (16, 3), (16, 7), (8, 7), (8, 14), (3, 14)])])[0]


def changed(name, strength, shape=ELL):
    return CHANGES[name].apply(shape, strength, np.random.default_rng(0))


def test_turning_and_hiding_are_as_strong_as_stated():
    turned = changed("turned", 30)
    assert any(turned.equals_exact(affinity.rotate(ELL, a, (0, 0)), 1e-9) for a in (30, -30))
    for share in (0.05, 0.4):
        rest = changed("hidden", share)
        assert rest.area / ELL.area == pytest.approx(1 - share, abs=0.005)
        assert (rest - ELL).area < 1e-9


def test_jitter_and_simplification_stay_within_their_strength():
    vertices = shapely.points(shapely.get_coordinates(changed("jittered", 0.01)))
    assert 0.007 < np.sqrt(np.mean(shapely.distance(ELL.boundary, vertices) ** 2)) < 0.02
    disc = shapely.Point(0, 0).buffer(1, quad_segs=64)
    assert 0.025 < disc.hausdorff_distance(changed("simplified", 0.1, disc)) <= 0.1


def test_a_small_drawing_is_right_to_a_pixel_and_never_empty():
    assert 0.02 < ELL.hausdorff_distance(changed("small", 16)) < 2 / 16
    assert changed("small", 8, shapely.box(-0.99, -0.001, 0.99, 0.001)).area > 0


def test_unchanged_queries_score_as_in_retrieval_and_turning_spares_an_invariant_code():
    data, encoder = Polygons(45, jitter=0.15), CellProfilerZernike()
    result = Robustness({"turned": [90], "hidden": [0.02, 0.4]}).run(encoder, data, Context())
    metrics, curve = result.metrics, result.arrays["curve_hidden"]
    assert metrics["map_clean"] == pytest.approx(
        Retrieval().run(encoder, data, Context()).metrics["map"]
    )
    assert metrics["map_turned"] == pytest.approx(metrics["map_clean"])
    assert curve[1, 1] < curve[0, 1] - 0.1
    assert metrics["map_changed"] == pytest.approx((metrics["map_turned"] + curve[:, 1].mean()) / 2)


def test_every_encoder_gets_the_same_queries_from_the_cache_or_afresh(tmp_path):
    seen = []

    class Spy(SignedDistance):
        def transform(self, shapes):
            seen.extend(shapely.to_wkb(shapes).tolist())
            return super().transform(shapes)

    task = Robustness({"jittered": [0.04], "small": [8]}, queries=5)
    for length, cache in ((32, tmp_path), (64, tmp_path), (32, None)):
        task.run(Spy(length), Polygons(18), Context(cache_dir=cache))
    assert seen == seen[: 18 + 10] * 3  # the set, then the queries


def test_bad_settings_and_precomputed_codes_are_refused_by_name():
    for changes, words in [
        ({"melted": [1]}, "one of turned"),
        ({"hidden": [1.5]}, "hidden must be a number"),
        ({"hidden": 0.5}, "list of strengths"),
        ({"hidden": []}, "needs a strength"),
    ]:
        with pytest.raises(InputError, match=words):
            Robustness(changes)
    task = Robustness({"turned": [10]})
    with pytest.raises(InputError, match="two classes"):
        task.run(SignedDistance(), Polygons(9), Context())
    with pytest.raises(Unavailable, match="precomputed"):
        task.run(type("Stored", (ShapeEncoder,), {"codes_of": None})(), Polygons(18), Context())
