"""An ordinary slip in a user's encoder gives the true score, or a refusal that names it."""

import random
import time

import numpy as np
import pytest
import shapely
import torch
from scipy.sparse import csr_array
from sklearn.base import clone

from xshapebench.scripts.engine.config import build, compose
from xshapebench.tasks.base import Context
from xshapeenc import Capabilities, InputError, ShapeEncoder, unit_polygons

pytestmark = pytest.mark.filterwarnings("ignore:.*one shape at a time")

TRIALS = {
    "retrieval": "dataset=polygons dataset.count=72",
    "large": "task=retrieval dataset=polygons dataset.count=1080",
    "robustness": "dataset=polygons dataset.count=36",
    "tsne": "dataset=xshapecorpus task.picture=false task.per_class=5 task.draws=2",
    "reconstruction": "dataset=xshapecorpus task.resolution=16",
    "topology": "dataset=city task.train_pairs=60 task.test_pairs=20 task.epochs=2",
    "trc": "dataset=trc_generated task.steps=3 dataset.test_clips=3",
}


@pytest.fixture(scope="module")
def score(tmp_path_factory):
    cache, made = tmp_path_factory.mktemp("cache"), {}

    def run(encoder, trial="retrieval"):
        if trial not in made:
            words = TRIALS[trial].split() + ([] if trial == "large" else [f"task={trial}"])
            config = compose([*words, "profile=quick", f"cache_dir={cache}"])
            made[trial] = build(config.task), build(config.dataset)
        task, dataset = made[trial]
        return task.run(encoder, dataset, Context(cache_dir=cache)).metrics[task.main_metric]

    return run


class Sound(ShapeEncoder):
    def __init__(self, length=4, frame="centroid"):
        self.length, self.frame = length, frame

    def transform(self, shapes):
        polygons = unit_polygons(shapes, self.frame)
        area, hull = shapely.area(polygons), shapely.area(shapely.convex_hull(polygons))
        columns = [area, hull, shapely.length(polygons) / 6, np.ones(len(area))]
        return np.column_stack(columns[: self.length])


def giving(change, **members):
    """An encoder that does something to the sound codes."""
    body = {"transform": lambda self, shapes: change(Sound.transform(self, shapes))}
    return type("Mine", (Sound,), body | members)()


class ReusedBuffer(Sound):
    buffer = np.empty((2000, 4))

    def transform(self, shapes):
        self.buffer[: len(shapes)] = super().transform(shapes)
        return self.buffer[: len(shapes)]


class ShufflingFit(Sound):
    capabilities = Capabilities(needs_fit=True)

    def fit(self, shapes, y=None):
        random.Random(0).shuffle(shapes)
        return self


class SortsFirst(Sound):
    def transform(self, shapes):
        shapes[:] = sorted(shapes, key=shapely.length)
        return super().transform(shapes)


class EmptiesAfter(Sound):
    def transform(self, shapes):
        codes = super().transform(shapes)
        shapes[:] = [shapely.box(0, 0, 0.1, 0.1)] * len(shapes)
        return codes


@pytest.mark.parametrize(
    ("slip", "trial"),
    [
        (ReusedBuffer, "large"),
        (ReusedBuffer, "robustness"),
        (ReusedBuffer, "topology"),
        (ShufflingFit, "retrieval"),
        (ShufflingFit, "tsne"),
        (SortsFirst, "retrieval"),
        (EmptiesAfter, "reconstruction"),
    ],
)
def test_careless_arrays_get_the_true_score(score, slip, trial):
    def circle(self, codes, resolution):
        line = np.linspace(-1, 1, resolution) ** 2
        return (line + line[:, None] < codes[:, :1, None] / np.pi).astype(float)

    sound, careless = (type("Mine", (k,), {"inverse_transform": circle})() for k in (Sound, slip))
    assert score(careless, trial) == score(sound, trial)


def test_masks_that_are_drawn_on_stay_as_they_were():
    from xshapebench.tasks.door import guarded

    def blank(self, shapes, y=None):
        for mask in shapes:
            mask[0] = False
        return np.ones((len(shapes), 4))

    for masks in (np.ones((3, 4, 4), bool), [np.ones((4, 4), bool) for _ in range(3)]):
        guarded(giving(None, fit=blank, transform=blank)).fit(masks).transform(masks)
        assert np.all(masks)


@pytest.mark.parametrize(
    "convert",
    [
        lambda codes: torch.tensor(codes).bfloat16(),
        lambda codes: torch.tensor(codes, requires_grad=True),
        lambda codes: list(torch.tensor(codes).half()),
        csr_array,
    ],
)
def test_any_tensor_is_taken(score, convert):
    def coarse(codes):
        return np.round(codes * 32) / 32  # which every one of these types holds exactly

    assert score(giving(lambda codes: convert(coarse(codes)))) == score(giving(coarse))


def late(change):
    """The first batches are small, and lack this fault."""
    return lambda codes: change(codes) if len(codes) > 20 else codes


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda c: np.pad(c, ((0, -len(c) % 32), (0, 0))), "rows for .* cut off any padding"),
        (late(lambda c: c[:-1]), "leave no shape out"),
        (lambda c: c[:, :3], "3 columns, but its width is 4"),
        (late(lambda c: c[:, :3]), "3 columns for one batch and 4 for another"),
        (late(lambda c: c + np.inf), "not finite: .* division by zero"),
        (lambda c: c * 1j, "imaginary parts as columns"),
    ],
)
def test_a_slip_is_refused_with_its_remedy(score, change, expected):
    with pytest.raises(InputError, match=expected):
        score(giving(change))


@pytest.mark.parametrize("trial", ["robustness", "tsne", "reconstruction", "topology", "trc"])
def test_every_task_checks_the_rows(score, trial):
    with pytest.raises(InputError, match="cut off any padding"):
        score(giving(lambda codes: np.vstack([codes, codes[:1]])), trial)


class InKwargs(Sound):
    def __init__(self, gain=1.0, **others):
        super().__init__(**others)
        self.gain = gain


class Renamed(Sound):
    def __init__(self, columns=4):
        super().__init__(columns)


class Holder(Sound):
    def __init__(self, inner=None, length=2):
        self.inner, self.length, self.made = inner, length, time.perf_counter_ns()

    def transform(self, shapes):
        return self.inner.transform(shapes)


@pytest.mark.parametrize(
    ("encoder", "expected"),
    [
        (InKwargs(length=2), r"would lose length: .*\*\*kwargs"),
        (Holder(InKwargs(length=2)), "would lose inner.length:"),
        (Renamed(2), "cannot be copied: .* store it there unchanged"),
    ],
)
def test_settings_that_a_copy_drops_are_refused_only_where_it_is_copied(score, encoder, expected):
    assert score(encoder) == score(Sound(2))
    with pytest.raises(InputError, match=expected):
        score(encoder, "topology")


class Root(torch.nn.Linear):
    def forward(self, x):
        x = super().forward(x)
        return (x * (x > 0)).sqrt()


@pytest.mark.parametrize("trial", ["topology", "trc"])
def test_layers_whose_loss_is_not_finite_fail_the_run(score, trial):
    layers = {"capabilities": Capabilities(trainable=True), "torch_module": lambda _: Root(4, 4)}
    with pytest.raises(InputError, match=r"the loss is nan.*the encoder's layers"):
        score(giving(np.asarray, **layers), trial)


def test_an_encoder_keeps_its_torch_settings_to_itself(score, request):
    request.addfinalizer(lambda: torch.set_grad_enabled(True))
    request.addfinalizer(lambda: torch.set_default_dtype(torch.float32))

    def fit(self, shapes, y=None):
        torch.set_grad_enabled(False)
        torch.set_default_dtype(torch.float64)
        return self

    def through_torch(codes):  # this works only under those settings
        return (torch.tensor(codes) @ torch.eye(4, requires_grad=True)).numpy()

    encoder = giving(through_torch, fit=fit, capabilities=Capabilities(needs_fit=True))
    assert score(encoder, "topology") == score(Sound(), "topology")
    assert torch.is_grad_enabled() and torch.get_default_dtype() == torch.float32


def test_a_users_task_can_treat_the_door_as_the_encoder():
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import Normalizer

    from xshapebench.tasks.door import guarded

    encoder, shapes = guarded(Sound()), [shapely.box(0, 0, 1, n) for n in (1, 2)]
    assert isinstance(encoder, Sound) and not hasattr(encoder, "codes_of")
    pipeline = make_pipeline(clone(encoder).set_params(length=2), Normalizer())
    assert pipeline.fit(shapes).transform(shapes) == pytest.approx(np.full((2, 2), 0.5**0.5))
    assert encoder.width == 4
