"""Which of the files in a folder or archive are its shapes."""

import gzip
import json
import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath
from posixpath import basename

from xshapeenc.errors import InputError
from xshapeenc.io.archives import Member, is_archive, members
from xshapeenc.io.images import IMAGE_SUFFIXES
from xshapeenc.io.readers import FORMATS, Format, Rank

__all__ = ["annotations_of", "inputs_in", "rank_of", "tiles_of"]

_ANNOTATIONS = re.compile(rb'"segmentation"\s*:\s*[\[{]|"shapes"\s*:\s*\[')
_FILE_NAME = re.compile(rb'"(?:file_name|imagePath)"\s*:\s*"(?:[^"]*[/\\])?([^"/\\]+)"')
_MASKS = re.compile(r"(.+?)(_cp)?_(?:masks?|labels?)")
_BESIDE = re.compile(r"_(?:img|image|(?:cp_)?(?:output|flows|dp|cellprob|outlines))(?:_cp)?$")
_MAX_JSON_BYTES = 1 << 29
_HEAD = 1 << 16
# After every sure suffix come doubtful GIS files, gzipped files, and doubtful text.
_DOUBTFUL_GIS, _GZIPPED, _DOUBTFUL, _UNREAD = range(max(Rank) + 1, max(Rank) + 5)


def inputs_in(path: Path) -> list[str]:
    """The names in a folder or archive, less what ``xshapebench encode`` wrote, and less the
    images that have their masks beside them.

    A GeoParquet file of codes holds shapes too, so it stays if nothing else does.
    """
    names, written, with_shapes = [], set(), set()
    for member in members(path):
        names.append(member.name)
        if member.name.lower().endswith((".npy.json", ".csv.json")) and _describes_codes(member):
            stem = member.name[: -len(".json")]
            written |= {member.name, stem, f"{stem}.ids.csv"}
        elif member.suffix.endswith("parquet") and _holds_codes(member):
            with_shapes.add(member.name)
    names = _without_photographs([name for name in names if name not in written], path)
    others = [name for name in names if name not in with_shapes]
    return others if any(rank_of(name) < _UNREAD for name in others) else names


def _without_photographs(names: list[str], path: Path) -> list[str]:
    """Leave out ``a.tif`` and its previews if ``a_cp_masks.png`` or the like is there."""
    stems = {name: _stem(basename(name)) for name in names if name.lower().endswith(IMAGE_SUFFIXES)}
    masks = {name: match for name, stem in stems.items() if (match := _MASKS.fullmatch(stem))}
    masked = {match[1] for match in masks.values()}
    others = {name: stem for name, stem in stems.items() if name not in masks}
    shown = {n for n, stem in others.items() if {stem, _BESIDE.sub("", stem)} & masked}
    # Cellpose saves no masks of an image in which it finds no cell.
    if shown and any(match[2] for match in masks.values()) and (rest := sorted({*others} - shown)):
        message = f"{path}: left out {len(rest):,} image(s) with no _cp_masks, such as {rest[0]}"
        warnings.warn(message, stacklevel=2)
        shown.update(rest)
    return [name for name in names if name not in shown]


def _describes_codes(member: Member) -> bool:
    with suppress(ValueError, TypeError, RecursionError):
        return member.size < _MAX_JSON_BYTES and "xshapebench" in json.loads(member.read())
    return False


def _holds_codes(member: Member) -> bool:
    """Whether a Parquet file's footer has our settings."""
    with suppress(OSError, EOFError), member.open() as stream:
        stream.seek(max(member.size - 8, 0))
        length = int.from_bytes(stream.read(4), "little")
        stream.seek(max(member.size - 8 - min(length, _MAX_JSON_BYTES), 0))
        return b"\x0bxshapebench\x18" in stream.read()  # the key, between its length and its value
    return False


def _formats(name: str) -> tuple[str, list[Format]]:
    """A name's suffix, less any ``.gz``, and the formats that have it."""
    suffix = PurePosixPath(name.lower().removesuffix(".gz")).suffix
    return suffix, [kind for kind in FORMATS if suffix in kind.suffixes]


def rank_of(name: str) -> int:
    """How early a file's kind comes among those of a folder: a `Rank`, or later."""
    if is_archive(name):
        return Rank.ARCHIVE
    suffix, kinds = _formats(name)
    if not kinds:
        return _UNREAD
    kind = kinds[-1]  # the one that takes what no other claims
    if name.lower().endswith(".gz"):
        return _UNREAD if kind.rank == Rank.IMAGE else _GZIPPED
    if suffix in kind.doubtful:
        return _DOUBTFUL_GIS if kind.rank == Rank.GIS else _DOUBTFUL
    return kind.rank


def tiles_of(path: Path, names: Iterable[str]) -> set[str]:
    """The files of the first kind but images, and those of their format under other suffixes."""
    ranks = {name: rank_of(name) for name in names}
    # An archive inside an archive is not opened: there may be no end to them.
    unread = {Rank.IMAGE, _UNREAD} if path.is_dir() else {Rank.IMAGE, Rank.ARCHIVE, _UNREAD}
    ranks = {name: rank for name, rank in ranks.items() if rank not in unread}
    first = min(ranks.values(), default=None)
    chosen = {name for name, rank in ranks.items() if rank == first}
    kinds = {kind for name in chosen for kind in _formats(name)[1]}
    stems = {_stem(name) for name in chosen}  # under these, another suffix is a copy or a note
    rest = {name for name in ranks if name not in chosen and _stem(name) not in stems}
    if rest:
        chosen |= {m.name for m in members(path) if m.name in rest and _is_one_of(m, kinds)}
    return chosen


def _stem(name: str) -> str:
    return name.lower().removesuffix(".gz").rpartition(".")[0]


def _is_one_of(member: Member, kinds: set[Format]) -> bool:
    if member.suffix == ".kmz":
        return any(".kml" in kind.suffixes for kind in kinds)
    suffix, own = _formats(member.name)
    own = [kind for kind in own if kind in kinds]
    if any(suffix not in kind.doubtful for kind in own):
        return True
    return any(kind.sign and re.search(kind.sign, _head(member)) for kind in own)


def _head(member: Member) -> bytes:
    """A file's first bytes, unpacked, and without the zeros of UTF-16."""
    try:
        with member.open() as stream:
            opened = gzip.open(stream) if member.suffix == ".gz" else stream  # noqa: SIM115
            return bytes(opened.read(_HEAD)).replace(b"\0", b"")
    except (OSError, EOFError) as error:
        raise InputError(f"{member.source}: {member.name} cannot be read: {error}") from error


def annotations_of(path: Path, images: list[str]) -> set[str]:
    """The COCO and LabelMe files beside `images`, if they outline them: those are photographs."""
    names, found, outlined = {basename(name) for name in images}, set(), False
    for member in members(path):
        small_json = member.suffix == ".json" and member.size <= _MAX_JSON_BYTES
        if small_json and _ANNOTATIONS.search(text := member.read()):
            found.add(member.name)
            named = (match[1].decode(errors="replace") for match in _FILE_NAME.finditer(text))
            beside = {PurePosixPath(member.name).stem + suffix for suffix in IMAGE_SUFFIXES}
            outlined = outlined or bool(names & beside) or not names.isdisjoint(named)
    return found if outlined else set()
