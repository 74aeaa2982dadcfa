"""Target region control: keep the speech that comes from inside a region of the floor.

Arrays of a result, for n test clips and e examples. Example i is test clip i, and e is 3 unless
`examples` says otherwise, so there is one of each kind. Lengths are metres from the room's centre.

``scores``, ``mixture_scores``, ``oracle_scores``, ``wrong_region_scores``
    (n,) float32: SDR in dB, NaN where it could not be scored.
``gate_scores``
    (n,) float32: the gates' IoU for the clip's region.
``kinds``
    (n,) uint8: 0 Angle, 1 Distance, 2 Angle-Distance; or, of free-form regions, 0 simple, 1 medium,
    2 intricate.
``example_rooms``
    (e, 2): width along x and depth along y.
``example_microphones``
    (8, 2): the first is the reference.
``example_talkers``, ``example_inside``
    (e, 4, 2), padded with NaN, and (e, 4) bool: who is in the region.
``example_outlines``
    (e, v, 2): the region's closed rings, shells counter-clockwise and holes clockwise. A row of NaN
    follows each ring, and pads the rest.
``example_gates``
    (e, 100, 100) uint8: the region as the gates read it back, from 0 (shut) to 255 (open), over
    ±2.5 m with row 0 on top. It is 0 where no talker can stand.
``example_spectrograms``
    (e, 3, 64, 94) uint8: mixture, target and estimate. Rows run from 0 to 8 kHz and columns from 0
    to 3 s. 255 is the example's loudest cell and 0 is 60 dB below it.
``excerpt_audio``
    (e, 3, 48000) int16 at 16 kHz: mixture, target and estimate, with one gain for the three.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from xshapebench.corpus.trc.dataset import RoomSet
from xshapebench.corpus.trc.freeform import FreeFormRegions
from xshapebench.corpus.trc.regions import KINDS, holds
from xshapebench.corpus.trc.scenes import Scene
from xshapebench.tasks.base import Context, Metric, Result, Task, in_batches
from xshapebench.tasks.door import guarded
from xshapeenc.contract import ShapeEncoder
from xshapeenc.errors import InputError
from xshapeenc.util.checks import check_choice, check_count, check_number

if TYPE_CHECKING:
    from xshapebench.tasks.trc.network import RegionNetwork

__all__ = ["TargetRegionControl"]

_CURVE_POINTS = 50
_TRIAL_STEPS = 3000  # at most, in a trial of a rate
_NOTES = {
    "sdr": "scale-invariant, against the direct sound and first 50 ms at the centre microphone",
    "network": "the array, rooms and network are stand-ins for SoundTRC's, which the paper uses",
}


class TargetRegionControl(Task):
    """Train one mask estimator on an encoder's codes, and score it on unseen speakers and rooms.

    Parameters
    ----------
    steps
        Steps of Adam. The rate is halved after each third of them.
    batch
        Scenes in a step, over all processes together.
    regions
        Regions with which each scene is paired.
    learning_rate
        The rate at the start.
    hidden
        Channels of the layers that estimate masks.
    checkpoint_every
        Steps between checkpoints.
    workers
        Extra processes that mix scenes, for each process that trains.
    device
        ``auto``, ``cpu`` or ``cuda``.
    part
        What to score: ``test``, or ``validation`` while tuning.
    examples
        Clips to keep for listening.
    gate_steps
        On free-form regions, steps that first train the gates alone, without sound: a scene shows
        them only four places. Sectors and rings need none, and get none.
    """

    main_metric = "sdr"
    trains = True
    metrics: ClassVar[Mapping[str, Metric]] = {
        "sdr": Metric("SDR (dB)", ".2f"),
        "gate_iou": Metric("Gates' IoU"),
        "stoi": Metric("STOI"),
        "pesq": Metric("PESQ", ".2f"),
        "sdr_angle": Metric("Angle", ".2f"),
        "sdr_distance": Metric("Distance", ".2f"),
        "sdr_angle_distance": Metric("Angle-Distance", ".2f"),
        "sdr_simple": Metric("Simple", ".2f"),
        "sdr_medium": Metric("Medium", ".2f"),
        "sdr_intricate": Metric("Intricate", ".2f"),
        "mixture_sdr": Metric("Mixture", ".2f"),
        "sdr_wrong_region": Metric("Wrong region", ".2f"),
        "sdr_true_gates": Metric("True gates", ".2f"),
        "oracle_sdr": Metric("Oracle mask", ".2f"),
        "empty_attenuation": Metric("Attenuation, empty regions", ".2f"),
    }
    data_type = RoomSet
    incidental = ("workers", "device", "checkpoint_every", "examples")

    def __init__(
        self,
        steps: int = 600,
        batch: int = 6,
        regions: int = 256,
        learning_rate: float = 1e-3,
        hidden: int = 64,
        checkpoint_every: int = 50,
        workers: int = 0,
        device: str = "auto",
        part: str = "test",
        examples: int = 3,
        gate_steps: int = 3000,
    ) -> None:
        check_choice("device", device, ("auto", "cpu", "cuda"))
        check_choice("part", part, ("test", "validation"))
        self.steps = check_count("steps", steps, 1, 10_000_000)
        self.batch = check_count("batch", batch, 1, 4096)
        self.regions = check_count("regions", regions, 1, 65_536)
        self.learning_rate = check_number("learning_rate", learning_rate, 1e-9, 1)
        self.hidden = check_count("hidden", hidden, 1, 4096)
        self.checkpoint_every = check_count("checkpoint_every", checkpoint_every, 1, 10_000_000)
        self.workers = check_count("workers", workers, 0, 256)
        self.device = device
        self.part = part
        self.examples = check_count("examples", examples, 1, 100)
        self.gate_steps = check_count("gate_steps", gate_steps, 0, 10_000_000)
        # Scores on the validation part must never be ranked beside test scores.
        self.protocol = "default" if part == "test" else part

    def run(self, encoder: ShapeEncoder, dataset: RoomSet, context: Context) -> Result:
        """Train and score. Under `torchrun` only the first process scores: the rest return none."""
        import torch

        from xshapebench.tasks.trc import examples, gates, scoring
        from xshapebench.tasks.trc.frontend import FrontEnd
        from xshapebench.tasks.trc.network import RegionNetwork
        from xshapebench.tasks.trc.processes import join_processes
        from xshapebench.tasks.trc.training import Schedule, train

        process = join_processes(self.device)
        if self.batch % process.count:
            raise InputError(f"batch={self.batch} cannot be split among {process.count} processes")
        training, held_out = dataset.part("train"), dataset.part(self.part)
        trials = held_out.trials()
        encoder = guarded(encoder).grounded()
        features = _features(encoder, training.regions, held_out.regions, self.part, context)
        seen, unseen = np.split(features, [len(training.regions)])

        front_end = FrontEnd(dataset.microphones).to(process.device)
        schedule = Schedule(
            self.steps,
            self.batch,
            self.regions,
            self.learning_rate,
            self.checkpoint_every,
            self.workers,
        )
        warm_up = self.gate_steps if isinstance(dataset, FreeFormRegions) else 0

        def start(rate: float | None, steps: int) -> RegionNetwork:
            """A new network, whose gates have been trained alone for `steps`."""
            torch.manual_seed(context.seed)
            network = RegionNetwork(seen, encoder.torch_module(), encoder.width, self.hidden)
            plan = replace(schedule, steps=steps, encoder_rate=rate)
            gates.train_gates(
                network.to(process.device), seen, training.regions, plan, context.seed
            )
            return network

        with torch.random.fork_rng([process.device] if process.device.type == "cuda" else []):
            rate, network = self._chosen_start(start, warm_up, encoder, dataset)
            schedule = replace(schedule, encoder_rate=process.from_first(rate))
            losses = train(
                network, front_end, training, seen, schedule, context.seed, context.workdir, process
            )
        if process.rank:
            return Result({})

        @torch.no_grad()
        def extract(scene: Scene, regions: Sequence[int]) -> np.ndarray:
            beams = front_end(torch.tensor(scene.mixture[None], device=process.device))
            codes = torch.tensor(unseen[list(regions)], device=process.device)
            return network.extract(beams, codes).cpu().numpy()

        @torch.no_grad()
        def with_true_gates(scene: Scene, regions: Sequence[int]) -> np.ndarray:
            beams = front_end(torch.tensor(scene.mixture[None], device=process.device))
            inside = holds(held_out.regions[list(regions)], beams.positions[0].cpu().numpy())
            return network.gated(beams, beams.positions.new_tensor(inside)).cpu().numpy()

        data = [dataset.fingerprint(), self.part]
        scores = scoring.score_controls(held_out, trials, data, context.cache_dir)
        scores |= scoring.score_network(held_out, trials, extract)
        scores |= scoring.score_true_gates(held_out, trials, with_true_gates)
        right = np.array([trial.right for trial in trials])
        scores["gate_iou"] = gates.gate_iou(network, unseen[right], held_out.regions[right])
        names = dataset.kinds if isinstance(dataset, FreeFormRegions) else KINDS
        kinds = (right % len(names)).astype(np.uint8)
        opened = gates.read_back(network, unseen[right[: self.examples]])
        counts = {
            "width": encoder.width,
            "clips": len(trials),
            "parameters": sum(weights.numel() for weights in network.parameters()),
            **{f"speech_files_{fault}": count for fault, count in dataset.speech.left_out.items()},
        }
        metrics = scoring.summarise(scores, kinds, names) | {k: float(v) for k, v in counts.items()}

        arrays: dict[str, np.ndarray] = {
            "scores": scores["sdr"].astype(np.float32),
            "mixture_scores": scores["mixture_sdr"].astype(np.float32),
            "oracle_scores": scores["oracle_sdr"].astype(np.float32),
            "wrong_region_scores": scores["sdr_wrong_region"].astype(np.float32),
            "gate_scores": scores["gate_iou"].astype(np.float32),
            "kinds": kinds,
            "example_gates": (255 * opened).round().astype(np.uint8),
            "example_microphones": dataset.microphones.astype(np.float32),
            **examples.example_arrays(held_out, trials[: self.examples], extract),
        }
        curve = [float(c.mean()) for c in np.array_split(losses, min(self.steps, _CURVE_POINTS))]
        notes = dict(_NOTES)
        if rate is not None:
            metrics["learning_rate"] = rate
            notes["learning_rate"] = "of the encoder's layers, by the gates' IoU on validation"
        if dataset.generated:
            notes["speech"] = "generated voices, for which STOI and PESQ mean little"
        if not scoring.has_pesq():
            notes["pesq"] = "not run: the pesq extra is not installed"
        files = examples.example_files(arrays["excerpt_audio"], names)
        return Result(metrics, arrays, {"loss": curve}, notes, files)

    def _chosen_start(
        self,
        start: Callable[[float | None, int], "RegionNetwork"],
        warm_up: int,
        encoder: ShapeEncoder,
        dataset: RoomSet,
    ) -> tuple[float | None, "RegionNetwork"]:
        """The rate of the encoder's layers, if it offers a choice, and the network to train.

        A whole run for each rate would take minutes, so each is tried on the gates alone.
        """
        from xshapebench.tasks.trc.gates import gate_iou

        further = getattr(encoder, "further_learning_rates", ())
        if not further:
            return None, start(None, warm_up)
        regions = dataset.part("validation").regions
        features = in_batches(encoder.features, regions)
        steps = warm_up or min(self.steps, _TRIAL_STEPS)
        tried = {rate: start(rate, steps) for rate in (self.learning_rate, *further)}
        best = max(tried, key=lambda rate: np.nanmean(gate_iou(tried[rate], features, regions)))
        return best, tried[best] if warm_up else start(best, 0)


def _features(
    encoder: ShapeEncoder, seen: np.ndarray, unseen: np.ndarray, part: str, context: Context
) -> np.ndarray:
    """The features of the training regions, then of the others. Only the former are fitted on."""

    def build() -> np.ndarray:
        regions = np.concatenate([seen, unseen])
        return context.encode(encoder, regions, "features", seen).astype(np.float32)

    if encoder.capabilities.needs_fit:
        encoder.fit(seen)
    return context.codes(["trc", part], build)
