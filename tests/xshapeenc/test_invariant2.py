"""Version 2 of InvariantEnc: its promises."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import affinity

from xshapebench.scripts.engine.contract_check import check_contract
from xshapeenc import InputError, InvariantEnc, unit_masks

ELL = shapely.Polygon([(0, 0), (13, 0), (13, 4), (5, 4), (5, 11), (0, 11)])
KITE = shapely.Polygon([(20, 20), (31, 22), (36, 35), (24, 29)])
SQUARE = shapely.box(0, 0, 10, 10)
DISC = shapely.Point(0, 0).buffer(1, 256)
V2 = InvariantEnc(version=2)


@given(st.floats(0, 360), st.floats(1e-3, 1e3), st.sampled_from([-1, 1]))
def test_codes_ignore_similarity_transforms_even_of_symmetric_shapes(angle, scale, mirror):
    holed = ELL.difference(shapely.box(1, 1, 3, 2)).union(KITE)
    shapes = [holed, KITE, SQUARE, shapely.box(0, 0, 7, 2), DISC]
    moved = [affinity.rotate(affinity.scale(s, mirror * scale, scale), angle) for s in shapes]
    assert np.abs(V2.transform(shapes) - V2.transform(moved)).max() < 1e-7


@pytest.mark.parametrize("length", [64, 512, 700])
@pytest.mark.parametrize("options", [(), ("orientation",), ("size",), ("orientation", "size")])
def test_every_option_keeps_the_contract(length, options):
    encoder = InvariantEnc(length, 2, **dict.fromkeys(options, True))
    assert check_contract(encoder) == []
    assert np.allclose(np.linalg.norm(encoder.transform([ELL, DISC]), axis=1), 1)
    assert [*encoder.blocks.values()][-1].stop == length
    assert set(options) <= set(encoder.blocks)


def test_the_options_see_what_the_plain_code_ignores():
    shapes = [ELL, affinity.rotate(ELL, 90), affinity.scale(ELL, -1), affinity.scale(ELL, 2, 2)]
    for option, same in (("orientation", [0, 3]), ("size", [0, 1, 2])):
        codes = InvariantEnc(version=2, **{option: True}).transform(shapes)
        assert list(np.flatnonzero(codes @ codes[0] > 0.99)) == same


def test_size_needs_no_unit():
    encoder = InvariantEnc(version=2, size=True)
    metres = encoder.transform([ELL, KITE])
    microns = encoder.transform([affinity.scale(shape, 1e6, 1e6) for shape in (ELL, KITE)])
    assert np.isclose(metres[0] @ metres[1], microns[0] @ microns[1])


def test_masks_match_their_polygons_and_holes_count():
    shapes = [ELL, KITE, SQUARE, SQUARE.difference(shapely.box(2, 2, 8, 8)), DISC]
    cosines = V2.transform(unit_masks(shapes, 96)) @ V2.transform(shapes).T
    assert list(cosines.argmax(axis=1)) == [0, 1, 2, 3, 4]


def test_ripples_see_teeth_that_the_contour_smooths_away():
    turn = np.arange(3000) * 2 * np.pi / 3000
    saw = np.exp(1j * turn) * (1 + 0.004 * np.cos(150 * turn))
    smooth, toothed = V2.transform([DISC, shapely.Polygon(np.c_[saw.real, saw.imag])])
    moved = {
        name: np.linalg.norm((smooth - toothed)[block]) / np.linalg.norm(smooth[block])
        for name, block in V2.blocks.items()
    }
    assert moved["ripples"] > 0.5 > 10 * moved["pieces"]


def test_size_costs_no_folding():
    assert "folded" not in InvariantEnc(version=2, size=True).blocks


@pytest.mark.parametrize("version", [1, 2])
def test_slivers_and_single_pixels_get_codes(version):
    slivers = [shapely.box(0, 0, 1, height) for height in (1e-4, 1e-9, 1e-14, 1e-30)]
    slivers += [affinity.rotate(sliver, 30) for sliver in slivers[:3]]
    thread = shapely.LineString(ELL.exterior.coords[:-1]).buffer(1e-8)
    shapes = [*slivers, thread, np.ones((1, 1)), np.ones((1, 500)), np.eye(9)]
    norms = np.linalg.norm(InvariantEnc(version=version).transform(shapes), axis=1)
    assert np.allclose(norms, 1, atol=0.2 if version == 1 else 1e-9)  # 1 leaves empty blocks empty


def test_centring_spreads_the_cosines():
    plain = InvariantEnc(version=2, centred=False).transform([ELL, KITE])
    centred = V2.transform([ELL, KITE])
    assert centred[0] @ centred[1] < plain[0] @ plain[1] - 0.2


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ({"version": 3}, "version"),
        ({"version": "2"}, "version"),
        ({"orientation": True}, "needs version=2"),
        ({"version": 2, "size": "yes"}, "True or False"),
        ({"version": 2, "length": 63}, "length"),
    ],
)
def test_a_bad_parameter_is_named(bad, cause):
    with pytest.raises(InputError, match=cause):
        InvariantEnc(**bad).transform([ELL])


def test_a_shape_too_small_for_doubles_is_named():
    with pytest.raises(InputError, match="shape 1 is too large or small"):
        V2.transform([ELL, shapely.box(0, 0, 1e-170, 1e-170)])


TIED = "POLYGON ((-1 1, 0 1, 0 2, 2 2, 2 3, 3 3, 3 1, 2 1, 2 0, -1 0, -1 1))"


def test_a_tie_for_the_farthest_vertex_is_broken_by_the_shape_alone():
    rng = np.random.default_rng(0)
    corners = rng.integers([-1, -1, 1, 1], [3, 3, 4, 3], (300, 3, 4))
    boxes = shapely.box(*corners.T[:2], *(corners.T[:2] + corners.T[2:]))
    shapes = [shapely.from_wkt(TIED), *shapely.simplify(shapely.union_all(boxes, axis=0), 0)]
    encoder = InvariantEnc(version=2)
    codes = encoder.transform(shapes)
    for start in range(1, 6):
        turn = np.exp(1j * start) * 1.7
        matrix = np.array([[turn.real, turn.imag], [-turn.imag, turn.real]]) * [1, (-1) ** start]
        copies = [
            shapely.MultiPolygon(
                [(np.roll(p.exterior.coords[:-1], start, axis=0), p.interiors) for p in parts]
            )
            for parts in map(shapely.get_parts, shapes)
        ]
        for others in (copies, shapely.transform(copies, lambda xy, m=matrix: xy @ m + 100)):
            moved = np.linalg.norm(encoder.transform(others) - codes, axis=1)
            assert moved.max() < encoder.capabilities.tolerance
