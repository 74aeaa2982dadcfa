"""The package as users get it, and the examples in the docs."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from xshapebench.scripts.storage.archive import read_runs

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/library.md"])
def test_python_examples_run(page):
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert names["codes"].shape[1] == 512
    if "loss" in names:
        assert names["loss"] < 1e-3


@pytest.fixture
def tutorial(tmp_path):
    """The page on adding a baseline, once the files that it shows are written."""
    page = "docs/adding-a-baseline.md"
    (tmp_path / "mine/encoder").mkdir(parents=True)
    shown = r"^`(mine/[\w/.]+)`[^`]*:\n\n```\w+\n(.*?)```"
    for name, text in re.findall(shown, (ROOT / page).read_text(), re.DOTALL | re.MULTILINE):
        (tmp_path / name).write_text(text)
    return page


def test_the_tutorial_works_outside_the_checkout(tutorial, tmp_path):
    page = tutorial
    words = blocks(page, "sh")[0].split()[1:]
    line = [sys.executable, "-m", "xshapebench.scripts", *words]
    text = subprocess.check_output(line, cwd=tmp_path, text=True)
    assert "radii keeps the contract" in text
    assert re.search(r"\d\* radii \(this run\)", text)
    assert re.search(r"xshapeenc_mag .* beyond noise", text)
    for suffix in ("md", "tex", "csv"):
        assert "radii (this run)" in (tmp_path / f"outputs/compare_radii.{suffix}").read_text()

    subprocess.run([*line[:3], *blocks(page, "sh")[1].split()[1:]], cwd=tmp_path, check=True)
    table = (tmp_path / "outputs/tables/retrieval_details.tex").read_text()
    assert re.search(r"radii\W* & \S*\d\.\d{3}", table)
    assert re.search(r"ShapeContexts\S* & \S*\d\.\d{3}", table)


def test_the_tutorials_other_encoders_keep_the_contract(tutorial, tmp_path):
    from xshapebench.scripts.engine.config import compose, resolved
    from xshapebench.scripts.engine.contract_check import check_contract, misses_small_shapes
    from xshapebench.scripts.engine.encoders import make_encoder

    (tmp_path / "mine/encoder/mixed.yaml").write_text("_target_: mixed.MixedRings")
    net, rings, mixed = (
        make_encoder(resolved(compose([f"encoder={name}"], str(tmp_path / "mine")).encoder))
        for name in ("net", "rings", "mixed")
    )
    assert [check_contract(encoder) for encoder in (net, rings, mixed)] == [[], [], []]
    assert net.width == 128 and mixed.capabilities.trainable and misses_small_shapes(rings)


def test_published_tables_come_back_from_the_published_runs(tmp_path):
    from xshapebench.scripts.report.build import build_report

    tables = sorted((ROOT / "results/tables").glob("*.md"))
    build_report(read_runs(), tmp_path, [table.stem for table in tables])
    assert len(tables) >= 6
    for table in tables:
        assert (tmp_path / "tables" / table.name).read_text() == table.read_text()
