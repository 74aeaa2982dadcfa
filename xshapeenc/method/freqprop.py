"""FreqProp: each coefficient takes in a share λ of its lower neighbour, in a cascade."""

import numpy as np

from xshapeenc.method._kernel.spectrum import propagate
from xshapeenc.method.basis import indices, order_for
from xshapeenc.util.checks import check_choice, check_number

__all__ = ["freqprop", "inverse_freqprop"]

KINDS = ("both", "radial", "angular", "none")
MAX_LAM = 2.0


def ratios(lam: float, kind: str) -> tuple[float, float]:
    """The checked radial and angular λ."""
    check_choice("freqprop", kind, KINDS)
    lam = check_number("lam", lam, 0, MAX_LAM)
    return lam * (kind in ("both", "radial")), lam * (kind in ("both", "angular"))


def freqprop(z: np.ndarray, lam: float = 0.6, kind: str = "both") -> np.ndarray:
    """Propagate the first coefficients `z` (..., M): from (n − 2, m), and then from (n, m − 2)."""
    out = np.array(z, dtype=complex, order="C")
    propagate(out.reshape(-1, out.shape[-1]).view(float), *ratios(lam, kind))
    return out


def inverse_freqprop(z: np.ndarray, lam: float = 0.6, kind: str = "both") -> np.ndarray:
    """Undo `freqprop`. A cascade is (I − λS)⁻¹ for a shift S, so one subtraction undoes it."""
    radial, angular = ratios(lam, kind)
    out = np.array(z, dtype=complex)
    n, m = (index[: out.shape[-1]] for index in indices(order_for(out.shape[-1])))
    later = np.flatnonzero(m >= 2)
    out[..., later] -= angular * out[..., later - 1]
    later = np.flatnonzero(n - 2 >= m)
    out[..., later] -= radial * out[..., later - n[later]]  # (n − 2, m) is n places back
    return out
