"""ShapeEmbed (Foix Romero et al., 2025): a VAE on the distance matrix of the outer contour."""

from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Self

import numpy as np
import torch
from sklearn.utils.validation import check_is_fitted

from xshapebench.baselines._shared.base import PoseBlindBaseline
from xshapebench.baselines._shared.outline import Outline
from xshapebench.baselines.shape_embed._vae import DistanceVAE, train
from xshapeenc.contract import Capabilities, Shapes
from xshapeenc.errors import InputError
from xshapeenc.geometry.shapes import numbered, sized
from xshapeenc.util.checks import check_count
from xshapeenc.util.sources import source_digest
from xshapeenc.util.storage import Arrays, cached_arrays, digest

__all__ = ["ShapeEmbed"]

_CACHE_VERSION = 1
_MAX_EPOCHS = 100
_BATCH = 32
_SLICE = 2000


class ShapeEmbed(PoseBlindBaseline):
    """The latent mean of a VAE that `fit` trains, without labels.

    Parameters
    ----------
    length, frame
        The width of the code, and how shapes are put into the unit disk.
    points
        Evenly spaced points on the outer contour; a multiple of 8.
    channels
        The width of the encoder's first stage. It doubles in each of the next two.
    steps
        Batches of 32 to train on. A small set stops sooner, after 100 passes.
    seed
        The source of the first weights, the batches and the noise.
    cache_dir
        Where trained weights are kept, by data and parameters; None keeps nothing.

    Attributes
    ----------
    network_
        The trained VAE.
    losses_
        The loss at each step of training.
    """

    _tolerance = 1e-4

    def __init__(
        self,
        length: int = 512,
        frame: str = "centroid",
        points: int = 32,
        channels: int = 16,
        steps: int = 2000,
        seed: int = 0,
        cache_dir: str | Path | None = None,
    ) -> None:
        super().__init__(length, frame)
        self.points = points
        self.channels = channels
        self.steps = steps
        self.seed = seed
        self.cache_dir = cache_dir

    @property
    def capabilities(self) -> Capabilities:
        """It must be fitted."""
        return replace(super().capabilities, needs_fit=True)

    @property
    def training_draws(self) -> int:
        """The most shapes that `fit` draws, with replacement. Of a larger set it sees a sample."""
        return int(self.steps) * _BATCH

    def fit(self, shapes: Shapes, y: object = None) -> Self:
        """Train on `shapes`, or load the weights that the same training gave before."""
        contours = self._training_contours(shapes)
        sizes = [int(self.points), int(self.channels), int(self.length - self._pose_length)]
        steps = min(int(self.steps), _MAX_EPOCHS * len(contours) // _BATCH)
        key = [_CACHE_VERSION, source_digest(__name__), torch.__version__, digest(contours.numpy())]
        with torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(int(self.seed))
            network = DistanceVAE(*sizes)

            def build() -> Arrays:
                losses = train(network, contours, steps, _BATCH)
                return {"losses": losses} | {k: v.numpy() for k, v in network.state_dict().items()}

            key += [sizes, steps, int(self.seed)]
            arrays = cached_arrays(self.cache_dir, "shape_embed", key, build)
        self.losses_ = arrays.pop("losses")
        network.load_state_dict({name: torch.tensor(value) for name, value in arrays.items()})
        self.network_ = network.eval()
        return self

    def _check_parameters(self) -> None:
        super()._check_parameters()
        if check_count("points", self.points, 8, 128) % 8:
            raise InputError(f"points must be a multiple of 8, not {self.points}")
        check_count("channels", self.channels, 1, 256)
        check_count("steps", self.steps, 1, 10**8)
        check_count("seed", self.seed, 0, 2**63 - 1)

    def _training_contours(self, shapes: Shapes) -> torch.Tensor:
        """A slice at a time, since the edges of a large set would take gigabytes."""
        self._check_parameters()
        shapes = sized(shapes)
        if len(shapes) < 2:
            raise InputError(f"ShapeEmbed needs at least 2 shapes to train on, not {len(shapes)}")
        contours, remaining = [], iter(shapes)
        for start in range(0, len(shapes), _SLICE):
            with numbered(start):
                contours.append(self._contours(self._polygons(list(islice(remaining, _SLICE)))))
        return torch.cat(contours)

    def _describe(self, polygons: np.ndarray, length: int) -> np.ndarray:
        check_is_fitted(self)
        with torch.inference_mode():
            return self.network_.embed(self._contours(polygons)).numpy()

    def _contours(self, polygons: np.ndarray) -> torch.Tensor:
        """Points (n, `points`, 2) about their mean, so that single precision loses nothing."""
        outline = Outline(polygons)
        z = outline.at(outline.outer()[:, None], np.arange(self.points) / self.points)
        z -= z.mean(axis=1, keepdims=True)
        return torch.tensor(np.stack([z.real, z.imag], axis=2), dtype=torch.get_default_dtype())
