import numpy as np
import pytest

from xshapebench.corpus.xshapecorpus import XShapeCorpus
from xshapebench.tasks.base import Context
from xshapebench.tasks.reconstruction import Reconstruction
from xshapeenc.contract import Capabilities, ShapeEncoder
from xshapeenc.method.encoder import XShapeEnc

CORPUS = XShapeCorpus(max_depth=4, per_depth=3)


class Flat(ShapeEncoder):
    """Inverts every code to one level, whose errors follow from the shapes' areas."""

    capabilities = Capabilities(inverse=True)
    length = 1

    def transform(self, shapes):
        return np.zeros((len(shapes), 1))

    def inverse_transform(self, codes, resolution):
        return np.full((len(codes), resolution, resolution), 0.75)


def run(encoder, resolution=64):
    return Reconstruction(resolution).run(encoder, CORPUS, Context())


def test_scores_of_a_flat_field_follow_from_areas():
    filled = np.array([shape.geometry.area for shape in CORPUS.shapes()]) / 4
    mse = filled * 0.25**2 + (1 - filled) * 0.75**2
    result = run(Flat(), 300)
    assert result.arrays["scores"] == pytest.approx(mse, abs=2e-3)
    assert result.metrics["iou"] == pytest.approx(filled.mean(), abs=2e-3)
    assert result.metrics["mse_depth_2"] == pytest.approx(mse[3:6].mean(), abs=2e-3)
    assert result.metrics["mse_low"] < result.metrics["mse"] < result.metrics["mse_high"]


def test_longer_codes_reconstruct_every_shape_better():
    short, long = (run(XShapeEnc(length=length)) for length in (64, 512))
    assert (long.arrays["scores"] < short.arrays["scores"]).all()
    assert long.metrics["iou"] > 0.9


def test_examples_pair_each_field_with_its_shape():
    arrays = run(XShapeEnc(frame="circle"), 100).arrays
    assert arrays["example_depth"].tolist() == [1, 4]
    assert np.mean((arrays["example_field"] > 127) != arrays["example_truth"]) < 0.03
    firsts = [0, 3 * CORPUS.per_depth]
    for (truth, decoded), iou in zip(arrays["example_masks"], arrays["iou"][firsts], strict=True):
        assert (truth & decoded).sum() / (truth | decoded).sum() == pytest.approx(iou)


def test_poses_come_back_exactly():
    metrics = run(XShapeEnc(length=64, mode="pose")).metrics
    assert metrics["pose_max_error"] < 1e-8
    assert "mse" not in metrics


def test_an_encoder_without_an_inverse_is_refused():
    assert "inverted" in Reconstruction().refusal(Capabilities())
    assert Reconstruction().refusal(Flat.capabilities) is None
