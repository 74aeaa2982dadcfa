import csv
import subprocess
import sys

import pytest

from xshapebench.scripts.cli import main

PLUGIN = """
import os
import numpy as np
import shapely
from xshapeenc.contract import ShapeEncoder


class Simple(ShapeEncoder):
    def __init__(self, length=3, power=1.0, fault=None):
        self.length, self.power, self.fault = length, power, fault

    def transform(self, shapes):
        if self.fault == "raise":
            raise RuntimeError("=broken <on> purpose")
        if self.fault == "die":
            os._exit(9)
        shapes = np.array(list(shapes))
        roundness = shapely.area(shapes) / shapely.length(shapes) ** 2
        return np.column_stack([roundness**self.power, roundness, np.ones(len(shapes))])
"""


@pytest.fixture
def plugins(tmp_path):
    """A user's config folder, with an encoder that costs nothing and a way to add experiments."""
    folder = tmp_path / "plugins"
    (folder / "encoder").mkdir(parents=True)
    (folder / "experiment").mkdir()
    module = f"simple_{tmp_path.name}"  # unique, since tests share a process
    (folder / f"{module}.py").write_text(PLUGIN)
    (folder / "encoder/simple.yaml").write_text(
        f"_target_: {module}.Simple\npower: 1.0\nfault: null\n"
    )
    return folder


@pytest.fixture
def call(capfd, monkeypatch):
    """Run the command in this process. Returns its status and all that it printed."""
    monkeypatch.setattr(sys, "argv", sys.argv)

    def run(*words):
        status = main([str(word) for word in words])
        return status, "".join(capfd.readouterr())

    return run


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing each run's figure takes longer than a small run."""
    monkeypatch.setattr("xshapebench.scripts.report.publishing.attach_figures", lambda *_: None)


@pytest.fixture
def command():
    """Start the command in a process of its own."""

    def start(*words, **options):
        line = [sys.executable, "-m", "xshapebench.scripts", *map(str, words)]
        return subprocess.Popen(
            line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options
        )

    return start


@pytest.fixture
def rows_of():
    """The rows of metrics.csv that must repeat from run to run."""

    def read(out):
        with (out / "metrics.csv").open(newline="") as stream:
            return [r for r in csv.DictReader(stream) if not r["metric"].endswith("_seconds")]

    return read
