"""Buildings of a real city, from an OpenStreetMap extract or any GIS file of footprints."""

import warnings
import zipfile
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import shapely

from xshapebench.corpus.base import MissingData
from xshapebench.corpus.buildings import Buildings, BuildingSet
from xshapebench.corpus.content import files_at, geometry_digest, remembered, stamps
from xshapebench.corpus.download import Download, Fetchable, from_github
from xshapeenc.errors import InputError
from xshapeenc.geometry.earth import PLANAR, named_crs, settle_crs
from xshapeenc.geometry.shapes import polygonal_part, repair
from xshapeenc.io.archives import is_archive
from xshapeenc.io.files import open_sources
from xshapeenc.io.layers import layer_rows, read_layer
from xshapeenc.io.rows import Options, Rows
from xshapeenc.util.storage import digest, file_digest

__all__ = ["Manhattan", "NewYork", "OSMBuildings", "Singapore"]

_HOW = (
    "set dataset.path= to a city's buildings as GeoPackage, GeoJSON, shapefile or .osm.pbf "
    "(extracts: https://download.geofabrik.de)"
)
_ASK = "dataset.crs=planar (metres) or dataset.crs=lonlat settles it"
_BBBIKE = "https://download.bbbike.org/osm/bbbike"
_POLYGONAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
_WIDEST_METRES = 1_000_000  # the projection's scale is off by 0.4% at this reach
_OSM_GRID = 1e-7  # degrees: OpenStreetMap's own precision, about a centimetre


class OSMBuildings(BuildingSet, Fetchable):
    """The footprints in one file, projected to metres about the city's middle.

    Parameters
    ----------
    path
        A GIS file or a table that `xshapeenc.read_shapes` reads, or an archive of a GIS file. Every
        polygon counts as a building, except in an ``.osm.pbf``, where the ``building`` tag decides.
    layer
        The layer to read, if several hold polygons.
    cache_dir
        Where the fingerprint is kept; None keeps nothing.
    crs, geometry_column
        As in `xshapeenc.read_shapes`. Planar coordinates must be in metres.
    """

    licence = "ODbL"
    credit = f"© OpenStreetMap contributors, {licence}"
    showable = True

    def __init__(
        self,
        path: str | Path | None = None,
        layer: str | None = None,
        cache_dir: str | Path | None = None,
        crs: str | None = None,
        geometry_column: str | None = None,
    ) -> None:
        self.path = path
        self.layer = layer
        self.cache_dir = cache_dir
        self.crs = None if crs is None else named_crs(crs)
        self.geometry_column = geometry_column
        self.title = self.title or Path(str(path or "OpenStreetMap")).name

    @property
    def folder(self) -> Path:
        return Path(str(self.path)).expanduser().parent

    def present(self) -> bool:
        return Path(str(self.path)).expanduser().is_file()

    def fingerprint(self) -> str:
        """A hash of the footprints in their order, on which the pairs depend, to a centimetre."""
        return remembered(self, self.cache_dir, stamps(files_at(self._file())), self._hash)

    def former_fingerprint(self) -> str:
        return digest([file_digest(file) for file in files_at(self._file())], self.layer)

    def load(self) -> Buildings:
        city = self._read()[0]
        if city.left_out:
            causes = ", ".join(f"{count:,} {cause}" for cause, count in city.left_out.items())
            warnings.warn(f"{self.path}: left out features: {causes}", stacklevel=2)
        return city

    def _hash(self) -> str:
        city, projection = self._read()
        if projection is None:
            return geometry_digest(city.footprints, 1e-3)
        # Of a million coordinates in metres, one would round the other way on another machine.
        # Back in degrees they lie in the middle of their steps. The area stands for the projection.
        degrees = shapely.transform(
            city.footprints, lambda x, y: projection(x, y, inverse=True), interleaved=False
        )
        area = shapely.area(city.footprints).sum()
        return digest(geometry_digest(degrees, _OSM_GRID), f"{area:.3e}")

    def _read(self) -> tuple[Buildings, Any]:
        """The city, and the projection that put it in metres, if it needed one."""
        file, projection = self._file(), None
        batches = self._batches(file)
        if not batches:
            return Buildings(np.empty(0, dtype=object), 0, {}), None
        shapes = shapely.force_2d(np.concatenate([rows.shapes for rows in batches]))
        left_out: dict[str, int] = {}

        def without(shapes: np.ndarray, bad: np.ndarray, cause: str) -> np.ndarray:
            if bad.any():
                left_out[cause] = left_out.get(cause, 0) + int(bad.sum())
            return shapes[~bad]

        shapes = without(shapes, shapely.is_missing(shapes) | shapely.is_empty(shapes), "empty")
        shapes = without(shapes, ~_finite(shapes), "not finite")
        other = ~np.isin(shapely.get_type_id(shapes), _POLYGONAL)
        shapes[other] = [polygonal_part(shape) for shape in shapes[other]]
        collections = int((other & ~shapely.is_missing(shapes)).sum())
        shapes = without(shapes, shapely.is_missing(shapes), "not polygons")
        if len(shapes):
            first = batches[0]
            crs = self.crs or settle_crs(first.crs, shapes, str(file), first.assumed, _ASK)
            if crs != PLANAR:
                shapes, projection = _in_metres(shapes, crs, file)
        shapes = without(shapes, ~_finite(shapes), "over 1,000 km from the rest")
        shapes, repaired = repair(shapes)
        flat = shapely.area(shapes) == 0
        shapes = without(shapes, flat, "with no area")
        single = shapely.get_num_geometries(shapes) == 1
        shapes[single] = shapely.get_geometry(shapes[single], 0)
        return Buildings(shapes, collections + repaired - int(flat.sum()), left_out), projection

    def _name(self, suffix: str) -> str:
        """The name that a fetched city must take for `path` to find it."""
        name = Path(str(self.path)).name
        if not name.lower().endswith(suffix):
            raise InputError(f"to fetch {self.title}, dataset.path must end in {suffix}")
        return name

    def _batches(self, file: Path) -> list[Rows]:
        """The rows as they are stored: `read_shapes` moves each shape alone, which parts walls."""
        options = Options(self.layer, geometry_column=self.geometry_column)
        if is_archive(file):
            batches = list(layer_rows(file, str(file), options))
        else:
            batches = [
                rows for _, found in open_sources(file, str(file), options) for rows in found
            ]
        if any(rows.pixels for rows in batches):
            raise InputError(f"{file} holds masks or outlines on images, not a map: {_HOW}")
        if self.crs is None and len({rows.crs for rows in batches} - {None}) > 1:
            raise InputError(f"{file} names several coordinate systems: set dataset.crs")
        return batches

    def _file(self) -> Path:
        if self.path is None:
            raise InputError(f"no city was named: {_HOW}")
        file = Path(str(self.path)).expanduser()
        if not file.is_file():
            how = f"see `xshapebench data`, or {_HOW}" if self.downloads else _HOW
            raise MissingData(f"{file} is {'a folder' if file.is_dir() else 'missing'}: {how}")
        return file


class _CutCity(OSMBuildings):
    """A city that is cut from today's map, so that each fetch holds somewhat other buildings.

    Attributes
    ----------
    box
        West, south, east and north, in degrees.
    """

    box: ClassVar[tuple[float, float, float, float]]

    def _finish(self, scratch: Path) -> list[Path]:
        from pyogrio.raw import write

        extract, packed = self.downloads[0].name, scratch / self._name(".gpkg.zip")
        ids, shapes = [], []
        for names, batch, _ in read_layer(scratch / extract, label=extract):
            inside = shapely.intersects(shapely.envelope(batch), shapely.box(*self.box))
            ids += names[inside].tolist()
            shapes += shapely.to_wkb(batch[inside]).tolist()
        if not ids:
            raise InputError(f"{extract} holds no buildings within {self.box}")
        layer, columns = packed.with_suffix(""), [np.array(ids, dtype=object)]
        kind = {"layer": "buildings", "geometry_type": "Unknown", "crs": "EPSG:4326"}
        write(str(layer), np.array(shapes, dtype=object), columns, ["id"], **kind)
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(layer, layer.name)
        return [packed]


class Singapore(_CutCity):
    """The buildings of most of Singapore."""

    title = "Singapore"
    downloads = (Download("Singapore.osm.pbf", f"{_BBBIKE}/Singapore/Singapore.osm.pbf"),)
    box = (103.65, 1.22, 104.09, 1.475)


class NewYork(_CutCity):
    """The buildings from Lower Manhattan to Midtown."""

    title = "New York"
    downloads = (Download("NewYork.osm.pbf", f"{_BBBIKE}/NewYork/NewYork.osm.pbf"),)
    box = (-74.031, 40.695, -73.963, 40.759)


class Manhattan(OSMBuildings):
    """The buildings of one fixed extract, which is the same for all who fetch it."""

    title = "Manhattan"
    downloads = from_github(
        "donnawang47/Thesis",
        "7a1514a41ced882cbfc86330900f93005119e8d7",
        "",
        {"manhattan.osm.pbf": "5344aa61781ce4dfb95f4ea2b39b758ad8a6d8a10b7b21a413bc6c41db3388aa"},
    )

    def _finish(self, scratch: Path) -> list[Path]:
        return [(scratch / self.downloads[0].name).replace(scratch / self._name(".osm.pbf"))]


def _finite(shapes: np.ndarray) -> np.ndarray:
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    return ~np.isin(np.arange(len(shapes)), owner[~np.isfinite(points).all(axis=1)])


def _in_metres(shapes: np.ndarray, crs: str, file: Path) -> tuple[np.ndarray, Any]:
    """Project about the city's middle, whatever the file's units. Far points become infinite."""
    from pyproj import CRS, Proj, Transformer
    from pyproj.exceptions import ProjError

    points = shapely.get_coordinates(shapes)
    try:
        to_degrees = Transformer.from_crs(CRS(crs), "EPSG:4326", always_xy=True)
    except ProjError as error:
        raise InputError(f"{file} has a coordinate system that cannot be used: {error}") from error
    lon, lat = to_degrees.transform(*points.T)
    on_earth = np.isfinite(lon) & (np.abs(lat) <= 90)
    if on_earth.mean() < 0.5:
        raise InputError(f"the coordinates in {file} do not fit its coordinate system")
    # A median of directions, since longitudes jump at 180 degrees.
    angle = np.radians(lon[on_earth])
    middle = np.degrees(np.arctan2(np.median(np.sin(angle)), np.median(np.cos(angle))))
    local = Proj(proj="aeqd", lon_0=middle, lat_0=np.median(lat[on_earth]), datum="WGS84")
    metres = np.column_stack(local(lon, lat))
    metres[~(np.hypot(*metres.T) <= _WIDEST_METRES)] = np.inf
    return shapely.set_coordinates(shapes.copy(), metres), local
