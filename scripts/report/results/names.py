"""What the report calls encoders, data sets and metrics."""

import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Any

from hydra.utils import get_class
from omegaconf import OmegaConf

from xshapebench.scripts.engine.config import build, compose, options
from xshapebench.scripts.storage.records import Record
from xshapebench.tasks.base import Metric, Task
from xshapeenc.errors import InputError, Unavailable

__all__ = [
    "CONTROLS",
    "NAMES",
    "SUITE",
    "TUNING",
    "UNTUNED",
    "dataset_name",
    "departures",
    "in_order",
    "metric_of",
    "task_class",
]

NAMES = {
    "point_set": "PointSet",
    "point_set_pe": "PointSet + PE",
    "shape_contexts": "ShapeContexts",
    "space2vec": "Space2Vec",
    "space2vec_pose": "Space2Vec (pose)",
    "pe2d": "2DPE",
    "pe2d_pose": "2DPE (pose)",
    "shape_dist": "ShapeDist",
    "angular_sweep": "AngularSweep",
    "angular_sweep_pe": "AngularSweep + PE",
    "elliptic_fourier": "Elliptic Fourier",
    "poly2vec": "Poly2Vec",
    "shape_embed": "ShapeEmbed",
    "resnet18": "ResNet18",
    "vit": "ViT",
    "clip": "CLIP",
    "xshapeenc_released": "XShapeEnc (FreqProp + Comp2Real, released)",
    "xshapeenc": "XShapeEnc (FreqProp + Comp2Real)",
    "xshapeenc_freqprop_mag": "XShapeEnc (FreqProp + Mag.)",
    "xshapeenc_mag": "XShapeEnc (Mag.)",
    "xshapeenc_pose_released": "XShapeEnc (pose, released)",
    "xshapeenc_pose": "XShapeEnc (pose, equations)",
    "xshapeenc_joint_released": "XShapeEnc (joint, released)",
    "xshapeenc_joint_released_xy": "XShapeEnc (joint, released, x and y only)",
    "xshapeenc_joint": "XShapeEnc (joint, equations)",
    "xshapeenc_addition_released": "Addition (released)",
    "xshapeenc_addition": "Addition (equations)",
    "xshapeenc_concatenation_released": "Concatenation (released)",
    "xshapeenc_concatenation": "Concatenation (equations)",
    "region_properties": "Region properties and Hu moments",
    "cellprofiler_zernike": "CellProfiler's Zernike features",
    "nuftspec": "NUFTspec's spectrum",
    "signed_distance": "Signed distances",
    "efficientnet_lite0": "EfficientNet-Lite0 (beyond the paper)",
    "dinov2": "DINOv2 (beyond the paper)",
    "xshapeenc_invariant": "InvariantEnc (beyond the paper)",
    "xshapeenc_invariant2": "InvariantEnc 2 (beyond the paper)",
    "xshapeenc_relation": "Relation features (pairs; beyond the paper)",
    "one_shape": "One shape for all (released; control)",
    "size_distance": "Sizes and distance (control)",
    "blind": "Blind (control)",
}
"""Encoders in the order of the tables. Any other follows them, under its config name."""

CONTROLS = ("one_shape", "size_distance", "blind")
"""Encoders that show what a score is worth, and do not compete for the best."""

UNTUNED = ("mendeley_9k", "eth80", "bbbc010", "osteosarcoma")
TUNING = ("yan_buildings", "caltech101_silhouettes", "mpeg7")
SUITE = (*UNTUNED, *TUNING)

_GROUNDED_TASKS = ("topology", "trc")
_POSE_ADDED = ("shape_contexts", "shape_dist", "elliptic_fourier", "shape_embed")
_ALWAYS = {
    "region_properties": "no sizes",
    "nuftspec": "magnitudes in place of its MLP",
    "signed_distance": "Geo2Vec's field with ring magnitudes, no network",
    "shape_contexts": "one mean histogram",
    "elliptic_fourier": "magnitudes of its lowest harmonics",
    "shape_embed": "a smaller network",
}


def in_order(encoder: str) -> int:
    """An encoder's place in the tables."""
    return list(NAMES).index(encoder) if encoder in NAMES else len(NAMES)


def departures(task: str, encoder: str, settings: Mapping[str, Any]) -> list[str]:
    """How an encoder, as a task uses it, differs from the method whose name it has."""
    original = encoder == "elliptic_fourier" and settings.get("normalisation") != "magnitude"
    found = [_ALWAYS[encoder]] if encoder in _ALWAYS and not original else []
    grounded = task in _GROUNDED_TASKS
    if encoder == "poly2vec":
        found.append("a wider output" if grounded else "without its layers")
    if grounded and encoder in _POSE_ADDED:
        found.append("pose columns added")
    if grounded and encoder in ("xshapeenc", "xshapeenc_released"):
        found.append("in the unit frame")
    return found


@cache
def dataset_name(dataset: str) -> str:
    """The title of one of our data sets, or else the name of its config."""
    if dataset in options("dataset"):
        with suppress(InputError, Unavailable):  # such as a folder, which needs the user's path
            return build(compose([f"dataset={dataset}"]).dataset).title or dataset
    return dataset


def task_class(task: str, record: Record | None = None) -> type[Task]:
    """The class behind a task's config, or `Task` if it cannot be had.

    Stored runs may come from anyone, so the class that `record` names is never imported for it: it
    serves only if its module is loaded already.
    """
    target = str(record.config.get("task", {}).get("_target_", "")) if record else ""
    module, _, name = target.rpartition(".")
    found = _shipped(task) or getattr(sys.modules.get(module), name, None)
    return found if isinstance(found, type) and issubclass(found, Task) else Task


def metric_of(task: str, name: str) -> Metric:
    """A metric's label and format."""
    return task_class(task).metric(name)


@cache
def _shipped(task: str) -> Any:
    """The class that one of our own configs builds, or None."""
    path = options("task").get(task)
    return get_class(OmegaConf.load(path)._target_) if path else None
