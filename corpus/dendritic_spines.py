"""Masks of dendritic spines, with the type that an expert gave each."""

import re
from collections.abc import Iterator
from pathlib import Path

from xshapebench.corpus._studies import Specimen, StudySet, grey_levels
from xshapebench.corpus.download import from_github
from xshapeenc.errors import InputError
from xshapeenc.geometry.parts import largest_part
from xshapeenc.io.archives import members

__all__ = ["DendriticSpines"]


class DendriticSpines(StudySet):
    """456 masks of mushroom, stubby and thin spines. Each is its image's largest part."""

    name = "dendritic_spines"
    title = "Dendritic spines"
    count = 456
    class_means = "a type of spine: mushroom, stubby or thin"
    common_pose = True
    licence = "MIT"
    credit = f"Dendritic spines: Ghani et al., Journal of Neuroscience Methods; {licence}"
    showable = True
    downloads = from_github(
        "mughanibu/Dendritic-Spine-Analysis-Dataset",
        "45034f23c06d462ee0d9edca1c726d2da355391f",
        "",
        {
            "Dataset_Annotations.zip": (
                "90c1efc1c5d6cf3ccc4142a8f615dbb0d202607f618f0fe00a0e04225eabc8a8"
            ),
            "Dataset_Labels.xlsx": (
                "78523b9cfded35b17761c6f93f63ce88ffffd5ac2db8f5f80abf4ba7eca4c90c"
            ),
        },
    )

    def _specimens(self) -> Iterator[Specimen]:
        archive, workbook = self._files()
        types = _first_columns(workbook)
        for member in members(archive):
            if match := re.fullmatch(r"Dataset Binary/((\w+)\.png)", member.name):
                yield Specimen(types[match[1]], match[2], largest_part(grey_levels(member) > 127))


def _first_columns(workbook: Path) -> dict[str, str]:
    """The second cell of each row of the first sheet, by the first cell."""
    from pyogrio import errors, raw

    try:
        columns = raw.read(workbook, layer=0, read_geometry=False)[3]
    except (errors.DataSourceError, errors.DataLayerError) as error:
        raise InputError(f"{workbook.name} is not a workbook") from error
    return dict(zip(columns[0], columns[1], strict=True))
