"""The mask estimator: a mask for each beam, and a gate by which the region's code keeps it."""

import numpy as np
import torch
from torch import Tensor, nn

from xshapebench.corpus.trc.rooms import DISTANCES
from xshapebench.tasks.trc.frontend import BINS, CUES, Beams, istft, power

__all__ = ["RegionNetwork"]

_GATE_WIDTH = 256
_PLACE_WIDTH = 128
_TRUST, _THRESHOLD = 2.0, 3.0  # before training, a beam keeps what its cues mostly claim


class RegionNetwork(nn.Module):
    """The mask of a region is the sum of the beams' masks, each times its gate.

    The beams' masks do not depend on the region, so a clip is paired with hundreds of regions for
    little more than the cost of one.

    Parameters
    ----------
    features
        (n, k): the encoder's features of the training regions, which set their mean and scale.
    head, width
        The encoder's own layers, if it has any, and the width of its codes.
    hidden
        Channels of the layers that estimate masks.
    """

    mean: Tensor
    scale: Tensor

    def __init__(
        self, features: np.ndarray, head: nn.Module | None, width: int, hidden: int
    ) -> None:
        super().__init__()
        spread = features.std(axis=0, dtype=np.float64)
        # A column that is constant but for rounding must not be blown up into noise.
        scale = np.where(spread > 1e-6 * np.abs(features).max(), spread, np.inf)
        self.register_buffer("mean", torch.tensor(features.mean(axis=0, dtype=np.float64)).float())
        self.register_buffer("scale", torch.tensor(scale).float())
        self.masks = _Masks(hidden)
        self.place = _mlp(3, _PLACE_WIDTH)
        self.head = nn.Identity() if head is None else head
        self.region = _mlp(width, _GATE_WIDTH)

    def forward(self, beams: Beams, features: Tensor) -> tuple[Tensor, Tensor]:
        """The beams' masks (b, k, frames, bins) and their gates' logits (b, r, k) for r regions."""
        logits = self.gates(beams.positions, features)
        return self.masks(beams), logits

    def gates(self, positions: Tensor, features: Tensor) -> Tensor:
        """The logits (..., r, k) of r regions' gates at `positions` (..., k, 2), in metres."""
        distances = positions.norm(dim=-1, keepdim=True)
        centred = (2 * distances - sum(DISTANCES)) / (DISTANCES[1] - DISTANCES[0])
        places = self.place(torch.cat([positions / distances, centred], dim=-1))
        regions = self.region(self.head((features - self.mean) / self.scale))
        return regions @ places.mT

    def extract(self, beams: Beams, features: Tensor) -> Tensor:
        """The speech (r, samples) of each of r regions, from the beams of one clip."""
        return self.gated(beams, self.gates(beams.positions, features)[0].sigmoid())

    def gated(self, beams: Beams, gates: Tensor) -> Tensor:
        """The speech (r, samples) that r sets of `gates` (r, k), from 0 to 1, let through."""
        return istft(torch.einsum("rk,ktf->rtf", gates, self.masks(beams)[0]) * beams.reference)


class _Masks(nn.Module):
    """Correct each beam's cues from their context in time and frequency, and in the other beams."""

    def __init__(self, hidden: int) -> None:
        super().__init__()
        self.read = nn.Linear(2 * BINS, hidden)
        self.compare = nn.Linear(hidden, hidden, bias=False)
        self.context = nn.ModuleList(
            nn.Conv1d(hidden, hidden, 3, padding="same", dilation=step) for step in (1, 2, 4)
        )
        self.write = nn.Linear(hidden, BINS)
        self.trust = nn.Parameter(torch.full((CUES, BINS), _TRUST))

    def forward(self, beams: Beams) -> Tensor:
        level = power(beams.reference).sqrt()[:, None]
        level = (level / (level.mean(dim=(2, 3), keepdim=True) + 1e-12)).log1p()
        fit, share, in_phase = beams.cues
        state = self.read(torch.cat([level * share, level * in_phase], dim=-1))
        state = (state + self.compare(state.mean(dim=1, keepdim=True))).flatten(0, 1).mT
        for layer in self.context:
            state = state + layer(state.relu())
        logits = self.write(state.mT.relu()).view_as(fit) - _THRESHOLD
        for trust, cue in zip(self.trust, beams.cues, strict=True):
            logits = logits.addcmul(trust, cue)
        # The beams compete with each other and with a fixed rival that takes the reverberation.
        return nn.functional.pad(logits, (0, 0, 0, 0, 0, 1)).softmax(dim=1)[:, :-1]


def _mlp(inputs: int, width: int) -> nn.Module:
    return nn.Sequential(
        nn.Linear(inputs, width),
        nn.LayerNorm(width),
        nn.GELU(),
        nn.Linear(width, width),
        nn.LayerNorm(width),
        nn.GELU(),
        nn.Linear(width, _PLACE_WIDTH),
    )
