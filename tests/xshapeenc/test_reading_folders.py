"""Which files of a folder are read."""

import gzip
import json
import zipfile

import numpy as np
import pytest
import shapely
from geopandas import GeoDataFrame
from PIL import Image

from xshapebench.scripts.cli import main
from xshapeenc import load_codes, read_shapes


def tile(path, number):
    box = shapely.box(0, 0, 1000, 1000 * number)
    text = f'id,wkt\n{number},"{box.wkt}"\n'
    if "json" in path.name.lower():
        crs = {"properties": {"name": "EPSG:3414"}}
        feature = {"type": "Feature", "geometry": box.__geo_interface__}
        text = json.dumps({"type": "FeatureCollection", "crs": crs, "features": [feature]})
    path.write_bytes(gzip.compress(text.encode()) if path.suffix == ".gz" else text.encode())


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize(
    "suffixes",
    [
        (".geojson", ".json", ".GeoJSON"),
        (".geojson", ".geojson.gz", ".json.gz"),
        (".csv", ".csv.gz", ".txt"),
    ],
)
def test_one_format_under_several_suffixes(tmp_path, suffixes, packed):
    (folder := tmp_path / "tiles").mkdir()
    for number, suffix in enumerate(suffixes, 1):
        tile(folder / f"tile{number}{suffix}", number)
    (folder / "about.json").write_text('{"source": "a survey"}')
    (folder / "README.txt").write_text("Tiles of a survey")
    if packed:
        with zipfile.ZipFile(tmp_path / "tiles.zip", "w") as archive:
            for file in folder.iterdir():
                archive.write(file, file.name)
    shapes = read_shapes(tmp_path / "tiles.zip" if packed else folder)
    assert shapely.area(shapes).tolist() == [1e6, 2e6, 3e6]


@pytest.mark.parametrize("output", ["codes.npy", "codes.csv", "codes.parquet", "codes.geoparquet"])
@pytest.mark.parametrize("kind", [".csv", ".json", ".npy", ".parquet"])
def test_the_last_output_is_no_input(tmp_path, kind, output):
    for number in (1, 2):
        path = tmp_path / f"tile{number}{kind}"
        if kind == ".npy":
            np.save(path, [(0.0, 0), (number, 0), (0, 5)])
        elif kind == ".parquet":
            GeoDataFrame(geometry=[shapely.box(0, 0, 9, number)], crs=3414).to_parquet(path)
        else:
            tile(path, number)
    for _ in range(2):
        assert main(["encode", str(tmp_path), "-o", str(tmp_path / output)]) == 0
        assert [id_[:5] for id_ in load_codes(tmp_path / output).ids] == ["tile1", "tile2"]


def test_encode_says_how_it_read_the_input(tmp_path, capsys):
    labels = np.zeros((30, 40), np.uint8)
    labels[3:12, 4:15], labels[15:27, 20:33] = 1, 2
    Image.fromarray(labels).save(tmp_path / "a.png")
    Image.fromarray(labels != 2).save(tmp_path / "b.png")
    assert main(["encode", str(tmp_path), "-o", str(tmp_path / "a.csv"), "--parts", "largest"]) == 0
    (line,) = capsys.readouterr().out.splitlines()
    assert line.endswith("read as labels (1 image) and the dark part (1 image)")
