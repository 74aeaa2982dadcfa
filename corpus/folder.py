"""A user's own shapes, whose class is the folder or the name of their file."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from posixpath import basename, commonpath, dirname
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from xshapebench.corpus._images import Chosen, ImageSet, mask_digest
from xshapebench.corpus.base import LabelledShapes, MissingData
from xshapebench.corpus.content import labelled_digest
from xshapebench.corpus.own import check_options, noting, pack_shapes, unpack_set, warn_again
from xshapeenc.errors import InputError
from xshapeenc.io.archives import members
from xshapeenc.io.files import annotations_of
from xshapeenc.io.gis import SIDECARS
from xshapeenc.io.images import FOREGROUNDS, IMAGE_SUFFIXES
from xshapeenc.io.layers import GIS_SUFFIXES
from xshapeenc.io.reading import ShapeList, ShapeStream
from xshapeenc.util.checks import check_choice
from xshapeenc.util.progress import track
from xshapeenc.util.storage import Arrays

__all__ = ["Folder"]

# What comes before a UUID, or else before the last separator, or else before a closing number.
_CLASS = re.compile(r"(.+)[-_ ][\da-f]{8}-[\da-f-]{27}$|(.*[^-_ ])[-_ ]|(\D+)\d+$")
# Beside other files, these are as likely to be notes about them.
_DOUBTFUL = (".csv", ".tsv", ".json", ".parquet")
_SURE = (*(suffix for suffix in GIS_SUFFIXES if suffix not in _DOUBTFUL), ".npy", ".wkt")
_KINDS = (IMAGE_SUFFIXES, _SURE, _DOUBTFUL, (".txt",))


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
        **options: Any,
    ) -> None:
        super().__init__(path, cache_dir)
        check_choice("foreground", foreground, FOREGROUNDS)
        self.foreground, self.grouped, self.options = foreground, grouped, check_options(options)
        self.title = self.path.absolute().name

    def fingerprint(self) -> str:
        warn_again(self._arrays)
        return super().fingerprint()

    def load(self) -> LabelledShapes:
        warn_again(self._arrays)
        return unpack_set(self._arrays)

    def _settings(self) -> object:
        return [self.foreground, self.grouped, repr(self.options)]

    def _label(self, names: list[str]) -> Chosen:
        top = commonpath([dirname(name) for name in names] or [""])
        ids = {name: name.removeprefix(top).lstrip("/") for name in names}
        if any("/" in id_ for id_ in ids.values()):
            labels = {name: basename(dirname(id_)) for name, id_ in ids.items()}
        else:
            labels = {name: _class_in(id_) for name, id_ in ids.items()}
        return {name: (label, ids[name]) for name, label in labels.items() if label}

    def _build(self, sources: list[Path]) -> Arrays:
        """Read the first of the `_KINDS` of file that has two classes or more."""
        lone = None
        for source in sources:
            names = [member.name for member in members(source)]
            for kind in _KINDS:
                files = _of_kind(names, kind)
                classes = {label for label, _ in self._label(files).values()}
                if len(classes) > 1:
                    return noting(self._read, source, files, names)
                if classes and kind in (IMAGE_SUFFIXES, _SURE):
                    lone = lone or classes.pop()
        if lone:
            raise InputError(f"{self.path} holds one class, {lone}: {self.advice}")
        raise MissingData(f"{self.path} holds no images or outlines in classes: {self.advice}")

    def _choose(self, source: Path, files: list[str], names: list[str]) -> Chosen:
        """Label `files`, or the annotations that outline them, and say what else is left out."""
        images = files == _of_kind(names, IMAGE_SUFFIXES)
        taken, noun = set(files), "image(s)" if images else "file(s)"
        others = [name for name in _of_kind(names, IMAGE_SUFFIXES + _SURE) if name not in taken]
        self._left_out(others, "file(s) of another kind than those read")
        if images and self.foreground == "auto" and (outlines := annotations_of(source, files)):
            files, noun = sorted(outlines), "file(s)"
            if len({label for label, _ in self._label(files).values()}) < 2:
                raise InputError(
                    f"{files[0]} outlines the images in {self.path}: for its classes, use "
                    "dataset=table dataset.label=class; to read the images, set dataset.foreground"
                )
        chosen = self._label(files)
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
        if self.grouped and len(read) < len(rows):
            arrays["groups"] = groups
        found = mask_digest(arrays) if "bits" in arrays else labelled_digest(unpack_set(arrays))
        return arrays | {"fingerprint": np.array(found)}

    def _left_out(self, names: list[str], what: str) -> None:
        if names:
            message = f"left out {len(names):,} {what}, such as {names[0]}"
            warnings.warn(f"{self.path}: {message}", stacklevel=2)


def _of_kind(names: list[str], suffixes: tuple[str, ...]) -> list[str]:
    return [name for name in names if name.lower().removesuffix(".gz").endswith(suffixes)]


def _class_in(name: str) -> str:
    match = _CLASS.match(name.casefold().removesuffix(".gz").rpartition(".")[0])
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
