"""From a picture of a silhouette to its mask, and from a label image to its objects."""

import io
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from xshapeenc.errors import LabelWarning
from xshapeenc.geometry._levels import Meaning
from xshapeenc.io._tones import ASK
from xshapeenc.io.archives import Member, alone
from xshapeenc.io.meanings import read_picture
from xshapeenc.io.objects import Found, batched, found_objects, stretched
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
FOREGROUNDS = ("auto", "light", "dark", "inner", "outer", "labels", "objects")
MAX_IMAGE_BYTES = 1 << 30
_ALONE = Options(parts="all")


def read_mask(data: bytes, foreground: str = "auto") -> np.ndarray:
    """Decode an image into a boolean mask (height, width), upright as a viewer shows it.

    `foreground` is as in `xshapeenc.read_shapes`, which also reads what this refuses: label images
    and stacks.
    """
    picture = next(pictures(io.BytesIO(data)))
    if picture.plane is not None:
        raise ImageError("has several frames: save each as an image of its own")
    reading = read_picture(picture, Options(foreground=foreground, parts="all"))
    if reading.labels:
        raise ImageError(f"is a label image, where one shape an image is wanted: {ASK}")
    if reading.doubt:
        warnings.warn(f"an image {reading.doubt}", LabelWarning, stacklevel=2)
    return reading.pixels


def read_image(path: Path, label: str, options: Options) -> Iterator[Rows]:
    """The shapes of one file. Their ids start with its name."""
    return batched(member_objects(alone(path), options.name, label, options))


def member_mask(member: Member, foreground: str) -> np.ndarray:
    """`read_mask` for a file of a folder or archive."""
    return read_mask(_bytes_of(member), foreground)


def member_meanings(member: Member) -> Iterator[Meaning]:
    """What ``foreground="auto"`` makes of each picture in a file, on its own."""
    return (read_picture(p, _ALONE).labels or "silhouette" for p in _pictures_of(member))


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
        reading = read_picture(picture, options)
        if not (reading.labels or reading.pixels.any()):
            raise ImageError("is blank where it has data")
    except ImageError as error:
        return Found(where, [id_], [str(error)], {})
    if reading.labels:
        found = found_objects(reading, options, id_, id_, where)
    else:
        found = Found(where, [id_], [reading.pixels], {"image": [id_]}, reading.doubt, reading.how)
    return found if picture.aspect == 1 else stretched(found, picture.aspect)
