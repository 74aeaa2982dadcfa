"""Files of codes, with their ids and the settings that made them."""

import io
import json
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from xshapeenc.contract import ShapeEncoder
from xshapeenc.errors import InputError, import_extra
from xshapeenc.geometry.shapes import objects
from xshapeenc.io.archives import existing
from xshapeenc.io.code_tables import Beside, as_table, stored_names
from xshapeenc.io.geometries import parse_geometries
from xshapeenc.util.moved import current_name
from xshapeenc.util.storage import atomic_path
from xshapeenc.util.text import plain_text, spreadsheet_text

__all__ = [
    "Batch",
    "Codes",
    "holds_codes",
    "load_codes",
    "paths_of",
    "shipped_encoder",
    "write_codes",
]

FORMAT_VERSION = 2
"""Version 2 has kept columns or geometries. A file with neither is still written as version 1."""
_SUFFIXES = (".npy", ".csv", ".parquet", ".geoparquet")
_PARQUET_KEY = b"xshapebench"
_ROW_GROUP_BYTES = 1 << 26
_OURS = ("xshapeenc.", "xshapebench.baselines.")
_ADAPTERS = "xshapebench.baselines.adapters"  # they run whatever code their settings name

Batch = tuple[Sequence[str], np.ndarray] | tuple[Sequence[str], np.ndarray, Beside]
"""Ids, their codes (n, length), and perhaps what is kept beside them."""
_Whole = tuple[Sequence[str], np.ndarray, Beside]


@dataclass(frozen=True)
class Codes:
    """What `xshapebench encode` wrote.

    Attributes
    ----------
    ids, codes
        One string for each row of an array (n, length).
    settings
        The encoder's class and parameters, the coordinate system, and the rows that were skipped.
    attributes
        The kept columns by name, each a list with one value a row.
    geometry
        The polygons (n,) of a GeoParquet file, or None.
    """

    ids: list[str]
    codes: np.ndarray
    settings: dict[str, Any]
    _trusted: Sequence[type] = field(default=(), repr=False)
    attributes: dict[str, list[Any]] = field(default_factory=dict, repr=False)
    geometry: np.ndarray | None = field(default=None, repr=False)

    @property
    def encoder(self) -> ShapeEncoder:
        """The encoder that made the codes, ready to decode them or to encode more shapes alike."""
        stored = self.settings["encoder"]
        target = stored["class"]
        name = target.rpartition(".")[2]
        if stored.get("trained"):
            raise InputError(f"{name} was trained on these shapes, and its weights are not stored")
        kind = next((kind for kind in self._trusted if kind.__name__ == name), None)
        kind = kind or shipped_encoder(target)
        if kind is None:
            raise InputError(f"{target!r} is not one of ours: pass its class in trusted=[...]")
        try:
            encoder = kind(**stored["parameters"])
        except TypeError as error:
            raise InputError(f"the stored parameters do not suit {name}: {error}") from error
        # Files that name none were written when `version` was all there was.
        then = stored.get("output_version", stored["parameters"].get("version"))
        if then not in (None, encoder.output_version):
            warnings.warn(
                f"these codes are of {name}'s output version {then}, and it is now at "
                f"{encoder.output_version}: encode the shapes again to compare them with new ones",
                stacklevel=2,
            )
        return encoder


def shipped_encoder(target: str) -> type | None:
    """The encoder class that `target` names, if it is one of ours. Nothing else is imported."""
    module, _, name = current_name(target).rpartition(".")
    if not f"{module}.".startswith(_OURS):
        return None
    try:
        kind = getattr(import_module(module), name, None)
    except ModuleNotFoundError as error:
        raise InputError(f"{target!r} cannot be loaded: {error}") from error
    if not (isinstance(kind, type) and issubclass(kind, ShapeEncoder)):
        return None
    return None if kind.__module__.startswith(_ADAPTERS) else kind


def paths_of(path: Path) -> dict[str, Path]:
    """The files that make up the codes at `path`, by what they hold."""
    suffix = path.suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(f"{path} must end in one of {', '.join(_SUFFIXES)}")
    paths = {"codes": path}
    if not suffix.endswith("parquet"):
        paths["settings"] = path.with_name(f"{path.name}.json")
    if suffix == ".npy":
        paths["ids"] = path.with_name(f"{path.name}.ids.csv")
    return paths


def write_codes(
    path: Path,
    batches: Iterable[Batch],
    describe: Callable[[], dict],
    columns: Mapping[str, str] | None = None,
) -> int:
    """Write at least one batch, all or nothing, and count the rows.

    `describe` gives the settings, and is called last. `columns` names the attributes to keep, each
    with its `xshapeenc.io.code_tables.column_type`.
    """
    count, kept, extras = 0, dict(columns or {}), dict[str, Any]()
    if kept:
        extras["columns"] = {name: kept[column] for column, name in stored_names(kept).items()}

    def counted() -> Iterator[_Whole]:
        nonlocal count
        for batch in batches:
            beside = batch[2] if len(batch) == 3 else Beside({})
            count += len(batch[0])
            if beside.geometry is not None:
                extras["geometry"] = True
            yield batch[0], batch[1], beside

    def settings() -> str:
        stored = {"format_version": FORMAT_VERSION if extras else 1, "count": count}
        return json.dumps(stored | extras | describe(), indent=2, default=str) + "\n"

    with ExitStack() as stack:
        # The codes, which are slow to flush, are put in place first, and the small files at once.
        ordered = reversed(paths_of(path).items())
        scratch = {role: stack.enter_context(atomic_path(file)) for role, file in ordered}
        if "ids" in scratch:
            _write_csv(scratch["ids"], _through_npy(scratch["codes"], counted()), kept)
        elif "settings" in scratch:
            _write_csv(scratch["codes"], counted(), kept)
        else:
            tables = (as_table(*batch, kept, csv=False) for batch in counted())
            _write_parquet(scratch["codes"], tables, settings)
        if "settings" in scratch:
            scratch["settings"].write_text(settings(), encoding="utf-8")
    return count


def _through_npy(path: Path, batches: Iterator[_Whole]) -> Iterator[_Whole]:
    """Write the codes to `path`, and pass the batches on without them."""

    def header(rows: int) -> bytes:
        """NumPy pads a header so that the row count can grow without moving the data."""
        fields = np.lib.format.header_data_from_array_1_0(first[1].copy(order="C"))
        buffer = io.BytesIO()
        np.lib.format.write_array_header_1_0(buffer, fields | {"shape": (rows, first[1].shape[1])})
        return buffer.getvalue()

    first, count = next(batches), 0
    with path.open("wb") as stream:
        stream.write(header(0))
        for ids, codes, beside in chain([first], batches):
            stream.write(np.ascontiguousarray(codes).data)
            count += len(ids)
            yield ids, codes[:, :0], beside
        stream.seek(0)
        stream.write(header(count))


def _write_csv(path: Path, batches: Iterator[_Whole], columns: Mapping[str, str]) -> None:
    csv = import_extra("pyarrow.csv", "files")
    with path.open("wb") as stream:
        for place, batch in enumerate(batches):
            options = csv.WriteOptions(include_header=not place)
            csv.write_csv(as_table(*batch, columns, csv=True), stream, options)


def _write_parquet(path: Path, tables: Iterator[Any], settings: Callable[[], str]) -> None:
    arrow, parquet = import_extra("pyarrow", "files"), import_extra("pyarrow.parquet", "files")
    group = [next(tables)]
    options = {"use_dictionary": False, "write_statistics": False}
    with parquet.ParquetWriter(path, group[0].schema, **options) as writer:
        size = group[0].nbytes
        for table in tables:
            if size > _ROW_GROUP_BYTES:
                writer.write_table(arrow.concat_tables(group))
                group, size = [], 0
            group.append(table)
            size += table.get_total_buffer_size()
        writer.write_table(arrow.concat_tables(group))
        writer.add_key_value_metadata({_PARQUET_KEY: settings()})


def holds_codes(path: str | Path) -> bool:
    """Whether `xshapebench encode` seems to have written this file."""
    path = Path(path).expanduser()
    if path.suffix.lower() not in _SUFFIXES or not path.is_file():
        return False
    if "settings" in (paths := paths_of(path)):
        return paths["settings"].is_file() and b'"xshapebench"' in paths["settings"].read_bytes()
    arrow, parquet = import_extra("pyarrow", "files"), import_extra("pyarrow.parquet", "files")
    try:
        return _PARQUET_KEY in (parquet.read_metadata(path).metadata or {})
    except (OSError, arrow.ArrowException):  # whoever reads it will say what is wrong
        return False


def load_codes(path: str | Path, trusted: Sequence[type] = ()) -> Codes:
    """Read a file that `xshapebench encode` wrote. A ``.npy`` file is mapped, not loaded.

    Nothing is unpickled, and `Codes.encoder` builds only our encoders and the `trusted` classes.
    """
    paths = paths_of(existing(path))
    arrow, parquet = import_extra("pyarrow", "files"), import_extra("pyarrow.parquet", "files")
    try:
        if "settings" in paths:
            settings = json.loads(paths["settings"].read_bytes())
        else:
            settings = json.loads(parquet.read_metadata(paths["codes"]).metadata[_PARQUET_KEY])
        if settings["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} is in a newer format: upgrade xshapebench to read it")
        attributes, codes, geometry = _read(paths, settings)
        ids = attributes.pop("id")
        if not len(ids) == len(codes) == settings["count"] or not np.isfinite(codes[-1]).all():
            raise ValueError(
                f"it has {len(codes)} codes and {len(ids)} ids, of {settings['count']}"
            )
        if not isinstance(settings["encoder"]["class"], str):
            raise TypeError("its encoder has no class")
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, IndexError, arrow.ArrowException) as error:
        raise InputError(
            f"{path} is not a whole output of `xshapebench encode`: {error}"
        ) from error
    return Codes(ids, codes, settings, trusted, attributes, geometry)


def _read(
    paths: dict[str, Path], settings: dict[str, Any]
) -> tuple[dict[str, list[Any]], np.ndarray, np.ndarray | None]:
    """The ids and kept columns, the codes, and the geometries."""
    types, geometry = {"id": "string", **settings.get("columns", {})}, None
    if "settings" in paths:
        csv = import_extra("pyarrow.csv", "files")
        table = csv.read_csv(
            paths.get("ids", paths["codes"]),
            read_options=csv.ReadOptions(block_size=1 << 24),
            parse_options=csv.ParseOptions(newlines_in_values=True),
            convert_options=csv.ConvertOptions(
                column_types={spreadsheet_text(name): kind for name, kind in types.items()},
                null_values=[""],
                strings_can_be_null=True,
                quoted_strings_can_be_null=False,
            ),
        )
        cells = {name: table[spreadsheet_text(name)].to_pylist() for name in types}
        columns = {
            name: [plain_text(cell) if isinstance(cell, str) else cell for cell in column]
            for name, column in cells.items()
        }
    else:
        table = import_extra("pyarrow.parquet", "files").read_table(paths["codes"])
        columns = {name: table[name].to_pylist() for name in types}
        if settings.get("geometry"):
            geometry = parse_geometries(shapely.from_wkb, objects(table["geometry"].to_pylist()))
            table = table.drop_columns("geometry")
    if "ids" in paths:
        return columns, np.lib.format.open_memmap(paths["codes"], mode="r"), geometry
    numbers = [
        column.to_numpy().astype(settings["dtype"]) for column in table.columns[len(types) :]
    ]
    return columns, np.column_stack(numbers), geometry
