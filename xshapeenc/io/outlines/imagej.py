"""ImageJ's regions of interest: a ``.roi`` file, or a ``RoiSet.zip`` of them."""

import struct
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import shapely

from xshapeenc.errors import import_extra
from xshapeenc.io.archives import Member, alone, members
from xshapeenc.io.outlines._shared import alternating, in_batches
from xshapeenc.io.outlines.cellpose import masks_come_first
from xshapeenc.io.rows import Options, Row, Rows
from xshapeenc.limits import MAX_VERTICES

__all__ = ["read_roi", "read_roi_folder"]

_MOST_BYTES = 16 * MAX_VERTICES
_QUARTER = 64  # segments in a quarter of an oval; the area is short by 0.01%
_DAMAGE = (ValueError, TypeError, LookupError, RuntimeError, OverflowError, struct.error)


def read_roi(path: Path, label: str, options: Options) -> Iterator[Rows]:
    """One region, named as its file is."""
    name = (options.name or path.name).removesuffix(".gz")
    return _batches([_row(alone(path), PurePosixPath(name).stem)], label, options)


def read_roi_folder(
    path: Path, names: list[str], label: str, options: Options
) -> Iterator[Rows] | None:
    """The regions of a set, or of a folder's files and sets, in place of any images."""
    if masks_come_first(names, options):
        return None
    loose = {name for name in names if name.lower().endswith(".roi")}
    sets = [name for name in names if path.is_dir() and _is_set(path / name)]
    if not loose and not sets:
        return None

    def rows() -> Iterator[Row]:
        yield from (_row(m, m.name[:-4]) for m in members(path) if m.name in loose)
        for name in sets:
            prefix = f"{name}:" if loose or len(sets) > 1 else ""
            for member in members(path / name):
                if member.suffix == ".roi":
                    yield _row(member, prefix + member.name[:-4], set=name)

    return _batches(rows(), label, options)


def _is_set(path: Path) -> bool:
    if path.suffix.lower() != ".zip":
        return False
    with suppress(zipfile.BadZipFile, OSError), zipfile.ZipFile(path) as archive:
        return any(name.lower().endswith(".roi") for name in archive.namelist())
    return "roi" in path.name.lower()  # a damaged set is reported when it is read


def _batches(rows: Iterable[Row], label: str, options: Options) -> Iterator[Rows]:
    return in_batches(rows, label, "region", options.id_column, pixels=True)


def _row(member: Member, id_: str, **record: Any) -> Row:
    roifile = import_extra("roifile", "files")
    if member.size > _MOST_BYTES:
        return id_, f"is past the limit of {MAX_VERTICES:,} vertices", record
    content = member.read()
    try:
        roi = roifile.ImagejRoi.frombytes(content)
        shape = _shape(roi)
    except NotImplementedError:
        return id_, "is a composite with curves: convert it to a mask in ImageJ", record
    except (*_DAMAGE, shapely.errors.ShapelyError):
        return id_, "is damaged, or is not an ImageJ region", record
    places = {"slice": roi.z_position or roi.position, "frame": roi.t_position}
    record |= {"name": roi.name, "group": roi.group, "channel": roi.c_position, **places}
    return id_, shape, {name: value for name, value in record.items() if value}


def _shape(roi: Any) -> Any:
    """The area, with y flipped to −y since the image's height is not stored; or what is wrong."""
    kind = roi.subtype.name if roi.subtype.name in ("TEXT", "IMAGE") else roi.roitype.name
    if kind not in ("POLYGON", "FREEHAND", "TRACED", "RECT", "OVAL"):
        return f"is a region of type {kind.lower()}, which has no area"
    with np.errstate(invalid="ignore"):
        if kind in ("RECT", "OVAL") and not roi.composite:
            rings = [_rounded_box(roi, kind == "OVAL")]
        else:
            rings = [np.array(ring, float) for ring in roi.coordinates(multi=True)]
        if "SPLINE_FIT" in {option.name for option in roi.options}:
            rings = [_spline(ring) for ring in rings]
        return alternating([ring * (1, -1) for ring in rings])


def _rounded_box(roi: Any, oval: bool) -> np.ndarray:
    """The ring (N, 2) of a rectangle whose corners are quarters of an ellipse, or of an oval."""
    corner, size = (roi.left, roi.top), (roi.right - roi.left, roi.bottom - roi.top)
    if roi.subpixelrect:
        corner, size = (roi.xd, roi.yd), (roi.widthd, roi.heightd)
    half = np.array(size) / 2
    radii = half if oval else np.minimum(half, roi.rounded_rect_arc_size / 2)
    angles = np.linspace(0, np.pi / 2, _QUARTER + 1 if radii.any() else 1)
    quarter = half - radii + radii * np.column_stack([np.cos(angles), np.sin(angles)])
    side = np.concatenate([quarter, quarter[::-1] * (-1, 1)])
    return np.concatenate([side, -side]) + half + corner


def _spline(nodes: np.ndarray) -> np.ndarray:
    """A closed spline on the nodes (N, 2), which are all that ImageJ keeps of a smoothed ring."""
    from scipy.interpolate import CubicSpline  # slow

    ring = np.concatenate([nodes, nodes[:1]])
    steps = np.maximum(np.sqrt(np.linalg.norm(np.diff(ring, axis=0), axis=1)), 1e-3)
    places = np.r_[0, steps.cumsum()]
    return CubicSpline(places, ring, bc_type="periodic")(np.linspace(0, places[-1], 16 * len(ring)))
