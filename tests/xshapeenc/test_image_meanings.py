"""Images that are easily misread: each gives its right shapes, or says what would."""

import struct
import zlib

import numpy as np
import pytest
import shapely
import tifffile
from matplotlib.figure import Figure
from PIL import Image
from scipy import ndimage

from xshapebench.corpus.folder import Folder
from xshapeenc import (
    InputError,
    LabelWarning,
    PlacedMask,
    XShapeEnc,
    read_shapes,
    split_labels,
    to_polygons,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

Y, X = np.mgrid[-75:75, -100:100]
TURN = np.arctan2(Y, X)
LEAF = np.hypot(X / 1.4, Y) < 36 + 7 * np.cos(3 * TURN) + 4 * np.sin(5 * TURN)
CELLS = np.zeros((64, 96), np.uint8)
CELLS[5:25, 5:35], CELLS[5:45, 35:50], CELLS[35:58, 60:88], CELLS[50:60, 8:20] = 1, 2, 3, 4
MASKS = [label == CELLS for label in (1, 2, 3, 4)]
COLOURS = np.array([(255, 255, 255), (255, 0, 0), (0, 200, 0), (250, 250, 0), (0, 0, 0)], np.uint8)
ENCODER = XShapeEnc(64, output="magnitude")


def saved(path, pixels, palette=None, **options):
    image = Image.fromarray(pixels)
    if palette is not None:
        image.putpalette(np.asarray(palette, np.uint8).tobytes())
    image.save(path, **options)
    return path


def tiff(path, pixels, **options):
    tifffile.imwrite(path, pixels, **options)
    return path


def assert_masks(shapes, expected):
    """The same masks, in any order."""
    found = [shape.full() if isinstance(shape, PlacedMask) else shape for shape in shapes]
    assert sorted(m.tobytes() for m in found) == sorted(m.tobytes() for m in expected)


def distance(a, b):
    codes = ENCODER.transform([a, b])
    return np.linalg.norm(codes[0] - codes[1]) / np.linalg.norm(codes[1])


def scan(ink):
    return np.where(ink, 40, 240).astype(np.uint8)


@pytest.mark.parametrize("suffix", [".png", ".jpg"])
@pytest.mark.parametrize(
    "dirt",
    [
        [np.s_[8:11, 185:188]],
        [np.s_[138:142, 10:70]],
        [np.s_[:, :9]],
        [np.s_[:, :9], np.s_[:7]],
        [np.s_[:, :15], np.s_[:11], np.s_[:, -15:]],  # it outweighs the leaf
    ],
)
def test_dust_a_scale_bar_or_a_scanners_edge(tmp_path, suffix, dirt):
    ink = LEAF.copy()
    for place in dirt:
        ink[place] = True
    path = saved(tmp_path / f"a{suffix}", scan(ink), quality=95)
    with pytest.warns(LabelWarning, match='parts="largest"'):
        assert_masks(read_shapes(path), [ink])
    assert_masks(read_shapes(path, parts="all"), [ink])
    assert_masks(read_shapes(path, parts="largest"), [LEAF])


def test_the_largest_part_of_every_kind_of_shape(tmp_path):
    ring = shapely.box(0, 0, 9, 9) - shapely.box(2, 2, 5, 5)
    (tmp_path / "a.wkt").write_text((shapely.box(20, 0, 22, 2) | ring).wkt)
    assert read_shapes(tmp_path / "a.wkt", parts="largest")[0].equals(ring)
    crumbs = CELLS.copy()
    crumbs[0, 90:93] = 1
    shapes = read_shapes(saved(tmp_path / "a.png", crumbs), foreground="labels", parts="largest")
    assert_masks(shapes, MASKS)
    assert [shapes.attributes[k][0] for k in ("area", "row", "column")] == [600, 14.5, 19.5]
    soft = ndimage.gaussian_filter(LEAF * 1.0, 1)
    np.save(tmp_path / "a.npy", soft + ((X < -95) & (Y < -70)))
    np.testing.assert_array_equal(read_shapes(tmp_path / "a.npy", parts="largest")[0], soft)
    with pytest.raises(InputError, match="parts must be"):
        read_shapes(tmp_path / "a.npy", parts="biggest")


def framed(page, *bands):
    for width, colour in bands:
        larger = np.empty((*np.add(page.shape[:2], 2 * width), *page.shape[2:]), np.uint8)
        larger[:], larger[width:-width, width:-width] = colour, page
        page = larger
    return page


CLEAR, BLACK, WHITE = (0, 0, 0, 0), (0, 0, 0, 255), (255, 255, 255, 255)
PAGE = np.array([WHITE, BLACK], np.uint8)[LEAF * 1]
FRAMED = {
    "a white margin": (framed(LEAF * np.uint8(255), (25, 255)), "light"),
    "a thin frame": (framed(scan(LEAF), (2, 40)), "dark"),
    "a grey frame": (framed(scan(LEAF), (3, 130)), "dark"),
    "a frame in a margin": (framed(scan(LEAF), (1, 0), (20, 240)), "dark"),
    "a transparent margin": (framed(PAGE, (90, CLEAR)), "dark"),
    "a frame in a transparent margin": (framed(PAGE, (2, BLACK), (9, CLEAR)), "dark"),
}


@pytest.mark.parametrize("name", FRAMED)
def test_a_silhouette_inside_a_margin(tmp_path, name):
    pixels, tone = FRAMED[name]
    path, leaf = saved(tmp_path / "a.png", pixels), np.pad(LEAF, (len(pixels) - len(LEAF)) // 2)
    for foreground in ("auto", tone, "objects"):
        assert_masks(read_shapes(path, foreground=foreground), [leaf])


@pytest.mark.parametrize("name", ["a white margin", "a transparent margin"])
def test_the_pages_own_tone_can_be_asked_for(tmp_path, name):
    pixels, tone = FRAMED[name]
    page = np.pad(~LEAF, (len(pixels) - len(LEAF)) // 2)
    other = "dark" if tone == "light" else "light"
    assert_masks(read_shapes(saved(tmp_path / "a.png", pixels), foreground=other), [page])


@pytest.mark.parametrize("axes", ["on", "off"])
@pytest.mark.parametrize(
    ("colours", "suffix", "clear"),
    [("gray", "png", False), ("viridis", "png", True), ("viridis", "jpg", False)],
)
def test_what_matplotlib_saves(tmp_path, colours, suffix, clear, axes):
    figure = Figure()
    figure.add_subplot().imshow(LEAF, cmap=colours).axes.axis(axes)
    figure.savefig(tmp_path / f"a.{suffix}", transparent=clear)
    (shape,) = read_shapes(tmp_path / f"a.{suffix}")
    assert distance(shape, LEAF) < 0.02


def test_a_rectangle_with_holes_stays_one(tmp_path):
    path, yard = tmp_path / "a.png", (np.abs(X) < 50) & (np.abs(Y - 9) < 30)
    for plate in (np.pad(~LEAF, 30), np.pad(~(yard & ((X < 0) | (Y < 0))), 2), np.pad(~yard, 2)):
        assert_masks(read_shapes(saved(path, plate * np.uint8(255))), [plate])
    with pytest.warns(LabelWarning, match="read as the rectangle"):
        assert_masks(read_shapes(saved(path, scan(plate))), [plate])
    assert_masks(read_shapes(saved(path, np.uint8(255) * plate[..., None].repeat(4, 2))), [plate])
    with pytest.warns(LabelWarning, match="read as the shape"):
        read_shapes(saved(path, scan(np.pad(np.hypot(X, Y) > 40, 9))))
    with pytest.warns(LabelWarning, match="or a rectangle with holes"):
        read_shapes(saved(path, np.pad(~LEAF, 2) * np.uint8(255)))


def test_a_named_tone_wins_over_transparency(tmp_path):
    lens = np.hypot(X / 1.3, Y) < 70
    path = saved(tmp_path / "a.png", PAGE * lens[..., None])
    assert_masks(read_shapes(path), [lens])
    assert_masks(read_shapes(path, foreground="dark"), [LEAF])
    assert_masks(read_shapes(path, foreground="light"), [lens & ~LEAF])


RAMP = np.arange(256)[::-1, None].repeat(3, axis=1)
STORED = {
    "white is zero.tif": lambda p: tiff(p, CELLS, photometric="miniswhite"),
    "white is zero, deep.tif": lambda p: tiff(p, CELLS.astype("i4"), photometric="miniswhite"),
    "inverting.png": lambda p: saved(p, CELLS, RAMP),
    "inverting.gif": lambda p: saved(p, CELLS, RAMP),
    "inverting.tif": lambda p: saved(p, CELLS, RAMP),
    "white palette.png": lambda p: saved(p, CELLS, COLOURS),
    "white palette.tif": lambda p: saved(p, CELLS, COLOURS),
    "white and greys.png": lambda p: saved(p, CELLS, RAMP[::50]),
    "clear palette.png": lambda p: saved(p, CELLS, COLOURS, transparency=0),
    "bytes of a number.png": lambda p: saved(p, CELLS.astype("<u4")[..., None].view(np.uint8)),
}


@pytest.mark.parametrize("foreground", ["auto", "labels"])
@pytest.mark.parametrize("name", STORED)
def test_labels_are_the_stored_values(tmp_path, name, foreground):
    shapes = read_shapes(STORED[name](tmp_path / name), foreground=foreground)
    assert shapes.attributes["label"] == [1, 2, 3, 4]
    assert_masks(shapes, MASKS)


def test_a_boolean_tiff_is_true_where_its_object_is(tmp_path):
    assert_masks(read_shapes(tiff(tmp_path / "a.tif", LEAF), foreground="labels"), [LEAF])


@pytest.mark.parametrize("count", [2, 3, 4, 7, 12, 40, 150])
@pytest.mark.parametrize("rounding", [np.floor, np.rint])
def test_labels_stretched_over_the_range(tmp_path, count, rounding):
    rng = np.random.default_rng(count)
    seeds = np.zeros((120, 120), int)
    seeds.flat[np.sort(rng.choice(seeds.size, count, False))] = np.arange(1, count + 1)
    gaps, nearest = ndimage.distance_transform_edt(seeds == 0, return_indices=True)
    radii = np.append(rng.uniform(3, 9, count), 30)  # the last is by far the largest
    labels = seeds[tuple(nearest)] * (gaps < radii[seeds[tuple(nearest)]])
    path = tiff(tmp_path / "a.tif", rounding(labels / count * 65_535).astype(np.uint16))
    assert_masks(read_shapes(path), [labels == n for n in range(1, count + 1)])


@pytest.mark.parametrize("foreground", ["auto", "labels", "objects"])
@pytest.mark.parametrize("ground", ["white", "clear"])
def test_objects_in_colours(tmp_path, ground, foreground):
    pixels = COLOURS[CELLS]
    if ground == "clear":
        pixels = np.dstack([pixels, np.uint8(255) * (CELLS > 0)])
    assert_masks(read_shapes(saved(tmp_path / "a.png", pixels), foreground=foreground), MASKS)


def test_a_drawing_in_colours_is_one_shape_and_a_stated_background_stands(tmp_path):
    path = saved(tmp_path / "a.png", COLOURS[LEAF * (1 + (X > 0))])
    with pytest.warns(LabelWarning, match="read as one shape"):
        assert_masks(read_shapes(path), [LEAF])
    assert_masks(read_shapes(path, background=255), [~LEAF, LEAF & (X > 0)])
    noise = np.random.default_rng(0).integers(0, 255, (*CELLS.shape, 3), np.uint8)
    cut_out = saved(path, np.dstack([noise, np.uint8(255) * (CELLS > 0)]))
    assert_masks(read_shapes(cut_out, parts="all"), [CELLS > 0])


def deep_png(path, channels):
    kind = {2: 4, 3: 2, 4: 6}[channels.shape[2]]
    rows = channels.astype(">u2").reshape(len(channels), -1).view(np.uint8)
    chunks = {
        b"IHDR": struct.pack(">2I5B", *channels.shape[1::-1], 16, kind, 0, 0, 0),
        b"IDAT": zlib.compress(np.pad(rows, ((0, 0), (1, 0))).tobytes()),
        b"IEND": b"",
    }
    body = (len(d).to_bytes(4) + k + d + zlib.crc32(k + d).to_bytes(4) for k, d in chunks.items())
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(body))
    return path


def deep_ppm(path, channels):
    path.write_bytes(b"P6 96 64 65535\n" + channels.astype(">u2").tobytes())
    return path


DEEP = np.array([0, 1, 2, 300, 301], np.uint16)[CELLS]


@pytest.mark.parametrize("foreground", ["auto", "labels"])
@pytest.mark.parametrize(("name", "write"), [("png", deep_png), ("tif", tiff), ("ppm", deep_ppm)])
def test_labels_in_deep_colour(tmp_path, name, write, foreground):
    path, none, full = tmp_path / f"a.{name}", DEEP * 0, np.full_like(DEEP, 65_535)
    forms = [[DEEP] * 3, [none, DEEP, none]]
    for planes in [*forms, [DEEP, full], [DEEP, DEEP, DEEP, full]] if name == "png" else forms:
        shapes = read_shapes(write(path, np.dstack(planes)), foreground=foreground)
        assert shapes.attributes["label"] == [1, 2, 300, 301]
    with pytest.raises(InputError, match="3 channels"):
        read_shapes(write(path, np.dstack([DEEP, DEEP[::-1], none])), foreground=foreground)


@pytest.mark.parametrize("foreground", ["auto", "labels"])
def test_four_planes_of_labels(tmp_path, foreground):
    stack = np.array([CELLS, CELLS, CELLS, (5 - CELLS) % 5])
    path = tiff(tmp_path / "a.tif", stack, photometric="rgb", planarconfig="separate")
    assert_masks(read_shapes(path, foreground=foreground), MASKS * 4)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # tifffile's, of its own guess
@pytest.mark.parametrize("dtype", ["u1", "u2", "i4"])
@pytest.mark.parametrize("count", [2, 3, 4, 5])
@pytest.mark.parametrize("write", [tiff, np.save])
def test_labels_with_their_channels_last_are_refused(tmp_path, write, count, dtype):
    channels = np.dstack([np.roll(CELLS, 3 * c, axis=1) for c in range(count)]).astype(dtype)
    write(path := tmp_path / ("a.tif" if write is tiff else "a.npy"), channels)
    with pytest.raises(InputError, match="channels"):
        read_shapes(path)
    with pytest.raises(InputError, match="channels"):
        ENCODER.transform(channels)


@pytest.mark.parametrize(
    ("name", "options"), [("a.webp", {"quality": 100}), ("a.tif", {"compression": "jpeg"})]
)
def test_lossy_formats_keep_no_labels(tmp_path, name, options):
    with pytest.raises(InputError, match="does not keep labels"):
        read_shapes(saved(tmp_path / name, CELLS * 50, **options), foreground="labels")
    assert_masks(read_shapes(saved(tmp_path / name, scan(LEAF), **options)), [LEAF])
    assert_masks(read_shapes(saved(tmp_path / "b.webp", CELLS, lossless=True)), MASKS)


@pytest.mark.parametrize(
    ("dtype", "value"), [("u1", 255), ("u2", 65_535), ("i2", -9999), ("f4", "nan"), ("f4", -3.4e38)]
)
def test_no_data_is_background(tmp_path, dtype, value):
    def write(levels):
        levels = levels.astype(dtype)
        levels[:3] = levels[:, -4:] = float(value)
        return tiff(tmp_path / "a.tif", levels, extratags=[(42113, "s", 0, str(value))])

    for foreground in ("auto", "labels"):
        assert_masks(read_shapes(write(CELLS), foreground=foreground), MASKS)
    for foreground in ("auto", "light"):
        assert_masks(read_shapes(write(LEAF), foreground=foreground), [LEAF])
    with pytest.raises(InputError, match="blank"):
        read_shapes(write(CELLS * 0))


def test_no_data_settles_the_ground_of_a_mask(tmp_path):
    path, cropped = tmp_path / "a.tif", LEAF[45:105, 55:145]
    tiff(path, cropped * np.uint8(255), extratags=[(42113, "s", 0, "0")])
    assert_masks(read_shapes(path), [cropped])
    dark = np.where(X > 90, 99, 255 * ~LEAF).astype(np.uint8)
    assert_masks(read_shapes(tiff(path, dark, extratags=[(42113, "s", 0, "99")])), [LEAF])


def test_the_hidden_pixels_of_a_masked_array_are_background():
    assert_masks(split_labels(np.ma.array(np.where(CELLS, CELLS, 9), mask=CELLS == 0)), MASKS)
    assert_masks(split_labels(np.ma.masked_equal(CELLS, 4), background=(0, 300)), MASKS[:3])
    hidden = np.ma.array(LEAF | (X > 90), mask=X > 90)
    for batch in ([hidden], hidden[None], [np.ma.masked_invalid(np.where(X > 90, np.nan, LEAF))]):
        np.testing.assert_allclose(ENCODER.transform(batch), ENCODER.transform([LEAF]), atol=1e-12)
    rings = np.ma.masked_equal([[(1, 1), (5, 1), (1, 4), (-1, -1)]], -1)
    assert to_polygons(rings)[0].area == 6


@pytest.mark.parametrize(
    "tags",
    [
        {"ome": True, "metadata": {"PhysicalSizeX": 0.25, "PhysicalSizeY": 0.5}},
        {
            "ome": True,
            "metadata": {"PhysicalSizeX": 250, "PhysicalSizeXUnit": "nm", "PhysicalSizeY": 0.5},
        },
        {"imagej": True, "resolution": (4, 2), "metadata": {"unit": "um"}},
    ],
)
def test_pixels_that_are_not_square(tmp_path, tags):
    oval = np.hypot(X + 0.5, 2 * Y + 1) < 60
    (disc,) = read_shapes(tiff(tmp_path / "a.tif", oval * np.uint8(255), **tags))
    true = shapely.Point(100, 150).buffer(60)
    assert (disc ^ true).area < 0.02 * true.area
    shapes = read_shapes(tiff(tmp_path / "a.tif", CELLS, **tags))
    np.testing.assert_allclose(shapes[0].bounds, [5, 78, 35, 118])
    assert (shapes.attributes["x"][0], shapes.attributes["y"][0]) == (20, 98)


@pytest.mark.parametrize("name", ["light.png", "dark.png", "a.npy"])
def test_a_two_tone_mask_of_many_objects(tmp_path, name):
    masks = [MASKS[0] | MASKS[1], *MASKS[2:]]
    path, on = tmp_path / name, CELLS > 0
    if name == "a.npy":
        np.save(path, on)
    else:
        saved(path, scan(on ^ (name == "light.png")))
    with pytest.warns(LabelWarning, match='foreground="objects"'):
        assert_masks(read_shapes(path), [on])
    shapes = read_shapes(path, foreground="objects")
    assert shapes.attributes["area"] == [1200, 644, 120]
    assert_masks(shapes, masks)


def test_objects_may_line_the_border_or_share_a_class(tmp_path):
    blocks = (np.arange(58) % 20 < 18) & (np.arange(58) % 20 < 18)[:, None]
    shapes = read_shapes(saved(tmp_path / "a.png", blocks * np.uint8(255)), foreground="objects")
    assert shapes.attributes["area"] == [324] * 9
    classes = np.array([0, 1, 2, 1, 2], np.uint8)[CELLS]
    assert_masks(read_shapes(saved(tmp_path / "a.png", classes), foreground="objects"), MASKS)


def test_a_micrograph_beside_its_masks(tmp_path):
    noise = np.random.default_rng(0).integers(40, 60, CELLS.shape)
    tiff(tmp_path / "well1.tif", (noise + 900 * (CELLS > 0)).astype(np.uint16))
    saved(tmp_path / "well1_cp_masks.png", CELLS)
    saved(tmp_path / "well1_cp_output.png", scan(LEAF))
    assert read_shapes(tmp_path).ids == [f"well1_cp_masks.png:{n}" for n in (1, 2, 3, 4)]
    tiff(tmp_path / "well2.tif", noise.astype(np.uint16))
    with pytest.warns(UserWarning, match="no _cp_masks, such as well2.tif"):
        assert_masks(read_shapes(tmp_path), MASKS)


@pytest.mark.parametrize("corners", [3, 4, 40])
@pytest.mark.parametrize(("size", "place"), [(1, 0), (0.1, 0.5), (30, 500)])
def test_vertices_as_rows_of_x_y_x_y(tmp_path, corners, size, place):
    rng = np.random.default_rng(0)
    turns = (np.arange(corners) + rng.uniform(0, 0.4, (20, corners))) * 2 * np.pi / corners
    rings = size * np.stack([np.cos(turns), np.sin(turns)], axis=2) * rng.uniform(1, 2, (20, 1, 2))
    rings += place * rng.uniform(0.6, 1.4, (20, 1, 2))
    np.save(tmp_path / "a.npy", flat := rings.reshape(20, -1))
    with pytest.warns(LabelWarning, match="x, y, x, y"):
        assert read_shapes(tmp_path / "a.npy") == list(shapely.polygons(rings))
    with pytest.raises(InputError, match="x, y, x, y"):
        ENCODER.transform(flat)
    with pytest.warns(UserWarning, match="x, y, x, y"):
        ENCODER.transform([flat - min(flat.min(), 0)])


@pytest.mark.parametrize("side", [8, 12, 28, 100])
def test_a_soft_mask_with_no_empty_border_is_no_list_of_vertices(tmp_path, side):
    y, x = np.mgrid[-1 : 1 : side * 1j, -1 : 1 : side * 1j]
    noise = np.random.default_rng(0).random((side, side))
    for soft in (np.exp(-3 * (x - 0.1) ** 2 - 2 * y**2), (np.hypot(x, y) < 0.7) + noise / 9, noise):
        np.save(tmp_path / "a.npy", soft / soft.max())
        np.testing.assert_array_equal(read_shapes(tmp_path / "a.npy"), [soft / soft.max()])


def test_a_damaged_deep_png_is_refused(tmp_path):
    whole = deep_png(tmp_path / "a.png", np.dstack([DEEP] * 3)).read_bytes()
    (tmp_path / "a.png").write_bytes(whole[:-30])
    with pytest.raises(InputError, match="truncated or damaged"):
        read_shapes(tmp_path / "a.png")


def test_a_folder_of_classes_takes_the_same_options(tmp_path):
    dusty = LEAF | ((X > 90) & (Y > 70))
    for name, ink in (("a", dusty), ("b", dusty & (Y > -9) & (X < 97))):
        (tmp_path / name).mkdir()
        saved(tmp_path / name / "1_cp_masks.png", scan(ink))
        saved(tmp_path / name / "1.png", scan(X > Y))
    with pytest.warns(LabelWarning, match='parts="largest"'):
        Folder(tmp_path).load()
    assert_masks(Folder(tmp_path, parts="largest").load().shapes, [LEAF, LEAF & (Y > -9)])
    assert Folder(tmp_path, foreground="objects").load().labels.tolist() == ["a", "a", "b", "b"]
