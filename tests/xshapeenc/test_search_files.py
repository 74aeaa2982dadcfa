"""A saved index opens whole, or is refused with its cause."""

import io
import json
import sys
import zipfile

import numpy as np
import pytest
import shapely

from xshapeenc import InputError, ShapeEncoder, ShapeIndex, XShapeEnc, load_codes
from xshapeenc.io.codes import write_codes

SHAPES = [shapely.box(x, 0, x + 1, 2 + x % 7) for x in range(12)]
CODES = np.random.default_rng(0).normal(size=(60, 6))[np.arange(70) % 60]
IDS = ["007", "=1+1", "18446744073709551615", 'a"\n\udcff', *"abcdefgh"]


class Bounds(ShapeEncoder):
    weights = np.ones(4)

    def transform(self, shapes):
        return shapely.bounds(shapes) * self.weights


def same(a, b):
    return all(map(np.array_equal, a, b))


def rewrite(path, name, change):
    """Change one member of an index, with a sound checksum."""
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    members[name] = change(members[name])
    with zipfile.ZipFile(path, "w") as archive:
        for member, content in members.items():
            archive.writestr(member, content)


def edit_header(path, **changes):
    rewrite(path, "shape_index.json", lambda text: json.dumps(json.loads(text) | changes))


def as_npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


@pytest.fixture
def path(tmp_path):
    ShapeIndex().fit_codes(CODES).save(tmp_path / "saved.index")
    return tmp_path / "saved.index"


@pytest.mark.parametrize("rerank", [False, True])
@pytest.mark.parametrize("approximate", [False, True])
@pytest.mark.parametrize("count", [0, 1, 70])
def test_it_answers_the_same_after_loading(tmp_path, rerank, approximate, count):
    if approximate:
        pytest.importorskip("usearch")
    index = ShapeIndex(None, rerank, approximate).fit_codes(CODES[:count])
    index.save(path := tmp_path / "any name")
    again = ShapeIndex.load(path)
    assert same(index.search(), again.search()) and again.recall == index.recall
    assert same(index.search_codes(CODES + 1), again.search_codes(CODES + 1))
    assert [*tmp_path.iterdir()] == [path]


def test_our_encoder_comes_back_with_what_it_was_fitted_to(tmp_path):
    index = ShapeIndex(XShapeEnc(64, mode="joint")).fit(SHAPES, IDS)
    index.save(path := tmp_path / "index")
    for encoder in (None, XShapeEnc(64, mode="joint")):
        again = ShapeIndex.load(path, encoder)
        assert again.ids == IDS and same(again.search(SHAPES[3:5]), index.search(SHAPES[3:5]))


def test_another_encoder_is_refused(tmp_path, monkeypatch):
    ShapeIndex(XShapeEnc(64)).fit(SHAPES).save(path := tmp_path / "index")
    for other, cause in [(Bounds(), "those of Bounds"), (XShapeEnc(64, lam=0.1), "lam=0.1")]:
        with pytest.raises(InputError, match=cause):
            ShapeIndex.load(path, other)
    monkeypatch.setattr(XShapeEnc, "output_version", 99)
    with pytest.raises(InputError, match="output_version=99"):
        ShapeIndex.load(path)


def test_a_users_encoder_must_be_given_and_must_give_the_same_codes(tmp_path):
    ShapeIndex(Bounds()).fit(SHAPES).save(path := tmp_path / "index")
    assert ShapeIndex.load(path, Bounds()).search(SHAPES[5:6], 1)[0] == 5
    with pytest.raises(InputError, match="Bounds, and cannot encode"):
        ShapeIndex.load(path).search(SHAPES)
    (edited := Bounds()).weights = np.arange(4)
    with pytest.raises(InputError, match="its weights"):
        ShapeIndex.load(path, edited)


def test_a_file_of_codes_brings_its_encoder(tmp_path):
    def stored(lam):
        made = {"class": "xshapeenc.XShapeEnc", "parameters": {"length": 64, "lam": lam}}
        batch = list("abcdefghijkl"), XShapeEnc(64, lam=lam).transform(SHAPES)
        write_codes(path := tmp_path / f"{lam}.npy", [batch], lambda: {"encoder": made})
        return load_codes(path)

    index = ShapeIndex().fit_codes(stored(0.2))
    assert index.ids[index.search(SHAPES[5:6], 1)[0][0, 0]] == "f"
    with pytest.raises(InputError, match=r"lam=0\.2, and the queries .* lam=0\.3"):
        index.search_codes(stored(0.3))


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("planted.Encoder", {}),
        ("xshapebench.baselines.adapters.Function", {"function": "planted.describe"}),
        ("xshapebench.baselines.precomputed.Precomputed", {"path": "planted"}),
        ("xshapeenc.XShapeEnc", {"mode": {"_target_": "planted.Encoder"}}),
    ],
)
def test_nothing_that_a_file_names_is_imported(path, monkeypatch, name, parameters):
    (path.parent / "planted.py").write_text("")
    monkeypatch.syspath_prepend(path.parent)
    edit_header(path, encoder={"class": name, "parameters": parameters})
    with pytest.raises(InputError, match="cannot encode"):
        ShapeIndex.load(path).search(SHAPES)
    assert "planted" not in sys.modules


def test_a_later_format_and_other_files_are_refused(path):
    edit_header(path, format_version=2)
    np.savez(other := path.with_name("other.npz"), CODES)
    causes = {path: "version 2: upgrade", other: "not an index", path.parent: "no index at"}
    for file, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            ShapeIndex.load(file)


@pytest.mark.parametrize(
    ("name", "array"),
    [
        ("others", np.full((60, 15), 60, np.int32)),
        ("node", np.full(70, -1)),
        ("unit", np.full((60, 6), np.nan, np.float32)),
        ("unit", np.array([[print]])),
        ("mean", np.zeros(5)),
    ],
)
def test_arrays_that_do_not_fit_are_refused(path, name, array):
    rewrite(path, f"{name}.npy", lambda _: as_npy(array))
    with pytest.raises(InputError, match=f"damaged.*{name}"):
        ShapeIndex.load(path)


def test_no_cut_or_changed_byte_gives_other_hits(path):
    whole, expected, refused = path.read_bytes(), ShapeIndex.load(path).search(), 0
    for place in [*range(0, len(whole), 197), *range(len(whole) - 400, len(whole), 7)]:
        flipped = whole[:place] + bytes([whole[place] ^ 0x41]) + whole[place + 1 :]
        for content in (whole[:place], flipped):
            path.write_bytes(content)
            try:
                assert same(ShapeIndex.load(path).search(), expected)
            except InputError:
                refused += 1
    assert refused > 150


def test_a_failed_save_leaves_the_old_index(path, monkeypatch):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    before = path.read_bytes()
    monkeypatch.setattr(np.lib.format, "write_array", full)
    with pytest.raises(InputError, match="No space left"):
        ShapeIndex().fit_codes(CODES[:5]).save(path)
    assert path.read_bytes() == before and [*path.parent.iterdir()] == [path]


def test_an_approximate_index_of_another_metric_is_refused_and_none_is_needed(path, monkeypatch):
    other = pytest.importorskip("usearch.index").Index(ndim=6, metric="ip", dtype="bf16")
    other.add(np.arange(60), CODES[:60])
    (index := ShapeIndex(rerank=False, approximate=True).fit_codes(CODES)).save(path)
    rewrite(path, "approximate.usearch", lambda _: bytes(other.save()))
    with pytest.raises(InputError, match="metric"):
        ShapeIndex.load(path)
    monkeypatch.setitem(sys.modules, "usearch", None)
    with pytest.warns(UserWarning, match="searched exactly"):
        assert same(ShapeIndex.load(path).search(), index.search())
