"""The time and the size of the page that `explore` writes."""

import os
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
import shapely
import tifffile

from xshapebench.scripts.benchmark.labels import cells
from xshapebench.scripts.benchmark.processes import _COMMAND, _measured
from xshapebench.scripts.benchmark.timing import show_seconds, table
from xshapebench.scripts.explore.collection import SAMPLE

__all__ = ["explore_pages"]

_SIDE = 5200  # pixels, which hold that many cells


def explore_pages(name: str, polygons: list[Any]) -> str:
    """`explore` on 20,000 buildings and on as many cells, each as a whole process."""
    with tempfile.TemporaryDirectory() as scratch:
        few, buildings, image, page = (
            Path(scratch, file) for file in ("few.tif", "buildings.csv", "cells.tif", "page.html")
        )
        outlines = shapely.to_wkt(polygons, rounding_precision=3)
        pd.DataFrame({"wkt": outlines[[n % len(outlines) for n in range(SAMPLE)]]}).to_csv(
            buildings
        )
        tifffile.imwrite(image, cells(SAMPLE, _SIDE))
        tifffile.imwrite(few, cells(20, 200))
        inputs = {
            "20 generated cells, which compiles any kernel that is not cached": few,
            f"{name}, repeated to {SAMPLE:,}": buildings,
            f"{SAMPLE:,} generated cells in a label image": image,
        }
        rows = []
        for title, file in inputs.items():
            before = sum(os.times()[2:4])  # of the children that have ended
            whole, peak = _measured(_COMMAND, "explore", str(file), "-o", str(page))
            processor = show_seconds(sum(os.times()[2:4]) - before)
            rows.append([title, whole, processor, peak, f"{page.stat().st_size / 1e6:.1f} MB"])
    return table("Exploring", ["input", "time", "processor time", "peak memory", "page"], rows)
