"""Solids made of faces, such as a multipatch shapefile's buildings, as seen from above."""

import struct

import numpy as np
import shapely

from xshapeenc.io.outlines._shared import union_of

__all__ = ["footprint_of"]

# Types by their number in WKB. Shapely reads neither triangles nor surfaces made of faces.
_FACES = (3, 17)
_GROUPS = (6, 7, 15, 16)


def footprint_of(wkb: bytes | None) -> shapely.Geometry | None:
    """The union of the faces in `wkb`, on the ground; None if it holds anything else."""
    faces, at, left = [], 0, 1
    try:
        while wkb and left:
            order = "<" if wkb[at] else ">"
            code, count = struct.unpack_from(f"{order}II", wkb, at + 1)
            extras, kind = divmod(code & 0xFFFF, 1000)
            width = 2 + (extras + 1) // 2 + (code >> 30).bit_count()  # with any Z and M
            at, left = at + 9, left - 1
            if kind in _GROUPS:
                left += count
                continue
            if kind not in _FACES:
                return None
            rings = []
            for _ in range(count):
                (size,) = struct.unpack_from(f"{order}I", wkb, at)
                points = np.frombuffer(wkb, f"{order}f8", size * width, at + 4)
                rings.append(points.reshape(-1, width)[:, :2])
                at += 4 + points.nbytes
            if not all(np.isfinite(ring).all() for ring in rings):
                return None
            faces += [shapely.Polygon(rings[0], rings[1:])] if rings else []
    except (struct.error, IndexError, ValueError):
        return None
    return union_of(faces) if faces else None
