"""Random shapes in each format of listed points: whole, saved in other ways, cut and corrupted."""

import os
import warnings

import numpy as np
import pandas as pd
import pytest
import rdata
import roifile
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from xshapeenc import InputError, XShapeEnc, read_shapes

WIDTH, HEIGHT = 1000, 500
ENCODER = XShapeEnc(24)
TRIES = int(os.environ.get("XSHAPEBENCH_TRIES", 40))


def random_rings(seed, count):
    """Rings (N, 2) of whole pixels, with y up."""
    rng, rings = np.random.default_rng(seed), []
    for size in rng.integers(5, 9, count):
        angles = (np.arange(size) + rng.uniform(0, 0.6, size)) * 2 * np.pi / size
        points = rng.uniform(40, 99, size) * np.exp(1j * angles) + rng.uniform(150, 350) * (2 + 1j)
        rings.append(points.view(float).reshape(-1, 2).round())
    return rings


def y_down(ring):
    return ring * (1, -1) + (0, HEIGHT)


def write_table(path, rings, ids):
    parts = zip(ids, rings, strict=True)
    table = pd.concat(
        pd.DataFrame({"cell_id": i, "x": r[:, 0] / 4, "y": r[:, 1] / 4}) for i, r in parts
    )
    if path.suffix == ".csv":
        table.to_csv(path, index=False)
    else:
        table.to_parquet(path, index=False, write_page_checksum=True)
    return ids


def write_tps(path, rings, ids):
    with path.open("w", encoding="utf-8") as stream:
        for id_, ring in zip(ids, rings, strict=True):
            stream.write(f"LM=0\nOUTLINES=1\nPOINTS={len(ring)}\n")
            stream.writelines(f"{x} {y}\n" for x, y in ring)
            stream.write(f"ID={id_}\nSCALE=0.5\n")
    return ids


def write_r(path, rings, ids):
    outlines = {"coo": dict(zip(ids, rings, strict=True))}
    if path.suffix == ".rda":
        rdata.write_rda(path, {"leaves": outlines})
    else:
        rdata.write_rds(path, outlines, compression=None)
    return ids


def write_rois(path, rings, ids):
    rois = [roifile.ImagejRoi.frompoints(y_down(ring).astype(int)) for ring in rings]
    names = [f"{number}{id_}" for number, id_ in enumerate(ids)]
    roifile.roiwrite(path, rois, name=names)
    return names


def write_roi(path, rings, ids):
    roifile.ImagejRoi.frompoints(y_down(rings[0])).tofile(path)
    return [path.stem]


def write_pairs(path, rings, ids):
    np.savetxt(path, rings[0], "%.1f", "\t")
    return [path.name]


def write_cellpose(path, rings, ids):
    path.write_text("".join(",".join(f"{v:.0f}" for v in y_down(r).flat) + "\n" for r in rings))
    return [str(number) for number in range(len(rings))]


def write_yolo(path, rings, ids):
    Image.new("1", (WIDTH, HEIGHT)).save(path.with_suffix(".png"))
    lines = (" ".join(map(str, (y_down(ring) / (WIDTH, HEIGHT)).flat)) for ring in rings)
    path.write_text("".join(f"0 {line}\n" for line in lines))
    return [f"{path.stem}:{number}" for number in range(len(rings))]


def write_hex(path, rings, ids):
    coded = [shapely.Polygon(ring).wkb_hex for ring in rings]
    pd.DataFrame({"id": ids, "geom": coded}).to_csv(path, index=False)
    return ids


WRITERS = {
    "vertices.csv": write_table,
    "vertices.parquet": write_table,
    "pairs.txt": write_pairs,
    "a.tps": write_tps,
    "a.rda": write_r,
    "a.rds": write_r,
    "RoiSet.zip": write_rois,
    "a.roi": write_roi,
    "a_cp_outlines.txt": write_cellpose,
    "yolo.txt": write_yolo,
    "hex.csv": write_hex,
}
CHECKSUMMED = ("a.rda", "RoiSet.zip")
# Nothing in these says how many points an outline has, so a cut may leave a shorter last one.
UNCOUNTED = ("vertices.csv", "pairs.txt", "a_cp_outlines.txt", "yolo.txt")


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=4, derandomize=True)
@given(
    st.integers(0, 2**32),
    st.lists(st.text("aé7-=#", min_size=1, max_size=3), min_size=1, max_size=5, unique=True),
)
def test_random_shapes_come_back_with_their_codes_and_ids(tmp_path_factory, name, seed, ids):
    path, rings = tmp_path_factory.mktemp("a") / name, random_rings(seed, len(ids))
    ids = WRITERS[name](path, rings, ids)
    found = read_shapes(path)
    assert found.ids == ids
    expected = ENCODER.transform(rings[: len(ids)])
    np.testing.assert_allclose(ENCODER.transform(found), expected, atol=1e-6)


def outcome(path, data):
    path.write_bytes(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            return ENCODER.transform(read_shapes(path))
    except InputError:
        return None


def sample(folder, name):
    WRITERS[name](folder / name, random_rings(0, 4), list("wxyz"))
    whole = (folder / name).read_bytes()
    return folder / name, whole, ENCODER.transform(read_shapes(folder / name))


@pytest.mark.parametrize("name", ["vertices.csv", "pairs.txt", "a.tps", "yolo.txt"])
def test_a_text_reads_alike_however_it_is_saved(tmp_path, name):
    path, whole, codes = sample(tmp_path, name)
    text, mark = whole.decode(), {"vertices.csv": ",", "pairs.txt": "\t"}.get(name, " ")
    ways = {
        "Windows": text.replace("\n", "\r\n").encode("utf-8-sig"),
        "old Mac": text.replace("\n", "\r").rstrip().encode(),
        "UTF-16": text.encode("utf-16"),
        "case": text.swapcase().encode(),
        "title": f"Outlines of May\n\n{text}".encode(),
        "decimal commas": text.replace(mark, ";").replace(".", ",").encode(),
        **{repr(other): text.replace(mark, other).encode() for other in ("\t", " ", ", ", ",")},
    }
    for way, data in ways.items():
        found = outcome(path, data)
        assert found is not None, way
        np.testing.assert_allclose(found, codes, atol=1e-9, err_msg=way)


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_cut_short_is_refused_or_gives_its_first_shapes(tmp_path, name):
    path, whole, codes = sample(tmp_path, name)
    for size in np.random.default_rng(1).permutation(len(whole))[:TRIES]:
        if (found := outcome(path, whole[:size])) is not None:
            assert len(found) == len(codes) or path.suffix in (".csv", ".txt", ".tps")
            sure = len(found) - 1 if name in UNCOUNTED else len(found)
            np.testing.assert_allclose(found[:sure], codes[:sure], atol=1e-9, err_msg=f"at {size}")


@pytest.mark.parametrize("name", WRITERS)
def test_a_corrupted_file_is_refused_or_keeps_its_other_shapes(tmp_path, name):
    """Without a checksum, a changed digit is a valid file with one other shape."""
    path, whole, codes = sample(tmp_path, name)
    rng, marks = np.random.default_rng(2), b'\0\xff\n ,;"=x9-'
    for _ in range(TRIES):
        at, mark = rng.integers(len(whole)), rng.integers(len(marks))
        found = outcome(path, whole[:at] + marks[mark : mark + 1] + whole[at + 1 :])
        if found is not None:
            lost = (np.abs(codes[:, None] - found).max(axis=2).min(axis=1) > 1e-6).sum()
            joined = whole[at : at + 1] == b"\n"  # two lines that became one
            assert lost <= (0 if name in CHECKSUMMED else 2 if joined else 1), (at, marks[mark])
