import csv
import json
from pathlib import Path

import pytest
import shapely

from xshapebench.scripts.cli import main
from xshapeenc import ShapeIndex, XShapeEnc, read_shapes
from xshapeenc.util.text import plain_text

IDS = ["007", "=cmd()", "18446744073709551615", 'say "a,b"', "1e3", "é"]
SMALL = ["encoder=xshapeenc_mag", "encoder.length=64"]


def write(name, shapes, ids):
    features = [
        {"type": "Feature", "id": name, "geometry": shapely.geometry.mapping(shape)}
        for name, shape in zip(ids, shapes, strict=True)
    ]
    with Path(name).open("w") as stream:
        json.dump({"type": "FeatureCollection", "features": features}, stream)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    boxes = [shapely.box(103 + i / 1e3, 1, 103.0001 + i / 1e3, 1 + (i + 1) / 1e4) for i in range(6)]
    write("all.geojson", boxes, IDS)
    write("two.geojson", [boxes[5], boxes[1]], ["+q", "0"])


def similar(*arguments):
    assert main(["similar", *arguments, "-o", "hits.csv"]) == 0
    with Path("hits.csv").open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def test_the_hits_are_the_indexs_and_ids_stay_text():
    hits = similar("two.geojson", "--in", "all.geojson", "-k", "99")
    rows, scores = ShapeIndex().fit(read_shapes("all.geojson")).search(read_shapes("two.geojson"))
    assert [plain_text(hit["id"]) for hit in hits] == [IDS[row] for row in rows.ravel()]
    assert [float(hit["score"]) for hit in hits] == pytest.approx(scores.ravel(), abs=1e-6)
    assert [*hits[6].values()][:4] == ["0", "1", "'=cmd()", "1"] and hits[0]["query"] == "'+q"


def test_shapes_codes_and_a_saved_index_give_the_same_hits():
    expected = similar("two.geojson", *SMALL, "--in", "all.geojson", "--save-index", "kept")
    for name, output in (("all", "all.parquet"), ("two", "two.npy")):
        assert main(["encode", f"{name}.geojson", *SMALL, "-o", output]) == 0
    assert similar("two.geojson", "--in", "kept") == expected
    assert similar("two.geojson", "--in", "all.parquet") == expected
    assert similar("two.npy", "--in", "kept") == expected
    assert isinstance(ShapeIndex.load("kept").encoder_, XShapeEnc)


def test_without_queries_each_shape_asks_for_the_others():
    hits = similar(*SMALL, "--in", "all.geojson", "--no-rerank")
    assert len(hits) == 30 and all(hit["query"] != hit["id"] for hit in hits)


def test_queries_are_placed_on_the_collections_map():
    similar("encoder=xshapeenc_joint", "--in", "all.geojson", "--save-index", "kept")
    hits = similar("two.geojson", "--in", "kept", "-k", "1")
    assert [(hit["row"], float(hit["score"])) for hit in hits] == [("5", 1), ("1", 1)]


def test_mistakes_are_named_and_nothing_is_written(capsys, tmp_path):
    assert main(["similar", *SMALL, "--in", "all.geojson", "--save-index", "kept"]) == 0
    (tmp_path / "cut").write_bytes((tmp_path / "kept").read_bytes()[:-99])
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for arguments, cause in {
        "two.geojson --in kept": "-o",
        "two.geojson --in kept -o hits.xlsx": ".csv",
        "two.geojson --in kept -o hits.csv -k 0": "-k must be",
        "two.geojson --in cut -o hits.csv": "damaged",
        "two.geojson --in kept --in all.geojson -o hits.csv": "the only --in",
        "two.geojson --in kept -o hits.csv encoder=xshapeenc_mag": "length=64",
        "absent.geojson --in all.geojson -o hits.csv --save-index new": "absent.geojson",
        "--in all.geojson --save-index all.geojson": "is an input",
    }.items():
        assert main(["similar", *arguments.split()]) == 2
        assert cause in capsys.readouterr().err
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}
