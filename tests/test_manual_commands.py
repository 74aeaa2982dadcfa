"""Every command in the manual: it runs as it stands, or else at least its settings exist."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import geopandas
import numpy as np
import pytest
import shapely
from PIL import Image

from xshapebench.corpus.polygons import Polygons
from xshapebench.scripts.cli import _COMMANDS, main
from xshapebench.scripts.engine.cards import catalogue
from xshapebench.scripts.engine.config import compose
from xshapeenc import ShapeIndex, unit_masks

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
REAL = "|".join([*catalogue().suites["shapes20"].names, "shapes7", "shapes20", r"osm\w*"])
NOT_RUN = {
    "real data or a download": rf"\b({REAL}|yan_buildings_distinct|fetch|trc_freeform)\b",
    "a server or a launcher, which test_scale_out.py tries": r"^ui|hydra/launcher",
    "timing": "^benchmark",
    "minutes, and test_publishing.py tries their like": r"^reproduce|^report( \S+=\S+)*$",
    "a user's own configs, which test_project.py and test_suites.py write": "--config-dir",
    "the tutorial's runs, which test_project.py makes": r"^report (?!.*runs=)",
}


def commands():
    blocks = (b for p in PAGES for b in re.findall(r"```sh\n(.*?)```", p.read_text(), re.DOTALL))
    lines = (
        shlex.split(line, comments=True)
        for b in blocks
        for line in b.replace("\\\n", "").split("\n")
    )
    return sorted({" ".join(words[1:]) for words in lines if words[:1] == ["xshapebench"]})


def runs_here(line):
    return not any(re.search(pattern, line) for pattern in NOT_RUN.values())


@pytest.fixture(scope="module")
def users_files(tmp_path_factory):
    """The files that the manual's commands name."""
    folder, data = tmp_path_factory.mktemp("files"), Polygons(count=45).load()
    columns = {"class": data.labels, "type": data.labels, "slide": np.arange(45)}
    cells = geopandas.GeoDataFrame(columns, geometry=list(data.shapes), crs=3414)
    cells.to_csv(folder / "cells.csv", index=False)
    for name in ("cells.geojson", "mine.geojson", "city.gpkg"):
        cells.to_file(folder / name)
    ShapeIndex().fit(data.shapes).save(folder / "city.index")
    for row, mask in enumerate(unit_masks(shapely.convex_hull(data.shapes), 32)):
        place = folder / "masks" / data.labels[row]
        place.mkdir(parents=True, exist_ok=True)
        Image.fromarray(np.pad(mask > 0.5, 4)).save(place / f"{row}.png")
    shutil.make_archive(folder / "silhouettes", "zip", folder / "masks")
    return folder


@pytest.mark.parametrize("line", list(filter(runs_here, commands())))
def test_a_command_runs(line, users_files, tmp_path, monkeypatch, no_workers):
    shutil.copytree(users_files, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", sys.argv)
    fewer = ["rivals=[region_properties]"] if line.startswith("compare") else []
    assert main([*line.split(), *fewer]) == 0


@pytest.mark.parametrize("line", [line for line in commands() if not runs_here(line)])
def test_another_command_names_settings_that_exist(line):
    verb, *words = line.split()
    assert verb in _COMMANDS
    settings = [word for word in words if "=" in word]
    if "-m" in words:
        settings = [word.partition(",")[0] for word in settings]
    if settings and "--config-dir" not in words and verb != "data":
        config = compose(settings)
        assert all((ROOT / f"conf/experiment/{n}.yaml").exists() for n in config.experiments or [])


def test_the_page_of_commands_names_each_and_every_key():
    named = set(re.findall(r"`(\w+)", (ROOT / "docs/commands.md").read_text()))
    assert {*_COMMANDS, *compose([])} <= named
