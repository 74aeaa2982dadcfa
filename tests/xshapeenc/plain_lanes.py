"""The vectors of `lanes` in NumPy, under which the kernels run as Python with every index checked.

As a program it saves `outputs` at each width. Compiling the kernels for that would take a minute.
"""

import sys
from types import ModuleType

import numpy as np
import shapely

WIDTHS = (8, 16)


def plain_lanes(width):
    def lanes_of(array, row, column):
        if not (0 <= row < len(array) and 0 <= column <= array.shape[1] - width):
            raise IndexError(f"a vector at ({row}, {column}) of {array.shape}")
        return array[row, column : column + width]

    lanes = ModuleType("lanes")
    vars(lanes).update(
        WIDTH=width,
        WIDEST=16,
        load=lambda *place: lanes_of(*place).copy(),
        store=lambda array, row, column, x: np.copyto(lanes_of(array, row, column), x),
        scratch=lambda *shape: np.full(shape, np.nan),  # so that what was never written shows
        aligned=lambda table, rows: table[np.arange(rows)],
        splat=lambda x: np.full(width, x).view(_Unchanging),
        root=np.sqrt,
        inverse_root=lambda x: 1 / np.sqrt(x),
        absolute=np.abs,
        running=np.cumsum,
        larger=lambda x, y: np.where(x > y, x, y),
        smaller=lambda x, y: np.where(x < y, x, y),
        total=np.sum,
        highest=np.max,
        all_below=lambda x, y: (x < y).all(),
    )
    return lanes


class _Unchanging(np.ndarray):
    """After ``a = b = splat(0.0)``, ``a += x`` must leave b as it is."""

    def __iadd__(self, other):
        return np.asarray(self) + other


def outputs():
    """All that the kernels with vectors give. Sizes lie on both sides of whole vectors."""
    from xshapeenc.invariant import InvariantEnc
    from xshapeenc.method._kernel.thinning import thin_rows
    from xshapeenc.method.moments import moments, reconstruct

    rng, shapes = np.random.default_rng(0), []
    for corners in (3, 16, 31):
        z = np.exp(2j * np.pi * np.arange(corners) / corners) * rng.uniform(0.5, 1, corners)
        shapes.append(shapely.Polygon(np.c_[z.real, z.imag]))
    found = [InvariantEnc().transform(shapes[:1])]
    found.append(InvariantEnc(version=2, centred=False).transform(shapes[1:]))
    for order in (0, 7, 8, 16):  # some edges of the circle are square to a direction
        z = moments([shapes[0], shapely.Point(0, 0).buffer(1, 16 - order // 2)], order, "centroid")
        found += [z, reconstruct(z[:1], 5)]
    row = np.c_[np.arange(65.0), np.zeros(65)]
    found.append(thin_rows(row, rng.random(65), np.array([[0, 32], [32, 65]]), 9)[1][:18])
    return np.concatenate(found, axis=None)


if __name__ == "__main__":
    np.seterr(all="ignore")  # as the compiled kernels do
    for each in WIDTHS:
        for name in [n for n in sys.modules if n.startswith("xshapeenc")]:
            del sys.modules[name]
        sys.modules["xshapeenc.method._kernel.lanes"] = plain_lanes(each)
        np.save(f"{each}.npy", outputs())
