"""Pose vectors, their harmonic field over the disk, and its Zernike coefficients."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from xshapeenc.errors import InputError
from xshapeenc.geometry.shapes import clean_polygons, numbered, split_runs
from xshapeenc.method import released
from xshapeenc.method.basis import indices, order_for, radial_polynomials
from xshapeenc.util.checks import check_choice, check_count

__all__ = ["pose_field", "pose_matrix", "radial_windows"]

MAX_POSE = 12
"""Entries in a pose vector. More windows of this width are too alike to tell apart."""
_SIGMA = 0.1

Extent = tuple[float, float, float, float]


@lru_cache(maxsize=8)
def _quadrature(nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss–Legendre radii on [0, 1], and their weights under r dr."""
    from scipy.special import roots_legendre

    x, weights = roots_legendre(nodes)
    return (x + 1) / 2, weights * (x + 1) / 4


def _bumps(r: np.ndarray, count: int, convention: str) -> np.ndarray:
    centres, offset = np.linspace(0.1, 0.9, count), np.sqrt(2)  # the offset is in units of σ
    if convention == "released":
        centres, apart = released.bump_places(centres, offset * _SIGMA)
        offset = apart / _SIGMA
    gaps = np.subtract.outer(centres, r) / _SIGMA
    return np.exp(-((gaps - offset) ** 2) / 2) + np.exp(-((gaps + offset) ** 2) / 2)


def radial_windows(r: ArrayLike, count: int = 3, convention: str = "equations") -> np.ndarray:
    """`count` windows at the radii `r`, (count, *r.shape), orthonormal under r dr on [0, 1].

    Each starts as two Gaussian bumps; Gram–Schmidt, here by QR, does the rest.
    """
    check_count("the size of a pose vector", count, 1, MAX_POSE)
    check_choice("convention", convention, released.CONVENTIONS)
    nodes, weights = released.trapezoid_rule() if convention == "released" else _quadrature(128)
    triangle = np.linalg.qr((_bumps(nodes, count, convention) * np.sqrt(weights)).T, mode="r")
    triangle *= np.sign(np.diag(triangle))[:, None]
    bumps = _bumps(np.asarray(r, float), count, convention)
    return np.tensordot(np.linalg.inv(triangle.T), bumps, axes=1)


def pose_field(pose: ArrayLike, r: ArrayLike, theta: ArrayLike, band: int = 1) -> np.ndarray:
    """Σ_k pose[k] · w_k(r) · cos(band · θ), for one vector `pose` (K,)."""
    pose = np.asarray(pose, float)
    return np.tensordot(pose, radial_windows(r, len(pose)), 1) * np.cos(band * np.asarray(theta))


def _coefficients(size: int, length: int, band: int, nodes: int, convention: str) -> np.ndarray:
    if convention == "released":
        windows = radial_windows(released.trapezoid_rule()[0], size, convention)
        return released.band_coefficients(windows, length, band)
    r, weights = _quadrature(nodes)
    windows = radial_windows(r, size, convention) * weights
    integrals = np.array([windows @ p for p in islice(radial_polynomials(band, r), length)]).T
    n = band + 2 * np.arange(length)
    return (np.pi if band else 2 * np.pi) * np.sqrt((n + 1) / np.pi) * integrals


@lru_cache(maxsize=16)
def pose_matrix(size: int, length: int, band: int = 1, convention: str = "equations") -> np.ndarray:
    """The paper's C (size, length): pose @ C is the field's coefficients at m = `band`."""
    matrix = _coefficients(size, length, band, length + band // 2 + 96, convention)
    matrix.flags.writeable = False
    return matrix


@lru_cache(maxsize=16)
def phase_matrix(size: int, count: int, convention: str = "equations") -> np.ndarray:
    """(size, count): as `pose_matrix`, for the sum of every band's field, sorted like moments."""
    order = order_for(count)
    m = indices(order)[1]
    matrix = np.empty((size, len(m)))
    for band in range(order + 1):
        length = int((m == band).sum())
        matrix[:, m == band] = _coefficients(size, length, band, order // 2 + 96, convention)
    return matrix[:, :count]


def checked_extent(extent: Sequence[float]) -> Extent:
    """`extent` as four floats that bound an area."""
    try:
        left, bottom, right, top = map(float, extent)
        if 0 < right - left < np.inf and 0 < top - bottom < np.inf:
            return left, bottom, right, top
    except (TypeError, ValueError):
        pass
    raise InputError(f"extent must be (min x, min y, max x, max y) of an area, not {extent!r}")


def extent_of(shapes: Any, unit: bool) -> Extent:
    """The box around the polygons and whole images of a `sized` batch."""
    boxes = []
    for run in split_runs(shapes):
        if run.kind == "polygon":
            box = shapely.total_bounds(run.items)
            if not (np.isfinite(box).all() and (box[2:] > box[:2]).all()):
                with numbered(run.start):
                    clean_polygons(run.items)  # it names the shape and the cause
            boxes.append(box)
        elif run.kind == "placed":
            boxes.append([0, 0, *np.max([mask.image_shape for mask in run.items], axis=0)[::-1]])
        elif run.kind == "mask":
            boxes.append([0, 0, *np.max([mask.shape for mask in run.items], axis=0)[::-1]])
        else:
            boxes.append([-1, -1, 1, 1])
    if not boxes:
        raise InputError("an extent cannot be fitted to no shapes")
    if unit:
        return -1.0, -1.0, 1.0, 1.0
    return checked_extent([*np.min(boxes, axis=0)[:2], *np.max(boxes, axis=0)[2:]])


def checked_poses(poses: ArrayLike) -> np.ndarray:
    """Explicit pose vectors as a finite array (n, K)."""
    try:
        vectors = np.array(poses, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"pose vectors must be an array (n, K) of numbers: {error}") from None
    if vectors.ndim != 2:
        raise InputError(f"pose vectors must be an array (n, K), not {vectors.shape}")
    check_count("the size of a pose vector", vectors.shape[1], 1, MAX_POSE)
    finite = np.isfinite(vectors).all(axis=1)
    if not finite.all():
        raise InputError(f"pose {finite.argmin()} has a NaN or infinite entry")
    return vectors
