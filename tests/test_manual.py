"""The manual: its examples run as they stand, its reference is current, and its links lead on."""

import re
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
import shapely
from markdown_it import MarkdownIt
from PIL import Image
from sklearn.metrics import adjusted_rand_score

import xshapeenc
from _renew.headlines import filled
from _renew.pictures import run_example
from _renew.reference import reference

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]


def example(name, folder):
    """An example's variables, once its picture has been compared with the committed one."""
    names = run_example(DOCS / f"examples/{name}.md", folder)
    # Coarsely, since fonts and rounding differ between machines.
    drawn, shown = (
        np.asarray(Image.open(place / f"{name}.png").convert("L").reduce(20), float)
        for place in (folder, DOCS / "examples")
    )
    assert abs(drawn - shown).mean() < 4, "run `python docs/renew.py pictures`"
    return SimpleNamespace(**names)


def test_the_clusters_of_cells_are_the_generated_kinds(tmp_path):
    made = example("cells", tmp_path)
    assert made.codes.shape == (64, 512)
    assert adjusted_rand_score(made.kinds, made.clusters) == 1


def test_a_building_in_degrees_finds_its_own_kind(tmp_path):
    made = example("buildings", tmp_path)
    assert made.town.crs.is_geographic
    assert made.town.letter[[made.query, *made.matches.index]].tolist() == ["U"] * 8
    in_metres = list(made.town.to_crs("+proj=aeqd +lat_0=60 +lon_0=10").geometry)
    cosines = (made.codes.to_numpy() * made.encoder.transform(in_metres).to_numpy()).sum(axis=1)
    assert np.median(cosines) > 0.999


def test_the_network_learns_outlines_through_the_code(tmp_path):
    made = example("torch", tmp_path)
    assert len(made.iou) == 200
    assert made.iou.mean() == pytest.approx(0.87, abs=0.02)
    discs = shapely.buffer(shapely.Point(0, 0), np.linspace(0.4, 0.8, 9))[:, None]
    shared = shapely.area(shapely.intersection(discs, made.true))
    unions = shapely.area(discs) + shapely.area(made.true) - shared
    assert (shared / unions).mean(axis=1).max() == pytest.approx(0.73, abs=0.005)


def test_the_reference_is_current_and_whole():
    page = (DOCS / "reference.md").read_text(encoding="utf-8")
    current = page == reference()
    assert current, "docs/reference.md is out of date: run `python docs/renew.py`"
    assert set(re.findall(r"^### `(\w+)`", page, re.MULTILINE)) >= set(xshapeenc.__all__)


@pytest.mark.parametrize("page", ["README.md", "docs/results.md"])
def test_headline_figures_are_those_of_the_published_runs(page):
    text = (ROOT / page).read_text(encoding="utf-8")
    assert filled(text) == text, "run `python docs/renew.py`"
    altered = re.sub(r"(-->[^<]*?\d\.\d)\d*", r"\g<1>55555", text, count=1)
    assert altered != text == filled(altered)


@cache
def parsed(page):
    """A page's links, and the anchors that GitHub gives its headings."""
    tokens = MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))
    links, anchors = [], []
    for before, token in pairwise(tokens):
        inner = token.children or []
        links += [t.attrs[key] for t in inner for key in ("href", "src") if key in t.attrs]
        if before.type == "heading_open":
            words = "".join(t.content for t in inner).lower()
            anchors.append(re.sub(r"[^\w -]", "", words).replace(" ", "-"))
    return links, anchors


def broken_links(page):
    for link in parsed(page)[0]:
        address = urlsplit(link)
        if address.scheme:
            continue
        target = page.parent / unquote(address.path) if address.path else page
        anchor = unquote(address.fragment) if target.suffix == ".md" else ""
        if not target.exists() or (anchor and anchor not in parsed(target)[1]):
            yield unquote(link)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_relative_link_resolves(page):
    assert list(broken_links(page)) == []


def test_a_broken_link_is_found(tmp_path):
    (tmp_path / "a.md").write_text(
        "# What `β` does, here\n\n[1](#what-β-does-here) [2](a.md#gone) ![3](b.png) "
        "[4](https://example.org/x)\n\n```\n# gone\n[5](c.md)\n```\n",
        encoding="utf-8",
    )
    assert list(broken_links(tmp_path / "a.md")) == ["a.md#gone", "b.png"]


def test_the_index_lists_every_page():
    listed = {link.partition("#")[0] for link in parsed(DOCS / "README.md")[0]}
    pages = {page.relative_to(DOCS).as_posix() for page in DOCS.rglob("*.md")}
    assert pages - listed == {"README.md"}


def test_the_manual_names_every_encoder():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    configs = [path.stem for path in (ROOT / "conf/encoder").glob("*.yaml")]
    assert len(configs) > 30
    assert [name for name in configs if not re.search(rf"[`=]{name}[` ]", text)] == []
