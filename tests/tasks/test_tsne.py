import numpy as np
import pytest
import shapely
from sklearn.metrics import silhouette_score
from sklearn.model_selection import LeaveOneOut, cross_val_score
from sklearn.neighbors import KNeighborsClassifier

from xshapebench.corpus.xshapecorpus import XShapeCorpus
from xshapebench.tasks.base import Context
from xshapebench.tasks.tsne import Tsne
from xshapeenc.contract import Capabilities, ShapeEncoder
from xshapeenc.errors import InputError

CORPUS = XShapeCorpus(per_depth=6)


class Measures(ShapeEncoder):
    def __init__(self, measure):
        self.measure = measure

    def transform(self, shapes):
        codes = self.measure(np.array(shapes)).reshape(len(shapes), -1)
        self.codes_ = np.vstack([getattr(self, "codes_", codes[:0]), codes])
        return codes


def centroids(shapes):
    return shapely.get_coordinates(shapely.centroid(shapes))


def run(study, encoder, seed=0, corpus=CORPUS, draws=1):
    return Tsne(study, 8, draws, iterations=300).run(encoder, corpus, Context(seed))


def test_metrics_match_scikit_learn_on_the_codes():
    encoder = Measures(lambda s: np.column_stack([shapely.area(s), shapely.bounds(s)]))
    result = run("geometry", encoder)
    codes, labels = encoder.codes_, result.arrays["geometry"]
    hits = cross_val_score(KNeighborsClassifier(1), codes, labels, cv=LeaveOneOut())
    assert result.metrics["silhouette"] == pytest.approx(silhouette_score(codes, labels))
    assert result.metrics["nn_accuracy"] == pytest.approx(hits.mean())
    assert result.arrays["embedding"].shape == (32, 2)


def test_without_the_picture_the_metrics_are_the_same():
    bare = Tsne("pose", 8, 1, picture=False).run(Measures(centroids), CORPUS, Context())
    assert bare.metrics == run("pose", Measures(centroids)).metrics
    assert "embedding" not in bare.arrays


def test_the_interval_is_students_over_the_draws():
    result = run("pose", Measures(centroids), draws=2)
    first, second = result.arrays["scores"]
    half = result.metrics["silhouette_high"] - result.metrics["silhouette"]
    assert half == pytest.approx(12.706 * abs(first - second) / 2, rel=1e-4)
    assert half > 0


def test_poses_lie_in_their_quarters():
    encoder = Measures(centroids)
    labels = run("pose", encoder).arrays["pose"]
    x, y = encoder.codes_.T
    assert (labels == (x > 50) + 2 * (y < 50)).all()


def test_the_joint_study_tells_shape_from_place():
    by_shape, by_place = (run("joint", Measures(m)).metrics for m in (shapely.area, centroids))
    assert by_shape["silhouette_geometry"] == pytest.approx(1)
    assert (by_shape["nn_accuracy_geometry"], by_shape["nn_accuracy_pose"]) == (1, 0)
    assert by_place["nn_accuracy_pose"] == 1
    assert by_place["silhouette_geometry"] < 0


def test_equal_codes_score_chance_and_fewer_shapes_than_the_perplexity_are_drawn():
    result = run("geometry", Measures(lambda shapes: np.ones(len(shapes))))
    assert result.metrics["nn_accuracy"] == pytest.approx(7 / 31)
    assert result.metrics["silhouette"] == 0
    assert result.notes["perplexity"] == "lowered to 8 for 32 shapes"


def test_one_seed_gives_one_picture():
    first, again, other = (run("pose", Measures(centroids), seed) for seed in (0, 0, 1))
    assert np.array_equal(first.arrays["embedding"], again.arrays["embedding"])
    assert first.metrics == again.metrics != other.metrics


def test_what_cannot_serve_is_named():
    assert "pose" in Tsne("joint").refusal(Capabilities())
    assert "geometry" in Tsne().refusal(Capabilities(geometry=False, pose=True))
    with pytest.raises(InputError, match="geometry, pose, joint"):
        Tsne("shape")
    with pytest.raises(InputError, match="rotation, shear"):
        Tsne(augmentation={"twist": 1})
    with pytest.raises(InputError, match="per_depth"):
        run("joint", Measures(centroids), corpus=XShapeCorpus(per_depth=3))
    with pytest.raises(InputError, match="NaN"):
        run("pose", Measures(lambda shapes: np.full(len(shapes), np.nan)))
