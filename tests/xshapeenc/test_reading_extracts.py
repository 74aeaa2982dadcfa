"""OpenStreetMap extracts in any order, and GIS files that fail part of the way through."""

import zlib
from contextlib import suppress

import numpy as np
import pytest
import shapely
from pyogrio.raw import write

from xshapeenc import InputError, read_shapes

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ELL = shapely.Polygon([(3, 3), (16, 3), (16, 7), (8, 7), (8, 14), (3, 14)])


def message(*fields):
    def number(value):
        return bytes([value & 127 | 128]) + number(value >> 7) if value > 127 else bytes([value])

    def field(key, value):
        if isinstance(value, int):
            return number(8 * key) + number(value)
        value = b"".join(map(number, value)) if isinstance(value, list) else value
        return number(8 * key + 2) + number(len(value)) + value

    return b"".join(field(*each) for each in fields)


def extract(path, blocks):
    """An ``.osm.pbf`` of ten buildings, from blocks of ("nodes" or "ways", buildings) or bytes."""

    def blob(kind, content):
        packed = message((2, len(content)), (3, zlib.compress(content)))
        head = message((1, kind), (3, len(packed)))
        return len(head).to_bytes(4) + head + packed

    def group(kind, buildings):
        if kind == "ways":  # ids of nodes are stored as doubled steps
            ways = [((1, b + 1), (2, [1]), (3, [2]), (8, [6 * b + 2, 2, 2, 3])) for b in buildings]
            return message(*((3, message(*way)) for way in ways))
        nodes = [
            (3 * b + c + 1, 5 + 1000 * (c == 2), 9000 * b + 1000 * (c == 1))
            for b in buildings
            for c in range(3)
        ]
        return message(*((1, message((1, 2 * n), (8, 2 * y), (9, 2 * x))) for n, y, x in nodes))

    words = message((1, b""), (1, b"building"), (1, b"yes"))
    data = (b if isinstance(b, bytes) else message((1, words), (2, group(*b))) for b in blocks)
    header = blob(b"OSMHeader", message((4, b"OsmSchema-V0.6")))
    path.write_bytes(header + b"".join(blob(b"OSMData", content) for content in data))
    return path


FIRST, LAST = range(5), range(5, 10)


@pytest.mark.parametrize(
    "blocks",
    [
        [("nodes", range(10)), ("ways", range(10))],
        [("nodes", LAST), ("nodes", FIRST), ("ways", range(10))],
        [("nodes", FIRST), ("ways", FIRST), ("nodes", LAST), ("ways", LAST)],
        [("ways", range(10)), ("nodes", range(9, -1, -1))],
    ],
)
def test_an_extract_in_any_order(tmp_path, blocks):
    shapes = read_shapes(extract(tmp_path / "a.osm.pbf", blocks))
    assert shapes.ids == [f"w{number}" for number in range(1, 11)]
    assert shapely.area(shapes) == pytest.approx([11.132 * 11.057 / 2] * 10, rel=1e-3)


def test_a_cut_or_corrupted_extract_is_refused_or_whole(tmp_path):
    path = extract(tmp_path / "a.osm.pbf", [("ways", range(10)), ("nodes", range(10))])
    whole, expected, rng = path.read_bytes(), read_shapes(path), np.random.default_rng(0)
    for at in rng.permutation(len(whole))[:60]:
        flipped = bytes([whole[at] ^ 1 << rng.integers(8)])
        for content in (whole[:at], whole[:at] + flipped + whole[at + 1 :]):
            path.write_bytes(content)
            with suppress(InputError):
                assert read_shapes(path) == expected


def test_a_fault_part_of_the_way_through_is_an_error(tmp_path):
    broken = message((1, message((1, b""))), (2, message((3, b"\x42\x7f"))))
    blocks = [("nodes", range(10)), ("ways", FIRST), broken, ("ways", LAST)]
    write(
        str(tmp_path / "a.fgb"),
        shapely.to_wkb([ELL] * 50),
        [],
        [],
        crs="EPSG:3414",
        geometry_type="Polygon",
    )
    (tmp_path / "a.fgb").write_bytes((tmp_path / "a.fgb").read_bytes()[:-700])
    for path in (extract(tmp_path / "a.osm.pbf", blocks), tmp_path / "a.fgb"):
        with pytest.raises(InputError, match="damaged"):
            read_shapes(path, skip=True)
