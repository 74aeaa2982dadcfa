"""The connected parts of a shape. Pixels that share a corner are connected."""

from typing import Any

import numpy as np
import shapely

from xshapeenc.geometry.placed import PlacedMask

__all__ = ["largest_part", "pieces_of"]


def pieces_of(mask: np.ndarray) -> tuple[np.ndarray, int]:
    """Number the pieces of a mask's non-zero pixels from 1 in reading order, and count them."""
    from scipy import ndimage

    pieces, count = ndimage.label(mask != 0, np.ones((3, 3)))
    return pieces, int(count)


def largest_part(shape: Any) -> Any:
    """The part of a valid polygon or of a mask that has the most area, with its holes."""
    if isinstance(shape, PlacedMask):
        return PlacedMask.from_crop(largest_part(shape.crop()), *shape.box[:2], shape.image_shape)
    if isinstance(shape, shapely.Geometry):
        parts = shapely.get_parts(shape)
        return parts[shapely.area(parts).argmax()]
    pieces, count = pieces_of(shape)
    if count < 2:
        return shape
    return shape * (pieces == np.bincount(pieces.ravel(), np.abs(shape).ravel())[1:].argmax() + 1)
