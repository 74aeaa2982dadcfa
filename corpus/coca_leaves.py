"""Masks of the leaves of cultivated coca."""

import csv
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from xshapebench.corpus._studies import (
    Specimen,
    StudySet,
    grey_levels,
    solid,
)
from xshapebench.corpus.download import from_github
from xshapeenc.io.archives import members
from xshapeenc.util.storage import digest

__all__ = ["CocaLeaves"]


class CocaLeaves(StudySet):
    """309 filled masks. Ten more are left out: five leaves, each filed under two cultivars."""

    name = "coca_leaves"
    title = "Coca leaves"
    count = 309
    class_means = "a cultivar of coca"
    group_means = "a plant"
    common_pose = True
    licence = "MIT"
    credit = f"Coca leaves: Dan Chitwood's repository coca_leaf_CNN; {licence}"
    showable = True
    downloads = from_github(
        "DanChitwood/coca_leaf_CNN",
        "8841c4e4b92b383e8b61069f28f5315b08b0f39a",
        "COCA_PROJECT/data",
        {
            "CULTIVATED1ST_data.zip": (
                "c4d419c6af311816245a7b665b4930989c097c5e34c230875855d71c351d033f"
            ),
            "CULTIVATED1ST_landmarks.csv": (
                "27683ad508730f028f864133c0de16d54de89449f420b4ec90b52973ee7ce2c7"
            ),
        },
    )

    def _specimens(self) -> Iterator[Specimen]:
        archive, table = self._files()
        rows = {r["file"]: r for r in csv.DictReader(table.read_text("utf-8-sig").splitlines())}
        leaves = []
        for member in members(archive):
            if row := rows.get(Path(member.name).name):
                light = grey_levels(member) > 127
                mask, plant = solid(light != light[0, 0]), row["variety"] + row["plant"]
                leaves.append(Specimen(row["full_name"], Path(member.name).stem, mask, plant))
        filed = {(digest(leaf.shape), leaf.label) for leaf in leaves}
        cultivars = Counter(mask for mask, _ in filed)
        return (leaf for leaf in leaves if cultivars[digest(leaf.shape)] == 1)
