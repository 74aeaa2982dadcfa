"""From a picture of a silhouette to its mask, and from a label image to its objects."""

import io
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from xshapeenc.errors import LabelWarning
from xshapeenc.geometry._levels import Meaning, meaning_of
from xshapeenc.io.archives import Member, alone
from xshapeenc.io.objects import TONES, Found, batched, labelled, takes_labels
from xshapeenc.io.pictures import ImageError, Picture, pictures
from xshapeenc.io.rows import Options, Rows

__all__ = [
    "FOREGROUNDS",
    "IMAGE_SUFFIXES",
    "ImageError",
    "member_mask",
    "member_meanings",
    "member_objects",
    "read_image",
    "read_mask",
]

IMAGE_SUFFIXES = (
    *(".png", ".gif", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".webp"),
    *(".pbm", ".pgm", ".ppm", ".pnm"),
)
FOREGROUNDS = ("auto", "light", "dark", "inner", "outer", "labels")
MAX_IMAGE_BYTES = 1 << 30

_LUMA = np.array([0.299, 0.587, 0.114])
_ASK = "set the foreground option to light, dark, inner or outer"
_ONE: Meaning = "silhouette"
_UNJUDGED = None, _ONE


def read_mask(data: bytes, foreground: str = "auto") -> np.ndarray:
    """Decode an image into a boolean mask (height, width), upright as a viewer shows it.

    Where there is transparency, the opaque part is the shape. Otherwise the pixels are split into
    two tones, and `foreground` picks one: the ``light`` or ``dark`` one, or the one that holds
    less (``inner``) or more (``outer``) of the border. ``auto`` is ``inner``, but refuses to guess.
    A label image or a stack is refused: `xshapeenc.read_shapes` reads those.
    """
    picture = next(pictures(io.BytesIO(data)))
    if picture.plane is not None:
        raise ImageError("has several frames: save each as an image of its own")
    meaning = _meaning(picture)[1] if foreground == "auto" else "silhouette"
    if foreground == "labels" or meaning in ("labels", "rimmed"):
        raise ImageError(f"is a label image, where one shape an image is wanted: {_ASK}")
    mask = _silhouette(picture, foreground)
    if meaning == "tones":
        warnings.warn(f"an image {TONES}", LabelWarning, stacklevel=2)
    return mask


def read_image(path: Path, label: str, options: Options) -> Iterator[Rows]:
    """The shapes of one file. Their ids start with its name."""
    return batched(member_objects(alone(path), options.name, label, options))


def member_mask(member: Member, foreground: str) -> np.ndarray:
    """`read_mask` for a file of a folder or archive."""
    return read_mask(_bytes_of(member), foreground)


def member_meanings(member: Member) -> Iterator[Meaning]:
    """What ``foreground="auto"`` makes of each picture in a file, on its own."""
    return (_meaning(picture)[1] for picture in _pictures_of(member))


def member_objects(member: Member, name: str, where: str, options: Options) -> Iterator[Found]:
    """The shapes of each picture in a file. Their ids start with `name`."""
    try:
        for picture in _pictures_of(member):
            if picture.plane is None:
                yield _objects(picture, name, where, options)
            else:
                plane = picture.plane
                yield _objects(picture, f"{name}:{plane}", f"{where}, plane {plane}", options)
    except ImageError as error:
        yield Found(where, [name], [str(error)], {})


def _bytes_of(member: Member) -> bytes:
    if member.size > MAX_IMAGE_BYTES:
        raise ImageError(f"is past the limit of {MAX_IMAGE_BYTES >> 30} GiB an image")
    return member.read()


def _pictures_of(member: Member) -> Iterator[Picture]:
    """A file that lies on disk is read in place, so a stack may be of any length."""
    with member.file.open("rb") if member.file else io.BytesIO(_bytes_of(member)) as stream:
        yield from pictures(stream)


def _objects(picture: Picture, id_: str, where: str, options: Options) -> Found:
    try:
        if options.foreground == "labels":
            return labelled(_labels(picture), "labels", options, id_, id_, where)
        levels, meaning = _meaning(picture) if options.foreground == "auto" else _UNJUDGED
        if levels is not None and takes_labels(levels, meaning, options):
            return labelled(levels, meaning, options, id_, id_, where)
        mask = _silhouette(picture, options.foreground)
    except ImageError as error:
        return Found(where, [id_], [str(error)], {})
    return Found(where, [id_], [mask], {"image": [id_]}, TONES if meaning == "tones" else None)


def _labels(picture: Picture) -> np.ndarray:
    """The palette's indices, the grey levels, or the colours as COCO's panoptic ids number them."""
    if picture.lossy:
        raise ImageError("is a JPEG, which does not keep labels: save them as PNG or TIFF")
    levels = picture.grey if picture.indices is None else picture.indices
    levels = picture.rgba.view("<u4")[..., 0] & 0xFFFFFF if levels is None else levels
    return levels if picture.opaque is None else levels * picture.opaque


def _meaning(picture: Picture) -> tuple[np.ndarray | None, Meaning]:
    """The levels that may be labels, and what they seem to mean."""
    if picture.lossy:
        return _UNJUDGED
    if picture.opaque is not None:
        levels = picture.grey if picture.indices is None else picture.indices
        hides_zero = levels is not None and np.array_equal(picture.opaque, levels != 0)
        return None, "tones" if hides_zero and meaning_of(_labels(picture)) == "labels" else _ONE
    if picture.grey is not None:
        return picture.grey, meaning_of(picture.grey)
    # By their distance from a corner's colour, the blends of a soft edge fall in the middle.
    pixels = picture.rgba
    steps = (np.abs(pixels[..., c].astype(np.int32) - int(pixels[0, 0, c])) for c in range(3))
    distances = sum(weight * step for weight, step in zip((77, 151, 29), steps, strict=True))
    blended = meaning_of(np.asarray(distances)) == _ONE
    indices = picture.indices
    if indices is None or pixels[np.unravel_index(indices.argmin(), indices.shape)][:3].any():
        return None, _ONE if blended else "tones"
    meaning = _ONE if blended else meaning_of(indices)
    return indices, meaning if blended or meaning != _ONE else "tones"


def _silhouette(picture: Picture, foreground: str) -> np.ndarray:
    if picture.opaque is not None:
        return picture.opaque
    pixels = picture.rgba
    mask, tones, flat = _split(pixels)
    light = (tones @ _LUMA).round(6)
    if not mask.any():
        if foreground == ("light" if light[0] > 127 else "dark"):
            return ~mask
        raise ImageError("is blank: it has one colour")
    if foreground in ("light", "dark"):
        if light[0] == light[1]:
            raise ImageError("has two colours of equal grey: set foreground to inner or outer")
        return mask if (light[1] > light[0]) == (foreground == "light") else ~mask
    # A tie on the border goes to the lighter tone, as masks are light on dark by custom.
    if (_border_share(mask), light[0]) > (0.5, light[1]):
        mask, tones = ~mask, tones[::-1]
    if foreground == "auto":
        if not flat:
            _check_two_tones(pixels, mask, tones)
        _check_border(mask, lighter=(tones[1] - tones[0]) @ _LUMA > 0)
    return ~mask if foreground == "outer" else mask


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


def _border_share(mask: np.ndarray) -> float:
    return float(np.concatenate([mask[0], mask[-1], mask[1:-1, 0], mask[1:-1, -1]]).mean())


def _check_two_tones(pixels: np.ndarray, mask: np.ndarray, tones: np.ndarray) -> None:
    """Refuse a photograph, or a part of the shape whose third colour fell to the background."""
    from scipy import ndimage

    ground = np.median(pixels[~mask][:, :3], axis=0).astype(np.float32)
    distance = sum((pixels[..., c] - ground[c]) ** 2 for c in range(3))
    stray = ~mask & (distance > ((tones[1] - ground) ** 2).sum() / 25)
    # Noise and soft edges are thin, and do not survive the erosion.
    if stray.sum() > 0.15 * mask.size or ndimage.minimum_filter(stray, size=7).any():
        raise ImageError(f"has more than two tones: make it a silhouette, or {_ASK}, or labels")


def _check_border(mask: np.ndarray, lighter: bool) -> None:
    """Refuse a mask that could as well be the background of a tightly cropped shape."""
    share, corners = _border_share(mask), mask[[0, 0, -1, -1], [0, -1, 0, -1]].sum()
    if (share < 0.05 and corners < 2) or (share <= 0.4 and lighter and corners == 0):
        return
    from scipy import ndimage

    def spans(part: np.ndarray) -> bool:
        pieces = ndimage.label(part, np.ones((3, 3)))[0]
        whole = tuple(slice(0, side) for side in part.shape)
        return whole in ndimage.find_objects(pieces)

    # A cropped shape is one piece that reaches all four sides, and its background is not.
    if share > 0.4 or (spans(~mask) and not spans(mask)):
        raise ImageError(f"has both tones on its border, so either could be the shape: {_ASK}")
