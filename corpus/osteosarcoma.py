"""Outlines of bone cancer cells: two cell lines under three treatments."""

import re
from functools import cached_property

import numpy as np
import shapely

from xshapebench.corpus.base import LabelledShapes
from xshapebench.corpus.content import labelled_digest, rounded
from xshapebench.corpus.download import from_github
from xshapebench.corpus.files import FileSet
from xshapeenc.errors import InputError
from xshapeenc.geometry.convert import to_polygons
from xshapeenc.geometry.shapes import repair
from xshapeenc.util.storage import digest

__all__ = ["Osteosarcoma"]


class Osteosarcoma(FileSet):
    """650 outlines in six classes, such as ``dlm8-control``, repaired where they are invalid."""

    title = "Osteosarcoma"
    class_means = "a cell line under one treatment"
    licence = "MIT"
    credit = f"Osteosarcoma cells: the Prasad lab, through geomstats; {licence}"
    showable = True
    advice = "run `xshapebench data fetch osteosarcoma`, or set data_root or dataset.path"
    downloads = from_github(
        "geomstats/geomstats",
        "1746a38b086d56e348ba68509d54122ea3d3f5e6",
        "geomstats/datasets/data/cells",
        {
            "cells.txt": "76d7ead0f619a93d9c6b026f6e1eada81b5fbc8f54c45f3a48c71babc2dc3918",
            "cell_lines.txt": "cfae6e57367ac429d969627ae3eb539b7e464b95e900360a194da779c5b43ffa",
            "treatments.txt": "3144c1415cc82f74844bfbb23bee70e1e9908ba49e754788c9c3f20b4e67b329",
        },
    )

    def _read(self) -> LabelledShapes:
        cells = self._cells
        shapes = to_polygons(repair(np.array(cells.shapes, dtype=object))[0])
        return LabelledShapes(list(shapes), cells.labels, cells.ids)

    def _hash(self) -> str:
        # Which vertices a repair keeps is up to the version of GEOS. The area that it keeps is not.
        return digest(labelled_digest(self._cells), rounded(shapely.area(self.load().shapes), 0.1))

    @cached_property
    def _cells(self) -> LabelledShapes:
        """The outlines as they are stored."""
        files = self._files()
        try:
            cells, lines, treatments = (file.read_text("utf-8-sig").strip() for file in files)
            blocks = (np.array(block.split(), float) for block in re.split(r"\n\s*\n", cells))
            shapes = [shapely.Polygon(block.reshape(-1, 2)) for block in blocks]
            rows = list(zip(shapes, lines.split(), treatments.split(), strict=True))
        except (ValueError, shapely.GEOSException) as error:
            raise InputError(
                f"{files[0].parent} is damaged: {files[0].name} must hold outlines of x and y, "
                f"and the other two files a line for each ({error})"
            ) from error
        labels = np.array([f"{line}-{treatment}" for _, line, treatment in rows])
        return LabelledShapes(shapes, labels, np.array([f"cell-{i:03}" for i in range(len(rows))]))
