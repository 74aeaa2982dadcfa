"""What an image means: every rule for guessing it, in the order of docs/files.md."""

from typing import NamedTuple

import numpy as np

from xshapeenc.geometry._levels import Meaning, are_whole, meaning_of
from xshapeenc.geometry.labels import split_labels
from xshapeenc.geometry.parts import pieces_of
from xshapeenc.io._margins import without_margin
from xshapeenc.io._picture import ImageError, Picture, border_of, several_channels
from xshapeenc.io._tones import edge_strips, shape_tone
from xshapeenc.io.rows import Options

__all__ = ["TONES", "Reading", "read_levels", "read_picture", "takes_labels"]

TONES = (
    "has several flat tones, and was read as one shape: "
    'foreground="labels" gives one for each, and "light", "dark" or "inner" keeps it so'
)
_WEIGHED = (
    "has several flat levels, and was read as one mask weighted by them: "
    'foreground="labels" gives one shape for each'
)
_STRAY = (
    "has stray parts beside its shape, as dust, a scale bar or a scanner's edge would be: "
    'parts="largest" leaves them out, and parts="all" keeps them without this warning'
)
_MANY = (
    'has many separate pieces, and was read as one shape: foreground="objects" gives a shape '
    'for each, parts="largest" keeps one, and parts="all" keeps it so'
)
_ONE: Meaning = "silhouette"
_WHITE = 0xFFFFFF
_GROUND = 1 << 24  # a value that no colour has


class Reading(NamedTuple):
    """What a picture or an array was taken for.

    Attributes
    ----------
    pixels
        A mask or labels (rows, columns). Masked labels are background.
    how
        The rule that gave it, in a few words.
    labels
        None for a mask; else ``"labels"``, or ``"rimmed"`` if the highest value is to be ignored.
    ground
        The values that are no object, if not those of the background option.
    """

    pixels: np.ndarray
    how: str
    labels: Meaning | None = None
    ground: tuple[int, ...] | None = None
    doubt: str | None = None


def read_picture(picture: Picture, options: Options) -> Reading:
    """Apply the rules to a decoded picture, whose no-data pixels are background already."""
    foreground = options.foreground
    if foreground == "labels":
        return _stated_labels(picture, options)
    guessing = foreground in ("auto", "objects")
    if guessing:
        _refuse_channels(picture)
    levels, meaning = _stored(picture) if guessing else (None, _ONE)
    on_zero = levels is not None and not border_of(levels).all()
    page = None
    if not (on_zero and takes_labels(levels, meaning, options)):
        page = without_margin(picture, foreground)
        if page.box and guessing:
            levels, meaning = _stored(page.picture)
        picture = page.picture
    reading = None
    if levels is not None and takes_labels(levels, meaning, options):
        reading = Reading(levels, "labels", "rimmed" if meaning == "rimmed" else "labels")
    elif guessing and _shows_objects(picture, meaning):
        reading = _stated_labels(picture, options)._replace(how="objects in colours")
    if reading is not None:
        return _apart(reading) if foreground == "objects" else reading
    assert page is not None
    mask, tone = shape_tone(picture, foreground)
    how = "objects in two tones" if foreground == "objects" else f"the {tone} part"
    if page.box:
        inside = np.zeros_like(mask)
        inside[page.box] = True
        mask, how = mask & inside, f"{how} inside a margin"
    if picture.hidden is not None:
        known = mask & ~picture.hidden
        mask = known if known.any() or guessing else mask  # a tone that was named is the shape
    doubt = TONES if meaning == "tones" and foreground == "auto" else page.doubt
    return _of_mask(Reading(mask, how, doubt=doubt), options)


def read_levels(levels: np.ndarray, options: Options) -> Reading:
    """Apply the rules to an array (rows, columns), whose levels may also weigh a soft mask."""
    if options.foreground == "labels":
        return Reading(levels, "labels", "labels")
    meaning = meaning_of(levels) if options.foreground in ("auto", "objects") else _ONE
    if options.foreground in ("auto", "objects") and takes_labels(levels, meaning, options):
        reading = Reading(levels, "labels", "rimmed" if meaning == "rimmed" else "labels")
        return _apart(reading) if options.foreground == "objects" else reading
    if options.foreground == "objects":
        if not np.isfinite(levels).all():
            raise ImageError("has NaN or infinite pixels")
        on = levels > (float(levels.min()) + float(levels.max())) / 2
        return _of_mask(Reading(on, "objects in two tones"), options)
    reading = Reading(levels, "masks", doubt=None if meaning == _ONE else _WEIGHED)
    binary = levels.dtype == bool or not np.any((levels != 0) & (levels != levels.max()))
    return _of_mask(reading, options) if binary else reading


def takes_labels(levels: np.ndarray | None, meaning: Meaning, options: Options) -> bool:
    """Whether ``foreground="auto"`` takes an image's `levels` (rows, columns) for labels.

    One with a single object, or none, looks like any mask. It goes by the company that it keeps.
    """
    if levels is None or meaning != _ONE:
        return meaning in ("labels", "rimmed")
    if levels.dtype.kind == "b" or levels.min() != 0 or (top := levels.max()) in (255, 65_535):
        return False
    single = top % 1 == 0 and not np.any((levels != 0) & (levels != top))
    return bool(single) and options.among_labels()


def _stated_labels(picture: Picture, options: Options) -> Reading:
    """The palette's places, the grey levels or the colours, less a transparent or white ground."""
    if picture.lossy:
        raise ImageError(
            f"is a {picture.lossy}, which does not keep labels: save them as PNG or TIFF"
        )
    if picture.channels is not None or _alpha_holds_labels(picture):
        raise ImageError(several_channels(len(picture.image.getbands())))
    levels = picture.grey if picture.indices is None else picture.indices
    levels, hidden = picture.colours if levels is None else levels, picture.hidden
    shown = picture.opaque
    if shown is not None and meaning_of(picture.rgba[..., 3]) != _ONE:
        shown = picture.rgba[..., 3] > 0  # objects of several opacities
    if shown is None and picture.grey is None and not options.background_given:
        shown = picture.colours != _WHITE if _on_white(picture) else None
    if shown is None:
        return Reading(
            levels if hidden is None else np.ma.array(levels, mask=hidden), "labels", "labels"
        )
    levels = np.ma.array(levels, mask=~shown if hidden is None else ~shown | hidden)
    # With the ground hidden, 0 is one more object, unless there is enough of it to be a page.
    zero_is_object = picture.grey is None and np.mean(levels.compressed() == 0) < 0.5
    ground = (_GROUND,) if zero_is_object and not options.background_given else None
    return Reading(levels, "labels", "labels", ground)


def _on_white(picture: Picture) -> bool:
    return bool(np.mean(border_of(picture.colours) == _WHITE) >= 0.3)


def _alpha_holds_labels(picture: Picture) -> bool:
    """Whether the fourth channel is one more plane of labels, which would hide the others."""
    if picture.opaque is None or getattr(picture.image, "mode", "") not in ("RGBA", "LA"):
        return False
    alpha = picture.rgba[..., 3]
    if alpha.max() < 32:
        return True
    return bool(
        alpha.max() < 255 and meaning_of(alpha) == "labels" and picture.colours[alpha == 0].any()
    )


def _refuse_channels(picture: Picture) -> None:
    """Refuse channels that each hold labels of their own, which one silhouette would merge."""
    if picture.lossy:
        return
    channels = picture.channels
    if channels is None and picture.grey is None and picture.indices is None:
        dim = picture.rgba[..., :3].max() < 64 and not _counts_up(picture)
        channels = picture.rgba[..., :3] if dim and picture.opaque is None else None
    planes = () if channels is None else np.moveaxis(channels[..., :3], -1, 0)
    if _alpha_holds_labels(picture) or any(meaning_of(plane) == "labels" for plane in planes):
        raise ImageError(several_channels(len(picture.image.getbands())))


def _counts_up(picture: Picture) -> bool:
    """Whether colours are numbers from 1, spread over the channels' bytes."""
    top = int(picture.colours.max())
    return top < 64 or (top < 1 << 20 and top <= 2 * len(np.unique(picture.colours)))


def _stored(picture: Picture) -> tuple[np.ndarray | None, Meaning]:
    """The stored levels that may be labels on a ground of 0, and what they seem to mean."""
    if picture.lossy:
        return None, _ONE
    grey, indices, opaque = picture.grey, picture.indices, picture.opaque
    if opaque is not None and grey is not None:
        levels = grey if indices is None else indices
        flat = np.array_equal(opaque, levels != 0) and meaning_of(levels) == "labels"
        return None, "tones" if flat else _ONE
    if grey is not None:
        return grey, meaning_of(grey)
    if opaque is None and indices is None and _counts_up(picture):
        return picture.colours, meaning_of(picture.colours)
    # By their distance from the ground's colour, the blends of a soft edge fall in the middle.
    pixels = picture.rgba
    ground = pixels[0, 0] if opaque is None else np.full(3, -1)
    steps = (np.abs(pixels[..., c].astype(np.int32) - int(ground[c])) for c in range(3))
    distances = np.asarray(sum(w * step for w, step in zip((77, 151, 29), steps, strict=True)))
    blended = meaning_of(distances if opaque is None else distances * opaque) == _ONE
    if opaque is not None or indices is None or picture.colours.flat[indices.argmin()]:
        return None, _ONE if blended else "tones"
    meaning = _ONE if blended else meaning_of(indices)
    return indices, meaning if blended or meaning != _ONE else "tones"


def _shows_objects(picture: Picture, meaning: Meaning) -> bool:
    """Whether flat tones on a transparent or white ground are objects, and not one drawing."""
    if meaning != "tones" and not _is_white_palette(picture):
        return False
    shown = picture.opaque
    if shown is None:
        if not (_is_white_palette(picture) or (picture.grey is None and _on_white(picture))):
            return False
        shown = picture.colours != _WHITE
    areas = np.bincount(pieces_of(shown)[0].ravel())[1:]
    levels = np.where(shown, picture.colours + 1, 0)
    many = len(np.unique(levels[shown])) >= 5
    return bool(areas.max() < 0.9 * areas.sum() or (many and are_whole(levels)))


def _is_white_palette(picture: Picture) -> bool:
    """Whether flat places lie under a palette of greys whose 0 is white."""
    indices = picture.indices
    if indices is None or picture.grey is None or picture.opaque is not None or indices.min():
        return False
    if picture.colours.flat[indices.argmin()] != _WHITE or not _on_white(picture):
        return False
    return meaning_of(indices) == "labels" and meaning_of(255 - picture.rgba[..., 0]) != _ONE


def _apart(reading: Reading) -> Reading:
    """Labels numbered afresh, so that each connected piece of a value is an object."""
    rim = (int(reading.pixels.max()),) if reading.labels == "rimmed" else ()
    numbers, count = np.zeros(reading.pixels.shape, np.int32), 0
    for shape in split_labels(reading.pixels, (reading.ground or (0,)) + rim):
        (top, left, bottom, right), (pieces, more) = shape.box, pieces_of(shape.crop())
        np.copyto(numbers[top:bottom, left:right], pieces + count, where=pieces > 0)
        count += more
    return Reading(numbers, "the pieces of labels", "labels")


def _of_mask(reading: Reading, options: Options) -> Reading:
    """Split a binary mask into its objects, or see whether its parts belong together."""
    mask = reading.pixels
    if options.foreground == "objects":
        return reading._replace(pixels=pieces_of(mask)[0], labels="labels")
    if options.parts == "all":
        return reading
    strips = edge_strips(mask != 0)
    if options.parts == "largest":  # a scanner's edge can outweigh the shape
        return reading if strips is None else reading._replace(pixels=mask * ~strips)
    return reading._replace(
        doubt=reading.doubt or (_parts_doubt(mask) if strips is None else _STRAY)
    )


def _parts_doubt(mask: np.ndarray) -> str | None:
    pieces, count = pieces_of(mask)
    if count < 2:
        return None
    areas = np.bincount(pieces.ravel())[1:]
    if areas.max() >= 0.75 * areas.sum():
        return _STRAY
    return _MANY if count > 2 else None
