import numpy as np
import pytest
import shapely

from xshapebench.tasks import pieces
from xshapebench.tasks.base import Context
from xshapeenc.contract import Capabilities, ShapeEncoder, Stages
from xshapeenc.util.storage import digest

BOXES = shapely.box(0, 0, np.arange(1, 41), 1)
AREAS = np.arange(1.0, 41)[:, None]


@pytest.fixture
def context(tmp_path, monkeypatch):
    monkeypatch.setattr(pieces, "_SLOW", -1)
    monkeypatch.setattr(pieces, "_PIECE_SECONDS", -1)
    Area.count = 0
    return Context(pieces=lambda key, _: tmp_path / digest(key))


class Area(ShapeEncoder):
    count = 0

    def __init__(self, length=1, factor=1.0):
        self.length, self.factor = length, factor

    def areas(self, shapes):
        Area.count += len(shapes)
        return self.factor * shapely.area(shapes)[:, None]

    def widened(self, areas):
        return areas.repeat(self.length, axis=1)

    def transform(self, shapes):
        return self.widened(self.areas(shapes))

    def stages(self):
        return Stages(self.areas, self.widened, ("length",))


class Fitted(Area):
    capabilities = Capabilities(needs_fit=True)
    shift = 0

    def areas(self, shapes):
        return super().areas(shapes) + self.shift


def test_shapes_met_before_are_not_encoded_again_in_any_order_or_width(context):
    context.encode(Area(), BOXES[5:30])
    order = np.random.default_rng(0).permutation(40)
    codes = context.encode(Area(length=3), list(BOXES[order]), "features")
    np.testing.assert_array_equal(codes, AREAS[order].repeat(3, axis=1))
    assert Area.count == 41 and context.saved_seconds > 0  # one shows that the codes are the same
    np.testing.assert_array_equal(context.encode(Area(factor=2.0), BOXES), 2 * AREAS)


def test_a_damaged_piece_alone_is_made_again(context, tmp_path):
    context.encode(Area(), BOXES)
    smallest = min(tmp_path.glob("*/*.npz"), key=lambda path: path.stat().st_size)
    smallest.write_bytes(smallest.read_bytes()[:-30])
    np.testing.assert_array_equal(context.encode(Area(), BOXES), AREAS)
    assert Area.count == 45


def test_pieces_of_another_fit_are_never_mixed_in(context):
    encoder = Fitted()
    context.encode(encoder, BOXES[:20], seen=BOXES)
    context.encode(encoder, BOXES[:20], seen=BOXES)
    assert Area.count == 21
    context.encode(encoder, BOXES[:20], seen=BOXES[:30])
    assert Area.count == 41
    encoder.shift = 0.5
    np.testing.assert_array_equal(context.encode(encoder, BOXES, seen=BOXES), AREAS + 0.5)


def test_pieces_of_other_random_weights_are_never_mixed_in(context, monkeypatch):
    context.encode(Area(), BOXES[:20])
    monkeypatch.setattr(Area, "areas", lambda _, shapes: -shapely.area(shapes)[:, None])
    np.testing.assert_array_equal(context.encode(Area(), BOXES), -AREAS)


def test_quick_codes_leave_no_piece(context, tmp_path, monkeypatch):
    monkeypatch.setattr(pieces, "_SLOW", np.inf)
    np.testing.assert_array_equal(context.encode(Area(), BOXES), AREAS)
    assert not list(tmp_path.iterdir())


def test_ids_follow_the_content_of_masks_and_pairs():
    mask = np.eye(4, dtype=bool)
    shapes = [mask, mask.copy(), mask.reshape(2, 8), BOXES[:2], BOXES[1::-1], BOXES[0]]
    ids = pieces.shape_ids(shapes)
    assert ids[0] == ids[1] and len(set(ids)) == 5
