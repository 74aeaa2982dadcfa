"""The formats of microscopy and morphometrics, on small files with known shapes."""

import shutil
import warnings

import numpy as np
import pandas as pd
import pytest
import rdata
import roifile
import shapely
from PIL import Image
from roifile import ROI_OPTIONS, ROI_TYPE, ImagejRoi

from xshapeenc import InputError, read_shapes

WEDGE, SLAB = [(0.5, 0), (4, 0), (4, 3)], [(1, 1), (5, 1), (5, 7.5), (1, 7.5)]
BOTH = [shapely.Polygon(WEDGE), shapely.Polygon(SLAB)]


def read(path, text, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode())
    return read_shapes(path, **options)


def table(header, row, order=None):
    """A line for each vertex of the two shapes, from a format with s, n, x and y."""
    rows = [
        row.format(s=s, n=n, x=x, y=y)
        for s, ring in enumerate((WEDGE, SLAB), 1)
        for n, (x, y) in enumerate(ring)
    ]
    return "\n".join([header, *(rows[place] for place in order or range(7))]) + "\n"


@pytest.mark.parametrize(
    ("text", "options", "ids"),
    [
        (table("cell_id,vertex_x,vertex_y,label_id", "c{s},{x},{y},{s}"), {}, ["c1", "c2"]),
        (
            table(
                "fov,cellID,x_local_px,y_local_px,x_global_px,y_global_px", "{s},7,{y},{x},{x},{y}"
            ),
            {},
            ["1:7", "2:7"],
        ),
        (table("specimen_id,coord_id,x,y", "{s},{n},{x},{y}", [2, 6, 0, 3, 5, 1, 4]), {}, "12"),
        (table("id,cell_id,x,y,order", "{s}{n},{s},{x},{y},Diptera"), {}, "12"),
        (table("tooth|X [mm]|Y [mm]", "{s}|{x}|{y}"), {}, "12"),
        ("sep=;\nRun 7\n" + table("Y;X;ID;", "{y};{x};{s};").replace(".", ","), {}, "12"),
        (table('"id" "x" "y"', '"r{s}{n}" "{s}" {x} {y}').replace("\n", "\r"), {}, "12"),
        (
            table("a,b,k,east,north", "p,{s},{n},{x},{y}", [2, 6, 0, 3, 5, 1, 4]),
            {"x_column": "east", "y_column": "north", "id_column": "a,b", "order_column": "k"},
            ["p:1", "p:2"],
        ),
    ],
)
def test_a_table_of_vertices_gives_its_shapes(tmp_path, text, options, ids):
    shapes = read(tmp_path / "cells.csv", text, **options)
    assert shapes.ids == list(ids)
    assert shapely.equals(shapes, BOTH).all()


def test_vertices_in_parquet_keep_their_index_and_what_is_constant_in_a_shape(tmp_path):
    (tmp_path / "t.csv").write_text(
        table("specimen_id,coord_id,x,y,kind,t", "s{s},{n},{x},{y},k{s},{n}")
    )
    pd.read_csv(tmp_path / "t.csv", index_col=[0, 1]).to_parquet(tmp_path / "t.parquet")
    shapes = read_shapes(tmp_path / "t.parquet")
    assert shapely.equals(shapes, BOTH).all()
    assert shapes.attributes == {"kind": ["k1", "k2"], "specimen_id": ["s1", "s2"]}


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize("order", ["none", "rising", "shuffled"])
def test_shapes_that_are_longer_than_a_block_of_rows_stay_whole(tmp_path, suffix, order):
    rings = [shapely.Point(k, 0).buffer(k, 700 * k).exterior.coords[:-1] for k in (1, 4, 2)]
    rows = [(f"s{k}", n, *point) for k, ring in enumerate(rings) for n, point in enumerate(ring)]
    frame = pd.DataFrame(rows, columns=["id", "order", "x", "y"])
    frame = frame.drop(columns="order") if order == "none" else frame
    frame = frame.sample(frac=1, random_state=0) if order == "shuffled" else frame
    getattr(frame, f"to_{suffix}")(tmp_path / f"t.{suffix}", index=False)
    shapes = read_shapes(tmp_path / f"t.{suffix}")
    expected = {f"s{k}": shapely.Polygon(ring) for k, ring in enumerate(rings)}
    assert dict(zip(shapes.ids, shapes, strict=True)) == expected


def test_a_column_of_rings_gives_holes(tmp_path):
    rows = [
        f"a,{r},{x * k},{y * k}"
        for r, k in enumerate((3, 1))
        for x, y in [(1, 1), (-1, 1), (-1, -1), (1, -1)]
    ]
    assert read(tmp_path / "t.csv", "\n".join(["id,ring,x,y", *rows]))[0].area == 32


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("id,x,y", "{s},{x},{y}").replace("7.5", "n/a"), "has 'n/a' for its y, in line 7"),
        (table("id,x,y", "{s},{x},{y}", [0, 1, 3, 4, 2, 5, 6]), "several places.*order_column"),
        (table("id,coord_id,x,y", "1,{n},{x},{y}"), "repeats a coord_id"),
        (table("id,x,y", "{s}{n},{x},{y}"), "no two of its rows share an id"),
        (table("id,x,y", "{s},{x},{y}") + "Total,20.5,20\n", "'Total'. has only 1 row"),
        (table("site,tooth,x,y", "1,{s},{x},{y}"), "set id_column .* site, tooth"),
        (table("id,x_a,y_a,x_b,y_b", "{s},{x},{y},0,0"), "set x_column and y_column"),
        (table("id,east,north", "{s},{x},{y}"), "set x_column and y_column"),
        ("\t0\n4 0\n4 3\n1 3\n", "for its y, in line 1"),
        ("0 0\n4 0\n4 3\n\n1 1\n5 1\n5 7\n", "line 4 is empty, and may part two outlines"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "t.csv", text)


def test_a_folder_has_one_text_a_specimen(tmp_path):
    texts = {"a.txt": "0.5\t0\r\n4\t0\r\n4\t3", "b.txt": "Leaf b\n1;1\n5;1\n5;7,5\n1;7,5\n"}
    for name, text in (texts | {"c.txt": "x,y\n0.5,0\n4,0\n4,3\n"}).items():
        assert read(tmp_path / name, text).ids == [name]
    assert read_shapes(tmp_path).ids == ["a.txt", "b.txt", "c.txt"]
    (tmp_path / "species.csv").write_text("file,species\na.txt,oak\n")
    with pytest.warns(UserWarning, match=r"left out 1 .*species\.csv"):
        shapes = read_shapes(tmp_path)
    assert shapes.ids == ["a.txt", "b.txt", "c.txt"]
    assert shapely.equals(shapes, [*BOTH, BOTH[0]]).all()


TPS = """LM=1
9 9
OUTLINES=1
POINTS=3
1,0 0
8 0
8 6
IMAGE=C:\\scans\\wedge.jpg
SCALE=0,5
lm=0
curves=2
points=2
1 1
5 1
points=2
1 7.5
5 7.5
id=slab
scale=1
"""


def test_tps_gives_outlines_and_joined_curves_at_their_scale(tmp_path):
    shapes = read(tmp_path / "set.TPS", TPS)
    assert shapes.ids == ["wedge", "slab"]
    assert shapely.equals(shapes, BOTH).all()
    Image.effect_noise((9, 9), 50).save(tmp_path / "wedge.jpg")
    assert read_shapes(tmp_path).ids == shapes.ids
    with pytest.warns(UserWarning, match="1 of 2 specimens lack a SCALE"):
        assert read(tmp_path / "set.TPS", TPS.replace("0,5", "0"))[0].area == 21


def test_tps_landmarks_are_an_outline_only_if_asked(tmp_path):
    with pytest.raises(InputError, match="set geometry_column to landmarks"):
        read(tmp_path / "a.tps", "LM=3\n0.5 0\n4 0\n4 3\n")
    assert read_shapes(tmp_path / "a.tps", geometry_column="landmarks")[0].equals(BOTH[0])
    Image.fromarray(np.pad(np.ones((4, 4), bool), 3)).save(tmp_path / "leaf.png")
    assert read_shapes(tmp_path).ids == ["leaf.png"]
    with pytest.raises(InputError, match="2 points where it announces 3"):
        read(tmp_path / "a.tps", TPS.replace("8 0\n", ""))


def test_momocs_outlines_come_with_their_factors(tmp_path):
    coo = {"wedge": np.array(WEDGE), "slab": np.array(SLAB)}
    fac = pd.DataFrame({"kind": pd.Categorical(["é", None], ["z", "é"]), "mass": [1.5, 2.0]})
    rdata.write_rda(tmp_path / "set.rda", {"teeth": {"coo": coo, "fac": fac}, "note": "text"})
    shapes = read_shapes(tmp_path / "set.rda")
    assert shapely.equals(shapes, BOTH).all()
    assert (shapes.ids, shapes.attributes) == ([*coo], {"kind": ["é", None], "mass": [1.5, 2.0]})
    rdata.write_rda(tmp_path / "two.rda", {"a": coo, "b": np.dstack([SLAB, SLAB])})
    with pytest.raises(InputError, match="layer option to one of a, b"):
        read_shapes(tmp_path / "two.rda")
    assert shapely.area(read_shapes(tmp_path / "two.rda", layer="b")).tolist() == [26, 26]


def test_outlines_of_one_name_in_r_are_all_kept(tmp_path):
    rdata.write_rds(
        tmp_path / "a.rds", {"one": np.array(WEDGE), "two": np.array(SLAB)}, compression=None
    )
    (tmp_path / "a.rds").write_bytes((tmp_path / "a.rds").read_bytes().replace(b"two", b"one"))
    assert read_shapes(tmp_path / "a.rds").ids == ["one", "one#1"]


def test_the_real_molars_are_read(data_root):
    shapes = read_shapes(data_root / "molars/molars.rda")
    assert (len(shapes), len(set(shapes.attributes["type"]))) == (360, 4)


def test_imagej_regions_of_every_kind_with_an_area(tmp_path):
    box = {"left": 10, "top": 20, "right": 30, "bottom": 30}
    path = [0, 0, 0, 1, 9, 0, 1, 9, 9, 1, 0, 9, 4, 0, 1, 1, 1, 3, 1, 1, 3, 3, 1, 1, 3, 4]
    smooth = ImagejRoi.frompoints(
        10 * np.exp(np.arange(8) * np.pi / 4 * 1j).view(float).reshape(8, 2), name="e"
    )
    smooth.options |= ROI_OPTIONS.SPLINE_FIT
    rois = [
        ImagejRoi(roitype=ROI_TYPE.RECT, name="a", **box),
        ImagejRoi(roitype=ROI_TYPE.OVAL, name="b", **box),
        ImagejRoi(roitype=ROI_TYPE.RECT, name="c", rounded_rect_arc_size=8, **box),
        ImagejRoi(
            roitype=ROI_TYPE.RECT, name="d", shape_roi_size=26, multi_coordinates=np.float32(path)
        ),
        smooth,
        ImagejRoi(roitype=ROI_TYPE.LINE, name="f", x2=5.0),
    ]
    roifile.roiwrite(tmp_path / "RoiSet.zip", rois)
    Image.effect_noise((9, 9), 50).save(tmp_path / "cells.tif")
    with pytest.warns(UserWarning, match="'f' is a region of type line"):
        shapes = read_shapes(tmp_path, skip=True)
    assert (shapes.ids, shapes[0].bounds) == (list("abcde"), (10, -30, 30, -20))
    areas = [200, 50 * np.pi, 200 - 16 * (4 - np.pi), 77, 100 * np.pi]
    np.testing.assert_allclose(shapely.area(shapes), areas, rtol=3e-3)
    rois[0].tofile(tmp_path / "nucleus.roi")
    assert read_shapes(tmp_path / "nucleus.roi").ids == ["nucleus"]


def test_cellposes_outlines_stand_for_the_micrograph_and_its_pickle_is_refused(tmp_path):
    Image.effect_noise((9, 9), 50).save(tmp_path / "well.tif")
    np.save(tmp_path / "well_seg.npy", {"masks": np.ones((2, 2))})
    for path in (tmp_path, tmp_path / "well_seg.npy"):
        with pytest.raises(InputError, match=r"pickle.*--save_png"):
            read_shapes(path)
    read(tmp_path / "well_cp_outlines.txt", "0,0,4,0,4,3\n\n1,1,5,1,5,7,1,7\n")
    shapes = read_shapes(tmp_path)
    assert shapes.ids == ["0", "1"]
    assert shapely.bounds(shapes).tolist() == [[0, -3, 4, 0], [1, -7, 5, -1]]


@pytest.mark.parametrize(
    ("images", "labels"),
    [("images", "labels"), ("images/val", "labels/val"), ("val/images", "val/labels"), (".", ".")],
)
def test_yolo_labels_take_their_images_size_and_their_classes(tmp_path, images, labels):
    folder = tmp_path / "set"
    (folder / images).mkdir(parents=True)
    exif = Image.Exif()
    exif[274] = 6  # shown on its side, as 40 wide and 10 high
    Image.effect_noise((10, 40), 50).save(folder / images / "tray.jpg", exif=exif)
    (folder / "data.yaml").write_text("names:\n  0: seed\n  1: no\n")
    alone = read(folder / labels / "tray.txt", "1 0.1 0.2 0.5 0.2 0.5 1\r\n0 0 0 0,5 0 0,5 0,5\r\n")
    archive = shutil.make_archive(tmp_path / "set", "zip", folder)
    for shapes in (alone, *map(read_shapes, (folder, folder / labels, archive))):
        assert (shapes.ids, shapes.attributes["class"]) == (["tray:0", "tray:1"], ["no", "seed"])
        np.testing.assert_allclose(shapely.bounds(shapes), [[4, 0, 20, 8], [0, 5, 20, 10]])


def test_yolo_needs_outlines_and_an_image(tmp_path):
    file = tmp_path / "tray.txt"
    with pytest.raises(InputError, match="no image to give its proportions"):
        read(file, "0 0.1 0.2 0.5 0.2 0.5 1 0.9\n")
    Image.fromarray(np.pad(np.ones((4, 4), bool), 3)).save(tmp_path / "tray.png")
    assert read_shapes(tmp_path).attributes["confidence"] == [0.9]
    with pytest.raises(InputError, match="is a box"):
        read(file, "0 0.5 0.5 0.2 0.2\n")
    with warnings.catch_warnings(action="error"):
        assert read_shapes(tmp_path, foreground="light")[0].sum() == 16


def test_empty_yolo_labels_do_not_turn_the_photographs_into_masks(tmp_path):
    for folder in ("images", "labels"):
        (tmp_path / folder).mkdir()
    Image.fromarray(np.pad(np.ones((4, 4), bool), 3)).save(tmp_path / "images/tray.PNG")
    (tmp_path / "labels/tray.TXT").touch()
    with pytest.raises(InputError, match="no usable shape"):
        read_shapes(tmp_path)
    (tmp_path / "labels/tray.TXT").write_text("0 0.1 0.2 0.5 0.2 0.5 0.8\n")
    assert read_shapes(tmp_path)[0].area == pytest.approx(12)
