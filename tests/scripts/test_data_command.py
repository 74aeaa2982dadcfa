import gzip
import hashlib
import io
import re
import sys
import tarfile
import threading
import zipfile
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
import shapely
from PIL import Image
from scipy.io import savemat

from xshapebench.corpus import eth80
from xshapebench.corpus.bbbc010 import BBBC010
from xshapebench.corpus.download import Download
from xshapebench.corpus.mpeg7 import MPEG7
from xshapebench.corpus.trc.dataset import SpeechRoomSet
from xshapebench.corpus.trc.librispeech import utterances
from xshapebench.scripts.commands import data
from xshapebench.scripts.engine.cards import catalogue
from xshapebench.scripts.engine.config import build, compose, options
from xshapeenc.errors import InputError, Unavailable
from xshapeenc.io.archives import members
from xshapeenc.io.layers import read_layer


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.paths.append(self.path)
        body = self.server.files.get(self.path.rpartition("/")[2], self.server.body)
        self.send_response(self.server.first.pop(0) if self.server.first else self.server.status)
        for name, value in self.server.headers.items():
            self.send_header(name, value)
        self.send_header("Content-Length", str(len(body) + self.server.withheld))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch):
    """A server on loopback. Every download goes there, with the real address as its path."""
    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.body, server.files, server.status, server.withheld = b"", {}, 200, 0
    server.first, server.headers = [], {}
    server.url, server.paths = f"http://127.0.0.1:{server.server_port}", []
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    save = Download.save

    def save_from_here(self, url, folder):
        save(self, re.sub("^https://", f"{server.url}/", url), folder)

    monkeypatch.setattr(Download, "save", save_from_here)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def zipped(name="original/apple-1.gif", content="picture"):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


def tarred(*names):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        for name in names:
            info = tarfile.TarInfo(name)
            info.size = 5
            archive.addfile(info, io.BytesIO(b"sound"))
    return buffer.getvalue()


def fetch(name, root, *more):
    return data.main(["fetch", name, f"data_root={root}", *more])


def status(root, name, capsys):
    capsys.readouterr()
    assert data.main(["list", name, f"data_root={root}"]) == 0
    return capsys.readouterr().out.splitlines()[1].split()[1]


def expect_checksum(monkeypatch, kind, checksum):
    monkeypatch.setattr(kind, "downloads", (replace(kind.downloads[0], checksum=checksum),))


def test_a_download_is_checked_listed_and_not_repeated(server, tmp_path, capsys, monkeypatch):
    server.body = zipped()
    expect_checksum(monkeypatch, MPEG7, hashlib.sha256(server.body).hexdigest())
    assert status(tmp_path, "mpeg7", capsys) == "missing"
    assert fetch("mpeg7", tmp_path) == fetch("mpeg7", tmp_path) == 0
    file = tmp_path / "mpeg7" / "MPEG7dataset.zip"
    assert file.read_bytes() == server.body
    assert (status(tmp_path, "mpeg7", capsys), len(server.paths)) == ("present", 1)
    (tmp_path / "plain").touch()
    assert file.stat().st_mode == (tmp_path / "plain").stat().st_mode


@pytest.mark.parametrize("fault", ["truncated", "checksum", "404", "damaged", "points outside"])
def test_a_bad_download_leaves_nothing(server, tmp_path, monkeypatch, fault):
    bodies = {"damaged": b"<html>Sign in</html>", "points outside": zipped("../apple-1.gif")}
    server.body = bodies.get(fault, zipped())
    server.withheld, server.status = 10 * (fault == "truncated"), 404 if fault == "404" else 200
    if fault != "checksum":
        expect_checksum(monkeypatch, MPEG7, None)
    with pytest.raises((Unavailable, InputError), match=fault):
        fetch("mpeg7", tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_busy_server_is_asked_again_but_not_for_ever(server, tmp_path):
    server.body, server.first, server.headers = b"shapes", [503, 429], {"Retry-After": "0"}
    Download("a.csv").save(f"{server.url}/a.csv", tmp_path)
    assert ((tmp_path / "a.csv").read_bytes(), len(server.paths)) == (b"shapes", 3)
    server.status = 503
    with pytest.raises(Unavailable, match="503"):
        Download("a.csv").save(f"{server.url}/a.csv", tmp_path)


@pytest.mark.parametrize("checked", [True, False])
@pytest.mark.parametrize(("name", "packed_again"), [("a.csv", 1), ("a.tgz", 0), ("a.tgz", 1)])
def test_content_encoding_gzip_gives_the_file_itself(server, tmp_path, name, packed_again, checked):
    content = b"shapes" if name == "a.csv" else tarred("sound.flac")
    server.body = gzip.compress(content) if packed_again else content
    server.headers = {"Content-Encoding": "gzip"}
    checksum = hashlib.sha256(content).hexdigest() if checked else None
    Download(name, checksum=checksum).save(f"{server.url}/{name}", tmp_path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [content]


def test_only_the_web_is_a_mirror(tmp_path):
    with pytest.raises(InputError, match="must start with https"):
        fetch("mpeg7", tmp_path, "--url", (tmp_path / "set.zip").as_uri())


def test_our_utterances_are_chosen_all_or_not_at_all(server, tmp_path, capsys, monkeypatch):
    expect_checksum(monkeypatch, SpeechRoomSet, None)
    ours = [f"LibriSpeech/train-clean-100/{i.split('-')[0]}/{i}.flac" for i in utterances()]
    licence, other = "LibriSpeech/LICENSE.TXT", "LibriSpeech/train-clean-100/1/1-2-0003.flac"
    for server.body, cause in [
        (tarred(*ours, "../../../escaped"), "points outside"),
        (tarred(*ours)[:-6], "truncated"),
        (tarred(*ours[1:], other), "lacks 1 of the utterances"),
    ]:
        with pytest.raises(InputError, match=cause):
            fetch("trc", tmp_path / "root")
        assert list(tmp_path.iterdir()) == []
    server.body = tarred(licence, other, *ours)
    fetch("speech", tmp_path)
    kept = {file for file in tmp_path.rglob("*") if file.is_file()}
    assert kept == {tmp_path / "speech" / name for name in [licence, *ours]}
    assert status(tmp_path, "trc", capsys) == "present"


def test_the_utterances_are_those_of_the_published_runs(data_root):
    assert sorted(utterances()) == sorted(f.stem for f in (data_root / "speech").rglob("*.flac"))


@pytest.mark.parametrize(
    ("name", "files", "address"),
    [
        ("yan_buildings", "yan_buildings/*", "PolyMP/9f8755c7.*/data/OSMDataset/data/test_5010"),
        ("osteosarcoma", "osteosarcoma/*", "geomstats/1746a38b.*/datasets/data/cells/[a-z_]+.txt"),
        ("caltech101_silhouettes", "caltech*/*", "Assignment/1e0f904b.*/datasets/caltech101"),
        ("osm_manhattan", "osm/manhattan.*", "Thesis/7a1514a4[0-9a-f]+/manhattan.osm.pbf"),
    ],
)
def test_unchanged_files_pass_their_checksums(server, tmp_path, data_root, name, files, address):
    server.files = {file.name: file.read_bytes() for file in data_root.glob(files)}
    fetch(name, tmp_path)
    assert {file.name: file.read_bytes() for file in tmp_path.glob(files)} == server.files
    assert all(re.search(address, path) for path in server.paths)


def test_several_files_come_all_or_not_at_all(server, tmp_path, data_root):
    server.files = {"cells.txt": (data_root / "osteosarcoma" / "cells.txt").read_bytes()}
    with pytest.raises(Unavailable, match=r"cell_lines\.txt has the wrong checksum"):
        fetch("osteosarcoma", tmp_path, "--url", f"{server.url}/mirror/")
    assert server.paths == ["/mirror/cells.txt", "/mirror/cell_lines.txt"]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.filterwarnings("ignore:.*cannot be compared with published")
def test_archives_are_checked_by_md5_or_by_their_masks(server, tmp_path, monkeypatch):
    picture = io.BytesIO()
    Image.fromarray(np.eye(8, dtype=bool)).save(picture, "PNG")
    server.body = zipped("A01_01_ground_truth.png", picture.getvalue())
    with pytest.raises(Unavailable, match="checksum"):
        fetch("bbbc010", tmp_path)
    expect_checksum(monkeypatch, BBBC010, f"md5:{hashlib.md5(server.body).hexdigest()}")
    fetch("bbbc010", tmp_path)
    assert BBBC010(tmp_path / "bbbc010").load().ids.tolist() == ["A01_01"]

    server.body = zipped("ETH-80-9243466/1/1/maps/apple1-000-000-map.png", picture.getvalue())
    with pytest.raises(Unavailable, match="other masks"):
        fetch("eth80", tmp_path)
    (tmp_path / "mock.zip").write_bytes(server.body)
    monkeypatch.setattr(eth80, "_FINGERPRINT", eth80.ETH80(tmp_path / "mock.zip").fingerprint())
    fetch("eth80", tmp_path)
    assert eth80.ETH80(tmp_path / "eth80").load().groups.tolist() == ["apple1"]


NEW_SET = """
import numpy as np
import shapely

from xshapebench.corpus.base import LabelledShapes
from xshapebench.corpus.download import Download
from xshapebench.corpus.files import FileSet


class Leaves(FileSet):
    title, credit = "Leaves", "A. Gardener (2020); CC0"
    downloads = (Download("leaves.txt", "{url}/leaves.txt", "{checksum}"),)

    def _read(self):
        labels, outlines = np.loadtxt(self._files()[0], str, delimiter=";").T
        return LabelledShapes(shapely.from_wkt(outlines), labels, np.arange(2).astype(str))
"""


def test_a_new_data_set_is_its_module_and_its_yaml(server, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    server.body = b"oak;POLYGON ((0 0, 1 0, 0 1, 0 0))\nash;POLYGON ((0 0, 3 0, 0 1, 0 0))\n"
    conf, checksum = tmp_path / "conf", hashlib.sha256(server.body).hexdigest()
    (conf / "dataset").mkdir(parents=True)
    (conf / "new_leaves.py").write_text(NEW_SET.format(url=server.url, checksum=checksum))
    config = "_target_: new_leaves.Leaves\npath: ${data_root}/leaves\n"
    (conf / "dataset" / "leaves.yaml").write_text(config)
    (conf / "dataset" / "broken.yaml").write_text("_target_: new_leaves.Twigs\n")
    root, folder = f"data_root={tmp_path}", ["--config-dir", str(conf)]
    data.main([root, *folder])
    states = dict(line.split()[:2] for line in capsys.readouterr().out.splitlines()[1:])
    assert set(states) == {
        *options("dataset"),
        "leaves",
        "broken",
        "resnet18",
        "vit",
        "dinov2",
        "clip",
    }
    expected = {"leaves": "missing", "eth80": "missing", "city": "generated", "folder": "yours"}
    assert {name: states[name] for name in expected} == expected
    assert [name for name in states if states[name] == "faulty"] == ["broken"]
    fetch("leaves", tmp_path, *folder)
    assert "A. Gardener" in capsys.readouterr().out
    leaves = build(compose(["dataset=leaves", root], str(conf)).dataset)
    assert leaves.load().labels.tolist() == ["oak", "ash"]


@pytest.mark.parametrize("name", ["city", "folder"])
def test_what_cannot_be_fetched_says_why(tmp_path, name):
    with pytest.raises(InputError, match="nothing to fetch"):
        fetch(name, tmp_path)


def test_a_source_without_an_address_says_what_to_do_or_takes_a_mirror(server, tmp_path, capsys):
    with pytest.raises(Unavailable, match=r"10.17632/wzr2yv7r53.1 into .*mendeley"):
        fetch("mendeley", tmp_path)
    server.body = zipped("output/Star_1.png")
    fetch("mendeley", tmp_path, "--url", server.url)
    assert status(tmp_path, "mendeley", capsys) == "present"


def test_an_extract_becomes_the_citys_file(server, tmp_path, data_root):
    server.body = (data_root / "osm" / "manhattan.osm.pbf").read_bytes()
    fetch("osm_newyork", tmp_path)
    ((ids, shapes, crs),) = read_layer(tmp_path / "osm" / "newyork.gpkg.zip")
    assert (len(ids), crs) == (7996, "EPSG:4326")  # two of its 7,998 are not even rings
    assert not shapely.is_missing(shapes).any()
    with pytest.raises(InputError, match="no buildings within"):
        fetch("osm_singapore", tmp_path)


@pytest.mark.parametrize("weights", ["model.safetensors", "pytorch_model.bin", None])
def test_weights_come_from_the_hub_in_one_format(tmp_path, monkeypatch, weights):
    asked = []

    def snapshot_download(model, revision, allow_patterns):
        asked.append((model, revision))
        if weights is None:
            raise ConnectionError("offline\nand a long story")
        for name in {"config.json", "pytorch_model.bin", weights} & set(allow_patterns):
            (tmp_path / name).touch()
        return str(tmp_path)

    monkeypatch.setattr(
        pytest.importorskip("huggingface_hub"), "snapshot_download", snapshot_download
    )
    if weights is None:
        with pytest.raises(Unavailable, match=r"resnet18.a1_in1k: offline$"):
            fetch("resnet18", tmp_path)
    else:
        fetch("resnet18", tmp_path)
        assert {file.name for file in tmp_path.iterdir()} == {"config.json", weights}
        assert asked[0] == ("timm/resnet18.a1_in1k", "491b427b45c94c7fb0e78b5474cc919aff584bbf")
        fetch("resnet18", tmp_path, "encoder.model=microsoft/resnet-18")
        assert asked[-1] == ("microsoft/resnet-18", None)


@pytest.mark.parametrize("words", [["fetch", "mpeg"], ["fetch"]])
def test_a_misspelt_name_gets_the_choices(words):
    with pytest.raises(InputError, match="mendeley_9k, molars, mpeg7"):
        data.main(words)


@pytest.mark.filterwarnings("ignore:.*cannot be compared with published")
def test_a_suite_is_fetched_past_its_failures_and_then_only_those_again(
    server, tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr(Download, "_has_checksum", lambda self, file: self.name != "molars.rda")
    mask = io.BytesIO()
    Image.fromarray(np.eye(8, dtype=bool)).save(mask, "PNG")
    server.body = zipped("Dataset 1/001.png", mask.getvalue())
    # One is damaged, Mendeley has no address, and four archives are checked by their shapes.
    failed = "white_cell_nuclei, stone_tools, molars, eth80, sysu_vehicles, mendeley_9k"
    for fetched in ("is now at", "is already at"):
        server.paths.clear()
        with pytest.raises(Unavailable, match=f"^6 of 20 could not be fetched: {failed}$"):
            fetch("shapes20", tmp_path)
        printed = capsys.readouterr().out
        assert printed.count(fetched) == len(list(tmp_path.iterdir())) == 14
        assert re.search("molars was not fetched: .*/data/molars.rda has the wrong check", printed)
    assert len(server.paths) == 5


def as_github_packs(repacked):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for member in members(repacked):
            archive.writestr(f"repository-0123abc/{member.name}", member.read())
    return buffer.getvalue()


def test_the_real_files_pass_their_checks(server, tmp_path, data_root):
    """But for the stone tools, whose check decodes 1,500 large pictures."""
    suites = catalogue().suites
    names = set(suites["shapes20"].names) - {*suites["shapes7"].names, "stone_tools"}
    for name in sorted(names):
        files = build(compose([f"dataset={name}"]).dataset).downloads
        there = list((data_root / name).iterdir())
        server.files = {file.name: file.read_bytes() for file in there}
        for repacked in (file for file in there if file.name.endswith(".tar.xz")):
            server.files |= {m.name.rpartition("/")[2]: m.read() for m in members(repacked)}
            server.body = as_github_packs(repacked)
        server.body = server.files.get(files[0].name, server.body)
        assert fetch(name, tmp_path) == 0
        assert {file.name for file in (tmp_path / name).iterdir()} == {file.name for file in files}


@pytest.mark.filterwarnings("ignore:.*cannot be compared with published")
def test_an_archive_with_other_shapes_is_refused(server, tmp_path):
    stream = io.BytesIO()
    savemat(stream, {"object": {"obj_contour": np.array([[0.0, 4, 4], [0, 0, 3]])}})
    server.body = zipped("repository/car/annotations/a.mat", stream.getvalue())
    with pytest.raises(Unavailable, match="other shapes than those of SYSU vehicles"):
        fetch("sysu_vehicles", tmp_path)
    assert list(tmp_path.iterdir()) == []
