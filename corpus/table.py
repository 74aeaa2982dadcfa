"""A user's own shapes, from any file with a column of classes."""

import re
import warnings
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from xshapebench.corpus.base import LabelledShapes, MissingData, ShapeSet
from xshapebench.corpus.content import cached_for, files_at, labelled_digest, stamps
from xshapebench.corpus.copies import groups_with_copies
from xshapebench.corpus.own import (
    check_options,
    check_spelling,
    noting,
    pack_shapes,
    unpack_set,
    warn_again,
)
from xshapeenc import ShapeList, read_shapes
from xshapeenc.errors import InputError
from xshapeenc.io.columns import id_text, named_column
from xshapeenc.util.storage import Arrays

__all__ = ["Table"]

_HOW = "set dataset.path=FILE and dataset.label=COLUMN"
_MISSING = ("NA", "N/A", "#N/A", "<NA>", "NaN", "nan", "NULL", "\\N")
_WHOLE = re.compile(r"(-?\d+)[.,]0+")


class Table(ShapeSet):
    """The shapes of one file, in its order, with a class from one of its columns.

    Parameters
    ----------
    path
        Anything that `xshapeenc.read_shapes` reads.
    label
        The column of classes.
    group
        The column that says which shapes come from one source, such as an image or a patient.
        Unless a column is so called, ``"copies"`` groups the turned or mirrored copies of a shape.
    cache_dir
        Where the shapes are kept once read; None keeps nothing.
    **options
        Those of `xshapeenc.read_shapes`. `skip` also leaves out rows with no class or no group.
    """

    def __init__(
        self,
        path: str | Path | None = None,
        label: str | None = None,
        group: str | None = None,
        cache_dir: str | Path | None = None,
        **options: Any,
    ) -> None:
        self.path, self.label, self.group = path, label, group
        self.cache_dir, self.options = cache_dir, check_options(options)
        self.title = Path(str(path or "Your table")).absolute().name

    def fingerprint(self) -> str:
        """A hash of the shapes, their classes, ids and groups. Other columns do not count."""
        return str(self._arrays["fingerprint"])

    def load(self) -> LabelledShapes:
        return unpack_set(self._arrays)

    @cached_property
    def _arrays(self) -> Arrays:
        if self.path is None:
            raise InputError(f"no file was named: {_HOW}")
        path = Path(str(self.path)).expanduser()
        if not path.exists():
            raise MissingData(f"{path} does not exist: {_HOW}")
        key = [stamps(files_at(path)), self.label, self.group, repr(self.options)]
        arrays = cached_for(self, self.cache_dir, "table", key, lambda: noting(self._build, path))
        warn_again(arrays)
        return arrays

    def _build(self, path: Path) -> Arrays:
        found = read_shapes(path, **self.options)
        if self.label is None:
            names = ", ".join(found.attributes) or "it has none, so see dataset=folder"
            raise InputError(f"set dataset.label to the column of classes in {path}: {names}")
        copies = self.group == "copies" and "copies" not in found.attributes
        columns = dict(self._columns(found, None if copies else self.group))
        kept = np.logical_and.reduce([values != "" for values in columns.values()])
        arrays = {name: values[kept] for name, values in columns.items()}
        self._check_classes(arrays["labels"])
        arrays["ids"] = np.array(found.ids)[kept]
        arrays |= pack_shapes([[found[row] for row in np.flatnonzero(kept)]])
        arrays = groups_with_copies(arrays, copies, str(path))
        return arrays | {"fingerprint": np.array(labelled_digest(unpack_set(arrays)))}

    def _columns(self, found: ShapeList, group: str | None) -> Iterator[tuple[str, np.ndarray]]:
        """The classes (n,) and any groups (n,) as text, so that 3, 3.0 and "3" are one class."""
        names = list(found.attributes)
        for role, wanted in (("labels", self.label), ("groups", group)):
            if wanted is None:
                continue
            name = names[named_column(names, str(wanted), str(self.path))]
            values = self._texts(found.attributes[name], name)
            if len(blank := np.flatnonzero(values == "")):
                fault = (
                    f"{self.path}: {len(blank):,} of {len(values):,} rows have no {name!r}, "
                    f"such as id {found.ids[blank[0]]!r}"
                )
                if not self.options.get("skip"):
                    raise InputError(f"{fault} (dataset.skip=true leaves them out)")
                warnings.warn(f"{fault}; they were left out", stacklevel=2)
            yield role, values

    def _texts(self, cells: list[Any], name: str) -> np.ndarray:
        """The cells (n,) of the column `name`, with a warning of any that may not be meant."""
        texts = [id_text(cell, "") for cell in cells]
        whole = [match[1] if (match := _WHOLE.fullmatch(text)) else text for text in texts]
        values = np.array(whole if len(set(whole)) < len(set(texts)) else texts)
        missing = np.isin(values, _MISSING)
        if missing.any() and not self.options.get("skip"):
            warnings.warn(
                f"{self.path}: {missing.sum():,} of {len(values):,} rows have {values[missing][0]} "
                f"as their {name!r}, which counts as a name like any other. If it marks a gap, "
                "dataset.skip=true leaves those rows out",
                stacklevel=2,
            )
        else:
            values[missing] = ""
        check_spelling(values, f"the column {name!r} of {self.path}")
        return values

    def _check_classes(self, labels: np.ndarray) -> None:
        count = len(np.unique(labels))
        if count < 2 or count == len(labels):
            raise InputError(
                f"the column {self.label!r} of {self.path} gives {count:,} class(es) to "
                f"{len(labels):,} shapes: it needs two classes, and two shapes that share one"
            )
