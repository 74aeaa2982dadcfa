import numpy as np

from xshapebench.corpus.polygons import Polygons
from xshapeenc.util.storage import load_arrays

SLOW = """
import os
import signal
from pathlib import Path

import numpy as np
import shapely
from xshapebench.tasks import pieces
from xshapeenc import ShapeEncoder

pieces._SLOW = pieces._PIECE_SECONDS = -1  # as if every batch took long
pieces._LARGEST_BATCH = 4


class Slow(ShapeEncoder):
    length = 2

    def transform(self, shapes):
        if os.environ["KILL"] and len(list(Path().glob("outputs/cache/pieces/*/*.npz"))) == 27:
            os.kill(os.getpid(), signal.SIGKILL)
        return np.column_stack([shapely.area(shapes), shapely.length(shapes)])
"""


def test_a_run_killed_three_quarters_through_goes_on_from_there(
    command, plugins, tmp_path, monkeypatch
):
    def pieces():
        return {p: p.stat().st_mtime_ns for p in tmp_path.glob("outputs/cache/pieces/*/*.npz")}

    (plugins / "slow_code.py").write_text(SLOW)
    (plugins / "encoder/slow.yaml").write_text("_target_: slow_code.Slow\n")
    words = ["run", "--config-dir", plugins, "encoder=slow", "dataset.count=144"]
    monkeypatch.setenv("KILL", "1")
    assert command(*words, cwd=tmp_path).wait() == -9
    kept = pieces()
    monkeypatch.setenv("KILL", "")
    assert "map = " in command(*words, cwd=tmp_path).communicate()[0]
    assert len(kept) == 27 and len(pieces()) == 36 and kept.items() <= pieces().items()

    (file,) = tmp_path.glob("outputs/cache/codes/*.npz")
    shapes = Polygons(144).load().shapes
    expected = [(shape.area, shape.length) for shape in shapes]
    np.testing.assert_array_equal(load_arrays(file)["codes"], expected)
