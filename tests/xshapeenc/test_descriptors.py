"""The kernels of InvariantEnc's version 2, against NumPy, SciPy and GEOS."""

import numpy as np
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import convolve1d
from shapely import affinity

from xshapeenc.geometry._boundary import polygon_boundary
from xshapeenc.invariant._kernel.fourier import direction_spectra, harmonics, mirror_matches
from xshapeenc.invariant._kernel.pairs import contexts, inner_discs
from xshapeenc.invariant._kernel.pooling import histogram
from xshapeenc.invariant._kernel.ripples import ripples
from xshapeenc.invariant._kernel.signals import along_axis, angles
from xshapeenc.invariant._views import PLAIN, Views

ELL = shapely.Polygon([(0, 0), (13, 0), (13, 4), (5, 4), (5, 11), (0, 11)])
KITE = shapely.Polygon([(20, 20), (31, 22), (36, 35), (24, 29)])


def hats(signal, centres):
    return np.array([np.interp(signal, centres, row) for row in np.eye(len(centres))])


def views_of(*shapes):
    return Views(polygon_boundary(np.array(shapes))[0])


def samples(contours):
    return contours[::2, :256] + 1j * contours[1::2, :256]


def test_spectra_are_numpys():
    signals = np.random.default_rng(0).normal(size=(3, 256))
    assert np.allclose(harmonics(signals).view(complex), np.fft.fft(signals)[:, :16] / 256)
    contours = views_of(ELL, KITE).contours(PLAIN)
    z = samples(contours)
    tangents = np.exp(1j * np.angle(np.roll(z, -3, 1) - np.roll(z, 3, 1)))
    spectra = np.fft.fft(tangents[:, None] ** np.arange(1, 5)[:, None]) / 256
    assert np.allclose(direction_spectra(contours, 3, 4, 15), abs(spectra[..., np.arange(-15, 16)]))
    assert np.allclose(direction_spectra(contours, 3, 4, 0), abs(spectra[..., :1]))


def test_angles_are_sines_of_half_the_turn():
    contours = views_of(ELL).contours(PLAIN)
    z = samples(contours)
    turns = np.angle((np.roll(z, -8, 1) - z) / (z - np.roll(z, 8, 1)))
    assert np.allclose(angles(contours, 8, 1e9), np.sin(turns / 2), atol=1e-4)


def test_a_histogram_shares_each_sample_among_four_bins():
    first, second = np.random.default_rng(0).normal(size=(2, 3, 256))
    second = second[:, :128].copy()
    down, across = hats(first[:, ::2], np.linspace(-1, 1, 5)), hats(second, [0, 1, 2])
    shares = np.einsum("irs,jrs->rij", down, across) / 128
    found = histogram(first, (-1.0, 1.0, 5), second, (0.0, 2.0, 3))
    assert np.allclose(found**2 - 1e-4, shares.reshape(3, -1))


def test_a_bent_strip_is_as_wide_as_a_straight_one():
    arc = np.exp(1j * np.linspace(0, 3, 50)) * 10 / 3
    lines = shapely.LineString([(0, 0), (10, 0)]), shapely.LineString(np.c_[arc.real, arc.imag])
    contours = views_of(*shapely.buffer(lines, 0.6)).contours(PLAIN)
    perimeters = abs(np.diff(samples(contours), append=samples(contours)[:, :1])).sum(axis=1)
    shares = np.median(inner_discs(contours)[0], axis=1) / perimeters
    assert np.allclose(shares, 0.6 / (20 + 1.2 * np.pi), rtol=0.06)


def test_a_strips_discs_reach_half_way_round_in_its_middle_and_hardly_at_its_tips():
    contours = views_of(shapely.LineString([(0, 0), (10, 0)]).buffer(0.3)).contours(PLAIN)
    reaches, out = inner_discs(contours)[1][0], abs(samples(contours)[0, ::2].real)
    assert reaches[out.argmin()] > 4.9
    assert reaches[out.argmax()] < 1
    assert np.corrcoef(reaches, out)[0, 1] < -0.8


def test_the_axis_is_the_first_principal_one_and_a_square_has_none():
    contours = views_of(affinity.scale(KITE, 3), shapely.box(0, 0, 1, 1)).contours(PLAIN)
    (long, square), found = samples(contours), along_axis(contours) ** 2 - 0.01
    first = np.linalg.svd(np.c_[long.real, long.imag], full_matrices=False)[0][:, 0]
    assert np.allclose(found[0], 256 * first**2, atol=0.005)
    assert np.allclose(found[1], abs(square) ** 2)


def test_the_mirror_match_is_that_of_the_best_reversed_copy():
    even_ell = shapely.box(0, 0, 9, 3) | shapely.box(0, 0, 3, 9)
    contours = views_of(ELL, KITE, even_ell).contours(PLAIN)
    k, found = np.fft.fftfreq(256, 1 / 256), mirror_matches(contours)
    for column, power in enumerate((0.5, 1)):
        gains = abs(k) ** power * (abs(k) < 16) * np.where(k == 1, 0.3, 1)
        z = np.fft.ifft(np.fft.fft(samples(contours)) * gains)
        # The mirror image is the conjugate, and runs backwards.
        fits = [abs((z * np.roll(z[:, ::-1], shift, 1)).sum(axis=1)) for shift in range(1, 256, 2)]
        assert np.allclose(found[:, column], np.max(fits, axis=0) / (abs(z) ** 2).sum(axis=1))
    assert found[2].min() > 0.995 > found[0].max()


def test_contexts_are_soft_rings_of_cosines():
    contours = views_of(ELL).contours(PLAIN)
    z = samples(contours)[0]
    normals = 1j * np.exp(1j * np.angle(np.roll(z, -4) - np.roll(z, 4)))
    seen = (z[::4] - z[::4, None]) / normals[::4, None]
    bearings = np.where(seen == 0, np.pi / 2, np.angle(seen))
    rings = hats(abs(seen) / (abs(seen) + 0.8), np.linspace(0.16, 0.74, 5))
    sums = (rings[:, None] * np.cos(np.arange(5)[:, None, None] * bearings)).mean(axis=-1)
    expected = (sums / np.sqrt(sums[:, :1] + 0.03)).var(axis=-1).ravel()
    assert np.allclose(contexts(contours)[0] ** 2 - 1e-5, expected, atol=1e-6)


@given(st.integers(0, 10**6), st.integers(3, 3000))
def test_ripples_are_the_heights_of_repeated_smoothing(seed, corners):
    turns = np.exp(2j * np.pi * np.arange(corners) / corners)
    star = turns * np.random.default_rng(seed).uniform(0.9, 1, corners)
    views = views_of(shapely.Polygon(np.c_[star.real, star.imag]))
    points, (_, start, stop, far) = views.filled(PLAIN).points, views.rings[0]
    ring = shapely.LinearRing(np.roll(points[start:stop], start - far, axis=0))
    even = shapely.line_interpolate_point(ring, np.arange(1024) / 1024, normalized=True)
    z, heights = shapely.get_coordinates(even) @ [1, 1j] * 1024 / ring.length, []
    for step in 2 ** np.arange(7):
        comb = np.eye(step)[0]
        mean, slope = (
            convolve1d(z, np.kron(taps, comb)[: 4 * step + 1], mode="wrap")
            for taps in (np.array([1, 4, 6, 4, 1]) / 16, np.array([1, 2, 0, -2, -1]) / 8)
        )
        heights.append(((z - mean).conj() * slope).imag / step**2)
        z = mean
    shares, couplings = ripples(points, views.rings)
    bins = hats(np.array(heights[:6]), [-0.29, -0.13, -0.03, 0, 0.03, 0.13, 0.29])
    assert np.allclose(shares[0], bins.mean(axis=-1).T.ravel())
    sizes = np.sqrt(np.mean(np.square(heights), axis=1) + 0.003**2)
    scaled = heights / sizes[:, None]
    covariances = np.cov(scaled, abs(scaled), bias=True)[:7, 7:]
    assert np.allclose(couplings[0], [*np.diag(covariances, 1), *np.diag(covariances, 3)])


def test_holes_are_measured_as_geos_does():
    holed = affinity.translate(ELL.difference(shapely.box(1, 1, 3, 2)), 4e5, 5e6)
    shapes = [holed, holed.reverse(), ELL | KITE]
    expected = [2 / ELL.area, 6 / holed.length]
    assert np.allclose(views_of(*shapes).off_contour(), [expected, expected, [0, 0]])
