"""The gates alone, without sound: what they read back from a code, and their training."""

import numpy as np
import torch
from torch import nn

from xshapebench.corpus.trc.regions import RADIUS, holds
from xshapebench.corpus.trc.rooms import DISTANCES
from xshapebench.tasks.door import check_loss
from xshapebench.tasks.trc.network import RegionNetwork
from xshapebench.tasks.trc.training import Schedule, make_optimiser, update
from xshapeenc.util.progress import track

__all__ = ["gate_iou", "read_back", "train_gates"]

_GRID = 100  # points across the disk: one every 5 cm
_PLACES = 128  # in each step
_LINE = RADIUS * ((2 * np.arange(_GRID) + 1) / _GRID - 1)
_POINTS = np.stack(np.meshgrid(_LINE, -_LINE), axis=-1)
_DISTANCES = np.linalg.norm(_POINTS, axis=-1)
# The gates are never asked about a place where no talker can stand.
_RING = np.clip(_DISTANCES, *DISTANCES) == _DISTANCES
_FLOOR = _POINTS[_RING]


@torch.no_grad()
def read_back(network: RegionNetwork, features: np.ndarray) -> np.ndarray:
    """How far the gates open, from 0 to 1, for the features (r, k) of r regions: (r, 100, 100).

    The grid covers the disk's square with row 0 on top, and is 0 where no talker can stand.
    """
    places, codes = (network.mean.new_tensor(array) for array in (_FLOOR, features))
    maps = np.zeros((len(features), _GRID, _GRID), np.float32)
    maps[:, _RING] = network.gates(places, codes).sigmoid().cpu().numpy()
    return maps


def gate_iou(network: RegionNetwork, features: np.ndarray, regions: np.ndarray) -> np.ndarray:
    """The IoU (r,) of each region with the floor on which its code opens the gates over half.

    Only the ring in which talkers stand counts. NaN if neither has a grid point there.
    """
    opened, inside = read_back(network, features)[:, _RING] > 0.5, holds(regions, _FLOOR)
    with np.errstate(invalid="ignore"):
        return (opened & inside).sum(axis=1) / (opened | inside).sum(axis=1)


def train_gates(
    network: RegionNetwork, features: np.ndarray, regions: np.ndarray, schedule: Schedule, seed: int
) -> None:
    """Teach the gates, in place, which places lie in the `regions` (n,) with `features` (n, k)."""
    optimiser, rng = make_optimiser(network, schedule), np.random.default_rng(seed)
    network.train()
    for step in track(range(schedule.steps), "training the gates"):
        drawn = rng.integers(len(regions), size=schedule.regions)
        places = rng.choice(_FLOOR, _PLACES)
        arrays = (places, features[drawn], holds(regions[drawn], places))
        positions, codes, inside = (network.mean.new_tensor(array) for array in arrays)
        logits = network.gates(positions, codes)
        loss = nn.functional.binary_cross_entropy_with_logits(logits, inside)
        check_loss(loss.item(), f"at step {step} of the gates")
        update(network, optimiser, loss, schedule, step)
    network.eval()
