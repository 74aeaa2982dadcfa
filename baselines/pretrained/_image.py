"""What the pretrained image networks share: the picture of a shape, batches, and the width."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from xshapebench.baselines._shared.base import Baseline, fitted_to
from xshapeenc.contract import Capabilities, Shapes, Stages
from xshapeenc.errors import import_extra
from xshapeenc.geometry.convert import rasterize
from xshapeenc.util.progress import track
from xshapeenc.util.storage import digest, file_digest

DISK = 224
MARGIN = 16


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
        return self._to_length(self._all_features(shapes))

    def stages(self) -> Stages | None:
        """The pass through the network, which every `length` shares, and the step after it."""
        if type(self).transform is not ImageNetwork.transform:
            return None
        return Stages(self._all_features, self._to_length, ("length",))

    def _all_features(self, shapes: Shapes) -> np.ndarray:
        import torch

        self.check_available()
        items = self._to_draw(shapes)
        if not len(items):
            return np.empty((0, self.length), np.float32)
        device, size = ("cuda", 64) if torch.cuda.is_available() else ("cpu", 4)
        network = self._load(device)
        with torch.inference_mode():
            starts = track(range(0, len(items), size), type(self).__name__)
            rows = [network(self._draw(items[i : i + size])).cpu() for i in starts]
            return torch.cat(rows).numpy()

    def _to_length(self, features: np.ndarray) -> np.ndarray:
        if features.shape[1] > self.length:
            return features @ _projection(features.shape[1], self.length)
        return fitted_to(features.astype(float), self.length)

    def _to_draw(self, shapes: Shapes) -> Any:
        return self._polygons(shapes)

    def _draw(self, items: Any) -> Any:
        return pictures(items)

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
