"""Slips get a hint, and a score that would mislead gets a note."""

import numpy as np
import pytest

from xshapebench.scripts.engine.contract_check import check_contract, misses_small_shapes
from xshapebench.scripts.storage.store import load_records
from xshapeenc import ShapeEncoder, XShapeEnc, unit_masks


class Pixels(ShapeEncoder):
    def __init__(self, frame="centroid"):
        self.frame = frame

    def transform(self, shapes):
        return unit_masks(shapes, 8, self.frame).reshape(-1, 64).astype(np.float64)


@pytest.mark.parametrize("command", ["run", "compare"])
@pytest.mark.parametrize(
    ("file", "words", "hint"),
    [
        ("mine/encoder/rings.yaml", [], "add --config-dir mine"),
        ("mine/rings.yaml", ["--config-dir", "mine"], "encoder/rings.yaml, and give"),
        ("mine/encoder/rings.yml", ["--config-dir", "mine"], "mine/encoder/rings.yaml, and give"),
        ("mine/other.yaml", [], "For your own, add --config-dir DIR"),
    ],
)
def test_a_misplaced_config_gets_a_hint(call, tmp_path, monkeypatch, command, file, words, hint):
    monkeypatch.chdir(tmp_path)
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("_target_: rings.Rings")
    status, text = call(command, "encoder=rings", *words)
    assert status == 2 and hint in text


def test_an_encoder_without_a_width_is_told_how_to_give_one():
    assert "store a parameter `length`" in check_contract(Pixels())[0]


def test_a_grid_misses_small_shapes_and_exact_moments_do_not():
    assert misses_small_shapes(Pixels())
    assert not misses_small_shapes(XShapeEnc(64))


def test_a_run_notes_blank_codes_and_layers_that_did_not_train(call, plugins, tmp_path):
    (module,) = plugins.glob("*.py")
    source = module.read_text().replace("np.ones(len(shapes))])", "np.ones(len(shapes))]) * half")
    half = "half = (shapely.area(shapes)[:, None] * 1e6).astype(int) % 2"
    source = source.replace("roundness =", f"{half}; roundness =")
    declared = "    capabilities = __import__('xshapeenc').Capabilities(trainable=True)\n"
    module.write_text(source + declared)
    call("run", "encoder=simple", "profile=quick", f"out={tmp_path}", "--config-dir", plugins)
    (record,) = load_records(tmp_path)
    share, _, words = record.notes["blank"].partition("%")
    assert 35 < float(share) < 65 and words == " of its codes are all zero."
    assert "trains nothing" in record.notes["untrained"]
