"""The contract check passes sound encoders, and names the fault of each unsound one."""

import numpy as np
import pytest
import shapely

from xshapebench.scripts.engine.contract_check import check_contract
from xshapeenc.contract import Capabilities, ShapeEncoder
from xshapeenc.errors import Unavailable
from xshapeenc.geometry.convert import to_polygons


def sizes(shapes):
    polygons = to_polygons(shapes)
    return np.column_stack([shapely.area(polygons), shapely.length(polygons)])


def encoder(function=sizes, members=None, **claims):
    body = {
        "width": 2,
        "capabilities": Capabilities(**claims),
        "transform": lambda self, shapes: function(shapes),
    }
    return type("Mine", (ShapeEncoder,), body | (members or {}))()


def first_vertex(shapes):
    if isinstance(shapes[0], np.ndarray):
        return sizes(shapes)
    return np.array([shapely.get_coordinates(shape)[0] for shape in shapes])


def unseeded_fit(self, shapes, y=None):
    self.gain_ = np.random.default_rng().uniform(1, 1000, 2)
    return self


def constant(shapes):
    return np.zeros((len(shapes), 2))


UNSEEDED = {"fit": unseeded_fit, "transform": lambda self, shapes: sizes(shapes) * self.gain_}
PAIRS = {"transform_pairs": lambda self, a, b: sizes(a) - sizes(b)}


@pytest.mark.parametrize(
    "sound",
    [
        encoder(invariant=("translation", "rotation", "reflection", "vertex_order")),
        encoder(first_vertex, pose=True),
        encoder(constant, geometry=False, invariant=("scale",)),
        encoder(None, PAIRS, pairs="only", invariant=("translation",)),
    ],
)
def test_sound_encoders_pass(sound):
    assert check_contract(sound) == []


@pytest.mark.parametrize(
    ("unsound", "fault"),
    [
        (object(), "not a subclass"),
        (encoder(lambda s: sizes(s)[:, :1]), "shape (6, 1), not (6, 2)"),
        (encoder(lambda s: sizes(s).tolist()), "must be an array"),
        (encoder(lambda s: sizes(s) * np.nan), "NaN"),
        (encoder(lambda s: sizes(s) * 1j), "real numbers"),
        (encoder(lambda s: np.random.default_rng().random((len(s), 2))), "two calls differ"),
        (encoder(members=UNSEEDED, needs_fit=True), "two fits differ"),
        (encoder(members=UNSEEDED), "determinism: raised AttributeError"),
        (encoder(members={"fit": lambda self, shapes: None}), "fit must return self"),
        (encoder(lambda s: sizes(s) / sizes(s).max()), "rest of its batch"),
        (encoder(lambda s: np.array([(p.area, p.length) for p in s])), "masks: raised"),
        (encoder(constant), "all shapes have one code"),
        (encoder(pose=True), "translation leaves the codes the same"),
        (encoder(invariant=("scale",)), "scale: a code moved"),
        (encoder(None, PAIRS, pairs="only", invariant=("scale",)), "scale: a code moved"),
        (encoder(invariant=("shear",)), "no invariance named shear"),
        (encoder(first_vertex, invariant=("vertex_order",)), "another first vertex"),
        (encoder(inverse=True), "inverse_transform"),
        (encoder(trainable=True), "torch_module"),
    ],
)
def test_each_fault_is_named_on_one_line(unsound, fault):
    breaches = check_contract(unsound)
    assert any(fault in line for line in breaches), breaches
    assert not any("\n" in line for line in breaches)


def test_missing_weights_are_not_a_breach():
    def refuse(self):
        raise Unavailable("no weights")

    with pytest.raises(Unavailable):
        check_contract(encoder(members={"check_available": refuse}))
