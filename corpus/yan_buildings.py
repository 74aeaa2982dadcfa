"""Building footprints in ten letter-like classes, labelled by Yan et al."""

import numpy as np

from xshapebench.corpus.base import LabelledShapes
from xshapebench.corpus.download import from_github
from xshapebench.corpus.files import FileSet
from xshapeenc import read_shapes
from xshapeenc.geometry.convert import to_polygons

__all__ = ["YanBuildings"]


class YanBuildings(FileSet):
    """5,000 planar footprints, 500 each of E, F, H, I, L, O, T, U, Y and Z.

    This is the freely rotated file. Its sibling turns each class to one pose, and so gives the
    label away. The ten templates are left out.
    """

    title = "Yan buildings"
    class_means = "the letter that a building's footprint resembles"
    licence = "no licence stated"
    credit = f"Footprints from OpenStreetMap, labelled by Yan et al. (2021); {licence}"
    advice = "run `xshapebench data fetch yan_buildings`, or set data_root or dataset.path"
    downloads = from_github(
        "zexhuang/PolyMP",
        "9f8755c7c418309f5ce24caa3511697c9f9bb6ed",
        "data/OSMDataset/data",
        {
            "test_5010.shp": "d6119196f957508afffd66113f5ccfc0ec19ff665dabea03606e9a07838e2ee9",
            "test_5010.shx": "44ff3ccca50d7caf496c0bcf7d42122f87e34edacd53df7250ed415a2fc685fe",
            "test_5010.dbf": "907d66a01e06575561d8f8f8f385e671adfdd6f5376b2bb9aa1daa0286bfa7cb",
        },
    )

    def _read(self) -> LabelledShapes:
        found = read_shapes(self._files()[0], crs="planar", id_column="OBJECTID")
        real = np.array(found.attributes["isT"]) != 1
        labels, ids = np.array(found.attributes["name"]), np.array(found.ids)
        return LabelledShapes(list(to_polygons(found)[real]), labels[real], ids[real])
