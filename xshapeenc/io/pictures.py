"""Image files, decoded into one picture or a stack of them."""

import re
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from xshapeenc.io._picture import ImageError, Picture, decoding, loaded, of_channels, opened
from xshapeenc.io._tiffs import TIFF_MARKS, tiff_pictures

__all__ = ["ImageError", "Picture", "pictures"]

# For each way in which Pillow takes the high bytes of a PNG, one that takes the low ones.
_LOW_BYTES = {"RGB;16B": "RGB;16L", "RGBA;16B": "RGBA;16L", "LA;16B": "RGBA"}
_DEEP_PPM = re.compile(rb"P6\s+(?:#.*\s+)*(\d+)\s+(\d+)\s+65535\s")


def pictures(stream: IO[bytes]) -> Iterator[Picture]:
    """The picture in a file, or each page and plane of a TIFF stack."""
    head = stream.read(4096)
    stream.seek(0)
    if head.startswith(TIFF_MARKS):
        yield from tiff_pictures(stream)
        return
    with decoding(head):
        image = opened(stream)
        if image.format != "MPO" and getattr(image, "is_animated", False):
            raise ImageError("has several frames: save each as an image of its own, or as a TIFF")
        picture = _png(image, stream, head[24]) if image.format == "PNG" else Picture(loaded(image))
        if image.format in ("JPEG", "MPO"):
            picture.lossy = "JPEG"
        elif image.format == "WEBP" and _is_lossy_webp(stream):
            picture.lossy = "lossy WebP"
        elif match := _DEEP_PPM.match(head):
            stream.seek(match.end())
            channels = np.frombuffer(stream.read(6 * image.height * image.width), ">u2")
            picture = of_channels(channels.reshape(image.height, -1, 3).astype(np.uint16), image)
    yield picture


def _png(image: Any, stream: IO[bytes], depth: int) -> Picture:
    image.verify()  # the checksums, without which a damaged file can give other pixels
    image = opened(stream)
    clear, (*tile, packing) = image.info.get("transparency"), image.tile[0]
    if image.mode == "L" and depth < 8 and clear is not None and clear < 2**depth:
        # Pillow stretches the levels to bytes, but not the one that is transparent.
        image.info["transparency"] = clear * 255 // (2**depth - 1)
    loaded(image)
    if packing not in _LOW_BYTES or clear is not None:
        return Picture(image)
    again = opened(stream)
    kind = type(again.tile[0])  # a named tuple in later Pillows
    again.tile = [getattr(kind, "_make", kind)([*tile, _LOW_BYTES[packing]])]
    low = np.asarray(loaded(again))
    if packing == "LA;16B":
        low = low[..., [1, 1, 1, 3]]
    return of_channels(np.asarray(image).astype(np.uint16) << 8 | low, image)


def _is_lossy_webp(stream: IO[bytes]) -> bool:
    stream.seek(12)
    while len(chunk := stream.read(8)) == 8 and not chunk.startswith((b"VP8 ", b"VP8L")):
        stream.seek((int.from_bytes(chunk[4:], "little") + 1) // 2 * 2, 1)
    return chunk.startswith(b"VP8 ")
