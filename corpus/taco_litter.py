"""Outlines of litter, from the annotations of TACO."""

from collections.abc import Iterator

import shapely

from xshapebench.corpus._studies import Specimen, StudySet, sample
from xshapebench.corpus.download import from_github
from xshapeenc import read_shapes

__all__ = ["TacoLitter"]

_LEAST_AREA = 400  # square pixels
_PER_CLASS = 300
_KINDS = {
    "Clear plastic bottle": "bottle",
    "Other plastic bottle": "bottle",
    "Glass bottle": "bottle",
    "Broken glass": "broken_glass",
    "Drink can": "can",
    "Metal bottle cap": "cap",
    "Plastic bottle cap": "cap",
    "Cigarette": "cigarette",
    "Disposable plastic cup": "cup",
    "Paper cup": "cup",
    "Plastic film": "film",
    "Pop tab": "pop_tab",
    "Plastic straw": "straw",
}


class TacoLitter(StudySet):
    """1,927 polygons of nine kinds, which merge 13 of TACO's 60. No kind has more than 300."""

    name = "taco_litter"
    title = "TACO litter"
    count = 1927
    class_means = "a kind of litter"
    group_means = "a photograph"
    licence = "MIT"
    credit = f"TACO: Proença and Simões (2020), arXiv:2003.06975; {licence}"
    showable = True
    downloads = from_github(
        "pedropro/TACO",
        "29de1a9ba05a647b83a90f18d7772e20bb23d846",
        "data",
        {
            "annotations.json": "ac1ec605c9e1fcda767970de3457c69b4a43b62c02aca8c4c80f51d1b5ae8449",
        },
    )

    def _specimens(self) -> Iterator[Specimen]:
        found = read_shapes(self._files()[0])
        rows = zip(found, found.attributes["class"], found.attributes["image_id"], strict=True)
        # An id is the annotation's place in the file, since TACO gives two of its own ids twice.
        pieces = [
            Specimen(_KINDS[kind], str(row), shape, str(photograph))
            for row, (shape, kind, photograph) in enumerate(rows)
            if kind in _KINDS and _is_detailed(shape)
        ]
        chosen = sample({piece.id: piece.label for piece in pieces}, _PER_CLASS)
        return (piece for piece in pieces if piece.id in chosen)


def _is_detailed(shape: shapely.Geometry) -> bool:
    """Whether an outline is large enough to have a shape, and is more than three clicks."""
    is_triangle = shapely.get_num_coordinates(shape) == 4
    return bool(round(shape.area, 3) >= _LEAST_AREA and not is_triangle)
