"""Version 1 of InvariantEnc against its first form, in NumPy and shapely."""

import numpy as np
import pytest
import shapely
from scipy.ndimage import gaussian_filter, gaussian_filter1d
from shapely import affinity

from xshapeenc import InvariantEnc, unit_polygons
from xshapeenc.geometry._boundary import Boundary, polygon_boundary
from xshapeenc.method._integrals import edge_moments
from xshapeenc.method.basis import indices, order_for

_SHARES = {
    "region": 5.5,
    "region_half_whitened": 5.5,
    "region_whitened": 3.5,
    "bend": 13.0,
    "bend_half_whitened": 8.0,
    "chord_whitened": 28.0,
    "turn_half_whitened": 2.0,
    "turn_histogram": 5.0,
}
_FULL_LENGTH = 512
_SPECK = 0.02  # parts below this share of the largest one's area add no contour
SAMPLES = 256
_SMOOTHING = 1.0  # in samples; it keeps pixel steps and jitter from adding to the arc length
_STEPS = (4, 8, 16, 32, 64)
_HARMONICS = 12
_BINS = 9


def _by_arc_length(ring: np.ndarray, count: int) -> np.ndarray:
    closed = np.append(ring, ring[0])
    travelled = np.append(0, np.abs(np.diff(closed)).cumsum())
    return np.interp(np.arange(count) * (travelled[-1] / count), travelled, closed)


def even_contours(rings: list[np.ndarray]) -> np.ndarray:
    """Open rings of complex vertices as smooth contours (n, SAMPLES), centred and of unit size."""
    fine = np.array([_by_arc_length(ring, 2 * SAMPLES) for ring in rings])
    smooth = gaussian_filter1d(fine, 2 * _SMOOTHING, axis=1, mode="wrap")
    contours = np.array([_by_arc_length(ring, SAMPLES) for ring in smooth])
    contours -= contours.mean(axis=1, keepdims=True)
    return contours / np.sqrt(np.mean(np.abs(contours) ** 2, axis=1, keepdims=True))


def arms(contours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The vectors (n, steps, SAMPLES) to the point a step ahead, and from the one a step behind."""
    ahead = np.stack([np.roll(contours, -step, axis=1) - contours for step in _STEPS], axis=1)
    behind = np.stack([contours - np.roll(contours, step, axis=1) for step in _STEPS], axis=1)
    return ahead, behind


def arc_lengths(contours: np.ndarray) -> np.ndarray:
    """The length along the contour of each step, (n, steps, 1)."""
    spacing = np.abs(contours - np.roll(contours, 1, axis=1)).mean(axis=1)
    return np.outer(spacing, _STEPS)[..., None]


def spectrum(signals: np.ndarray) -> np.ndarray:
    """The magnitudes of the first harmonics of `signals` (n, steps, SAMPLES), lowest first."""
    return np.abs(np.fft.rfft(signals)[..., :_HARMONICS]).mT.reshape(len(signals), -1)


def histogram(signals: np.ndarray) -> np.ndarray:
    """Square roots of soft histograms of `signals` (n, steps, SAMPLES) in [−1, 1], side by side."""
    places = (signals + 1) * (_BINS - 1) / 2
    shares = [np.maximum(1 - np.abs(places - b), 0).mean(axis=-1) for b in range(_BINS)]
    return np.sqrt(np.stack(shares, axis=-1)).reshape(len(signals), -1)


def _encode(polygons: np.ndarray, length: int) -> np.ndarray:
    filled = _filled(polygons)
    outline = polygon_boundary(filled)[0]
    half, whole = _whitening(outline)
    blocks = _contour_blocks(filled, outline.centroids, half, whole)
    blocks = {
        k: v[:, : v.shape[1] * min(length, _FULL_LENGTH) // _FULL_LENGTH] for k, v in blocks.items()
    }
    spare = length - sum(block.shape[1] for block in blocks.values())
    third = spare // 3
    blocks["region"] = _magnitudes(polygon_boundary(polygons)[0], "centroid", spare - 2 * third)
    blocks["region_half_whitened"] = _magnitudes(_mapped(outline, half), "circle", third)
    blocks["region_whitened"] = _magnitudes(_mapped(outline, whole), "circle", third)
    total = sum(_SHARES.values())
    return np.hstack([_unit(blocks[k]) * np.sqrt(share / total) for k, share in _SHARES.items()])


def _unit(rows: np.ndarray) -> np.ndarray:
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-12)


def _filled(polygons: np.ndarray) -> np.ndarray:
    """The shapes without their holes, and so without the islands in those."""
    parts, owners = shapely.get_parts(polygons, return_index=True)
    shells = shapely.polygons(shapely.get_exterior_ring(parts))
    starts = np.searchsorted(owners, np.arange(len(polygons) + 1))
    filled = shells[starts[:-1]]
    for i in np.flatnonzero(np.diff(starts) > 1):
        filled[i] = shapely.union_all(shells[starts[i] : starts[i + 1]])
    return filled


def _whitening(outline: Boundary) -> tuple[np.ndarray, np.ndarray]:
    """Each shape's covariance to the powers −1/4 and −1/2, (n, 2, 2), from its second moments."""
    z = edge_moments(outline, outline.disks("centroid"), 4).view(complex)
    spread = (z[:, 2].real / (np.sqrt(3) * z[:, 0].real) + 1) / 2  # the mean of x² + y²
    skew = z[:, 3].conj() / (np.sqrt(3) * z[:, 0].real)  # the mean of (x + iy)²
    covariance = np.array([[spread + skew.real, skew.imag], [skew.imag, spread - skew.real]])
    values, axes = np.linalg.eigh(covariance.transpose(2, 0, 1))
    values = np.maximum(values / values[:, 1:], 1e-8)[:, None]
    return axes * values**-0.25 @ axes.mT, axes * values**-0.5 @ axes.mT


def _mapped(outline: Boundary, matrices: np.ndarray) -> Boundary:
    points = outline.points.copy()
    for (start, stop), matrix in zip(outline.spans, matrices, strict=True):
        points[start:stop] = points[start:stop] @ matrix
    return outline._replace(points=points)


def _magnitudes(boundary: Boundary, frame: str, count: int) -> np.ndarray:
    """Magnitudes times sqrt(n + 1), which offsets their decay with the order."""
    z = edge_moments(boundary, boundary.disks(frame), count).view(complex)
    return np.abs(z) * np.sqrt(indices(order_for(count))[0][:count] + 1)


def _contour_blocks(
    filled: np.ndarray, centroids: np.ndarray, half: np.ndarray, whole: np.ndarray
) -> dict[str, np.ndarray]:
    """The contour descriptors, summed over each shape's parts by area."""
    parts, owners = shapely.get_parts(shapely.orient_polygons(filled), return_index=True)
    areas = shapely.area(parts)
    largest = np.maximum.reduceat(areas, np.searchsorted(owners, np.arange(len(filled))))
    kept = areas >= _SPECK * largest[owners]
    parts, owners, areas = parts[kept], owners[kept], areas[kept]
    rings = []
    for part, owner in zip(parts, owners, strict=True):
        # Sampling from the farthest vertex makes the code exactly invariant, not nearly.
        ring = shapely.get_coordinates(part)[:-1] - centroids[owner]
        rings.append(np.roll(ring, -(ring**2).sum(axis=1).argmax(), axis=0))

    def view(matrices: np.ndarray | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        seen = rings if matrices is None else map(np.matmul, rings, matrices[owners])
        contours = even_contours([ring.view(complex)[:, 0] for ring in seen])
        return *arms(contours), arc_lengths(contours)

    ahead, behind, _ = view(whole)
    blocks = {"chord_whitened": np.sqrt(spectrum(np.abs(ahead + behind)))}
    ahead, behind, arcs = view(None)
    blocks["bend"] = spectrum(np.abs(ahead - behind) / arcs)
    ahead, behind, arcs = view(half)
    turns = (ahead * behind.conj()).imag / arcs**2
    blocks["bend_half_whitened"] = spectrum(np.abs(ahead - behind) / arcs)
    blocks["turn_half_whitened"] = spectrum(turns)
    blocks["turn_histogram"] = histogram(turns)
    starts = np.searchsorted(owners, np.arange(len(filled)))
    return {k: np.add.reduceat(_unit(v) * areas[:, None], starts) for k, v in blocks.items()}


def awkward_shapes():
    rng = np.random.default_rng(0)

    def star(count, low=0.4):
        angles = 2 * np.pi * (np.arange(count) + rng.uniform(0, 0.5, count)) / count
        z = rng.uniform(low, 1, count) * np.exp(1j * angles)
        return shapely.Polygon(np.column_stack([z.real, z.imag]))

    holed = star(9, 0.8).difference(affinity.scale(star(7, 0.8), 0.6, 0.6))
    island = affinity.scale(star(5), 0.2, 0.2)
    return [
        *(star(count) for count in (3, 4, 7, 40, 700, 3000)),
        star(6).reverse(),
        shapely.box(0, 0, 1, 1),
        shapely.box(4e5, 5e6, 4e5 + 30, 5e6 + 7),
        affinity.rotate(affinity.scale(star(8), 1, 1e-3), 33),
        holed,
        shapely.MultiPolygon([island, holed]),
        shapely.MultiPolygon([holed, island, affinity.translate(star(6), 3)]),
        shapely.MultiPolygon([star(8), affinity.translate(affinity.scale(island, 0.2, 0.2), 2)]),
    ]


@pytest.mark.parametrize("length", [64, 301, 512, 530, 1500])
def test_polygons_keep_their_codes(length):
    shapes = awkward_shapes()
    expected = _encode(unit_polygons(shapes), length)
    assert np.abs(InvariantEnc(length).transform(shapes) - expected).max() < 1e-6


def test_masks_keep_their_codes():
    noise = np.random.default_rng(0).normal(size=(12, 40, 50))
    soft = np.maximum(gaussian_filter(noise, (0, 2, 2)), 0)
    for masks in (soft, soft > 0, noise > 0):
        expected = _encode(unit_polygons(masks), 512)
        assert np.abs(InvariantEnc().transform(masks) - expected).max() < 1e-6


def test_a_code_does_not_depend_on_its_block_or_thread():
    shapes = awkward_shapes()
    codes = InvariantEnc().transform(shapes * 40).reshape(40, len(shapes), -1)
    alone = np.vstack([InvariantEnc().transform([shape]) for shape in shapes])
    assert np.abs(codes - alone).max() < 1e-12
