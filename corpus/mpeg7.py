"""MPEG-7 CE-Shape-1 Part B: 70 classes of 20 silhouettes."""

import re
from dataclasses import replace

import numpy as np

from xshapebench.corpus._images import Chosen, ImageSet
from xshapebench.corpus.base import LabelledShapes
from xshapebench.corpus.download import Download

__all__ = ["MPEG7"]

_NAME = re.compile(r"(?:.*/)?([a-z]\w*)-(\d+)\.\w+")


class MPEG7(ImageSet):
    """The 1,400 masks, from files called ``<class>-<number>``. Classes are in lower case.

    The subsets ``tuning`` and ``held_out`` are the classes at even and at odd places in sorted
    order, so that a method tuned on one half can be reported on the other.
    """

    name = "MPEG-7"
    title = "MPEG-7"
    class_means = "a kind of object"
    licence = "no licence stated"
    credit = f"MPEG-7 CE-Shape-1 Part B: Latecki, Lakämper and Eckhardt (2000); {licence}"
    advice = "run `xshapebench data fetch mpeg7`, or set data_root or dataset.path"
    images = 1400
    downloads = (
        Download(
            "MPEG7dataset.zip",
            "https://dabi.temple.edu/external/shape/MPEG7/MPEG7dataset.zip",
            "ce8d87409d1b87b07352ebf6e0eafb8884bea6e4027cb7a23c228e7a3685bd0d",
        ),
    )

    def _label(self, names: list[str]) -> Chosen:
        matches = {name: _NAME.fullmatch(name.lower()) for name in names}
        return {name: (m[1], f"{m[1]}-{int(m[2]):02}") for name, m in matches.items() if m}

    def load(self) -> LabelledShapes:
        data = super().load()
        even = np.unique(data.labels, return_inverse=True)[1] % 2 == 0
        return replace(data, subsets={"tuning": even, "held_out": ~even})
