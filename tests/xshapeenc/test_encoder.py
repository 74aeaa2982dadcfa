import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import eval_jacobi
from shapely import affinity
from sklearn.base import clone
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

from xshapeenc import FusedEnc, InputError, InvariantEnc, XShapeEnc, decompose, moments, unit_masks
from xshapeenc.method.basis import indices
from xshapeenc.method.pose import phase_matrix, pose_matrix, radial_windows

ELL = shapely.Polygon([(0, 0), (13, 0), (13, 4), (5, 4), (5, 11), (0, 11)])
KITE = shapely.Polygon([(20, 20), (31, 22), (36, 35), (24, 29)])
SQUARE = shapely.box(0, 0, 10, 10)
EXTENT = (-50, -50, 50, 50)
shifts, scales = st.floats(-1e3, 1e3), st.floats(1e-2, 1e3)


def placed(shape, x, y, scale=1.0):
    return affinity.affine_transform(shape, [scale, 0, 0, scale, x, y])


@given(st.integers(1, 4096), st.sampled_from(["geometry", "joint"]), st.booleans())
def test_the_output_is_exactly_length_wide(length, mode, magnitude):
    output = "magnitude" if magnitude else "complex2real"
    codes = XShapeEnc(length, mode, output).fit_transform([ELL, KITE])
    assert codes.shape == (2, length)
    assert np.isfinite(codes).all()


@pytest.mark.parametrize("length", [1, 2, 511, 4096])
def test_pose_codes_are_exactly_length_wide(length):
    assert XShapeEnc(length, "pose").fit_transform([ELL]).shape == (1, length)


def test_complex2real_drops_only_the_imaginary_part_of_m_zero():
    z = moments([ELL], 2, "centroid")[0]
    expected = [z[0].real, z[1].real, z[1].imag, z[2].real, z[3].real, z[3].imag]
    assert np.allclose(XShapeEnc(6, freqprop="none").transform([ELL])[0], expected)
    assert np.allclose(XShapeEnc(4, output="magnitude", lam=0).transform([ELL])[0], abs(z))


@given(shifts, shifts, scales, st.sampled_from(["centroid", "circle"]))
def test_geometry_ignores_position_and_scale(x, y, scale, frame):
    first, second = XShapeEnc(frame=frame).transform([ELL, placed(ELL, x, y, scale)])
    assert np.allclose(first, second, atol=1e-9)


def test_other_spellings_of_a_ring_give_the_same_code():
    ring = list(ELL.exterior.coords)[:-1]
    rings = [ring[::-1], ring[2:] + ring[:2], ring[:1] + ring, [(*p, 7.0) for p in ring]]
    for encoder in (XShapeEnc(), XShapeEnc(mode="joint", beta=0.2, extent=EXTENT), InvariantEnc()):
        codes = encoder.transform([ELL, *map(shapely.Polygon, rings)])
        assert np.allclose(codes, codes[0], atol=1e-9)


@given(shifts, shifts, st.integers(0, 3))
def test_a_symmetric_shape_keeps_its_joint_code_when_moved(x, y, first):
    ring = np.roll(np.array(SQUARE.exterior.coords)[:-1], first, axis=0) + np.array([500 * x, y])
    encoder = XShapeEnc(mode="joint", beta=0.2)
    codes = encoder.fit_transform([SQUARE, shapely.Polygon(ring)], poses=[[0.1, 0.2]] * 2)
    assert np.allclose(codes[0], codes[1], atol=1e-6)


@pytest.mark.parametrize("beta", [0, 0.2, 1, 1.8])
def test_the_joint_code_is_the_papers_formula(beta):
    pose = np.array([[0.3, -0.9, 0.5, 0.1]])
    z = moments([KITE], 30, "centroid")[:, :256]
    z[0, np.abs(z[0]) < 1e-7] = 0
    z.imag[:, indices(30)[1] == 0] = 0
    angles = pose @ phase_matrix(4, 256) * np.exp(-5 * max(beta - 1, 0))
    expected = np.where(z == 0, 0, z ** min(beta, 1)) * np.exp(-1j * angles)
    codes = XShapeEnc(mode="joint", beta=beta, freqprop="none").fit_transform([KITE], poses=pose)
    assert np.abs(codes.view(complex) - expected).max() < 1e-13


def test_radial_windows_are_orthonormal():
    for i, j in [(0, 0), (0, 1), (4, 4), (2, 4)]:
        product = quad(lambda r, i=i, j=j: r * radial_windows(r, 5)[[i, j]].prod(), 0, 1)[0]
        assert product == pytest.approx(float(i == j), abs=1e-9)


@pytest.mark.parametrize(("band", "k"), [(0, 3), (1, 0), (5, 40)])
def test_pose_coefficients_match_adaptive_quadrature(band, k):
    def integrand(r):
        return radial_windows(r, 3)[1] * r ** (band + 1) * eval_jacobi(k, 0, band, 2 * r * r - 1)

    n = band + 2 * k
    angular = quad(lambda t: np.cos(band * t) ** 2, 0, 2 * np.pi)[0]
    expected = angular * np.sqrt((n + 1) / np.pi) * quad(integrand, 0, 1, limit=200)[0]
    assert pose_matrix(3, 64, band)[1, k] == pytest.approx(expected, abs=1e-10)
    place = np.flatnonzero((indices(90)[0] == n) & (indices(90)[1] == band))[0]
    assert phase_matrix(3, 2116)[1, place] == pytest.approx(expected, abs=1e-10)


@given(st.integers(0, 999), st.integers(1, 12), st.sampled_from([64, 512]))
def test_pose_vectors_are_recovered(seed, size, length):
    poses = np.random.default_rng(seed).uniform(-1, 1, (3, size))
    encoder = XShapeEnc(length, "pose")
    assert np.abs(encoder.inverse_transform(encoder.fit_transform(poses)) - poses).max() < 1e-9


@given(shifts, shifts, scales)
def test_poses_of_shapes_come_back_in_their_units(x, y, scale):
    encoder = XShapeEnc(64, "pose")
    codes = encoder.fit_transform([placed(SQUARE, x, y, scale), ELL])
    expected = [x + 5 * scale, y + 5 * scale, np.sqrt(50) * scale]
    assert np.abs(encoder.inverse_transform(codes)[0] - expected).max() < 1e-9


def test_l2_normalised_poses_lose_their_length():
    codes = XShapeEnc(16, "pose", pose_norm="l2").fit_transform([[0.1, 0.3], [0.2, 0.6]])
    assert np.allclose(codes[0], codes[1])


def test_reconstruction_improves_with_length_and_ignores_freqprop():
    truth, errors = unit_masks([ELL], 64), []
    for length in (65, 256, 1023):
        plain, spread = XShapeEnc(length, freqprop="none"), XShapeEnc(length)
        fields = [e.inverse_transform(e.transform([ELL]), 64) for e in (plain, spread)]
        assert np.allclose(*fields, atol=1e-10)
        errors.append(np.mean((fields[0] - truth) ** 2))
    assert 0.05 > errors[0] > errors[1] > errors[2]


@pytest.mark.parametrize("beta", [0.2, 1, 1.8])
def test_either_part_of_a_joint_code_gives_the_other(beta):
    shapes = [placed(ELL, -48, 35), KITE, SQUARE]
    geometry, poses = decompose(shapes)
    encoder = XShapeEnc(mode="joint", beta=beta, extent=EXTENT)
    codes = encoder.transform(shapes)
    assert np.abs(encoder.inverse_transform(codes, geometry=geometry) - poses).max() < 1e-9
    plain = XShapeEnc(496)  # the same 256 coefficients
    expected = plain.inverse_transform(plain.transform(shapes), 32)
    assert np.allclose(encoder.inverse_transform(codes, 32, poses=poses), expected, atol=1e-5)


def test_addition_and_concatenation():
    def parts(length):
        return [XShapeEnc(length, mode).fit_transform([ELL, KITE]) for mode in ("geometry", "pose")]

    assert np.allclose(
        FusedEnc(64, alpha=2).fit_transform([ELL, KITE]), np.tensordot([1, 2], parts(64), 1)
    )
    assert np.allclose(
        FusedEnc(64, "concatenation").fit_transform([ELL, KITE]), np.hstack(parts(32))
    )


def test_it_is_at_home_in_scikit_learn():
    model = make_pipeline(XShapeEnc(64, output="magnitude", lam=0), KNeighborsClassifier(1))
    model = pickle.loads(pickle.dumps(clone(model).fit(pd.Series([ELL, KITE], [7, 3]), ["l", "k"])))
    assert list(model.predict([affinity.rotate(KITE, 70), affinity.rotate(ELL, 200)])) == ["k", "l"]
    assert XShapeEnc(8).transform([]).shape == (0, 8)
    assert XShapeEnc(8, "joint").fit_transform(iter([ELL, KITE])).shape == (2, 8)


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: np.zeros((5, 5)), "empty mask"),
        (lambda: np.array([[1, np.nan], [1, 1]]), "NaN"),
        (lambda: np.array([[1, np.inf], [1, 1]]), "infinite"),
        (lambda: np.array([[1, -1.0]]), "negative"),
        (lambda: np.ones((4, 4, 3)), r"\(4, 4, 3\)"),
        (lambda: np.broadcast_to(True, (9000, 9000)), "limit"),
        (lambda: shapely.Polygon([(0, 0), (1, np.nan), (1, 1)]), "NaN"),
        (lambda: shapely.Polygon([(0, 0), (1, 1), (2, 2)]), "no area"),
        (shapely.Polygon, "empty"),
        (lambda: shapely.Point(0, 0), "Point"),
        (lambda: shapely.LinearRing([(0, 0), (1, 0), (1, 1)]), "LinearRing"),
        (lambda: None, "missing"),
        (lambda: ELL.wkt, "str"),
    ],
)
@pytest.mark.parametrize("encoder", [XShapeEnc(), XShapeEnc(mode="joint"), InvariantEnc()])
def test_a_bad_shape_is_named(encoder, make, cause):
    with pytest.raises(InputError, match=f"shape 2 .*{cause}"):
        encoder.fit_transform([ELL, KITE, make()])


@pytest.mark.parametrize(
    "bad",
    [
        {"length": 0},
        {"length": 10**6},
        {"length": 1.5},
        {"mode": "geometri"},
        {"output": "abs"},
        {"freqprop": True},
        {"lam": np.nan},
        {"beta": 3},
        {"frame": "box"},
        {"extent": (0, 0, 0, 1)},
    ],
)
def test_a_bad_parameter_is_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        XShapeEnc(**bad).fit_transform([ELL])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: XShapeEnc().transform(ELL), r"pass \[shape\]"),
        (lambda: XShapeEnc().transform(np.ones((4, 4))), r"pass \[mask\]"),
        (lambda: XShapeEnc().transform("a.png"), "read_shapes"),
        (lambda: XShapeEnc(mode="joint").transform([ELL]), "extent"),
        (lambda: XShapeEnc(4, output="magnitude").inverse_transform(np.ones((1, 4))), "no inverse"),
        (lambda: XShapeEnc(4, "joint").inverse_transform(np.ones((1, 4))), "poses= or geometry="),
        (lambda: XShapeEnc().inverse_transform(np.ones((1, 4))), r"\(n, 512\)"),
    ],
)
def test_a_bad_call_says_what_to_do(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_the_library_loads_none_of_the_harness():
    script = (
        "import sys; from xshapeenc import *; XShapeEnc().fit([]);"
        "print({'torch', 'hydra', 'mlflow', 'xshapebench'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@given(st.floats(0, 360), shifts, scales, st.sampled_from([1, -1]), st.sampled_from([64, 512, 700]))
def test_invariant_codes_ignore_similarity_transforms(angle, shift, scale, mirror, length):
    shape = ELL.difference(shapely.box(1, 1, 3, 2)).union(KITE)
    moved = affinity.rotate(affinity.scale(placed(shape, shift, 0, scale), mirror), angle)
    codes = InvariantEnc(length).transform([shape, moved, SQUARE, affinity.rotate(SQUARE, angle)])
    assert codes.shape == (4, length)
    assert np.allclose(np.linalg.norm(codes, axis=1), 1)
    assert np.allclose(codes[::2], codes[1::2], atol=1e-6)
    assert codes[0] @ codes[2] < 0.99


def test_invariant_codes_see_holes_and_match_masks_to_polygons():
    ring = SQUARE.difference(shapely.box(2, 2, 8, 8))
    shapes = [ELL, KITE, SQUARE, ring]
    similarity = (
        InvariantEnc().transform(unit_masks(shapes, 128)) @ InvariantEnc().transform(shapes).T
    )
    assert list(similarity.argmax(axis=1)) == [0, 1, 2, 3]
