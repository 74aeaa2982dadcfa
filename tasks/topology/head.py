"""The two-layer MLP that every encoder gets, and its training."""

import copy
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import torch
from torch import nn

from xshapebench.tasks.door import check_loss
from xshapebench.tasks.topology.geometry import CLASSES
from xshapebench.tasks.topology.pairs import TEST, TRAIN, VALIDATION
from xshapeenc.contract import ShapeEncoder
from xshapeenc.util.progress import track

__all__: list[str] = []

_NOISE = 1e-5  # a column that varies by less than this share of its mean holds only rounding


@dataclass(frozen=True)
class Trained:
    """The test `answers` (n,) after the best `epoch`, from 0; and the MLP's input `width`.

    `merit` is that epoch's validation accuracy and negated loss, and `rate` the learning rate.
    `at_limit` is true if the limit of epochs ended the training, and not the stopping rule.
    """

    answers: np.ndarray
    epoch: int
    width: int
    curves: dict[str, list[float]]
    merit: tuple[float, float]
    rate: float
    at_limit: bool


@dataclass(frozen=True)
class _Schedule:
    epochs: int
    patience: int | None
    batch_size: int
    rate: float


class _Network(nn.Module):
    """The encoder's own layers, if any, on each view; then the MLP on the views side by side."""

    def __init__(self, encoder: ShapeEncoder, views: int, columns: int, hidden: int) -> None:
        super().__init__()
        trainable = encoder.capabilities.trainable
        self.own = encoder.torch_module() if trainable else nn.Identity()
        self.width = views * (encoder.width if trainable else columns)
        self.mlp = nn.Sequential(
            nn.Linear(self.width, hidden), nn.ReLU(), nn.Linear(hidden, len(CLASSES))
        )

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        return self.mlp(self.own(inputs.flatten(0, 1)).reshape(len(inputs), -1))


def train_head(
    inputs: np.ndarray,
    labels: np.ndarray,
    parts: np.ndarray,
    encoder: ShapeEncoder,
    *,
    hidden: int,
    epochs: int,
    batch_size: int,
    learning_rates: Sequence[float],
    seed: int,
    patience: int | None = None,
) -> Trained:
    """Train on `inputs` (pairs, views, k), and keep the rate and epoch that validate best.

    Training ends after `epochs`, or once the validation accuracy has not risen for `patience`.
    """
    inputs = _standardised(inputs, parts == TRAIN)
    x = {part: torch.from_numpy(inputs[parts == part]) for part in (TRAIN, VALIDATION, TEST)}
    y = {part: torch.from_numpy(labels[parts == part]).long() for part in (TRAIN, VALIDATION)}
    schedules = [_Schedule(epochs, patience, batch_size, rate) for rate in learning_rates]
    trials = [_train(x, y, encoder, hidden, schedule, seed) for schedule in schedules]
    return max(trials, key=lambda trial: trial.merit)


def _train(
    x: dict[int, torch.Tensor],
    y: dict[int, torch.Tensor],
    encoder: ShapeEncoder,
    hidden: int,
    schedule: _Schedule,
    seed: int,
) -> Trained:
    curves: dict[str, list[float]] = {
        name: [] for name in ("train_loss", "validation_loss", "validation_accuracy")
    }
    with _repeatable(seed):
        network = _Network(encoder, x[TRAIN].shape[1], x[TRAIN].shape[2], hidden)
        optimiser = torch.optim.Adam(network.parameters(), schedule.rate, fused=True)
        best, settled = (-1.0, 0.0), False
        for epoch in track(range(schedule.epochs), "training"):
            network.train()
            total = 0.0
            for rows in torch.randperm(len(y[TRAIN])).split(schedule.batch_size):
                logits = network(x[TRAIN].index_select(0, rows))
                loss = nn.functional.cross_entropy(logits, y[TRAIN][rows])
                optimiser.zero_grad()
                loss.backward()
                optimiser.step()
                total += check_loss(loss.item(), f"in epoch {epoch + 1}") * len(rows)
            logits = _logits(network, x[VALIDATION])
            error = nn.functional.cross_entropy(logits, y[VALIDATION]).item()
            check_loss(error, f"in epoch {epoch + 1}")
            accuracy = (logits.argmax(1) == y[VALIDATION]).double().mean().item()
            for name, value in zip(curves, (total / len(y[TRAIN]), error, accuracy), strict=True):
                curves[name].append(value)
            if (accuracy, -error) > best:
                best, kept, state = (accuracy, -error), epoch, copy.deepcopy(network.state_dict())
            waited = epoch - int(np.argmax(curves["validation_accuracy"]))
            if settled := waited == schedule.patience:
                break
        network.load_state_dict(state)
        answers = _logits(network, x[TEST]).argmax(1).numpy()
    return Trained(answers, kept, network.width, curves, best, schedule.rate, at_limit=not settled)


def _standardised(inputs: np.ndarray, train: np.ndarray) -> np.ndarray:
    """Give each column mean 0 and variance 1 on the training pairs, alike for A and B."""
    seen = inputs[train]
    mean, spread = seen.mean((0, 1), dtype=float), seen.std((0, 1), dtype=float)
    spread[spread <= _NOISE * np.abs(mean)] = np.inf
    return (inputs - mean.astype(np.float32)) / spread.astype(np.float32)


@torch.no_grad()
def _logits(network: nn.Module, inputs: torch.Tensor) -> torch.Tensor:
    network.eval()
    return torch.cat([network(batch) for batch in inputs.split(2048)])


@contextmanager
def _repeatable(seed: int) -> Iterator[None]:
    """Seed torch and use one thread, since the order of sums follows the thread count."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            yield
    finally:
        torch.set_num_threads(threads)
