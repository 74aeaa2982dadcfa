"""The page inside a margin or a frame, as plotting libraries and scanners leave them."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from xshapeenc.geometry.parts import pieces_of
from xshapeenc.io._picture import LUMA, Picture, border_of

_EITHER = (
    "could be a shape inside a margin, or a rectangle with holes, and was read as {}: "
    'foreground="light" or "dark" names the tone of the shape'
)
_FRAME = 0.03  # of the shorter side: the thickest line around a page
_LEAST_SIDE, _LEAST_AREA = 0.65, 0.3  # of the image, which a page must fill
_FEW_CORNERS = 12  # of a yard in the form of an L, a U or a cross
Box = tuple[slice, slice]


class Page(NamedTuple):
    """A picture with its margin painted over, where the page lies if so, and any doubt."""

    picture: Picture
    box: Box | None = None
    doubt: str | None = None


def without_margin(picture: Picture, foreground: str) -> Page:
    """Paint a margin in the colour of the rectangular page that it surrounds, if there is one."""
    unchanged, clear = Page(picture), picture.opaque is not None
    if min(picture.rgba.shape[:2]) < 16 or (foreground in ("inner", "outer") and not clear):
        return unchanged
    if not (clear or _is_wide(picture.rgba)):
        return unchanged
    pixels = picture.rgba if picture.opaque is None else picture.rgba * picture.opaque[..., None]
    margin = _colour(border_of(pixels))
    distances = _distances(pixels, margin)
    tolerance = int(distances.max()) // 6
    ink = distances > tolerance
    if border_of(ink).mean() > 0.1 or (box := _rectangle(ink)) is None:
        return unchanged
    shares = np.divide(ink[box].shape, ink.shape)
    if not clear and (shares.max() < _LEAST_SIDE or shares.prod() < _LEAST_AREA):
        return unchanged
    if (inner := _inside_frame(pixels, box, tolerance)) is None:
        return unchanged
    ground = _colour(border_of(pixels[inner]))
    content = _distances(pixels[inner], ground) > tolerance
    if content.sum() < 16:
        return unchanged
    doubt = None
    if np.mean(ink[inner][content]) < 0.5:  # it has the margin's colour, and could be holes
        lighter = (margin[:3] @ LUMA) > (ground[:3] @ LUMA)
        if clear or foreground == ("dark" if lighter else "light"):
            return unchanged
        if foreground == "auto":
            if not lighter and shares.min() < 0.8:  # as any mask of a building with a yard is
                return unchanged
            forms = _plain_forms(content)
            if all(forms) and forms != ["round"]:
                return Page(picture, None, _EITHER.format("the rectangle") if lighter else None)
            if forms == ["round"] or not margin[:3].any():  # black is the ground of a mask, too
                doubt = _EITHER.format("the shape")
    outside = np.ones(ink.shape, bool)
    outside[inner] = False
    along = int(_distances(pixels[inner][0], ground).argmin())
    return Page(picture.painted(outside, (inner[0].start, inner[1].start + along)), box, doubt)


def _is_wide(pixels: np.ndarray) -> bool:
    """A quick way out: whether what differs from a corner is spread as far as a page would be."""
    spans = []
    for image in (pixels, pixels.swapaxes(0, 1)):
        lines = image[[len(image) * quarter // 4 for quarter in (1, 2, 3)]]
        inked = np.flatnonzero(_distances(lines, pixels[0, 0]).any(axis=0))
        spans.append((np.ptp(inked) + 1) / image.shape[1] if len(inked) else 0)
    return max(spans) >= _LEAST_SIDE and min(spans) >= _LEAST_AREA


def _colour(pixels: np.ndarray) -> np.ndarray:
    return np.median(pixels, axis=0).astype(np.uint8)


def _distances(pixels: np.ndarray, colour: np.ndarray) -> np.ndarray:
    """The largest difference in any channel."""
    channels = zip(np.moveaxis(pixels, -1, 0), colour, strict=True)
    return reduce(
        np.maximum, (np.maximum(c, level) - np.minimum(c, level) for c, level in channels)
    )


def _rectangle(ink: np.ndarray) -> Box | None:
    """The upright rectangle that `ink` outlines, with no more outside it than an axis's labels."""
    if not ink.any():
        return None
    rows, columns = (np.flatnonzero(n >= 0.8 * n.max()) for n in (ink.sum(axis=1), ink.sum(axis=0)))
    box = slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)
    page = ink[box]
    if min(page.shape) < 12 or border_of(page).mean() < 0.98:
        return None
    around = np.pad(ink, 2)[box[0].start : box[0].stop + 4, box[1].start : box[1].stop + 4]
    sharp = border_of(around).mean() < 0.2
    return box if sharp and ink.sum() - page.sum() <= 0.03 * page.size else None


def _inside_frame(pixels: np.ndarray, box: Box, tolerance: int) -> Box | None:
    """The box less any line drawn around it: as far in as one plain colour runs all round."""

    def inset(step: int) -> Box:
        rows, columns = box
        return (
            slice(rows.start + step, rows.stop - step),
            slice(columns.start + step, columns.stop - step),
        )

    for step in range(max(4, int(_FRAME * min(pixels[box].shape[:2]))), -1, -1):
        ring, within = (border_of(pixels[inset(each)]) for each in (step, step + 1))
        colour = _colour(ring)
        plain = _distances(ring, colour) <= tolerance
        if plain.mean() >= 0.995 and np.mean(_distances(within, colour) <= tolerance) >= 0.8:
            return inset(step)
    return None


def _plain_forms(mask: np.ndarray) -> list[str]:
    """For each piece, "square" or "round" if it is as a drilled or built hole is, or else ""."""
    from scipy import ndimage

    pieces, forms = pieces_of(mask)[0], []
    for number, box in enumerate(ndimage.find_objects(pieces), 1):
        piece = pieces[box] == number
        y, x = (np.linspace(-1, 1, 2 * side + 1)[1::2] for side in piece.shape)
        disc = np.hypot(y[:, None], x) <= 1
        circular = abs(len(x) - len(y)) <= 1 and np.mean(piece == disc) > 0.93
        corners = np.diff(np.diff(np.pad(piece, 1), axis=0), axis=1).sum()
        square = piece.mean() > 0.97 or corners <= _FEW_CORNERS
        forms.append("square" if square else "round" if circular else "")
    return forms
