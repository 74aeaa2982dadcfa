"""The paper's mathematical claims, checked in numbers on our implementation."""

import numpy as np
import shapely
from scipy.spatial.distance import pdist
from shapely import affinity

from xshapebench.corpus.xshapecorpus import SIDE, XShapeCorpus, place
from xshapebench.scripts.report.paper.findings import Finding
from xshapebench.scripts.report.paper.ledger import Claim
from xshapebench.scripts.report.paper.method.tables import geometry_order
from xshapebench.scripts.report.paper.rules import entries, settled
from xshapebench.scripts.report.results.published import published
from xshapebench.scripts.report.results.runs import Runs
from xshapeenc.method.basis import indices, zernike_basis
from xshapeenc.method.encoder import XShapeEnc
from xshapeenc.method.freqprop import freqprop, inverse_freqprop
from xshapeenc.method.moments import moments
from xshapeenc.method.pose import pose_field, pose_matrix

__all__ = ["identity_claims", "pose_distances"]

_EXACT, _CLOSE = 1e-9, 1e-4


def identity_claims(runs: Runs) -> list[Claim]:
    """Claims that need no stored run."""
    return [
        Claim("The Zernike functions are orthogonal over the unit disk.", "exact", _orthogonality),
        Claim("The geometry code is linear in the mask, with FreqProp too.", "exact", _linearity),
        Claim("A rotation turns each coefficient and keeps its magnitude.", "exact", _rotation),
        Claim("FreqProp is exactly invertible.", "exact", _freqprop_inverse),
        Claim("A disc has one non-zero coefficient, which FreqProp spreads.", "close", _disc),
        Claim("Pose codes keep the distances between pose fields.", "close", _isometry),
        Claim("A joint code gives back the pose if the geometry is known.", "exact", _joint),
        Claim("Lengths 256 to 4096 need the orders 22, 31, 44, 63 and 91.", "exact", _orders),
        Claim(
            "Pose codes of those lengths need 256, 512, 1024, 4096 and 4096 functions.",
            "exact",
            _pose_bases,
        ),
    ]


def pose_distances(count: int = 40) -> tuple[np.ndarray, np.ndarray]:
    """For all pairs of random poses, the L2 distances between their fields and their codes."""
    poses = np.random.default_rng(0).uniform(-1, 1, (count, 3))
    r, theta, weights = _disk_rule()
    fields = [pose_field(pose, r, theta) * np.sqrt(weights) for pose in poses]
    return pdist(fields), pdist(poses @ pose_matrix(3, 512))


def _disk_rule() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Radii, angles and weights that integrate polynomials below degree 64 over the disk."""
    nodes, weights = np.polynomial.legendre.leggauss(64)
    r = np.repeat((nodes + 1) / 2, 64)
    return r, np.tile(np.arange(64) * np.pi / 32, 64), np.repeat(weights, 64) * r * np.pi / 64


def _shapes() -> np.ndarray:
    return np.array([shape.geometry for shape in XShapeCorpus(per_depth=1).shapes()])


def _exact(errors: np.ndarray, what: str, limit: float = _EXACT) -> Finding:
    """The error is rounded up to a power of ten, since its digits differ between machines."""
    largest = float(np.abs(errors).max())
    bound = 10.0 ** max(np.ceil(np.log10(largest + 1e-300)), -12)
    return settled(f"Largest error below {bound:.0e}, {what}.", largest < limit)


def _orthogonality() -> Finding:
    r, theta, weights = _disk_rule()
    x, y = r * np.cos(theta), r * np.sin(theta)
    basis = np.array([zernike_basis(n, m, x, y) for n, m in zip(*indices(20), strict=True)])
    gram = (basis * weights) @ basis.conj().T
    return _exact(gram - np.eye(len(gram)), "in the inner products up to order 20")


def _linearity() -> Finding:
    encode, shapes = XShapeEnc(frame="unit").transform, _shapes()
    left, right = (shapely.intersection(shapes, shapely.box(x, -2, 0, 2)) for x in (-2, 2))
    return _exact(encode(left) + encode(right) - encode(shapes), "when ten shapes are cut in two")


def _rotation() -> Finding:
    shapes = _shapes()
    turned = [affinity.rotate(shape, 1, origin=(0, 0), use_radians=True) for shape in shapes]
    errors = moments(turned) - moments(shapes) * np.exp(-1j * indices(31)[1])
    return _exact(errors, "when ten shapes are turned by a radian")


def _freqprop_inverse() -> Finding:
    z = moments(_shapes())
    return _exact(inverse_freqprop(freqprop(z)) - z, "over ten shapes")


def _disc() -> Finding:
    z = moments([shapely.Point(0, 0).buffer(1, quad_segs=1024)])
    before, after = (int((np.abs(values) > _CLOSE).sum()) for values in (z, freqprop(z)))
    text = f"Coefficients above 1e-4, of {z.size}: {before} before FreqProp, and {after} after it."
    return settled(text, before == 1 < after)


def _isometry() -> Finding:
    fields, codes = pose_distances()
    ratios = codes / fields
    return _exact(ratios - ratios.mean(), f"in their constant ratio of {ratios.mean():.4f}", _CLOSE)


def _joint() -> Finding:
    corpus = XShapeCorpus(per_depth=1).shapes()
    encoder = XShapeEnc(mode="joint", extent=(0, 0, SIDE, SIDE))
    codes = encoder.transform([place(shape.geometry, shape.pose) for shape in corpus])
    errors = encoder.inverse_transform(codes, geometry=_shapes()) - [s.pose for s in corpus]
    return _exact(errors, "in metres, over ten shapes")


def _orders() -> Finding:
    paper = published("method")["geometry_orders"]
    return entries(paper, [geometry_order(length) for length in paper])


def _pose_bases() -> Finding:
    paper = published("method")["pose_bases"]
    return entries(paper, [pose_matrix(3, length).shape[1] for length in paper])
