"""YOLO's segmentation labels: a text an image, and on each line a class and x, y, x, y, …

Coordinates are shares of the image's width and height, so a shape needs its image.
"""

import io
import warnings
from collections.abc import Iterator
from itertools import dropwhile, islice
from pathlib import Path, PurePosixPath
from posixpath import commonpath, dirname, relpath
from typing import Any

import numpy as np

from xshapeenc.errors import InputError, import_extra
from xshapeenc.geometry._vertices import polygon_of
from xshapeenc.io.archives import Member, alone, members
from xshapeenc.io.decoding import open_text
from xshapeenc.io.images import IMAGE_SUFFIXES
from xshapeenc.io.outlines._shared import (
    first_lines,
    in_batches,
    is_title,
    numbers_in,
    on_disk,
    within_image,
    words_of,
)
from xshapeenc.io.rows import Options, Row, Rows

__all__ = ["holds_yolo", "read_yolo", "read_yolo_folder"]

_NAME_LISTS = ("classes.txt", "obj.names", "labels.txt")
_PROBED = 20
_FARTHEST = 1.5  # outlines may leave the image a little
_ORIENTATION, _TURNED = 274, (5, 6, 7, 8)

_Size = tuple[int, int] | str
"""An image's width and height, or why they are not known."""


def _is_label(values: list[float] | None) -> bool:
    if not values or len(values) < 5 or values[0] < 0 or not values[0].is_integer():
        return False
    shares = values[1:5]
    return all(abs(v - 0.5) <= 1 for v in shares) and any(
        not v.is_integer() for v in shares + values[5:]
    )


def _is_labels(source: Path | Member) -> bool:
    lines = list(dropwhile(is_title, first_lines(source)))[:_PROBED]
    return 2 * sum(_is_label(numbers_in(line)) for line in lines) >= max(len(lines), 1)


def holds_yolo(path: Path, options: Options) -> bool:
    """Whether most of a text's first lines are a whole number and then shares of an image."""
    return _is_labels(path)


def read_yolo(path: Path, label: str, options: Options) -> Iterator[Rows]:
    """One file of labels, whose image lies beside it or in the ``images`` of its data set."""
    name = PurePosixPath(options.name or path.name).stem
    rows = _rows(alone(path), name, label, _size_near(path), _names_near(path.parent), options)
    return in_batches(rows, label, "outline", options.id_column, pixels=True)


def read_yolo_folder(
    path: Path, names: list[str], label: str, options: Options
) -> Iterator[Rows] | None:
    """The labels in a folder or archive, in place of the photographs that they outline."""
    images = {_stem(name): name for name in names if name.lower().endswith(IMAGE_SUFFIXES)}
    texts = [name for name in names if name.lower().endswith(".txt")]
    if not texts or (images and options.foreground != "auto"):
        return None
    above = path.absolute().parts if path.is_dir() else ()
    own = {
        name: images.get(_among_images(_stem(name))) or images.get(_stem(name)) for name in texts
    }
    chosen = {
        name: image
        for name, image in own.items()
        if image or "labels" in (*above[-2:], *name.lower().split("/")[:-1])
        if PurePosixPath(name).name.lower() not in _NAME_LISTS
    }
    if not chosen:
        return None
    filled = (m for m in members(path) if m.name in chosen and m.size)
    probed = list(map(_is_labels, islice(filled, _PROBED)))
    # Labels that are all empty say that the photographs show nothing: those are still no masks.
    apart = any(image and dirname(image) != dirname(name) for name, image in chosen.items())
    if not (any(probed) if probed else apart):
        return None
    rows = _folder_rows(path, chosen, label, options)
    return in_batches(rows, label, "outline", options.id_column, pixels=True)


def _folder_rows(
    path: Path, chosen: dict[str, str | None], label: str, options: Options
) -> Iterator[Row]:
    sizes, wanted, classes = {}, set(chosen.values()), dict[int, str]()
    for member in members(path):
        if member.name in wanted:
            sizes[member.name] = _size(member)
        classes = classes or _names_in(member)
    classes = classes or (_names_near(path) if path.is_dir() else {})
    stems = {name: _stem(name).replace("/labels/", "/") for name in chosen}
    top = commonpath([dirname(stem) for stem in stems.values()])
    for member in members(path):
        if member.name in chosen:
            size = sizes.get(chosen[member.name] or "") or _size_near(member.file)
            name = relpath(stems[member.name], top or ".")
            yield from _rows(member, name, f"{label}: {member.name}", size, classes, options)


def _rows(
    member: Member, name: str, label: str, size: _Size, classes: dict[int, str], options: Options
) -> Iterator[Row]:
    with on_disk(member) as file, open_text(file, label, options.encoding) as stream:
        texts = [line for line in stream if not line.startswith(("#", "```"))]
    lines = [numbers_in(line) for line in dropwhile(is_title, texts) if words_of(line)]
    # Predictions end every line with a confidence. On some lines alone, it is a number cut off.
    scored = all(values and len(values) % 2 == 0 for values in lines)
    for number, values in enumerate(lines):
        record: dict[str, Any] = {"image": name}
        if values and values[0].is_integer():
            record["class"] = classes.get(int(values[0]), str(int(values[0])))
        if values and scored:
            record["confidence"] = values.pop()
        yield f"{name}:{number}", _shape(values, size), record


def _shape(values: list[float] | None, size: _Size) -> Any:
    if not values or len(values) % 2 == 0 or not values[0].is_integer():
        return "is not a class and then pairs of numbers x, y"
    points = np.reshape(values[1:], (-1, 2))
    if len(points) == 2:
        return "is a box, which is not a shape: to read the images, set the foreground option"
    if (np.abs(points) > _FARTHEST).any():
        return "has coordinates that are not shares of its image, from 0 to 1"
    if isinstance(size, str):
        return size
    return within_image(polygon_of((points * (1, -1) + (0, 1)) * size), size[1], size[0])


def _stem(name: str) -> str:
    return name.rpartition(".")[0]


def _among_images(name: str) -> str:
    """Where the image of the labels `name` belongs: in the last ``labels``, read as ``images``."""
    before, found, after = f"/{name}".rpartition("/labels/")
    return f"{before}/images/{after}"[1:] if found else name


def _size_near(file: Path | None) -> _Size:
    here = _stem(file.absolute().as_posix()) if file else ""
    for stem in (_among_images(here), here) if file else ():
        for suffix in (*IMAGE_SUFFIXES, *map(str.upper, IMAGE_SUFFIXES)):
            if (image := Path(stem + suffix)).is_file():
                return _size(alone(image))
    return "has no image to give its proportions: keep images/ beside labels/"


def _size(member: Member) -> _Size:
    """The size of an image as it is shown, after any EXIF rotation. Its pixels are not decoded."""
    pillow = import_extra("PIL.Image", "files")
    try:
        source = member.file or io.BytesIO(member.read())
        with warnings.catch_warnings(action="ignore"), pillow.open(source) as image:
            turned = (
                image.format in ("JPEG", "MPO") and image.getexif().get(_ORIENTATION) in _TURNED
            )
            return image.size[::-1] if turned else image.size
    except (OSError, ValueError, SyntaxError, pillow.DecompressionBombError):
        return f"has an image, {member.name}, that cannot be read"


def _names_near(folder: Path) -> dict[int, str]:
    """The classes of the data set in which a folder of labels lies."""
    folder = folder.absolute()
    for each in (folder, *folder.parents[: 2 if "labels" in folder.parts[-2:] else 0]):
        for file in [*sorted(each.glob("*.y*ml")), *(each / name for name in _NAME_LISTS)]:
            if file.is_file() and (names := _names_in(alone(file))):
                return names
    return {}


def _names_in(member: Member) -> dict[int, str]:
    """The classes by number, if `member` is a data set's YAML file or its list of names."""
    listed = PurePosixPath(member.name).name.lower() in _NAME_LISTS
    if not (listed or member.suffix in (".yaml", ".yml")) or member.size > 1 << 20:
        return {}
    with on_disk(member) as file, open_text(file, member.name) as stream:
        if listed:
            return dict(enumerate(line.strip() for line in stream if line.strip()))
        yaml = import_extra("yaml", "files")
        try:  # this loader builds only text, lists and mappings, so a class "no" stays a name
            found = yaml.load(stream, yaml.BaseLoader)
        except (yaml.YAMLError, RecursionError) as error:
            cause = " ".join(str(error).split())[:120]
            raise InputError(
                f"{member.name}, which may name the classes, is not YAML: {cause}"
            ) from None
    found = found if isinstance(found, dict) else {}
    if "kpt_shape" in found:
        raise InputError(f"{member.name} describes keypoints, which are not outlines")
    names = found.get("names")
    pairs = (
        names.items()
        if isinstance(names, dict)
        else enumerate(names if isinstance(names, list) else [])
    )
    return {int(k): v for k, v in pairs if str(k).isdecimal() and isinstance(v, str)}
