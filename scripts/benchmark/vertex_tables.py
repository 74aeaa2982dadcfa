"""A table with a row a vertex, as large as a slide's cell boundaries."""

import tempfile
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet

from xshapebench.scripts.benchmark.processes import _measured
from xshapebench.scripts.benchmark.timing import show_seconds, table

__all__ = ["vertex_tables"]

_ROWS = 10_000_000
_PER_CELL = 25
_ROUNDS = 3
# After a small file has loaded the readers, the next is timed by the processor's clock.
_READ = """
import pathlib, sys, time
from xshapeenc import read_shapes
small, file, count, result = sys.argv[1:]
read_shapes(small)
start = time.process_time()
shapes = read_shapes(file)
pathlib.Path(result).write_text(str(time.process_time() - start))
assert len(shapes) == int(count)
"""


def _cells(rows: int) -> pa.Table:
    """Random cells in Xenium's columns."""
    rng, count = np.random.default_rng(0), rows // _PER_CELL
    turns = np.exp(2j * np.pi * np.arange(_PER_CELL) / _PER_CELL)
    centres = rng.uniform(0, 10_000, (count, 2)).view(complex)
    points = (centres + rng.uniform(4, 6, (count, _PER_CELL)) * turns).ravel().round(3)
    ids = pa.array(f"cell-{n}" for n in range(count)).take(np.arange(rows) // _PER_CELL)
    return pa.table({"cell_id": ids, "vertex_x": points.real, "vertex_y": points.imag})


def _read(files: dict[int, str], result: Path, rows: int) -> tuple[float, str]:
    """The processor's time and the peak memory of a process that reads the file of `rows`."""
    peak = _measured(_READ, files[_PER_CELL], files[rows], str(rows // _PER_CELL), str(result))[1]
    return float(result.read_text()), peak


def vertex_tables(rows: int = _ROWS) -> str:
    """Mean time and peak memory of `read_shapes` on `rows` vertices, and on a tenth as many."""
    lines = []
    with tempfile.TemporaryDirectory() as scratch:
        for form, write in (("CSV", csv.write_csv), ("Parquet", parquet.write_table)):
            files = {n: f"{scratch}/{n}.{form.lower()}" for n in (_PER_CELL, rows // 10, rows)}
            for count, file in files.items():
                write(_cells(count), file)
            read = partial(_read, files, Path(scratch, "seconds"))
            # A short run can slip between a machine's slow spells, and a long one cannot. So the
            # least times would not compare: the two take turns, and means are compared.
            turns = [rows // 10, rows, rows // 10] * _ROUNDS
            runs = [(count, *read(count)) for count in turns]
            means = {n: fmean(run[1] for run in runs if run[0] == n) for n in turns[:2]}
            for count, _, peak in runs[:2]:
                ratio = f"{means[count] / means[rows // 10]:.1f}"
                lines.append([form, f"{count:,}", show_seconds(means[count]), ratio, peak])
    header = ["format", "vertices", "processor time", "over a tenth's", "peak memory"]
    return table("Tables of vertices", header, lines)
