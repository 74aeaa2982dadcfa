"""Any file, folder or archive of shapes, as batches of rows."""

import gzip
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from posixpath import basename, commonpath, dirname
from tempfile import TemporaryDirectory

from xshapeenc.errors import InputError
from xshapeenc.geometry._levels import meaning_of
from xshapeenc.io.archives import ARCHIVE_SUFFIXES, Member, is_archive, members
from xshapeenc.io.arrays import planes_of, read_array
from xshapeenc.io.formats import FORMS, foreign_name, not_read
from xshapeenc.io.geojson import read_json, starts_as_json
from xshapeenc.io.gis import GIS_SUFFIXES, layer_rows
from xshapeenc.io.ids import with_joined_ids
from xshapeenc.io.images import IMAGE_SUFFIXES, member_meanings, member_objects
from xshapeenc.io.objects import batched
from xshapeenc.io.parquet import PARQUET_SUFFIXES
from xshapeenc.io.rows import Options, Rows
from xshapeenc.io.tables import TABLE_SUFFIXES, read_table

__all__ = ["annotations_of", "holds_labels", "open_sources"]

# A .json or .parquet file beside other files is as likely to be about them.
_SURE_GIS = tuple(s for s in GIS_SUFFIXES if s != ".json" and s not in PARQUET_SUFFIXES)
# In a folder or archive with neither images nor GIS files, the first of these to occur is read.
_OTHERS = (
    (".npy",),
    (".csv", ".tsv", ".wkt"),
    ARCHIVE_SUFFIXES,
    PARQUET_SUFFIXES,
    (".json",),
    tuple(f"{suffix}.gz" for suffix in (*GIS_SUFFIXES, *TABLE_SUFFIXES, ".npy")),
    (".txt",),
)
_ANNOTATIONS = re.compile(rb'"segmentation"\s*:\s*[\[{]|"shapes"\s*:\s*\[')
_FILE_NAME = re.compile(rb'"(?:file_name|imagePath)"\s*:\s*"(?:[^"]*[/\\])?([^"/\\]+)"')
_MAX_JSON_BYTES = 1 << 29
_PROBED = 32

Source = tuple[str, Iterator[Rows]]
"""What messages call a file, and its rows."""


def open_sources(path: Path, label: str, options: Options, prefix: str = "") -> Iterator[Source]:
    """The files of shapes at `path`. Images count as one. `prefix` goes before each id."""
    if path.is_dir() or is_archive(path):
        yield from _contents(path, label, options, prefix)
    elif path.suffix.lower() == ".gz":
        packed = Member(path, path.stem, 0, partial(gzip.open, path))
        yield from _unpacked(packed, label, options, prefix)
    else:
        yield label, _file_rows(path, label, options, prefix, path.name)


def holds_labels(paths: Sequence[Path]) -> bool:
    """Whether one of the first few images or arrays at `paths` is a label image."""

    def meanings() -> Iterator[str]:
        for path in paths:
            for member in members(path) if path.is_dir() or is_archive(path) else [_alone(path)]:
                with suppress(InputError):  # it is reported when its turn comes
                    if member.suffix in IMAGE_SUFFIXES:
                        yield from member_meanings(member)
                    elif member.suffix == ".npy" and member.file:
                        yield from map(meaning_of, planes_of(member.file, member.name))

    return "labels" in islice(meanings(), _PROBED)


def _alone(path: Path) -> Member:
    return Member(path, path.name, path.stat().st_size, partial(path.open, "rb"), path)


def _file_rows(path: Path, label: str, options: Options, prefix: str, name: str) -> Iterator[Rows]:
    """The rows of a plain file, which its user knows as `name`."""
    suffix, name = path.suffix.lower(), prefix[:-1] or name
    if suffix in IMAGE_SUFFIXES:
        return batched(member_objects(_alone(path), name, label, options))
    with path.open("rb") as stream:
        foreign = foreign_name(stream.read(4096))
    if foreign or suffix not in (*GIS_SUFFIXES, *TABLE_SUFFIXES, ".npy"):
        raise not_read(label, foreign)
    if suffix == ".npy":
        batches = read_array(path, label, options, name)
    elif suffix in GIS_SUFFIXES:
        batches = layer_rows(path, label, options)
    elif starts_as_json(path):  # as some of the largest sets of footprints are published
        batches = read_json(path, label, options)
    else:
        batches = read_table(path, label, options)
    return _named(batches, options, prefix)


def _named(batches: Iterator[Rows], options: Options, prefix: str) -> Iterator[Rows]:
    for rows in batches if options.id_column else with_joined_ids(batches):
        rows.ids = prefix + rows.ids
        yield rows


def _contents(path: Path, label: str, options: Options, prefix: str) -> Iterator[Source]:
    names = [member.name for member in members(path)]
    kinds = (_SURE_GIS, IMAGE_SUFFIXES, *_OTHERS)
    gis, images, *others = ([n for n in names if n.lower().endswith(kind)] for kind in kinds)
    if path.suffix.lower() == ".kmz":
        images = []  # its icons
    outlined = len(images) > len(gis) and options.foreground == "auto"
    outlined = outlined and any(name.lower().endswith(".json") for name in names)
    if outlined and (chosen := annotations_of(path, images)):
        yield from _each(path, label, options, prefix, chosen)
    elif len(images) > len(gis):
        top = commonpath([dirname(name) for name in images])
        found = (
            each
            for m in members(path)
            if m.suffix in IMAGE_SUFFIXES
            for each in member_objects(
                m, prefix + m.name.removeprefix(top).lstrip("/"), f"{label}: {m.name}", options
            )
        )
        yield label, batched(found)
    elif gis and not path.is_dir():
        yield label, _named(layer_rows(path, label, options), options, prefix)
    else:
        # An archive inside an archive is not opened: there may be no end to them.
        present = [kind for kind in (gis, *others) if kind]
        chosen = next((set(k) for k in present if path.is_dir() or not _is_packed(k[0])), set())
        if not chosen:
            raise InputError(f"{label} holds no file in a format that we read: give {FORMS}")
        yield from _each(path, label, options, prefix, chosen)


def _is_packed(name: str) -> bool:
    return is_archive(name) or name.lower().endswith(".gz")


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


def _each(
    path: Path, label: str, options: Options, prefix: str, chosen: set[str]
) -> Iterator[Source]:
    for member in (member for member in members(path) if member.name in chosen):
        inner = f"{prefix}{member.name}:" if len(chosen) > 1 else prefix
        if member.file:
            yield from open_sources(member.file, str(member.file), options, inner)
        else:
            yield from _unpacked(member, f"{label}: {member.name}", options, inner)


def _unpacked(member: Member, label: str, options: Options, prefix: str) -> Iterator[Source]:
    with TemporaryDirectory(prefix="xshapeenc-", ignore_cleanup_errors=True) as scratch:
        copy = Path(scratch) / f"packed{PurePosixPath(member.name).suffix}"
        member.copy_to(copy)
        yield label, _file_rows(copy, label, options, prefix, basename(member.name))
