"""InvariantEnc: a code for retrieval by cosine. It is beyond the paper."""

from itertools import accumulate, pairwise

import numpy as np

import xshapeenc.invariant._version1 as version1
import xshapeenc.invariant._version2 as version2
from xshapeenc.contract import Capabilities, Invariance, ShapeEncoder, Shapes
from xshapeenc.errors import InputError
from xshapeenc.geometry._boundary import Boundary
from xshapeenc.geometry.shapes import sized
from xshapeenc.invariant._views import Views
from xshapeenc.limits import MAX_LENGTH
from xshapeenc.method.moments import Block, in_blocks
from xshapeenc.util.checks import check_count

__all__ = ["InvariantEnc"]

_WORK = 400  # a shape costs about as much as this many moments
_OUTPUT_VERSIONS = {1: 1, 2: 2}  # by algorithm; a change to one takes a number that neither has had


class InvariantEnc(ShapeEncoder):
    """A training-free code that ignores position, scale, rotation and reflection.

    It joins blocks that describe the region and its outer contour. Each is taken on the shape as it
    is, or with its covariance partly or wholly whitened, because these views make different
    mistakes. Codes have unit length, and are compared by cosine.

    Parameters
    ----------
    length
        The width of a code, at least 64. Past 512, only Zernike blocks grow.
    version
        1 holds Zernike magnitudes and the spectra of the contour's bends. 2 adds phases,
        directions, local pieces, the skeleton and fine texture; standardise its columns for a
        classifier. Their codes cannot be compared.
    orientation
        Version 2: give a quarter of the columns to a block that tells turned and mirrored shapes
        apart, for shapes that stand upright.
    size
        Version 2: give 8 columns to a block that tells sizes apart, for shapes in one unit. Cosines
        depend only on the ratio of two sizes.
    centred
        Version 2: subtract most of a fixed, generic code, so that cosines spread.
    """

    # Objects that were pickled before these parameters existed lack them.
    orientation, size, centred = False, False, True

    def __init__(
        self,
        length: int = 512,
        version: int = 1,
        orientation: bool = False,
        size: bool = False,
        centred: bool = True,
    ) -> None:
        self.length = length
        self.version = version
        self.orientation = orientation
        self.size = size
        self.centred = centred

    @property
    def output_version(self) -> int:
        """Each `version` has its own, so that a change to one retires only its runs."""
        return _OUTPUT_VERSIONS[check_count("version", self.version, 1, 2)]

    @property
    def capabilities(self) -> Capabilities:
        """The invariances that the options leave."""
        scale: tuple[Invariance, ...] = () if self.size else ("scale",)
        turns: tuple[Invariance, ...] = () if self.orientation else ("rotation", "reflection")
        return Capabilities(invariant=("translation", *scale, *turns, "vertex_order"))

    @property
    def blocks(self) -> dict[str, slice]:
        """The columns of each block, by its name."""
        widths = self._widths()
        ends = pairwise(accumulate(widths.values(), initial=0))
        return {name: slice(*span) for name, span in zip(widths, ends, strict=True)}

    def transform(self, shapes: Shapes) -> np.ndarray:
        """Encode shapes into an array (n, `length`). Masks are traced at half their level."""
        widths, shapes = self._widths(), sized(shapes)
        out = np.empty((len(shapes), sum(widths.values())))

        def work(rows: slice, block: Block) -> None:
            assert isinstance(block, Boundary)
            if self.version == 1:
                version1.encode(Views(block), out[rows])
            else:
                version2.encode(Views(block).settled(), out[rows], widths, self.centred)

        in_blocks(shapes, "centroid", _WORK, work, traced=True)
        return out

    def _widths(self) -> dict[str, int]:
        length = check_count("length", self.length, 64, MAX_LENGTH)
        version = check_count("version", self.version, 1, 2)
        for name, default in (("orientation", False), ("size", False), ("centred", True)):
            if not isinstance(value := getattr(self, name), bool | np.bool_):
                raise InputError(f"{name} must be True or False, not {value!r}")
            if version == 1 and value != default:
                raise InputError(f"{name}={value} needs version=2")
        if version == 1:
            return version1.widths_of(length)
        return version2.widths_of(length, self.orientation, self.size)
