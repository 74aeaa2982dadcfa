"""Training. Each step follows from the seed and its number, so a resumed run ends the same."""

import multiprocessing
import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.utils.data import DataLoader, Dataset

from xshapebench.corpus.trc.regions import holds
from xshapebench.corpus.trc.scenes import MAX_TALKERS, Part
from xshapebench.tasks.door import check_loss
from xshapebench.tasks.trc.frontend import Beams, FrontEnd, power, stft
from xshapebench.tasks.trc.network import RegionNetwork
from xshapebench.tasks.trc.processes import Process
from xshapeenc.errors import InputError
from xshapeenc.util.progress import track
from xshapeenc.util.storage import atomic_path

__all__ = ["Schedule", "make_optimiser", "train", "update"]

_FORMAT = 1
_STAGES = 3  # the paper halves its rate after 50 and 100 of 150 epochs
_FLOOR = 0.3  # of the mixture's energy: a region that is already quiet stops pulling
_ORDER, _REGIONS, _DROPOUT = range(3)  # random streams


@dataclass(frozen=True)
class Schedule:
    """How to train; `TargetRegionControl` describes the fields.

    `encoder_rate` is the rate of the encoder's own layers, where it is not `learning_rate`.
    """

    steps: int
    batch: int
    regions: int
    learning_rate: float
    checkpoint_every: int
    workers: int
    encoder_rate: float | None = None


def train(
    network: RegionNetwork,
    front_end: FrontEnd,
    part: Part,
    features: np.ndarray,
    schedule: Schedule,
    seed: int,
    workdir: Path | None,
    process: Process,
) -> list[float]:
    """Train in place, from the checkpoint in `workdir` if there is one. Returns each step's loss.

    `features` (n, k) are those of ``part.regions``.
    """
    optimiser = make_optimiser(network, schedule)
    path = Path(workdir) / "checkpoint.pt" if workdir and process.rank == 0 else None
    losses: list[float] = []
    if state := process.from_first(_load(path)):
        network.load_state_dict(state["network"])
        optimiser.load_state_dict(state["optimiser"])
        losses = state["losses"].tolist()
    model = network if process.count == 1 else nn.parallel.DistributedDataParallel(network)
    model.train()

    steps = range(len(losses), schedule.steps)
    batches = _Batches(part, features, schedule, seed, process)
    loader = _started(batches, steps, schedule.workers)
    shown = track(loader, "training", len(steps)) if process.rank == 0 else loader
    for step, batch in zip(steps, shown, strict=True):
        mixtures, sources, codes, inside = (item.to(process.device) for item in batch)
        rng = np.random.default_rng([seed, _DROPOUT, step, process.rank])
        torch.manual_seed(rng.integers(2**62))
        beams = front_end(mixtures)
        masks, logits = model(beams, codes)
        loss = _loss(beams, masks, logits, stft(sources), inside)
        update(network, optimiser, loss, schedule, step)
        losses.append(check_loss(process.mean(loss.detach()), f"at step {step}"))
        if path and (len(losses) % schedule.checkpoint_every == 0 or step == steps[-1]):
            _save(path, network, optimiser, losses)
    network.eval()
    return losses


def make_optimiser(network: RegionNetwork, schedule: Schedule) -> torch.optim.Optimizer:
    """Adam, with a second group for the encoder's own layers if they have their own rate."""
    own = [] if schedule.encoder_rate is None else list(network.head.parameters())
    shared = [weights for weights in network.parameters() if not any(weights is w for w in own)]
    groups = [{"params": group} for group in (shared, own) if group]
    return torch.optim.Adam(groups, schedule.learning_rate, fused=True)


def update(
    network: nn.Module,
    optimiser: torch.optim.Optimizer,
    loss: Tensor,
    schedule: Schedule,
    step: int,
) -> None:
    """Take step number `step` of the schedule down the gradient of `loss`."""
    rates = [schedule.learning_rate, schedule.encoder_rate or schedule.learning_rate]
    for group, rate in zip(optimiser.param_groups, rates, strict=False):
        group["lr"] = rate / 2 ** (_STAGES * step // schedule.steps)
    optimiser.zero_grad()
    loss.backward()
    nn.utils.clip_grad_norm_(network.parameters(), 1.0)
    optimiser.step()


def _loss(beams: Beams, masks: Tensor, logits: Tensor, sources: Tensor, inside: Tensor) -> Tensor:
    """The log error of the output, plus a cross-entropy without which the gates stick shut.

    `sources` is (b, s, frames, bins), and `inside` (b, r, s) says which are in each region.
    """
    own, cross, _ = products = _inner_products(beams.reference, masks, sources)
    errors = _errors(products, logits.sigmoid(), inside)
    # A gate should be open if the talker who fills most of its beam is in the region.
    talker = nn.functional.one_hot(cross.argmax(dim=2), inside.shape[2]).float()
    loudness = own.detach().diagonal(dim1=1, dim2=2)[:, None]
    weights = loudness / loudness.mean(dim=2, keepdim=True)
    choice = nn.functional.binary_cross_entropy_with_logits(logits, inside @ talker.mT, weights)
    return (errors + _FLOOR).log().mean() + choice


def _inner_products(mixture: Tensor, masks: Tensor, sources: Tensor) -> tuple[Tensor, ...]:
    """Among the masked mixtures (b, k, k), with the sources (b, k, s), and among those (b, s, s).

    All are relative to the mixture's energy.
    """
    mixture, masks, sources = mixture.flatten(1)[:, None], masks.flatten(2), sources.flatten(2)
    heard, parts = power(mixture), torch.view_as_real(sources).flatten(2)
    own = (masks * heard) @ masks.mT
    cross = masks @ (mixture.real * sources.real + mixture.imag * sources.imag).mT
    return tuple(p / heard.sum(dim=2, keepdim=True) for p in (own, cross, parts @ parts.mT))


def _errors(products: tuple[Tensor, ...], gates: Tensor, inside: Tensor) -> Tensor:
    """|output - target|² for each region (b, r), expanded so that no output need be formed."""
    own, cross, wanted = products
    output = ((gates @ own - 2 * inside @ cross.mT) * gates).sum(dim=2)
    return output + ((inside @ wanted) * inside).sum(dim=2)


@dataclass
class _Batches(Dataset):
    """This process's share of each step's scenes, all paired with the same random regions."""

    part: Part
    features: np.ndarray
    schedule: Schedule
    seed: int
    process: Process

    def __getitem__(self, step: int) -> tuple[np.ndarray, ...]:
        rng = np.random.default_rng([self.seed, _REGIONS, step])
        regions = rng.integers(len(self.features), size=self.schedule.regions)
        drawn = range(step * self.schedule.batch, (step + 1) * self.schedule.batch)
        mixtures, sources, inside = [], [], []
        for count in drawn[self.process.rank :: self.process.count]:
            epoch, place = divmod(count, self.part.clips)
            scene = self.part.scene(_shuffled(self.part.clips, self.seed, epoch)[place])
            absent = (0, MAX_TALKERS - len(scene.sources))
            mixtures.append(scene.mixture)
            sources.append(np.pad(scene.sources, (absent, (0, 0))))
            held = holds(self.part.regions[regions], scene.positions)
            inside.append(np.pad(held, ((0, 0), absent)).astype(np.float32))
        return np.stack(mixtures), np.stack(sources), self.features[regions], np.stack(inside)


def _started(batches: _Batches, steps: range, workers: int) -> Iterator[Any]:
    """The batches of `steps`, from `workers` processes that start in one of Python's own ways.

    In joblib's processes the way is joblib's, which torch cannot use. Passing torch a context is
    not enough on systems that spawn: the child is told its parent's way, and does not know it.
    """
    way, known = multiprocessing.get_start_method(True), multiprocessing.get_all_start_methods()
    multiprocessing.set_start_method(way if way in known else known[0], force=True)
    try:
        return iter(DataLoader(batches, batch_size=None, sampler=steps, num_workers=workers))
    finally:
        multiprocessing.set_start_method(way, force=True)


@lru_cache(maxsize=2)
def _shuffled(count: int, seed: int, epoch: int) -> np.ndarray:
    return np.random.default_rng([seed, _ORDER, epoch]).permutation(count)


def _save(
    path: Path, network: nn.Module, optimiser: torch.optim.Optimizer, losses: list[float]
) -> None:
    state = {
        "version": _FORMAT,
        "network": network.state_dict(),
        "optimiser": optimiser.state_dict(),
        "losses": torch.tensor(losses, dtype=torch.float64),
    }
    with atomic_path(path) as scratch, scratch.open("wb") as stream:
        torch.save(state, stream)


def _load(path: Path | None) -> dict[str, Any] | None:
    if path is None or not path.exists():
        return None
    try:
        state = torch.load(path, map_location="cpu", weights_only=True)
        version = state["version"]
    except (OSError, RuntimeError, EOFError, LookupError, TypeError, pickle.PickleError) as error:
        raise InputError(f"{path} is damaged: delete it to train from the start") from error
    if version != _FORMAT:
        raise InputError(f"{path} has format version {version}: delete it to train from the start")
    return state
