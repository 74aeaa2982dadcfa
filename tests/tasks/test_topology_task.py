import numpy as np
import pytest
import shapely
import torch

from xshapebench.baselines.controls.size_distance import SizeDistance
from xshapebench.corpus.city import GeneratedCity
from xshapebench.tasks.base import Context
from xshapebench.tasks.topology.task import Topology
from xshapeenc.contract import Capabilities, ShapeEncoder
from xshapeenc.errors import InputError
from xshapeenc.method.encoder import XShapeEnc
from xshapeenc.relation import RelationEnc


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    cache_dir = tmp_path_factory.mktemp("pairs")

    def run(encoder, seed=0, protocol="strict", epochs=3, patience=None):
        task = Topology(protocol, 200, 40, epochs=epochs, batch_size=32, patience=patience)
        return task.run(encoder, GeneratedCity(1500), Context(seed, cache_dir=cache_dir))

    return run


class Bounds(ShapeEncoder):
    """Tells `seen` what it is given."""

    length = 4

    def __init__(self, seen=lambda *_: None, declared=None, scale=1.0):
        self.seen, self.declared, self.scale = seen, declared, scale

    @property
    def capabilities(self):
        return self.declared or Capabilities()

    def fit(self, shapes, y=None):
        self.seen("fit", shapes)
        return self

    def transform(self, shapes):
        self.seen("transform", shapes)
        return shapely.bounds(shapes) * self.scale

    def torch_module(self):
        layer = torch.nn.Linear(4, 4)
        self.seen("layer", (layer, layer.weight.detach().clone()))
        return layer


def watch(run, protocol="strict", **declared):
    calls = {}
    encoder = Bounds(lambda k, v: calls.setdefault(k, []).extend(v), Capabilities(**declared))
    return run(encoder, protocol=protocol), calls


def test_relation_features_solve_what_the_control_cannot(run):
    assert run(RelationEnc(), epochs=20).metrics["accuracy"] > 0.95
    assert 0.45 < run(SizeDistance(), epochs=20).metrics["accuracy"] < 0.68


def test_the_result_is_consistent_and_repeats_for_one_seed(run):
    encoder = XShapeEnc(length=64, mode="joint", beta=0.2)
    result = run(encoder)
    metrics, confusion = result.metrics, result.arrays["confusion"]
    assert confusion.sum(axis=1).tolist() == [40] * 5
    assert metrics["accuracy"] == confusion.trace() / 200 == result.arrays["scores"].mean()
    assert metrics["accuracy_low"] < metrics["accuracy"] < metrics["accuracy_high"]
    assert metrics["accuracy_touch"] == confusion[1, 1] / 40
    assert metrics["validation_accuracy"] == max(result.curves["validation_accuracy"])
    assert metrics["width"] == 128
    examples = dict(zip(result.arrays["classes"], result.arrays["excerpt_pairs"], strict=True))
    assert shapely.touches(*shapely.from_wkt(examples["touch"]))
    assert shapely.contains(*shapely.from_wkt(examples["within"]))
    assert run(encoder).curves == result.curves != run(encoder, seed=1).curves


def test_an_encoder_is_fitted_on_training_shapes_alone(run):
    _, calls = watch(run, needs_fit=True)
    assert len(calls["transform"]) == 2 * 5 * 240
    assert len(calls["fit"]) == 2 * 5 * 180
    assert shapely.equals_exact(calls["fit"][:900], calls["transform"][:900], 0).all()


def test_under_the_papers_protocol_images_are_close_ups_and_codes_share_the_city(run):
    two, apart = watch(run, "paper")
    one, images = watch(run, "paper", pairs="image")
    assert (one.notes.get("pair"), two.notes.get("pair")) == ("one image", None)
    assert len(images["transform"]) == 5 * 240
    assert shapely.minimum_bounding_radius(apart["transform"]).max() < 0.05
    assert shapely.minimum_bounding_radius(images["transform"]).min() > 0.6


def test_an_encoders_own_layers_train_with_the_head(run):
    layer, before = watch(run, trainable=True)[1]["layer"]
    assert not torch.allclose(layer.weight, before, atol=1e-3)


def test_a_trainable_encoder_gets_the_rate_that_validates_best(tmp_path):
    def at(rate, further=(), trainable=True):
        encoder = type("Declaring", (Bounds,), {"further_learning_rates": further})
        task = Topology("strict", train_pairs=60, test_pairs=20, epochs=3, learning_rate=rate)
        declared = Capabilities(trainable=trainable)
        return task.run(encoder(declared=declared), city, Context(cache_dir=tmp_path))

    city = GeneratedCity(600)
    idle, good, chosen = at(1e-8), at(0.03), at(1e-8, (0.03, 1e-7))
    assert good.metrics["validation_accuracy"] > idle.metrics["validation_accuracy"]
    assert (chosen.metrics, chosen.curves) == (good.metrics, good.curves)
    assert chosen.metrics["learning_rate"] == 0.03
    assert at(1e-8, (0.03,), trainable=False).curves == at(1e-8, trainable=False).curves
    with pytest.raises(InputError, match="further_learning_rates"):
        at(1e-3, (-1,))


def test_constant_codes_score_chance_and_broken_ones_are_refused(run):
    assert run(Bounds(scale=0.0)).metrics["accuracy"] == 0.2
    with pytest.raises(InputError, match="Bounds gave codes that are not finite"):
        run(Bounds(scale=np.nan))


@pytest.mark.parametrize("bad", [{"protocol": "loose"}, {"test_pairs": 0}, {"validation": 1}])
def test_bad_settings_are_refused_by_name(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        Topology(**bad)


def test_training_stops_when_validation_has_not_risen_or_says_that_it_met_the_limit(run):
    stopped = run(SizeDistance(), epochs=200, patience=3)
    curve = stopped.curves["validation_accuracy"]
    assert stopped.metrics["at_limit"] == 0 and len(curve) == np.argmax(curve) + 1 + 3 < 200
    assert all(np.argmax(curve[:end]) >= end - 3 for end in range(1, len(curve)))
    limited = run(SizeDistance(), epochs=len(curve) - 1, patience=3)
    assert limited.metrics["at_limit"] == 1 and limited.curves["validation_accuracy"] == curve[:-1]
