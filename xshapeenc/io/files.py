"""Any file, folder or archive of shapes, as batches of rows."""

import gzip
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from posixpath import basename, commonpath, dirname
from tempfile import TemporaryDirectory

from xshapeenc.errors import InputError
from xshapeenc.geometry._levels import meaning_of
from xshapeenc.io.archives import Member, alone, is_archive, members
from xshapeenc.io.arrays import planes_of
from xshapeenc.io.folders import annotations_of, inputs_in, rank_of, tiles_of
from xshapeenc.io.geojson import JSON_SUFFIXES
from xshapeenc.io.ids import with_joined_ids
from xshapeenc.io.images import IMAGE_SUFFIXES, member_meanings, member_objects
from xshapeenc.io.layers import layer_rows
from xshapeenc.io.objects import batched
from xshapeenc.io.readers import FORMATS, FORMS, Rank, format_of
from xshapeenc.io.rows import Options, Rows

__all__ = ["annotations_of", "holds_labels", "open_sources"]

_PROBED = 32

Source = tuple[str, Iterator[Rows]]
"""What messages call a file, and its rows."""


def open_sources(
    path: Path, label: str, options: Options, prefix: str = ""
) -> Generator[Source, None, None]:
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
            for member in members(path) if path.is_dir() or is_archive(path) else [alone(path)]:
                with suppress(InputError):  # it is reported when its turn comes
                    if member.suffix in IMAGE_SUFFIXES:
                        yield from member_meanings(member)
                    elif member.suffix == ".npy" and member.file:
                        yield from map(meaning_of, planes_of(member.file, member.name))

    return "labels" in islice(meanings(), _PROBED)


def _file_rows(path: Path, label: str, options: Options, prefix: str, name: str) -> Iterator[Rows]:
    """The rows of a plain file, which its user knows as `name`."""
    kind = format_of(path, label, options)
    batches = kind.read(path, label, replace(options, name=prefix[:-1] or name))
    return batches if kind.rank == Rank.IMAGE else _named(batches, options, prefix, kind.name)


def _named(batches: Iterator[Rows], options: Options, prefix: str, kind: str) -> Iterator[Rows]:
    for rows in batches if options.id_column else with_joined_ids(batches):
        rows.ids = rows.ids if rows.named else prefix + rows.ids
        rows.readings = rows.readings or {kind: 0}
        yield rows


def _contents(path: Path, label: str, options: Options, prefix: str) -> Iterator[Source]:
    names = inputs_in(path)
    for kind in FORMATS:
        if kind.read_folder and (batches := kind.read_folder(path, names, label, options)):
            yield label, _named(batches, options, prefix, kind.name)
            return
    gis, images = ([n for n in names if rank_of(n) == rank] for rank in (Rank.GIS, Rank.IMAGE))
    if path.suffix.lower() == ".kmz":
        images = []  # its icons
    outlined = len(images) > len(gis) and options.foreground == "auto"
    outlined = outlined and any(name.lower().endswith(".json") for name in names)
    if outlined and (chosen := annotations_of(path, images)):
        yield from _each(path, label, options, prefix, chosen)
    elif len(images) > len(gis):
        top, wanted = commonpath([dirname(name) for name in images]), set(images)
        found = (
            each
            for m in members(path)
            if m.name in wanted
            for each in member_objects(
                m, prefix + m.name.removeprefix(top).lstrip("/"), f"{label}: {m.name}", options
            )
        )
        yield label, batched(found)
    elif gis and not path.is_dir() and not _are_tiles(path, names, gis, options):
        yield label, _named(layer_rows(path, label, options), options, prefix, "GIS file")
    elif chosen := tiles_of(path, names):
        yield from _each(path, label, options, prefix, chosen)
    else:
        raise InputError(f"{label} holds no file in a format that we read: give {FORMS}")


def _are_tiles(path: Path, names: list[str], gis: list[str], options: Options) -> bool:
    """Whether an archive's GIS files are GeoJSON tiles under several suffixes, and not layers."""
    if options.layer or not all(name.lower().endswith(JSON_SUFFIXES) for name in gis):
        return False
    return tiles_of(path, names) > set(gis)


def _each(
    path: Path, label: str, options: Options, prefix: str, chosen: set[str]
) -> Iterator[Source]:
    for member in (member for member in members(path) if member.name in chosen):
        inner = f"{prefix}{member.name}:" if len(chosen) > 1 else prefix
        if member.file:
            yield from open_sources(member.file, str(member.file), options, inner)
        elif member.suffix == ".gz":
            with member.open() as stream:
                packed = Member(path, member.name[:-3], 0, partial(gzip.open, stream))
                yield from _unpacked(packed, f"{label}: {member.name}", options, inner)
        else:
            yield from _unpacked(member, f"{label}: {member.name}", options, inner)


def _unpacked(member: Member, label: str, options: Options, prefix: str) -> Iterator[Source]:
    with TemporaryDirectory(prefix="xshapeenc-", ignore_cleanup_errors=True) as scratch:
        copy = Path(scratch) / f"packed{PurePosixPath(member.name).suffix}"
        member.copy_to(copy)
        yield label, _file_rows(copy, label, options, prefix, basename(member.name))
