"""Scores of the network and of the two controls that need no training."""

from collections.abc import Callable, Sequence
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import torch

from xshapebench.corpus.trc.regions import KINDS
from xshapebench.corpus.trc.scenes import Part, Scene, Trial
from xshapebench.tasks.stats import mean_with_interval
from xshapebench.tasks.trc import measures
from xshapebench.tasks.trc.frontend import istft, stft
from xshapeenc.util.progress import track
from xshapeenc.util.sources import source_digest
from xshapeenc.util.storage import Arrays, cached_arrays

__all__ = [
    "Extractor",
    "has_pesq",
    "oracle",
    "score_controls",
    "score_network",
    "score_true_gates",
    "summarise",
]

Extractor = Callable[[Scene, Sequence[int]], np.ndarray]
"""From a scene and the numbers of r regions to their speech (r, samples)."""

_FORMAT = 1
_SYSTEMS = ("", "mixture_", "oracle_")


def has_pesq() -> bool:
    """Whether the ``pesq`` extra is installed."""
    return find_spec("pesq") is not None


def oracle(mixture: np.ndarray, target: np.ndarray) -> np.ndarray:
    """A `mixture` (samples,) under the ideal ratio mask, which knows the `target`."""
    heard, wanted = stft(torch.from_numpy(np.stack([mixture, target])))
    mask = wanted.abs() / torch.hypot(wanted.abs(), (heard - wanted).abs()).clamp(min=1e-12)
    return istft((mask * heard)[None])[0].numpy()


def score_network(part: Part, trials: Sequence[Trial], extract: Extractor) -> Arrays:
    """Each measure (n,) of the network's output, with the right, a wrong and an empty region."""
    rows = []
    for trial in track(trials, "scoring"):
        scene = part.scene(trial.scene)
        target = scene.target(part.regions[trial.right])
        right, wrong, empty = extract(scene, [trial.right, trial.wrong, trial.empty])
        row = _quality("", target, right)
        row["sdr_wrong_region"] = measures.sdr(target, wrong)
        row["empty_attenuation"] = measures.attenuation(scene.mixture[0], empty)
        rows.append(row)
    return _columns(rows)


def score_true_gates(part: Part, trials: Sequence[Trial], extract: Extractor) -> Arrays:
    """The SDR (n,) of an `extract` that knows the region: the most that a code could give."""
    values = []
    for trial in track(trials, "scoring true gates"):
        scene = part.scene(trial.scene)
        (speech,) = extract(scene, [trial.right])
        values.append(measures.sdr(scene.target(part.regions[trial.right]), speech))
    return {"sdr_true_gates": np.array(values)}


def score_controls(
    part: Part, trials: Sequence[Trial], data: Sequence[str], cache_dir: Path | None
) -> Arrays:
    """Each measure (n,) of the mixture and the oracle mask. `data` names the part in the cache."""

    def build() -> Arrays:
        rows = []
        for trial in track(trials, "scoring the controls"):
            scene = part.scene(trial.scene)
            mixture, target = scene.mixture[0], scene.target(part.regions[trial.right])
            ideal = oracle(mixture, target)
            rows.append(_quality("mixture_", target, mixture) | _quality("oracle_", target, ideal))
        return _columns(rows)

    code = [_FORMAT, source_digest(__name__), version("pystoi"), has_pesq() and version("pesq")]
    return cached_arrays(cache_dir, "trc-controls", [code, list(data)], build)


def summarise(scores: Arrays, kinds: np.ndarray, names: Sequence[str] = KINDS) -> dict[str, float]:
    """Means and intervals over the clips that have a score, and counts of those that have none.

    `kinds` (n,) gives each clip's kind of region, as a place in `names`.
    """
    metrics = {f"{name}_unscored": float(np.isnan(v).sum()) for name, v in scores.items()}
    columns = dict(scores)
    for system in _SYSTEMS:
        columns[f"{system}sdr_gain"] = scores[f"{system}sdr"] - scores["mixture_sdr"]
        for name in (system + measure for measure in ("sdr", "stoi", "pesq")):
            if name in scores:
                columns |= {
                    f"{name}_{kind}": scores[name][kinds == i] for i, kind in enumerate(names)
                }
    for name, values in columns.items():
        if len(scored := values[~np.isnan(values)]):
            metrics |= mean_with_interval(name, scored)
    return metrics


def _quality(system: str, target: np.ndarray, estimate: np.ndarray) -> dict[str, float]:
    chosen = [measures.sdr, measures.snr, measures.stoi, *([measures.pesq] if has_pesq() else [])]
    return {system + measure.__name__: measure(target, estimate) for measure in chosen}


def _columns(rows: list[dict[str, float]]) -> Arrays:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
