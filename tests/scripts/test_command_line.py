"""What people type, which Hydra's grammar alone would refuse."""

import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from hypothesis import given, settings
from hypothesis import strategies as st

from xshapebench.baselines.region_properties import RegionProperties
from xshapebench.scripts.engine.config import compose, plain_paths, quoted


def parsed(override):
    return OverridesParser.create().parse_overrides([override])[0]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.text("aö #,\\'\"=[]():", min_size=1))
def test_any_text_survives_quoting(text):
    assert parsed(f"key={quoted(text)}").value() == text


@pytest.mark.parametrize(
    "path", ["plot #2, final.csv", "a,b.csv", "[old] größe (2).csv", "C:\\d\\"]
)
def test_a_path_is_taken_as_typed(path):
    config = compose(["dataset=table", f"dataset.path={path}", "dataset.label=Größe"])
    assert (config.dataset.path, config.dataset.label) == (path, "Größe")


def test_commas_part_a_sweep_unless_the_whole_is_a_file(tmp_path):
    values = parsed(plain_paths("dataset.path=#1.csv,größe.csv", sweep=True))
    assert list(values.sweep_string_iterator()) == ["'#1.csv'", "'größe.csv'"]
    (file := tmp_path / "plot 2, final.csv").touch()
    assert parsed(plain_paths(f"dataset.path={file}", sweep=True)).value() == str(file)
    assert parsed(plain_paths("rivals=[größe,pe2d]")).value() == ["größe", "pe2d"]
    for plain in ("seed=range(3)", "seed=0,1", "encoder.extent=[0,0,1,1]", "~task.x", "out=null"):
        assert plain_paths(plain, sweep=True) == plain


def test_the_config_folder_may_stand_between_overrides(call, plugins, tmp_path):
    words = ["encoder=simple", "--config-dir", plugins, "profile=quick", f"out={tmp_path}"]
    status, text = call("run", *words)
    assert (status, "map = " in text) == (0, True)


def test_compare_takes_an_encoder_of_any_name(call, plugins, tmp_path):
    (plugins / "encoder/größe.yaml").write_text(
        f"_target_: {RegionProperties.__module__}.RegionProperties"
    )
    words = ["profile=quick", "task=retrieval", "dataset=polygons", "rivals=[]", "workers=1"]
    status, text = call("compare", "encoder='größe'", *words, f"out={tmp_path}", "-cd", plugins)
    assert status == 0, text
    assert "größe" in (tmp_path / "compare_größe.txt").read_text("utf-8")
