"""`output_version` retires runs and codes; a parameter called `version` picks an algorithm."""

import warnings

import pytest

from xshapebench.scripts.cli import main
from xshapebench.scripts.engine.identity import outdated
from xshapebench.scripts.storage.archive import read_runs
from xshapeenc import InvariantEnc, ShapeEncoder, load_codes
from xshapeenc.invariant import encoder


def test_a_users_version_keeps_its_effect():
    class Older(ShapeEncoder):
        version = 7

    class Newer(Older):
        output_version = 9

    assert [kind().output_version for kind in (ShapeEncoder, Older, Newer)] == [1, 7, 9]


def test_a_change_to_one_algorithm_retires_its_runs_alone(monkeypatch):
    runs = [run for run in read_runs() if run.encoder.startswith("xshapeenc_invariant")]
    before = InvariantEnc(version=1).output_version
    monkeypatch.setitem(encoder._OUTPUT_VERSIONS, 2, 99)
    assert InvariantEnc(version=1).output_version == before
    retired = {(run.config["encoder"].get("version", 1), bool(outdated(run))) for run in runs}
    assert retired == {(1, False), (2, True)}


def test_a_file_of_codes_knows_when_its_encoder_has_moved_on(tmp_path, monkeypatch):
    (tmp_path / "a.wkt").write_text("POLYGON ((0 0, 4 0, 0 3, 0 0))")
    assert main(["encode", str(tmp_path / "a.wkt"), "-o", str(tmp_path / "a.npy")]) == 0
    stored = load_codes(tmp_path / "a.npy")
    with warnings.catch_warnings(action="error"):
        assert stored.settings["encoder"]["output_version"] == stored.encoder.output_version == 1
    monkeypatch.setattr("xshapeenc.XShapeEnc.output_version", 2)
    with pytest.warns(UserWarning, match="output version 1, and it is now at 2"):
        assert stored.encoder.length == 512
