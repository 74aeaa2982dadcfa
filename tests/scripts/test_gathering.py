from dataclasses import replace

import pytest

from xshapebench.scripts.report.results.gathering import gather, load_results
from xshapebench.scripts.storage.archive import read_runs, write_runs
from xshapeenc import InputError


@pytest.fixture
def stock():
    wanted = ("retrieval", "polygons", "xshapeenc_mag", "")
    return next(r for r in read_runs() if (r.task, r.dataset, r.encoder, r.variant) == wanted)


def test_runs_that_are_not_alike_get_rows_that_say_why(stock, tmp_path):
    task = {key: value for key, value in stock.config["task"].items() if key != "outlines"}
    mine = [
        replace(stock, key="same", metrics={"map": 0.25}),
        replace(stock, key="data", data="abcdef123", former_data=""),
        replace(stock, key="masks", config=stock.config | {"task": task}),
        replace(stock, key="older", versions={"task": "1", "encoder": "0"}),
        replace(stock, key="absent", status="skipped"),
    ]
    write_runs(mine, tmp_path)
    keys = {record.key for record in [stock, *mine]}
    assert {r.key: r.variant for r in gather(["published", tmp_path]) if r.key in keys} == {
        "same": "",
        "data": "dataset.content=abcdef",
        "masks": "task.outlines=False",
        "older": "encoder.version=0",
    }
    write_runs([replace(stock, profile="quick")], tmp_path)
    with pytest.raises(InputError, match="cpu and quick"):
        gather(["published", tmp_path])


def test_my_row_stands_among_the_published_in_a_table_and_a_frame(call, stock, tmp_path):
    write_runs([replace(stock, key="a", encoder="mine", metrics={"map": 0.125})], tmp_path / "mine")
    words = ["retrieval_details", f"runs=[published,{tmp_path}/mine]", f"out={tmp_path}"]
    assert call("report", *words)[0] == 0
    table = (tmp_path / "tables/retrieval_details.tex").read_text()
    assert "mine & 0.125" in table and "ShapeContexts" in table
    frame = load_results(["published", tmp_path / "mine"])
    assert len(frame) == len(read_runs()) + 1
    assert frame.set_index("encoder").loc["mine", "map"] == 0.125
