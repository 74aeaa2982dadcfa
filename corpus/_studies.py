"""What the sets that we convert from a study's own files share."""

import io
import re
import warnings
import zlib
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np
import shapely

from xshapebench.corpus.base import LabelledShapes, MissingData
from xshapebench.corpus.content import cached_for, files_at, labelled_digest, region_digest, stamps
from xshapebench.corpus.files import FileSet
from xshapebench.corpus.own import pack_shapes, unpack_set
from xshapeenc.errors import InputError, RepairWarning, Unavailable
from xshapeenc.geometry.parts import largest_part
from xshapeenc.io.archives import Member, is_archive, members
from xshapeenc.io.pictures import ImageError, pictures
from xshapeenc.util.storage import Arrays, digest

_DAMAGE = (ValueError, LookupError, TypeError, OSError, zlib.error, shapely.GEOSException)


class Specimen(NamedTuple):
    """One shape of a set: a polygon or a boolean mask. Its group is empty if the set has none."""

    label: str
    id: str
    shape: Any
    group: str = ""


class StudySet(FileSet):
    """A subclass writes `_specimens`. They are sorted by class and id, repaired, and cached.

    Parameters
    ----------
    path
        The folder that holds the files, or one of them.
    cache_dir
        Where the shapes are kept; None keeps nothing.

    Attributes
    ----------
    name
        Its config.
    count
        How many shapes it should have.
    """

    name: ClassVar[str]
    count: ClassVar[int]

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            cls.advice = (
                f"run `xshapebench data fetch {cls.name}`, or set data_root or dataset.path"
            )

    @abstractmethod
    def _specimens(self) -> Iterable[Specimen]:
        """Read the shapes from `_files`, in any order."""

    def _hash(self) -> str:
        data = self.load()
        outlines = isinstance(data.shapes[0], shapely.Geometry)
        return region_digest(data) if outlines else labelled_digest(data)

    def _read(self) -> LabelledShapes:
        key = stamps(self._files())
        data = unpack_set(cached_for(self, self.cache_dir, self.name, key, self._build))
        if len(data.ids) != self.count:
            warnings.warn(
                f"{self.path} holds {len(data.ids):,} shapes, but {self.title} has "
                f"{self.count:,}: scores on it cannot be compared with published ones",
                stacklevel=2,
            )
        return data

    def _build(self) -> Arrays:
        try:
            # That some outlines cross themselves is known, and nothing that a user could mend.
            with warnings.catch_warnings(action="ignore", category=RepairWarning):
                rows = sorted(self._specimens(), key=lambda row: (row.label, row.id))
                arrays = pack_shapes([[row.shape for row in rows]])
        except _DAMAGE as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise InputError(f"{self.path} is damaged, or is not {self.title}: {cause}") from error
        if not rows:
            raise MissingData(f"{self.path} holds no shapes of {self.title}: {self.advice}")
        labels, ids, _, groups = zip(*rows, strict=True)
        id_, times = Counter(ids).most_common(1)[0]  # type: ignore[var-annotated]
        if times > 1:
            raise InputError(f"{self.path} holds {id_} {times} times: keep one copy of the set")
        arrays |= {"labels": np.array(labels), "ids": np.array(ids)}
        return arrays | ({"groups": np.array(groups)} if any(groups) else {})


class RepositorySet(StudySet):
    """Files of a repository: in its archive, in one of only those files, or unpacked.

    `path` is such an archive, a folder that holds one, or the unpacked folder.

    Attributes
    ----------
    wanted
        A regular expression for the end of the path of each file to read.
    pinned
        The fingerprint that a download must have. GitHub packs its archives anew, so the shapes
        are checked in place of the bytes.
    """

    wanted: ClassVar[str]
    pinned: ClassVar[str | None] = None

    def present(self) -> bool:
        return bool(self._sources())

    def _finish(self, scratch: Path) -> list[Path]:
        files = super()._finish(scratch)
        if self.pinned and type(self)(scratch).fingerprint() != self.pinned:
            raise Unavailable(f"the download holds other shapes than those of {self.title}")
        return files

    def _files(self) -> list[Path]:
        if not (sources := self._sources()):
            raise MissingData(f"{self.title} is not at {self.path}: {self.advice}")
        return [file for source in sources for file in files_at(source)]

    def _sources(self) -> list[Path]:
        """Where to look: the folder if it holds the files unpacked, or else each archive."""
        if not self.path.is_dir():
            return [self.path] if self.path.is_file() and is_archive(self.path) else []
        names = [member.name for member in members(self.path)]
        if any(map(self._match, names)):
            return [self.path]
        return [self.path / name for name in names if is_archive(name)]

    def _match(self, name: str) -> re.Match[str] | None:
        return re.fullmatch(f"(?:.*/)?{self.wanted}", name)

    def _members(self) -> Iterator[tuple[re.Match[str], Member]]:
        """The wanted files of the first source that has any."""
        for source in self._sources():
            found = False
            for member in members(source):
                if match := self._match(member.name):
                    found = True
                    yield match, member
            if found:
                return


def grey_levels(member: Member) -> np.ndarray:
    """The levels (height, width), from 0 to 255, of an image in shades of grey."""
    try:
        return next(pictures(io.BytesIO(member.read()))).rgba[..., 0]
    except ImageError as error:
        raise InputError(f"{member.name} {error}") from error


def matlab_variable(member: Member, name: str) -> Any:
    """A variable of a MATLAB file, with its structures as dictionaries."""
    from scipy.io import loadmat
    from scipy.io.matlab import MatReadError

    try:
        return loadmat(io.BytesIO(member.read()), simplify_cells=True, variable_names=[name])[name]
    except MatReadError as error:
        raise InputError(f"{member.name}: {error}") from error


def solid(mask: np.ndarray) -> np.ndarray:
    """A mask's largest part with its holes filled, cut out with a margin of one pixel."""
    from scipy import ndimage

    return ndimage.binary_fill_holes(_cut_out(largest_part(_cut_out(mask))))


def _cut_out(mask: np.ndarray) -> np.ndarray:
    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    if not len(rows):
        raise InputError("an image is blank")
    return np.pad(mask[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1], 1)


def sample(labels: Mapping[str, str], most: int) -> set[str]:
    """Up to `most` ids of each class, from each id's class: those whose hashes come first."""
    seen: Counter[str] = Counter()
    chosen = set()
    for id_ in sorted(labels, key=digest):
        seen[labels[id_]] += 1
        if seen[labels[id_]] <= most:
            chosen.add(id_)
    return chosen
