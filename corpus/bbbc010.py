"""BBBC010: masks of single C. elegans worms from wells of live and of dead ones."""

import re

from xshapebench.corpus._images import Chosen, ImageSet
from xshapebench.corpus.download import Download

__all__ = ["BBBC010"]

_NAME = re.compile(r"(?:.*/)?([A-P](\d\d)_\d+)_GROUND_TRUTH\.\w+")
_LAST_LIVE_COLUMN = 12


class BBBC010(ImageSet):
    """1,407 worms, from files called ``<well>_<worm>_ground_truth``, grouped by their well.

    The label is the well's, ``live`` in columns 1 to 12 and ``dead`` in the rest, so it is noisy.
    """

    name = title = "BBBC010"
    class_means = "whether the worms of a well were alive or dead"
    group_means = "a well"
    licence = "reported as CC0"
    credit = (
        "BBBC010: the Ausubel lab and the Broad Bioimage Benchmark Collection "
        f"(Ljosa et al., 2012); {licence}"
    )
    showable = True
    advice = "run `xshapebench data fetch bbbc010`, or set data_root or dataset.path"
    foreground = "light"
    images = 1407
    downloads = (
        Download(
            "BBBC010_v1_foreground_eachworm.zip",
            "https://data.broadinstitute.org/bbbc/BBBC010/BBBC010_v1_foreground_eachworm.zip",
            "md5:ae73910ed293397b4ea5082883d278b1",
        ),
    )

    def _label(self, names: list[str]) -> Chosen:
        matches = {name: _NAME.fullmatch(name.upper()) for name in names}
        return {
            name: ("live" if int(m[2]) <= _LAST_LIVE_COLUMN else "dead", m[1])
            for name, m in matches.items()
            if m
        }

    def _group(self, id_: str) -> str:
        return id_.partition("_")[0]
