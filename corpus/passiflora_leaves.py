"""Leaves of passion flowers, drawn from their elliptic Fourier harmonics."""

import csv
from collections.abc import Iterator

import numpy as np
import shapely

from xshapebench.corpus._studies import (
    Specimen,
    StudySet,
)
from xshapebench.corpus.download import from_github

__all__ = ["PassifloraLeaves"]

_REPOSITORY = "DanChitwood/PassifloraLeaves"
_COMMIT = "493c28d04f0a43bb4d7f3d0b90dfcab6ec83622c"
_HARMONICS = 20
_VERTICES = 160
# These vines have leaves that nearly copy those of an earlier vine, whose group they join.
_COPIES = {
    "Pcor2": ("Pcor1", [5]),
    "Pgal4": ("Pgal3", [11, 12, 13, 14, 15, 16, 17]),
    "Pmic4": ("Pmic3", [4, 5]),
    "Pmic5": ("Pmic3", [7]),
    "Pmuc4": ("Pmuc3", [12]),
    "Porg4": ("Porg3", [11]),
    "Psub6": ("Psub5", [7]),
}


class PassifloraLeaves(StudySet):
    """3,187 smooth outlines. Left out are 16 with no species and 14 near copies."""

    name = "passiflora_leaves"
    title = "Passiflora leaves"
    count = 3187
    class_means = "a species of passion flower"
    group_means = "a vine"
    common_pose = True
    licence = "no licence stated"
    credit = f"Passiflora leaves: Chitwood and Otoni; {licence}"
    downloads = (
        *from_github(
            _REPOSITORY,
            _COMMIT,
            "Paper1/Figure1",
            {
                "0.passiflora_nef.txt": (
                    "2e09cd0f1f79ca1687fe76efb726502842109947def7a5b0f67fac7e6a4184b4"
                ),
            },
        ),
        *from_github(
            _REPOSITORY,
            _COMMIT,
            "Paper1/Figure5",
            {
                "0.classes_and_heteroblasty.txt": (
                    "996da04fe3f5ef288edb6d1e2083dfec645069de6e58aac2716ebb1ff8b5ac10"
                ),
            },
        ),
    )

    def _specimens(self) -> Iterator[Specimen]:
        harmonics, table = (file.read_text("utf-8-sig").splitlines() for file in self._files())
        rows = {row["plant_ontogeny"]: row for row in csv.DictReader(table, delimiter="\t")}
        lines = [line.split() for line in harmonics if line.strip() and not line.startswith("#")]
        starts = range(0, len(lines), _HARMONICS + 1)
        outlines = _drawn(np.array([lines[i + 1 : i + 1 + _HARMONICS] for i in starts], float))
        for start, outline in zip(starts, outlines, strict=True):
            (id_,) = lines[start]
            if row := rows.get(id_.rpartition("_")[0]):
                vine, copies = _COPIES.get(row["plant"], (row["plant"], []))
                if row["plant_ontogeny"] not in [f"{row['plant']}_{leaf}" for leaf in copies]:
                    yield Specimen(row["species"], id_, outline, vine)


def _drawn(harmonics: np.ndarray) -> np.ndarray:
    """Polygons (n,) from the a, b, c and d of each harmonic (n, harmonics, 4).

    With rounded waves, added one at a time, every processor gives the same bits.
    """
    angles = 2 * np.pi / _VERTICES * np.arange(_VERTICES)
    cos, sin = np.round([np.cos(angles), np.sin(angles)], 7)
    points = np.zeros((len(harmonics), _VERTICES, 2))
    for order in range(_HARMONICS):
        steps = (order + 1) * np.arange(_VERTICES) % _VERTICES
        points += harmonics[:, None, order, [0, 2]] * cos[steps, None]
        points += harmonics[:, None, order, [1, 3]] * sin[steps, None]
    return shapely.polygons(points)
