"""The Mendeley 2D geometric shapes: nine classes of 10,000 images."""

import re
from collections import Counter
from pathlib import Path

from xshapebench.corpus._images import Chosen, ImageSet
from xshapebench.corpus.download import Download
from xshapeenc.errors import InputError
from xshapeenc.util.checks import check_count
from xshapeenc.util.storage import digest

__all__ = ["Mendeley"]

_COUNT = 90_000
_NAME = re.compile(r"(?:.*/)?(([a-z]+)_[\w-]+)\.\w+")


class Mendeley(ImageSet):
    """The masks, from files called ``<Class>_<uuid>``. Classes are in lower case.

    Parameters
    ----------
    path
        The archive, a folder that holds it, or the unpacked folder.
    cache_dir
        Where decoded masks are kept; None keeps nothing.
    sample
        The size of a fixed sample with equal classes, or None for all the images. A smaller
        sample is part of every larger one, and only its images are decoded.
    """

    name = "Mendeley"
    class_means = "a kind of drawn figure: triangle to nonagon, circle or star"
    licence = "CC BY 4.0"
    credit = f"2D geometric shapes dataset: El Korchi and Ghanou (2020); {licence}"
    showable = True
    advice = "see `xshapebench data fetch mendeley`, or set data_root or dataset.path"
    downloads = (Download("2d-geometric-shapes.zip"),)
    by_hand = "download the archive of images from https://doi.org/10.17632/wzr2yv7r53.1"

    def __init__(
        self, path: str | Path, cache_dir: str | Path | None = None, sample: int | None = None
    ) -> None:
        super().__init__(path, cache_dir)
        self.sample = None if sample is None else check_count("sample", sample, 2, _COUNT)
        size = sample and (f"{sample // 1000}k" if sample % 1000 == 0 else f"{sample:,}")
        self.title = f"Mendeley {size}" if size else "Mendeley"

    def _settings(self) -> object:
        return self.sample

    def _label(self, names: list[str]) -> Chosen:
        matches = {name: _NAME.fullmatch(name.lower()) for name in names}
        return {name: (m[2], m[1]) for name, m in matches.items() if m}

    def _narrow(self, chosen: Chosen) -> Chosen:
        if self.sample is not None and self.sample > len(chosen):
            raise InputError(f"sample={self.sample}, but {self.path} holds {len(chosen)} images")
        self._expect(chosen, _COUNT)
        if self.sample is None:
            return chosen
        # The classes take turns, each in the order of its ids' hashes.
        seen: Counter[str] = Counter()
        turns = []
        for name in sorted(chosen, key=lambda name: digest(chosen[name][1])):
            label = chosen[name][0]
            seen[label] += 1
            turns.append((seen[label], label, name))
        return {name: chosen[name] for *_, name in sorted(turns)[: self.sample]}
