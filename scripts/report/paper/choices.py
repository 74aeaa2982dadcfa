"""What the paper leaves open, and the range over which a claim that rests on it is judged."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from xshapebench.scripts.report.results.changes import Changes
from xshapebench.scripts.report.results.names import is_shipped
from xshapebench.scripts.storage.records import Record

__all__ = [
    "ADDITION_WEIGHT",
    "AUDIO_BETA",
    "AUGMENTATION",
    "PICTURE",
    "RATIO",
    "Choice",
    "Reading",
    "is_sensitivity_run",
    "pose_scaling",
]

Settings = Mapping[str, Any]


class Choice(NamedTuple):
    """A choice of ours: its name, why it is open, and overrides for the rest of its range.

    A claim stays undecided until the whole range of a `required` choice has been run.
    """

    name: str
    why: str
    range: Mapping[str, Settings]
    required: bool = False


class Reading(NamedTuple):
    """One way to run a claim: a convention, and the overrides of at most one `Choice`."""

    released: bool = True
    settings: Settings = MappingProxyType({})

    def config(self, encoder: str) -> str:
        """The config of one of XShapeEnc's codes in this convention."""
        return f"{encoder}_released" if self.released else encoder


def pose_scaling(why: str, *others: str) -> Choice:
    """The scalings of a pose besides a config's own, and the paper's division by its length."""
    scalings: dict[str, Settings] = {name: {"encoder.pose_scaling": name} for name in others}
    return Choice("pose scaling", why, scalings | {"unit length": {"encoder.pose_norm": "l2"}})


def _augmentation(**strengths: float) -> Settings:
    return {f"task.augmentation.{name}": value for name, value in strengths.items()}


AUGMENTATION = Choice(
    "augmentation strength",
    "the paper gives no strengths",
    {
        "weaker": _augmentation(rotation=45.0, shear=0.075, jitter=0.0025, elastic=0.015),
        "stronger": _augmentation(shear=0.3, jitter=0.01, elastic=0.06),
    },
)
ADDITION_WEIGHT = Choice(
    "the Addition weight",
    "the paper gives no weight",
    {f"{alpha:g}": {"encoder.alpha": alpha} for alpha in (0.01, 0.1, 0.3, 3.0, 10.0)},
)
AUDIO_BETA = Choice(
    "β",
    "the paper gives no β for this task",
    {f"{beta:g}": {"encoder.beta": beta} for beta in (1.0, 1.8)},
    required=True,
)
PICTURE = Choice(
    "the networks' picture",
    "the paper does not say how a network is shown a shape",
    {"the file as it is": {"encoder.picture": "file", "task.outlines": False}},
    required=True,
)
RATIO = Choice(
    "λ",
    "the paper sets λ to 0.6, and its package's study to 0.2",
    {f"{lam:g}": {"encoder.lam": lam} for lam in (0.0, 0.6, 1.0)},
)


def is_sensitivity_run(record: Record) -> bool:
    """Whether a run only varies a setting for one of our encoders, and so has no row of its own."""
    keys = Changes.of(record.variant).without("task.epochs", "task.patience").keys()
    if record.task == "topology" and record.encoder.startswith("xshapeenc_joint"):
        return bool(keys) and keys <= {"encoder.beta", "encoder.pose_scaling", "encoder.pose_norm"}
    varied = "task.picture" in keys and len(keys) > 1
    return record.task == "tsne" and is_shipped(record.encoder) and varied
