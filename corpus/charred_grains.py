"""Outlines of cereal grains, before and after charring."""

from collections.abc import Iterator

from xshapebench.corpus._studies import Specimen, StudySet
from xshapebench.corpus.download import from_github
from xshapeenc import read_shapes

__all__ = ["CharredGrains"]


class CharredGrains(StudySet):
    """324 outlines in six classes, such as ``TMM_d``: a cereal and a view."""

    name = "charred_grains"
    title = "Charred grains"
    count = 324
    class_means = "one of two cereals, seen from one of three sides"
    group_means = "a grain"
    common_pose = True
    licence = "GPL-3.0 or later"
    credit = f"Charred grains: Emily Forster, through Momocs; {licence}"
    showable = True
    downloads = from_github(
        "MomX/Momocs",
        "3b4a80d8d68fe003a34e5de5ffd046123790c4cf",
        "data",
        {
            "charring.rda": "a6d06f44c0bc77297e0d78a4dbc8002789254d71dca7cf99388f6f2ba4946b32",
        },
    )

    def _specimens(self) -> Iterator[Specimen]:
        found = read_shapes(self._files()[0])
        columns = found.ids, found, found.attributes["taxa"], found.attributes["view"]
        for id_, shape, cereal, view in zip(*columns, strict=True):
            yield Specimen(f"{cereal}_{view}", id_, shape, "_".join(id_.split("_")[1:3]))
