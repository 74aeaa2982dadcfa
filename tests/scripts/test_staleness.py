"""A stored score is served only while nothing that it depends on has changed."""

import re
import sys

import numpy as np
import pytest

from xshapebench.scripts.storage.store import load_records
from xshapeenc.util import sources

WEIGHED = """
import numpy as np
import shapely
from pathlib import Path
from xshapeenc.contract import ShapeEncoder


class Weighed(ShapeEncoder):
    def __init__(self, length=2, path=None, root=None, cache_dir=None, extras=None):
        self.length, self.path, self.root = length, path, root
        self.cache_dir, self.extras = cache_dir, extras

    def transform(self, shapes):
        with Path("calls.txt").open("a") as calls:
            calls.write("called\\n")
        named = Path(self.path or self.root or self.cache_dir or self.extras["files"][0])
        weight = np.load(named / "w.npy" if named.is_dir() else named)
        shapes = np.array(list(shapes))
        roundness = shapely.area(shapes) / shapely.length(shapes) ** 2
        return np.column_stack([roundness + weight * shapely.area(shapes), np.ones(len(shapes))])
"""


@pytest.fixture
def run(call, plugins, tmp_path, monkeypatch):
    """Run a user's encoder that reads a weight from a file. Returns the scores and the text."""
    monkeypatch.chdir(tmp_path)
    (plugins / f"weighed_{tmp_path.name}.py").write_text(WEIGHED)
    settings = "".join(f"{key}: null\n" for key in ("path", "root", "cache_dir"))
    (plugins / "encoder/weighed.yaml").write_text(
        f"_target_: weighed_{tmp_path.name}.Weighed\n{settings}"
    )
    np.save("a.npy", 0.0)
    np.save("b.npy", 1.0)

    def start(*words):
        status, text = call("run", *words, "--config-dir", plugins)
        assert status == 0, text
        return re.findall(r"map = (\S+)", text), text

    return lambda *words: start(*words, "encoder=weighed", "profile=quick")


def test_every_setting_counts_whatever_its_name(run):
    for name in ("path", "root", "cache_dir"):
        (good, bad), _ = run("-m", f"encoder.{name}=a.npy,b.npy")
        assert float(good) > float(bad) + 0.1
    assert sorted(record.variant for record in load_records("outputs")) == [
        f"encoder.{name}={file}.npy" for name in ("cache_dir", "path", "root") for file in "ab"
    ]


@pytest.mark.parametrize("word", ["encoder.root=kit", "+encoder.extras={files:[kit/w.npy]}"])
def test_a_change_to_a_named_file_repeats_the_run(run, tmp_path, word):
    (tmp_path / "kit").mkdir()
    np.save("kit/w.npy", 0.0)
    before, _ = run(word)
    np.save("kit/w.npy", 0.0)
    assert "already stored" in run(word)[1]
    np.save("kit/w.npy", 1.0)
    after, _ = run(word)
    assert after != before
    (record,) = load_records("outputs")
    assert f"{record.metrics['map']:.4g}" == after[0]


def test_force_calls_the_encoder(run, tmp_path):
    calls = []
    for words in ([], [], ["force=true"]):
        run("encoder.path=a.npy", *words)
        calls.append((tmp_path / "calls.txt").read_text().count("called"))
    assert calls[0] == calls[1] < calls[2]


def test_other_weights_do_not_take_the_stock_row(call, tmp_path):
    call("run", "encoder=clip", f"encoder.path={tmp_path}/mine", f"out={tmp_path}")
    (record,) = load_records(tmp_path)
    assert record.variant == f"encoder.path={tmp_path}/mine"


def test_a_changed_folder_of_images_is_noticed_within_one_process(call, tmp_path):
    from PIL import Image

    def draw(name, height):
        image = np.zeros((20, 20), np.uint8)
        image[2 : 2 + height, 2:18] = 255
        Image.fromarray(image).save(tmp_path / "images" / f"{name}.png")

    (tmp_path / "images").mkdir()
    for name, height in {"bar-1": 3, "bar-2": 4, "box-1": 15, "box-2": 16}.items():
        draw(name, height)
    words = ["run", "dataset=folder", f"dataset.path={tmp_path}/images", f"out={tmp_path}/out"]
    assert "map = 1 " in call(*words)[1]
    draw("bar-2", 14)
    assert "map = 1 " not in call(*words)[1]


FILES = {
    "kit/__init__.py": "SCALE = 1",
    "kit/nets/__init__.py": "",
    "kit/nets/encoder.py": "from . import near\nfrom ..far import x\nimport beside\n"
    "from importlib import import_module\nimport_module('kit.late')",
    "kit/nets/near.py": 'def f():\n    """Old words."""\n    return 1',
    "kit/far.py": "x = 1",
    "kit/late.py": "x = 1",
    "beside.py": "x = 1",
    "kit/bystander.py": "x = 1",
}


@pytest.mark.parametrize(
    ("file", "text", "noticed"),
    [
        ("kit/nets/near.py", "def f():\n    return 2", True),
        ("kit/far.py", "x = 2", True),
        ("kit/late.py", "x = 2", True),
        ("kit/__init__.py", "SCALE = 2", True),
        ("beside.py", "x = 2", True),
        ("kit/bystander.py", "x = 2", False),
        ("kit/nets/near.py", '# Why.\ndef f( ):\n\n    """New words."""\n    return (1)', False),
    ],
)
def test_a_code_version_follows_every_import_and_no_comment(
    tmp_path, monkeypatch, file, text, noticed
):
    versions = []
    for name, files in {"before": FILES, "after": FILES | {file: text}}.items():
        for path, source in files.items():
            (tmp_path / name / path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name / path).write_text(source)
        monkeypatch.syspath_prepend(tmp_path / name)
        versions.append(sources.source_digest("kit.nets.encoder"))
    assert (versions[0] != versions[1]) == noticed
    assert "kit" not in sys.modules


def test_compiling_is_not_counted_as_encoding(call, plugins, tmp_path, monkeypatch):
    """The clocks are made up: each reading takes no time, and the compiler takes 1,000 seconds."""
    clock = [0.0]
    for name in ("process_time", "thread_time"):
        monkeypatch.setattr(f"time.{name}", lambda: clock[0])
    monkeypatch.setattr(sys, "made_up_clock", clock, raising=False)
    (module,) = plugins.glob("*.py")
    slow = """import sys
        from numba import njit
        from numba.extending import overload
        def stub(): pass
        @overload(stub)
        def compiling():
            sys.made_up_clock[0] += 1000
            return lambda: 1
        njit(lambda: stub())()
        sys.made_up_clock[0] += len(shapes)
        shapes = np.array"""
    module.write_text(module.read_text().replace("shapes = np.array", slow))
    call("run", "encoder=simple", "profile=quick", f"out={tmp_path}", "--config-dir", plugins)
    (record,) = load_records(tmp_path)
    assert clock[0] > 1000
    assert record.metrics["encode_seconds"] == 180  # a second for each shape
