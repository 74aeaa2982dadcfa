"""Outlines of prehistoric flint arrowheads from Denmark, France and Britain."""

from collections.abc import Iterator

from xshapebench.corpus._studies import Specimen, StudySet
from xshapebench.corpus.download import from_github
from xshapeenc import read_shapes

__all__ = ["Arrowheads"]


class Arrowheads(StudySet):
    """738 outlines, whose names start with the country and the site, as in ``DK_01``."""

    name = "arrowheads"
    title = "Arrowheads"
    count = 738
    class_means = "the country in which an arrowhead was found"
    group_means = "a site"
    common_pose = True
    licence = "no licence stated"
    credit = f"Arrowheads: drawn by Nicolas (2016), outlined by Matzig et al. (2021); {licence}"
    downloads = from_github(
        "yesdavid/designspace_culttax_article_2021",
        "f82e365d66a223462cf8208d133c1a29736daef0",
        "1_data",
        {
            "outlines_combined_nicholas_2016.RDS": (
                "4ac10403cef8d8623ac2a4360ade9c3ce257dc84bf41a3b702a755e8b08393d1"
            ),
        },
    )

    def _specimens(self) -> Iterator[Specimen]:
        found = read_shapes(self._files()[0])
        for id_, shape in zip(found.ids, found, strict=True):
            country, site, *_ = id_.split("_")
            yield Specimen(country, id_, shape, f"{country}_{site}")
