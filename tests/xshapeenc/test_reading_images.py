import io
import tarfile
import zipfile

import numpy as np
import pytest
import shapely
from PIL import Image

from xshapeenc.errors import InputError
from xshapeenc.io.reading import read_shapes
from xshapeenc.method.encoder import XShapeEnc

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

MASK = np.zeros((60, 80), dtype=bool)
MASK[9:50, 11:30] = MASK[35:50, 30:67] = True
MASK[20:27, 17:23] = False


def painted(off, on, mask=MASK, dtype=np.uint8):
    return Image.fromarray(np.array([off, on], dtype=dtype)[mask.astype(int)])


def paletted(palette, mask):
    image = painted(0, 1, mask).convert("P")
    image.putpalette(palette)
    return image


def exif(orientation):
    tags = Image.Exif()
    tags[0x0112] = orientation
    return tags


def saved(path, image, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    image.save(path, **options)
    return path


FORMS = {
    "light on dark.png": (painted(0, 255), {}),
    "dark on light.BMP": (painted(255, 0), {}),
    "zero and one.png": (painted(0, 1), {}),
    "swapped palette.gif": (paletted([255] * 3 + [0] * 3, ~MASK), {}),
    "1-bit.png": (Image.fromarray(MASK), {}),
    "1-bit.pbm": (Image.fromarray(MASK), {}),
    "16-bit.png": (painted(300, 40_000, dtype=np.uint16), {}),
    "float.tif": (painted(0.0, 0.9, dtype=np.float32), {}),
    "alpha only.png": (painted((9, 9, 9, 0), (9, 9, 9, 255)), {}),
    "opaque alpha.png": (painted((0, 0, 0, 255), (9, 90, 9, 255)), {}),
    "transparent index.gif": (paletted([0] * 6, MASK), {"transparency": 0}),
    "equal grey.png": (painted((255, 0, 0), (0, 130, 0)), {}),
    "equal grey.jpg": (painted((255, 0, 0), (0, 130, 0)), {"quality": 90, "subsampling": 0}),
    "noise.jpeg": (painted(255, 0), {"quality": 40}),
    "cmyk.jpg": (painted(255, 0).convert("CMYK"), {}),
    "turned.jpg": (painted(0, 255, np.rot90(MASK)), {"exif": exif(6)}),
    "turned.png": (painted(0, 255, np.rot90(MASK, -1)), {"exif": exif(8)}),
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_of_an_image_gives_the_same_mask(tmp_path, name):
    image, options = FORMS[name]
    shapes = read_shapes(saved(tmp_path / name, image, **options))
    assert (shapes.ids, shapes[0].dtype) == ([name], bool)
    np.testing.assert_array_equal(shapes[0], MASK)


def test_padding_and_cropping_keep_the_code(tmp_path):
    y, x = np.mgrid[-20:21, -30:31]
    oval = (x / 30.4) ** 2 + (y / 20.4) ** 2 <= 1  # touches all four sides, and fills most of it
    for i, mask in enumerate([oval, np.pad(oval, 9), np.pad(oval, ((0, 50), (3, 0)))]):
        saved(tmp_path / f"{i}.png", painted(0, 255, mask))
        saved(tmp_path / f"{i}-dark.png", painted(255, 0, np.pad(mask, i)))
    codes = XShapeEnc(length=32).transform(read_shapes(tmp_path))
    np.testing.assert_allclose(codes, codes[[0] * 6], atol=1e-9)


@pytest.mark.parametrize("dark", [False, True])
def test_a_doubtful_foreground_names_the_option(tmp_path, dark):
    cropped = MASK[9:50, 11:67]
    path = saved(tmp_path / "a.png", painted(255 * dark, 255 * (not dark), cropped))
    with pytest.raises(InputError, match=r"a.png .*foreground option"):
        read_shapes(path)
    for option in ("dark" if dark else "light", "outer"):
        np.testing.assert_array_equal(read_shapes(path, foreground=option)[0], cropped)


def test_a_third_tone_is_not_dropped_silently(tmp_path):
    pixels = MASK * np.uint8(255)
    pixels[5:25, 50:70] = 90
    with pytest.raises(InputError, match="more than two tones"):
        read_shapes(saved(tmp_path / "a.png", Image.fromarray(pixels)))


@pytest.fixture
def folder(tmp_path):
    root = tmp_path / "mes données"
    saved(root / "b" / "été 1.PNG", painted(0, 255))
    saved(root / "a.gif", painted(0, 255, MASK.T))
    (root / "__MACOSX").mkdir()
    for litter in ("Thumbs.db", ".DS_Store", "._a.gif", "__MACOSX/a.gif", "README.txt", "x.csv"):
        (root / litter).write_text("litter")
    return root


def packed(path, folder):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w") as archive:
            for file in folder.rglob("*"):
                archive.write(file, file.relative_to(folder.parent))
    else:
        with tarfile.open(path, f"w:{path.suffix[1:].replace('tar', '')}") as archive:
            archive.add(folder, "./top")
    return path


@pytest.mark.parametrize("name", [None, "a.zip", "a.tar", "a.tar.gz", "a.tar.xz"])
def test_folders_and_archives_agree_and_litter_is_ignored(folder, name):
    shapes = read_shapes(packed(folder.parent / name, folder) if name else folder)
    assert shapes.ids == ["a.gif", "b/été 1.PNG"]
    assert np.array_equal(shapes[0], MASK.T) and np.array_equal(shapes[1], MASK)


@pytest.mark.parametrize("name", ["a.zip", "a.tar", "a.tar.gz", "a.tar.xz"])
def test_a_truncated_archive_is_refused(folder, name):
    path = packed(folder.parent / name, folder)
    whole = path.read_bytes()
    for size in (0, 100, 1536) if name == "a.tar" else (0, len(whole) // 2, len(whole) - 4):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match="truncated or damaged"):
            read_shapes(path)


@pytest.mark.parametrize("member", ["../a.png", "a/../../a.png", "/a.png", "..\\a.png", "C:/a.png"])
def test_a_member_outside_the_archive_is_refused(tmp_path, member):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(member, "x")
    with tarfile.open(tmp_path / "a.tar", "w") as archive:
        archive.addfile(tarfile.TarInfo(member), io.BytesIO())
    for name in ("a.zip", "a.tar"):
        with pytest.raises(InputError, match="points outside"):
            read_shapes(tmp_path / name)


@pytest.mark.parametrize("cause", ["is blank", "truncated", "not an image", "frames", "the limit"])
def test_a_bad_image_is_named_or_skipped(folder, cause):
    bad = folder / "a0.png"
    if cause == "is blank":
        Image.new("L", (9, 9)).save(bad)
    elif cause == "frames":
        painted(0, 255).save(bad, save_all=True, append_images=[painted(255, 0)])
    elif cause == "the limit":
        bad.write_bytes(b"P5 9000 9000 255 ")
    else:
        whole = (folder / "b" / "été 1.PNG").read_bytes()
        bad.write_bytes(whole[:70] if cause == "truncated" else b"text")
    with pytest.raises(InputError, match=f"a0.png .*{cause}"):
        read_shapes(folder)
    with pytest.warns(UserWarning, match="skipped 1 of 3"):
        assert read_shapes(folder, skip=True).ids == ["a.gif", "b/été 1.PNG"]


@pytest.mark.parametrize(
    "array",
    [
        MASK,
        MASK[None] * 0.5,
        MASK[None, None].astype(">i2"),
        np.asfortranarray(MASK[None, ..., None]),
    ],
)
def test_npy_masks(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    (mask,) = read_shapes(tmp_path / "a.npy")
    np.testing.assert_array_equal(mask, array.squeeze())


def test_npy_vertices(tmp_path):
    np.save(tmp_path / "a.npy", [[(0, 0), (4, 0), (0, 3)], [(0, 0), (np.nan, 0), (0, 3)]])
    with pytest.warns(UserWarning, match="'1' has a NaN"):
        shapes = read_shapes(tmp_path / "a.npy", skip=True)
    assert shapes == [shapely.Polygon([(0, 0), (4, 0), (0, 3)])]


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.array([MASK, MASK * 0]), "index 1 is an empty mask"),
        (np.array([MASK, MASK * np.nan]), "index 1 has a NaN"),
        (np.array([{}, {}]), "pickled"),
        (np.arange(5), "not masks"),
        (np.zeros((0, 5, 5)), "no usable shape"),
    ],
)
def test_bad_npy_files(tmp_path, array, cause):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=cause):
        read_shapes(tmp_path / "a.npy")
