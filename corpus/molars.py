"""Outlines of the crowns of human molars."""

from collections.abc import Iterator

from xshapebench.corpus._studies import Specimen, StudySet
from xshapebench.corpus.download import from_github
from xshapeenc import read_shapes

__all__ = ["Molars"]


class Molars(StudySet):
    """360 outlines, 90 each of the first and second upper and lower molars, such as ``UM1``."""

    name = "molars"
    title = "Molars"
    count = 360
    class_means = "a molar's position: first or second, upper or lower"
    group_means = "a person"
    common_pose = True
    licence = "GPL-3.0 or later"
    credit = f"Molars: Corny and Détroit (2014), through Momocs; {licence}"
    showable = True
    downloads = from_github(
        "MomX/Momocs",
        "3b4a80d8d68fe003a34e5de5ffd046123790c4cf",
        "data",
        {
            "molars.rda": "53fd9514fd14be67e5cbd397190b5af4bb0d994c2aec4259a47b142e3af88db7",
        },
    )

    def _specimens(self) -> Iterator[Specimen]:
        found = read_shapes(self._files()[0])
        return map(Specimen, found.attributes["type"], found.ids, found, found.attributes["ind"])
