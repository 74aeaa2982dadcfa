"""explore: the data in its page, and that page in Chromium."""

import base64
import csv
import json
import re
from itertools import accumulate, pairwise

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

from xshapebench.corpus.files import FileSet
from xshapebench.corpus.mpeg7 import MPEG7
from xshapebench.scripts.cli import main
from xshapebench.scripts.engine.config import build, compose
from xshapebench.scripts.explore.columns import page_column
from xshapebench.scripts.explore.layout import map_cells
from xshapebench.scripts.explore.outlines import packed_outlines
from xshapebench.scripts.explore.winner import is_users
from xshapebench.scripts.storage.store import load_records
from xshapeenc import ShapeIndex, read_shapes
from xshapeenc.util.text import plain_text

MARKUP = "</script><img src=x onerror=alert(1)><!--"
AWKWARD = [MARKUP, 'a "b", c', "9007199254740993", "007", "=1+1", "'-x", "__proto__", "形\nא"]
KINDS = ["ring", "disc", MARKUP]
COUNT = 61


def made_shapes():
    """Rings, discs and crosses in turn, a little stretched; and last, one comb."""
    disc = shapely.Point(0, 0).buffer(10)
    cross = shapely.box(-10, -3, 10, 3) | shapely.box(-3, -10, 3, 10)
    kinds = [disc - shapely.Point(0, 0).buffer(6), disc, cross]
    stretches = np.random.default_rng(0).uniform(1, 1.3, COUNT - 1)
    shapes = [shapely.affinity.scale(kinds[n % 3], s) for n, s in enumerate(stretches)]
    teeth = [shapely.box(x, 0, x + 1, 9) for x in range(0, 40, 5)]
    return [*shapes, shapely.union_all([shapely.box(0, 0, 36, 1), *teeth])]


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    table = {
        "id": [*AWKWARD, *(f"s{n}" for n in range(len(AWKWARD), COUNT))],
        "kind": [KINDS[n % 3] for n in range(COUNT)],
        "weight": ["NA", *range(1, COUNT)],
        "wkt": shapely.to_wkt(made_shapes()),
    }
    path = tmp_path_factory.mktemp("explore") / "<b>.csv"
    pd.DataFrame(table).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def page(file):
    assert main(["explore", str(file), "-o", str(file.with_name("page.html"))]) == 0
    return file.with_name("page.html")


def data_of(page):
    data = json.loads(re.search('id="data">(.*?)</script>', page.read_text("utf-8"))[1])
    columns = data["columns"]
    return data | {c["name"]: [[*c["levels"], None][p] for p in c["places"]] for c in columns}


def unpacked(outline):
    """The polygon that a page draws, with y up again."""
    shape = shapely.Polygon()
    for ring in outline.split(b"\xff\xff")[:-1]:
        xy = np.frombuffer(ring, np.uint8).reshape(-1, 2) * [1, -1]
        if len(xy) > 2:
            shape ^= shapely.Polygon(xy).buffer(0)
    return shape


def overlap(first, second):
    """Of two shapes, once both are centred and one unit across."""

    def fitted(shape):
        low, high = np.reshape(shape.bounds, (2, 2))
        return shapely.transform(shape, lambda xy: (xy - (low + high) / 2) / (high - low).max())

    return (fitted(first) & fitted(second)).area / (fitted(first) | fitted(second)).area


class Reader:
    """Someone at the page, with a mouse and fingers."""

    def __init__(self, browser, page, *screen):
        self.browser = browser
        browser.open(page, *screen)
        self.wait()

    def wait(self):
        frames = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
        self.browser.send("Runtime.evaluate", expression=frames, awaitPromise=True)

    def place(self, row):
        self.wait()
        corner = self.browser("(box => [box.x, box.y])($('map').getBoundingClientRect())")
        return np.add(corner, self.browser(f"map.centreOf({row})"))

    def mouse(self, kind, point, **more):
        where = {"x": float(point[0]), "y": float(point[1]), "button": "left", "clickCount": 1}
        self.browser.send("Input.dispatchMouseEvent", type=f"mouse{kind}", **where, **more)

    def drag(self, *points):
        self.mouse("Pressed", points[0])
        for point in points[1:]:
            self.mouse("Moved", point, buttons=1)
        self.mouse("Released", points[-1])

    def touch(self, *steps):
        for kind, fingers in zip(["Start", *["Move"] * len(steps)], steps, strict=False):
            points = [{"x": x, "y": y, "id": n} for n, (x, y) in enumerate(fingers)]
            self.browser.send("Input.dispatchTouchEvent", type=f"touch{kind}", touchPoints=points)
        self.browser.send("Input.dispatchTouchEvent", type="touchEnd", touchPoints=[])

    def pick(self, menu, text):
        self.browser(
            f"$({menu!r}).selectedIndex = [...$({menu!r}).options].findIndex(o => o.text == "
            f"{text!r}); $({menu!r}).dispatchEvent(new Event('change'))"
        )

    def texts(self, selector):
        return self.browser(f"[...document.querySelectorAll({selector!r})].map(e => e.textContent)")

    def middles(self):
        """The colour on the map at the middle of each shape's place, or None if there is none."""
        self.wait()
        pixel = "$('map').getContext('2d').getImageData(...map.centreOf(row), 1, 1).data"
        found = self.browser(f"rows.map(row => [...{pixel}])")
        return [tuple(rgba[:3]) if rgba[3] == 255 else None for rgba in found]

    def troubles(self):
        logged = [e for e in self.browser.heard("Log.entryAdded") if e["entry"]["level"] == "error"]
        sent = {e["request"]["url"] for e in self.browser.heard("Network.requestWillBeSent")}
        asked = [url for url in sent if not url.startswith(("data:", "file:"))]
        return self.browser.heard("Runtime.exceptionThrown") + logged + asked


def test_a_click_shows_the_neighbours_of_the_index_before_and_after_a_filter(browser, file, page):
    shapes = read_shapes(file)
    rows = ShapeIndex().fit(shapes).search(k=10)[0]
    reader = Reader(browser, page)

    def check(row):
        reader.drag(reader.place(row))
        assert reader.texts("#name") == [shapes.ids[row]]
        assert reader.texts("#neighbours span") == [shapes.ids[other] for other in rows[row]]
        drawn = browser(
            "[...$('neighbours').querySelectorAll('path')].map(p => p.getAttribute('d'))"
        )
        assert [path.count("M") == 2 for path in drawn] == [n % 3 == 0 for n in rows[row]]  # rings
        assert reader.texts("#neighbours small") == [KINDS[other % 3] for other in rows[row]]

    assert reader.texts("h1") == ["<b>.csv"] and shapes.ids[: len(AWKWARD)] == AWKWARD
    assert reader.texts("#unusual span")[0] == f"s{COUNT - 1}"
    before = reader.middles()[:-1]  # a ring has no colour there, and the other kinds one each
    assert before == before[:3] * 20 and before[0] is None and len(set(before)) == 3
    reader.pick("field", "weight")
    browser.fill("#from", "7")
    browser.fill("#to", "20")
    assert reader.middles()[:-1] == [c if 7 <= n <= 20 else None for n, c in enumerate(before)]
    assert sorted(reader.texts("#unusual span")) == sorted(shapes.ids[7:21])
    check(7)
    check(20)
    reader.drag(reader.place(30))  # it is filtered out, so nothing is there
    assert browser("$('chosen').hidden")
    browser.enter("#reset")
    for row in (0, 2, 6):
        check(row)

    reader.drag((5, reader.place(0)[1]))
    reader.pick("colour", "weight")
    greens = [colour[1] for colour in reader.middles()[1:45:3]]
    assert greens == sorted(set(greens))
    assert not reader.troubles() and not browser("document.querySelector('img')")


def test_a_selection_is_saved_as_text_that_no_spreadsheet_runs(browser, page, tmp_path):
    reader = Reader(browser, page)
    browser.enter("#lasso")
    reader.drag(*(reader.place(40) + corner for corner in [(-9, -9), (9, -9), (9, 9), (-9, 9)]))
    reader.pick("field", "weight")
    browser.fill("#to", "7")
    browser.enter("#add-shown")
    reader.pick("field", "id")
    browser.fill("#text", "ONERROR")
    browser.enter("#add-shown")
    browser.send("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(tmp_path))
    browser.enter("#save")
    while not any(step["state"] == "completed" for step in browser.heard("Page.downloadProgress")):
        browser.receive()
    with (tmp_path / "selection.csv").open(newline="", encoding="utf-8") as stream:
        cells = [row["id"] for row in csv.DictReader(stream)]
    assert [plain_text(cell) for cell in cells] == [*AWKWARD, "s40"] and "'=1+1" in cells
    assert not reader.troubles()


def test_the_map_follows_a_wheel_a_drag_a_pinch_and_a_tap(browser, page):
    reader = Reader(browser, page)
    start, apart = reader.place(9), reader.place(10) - reader.place(9)
    reader.mouse("Wheel", start, deltaX=0, deltaY=-200)
    reader.drag(start, np.add(start, (12, 9)))
    assert reader.place(9) == pytest.approx(np.add(start, (12, 9)), abs=2)
    assert np.hypot(*(reader.place(10) - reader.place(9))) > 1.3 * np.hypot(*apart)

    reader = Reader(browser, page, 390, 844)
    assert browser("document.documentElement.scrollWidth") == 390
    row = min(range(8, COUNT), key=lambda row: abs(browser(f"map.centreOf({row})[0]") - 195))
    (x, y), apart = reader.place(row), reader.place(10) - reader.place(9)
    reader.touch(*([(x - gap, y), (x + gap, y)] for gap in (30, 45, 60)))
    assert reader.place(10) - reader.place(9) == pytest.approx(2 * apart, abs=2)
    reader.touch([reader.place(row).tolist()])
    reader.wait()
    assert reader.texts("#name") == [f"s{row}"]
    assert browser("document.documentElement.scrollWidth") == 390 and not reader.troubles()


def test_a_sample_is_stated_and_keeps_each_shape_with_its_id_and_columns(call, file, tmp_path):
    words = [file, "--sample", 25, "--colour", "Weight", "encoder=point_set"]
    status, text = call("explore", *words, "-o", tmp_path / "page.html")
    assert status == 0 and "a random sample of 25 of the 61" in text
    assert "A random sample: 25 of 61" in (tmp_path / "page.html").read_text("utf-8")
    data, shapes = data_of(tmp_path / "page.html"), read_shapes(file)
    rows = [shapes.ids.index(name) for name in data["ids"]]
    assert len(set(rows)) == 25 and max(rows) > 40 and data["colour"] == "weight"
    assert data["weight"] == [str(row) if row else None for row in rows]
    packed, ends = base64.b64decode(data["outlines"]), accumulate(data["lengths"], initial=0)
    for row, (start, end) in zip(rows, pairwise(ends), strict=True):
        assert overlap(unpacked(packed[start:end]), shapes[row]) > 0.9


@pytest.mark.parametrize("count", [1, 2, 12])
def test_a_few_copies_of_one_object_of_a_label_image_get_a_page(call, count, tmp_path):
    image = np.kron(np.diag(np.arange(1, count + 1)), np.pad(np.ones((4, 6), int), 1))
    np.save(tmp_path / "labels.npy", image[None])
    words = [tmp_path / "labels.npy", "--foreground", "labels", "-o", tmp_path / "page.html"]
    status, text = call("explore", *words)
    assert status == 0, text
    data = data_of(tmp_path / "page.html")
    assert len(set(map(tuple, data["cells"]))) == count and data["area"] == ["24"] * count
    assert [len(set(near) - {n}) for n, near in enumerate(data["neighbours"])] == [
        min(count - 1, 10)
    ] * count


def test_the_subfolder_or_the_file_of_a_shape_is_a_column(call, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = ["shapes/a/1.wkt", "shapes/b/c/2.wkt"]
    for number, path in enumerate(map(tmp_path.joinpath, names), 2):
        path.parent.mkdir(parents=True)
        path.write_text(shapely.box(0, 0, 1, number).wkt)
    assert call("explore", "shapes", "-o", "page.html", "--colour", "folder")[0] == 0
    assert data_of(tmp_path / "page.html")["folder"] == ["a", "b/c"]
    assert call("explore", *names, "-o", "page.html", "--keep", "all")[0] == 0
    assert data_of(tmp_path / "page.html")["file"] == names


def test_columns_without_room_are_named_and_can_be_chosen(file, tmp_path, monkeypatch):
    monkeypatch.setattr("xshapebench.scripts.explore.page._BYTES", 0)
    words = ["explore", str(file), "-o", str(tmp_path / "page.html")]
    with pytest.warns(UserWarning, match="Left out: weight"):
        assert main([*words, "--colour", "kind"]) == 0
    assert main([*words, "--keep", "weight"]) == 0
    assert data_of(tmp_path / "page.html").keys() & {"kind", "weight"} == {"weight"}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("-o page.html --colour size", "no column 'size'; it has: id, kind, weight"),
        ("-o page.html --sample 0", "--sample"),
        ("-o page.csv", "name an .html file"),
        ("-o .", "is an input or a folder"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(call, file, words, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, text = call("explore", file, *words.split())
    assert status == 2 and cause in text and not list(tmp_path.iterdir())


def test_only_amounts_are_numbers_and_every_value_keeps_its_text():
    column = page_column("a", ["10", 9, None, 2.5, "NA", float("nan"), 1e-7, 9.0])
    assert column["numeric"] and column["levels"] == ["1e-07", "2.5", "9", "10"]
    assert column["places"] == [3, 2, -1, 1, -1, -1, 0, 2]
    for name in ["007", 2**63 - 1, "1_000", "٣", True]:
        column = page_column("a", [1, name, name])
        assert not column["numeric"] and column["levels"] == [str(name), "1"]


def test_outlines_stay_upright_small_and_visible():
    wedge = shapely.Polygon([(0, 0), (3, 0), (0, 1)])
    dust = shapely.MultiPoint(np.mgrid[:30, :30].reshape(2, -1).T).buffer(0.2)
    turns = np.linspace(0, 2 * np.pi, 5000, endpoint=False)
    burr = (1 + 0.05 * np.sin(400 * turns))[:, None] * np.c_[np.cos(turns), np.sin(turns)]
    shapes = [wedge, dust | shapely.box(40, 0, 99, 60), shapely.Polygon(burr)]
    *packed, hair = packed_outlines(np.array([*shapes, shapely.box(0, 0, 1e6, 1)]))
    assert max(map(len, packed)) <= 360 and {0, 254} <= set(hair)
    assert overlap(unpacked(packed[0]), wedge) > 0.98
    assert unpacked(packed[1]).area > 150**2 and overlap(unpacked(packed[2]), shapes[2]) > 0.85


@given(st.integers(1, 40), st.integers(1, 4), st.integers(1, 5))
def test_every_shape_has_a_cell_to_itself_however_many_are_copies(count, width, distinct):
    codes = np.random.default_rng(count).normal(size=(distinct, width))[np.arange(count) % distinct]
    cells = map_cells(codes, ShapeIndex(rerank=False).fit_codes(codes).search(k=10)[0])
    assert len(np.unique(cells, axis=0)) == count and cells.min() == 0
    assert cells.max() < 3 * count**0.5 + 3


def test_groups_that_two_principal_axes_cannot_part_lie_apart_on_the_map():
    groups = np.arange(600) % 12
    codes = np.eye(12)[groups] + np.random.default_rng(0).normal(0, 0.12, (600, 12))
    cells = map_cells(codes, KDTree(codes).query(codes, 11)[1][:, 1:])
    assert (groups[KDTree(cells).query(cells, 5)[1]] == groups[:, None]).mean() > 0.9


def test_compare_links_a_page_whose_mistakes_are_those_of_the_winner(
    browser, call, file, no_figures, no_workers, tmp_path
):
    table = pd.read_csv(file, dtype=str)[:-1]
    table.loc[[1, 4, 7], "kind"] = "ring"  # discs, which no encoder can take for rings
    table.to_csv(tmp_path / "mine.csv", index=False)
    words = ["dataset=table", f"dataset.path={tmp_path}/mine.csv", "dataset.label=kind"]
    words += ["task=classification", "rivals=[region_properties]", f"out={tmp_path}"]
    status, text = call("compare", *words)
    page = tmp_path / "compare_table.html"
    assert status == 0 and str(page) in text and "takes 'ring' for 'disc': 3 of 23" in text
    (run,), data = load_records(tmp_path), data_of(page)
    right = np.equal(data["class"], data["predicted"])
    assert right.mean() == pytest.approx(run.metrics["accuracy"])

    reader = Reader(browser, page)
    browser.enter("#confusions button")
    assert sorted(reader.texts("#unusual span")) == sorted(table.id[[1, 4, 7]])
    assert not reader.troubles()


def test_no_page_is_made_of_our_own_sets():
    sets = {name: build(compose([f"dataset={name}"]).dataset) for name in ["folder", "polygons"]}
    assert [name for name in sets if is_users(sets[name])] == ["folder"]
    for base, allowed in [(FileSet, True), (MPEG7, False)]:
        mine = type("Mine", (base,), {"_read": None, "__module__": "mine"})
        assert is_users(mine("nowhere")) == allowed
