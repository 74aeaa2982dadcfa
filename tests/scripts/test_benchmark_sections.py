"""The benchmark's ablation and its generated sets. Nothing here is timed."""

import sys

import numpy as np
import pytest
import shapely
from pyarrow import parquet

from xshapebench.scripts.benchmark import ablation, cells, costs, encoder_times, vertex_tables
from xshapebench.scripts.benchmark.ablation import scores
from xshapebench.scripts.benchmark.cases import cell_image
from xshapebench.scripts.benchmark.guards import GUARDS, guard_set
from xshapebench.scripts.engine.cards import Catalogue, EncoderCard, Member, Suite
from xshapebench.scripts.storage.times import read_times
from xshapeenc import read_shapes


@pytest.mark.parametrize("name", GUARDS)
def test_a_generated_set_is_fixed_by_its_seed(name):
    first, again, other = (guard_set(name, 3, seed)[0] for seed in (0, 0, 1))
    assert shapely.equals_exact(first, again).all()
    assert not shapely.equals_exact(first, other).any()


def test_the_ablation_shows_that_widths_tell_bent_tubes_apart():
    found = {name: s[0].mean() for name, s in scores(*guard_set("tubes", 60, seed=3)).items()}
    assert found["version 2"] > found["version 1"] + 0.1
    assert min((name for name in found if "without" in name), key=found.get) == "without `widths`"


def test_the_ablation_averages_over_the_sets_that_ran(monkeypatch, tmp_path):
    def fixed(shapes, labels):
        whole = np.ones((3, 4))
        return {"version 1": whole - [[0.1 * labels], [0.0], [-0.01 * labels]], "version 2": whole}

    monkeypatch.setattr(ablation, "GUARDS", ["a", "bbb"])
    monkeypatch.setattr(ablation, "guard_set", lambda name, *_: (None, len(name)))
    monkeypatch.setattr(ablation, "scores", fixed)
    text = ablation.ablation(tmp_path)
    assert text.count("not run: no data |\n") == 3
    assert "| generated `bbb` | 0.700 | 1.000 | 1.000 | 1.000 |" in text
    assert (
        "| version 1 | -20.00 ± 0.00 | `bbb` -30.0 | 0.00 ± 0.00 | 2.00 ± 0.00 | `bbb` 3.0 |"
        in text
    )


def test_missing_peers_and_data_read_not_run(monkeypatch, tmp_path):
    for module in ("nyxus", "cp_measure.core.measureobjectsizeshape", "pyefd"):
        monkeypatch.setitem(sys.modules, module, None)
    image = cell_image(64, 32)
    assert np.array_equal(np.unique(image), range(5))
    monkeypatch.setattr(cells, "cell_image", lambda: image)
    rows = [line.split("|")[1:-1] for line in cells._table("Cells").splitlines()[4:]]
    assert ["not run" in row[1] for row in rows] == [True] * 3 + [False] * 3
    assert not any(row[2].strip() for row in rows)
    assert costs._reading(tmp_path)[0][1].startswith("not run")


def test_with_avx512_the_cells_are_timed_again_without(monkeypatch):
    def child(command, env):
        return f"{env['NUMBA_CPU_NAME']}, {env['NUMBA_CPU_FEATURES']!r}\n".encode()

    monkeypatch.setattr(cells, "_table", lambda title: title)
    monkeypatch.setattr(cells.subprocess, "check_output", child)
    monkeypatch.setattr(cells, "vector_width", lambda: 16)
    assert cells.against_peers() == "Cells, with AVX-512\nhaswell, ''\n"
    monkeypatch.setattr(cells, "vector_width", lambda: 8)
    assert cells.against_peers() == "Cells"


def test_the_generated_table_of_vertices_is_valid_cells(tmp_path):
    parquet.write_table(vertex_tables._cells(250), tmp_path / "cells.parquet")
    shapes = read_shapes(tmp_path / "cells.parquet")
    assert shapes.ids == [f"cell-{number}" for number in range(10)]
    assert shapely.get_num_coordinates(shapes).tolist() == [26] * 10


def test_encoders_are_timed_on_one_sample_at_their_rows_settings(monkeypatch, tmp_path):
    def clock(call):  # a millisecond for each number of the codes
        codes = call()
        return codes, codes.size / 1000

    cards = {
        "point_set": EncoderCard(tags=["leaderboard"], ranked_at={"length": 32}),
        "region_properties": EncoderCard(tags=["leaderboard"]),
        "pe2d": EncoderCard(),
    }
    known = Catalogue(cards, {}, {"two": Suite(sets=[Member("polygons"), Member("mpeg7")])}, "two")
    monkeypatch.setattr(encoder_times, "catalogue", lambda _: known)
    monkeypatch.setattr(encoder_times, "on_one_thread", lambda call: call())
    monkeypatch.setattr(encoder_times, "timed", clock)
    assert "on 20 shapes" in encoder_times.encoder_times(tmp_path, tmp_path, keep=tmp_path)
    times = read_times(tmp_path)
    assert times.sets == ["polygons"]
    assert [(t.encoder, t.variant, round(t.milliseconds)) for t in times.encoders] == [
        ("region_properties", "", 19),
        ("point_set", "encoder.length=32", 32),
        ("point_set", "", 512),
    ]
