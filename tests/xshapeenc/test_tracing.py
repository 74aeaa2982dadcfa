"""The kernels over runs, against ContourPy and against whole masks."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter

from xshapeenc import InputError, InvariantEnc, PlacedMask, XShapeEnc, split_labels, to_polygons
from xshapeenc.geometry._tracing import _trace
from xshapeenc.geometry.placed import level_runs


@st.composite
def masks(draw):
    """Noise from sparse to dense, rough or smooth: it has saddles, holes and islands in those."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    field = gaussian_filter(rng.normal(size=rng.integers(1, 90, 2)), rng.choice([0, 0.7, 2]))
    return field >= np.quantile(field, rng.uniform(0.05, 0.9))


@given(st.lists(masks(), min_size=1, max_size=4))
def test_outlines_are_contourpys_to_the_last_vertex(batch):
    found = to_polygons(batch)
    assert shapely.is_valid(found).all()
    assert [shape.wkb for shape in found] == [_trace(mask * 1.0, False).wkb for mask in batch]


@pytest.mark.parametrize("dtype", ["u1", ">i2", "i8", "f2", "f4", ">f8", np.longdouble])
def test_any_type_layout_and_level_gives_the_same_outline(dtype):
    mask = np.random.default_rng(0).random((9, 150)) < 0.6
    other = np.asfortranarray(mask * 7).astype(dtype)
    assert to_polygons([other])[0].wkb == to_polygons([mask])[0].wkb


def test_soft_and_binary_masks_keep_their_places_in_a_batch():
    soft = gaussian_filter(np.pad(np.ones((6, 9)), 4), 1)
    batch = [soft, 1.0 * (soft > 0.2)] * 70
    assert [p.wkb for p in to_polygons(batch)] == [_trace(m, False).wkb for m in batch[:2]] * 70
    with pytest.raises(InputError, match="shape 140 is an empty mask"):
        InvariantEnc().transform([*batch, 0 * soft])


def test_runs_join_both_zeros_and_cover_the_image():
    image = np.random.default_rng(0).choice([0.0, -0.0, 1.0, 2.5], (5, 200))
    runs, levels = level_runs(image)
    assert np.array_equal(levels.repeat(runs[:, 2] - runs[:, 1]), image.ravel())
    assert len(runs) == len(image) + np.count_nonzero(np.diff(image))


@given(masks(), st.sampled_from([1, 10**15]))
def test_objects_have_the_outlines_and_codes_of_their_whole_masks(mask, spacing):
    image = mask * (1 + np.arange(mask.shape[1]) // 7 % 3) * spacing
    objects = split_labels(image)
    whole = [image == int(label) for label in objects.ids]
    assert [p.wkb for p in to_polygons(objects)] == [p.wkb for p in to_polygons(whole)]
    for encoder in (XShapeEnc(mode="joint"), InvariantEnc(version=2, size=True)):
        assert np.allclose(encoder.fit_transform(objects), encoder.fit_transform(whole), atol=1e-7)


def test_no_crop_and_no_geometry_is_made_for_a_cell(monkeypatch):
    monkeypatch.delattr(PlacedMask, "crop")
    monkeypatch.delattr(shapely, "from_ragged_array")
    cells = split_labels(np.arange(6).reshape(2, 3).repeat(5, axis=0).repeat(4, axis=1))
    for encoder in (XShapeEnc(), InvariantEnc()):
        codes = encoder.transform(cells)
        assert np.allclose(codes, codes[0])


@pytest.mark.parametrize(
    "runs", [[[0, 0, 9]], [[5, 0, 2]], [[1, 0, 2], [0, 0, 2]], [[0, 0, 2], [0, 1, 3]], [[0, 2, 2]]]
)
@pytest.mark.parametrize("encode", [to_polygons, XShapeEnc().transform, InvariantEnc().transform])
def test_a_hand_made_object_with_bad_runs_is_refused(encode, runs):
    good = PlacedMask.from_crop(np.ones((2, 3)), 0, 0, (9, 9))
    with pytest.raises(InputError, match=r"shape 1 .*out of order or outside its box"):
        encode([good, PlacedMask(np.array(runs), good.box, good.image_shape)])
