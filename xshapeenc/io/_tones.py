"""A picture as two tones, and which of them is the shape."""

import numpy as np

from xshapeenc.geometry.parts import pieces_of
from xshapeenc.io._picture import LUMA, ImageError, Picture, border_of

ASK = "set the foreground option to light, dark, inner or outer"
_EDGE = 0.08  # of a side: how far in a scanner's edge may reach


def shape_tone(picture: Picture, foreground: str) -> tuple[np.ndarray, str]:
    """The mask of the tone that `foreground` picks, and a word for that tone."""
    if picture.opaque is not None:
        return _within_opaque(picture, picture.opaque, foreground)
    mask, tones, flat = _split(picture.rgba)
    light = (tones @ LUMA).round(6)
    if not mask.any():
        if foreground == ("light" if light[0] > 127 else "dark"):
            return ~mask, foreground
        if foreground == "objects":
            return mask, "light"
        raise ImageError("is blank: it has one colour")
    if foreground in ("light", "dark"):
        if light[0] == light[1]:
            raise ImageError("has two colours of equal grey: set foreground to inner or outer")
        return mask if (light[1] > light[0]) == (foreground == "light") else ~mask, foreground
    # A tie on the border goes to the lighter tone, as masks are light on dark by custom.
    if (border_of(mask).mean(), light[0]) > (0.5, light[1]):
        mask, tones = ~mask, tones[::-1]
    flip = foreground == "outer"
    if foreground in ("auto", "objects"):
        sure = _sure_tone(mask, picture.hidden, foreground)
        flip = sure is not None and sure is not mask
        if not flat:
            _check_two_tones(picture.rgba, *((~mask, tones[::-1]) if flip else (mask, tones)))
        if sure is None:
            _check_border(mask, lighter=(tones[1] - tones[0]) @ LUMA > 0)
    lighter = ((tones[1] - tones[0]) @ LUMA > 0) != flip
    return ~mask if flip else mask, "light" if lighter else "dark"


def _within_opaque(picture: Picture, opaque: np.ndarray, foreground: str) -> tuple[np.ndarray, str]:
    """All that shows, unless that has a light and a dark tone and one was asked for."""
    if foreground in ("light", "dark"):
        alpha, light = picture.rgba[..., 3], picture.rgba[..., :3] @ LUMA.astype(np.float32)
        solid = light[opaque & (alpha == alpha.max())]  # a soft edge's colour means little
        if np.ptp(solid) >= 64:
            lighter = light > (solid.min() + solid.max()) / 2
            return opaque & (lighter == (foreground == "light")), foreground
    return opaque, "opaque"


def _sure_tone(inner: np.ndarray, hidden: np.ndarray | None, foreground: str) -> np.ndarray | None:
    """`inner` or its opposite, if more than their shares of the border tells which is the shape."""
    share = border_of(inner).mean()
    if share < 0.05:
        return None
    for tone in (inner, ~inner):
        if (hidden is not None and np.array_equal(~tone, hidden)) or edge_strips(tone) is not None:
            return tone
    if foreground == "objects":  # the ground reaches all round them, and they are more than corners
        for tone in (inner, ~inner):
            if _spans(~tone) and not _spans(tone) and pieces_of(tone)[1] > 4:
                return tone
    return None


def edge_strips(mask: np.ndarray) -> np.ndarray | None:
    """The strips of `mask` along one to three sides, as a scanner leaves them beside a shape."""
    sides = (mask[0], mask[-1], mask[:, 0], mask[:, -1])
    if not 0 < sum(side.mean() >= 0.8 for side in sides) < 4:
        return None
    pieces = pieces_of(mask)[0]
    rows, columns = (max(round(_EDGE * side), 1) for side in mask.shape)
    inside = np.setdiff1d(pieces[rows:-rows, columns:-columns], [0])
    outside = np.setdiff1d(border_of(pieces), [0])
    return np.isin(pieces, outside) if len(inside) and not np.isin(inside, outside).any() else None


def _split(pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray, bool]:
    """Split by colour: a mask, the RGB tones (2, 3) off and on it, and whether they are exact."""
    codes = pixels.view("<u4")[..., 0] & 0xFFFFFF
    mask = codes != codes[0, 0]
    other = np.unravel_index(mask.argmax(), mask.shape)
    if not (mask & (codes != codes[other])).any():
        return mask, np.array([pixels[0, 0, :3], pixels[other][:3]], dtype=float), True

    # Two-means in colour, since two colours can share a grey level.
    unique, counts = np.unique(codes, return_counts=True)
    colours = unique.astype("<u4").view(np.uint8).reshape(-1, 4)[:, :3].astype(float)
    mean = np.average(colours, axis=0, weights=counts)
    first = colours[np.linalg.norm(colours - mean, axis=1).argmax()]
    tones = np.array([colours[np.linalg.norm(colours - first, axis=1).argmax()], first])
    for _ in range(10):
        on = (colours - tones.mean(axis=0)) @ (tones[1] - tones[0]) > 0
        tones = np.array([np.average(colours[s], axis=0, weights=counts[s]) for s in (~on, on)])
    table = np.zeros(1 << 24, dtype=bool)
    table[unique[on]] = True
    return table[codes], tones, False


def _check_two_tones(pixels: np.ndarray, mask: np.ndarray, tones: np.ndarray) -> None:
    """Refuse a photograph, or a part of the shape whose third colour fell to the background."""
    from scipy import ndimage

    ground = np.median(pixels[~mask][:, :3], axis=0).astype(np.float32)
    distance = sum((pixels[..., c] - ground[c]) ** 2 for c in range(3))
    stray = ~mask & (distance > ((tones[1] - ground) ** 2).sum() / 25)
    # Noise and soft edges are thin, and do not survive the erosion.
    if stray.sum() > 0.15 * mask.size or ndimage.minimum_filter(stray, size=7).any():
        raise ImageError(f"has more than two tones: make it a silhouette, or {ASK}, or labels")


def _check_border(mask: np.ndarray, lighter: bool) -> None:
    """Refuse a mask that could as well be the background of a tightly cropped shape."""
    share, corners = border_of(mask).mean(), mask[[0, 0, -1, -1], [0, -1, 0, -1]].sum()
    if (share < 0.05 and corners < 2) or (share <= 0.4 and lighter and corners == 0):
        return
    # A cropped shape is one piece that reaches all four sides, and its background is not.
    if share > 0.4 or (_spans(~mask) and not _spans(mask)):
        raise ImageError(f"has both tones on its border, so either could be the shape: {ASK}")


def _spans(mask: np.ndarray) -> bool:
    """Whether one piece of a mask reaches all four sides."""
    pieces = pieces_of(mask)[0]
    sides = (pieces[0], pieces[-1], pieces[:, 0], pieces[:, -1])
    return bool(set.intersection(*(set(side.tolist()) for side in sides)) - {0})
