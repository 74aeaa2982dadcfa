"""From longitude and latitude to true shapes in metres, on one map."""

import warnings
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from xshapeenc.errors import InputError, import_extra
from xshapeenc.geometry._boundary import doubtful_polygons
from xshapeenc.geometry.shapes import repair

__all__ = [
    "LONLAT",
    "PLANAR",
    "Origin",
    "crs_json",
    "is_geographic",
    "map_crs",
    "middle_of",
    "named_crs",
    "off_earth",
    "settle_crs",
    "to_degrees",
    "to_metres",
]

LONLAT = "EPSG:4326"
PLANAR = "planar"
_BUILDING_DEGREES = 0.01  # about a kilometre
_NEAR = 1000.0  # metres
_ASK = 'the crs option settles it, as crs="planar" or crs="lonlat"'

Origin = tuple[float, float]


@lru_cache(maxsize=16)
def _system(crs: str) -> Any:
    pyproj = import_extra("pyproj", "files")
    try:
        return pyproj.CRS(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f"crs must be planar, lonlat or like EPSG:3414, not {crs!r:.80}") from None


def named_crs(crs: object) -> str:
    """Check a user's name for a coordinate system."""
    if str(crs).lower() == PLANAR:
        return PLANAR
    return _system(LONLAT if str(crs).lower() == "lonlat" else str(crs)).to_string()


def crs_json(crs: str) -> dict[str, Any]:
    """A coordinate system as PROJJSON, which GeoParquet stores."""
    return dict(_system(crs).to_json_dict())


def is_geographic(crs: str) -> bool:
    """Whether coordinates in `crs` are angles."""
    return crs == LONLAT or (crs != PLANAR and _system(crs).is_geographic)


def off_earth(shapes: np.ndarray) -> np.ndarray:
    """Which shapes (n,) reach past any longitude or latitude. Longitudes may run to 360°."""
    return (np.abs(shapely.bounds(shapes)) > [360.001, 90.001] * 2).any(axis=1)


def settle_crs(
    declared: str | None, shapes: np.ndarray, label: str, assumed: bool = False, advice: str = _ASK
) -> str:
    """Decide a file's coordinate system from its word and its first shapes. A guess warns.

    With `assumed`, the word is only its format's default.
    """
    if declared is not None and not is_geographic(declared):
        return declared
    bounds, outside = shapely.bounds(shapes), off_earth(shapes)
    size = np.median((bounds[:, 2:] - bounds[:, :2]).max(axis=1))
    if declared is None:
        # Within a degree of (0, 0) there is only sea, and many a set of normalised outlines.
        if outside.mean() > 0.5 or size > _BUILDING_DEGREES or np.abs(bounds).max() <= 1:
            return PLANAR
        crs, why = LONLAT, "names no coordinate system, and was read as longitude and latitude"
    # GeoJSON means longitude and latitude, but often holds pixels or metres all the same.
    elif outside.mean() > 0.5 or (outside.any() and size > 1):
        crs, why = PLANAR, "cannot be in longitude and latitude, and was read as planar"
    elif not (assumed and _could_be_plain(bounds, size)):
        return declared
    elif bounds.max() > 180 and not (2 * bounds % 1).any():
        crs, why = PLANAR, "looks like pixels, not longitude and latitude, and was read as planar"
    else:
        crs, why = declared, "was read as longitude and latitude, but could be in pixels or metres"
    warnings.warn(f"{label} {why}: {advice}", stacklevel=2)
    return crs


def _could_be_plain(bounds: np.ndarray, size: float) -> bool:
    """Whether shapes with `bounds` (n, 4) are vast as degrees, and lie as pixels or outlines do."""
    centred = ((bounds[:, :2] <= 0) & (bounds[:, 2:] >= 0)).all(axis=1).mean() > 0.5
    if size >= 1:
        return bool(bounds.min() >= 0 or centred)
    return bool(size > _BUILDING_DEGREES and np.abs(bounds).max() <= 1)


def to_degrees(shapes: np.ndarray, crs: str) -> np.ndarray:
    """Shapes in any geographic system as longitude and latitude on WGS 84."""
    if crs in (LONLAT, "EPSG:4979", "OGC:CRS84"):
        return shapes
    pyproj = import_extra("pyproj", "files")
    try:
        move = pyproj.Transformer.from_crs(_system(crs), LONLAT, always_xy=True).transform
    except pyproj.exceptions.ProjError:
        raise InputError(f"{_system(crs).name} is not a coordinate system of the Earth") from None
    return shapely.transform(shapes, move, interleaved=False)


def _verticals(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Unit vectors (3, n) that point straight up, in the Earth's own axes."""
    lon, lat = np.radians(lon), np.radians(lat)
    across = np.cos(lat)
    return np.array([across * np.cos(lon), across * np.sin(lon), np.sin(lat)])


def _middles(verticals: np.ndarray, starts: Any) -> tuple[np.ndarray, np.ndarray]:
    """The middle of the 3-D box around each run of points, which neither 180° nor a pole upsets."""
    x, y, z = (np.minimum.reduceat(v, starts) + np.maximum.reduceat(v, starts) for v in verticals)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def middle_of(shapes: np.ndarray) -> Origin:
    """A longitude and latitude in the middle of `shapes`, to a hundredth of a degree."""
    lon, lat = _middles(_verticals(*shapely.get_coordinates(shapes).T), [0])
    return round(float(lon[0]), 2), round(float(lat[0]), 2)


def map_crs(origin: Origin) -> str:
    """The map on which `to_metres` places shapes, as PROJ names it."""
    return f"+proj=aeqd +lon_0={origin[0]} +lat_0={origin[1]} +datum=WGS84 +units=m"


def _offsets(*ends: np.ndarray) -> np.ndarray:
    """Metres east and north (n, 2) along the geodesics between lon, lat and lon, lat."""
    azimuth, _, distance = _system(LONLAT).get_geod().inv(*ends)
    azimuth = np.radians(azimuth)
    return np.column_stack([distance * np.sin(azimuth), distance * np.cos(azimuth)])


def _in_space(verticals: np.ndarray) -> np.ndarray:
    """The places (3, n) on the ellipsoid that have these `verticals`, in metres from its centre."""
    ellipsoid = _system(LONLAT).get_geod()
    places = verticals * (ellipsoid.a / np.sqrt(1 - ellipsoid.es * verticals[2] ** 2))
    places[2] *= 1 - ellipsoid.es
    return places


def _near_offsets(
    lon: np.ndarray, lat: np.ndarray, counts: np.ndarray, verticals: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`_offsets` (P, 2) from each lon, lat to `counts` of the points with `verticals` (3, P).

    They come from straight chords, at a tenth of a geodesic's cost. Also returns which points (P,)
    are too far for that: up to `_NEAR` the two differ by under 0.1 µm.
    """
    x, y, z = _in_space(verticals) - _in_space(_verticals(lon, lat)).repeat(counts, axis=1)
    angles = np.radians([lon, lat])
    (cos_lon, cos_lat), (sin_lon, sin_lat) = (f(angles).repeat(counts, 1) for f in (np.cos, np.sin))
    east, outward = cos_lon * y - sin_lon * x, cos_lon * x + sin_lon * y
    north, drop = cos_lat * z - sin_lat * outward, (cos_lat * outward + sin_lat * z) ** 2
    level = east**2 + north**2
    arc = 1 + 2 / 3 * drop / np.maximum(level, 1.0)  # an arc over its shadow on the tangent plane
    return np.column_stack([east * arc, north * arc]), level + drop > _NEAR**2


def _repair_doubtful(shapes: np.ndarray, points: np.ndarray, counts: np.ndarray) -> int:
    """`repair` in place, sparing GEOS the small rings that are plainly simple."""
    ends = counts.cumsum(dtype=np.int64)
    doubtful = doubtful_polygons(shapes, points, np.column_stack([ends - counts, ends]))
    shapes[doubtful], repaired = repair(shapes[doubtful])
    return repaired


def to_metres(shapes: np.ndarray, origin: Origin) -> tuple[np.ndarray, int]:
    """Valid shapes in metres, from degrees, and the count of those that needed repair.

    No one map keeps every shape true. So each shape is drawn on an azimuthal equidistant map about
    its own middle, north up, and is then moved, unturned, to its place on the one about `origin`.
    """
    shapes, bounds = shapes.copy(), shapely.bounds(shapes)
    across = bounds[:, 2] - bounds[:, 0] > 180  # in degrees, these only seem to cross themselves
    others = shapes[~across]
    points, counts = shapely.get_coordinates(others), shapely.get_num_coordinates(others)
    repaired = _repair_doubtful(others, points, counts)
    if repaired or across.any():
        shapes[~across] = others
        points, counts = shapely.get_coordinates(shapes), shapely.get_num_coordinates(shapes)
    if len(points):
        points = _on_map(points, counts[counts > 0], origin)
        shapes = shapely.set_coordinates(shapes, points)
    whole = shapes[across][shapely.get_num_geometries(shapes[across]) == 1]
    repaired += int((~shapely.is_valid(whole)).sum())
    # Joining such halves, or a hole that the projection nudged, mends no fault of the file's.
    _repair_doubtful(shapes, points, counts)
    return shapes, repaired


def _on_map(points: np.ndarray, counts: np.ndarray, origin: Origin) -> np.ndarray:
    """Points (P, 2) in metres, from degrees. Each shape has `counts` (n,) of them in turn."""
    lon = np.where(points[:, 0] == -180, 180, points[:, 0])  # so that halves cut there meet
    lat = points[:, 1].clip(-90, 90)
    verticals = _verticals(lon, lat)
    middles = _middles(verticals, counts.cumsum() - counts)
    offsets, far = _near_offsets(*middles, counts, verticals)
    if far.any():
        offsets[far] = _offsets(*(m.repeat(counts)[far] for m in middles), lon[far], lat[far])
    places = _offsets(*(np.full(len(counts), value) for value in origin), *middles)
    return offsets + places.repeat(counts, axis=0)
