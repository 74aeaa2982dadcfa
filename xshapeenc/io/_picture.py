"""One decoded picture: what a viewer shows, and the values that the file stores."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import IO, Any

import numpy as np

from xshapeenc.errors import InputError, Unavailable, import_extra
from xshapeenc.io.formats import foreign_name
from xshapeenc.limits import MAX_PIXELS

TOO_LARGE = f"is past the limit of {MAX_PIXELS:,} pixels"
LUMA = np.array([0.299, 0.587, 0.114])
_FORMATS = ("PNG", "GIF", "JPEG", "BMP", "TIFF", "WEBP", "PPM")


class ImageError(InputError):
    """An image gives no mask. The message is the cause, to follow the image's name."""


@dataclass(eq=False)
class Picture:
    """A Pillow image or an array (rows, columns), upright as a viewer shows it.

    Attributes
    ----------
    plane
        Its place in a stack, or None if it is all that the file holds.
    lossy
        The name of its format, if that does not keep levels exactly.
    inverted
        A viewer shows 255 less the stored value.
    hidden
        The pixels (rows, columns) that the file declares to hold no data, if there are any.
    channels
        Its colours in full, if `image` holds only their high bytes.
    aspect
        A pixel's height over its width.
    """

    image: Any
    plane: int | None = None
    lossy: str = ""
    inverted: bool = False
    hidden: np.ndarray | None = None
    channels: np.ndarray | None = None
    aspect: float = 1.0

    @property
    def _mode(self) -> str:
        return "array" if isinstance(self.image, np.ndarray) else str(self.image.mode)

    def painted(self, where: np.ndarray, like: tuple[int, int]) -> "Picture":
        """A copy in which the pixels `where` look as the one at the row and column `like` does."""
        pixels = np.array(self.image if self._deep else self.rgba)
        pixels[where] = pixels[like]
        image = pixels if self._deep else import_extra("PIL.Image", "files").fromarray(pixels)
        return replace(self, image=image, inverted=False)

    @cached_property
    def _deep(self) -> bool:
        return self._mode in ("array", "I", "F") or self._mode.startswith("I;")

    @cached_property
    def rgba(self) -> np.ndarray:
        """Bytes (rows, columns, 4). Deep grey levels are stretched over them."""
        if not self._deep:
            return np.asarray(self.image.convert("RGBA"))
        grey = np.asarray(self.image, dtype=np.float64)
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
        if not getattr(self.image, "has_transparency_data", False):
            return None
        if self._deep:
            alpha = np.asarray(self.image) != self.image.info["transparency"]
        else:
            alpha = self.rgba[..., 3]
        return alpha > alpha.max() / 2 if alpha.min() < alpha.max() / 2 else None

    @cached_property
    def grey(self) -> np.ndarray | None:
        """The levels (rows, columns) as stored; None for a picture in colour."""
        if self._deep or self._mode in ("1", "L"):
            return ~np.asarray(self.image) if self.inverted else np.asarray(self.image)
        red, green, blue, _ = np.moveaxis(self.rgba, -1, 0)
        if not ((red == green).all() and (red == blue).all()):
            return None
        # Under a palette that inverts, as ImageJ's often does, the places are the levels.
        return ~red if self._mode == "P" and np.array_equal(~red, self.image) else red.copy()

    @cached_property
    def indices(self) -> np.ndarray | None:
        """The places (rows, columns) in the palette, if there is one that keeps their order."""
        # GIF writers renumber a grey image's levels.
        renumbered = getattr(self.image, "format", None) == "GIF" and self.grey is not None
        return np.asarray(self.image) if self._mode == "P" and not renumbered else None

    @cached_property
    def colours(self) -> np.ndarray:
        """R + 256 G + 65,536 B (rows, columns), as COCO's panoptic ids number colours."""
        return self.rgba.view("<u4")[..., 0] & 0xFFFFFF


def opened(stream: IO[bytes], page: int = 0) -> Any:
    pillow = import_extra("PIL.Image", "files")
    stream.seek(0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pillow.DecompressionBombWarning)
        image = pillow.open(stream, formats=_FORMATS)
    if page:
        image.seek(page)
    if image.width * image.height > MAX_PIXELS:
        raise ImageError(TOO_LARGE)
    return image


def loaded(image: Any) -> Any:
    import_extra("PIL.ImageOps", "files").exif_transpose(image, in_place=True)  # it loads, too
    return image


@contextmanager
def decoding(head: bytes = b"") -> Iterator[None]:
    """Turn whatever a decoder raises into an `ImageError`. On damaged files that is anything."""
    try:
        yield
    except (InputError, Unavailable):
        raise
    except Exception as error:
        kind = type(error).__name__
        if kind == "DecompressionBombError":
            raise ImageError(TOO_LARGE) from None
        if name := foreign_name(head):
            raise ImageError(f"is {name}, which is not a format that we read") from None
        if kind == "UnidentifiedImageError":
            raise ImageError("is damaged, or is not an image") from None
        raise ImageError(f"is truncated or damaged: {error or kind}") from error


def border_of(image: np.ndarray) -> np.ndarray:
    """The outermost pixels of an array (rows, columns, ...)."""
    return np.concatenate([image[0], image[-1], image[1:-1, 0], image[1:-1, -1]])


def of_channels(channels: np.ndarray, shown: Any = None) -> Picture:
    """The picture of colour channels (rows, columns, 3 or 4) that have more than 8 bits.

    `shown` is what Pillow made of them, if anything: it keeps only their high bytes.
    """
    colours = channels[..., :3]
    used = [colours[..., c] for c in range(3) if colours[..., c].any()] or [colours[..., 0]]
    if shown is not None:
        low, high = colours & 255, colours >> 8
        if ((low == high) | (low == 0)).all() and high.any():
            return Picture(shown)  # bytes that were only widened
    solid = channels.shape[2] == 3 or channels[..., 3].min() == channels[..., 3].max()
    if solid and all(np.array_equal(used[0], other) for other in used[1:]):
        return Picture(np.ascontiguousarray(used[0]))
    if shown is None:
        raise ImageError(several_channels(channels.shape[2]))
    return Picture(shown, channels=channels)


def several_channels(count: int) -> str:
    """The cause of refusing an image whose channels cannot be one plane of labels."""
    return (
        f"has {count} channels whose values are no colours of 8 bits: if they hold labels, "
        "save one channel an image, or a stack as (channels, rows, columns)"
    )
