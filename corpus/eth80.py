"""ETH-80: masks of 80 objects in eight classes, each from 41 directions."""

import re
from pathlib import Path

from xshapebench.corpus._images import Chosen, ImageSet
from xshapebench.corpus.download import Download
from xshapeenc.errors import Unavailable

__all__ = ["ETH80"]

_NAME = re.compile(r"(?:.*/)?(([a-z]+)\d+-\d{3}-\d{3})-map\.\w+")
_COMMIT = "9243466b9ca5f15765c88fdaf17c4f10c15a8574"
_FINGERPRINT = "6b779166938aede8b8fe"


class ETH80(ImageSet):
    """3,280 masks, from files like ``apple1-022-180-map.png``, grouped by their object.

    The photographs beside them are not read.
    """

    name = title = "ETH-80"
    class_means = "a kind of object"
    group_means = "one object, seen from 41 sides"
    common_pose = True
    licence = "no licence stated"
    credit = f"ETH-80: Leibe and Schiele (2003); {licence}"
    advice = "run `xshapebench data fetch eth80`, or set data_root or dataset.path"
    foreground = "light"
    images = 3280
    downloads = (
        Download("ETH-80.zip", f"https://github.com/chenchkx/ETH-80/archive/{_COMMIT}.zip"),
    )

    def _finish(self, scratch: Path) -> list[Path]:
        # GitHub packs its archives anew, so the masks are checked in place of the bytes.
        (archive,) = super()._finish(scratch)
        if ETH80(archive).fingerprint() != _FINGERPRINT:
            raise Unavailable("the download holds other masks than those of ETH-80")
        return [archive]

    def _label(self, names: list[str]) -> Chosen:
        matches = {name: _NAME.fullmatch(name.lower()) for name in names}
        return {name: (m[2], m[1]) for name, m in matches.items() if m}

    def _group(self, id_: str) -> str:
        return id_.partition("-")[0]
