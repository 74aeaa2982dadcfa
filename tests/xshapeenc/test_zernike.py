import json

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import eval_jacobi
from shapely import affinity

from xshapebench.scripts.benchmark.cases import by_area_quadrature
from xshapeenc import InputError, PolarMask, RepairWarning, decompose, moments, rasterize
from xshapeenc.method.basis import count_for, indices, order_for, zernike_basis
from xshapeenc.method.freqprop import freqprop, inverse_freqprop
from xshapeenc.method.moments import reconstruct

seeds = st.integers(0, 10_000)


def star(seed, vertices=9):
    rng = np.random.default_rng(seed)
    turns = (np.arange(vertices) + rng.uniform(0, 0.9, vertices)) / vertices
    z = rng.uniform(0.2, 0.98, vertices) * np.exp(2j * np.pi * turns)
    return shapely.Polygon(np.column_stack([z.real, z.imag]))


def jacobi_basis(order, z):
    n, m = (index[:, None] for index in indices(order))
    radial = eval_jacobi((n - m) // 2, 0, m, 2 * np.abs(z) ** 2 - 1)
    return np.sqrt((n + 1) / np.pi) * radial * z**m


def pixel_squares(mask):
    rows, columns = np.nonzero(mask)
    top = len(mask) - rows
    return shapely.union_all(shapely.box(columns, top - 1, columns + 1, top))


def test_moments_match_the_exact_reference(reference_root):
    place = {pair: i for i, pair in enumerate(zip(*indices(90), strict=True))}
    for case in json.loads((reference_root / "exact_moments.json").read_text()).values():
        z = moments([shapely.from_wkt(case["wkt"])], order=90)[0]
        assert max(n for n, *_ in case["moments"]) == 90
        for n, m, real, imag in case["moments"]:
            assert abs(z[place[n, m]] - complex(real, imag)) < 1e-12


def test_moments_and_freqprop_match_the_authors_package(reference_root):
    case = json.loads((reference_root / "author_package.json").read_text())
    rows = np.array(case["rows"])
    z = moments([shapely.from_wkt(case["wkt"])])[0, : len(rows)]
    for ours, theirs in [(z, rows[:, 2:4] @ [1, 1j]), (freqprop(z), rows[:, 4:6] @ [1, 1j])]:
        assert np.linalg.norm(ours - theirs) < 0.01 * np.linalg.norm(theirs)


@pytest.mark.parametrize("order", [0, 1, 15, 16, 31, 60])
def test_holes_and_parts_match_area_quadrature(order):
    holed = shapely.box(-0.7, -0.6, 0.1, 0.6).difference(shapely.box(-0.5, -0.1, -0.2, 0.3))
    shape = holed.union(shapely.Polygon([(0.3, 0), (1, 0), (0.4, 0.7)]))
    assert np.abs(moments([shape], order)[0] - by_area_quadrature(shape, order)).max() < 1e-12


def test_rings_that_start_at_a_shared_point_stay_apart():
    shape = shapely.Polygon(
        [(-0.5, -0.5), (0.6, -0.5), (0, 0.7)], [[(-0.5, -0.5), (0, -0.3), (0, 0)]]
    )
    assert np.abs(moments([shape], 8)[0] - by_area_quadrature(shape, 8)).max() < 1e-13


def test_the_basis_is_orthonormal():
    nodes, weights = np.polynomial.legendre.leggauss(16)
    r, theta = (nodes[:, None] + 1) / 2, np.arange(32) * np.pi / 16
    area = (weights[:, None] / 2 * r * np.pi / 16).repeat(32, axis=1).ravel()
    x, y = r * np.cos(theta), r * np.sin(theta)
    basis = np.array([zernike_basis(n, m, x, y).ravel() for n, m in zip(*indices(12), strict=True)])
    assert np.allclose(basis * area @ basis.conj().T, np.eye(len(basis)), atol=1e-13)


@given(st.integers(1, 16_384))
def test_order_for_is_the_least_that_suffices(count):
    assert count_for(order_for(count) - 1) < count <= len(indices(order_for(count))[0])


@given(seeds, st.floats(-0.15, 0.15))
def test_moments_add_over_a_cut(seed, x):
    shape, left = star(seed), shapely.box(-1, -1, x, 1)
    whole, *parts = moments([shape, shape.intersection(left), shape.difference(left)])
    assert np.allclose(whole, sum(parts), atol=1e-13)


@given(seeds, st.floats(0.1, 2), st.floats(-2, -0.1))
def test_soft_masks_are_linear(seed, a, b):
    f, g = np.pad(np.random.default_rng(seed).random((2, 12, 12)), ((0, 0), (4, 4), (4, 4)))
    z = moments([f, g, a * f + b * g], 20)
    assert np.allclose(z[2], a * z[0] + b * z[1], atol=1e-12)


@given(seeds, st.floats(0, 7))
def test_rotation_turns_each_moment_by_m_times_the_angle(seed, angle):
    shape = star(seed)
    z, turned = moments([shape, affinity.rotate(shape, angle, (0, 0), use_radians=True)], 40)
    expected = z * np.exp(-1j * indices(40)[1] * angle)
    assert np.allclose(turned, expected, atol=1e-12)
    assert np.allclose(
        freqprop(turned, kind="radial"),
        freqprop(z, kind="radial") * np.exp(-1j * indices(40)[1] * angle),
    )


@given(seeds, st.integers(1, 9), st.sampled_from([1, 2, 7, 63, 64, 65, 130]))
def test_a_mask_is_the_union_of_its_pixels(seed, rows, columns):
    mask = np.random.default_rng(seed).random((rows, columns)) < 0.6
    mask[0, 0] = True
    for frame in ("centroid", "circle"):
        expected = moments([pixel_squares(mask)], 20, frame)
        forms = [mask, mask * np.uint8(255), mask * np.int64(7), mask * np.float32(1), mask * 1.0]
        forms += [np.asfortranarray(mask), np.pad(mask, ((3, 0), (70, 2))), mask.tolist()]
        assert np.allclose(moments(forms, 20, frame), expected, atol=1e-10)


def test_a_mask_in_the_unit_frame_has_y_up():
    mask = np.zeros((10, 20), bool)
    mask[1:3, 12:15] = True
    expected = by_area_quadrature(shapely.box(0.2, 0.2, 0.5, 0.4), 12)
    assert np.allclose(moments([mask], 12)[0], expected, atol=1e-13)


@pytest.mark.parametrize(
    ("disc", "tolerance"),
    [
        (PolarMask(np.ones((5, 7))), 1e-12),
        (shapely.Point(0, 0).buffer(1, quad_segs=4096), 1e-5),
        (np.hypot(*np.ogrid[-149.5:150, -149.5:150]) <= 150, 0.03),
    ],
)
def test_the_unit_disc_has_one_moment_at_order_90(disc, tolerance):
    z = moments([disc], 90)[0]
    assert abs(z[0] - np.sqrt(np.pi)) < tolerance
    assert np.abs(z[1:]).max() < tolerance


def test_a_polar_cell_is_a_piece_of_a_ring():
    values = np.zeros((4, 8))
    values[2, 1] = 1
    arc = np.exp(1j * np.linspace(np.pi / 8, 3 * np.pi / 8, 2000))
    ring = np.concatenate([0.75 * arc, 0.5 * arc[::-1]])
    z = moments([PolarMask(values), shapely.Polygon(np.column_stack([ring.real, ring.imag]))], 20)
    assert np.allclose(z[0], z[1], atol=1e-7)


@given(seeds)
def test_frames_agree_with_shapely(seed):
    shape = affinity.translate(star(seed, 30), 5e5, -4e6)
    (unit,), (pose,) = decompose([shape])
    assert np.allclose(pose[:2], shape.centroid.coords[0], atol=1e-7, rtol=0)
    assert np.hypot(*shapely.get_coordinates(unit).T).max() == pytest.approx(1)
    assert unit.area * pose[2] ** 2 == pytest.approx(shape.area)
    radius = decompose([shape], "circle")[1][0, 2]
    assert radius == pytest.approx(shapely.minimum_bounding_radius(shape), abs=1e-7)


def test_freqprop_follows_the_papers_rule():
    n, m = indices(9)
    z = np.random.default_rng(0).normal(size=(len(n), 2)) @ [1, 1j]
    table = dict(zip(zip(n, m, strict=True), z, strict=True))
    for dn, dm in [(2, 0), (0, 2)]:
        for a, b in table:
            table[a, b] += 0.6 * table.get((a - dn, b - dm), 0)
    assert np.allclose(freqprop(z), list(table.values()))


@given(seeds, st.integers(1, 300), st.floats(0, 1), st.sampled_from(["both", "radial", "angular"]))
def test_freqprop_inverts(seed, count, lam, kind):
    z = np.random.default_rng(seed).normal(size=(2, count, 2)) @ [1, 1j]
    assert np.allclose(inverse_freqprop(freqprop(z, lam, kind), lam, kind), z, atol=1e-10)


@pytest.mark.parametrize(("count", "size"), [(1, 1), (100, 33), (272, 40), (2100, 20)])
def test_reconstruct_sums_the_series(count, size):
    z = moments([star(1)], 90)[0, :count]
    centres = (2 * np.arange(size) + 1) / size - 1
    grid = (centres - 1j * centres[:, None]).ravel()
    inside = np.abs(grid) <= 1
    doubled = z * np.where(indices(90)[1][:count] > 0, 2, 1)
    expected = np.zeros(size * size)
    expected[inside] = (doubled @ jacobi_basis(90, grid[inside])[:count]).real
    assert np.allclose(reconstruct(z[None], size).ravel(), expected, atol=1e-10)


@given(seeds)
def test_rasterize_agrees_with_shapely(seed):
    shape = star(seed).difference(affinity.scale(star(seed + 1), 0.3, 0.3))
    centres = (2 * np.arange(41) + 1) / 41 - 1
    assert (
        rasterize([shape], 41)[0] == shapely.contains_xy(shape, centres, -centres[:, None])
    ).all()


def test_bow_ties_and_spikes_are_repaired_with_one_warning():
    bow_tie = shapely.Polygon([(-0.5, -0.5), (0.5, 0.5), (0.5, -0.5), (-0.5, 0.5)])
    spiked = shapely.Polygon([(0, 0), (0.5, 0), (0.9, 0), (0.5, 0), (0.5, 0.5), (0, 0.5)])
    overlapping = shapely.MultiPolygon([shapely.box(0, 0, 0.4, 0.4), shapely.box(0.2, 0, 0.6, 0.4)])
    with pytest.warns(RepairWarning, match="repaired 3 invalid") as caught:
        z = moments([bow_tie, star(0), spiked, overlapping], 0)
    assert len(caught) == 1
    assert np.allclose(z[:, 0] * np.sqrt(np.pi), [0.5, star(0).area, 0.25, 0.24])


@pytest.mark.parametrize("shape", [shapely.box(0, 0, 1, 1), np.ones((9, 9))])
def test_the_unit_frame_never_clips(shape):
    with pytest.raises(InputError, match=r"shape 1 .*outside the unit disk"):
        moments([star(0), shape])


def test_mixed_and_threaded_batches_keep_their_order():
    shapes = [star(seed) for seed in range(1500)]
    shapes[700:700] = [np.eye(5), PolarMask(np.eye(3)), np.eye(4, dtype=bool)]
    together = moments(shapes, 31, "centroid")
    for index in (0, 699, 700, 701, 702, 703, 1502):
        assert np.array_equal(together[index], moments([shapes[index]], 31, "centroid")[0])


def test_a_dense_soft_mask_matches_quadrature_over_its_pixels():
    mask = np.pad(np.random.default_rng(0).random((60, 70)), ((20, 20), (12, 18)))
    nodes, weights = np.polynomial.legendre.leggauss(7)
    x = ((np.arange(100)[:, None] + (nodes + 1) / 2) / 50 - 1).ravel()
    levels = np.kron(mask, np.outer(weights, weights)).ravel() / 100**2
    z = (x - 1j * x[:, None]).ravel()[levels > 0]
    expected = jacobi_basis(6, z).conj() @ levels[levels > 0]
    assert np.abs(moments([mask], 6)[0] - expected).max() < 1e-13
    assert np.abs(moments([mask], 40)[0, : len(expected)] - expected).max() < 1e-12
