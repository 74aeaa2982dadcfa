"""The nuclei of white blood cells, from the masks of experts."""

import csv
from collections.abc import Iterator

import numpy as np

from xshapebench.corpus._studies import (
    RepositorySet,
    Specimen,
    grey_levels,
)
from xshapebench.corpus.download import github_archive
from xshapeenc.geometry.parts import pieces_of

__all__ = ["WhiteCellNuclei"]

_TYPES = {"1": "neutrophil", "2": "lymphocyte", "3": "monocyte", "4": "eosinophil"}


class WhiteCellNuclei(RepositorySet):
    """396 masks with their lobes and holes. The four basophils, type 5, are left out."""

    name = "white_cell_nuclei"
    title = "White cell nuclei"
    count = 396
    class_means = "a type of white blood cell"
    licence = "GPL-3.0"
    credit = f"White blood cells: Zheng, Wang, Wang and Liu (2018); {licence}"
    showable = True
    downloads = github_archive(
        "zxaoyou/segmentation_WBC", "fa9c01622f52bccb9aeb8a6f2628f564e377767d"
    )
    pinned = "ee599f8abceac1f02db1"
    wanted = r"(?:Class Labels of )?Dataset (\d)(?:\.csv|/(\d+)\.png)"

    def _specimens(self) -> Iterator[Specimen]:
        types, masks = {}, {}  # type: ignore[var-annotated]
        for match, member in self._members():
            if match[2]:
                masks[f"d{match[1]}_{match[2]}"] = _nucleus(grey_levels(member))
            else:
                _, *rows = filter(None, csv.reader(member.read().decode().splitlines()))
                types |= {f"d{match[1]}_{int(row[0]):03}": row[1].strip() for row in rows}
        for id_, mask in masks.items():
            if types[id_] in _TYPES:
                yield Specimen(_TYPES[types[id_]], id_, mask)


def _nucleus(levels: np.ndarray) -> np.ndarray:
    """The white of the cell that is nearest the image's middle. Other cells may reach in."""
    cells = pieces_of(levels > 64)[0]
    places = np.argwhere(cells)
    nearest = places[((places - np.array(levels.shape) // 2) ** 2).sum(axis=1).argmin()]
    return (levels > 191) & (cells == cells[tuple(nearest)])
