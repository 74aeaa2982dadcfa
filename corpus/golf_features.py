"""The features of 18 golf courses, in metres."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import shapely

from xshapebench.corpus._studies import RepositorySet, Specimen
from xshapebench.corpus.download import from_github
from xshapeenc import read_shapes

__all__ = ["GolfFeatures"]

_KINDS = ("bunker", "fairway", "green", "tee", "water")
_STRIDE = 0.01  # degrees


class GolfFeatures(RepositorySet):
    """3,397 polygons, each course on a map of its own with north up."""

    name = "golf_features"
    title = "Golf features"
    count = 3397
    class_means = "a part of a golf course: bunker, fairway, green, tee or water"
    group_means = "a course"
    licence = "MIT; in part ODbL"
    credit = f"golfMapsR: Adam Beaudet, in part © OpenStreetMap contributors; {licence}"
    showable = True
    downloads = from_github(
        "abodesy14/golfMapsR",
        "2fe9738e91f42c9b5711748711aba9010eb43c3d",
        "data/kml",
        {
            "arcadia_bluffs_bluffs_course.kml": (
                "a4cc8c0110caf0dbfb98211d6eef0b146df55040da3896beb26c2ac62a65f1a9"
            ),
            "augusta_national.kml": (
                "15969c44af33d0f7033e00b84694ff91271eeabedc69c70c4e341fc6092a709f"
            ),
            "belvedere.kml": "5fcdb611170d3b639241efa7ee88ddab42f77acc03f7287b4c70247dbe38fb7b",
            "crown_golf_club.kml": (
                "2cd89d9ed183e92d19c6df693d0d8df48b6588e8d941970b752c35a89bd137ee"
            ),
            "cypress_point.kml": "3eee0e43e1400c962968d51cea45be51f3a57bac34915a9c2f4cbbb75477c2d2",
            "erin_hills.kml": "afa86c1d7686729d328445d882809f5246935f1fb8c465db7243722a805a90ab",
            "fieldstone.kml": "0f93d8e1c7075d56b0fec2fefbc3e9e6d0dbef460ea21e5f9b8fcd14409e98b4",
            "katke_cousins.kml": "2b7169319a850a3ef40834823b07c41d492eb292fe7edb122198030e2a590289",
            "kiawah_island_ocean_course.kml": (
                "e2b4fc3bd05ca4fd0d98c8676c53411b9ab98df24aafa9735df4e3f9b673ad8b"
            ),
            "muirfield_village.kml": (
                "e07ccc09e58036b6230107485e5c748d1104bbe7b56c2ca4810e0bc502833e95"
            ),
            "oakland_hills_north.kml": (
                "b120d5b5a9b289a7433a4a0395fc0ce4cf37b4bad1c1a284c5f5e00b128b55a1"
            ),
            "pebble_beach.kml": "5941f4f2425a4b0a6b723a54821e074adf3388802f689bf4ea42c73dc28e9794",
            "pine_trace.kml": "9bf4131d7e9527a91d069e239755bce3860c4c5641c5a52b7dd5a70b220a6624",
            "quail_hollow.kml": "c2303ccff8d4d6fa9802491aa02a21389ec3a650a43d98fc8c68af7240cefaa1",
            "raven_golf_club.kml": (
                "e6e68c74a51895a2e4f6da00cacbd0e844d4ad970de99170979a6855c6d17f4b"
            ),
            "tpc_craig_ranch.kml": (
                "60b4731308b030d3cd9f0153aaf55363a56cd23aaabafb76cf09a55671ebc93d"
            ),
            "tpc_scottsdale_stadium_course.kml": (
                "887c805dd59a830c5bbff1607ad4f6d01bdade00d24a4f62d7aba4eb141418f7"
            ),
            "valhalla.kml": "da56523d97bd2a86e648f7ce37ea9c6bcf9c45a179da1e3b37a94cd8db171bb4",
        },
    )
    wanted = f"(?:^|(?<=kml/))({'|'.join(Path(file.name).stem for file in downloads)})\\.kml"

    def _specimens(self) -> Iterator[Specimen]:
        for match, member in self._members():
            with TemporaryDirectory() as scratch:
                member.copy_to(file := Path(scratch, f"{match[1]}.kml"))
                found = read_shapes(file, crs="planar")
            names = [str(name).rpartition("_")[2] for name in found.attributes["name"]]
            kept = [row for row, kind in enumerate(names) if kind in _KINDS]
            for row, shape in zip(kept, _in_metres([found[row] for row in kept]), strict=True):
                yield Specimen(names[row], f"{match[1]}_{row}", shape, match[1])


def _in_metres(course: list[shapely.Geometry]) -> np.ndarray:
    """Polygons (n,) in metres east and north of the course, from degrees.

    One rounded scale for each axis gives the same bits on every processor, as a projection would
    not. Across a course it is true to a part in a thousand.
    """
    from pyproj import Geod

    lon, lat = origin = np.median(shapely.get_coordinates(course), axis=0).round(3)
    lengths = Geod(ellps="WGS84").inv(
        [lon] * 2, [lat] * 2, [lon + _STRIDE, lon], [lat, lat + _STRIDE]
    )[2]
    scales = np.round(np.array(lengths) / _STRIDE)
    return shapely.transform(course, lambda degrees: (degrees - origin) * scales)
