"""TIFF files: their pages and planes, and what their tags say of the pixels."""

import logging
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import IO, Any

import numpy as np

from xshapeenc.errors import import_extra
from xshapeenc.geometry._levels import FULL_SCALES, meaning_of
from xshapeenc.geometry._vertices import MOST_CHANNELS
from xshapeenc.io._picture import (
    TOO_LARGE,
    ImageError,
    Picture,
    border_of,
    decoding,
    loaded,
    of_channels,
    opened,
    several_channels,
)
from xshapeenc.limits import MAX_PIXELS

TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_MAX_PAGE_BYTES = 1 << 31
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB = 0, 1, 2
_ORIENTATION, _X_RESOLUTION, _Y_RESOLUTION, _NO_DATA = 274, 282, 283, 42113
_JPEGS = (6, 7, 33007, 34892)
_MICRONS = {"m": 1e6, "cm": 1e4, "mm": 1e3, "nm": 1e-3, "Å": 1e-4, "pm": 1e-6}


@contextmanager
def _strict_tiff() -> Iterator[None]:
    """tifffile logs a broken chain of pages, and goes on with those that it found."""

    def note(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            faults.append(record.getMessage().rpartition("> ")[2])
        return False

    faults: list[str] = []
    logger = logging.getLogger("tifffile")
    logger.addFilter(note)
    try:
        with decoding():
            yield
    finally:
        logger.removeFilter(note)
    if faults:
        raise ImageError(f"is truncated or damaged: {faults[0]}")


def tiff_pictures(stream: IO[bytes]) -> Iterator[Picture]:
    """Each page and plane."""
    with _strict_tiff():
        tiff = import_extra("tifffile", "files").TiffFile(stream)
        pages = [page for page in tiff.pages if not (page.is_reduced or page.is_mask)]
        _check_chain(tiff, stream)
        # A very large ImageJ stack describes its first page alone.
        whole = len(pages) == 1 and tiff.series[0].size > pages[0].size
    if not pages:
        raise ImageError("is truncated or damaged: it has no page")
    # tifffile writes an array (rows, columns, channels) as a narrow page for each row.
    width = pages[0].imagewidth
    if width <= MOST_CHANNELS and min(len(pages), pages[0].imagelength) > 2 * MOST_CHANNELS:
        raise ImageError(several_channels(width))
    count, aspect = 0, _aspect(tiff, pages[0])
    for page in pages:
        with _strict_tiff():
            planes = _series_planes(tiff.series[0]) if whole else _page_planes(page, stream)
        for plane in planes:
            picture = plane if isinstance(plane, Picture) else Picture(plane)
            picture.plane = count if len(pages) > 1 or len(planes) > 1 else None
            picture.lossy = "JPEG inside a TIFF" if page.compression in _JPEGS else ""
            picture.aspect = aspect
            yield _without_no_data(picture, page.tags.valueof(_NO_DATA))
            count += 1


def _aspect(tiff: Any, page: Any) -> float:
    """A pixel's height over its width, by OME's or ImageJ's tags. Within 1% it is square."""
    aspect = 1.0
    with suppress(ValueError, TypeError, KeyError, ZeroDivisionError):
        if pixels := re.search(r"<(?:\w+:)?Pixels\s[^>]*PhysicalSize[^>]*>", page.description):
            sizes = dict(re.findall(r"PhysicalSize(\w+)\s*=\s*[\"']([^\"']*)", pixels[0]))
            x, y = (float(sizes[a]) * _MICRONS.get(sizes.get(f"{a}Unit", ""), 1) for a in "XY")
            aspect = y / x
        elif tiff.is_imagej:
            (a, b), (c, d) = (page.tags.valueof(tag) for tag in (_X_RESOLUTION, _Y_RESOLUTION))
            aspect = (a / b) / (c / d)
    if not 0 < aspect < np.inf or abs(aspect - 1) < 0.01:
        return 1.0
    return 1 / aspect if page.tags.valueof(_ORIENTATION, 1) > 4 else aspect


def _without_no_data(picture: Picture, declared: str | None) -> Picture:
    """Give the pixels of a GeoTIFF's no-data value the level of the ground, and mark them."""
    try:
        value = float(str(declared).replace(",", "."))
    except ValueError:
        return picture
    levels = picture.grey if picture.indices is None else picture.indices
    if levels is None:
        hidden = (picture.rgba[..., :3] == value).all(axis=2)
        levels = picture.colours
    elif levels.dtype.kind == "f":  # the tag often rounds the least float
        hidden = np.isnan(levels) | np.isclose(levels, value, rtol=1e-6, atol=0)
    else:
        hidden = levels == value
    if not hidden.any():
        return picture
    picture = replace(picture, hidden=hidden)
    shown = levels[~hidden]
    if not shown.size or shown.min() == shown.max():
        # The file's two tones are then the data and the rest, which NaN cannot stand for.
        if levels.dtype.kind == "f" or not shown.any():
            return replace(picture, image=np.where(hidden, 0, levels), inverted=False)
        return picture
    if value == 0:
        return picture
    if picture.grey is not None and shown.max() not in FULL_SCALES:
        return replace(picture, image=np.where(hidden, 0, levels), inverted=False)
    if picture.indices is not None and shown.min() == 0:
        return replace(picture, image=np.where(hidden, 0, levels))
    edge = border_of(levels)[~border_of(hidden)]
    values, counts = np.unique(edge if edge.size else shown, return_counts=True)
    row, column = np.unravel_index((levels == values[counts.argmax()]).argmax(), levels.shape)
    return picture.painted(hidden, (int(row), int(column)))


def _check_chain(tiff: Any, stream: IO[bytes]) -> None:
    """The last page must say that it is the last."""
    stream.seek(tiff.pages.next_page_offset)
    if struct.unpack(tiff.tiff.offsetformat, stream.read(tiff.tiff.offsetsize))[0]:
        raise ImageError("is truncated or damaged: some of its pages are missing")


def _series_planes(series: Any) -> Any:
    page = series.keyframe
    if page.imagelength * page.imagewidth > MAX_PIXELS or series.nbytes > 16 * _MAX_PAGE_BYTES:
        raise ImageError(TOO_LARGE)
    return series.asarray(out="memmap").reshape(-1, page.imagelength, page.imagewidth)


def _page_planes(page: Any, stream: IO[bytes]) -> list[Any]:
    """Pillow reads ordinary pictures, with their palettes and LZW; tifffile reads the rest."""
    height, width, samples = page.imagelength, page.imagewidth, page.samplesperpixel
    if height * width > MAX_PIXELS or page.nbytes > _MAX_PAGE_BYTES:
        raise ImageError(TOO_LARGE)
    grey, alpha = page.photometric in (_WHITE_IS_ZERO, _BLACK_IS_ZERO), any(page.extrasamples)
    stacked = grey and (samples * page.imagedepth > 1) and not (samples == 2 and alpha)
    planar = page.photometric == _RGB and page.planarconfig == 2
    deep = page.bitspersample > 8 and page.tags.valueof(_ORIENTATION, 1) == 1
    wide = deep and page.photometric == _RGB and not planar
    if not (stacked or planar or wide or (deep and grey and samples == 1)):
        image = loaded(opened(stream, page.index))
        inverted = page.photometric == _WHITE_IS_ZERO and image.mode in ("1", "L")
        return [Picture(image, inverted=inverted)]
    try:
        array = page.asarray(squeeze=False)
    except (ValueError, ImportError, NotImplementedError) as error:
        if "imagecodecs" not in str(error):
            raise
        try:
            image = loaded(opened(stream, page.index))
        except OSError:
            image = None
        # Of deep colour Pillow keeps the high bytes, in which small labels are all but black.
        faint = wide and image is not None and np.asarray(image)[..., :3].max() < 32
        if image is None or len(image.getbands()) != samples or faint:
            raise ImageError(
                f"has {samples} channel(s) compressed in a way that needs `pip install imagecodecs`"
            ) from None
        if wide:
            return [image]
        array = np.asarray(image).reshape(1, 1, height, width, samples)
    if array.dtype.kind not in "biuf" or not array.size:
        raise ImageError(f"holds {array.dtype} {array.shape}, not masks")
    if wide:
        known = array.dtype == np.uint16 and samples <= 4
        shown = loaded(opened(stream, page.index)) if known else None
        return [of_channels(array.reshape(height, width, samples), shown)]
    planes = list(np.moveaxis(array, -1, 0).reshape(-1, height, width))
    return [loaded(opened(stream, page.index))] if planar and _are_colours(planes) else planes


def _are_colours(planes: list[np.ndarray]) -> bool:
    """Whether planes marked as RGB are so. tifffile marks any three or four masks that way.

    The channels of a silhouette all change at its outline, if at all; separate masks do not.
    """
    if planes[0].dtype != np.uint8:
        return False
    alike = len(planes) == 3 and all(np.array_equal(plane, planes[0]) for plane in planes)
    if not alike and any(p.max() < 128 and meaning_of(p) == "labels" for p in planes):
        return False
    outlines = [plane != plane[0, 0] for plane in planes]
    outlines = [outline for outline in outlines if outline.any()]
    if all(np.array_equal(outline, outlines[0]) for outline in outlines):
        return True
    return not all(meaning_of(p) != "silhouette" or len(np.unique(p)) <= 2 for p in planes)
