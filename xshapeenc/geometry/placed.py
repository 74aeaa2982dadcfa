"""One object of a larger image, in memory that follows the object."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from xshapeenc.errors import InputError
from xshapeenc.geometry._kernel.runs import find_runs

__all__ = ["PlacedMask", "level_runs"]


@dataclass(frozen=True, eq=False, slots=True)
class PlacedMask:
    """A binary mask at its place in an image. Encoders take it as they would take `full`.

    Attributes
    ----------
    runs
        Integers (k, 3), in reading order: a row of the image, the first column of a run of the
        object's pixels in it, and the column after the last.
    box
        Top, left, bottom and right of the object, so that ``image[top:bottom, left:right]`` just
        holds it.
    image_shape
        The rows and columns of the image.
    """

    runs: np.ndarray
    box: tuple[int, int, int, int]
    image_shape: tuple[int, int]

    @classmethod
    def from_crop(cls, crop: np.ndarray, top: int, left: int, image_shape: tuple[int, int]) -> Self:
        """The non-zero pixels of `crop`, whose first pixel is at row `top` and column `left`."""
        runs = level_runs(np.asarray(crop) != 0, zeros=False)[0] + np.array(
            [top, left, left], np.int32
        )
        if not len(runs):
            raise InputError("is an empty mask: every pixel is zero")
        box = int(runs[0, 0]), int(runs[:, 1].min()), int(runs[-1, 0]) + 1, int(runs[:, 2].max())
        return cls(runs, box, image_shape)

    def crop(self) -> np.ndarray:
        """The boolean mask of `box` alone."""
        top, left, bottom, right = self.box
        cuts = np.empty(2 * len(self.runs) + 2, np.int64)
        cuts[0], cuts[-1] = 0, (bottom - top) * (right - left)
        starts = (self.runs[:, :1] - np.int64(top)) * (right - left) - left
        cuts[1:-1] = (self.runs[:, 1:] + starts).ravel()
        inside = np.zeros(len(cuts) - 1, bool)
        inside[1::2] = True
        return inside.repeat(cuts[1:] - cuts[:-1]).reshape(bottom - top, right - left)

    def full(self) -> np.ndarray:
        """The boolean mask of the whole image."""
        top, left, bottom, right = self.box
        mask = np.zeros(self.image_shape, bool)
        mask[top:bottom, left:right] = self.crop()
        return mask

    def __repr__(self) -> str:
        return f"PlacedMask(box={self.box}, image_shape={self.image_shape})"


def level_runs(image: np.ndarray, zeros: bool = True) -> tuple[np.ndarray, np.ndarray]:
    """Cut an image's rows into runs of one level: (k, 3) as in `PlacedMask`; levels (k,).

    Runs of 0 are left out unless `zeros`.
    """
    if image.dtype.kind == "f":  # adding 0 turns −0.0 into 0.0, whose bits are those of 0
        image = (image.astype(float) if image.itemsize > 8 else image) + 0
    runs, bits = find_runs(np.ascontiguousarray(image).view(f"u{image.itemsize}"), zeros)
    return runs, bits.view(image.dtype)
