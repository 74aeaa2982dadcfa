"""A user's own shapes, whose class is the folder or the name of their file."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import zip_longest
from pathlib import Path, PurePosixPath
from posixpath import basename, commonpath, dirname
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from xshapebench.corpus._images import Chosen, ImageSet, mask_digest
from xshapebench.corpus.base import LabelledShapes, MissingData
from xshapebench.corpus.content import labelled_digest
from xshapebench.corpus.copies import groups_with_copies
from xshapebench.corpus.own import (
    check_options,
    check_spelling,
    noting,
    pack_shapes,
    unpack_set,
    warn_again,
)
from xshapeenc.errors import InputError
from xshapeenc.io.archives import members
from xshapeenc.io.folders import annotations_of, inputs_in
from xshapeenc.io.gis import SIDECARS
from xshapeenc.io.images import FOREGROUNDS, IMAGE_SUFFIXES
from xshapeenc.io.layers import GIS_SUFFIXES
from xshapeenc.io.outlines.cellpose import masks_come_first, refuse_segs
from xshapeenc.io.outlines.momocs import R_SUFFIXES
from xshapeenc.io.outlines.tps import any_outlined
from xshapeenc.io.outlines.yolo import read_yolo_folder
from xshapeenc.io.reading import ShapeList, ShapeStream
from xshapeenc.io.rows import Options
from xshapeenc.util.checks import check_choice, check_count
from xshapeenc.util.progress import track
from xshapeenc.util.storage import Arrays

__all__ = ["Folder"]

# What comes before a UUID, or else before the last separator, or else before a closing number.
_CLASS = re.compile(r"(.+)[-_ ][\da-f]{8}-[\da-f-]{27}$|(.*[^-_ ])[-_ ]|(\D+)\d+$")
# Beside other files, these are as likely to be notes about them.
_DOUBTFUL = (".csv", ".tsv", ".json", ".parquet")
_SURE = (
    *(suffix for suffix in GIS_SUFFIXES if suffix not in _DOUBTFUL),
    ".npy",
    ".wkt",
    *R_SUFFIXES,
)
# These outline photographs, and are read in their place.
_DRAWN = (".tps", ".roi", "roiset.zip", "_rois.zip", "_cp_outlines.txt")
_KINDS = (IMAGE_SUFFIXES, _DRAWN, _SURE, _DOUBTFUL, (".txt",))
_SPLIT = re.compile(r"(train(ing)?|test(ing)?|val(id(ation)?)?|dev|eval|fold)[-_ ]?(set)?\d*", re.I)


class Folder(ImageSet):
    """Files in one subfolder a class, or in one folder with names like ``cat-01.png``.

    A silhouette is one shape. A label image, a stack or a file of outlines gives several.

    Parameters
    ----------
    path
        The folder, an archive of it, or a folder that holds the archive.
    cache_dir
        Where the shapes are kept once read; None keeps nothing.
    foreground
        Which tone is the shape, or ``"labels"``, as in `xshapeenc.read_shapes`.
    grouped
        Make the shapes of one file a group, so that they never test each other.
    level
        Where folders lie within folders, which are the classes: 1 for the outermost, 2 for those
        in them. By default the outermost that differ, and are not a split like train and test.
    group
        Which files never test each other: those of one ``"folder"``; those of one ``"name"`` but
        for its last part, as in ``leaf7_90.png``; turned or mirrored ``"copies"``; or those in
        whose path a regular expression finds the same text, or the same first bracket.
    **options
        Other options of `xshapeenc.read_shapes`.
    """

    name = "folder"
    advice = "set dataset.path to images in one subfolder a class, or named like cat-01.png"

    def __init__(
        self,
        path: str | Path,
        cache_dir: str | Path | None = None,
        foreground: str = "auto",
        grouped: bool = True,
        level: int | None = None,
        group: str | None = None,
        **options: Any,
    ) -> None:
        super().__init__(path, cache_dir)
        check_choice("foreground", foreground, FOREGROUNDS)
        self.foreground, self.grouped, self.options = foreground, grouped, check_options(options)
        self.level = None if level is None else check_count("level", level, 1, 100)
        self.group = group
        self.title = self.path.absolute().name

    def fingerprint(self) -> str:
        warn_again(self._arrays)
        return super().fingerprint()

    def load(self) -> LabelledShapes:
        warn_again(self._arrays)
        return unpack_set(self._arrays)

    def _settings(self) -> object:
        return [self.foreground, self.grouped, self.level, self.group, repr(self.options)]

    def _label(self, names: list[str]) -> Chosen:
        ids = _ids(names)
        if levels := _levels(ids.values()):
            level = self.level or next(iter(_class_levels(levels)), len(levels))
            labels = {
                name: "".join(id_.split("/")[:-1][level - 1 : level]) for name, id_ in ids.items()
            }
        else:
            labels = {name: _class_in(id_) for name, id_ in ids.items()}
        return {name: (label, ids[name]) for name, label in labels.items() if label}

    def _build(self, sources: list[Path]) -> Arrays:
        """Read the first of the `_KINDS` of file that has two classes or more."""
        lone = None
        for source in sources:
            names = self._without_photographs(source, inputs_in(source))
            for kind in _KINDS:
                files = _of_kind(names, kind)
                classes = {label for label, _ in self._label(files).values()}
                if len(classes) > 1:
                    return noting(self._read, source, files, names)
                if classes and kind in (IMAGE_SUFFIXES, _DRAWN, _SURE):
                    lone = lone or classes.pop()
        if lone:
            raise InputError(f"{self.path} holds one class, {lone}: {self.advice}")
        raise MissingData(f"{self.path} holds no images or outlines in classes: {self.advice}")

    def _without_photographs(self, source: Path, names: list[str]) -> list[str]:
        """`names`, less the images in which other files outline the shapes."""
        options, images = Options(foreground=self.foreground), set(_of_kind(names, IMAGE_SUFFIXES))
        if read_yolo_folder(source, names, str(source), options):
            raise InputError(
                f"{source} holds YOLO's labels: for their classes, use dataset=table "
                "dataset.label=class dataset.group=image; for the images, set dataset.foreground"
            )
        if masks_come_first(names, options):
            return names
        if _is_drawn(source, names):
            return [name for name in names if name not in images]
        refuse_segs(source, names, str(source), options)
        return names

    def _choose(self, source: Path, files: list[str], names: list[str]) -> Chosen:
        """Label `files`, or the annotations that outline them, and say what else is left out."""
        images = files == _of_kind(names, IMAGE_SUFFIXES)
        taken, noun = set(files), "image(s)" if images else "file(s)"
        others = [
            name for name in _of_kind(names, IMAGE_SUFFIXES + _DRAWN + _SURE) if name not in taken
        ]
        self._left_out(others, "file(s) of another kind than those read")
        if images and self.foreground == "auto" and (outlines := annotations_of(source, files)):
            files, noun = sorted(outlines), "file(s)"
            if len({label for label, _ in self._label(files).values()}) < 2:
                raise InputError(
                    f"{files[0]} outlines the images in {self.path}: for its classes, use "
                    "dataset=table dataset.label=class; to read the images, set dataset.foreground"
                )
        chosen = self._label(files)
        if self.level is None:
            self._tell_of_levels(_levels(_ids(files).values()))
        self._left_out([name for name in files if name not in chosen], f"{noun} with no class")
        # Sorted, so that neither the order nor the hash depends on how the files are stored.
        return dict(sorted(chosen.items(), key=lambda item: item[1]))

    def _read(self, source: Path, files: list[str], names: list[str]) -> Arrays:
        chosen = self._choose(source, files, names)
        rows: list[tuple[str, str, str]] = []

        def batches(paths: dict[str, str]) -> Iterator[ShapeList]:
            stream = ShapeStream(list(paths), foreground=self.foreground, **self.options)
            for batch in track(stream, f"Reading {self.title}", len(paths)):
                for id_ in batch.ids:
                    path = _start_of(id_, paths)
                    label, file = chosen[paths[path]]
                    rows.append((label, file + id_.removeprefix(path), file))
                yield batch

        with _on_disk(source, chosen) as paths:
            arrays = pack_shapes(batches(paths))
        labels, ids, groups = (np.array(column) for column in zip(*rows, strict=True))
        read = set(groups.tolist())
        self._left_out(
            [id_ for _, id_ in chosen.values() if id_ not in read], "file(s) with no shape"
        )
        if len(set(labels)) < 2:
            raise InputError(f"{self.path} holds shapes of one class, {labels[0]}")
        arrays |= {"labels": labels, "ids": ids}
        check_spelling(labels, f"the classes of {self.path}")
        if self.group not in (None, "copies"):
            arrays["groups"] = np.array(
                [_group_of(file, str(self.group)) for file in groups.tolist()]
            )
        elif self.grouped and len(read) < len(rows):
            arrays["groups"] = groups
        arrays = groups_with_copies(arrays, self.group == "copies", str(self.path))
        found = mask_digest(arrays) if "bits" in arrays else labelled_digest(unpack_set(arrays))
        return arrays | {"fingerprint": np.array(found)}

    def _tell_of_levels(self, levels: list[list[str]]) -> None:
        """Species within days look just like days within species."""
        if len(choices := _class_levels(levels)) > 1:
            read, other = (", ".join(levels[level - 1][:3]) for level in choices[:2])
            warnings.warn(
                f"{self.path} has folders within folders. The classes are the outer ones ({read}): "
                f"dataset.level={choices[0]} confirms that, and dataset.level={choices[1]} takes "
                f"the inner ones ({other})",
                stacklevel=2,
            )

    def _left_out(self, names: list[str], what: str) -> None:
        if names:
            message = f"left out {len(names):,} {what}, such as {names[0]}"
            warnings.warn(f"{self.path}: {message}", stacklevel=2)


def _of_kind(names: list[str], suffixes: tuple[str, ...]) -> list[str]:
    return [name for name in names if name.lower().removesuffix(".gz").endswith(suffixes)]


def _is_drawn(source: Path, names: list[str]) -> bool:
    """Whether other files outline the images. A TPS file may hold landmarks alone."""
    drawn = _of_kind(names, _DRAWN)
    return bool(drawn) and (drawn != _of_kind(names, (".tps",)) or any_outlined(source))


def _ids(names: list[str]) -> dict[str, str]:
    """Each file's path from the innermost folder that holds them all."""
    top = commonpath([dirname(name) for name in names] or [""])
    return {name: name.removeprefix(top).lstrip("/") for name in names}


def _levels(ids: Iterable[str]) -> list[list[str]]:
    """The names of the folders at each depth."""
    depths = zip_longest(*{tuple(id_.split("/")[:-1]) for id_ in ids})
    return [sorted(set(filter(None, names))) for names in depths]


def _class_levels(levels: list[list[str]]) -> list[int]:
    """The depths, from 1, whose folders could be classes."""
    return [
        depth
        for depth, names in enumerate(levels, 1)
        if len(names) > 1 and not all(map(_SPLIT.fullmatch, names))
    ]


def _group_of(file: str, rule: str) -> str:
    if rule == "folder":
        return dirname(file)
    if rule == "name":
        return f"{dirname(file)}/{_class_in(basename(file)) or PurePosixPath(file).stem.casefold()}"
    try:
        match = re.search(rule, file)
    except re.error as error:
        raise InputError(f"dataset.group is no regular expression: {error}") from error
    if match is None:
        raise InputError(
            f"dataset.group={rule} finds nothing in {file}: give folder, name, copies, or a "
            "regular expression that matches every file"
        )
    return match[1 if match.lastindex else 0] or ""


def _class_in(name: str) -> str:
    stem = name.casefold().removesuffix(".gz").rpartition(".")[0]
    match = _CLASS.match(re.sub(r"_cp_(masks|outlines)$|_(rois|roiset)$", "", stem))
    return "".join(match.groups("")) if match else ""


def _start_of(id_: str, paths: dict[str, str]) -> str:
    """The one of `paths` that a shape's id starts with. A path may hold colons itself."""
    while id_ and id_ not in paths:
        id_ = id_.rpartition(":")[0]
    return id_


@contextmanager
def _on_disk(source: Path, chosen: Chosen) -> Iterator[dict[str, str]]:
    """The names in `chosen`, in order, by a path that can be opened. An archive is unpacked."""
    with TemporaryDirectory(prefix="xshapeenc-") as scratch:
        places = {}
        for member in members(source):
            if member.name in chosen or member.suffix in SIDECARS:
                # Under the archive's name, so that a message about the file says where it is from.
                places[member.name] = file = member.file or Path(scratch, source.name, member.name)
                if member.file is None:
                    file.parent.mkdir(parents=True, exist_ok=True)
                    member.copy_to(file)
        yield {str(places[name]): name for name in chosen}
