"""What the pretrained image networks share: the picture of a shape, batches, and the width."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from xshapebench.baselines._shared.base import Baseline
from xshapeenc.contract import Capabilities, Shapes
from xshapeenc.errors import import_extra
from xshapeenc.geometry.convert import rasterize
from xshapeenc.util.storage import digest, file_digest

DISK = 224
MARGIN = 16
_BATCH = 8


class ImageNetwork(Baseline):
    """A frozen network that sees each shape as a picture. A subclass writes `_load`."""

    _tolerance = 0.05

    @property
    def capabilities(self) -> Capabilities:
        """It needs weights."""
        return replace(super().capabilities, needs_weights=True)

    def weights_fingerprint(self) -> str:
        """A hash of the weights' files, the same wherever they lie. Raises `Unavailable`."""
        return digest([file_digest(file) for file in self._files()])

    def check_available(self) -> None:
        """Raise `Unavailable` if the weights or their packages are missing."""
        self._files()

    def transform(self, shapes: Shapes) -> np.ndarray:
        """Encode shapes into (n, `length`); wider features are projected, narrower ones padded."""
        self.check_available()
        return super().transform(shapes)

    def _encode(self, polygons: np.ndarray) -> np.ndarray:
        import torch

        network = self._load("cuda" if torch.cuda.is_available() else "cpu")
        with torch.inference_mode():
            batches = (polygons[i : i + _BATCH] for i in range(0, len(polygons), _BATCH))
            features = torch.cat([network(pictures(batch)).cpu() for batch in batches]).numpy()
        if features.shape[1] <= self.length:
            return features
        return features @ _projection(features.shape[1], self.length)

    def _files(self) -> Iterable[Path]:
        raise NotImplementedError

    def _load(self, device: str) -> Callable[[np.ndarray], Any]:
        """A function from `pictures` to a tensor (n, features). Called for every batch."""
        raise NotImplementedError


def pictures(polygons: np.ndarray) -> np.ndarray:
    """White shapes on black, anti-aliased: uint8 (n, 256, 256, 3).

    The unit disk fills the middle 224 pixels, so that ImageNet's centre crop cuts nothing off.
    """
    fine = rasterize(polygons, 2 * DISK).astype(np.uint16)
    cover = fine[:, ::2, ::2] + fine[:, 1::2, ::2] + fine[:, ::2, 1::2] + fine[:, 1::2, 1::2]
    grey = np.pad((cover * 255 // 4).astype(np.uint8), [(0, 0), *[(MARGIN, MARGIN)] * 2])
    return np.repeat(grey[..., None], 3, axis=3)


def require(module: str, extra: str) -> None:
    """Raise `Unavailable` if `module` is not installed, without the seconds its import takes."""
    if find_spec(module) is None:
        import_extra(module, extra)


@cache
def _projection(features: int, length: int) -> np.ndarray:
    """Fixed orthonormal columns (features, length), which keep angles to about length^-1/2."""
    return np.linalg.qr(np.random.default_rng(0).standard_normal((features, length)))[0]
