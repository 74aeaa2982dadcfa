"""Image files, decoded into one picture or a stack of them."""

import logging
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import IO, Any

import numpy as np

from xshapeenc.errors import InputError, Unavailable, import_extra
from xshapeenc.geometry._levels import meaning_of
from xshapeenc.io.formats import foreign_name
from xshapeenc.limits import MAX_PIXELS

__all__ = ["ImageError", "Picture", "pictures"]

_FORMATS = ("PNG", "GIF", "JPEG", "BMP", "TIFF", "WEBP", "PPM")
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_TOO_LARGE = f"is past the limit of {MAX_PIXELS:,} pixels"
_MAX_PAGE_BYTES = 1 << 31
_BLACK_IS_ZERO, _RGB = 1, 2


class ImageError(InputError):
    """An image gives no mask. The message is the cause, to follow the image's name."""


class Picture:
    """A Pillow image or an array (rows, columns), upright as a viewer shows it.

    Attributes
    ----------
    plane
        Its place in a stack, or None if it is all that the file holds.
    lossy
        Its format does not keep levels exactly.
    """

    def __init__(self, image: Any, plane: int | None = None) -> None:
        self._image, self.plane = image, plane
        self._mode = "array" if isinstance(image, np.ndarray) else image.mode
        self.lossy = getattr(image, "format", None) in ("JPEG", "MPO")

    @cached_property
    def _deep(self) -> bool:
        return self._mode in ("array", "I", "F") or self._mode.startswith("I;")

    @cached_property
    def rgba(self) -> np.ndarray:
        """Bytes (rows, columns, 4). Deep grey levels are stretched over them."""
        if not self._deep:
            return np.asarray(self._image.convert("RGBA"))
        grey = np.asarray(self._image, dtype=np.float64)
        if not np.isfinite(grey).all():
            raise ImageError("has NaN or infinite pixels")
        span = np.ptp(grey)
        levels = ((grey - grey.min()) / span if span else grey > 0) * 255.0
        pixels = np.full((*grey.shape, 4), 255, np.uint8)
        pixels[..., :3] = levels.round()[..., None]
        return pixels

    @cached_property
    def opaque(self) -> np.ndarray | None:
        """The pixels that show, if some do not."""
        if not getattr(self._image, "has_transparency_data", False):
            return None
        if self._deep:
            alpha = np.asarray(self._image) != self._image.info["transparency"]
        else:
            alpha = self.rgba[..., 3]
        return alpha > alpha.max() / 2 if alpha.min() < alpha.max() / 2 else None

    @cached_property
    def grey(self) -> np.ndarray | None:
        """The levels (rows, columns) as stored; None for a picture in colour."""
        if self._deep or self._mode in ("1", "L"):
            return np.asarray(self._image)
        red, green, blue, _ = np.moveaxis(self.rgba, -1, 0)
        return red.copy() if (red == green).all() and (red == blue).all() else None

    @cached_property
    def indices(self) -> np.ndarray | None:
        """The places (rows, columns) in the palette, if there is one that keeps their order."""
        # GIF writers renumber a grey image's levels.
        renumbered = getattr(self._image, "format", None) == "GIF" and self.grey is not None
        return np.asarray(self._image) if self._mode == "P" and not renumbered else None


def pictures(stream: IO[bytes]) -> Iterator[Picture]:
    """The picture in a file, or each page and plane of a TIFF stack."""
    head = stream.read(4096)
    stream.seek(0)
    if head.startswith(_TIFF_MARKS):
        yield from _tiff_pictures(stream)
        return
    with _decoding(head):
        image = _opened(stream)
        if image.format != "MPO" and getattr(image, "is_animated", False):
            raise ImageError("has several frames: save each as an image of its own, or as a TIFF")
        if image.format == "PNG":
            image.verify()  # the checksums, without which a damaged file can give other pixels
            image = _opened(stream)
            depth, clear = head[24], image.info.get("transparency")
            if image.mode == "L" and depth < 8 and clear is not None and clear < 2**depth:
                # Pillow stretches the levels to bytes, but not the one that is transparent.
                image.info["transparency"] = clear * 255 // (2**depth - 1)
        _load(image)
    yield Picture(image)


def _opened(stream: IO[bytes], page: int = 0) -> Any:
    pillow = import_extra("PIL.Image", "files")
    stream.seek(0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pillow.DecompressionBombWarning)
        image = pillow.open(stream, formats=_FORMATS)
    if page:
        image.seek(page)
    if image.width * image.height > MAX_PIXELS:
        raise ImageError(_TOO_LARGE)
    return image


def _load(image: Any) -> Any:
    import_extra("PIL.ImageOps", "files").exif_transpose(image, in_place=True)  # it loads, too
    return image


@contextmanager
def _decoding(head: bytes = b"") -> Iterator[None]:
    """Turn whatever a decoder raises into an `ImageError`. On damaged files that is anything."""
    try:
        yield
    except (InputError, Unavailable):
        raise
    except Exception as error:
        kind = type(error).__name__
        if kind == "DecompressionBombError":
            raise ImageError(_TOO_LARGE) from None
        if name := foreign_name(head):
            raise ImageError(f"is {name}, which is not a format that we read") from None
        if kind == "UnidentifiedImageError":
            raise ImageError("is damaged, or is not an image") from None
        raise ImageError(f"is truncated or damaged: {error or kind}") from error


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
        with _decoding():
            yield
    finally:
        logger.removeFilter(note)
    if faults:
        raise ImageError(f"is truncated or damaged: {faults[0]}")


def _tiff_pictures(stream: IO[bytes]) -> Iterator[Picture]:
    with _strict_tiff():
        tiff = import_extra("tifffile", "files").TiffFile(stream)
        pages = [page for page in tiff.pages if not (page.is_reduced or page.is_mask)]
        _check_chain(tiff, stream)
        # A very large ImageJ stack describes its first page alone.
        whole = len(pages) == 1 and tiff.series[0].size > pages[0].size
    if not pages:
        raise ImageError("is truncated or damaged: it has no page")
    count = 0
    for page in pages:
        with _strict_tiff():
            planes = _series_planes(tiff.series[0]) if whole else _page_planes(page, stream)
        for plane in planes:
            yield Picture(plane, count if len(pages) > 1 or len(planes) > 1 else None)
            count += 1


def _check_chain(tiff: Any, stream: IO[bytes]) -> None:
    """The last page must say that it is the last."""
    stream.seek(tiff.pages.next_page_offset)
    if struct.unpack(tiff.tiff.offsetformat, stream.read(tiff.tiff.offsetsize))[0]:
        raise ImageError("is truncated or damaged: some of its pages are missing")


def _series_planes(series: Any) -> Any:
    page = series.keyframe
    if page.imagelength * page.imagewidth > MAX_PIXELS or series.nbytes > 16 * _MAX_PAGE_BYTES:
        raise ImageError(_TOO_LARGE)
    return series.asarray(out="memmap").reshape(-1, page.imagelength, page.imagewidth)


def _page_planes(page: Any, stream: IO[bytes]) -> list[Any]:
    """Pillow reads ordinary pictures, with their palettes and LZW; tifffile reads the rest."""
    height, width, samples = page.imagelength, page.imagewidth, page.samplesperpixel
    if height * width > MAX_PIXELS or page.nbytes > _MAX_PAGE_BYTES:
        raise ImageError(_TOO_LARGE)
    grey, alpha = page.photometric == _BLACK_IS_ZERO, any(page.extrasamples)
    stacked = grey and (samples * page.imagedepth > 1) and not (samples == 2 and alpha)
    planar = page.photometric == _RGB and page.planarconfig == 2
    deep = grey and samples == 1 and page.bitspersample > 8 and page.tags.valueof(274, 1) == 1
    if not (stacked or planar or deep):
        return [_load(_opened(stream, page.index))]
    try:
        array = page.asarray(squeeze=False)
    except (ValueError, ImportError, NotImplementedError) as error:
        if "imagecodecs" not in str(error):
            raise
        try:
            image = _load(_opened(stream, page.index))
        except OSError:
            image = None
        if image is None or len(image.getbands()) != samples:
            raise ImageError(
                "is compressed in a way that needs `pip install imagecodecs`"
            ) from None
        array = np.asarray(image).reshape(1, 1, height, width, samples)
    if array.dtype.kind not in "biuf" or not array.size:
        raise ImageError(f"holds {array.dtype} {array.shape}, not masks")
    planes = list(np.moveaxis(array, -1, 0).reshape(-1, height, width))
    return [_load(_opened(stream, page.index))] if planar and _are_colours(planes) else planes


def _are_colours(planes: list[np.ndarray]) -> bool:
    """Whether planes marked as RGB are so. tifffile marks any three or four masks that way.

    The channels of a silhouette all change at its outline, if at all; separate masks do not.
    """
    if planes[0].dtype != np.uint8:
        return False
    outlines = [plane != plane[0, 0] for plane in planes]
    outlines = [outline for outline in outlines if outline.any()]
    if all(np.array_equal(outline, outlines[0]) for outline in outlines):
        return True
    return not all(meaning_of(p) != "silhouette" or len(np.unique(p)) <= 2 for p in planes)
