"""The rules of ``convention="released"``: how the author's package, xshapeenc 0.1.2, behaves.

They differ from the paper's equations in the pose's windows and coefficients and in how often the
modulation runs, which are here, and in the layout of a geometry code, which is in ``layout.py``.
"""

from itertools import islice

import numpy as np

from xshapeenc.method.basis import indices, order_for, radial_polynomials

__all__: list[str] = []

CONVENTIONS = ("equations", "released")

_RADII = 300
_LEAST_OFFSET = 0.35  # of the spacing between the windows' centres


def trapezoid_rule() -> tuple[np.ndarray, np.ndarray]:
    """Even radii (300,) from 0 to 1, and their weights under r dr.

    The rule aliases at high order. That is part of the convention, since it shapes the codes.
    """
    r = np.linspace(0, 1, _RADII)
    weights = r / (_RADII - 1)
    weights[-1] /= 2
    return r, weights


def bump_places(centres: np.ndarray, offset: float) -> tuple[np.ndarray, float]:
    """The centres (K,) and the offset of the windows' bumps, with every pair inside [0, 1]."""
    if len(centres) > 1:
        offset = max(offset, _LEAST_OFFSET * float(centres[1] - centres[0]))
    return centres.clip(offset, 1 - offset), offset


def band_coefficients(windows: np.ndarray, length: int, band: int) -> np.ndarray:
    """∫ w·R r dr / ∫ R² r dr, (K, length), for `windows` (K, 300) on the rule's radii."""
    r, weights = trapezoid_rule()
    polynomials = np.array(list(islice(radial_polynomials(band, r), length)))
    return (windows * weights) @ polynomials.T / (polynomials**2 @ weights)


def modulation_steps(count: int) -> np.ndarray:
    """How often each of `count` moments is modulated: once for each function in its band."""
    order = order_for(count)
    return (order - indices(order)[1][:count]) // 2 + 1.0
