"""An index on disk: one ZIP file of JSON, arrays and USearch's own file, and no pickle."""

import errno
import json
import math
import shutil
import tempfile
import tokenize
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from xshapeenc.errors import InputError
from xshapeenc.search._approximate import Approximate, installed
from xshapeenc.search._collection import Collection
from xshapeenc.search._graph import Graph
from xshapeenc.search._maker import Record
from xshapeenc.search._ranking import Ranker
from xshapeenc.search._space import Space
from xshapeenc.util.storage import atomic_path

FORMAT_VERSION = 1
_HEADER, _USEARCH = "shape_index.json", "approximate.usearch"
_NAME_OFFSET = 30  # of the first member's name in a ZIP file
_DAMAGE = (
    *(OSError, EOFError, ValueError, LookupError, TypeError, RuntimeError, OverflowError),
    *(zipfile.BadZipFile, zlib.error, SyntaxError, tokenize.TokenError),
)


class Contents(NamedTuple):
    """All that an index holds but its encoder."""

    ranker: Ranker
    rerank: bool
    ids: list[str] | None
    record: Record | None
    probed: np.ndarray | None
    origin: tuple[float, float] | None


def is_index(path: str | Path) -> bool:
    """Whether a file begins as `ShapeIndex.save` writes it, whatever its name."""
    if not (path := Path(path).expanduser()).is_file():
        return False
    with path.open("rb") as stream:
        return stream.read(_NAME_OFFSET + len(_HEADER))[_NAME_OFFSET:] == _HEADER.encode()


def write(path: Path, contents: Contents) -> None:
    """Write all of it, or leave `path` as it was."""
    ranker, approximate = contents.ranker, contents.ranker.approximate
    header = {
        "format_version": FORMAT_VERSION,
        "encoder": contents.record,
        "rerank": contents.rerank,
        "origin": contents.origin,
        "approximate": approximate and [approximate.breadth, approximate.recall],
        "ids": contents.ids,
    }
    arrays = {"unit": ranker.collection.unit, "node": ranker.collection.node}
    if contents.probed is not None:
        arrays["probed"] = contents.probed
    if ranker.space:
        arrays |= ranker.space._asdict()
    if ranker.graph:
        arrays["others"], arrays["distances"] = ranker.graph.nearest
    if approximate:
        arrays["centre"] = approximate.centre
    header["arrays"] = list(arrays)  # a damaged directory may hide a member
    with atomic_path(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        archive.writestr(_HEADER, json.dumps(header))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
        if approximate:  # through a file, since a buffer would hold it twice
            with tempfile.TemporaryDirectory(prefix=".", dir=scratch.parent) as folder:
                approximate.write(Path(folder, _USEARCH))
                archive.write(Path(folder, _USEARCH), _USEARCH)


def read(path: Path) -> Contents:
    """Read what `write` wrote. The kernels check no bounds, so every array is checked here."""
    if not path.is_file():
        raise InputError(f"there is no index at {path}")
    if not is_index(path):
        raise InputError(f"{path} is not an index that ShapeIndex saved, or it is damaged")
    try:
        with zipfile.ZipFile(path) as archive:
            header = json.loads(archive.read(_HEADER))
            if (version := header["format_version"]) > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {version}: upgrade xshapebench to read it"
                )
            return _contents(archive, header)
    except InputError:
        raise
    except _DAMAGE as error:
        if getattr(error, "errno", None) == errno.ENOSPC:
            raise InputError(f"no room in {tempfile.gettempdir()} to unpack {path}") from error
        raise InputError(f"{path} is damaged, so build the index again: {error}") from error


def _contents(archive: zipfile.ZipFile, header: dict[str, Any]) -> Contents:
    def array(name: str, dtype: type, *shape: int | None, within: tuple[float, float]) -> Any:
        return _array(archive, name, dtype, shape, within)

    unit = array("unit", np.float32, None, None, within=(-1, 1))
    count, width = unit.shape
    collection = Collection(unit, array("node", np.int64, None, within=(0, count - 1)))
    ids, record, origin = header["ids"], header["encoder"], header["origin"]
    if not collection.copies.all() or (count and not width):
        raise ValueError("its rows and its codes do not agree")
    if ids is not None and [*map(type, ids)] != [str] * len(collection.node):
        raise ValueError("it has not one id a row")
    if record is not None and (type(record["class"]), type(record["parameters"])) != (str, dict):
        raise ValueError("it does not name its encoder")

    ranker = Ranker(collection)
    if "mean" in header["arrays"]:
        axes = array("axes", float, None, width, within=(-2, 2))
        taken = array("taken", float, len(axes), within=(0, 1))
        ranker.space = Space(array("mean", float, width, within=(-1, 1)), axes, taken)
        if "others" in header["arrays"]:
            others = array("others", np.int32, count, None, within=(0, count - 1))
            distances = array("distances", np.float32, *others.shape, within=(0, 3))
            ranker.graph = Graph(unit, ranker.space, (others, distances))
    if header["approximate"] and installed():
        breadth, recall = header["approximate"]
        centre = array("centre", np.float32, width, within=(-1, 1))
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, _USEARCH)
            with archive.open(_USEARCH) as member, file.open("wb") as stream:
                shutil.copyfileobj(member, stream)  # which checks its sum before USearch sees it
            ranker.approximate = Approximate.read(file, collection, centre, int(breadth), recall)
    elif header["approximate"]:
        warnings.warn(
            "usearch is not installed, so this index is searched exactly, which is slower",
            stacklevel=4,
        )
    probed = None
    if "probed" in header["arrays"]:
        probed = array("probed", np.float32, None, None, within=(-1, 1))
    origin = origin and (float(origin[0]), float(origin[1]))
    return Contents(ranker, bool(header["rerank"]), ids, record, probed, origin)


def _array(
    archive: zipfile.ZipFile,
    name: str,
    dtype: type,
    shape: tuple[int | None, ...],
    within: tuple[float, float],
) -> np.ndarray:
    """A member of this type and `shape`, where None is any length, with values `within` a range."""
    with archive.open(f"{name}.npy") as member:
        np.lib.format.read_magic(member)
        stated, _, kind = np.lib.format.read_array_header_1_0(member)
        size = archive.getinfo(f"{name}.npy").file_size - member.tell()
        fits = len(stated) == len(shape) and all(
            wanted in (None, length) for wanted, length in zip(shape, stated, strict=True)
        )
        if not fits or kind != dtype or math.prod(stated) * kind.itemsize != size:
            raise ValueError(f"its array {name!r} has the wrong size or type")
        member.seek(0)
        array = np.lib.format.read_array(member, allow_pickle=False)
    if array.size and not within[0] <= array.min() <= array.max() <= within[1]:
        raise ValueError(f"its array {name!r} holds values out of range")
    return array
