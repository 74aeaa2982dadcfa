"""Invertibility: how well a code gives back the shape, or the pose, that it was made from."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from xshapebench.corpus.xshapecorpus import CorpusShape, XShapeCorpus, place
from xshapebench.tasks.base import Context, Metric, Result, Task
from xshapebench.tasks.door import guarded
from xshapebench.tasks.stats import mean_with_interval
from xshapeenc.contract import Capabilities, ShapeEncoder
from xshapeenc.geometry.convert import rasterize
from xshapeenc.util.checks import check_count, check_number
from xshapeenc.util.progress import track

__all__ = ["Reconstruction"]

_PIXELS_AT_ONCE = 250 * 300 * 300
_EXAMPLE_DEPTHS = (1, 4, 6, 8, 10)
_EXAMPLE_SIZE = 100


class Reconstruction(Task):
    """Encode every shape of the corpus, invert the codes, and compare.

    A geometry encoder gets the normalised shapes. Its metrics are ``mse``, between the soft mask
    and the true one over the whole square, and ``iou``, of the soft mask above `threshold`; each
    also by depth, as in ``mse_depth_3``. Its arrays are ``scores`` (the MSE), ``iou`` and ``depth``
    (n,), and for the first shape at five depths ``example_depth`` (k,), ``example_truth`` (k, 100,
    100) and ``example_field`` (the same, from 0 to 255). ``example_masks`` (k, 2, resolution,
    resolution) holds the two masks whose ``iou`` was taken: the true one, then the decoded one.

    A pose encoder gets the shapes at their poses. Its metrics are ``pose_mse`` in square metres
    and ``pose_max_error`` in metres, over x, y and radius.

    Parameters
    ----------
    resolution
        Pixels along each side of the masks.
    threshold
        The level above which a soft mask counts as inside.
    """

    main_metric = "mse"
    higher_is_better = False
    metrics: ClassVar[Mapping[str, Metric]] = {
        "mse": Metric("MSE", ".4f"),
        **{f"mse_depth_{d}": Metric(f"MSE, depth {d}", ".4f") for d in (1, 5, 10)},
        "iou": Metric("IoU", ".4f"),
        "pose_mse": Metric("MSE (square metres)", ".1e"),
        "pose_max_error": Metric("Largest error (metres)", ".1e"),
    }
    data_type = XShapeCorpus

    def __init__(self, resolution: int = 300, threshold: float = 0.5) -> None:
        self.resolution = check_count("resolution", resolution, 16, 2048)
        self.threshold = check_number("threshold", threshold, 0, 1)

    def refusal(self, capabilities: Capabilities) -> str | None:
        if not capabilities.inverse:
            return "its codes cannot be inverted"
        return super().refusal(capabilities)

    def run(self, encoder: ShapeEncoder, dataset: XShapeCorpus, context: Context) -> Result:
        encoder = guarded(encoder)
        measure = self._masks if encoder.capabilities.geometry else self._poses
        result = measure(encoder, dataset.shapes(), context)
        result.metrics["width"] = encoder.width
        return result

    def _masks(self, encoder: ShapeEncoder, corpus: list[CorpusShape], context: Context) -> Result:
        shapes = np.array([item.geometry for item in corpus])
        depth = np.array([item.depth for item in corpus], dtype=np.uint8)
        # The shapes fill the unit disk already, so their masks and the inverse share one frame.
        encoder = encoder.grounded().fit(shapes)
        codes = context.codes("unit shapes", lambda: encoder.transform(shapes))
        shown = [int(np.argmax(depth == d)) for d in _EXAMPLE_DEPTHS if d in depth]
        pixels = ((np.arange(_EXAMPLE_SIZE) + 0.5) * self.resolution / _EXAMPLE_SIZE).astype(int)
        mse, iou = np.empty((2, len(shapes)))
        examples, pairs = [], []
        batch = _PIXELS_AT_ONCE // self.resolution**2
        for start in track(range(0, len(shapes), batch), "reconstructing"):
            part = slice(start, start + batch)
            fields = encoder.inverse_transform(codes[part], resolution=self.resolution)
            masks = rasterize(shapes[part], self.resolution)
            for index, (field, mask) in enumerate(zip(fields, masks, strict=True), start):
                inside = field > self.threshold
                mse[index] = np.mean(np.square(field - mask), dtype=float)
                iou[index] = np.sum(inside & mask) / max(np.sum(inside | mask), 1)
                if index in shown:
                    examples.append(np.rint(255 * field[np.ix_(pixels, pixels)].clip(0, 1)))
                    pairs.append((mask.copy(), inside))
        metrics: dict[str, float] = {}
        for name, scores in {"mse": mse, "iou": iou}.items():
            metrics |= mean_with_interval(name, scores, context.seed)
            for d in np.unique(depth):
                metrics[f"{name}_depth_{d}"] = float(scores[depth == d].mean())
        arrays: dict[str, np.ndarray] = {
            "scores": mse.astype(np.float32),
            "iou": iou.astype(np.float32),
            "depth": depth,
            "example_depth": depth[shown],
            "example_truth": rasterize(shapes[shown], _EXAMPLE_SIZE),
            "example_field": np.array(examples, dtype=np.uint8),
            "example_masks": np.array(pairs),
        }
        return Result(metrics, arrays)

    def _poses(self, encoder: ShapeEncoder, corpus: list[CorpusShape], context: Context) -> Result:
        shapes = [place(item.geometry, item.pose) for item in corpus]
        encoder.fit(shapes)
        codes = context.codes("placed shapes", lambda: encoder.transform(shapes))
        errors = encoder.inverse_transform(codes) - np.array([item.pose for item in corpus])
        metrics = {"pose_mse": np.mean(errors**2), "pose_max_error": np.abs(errors).max()}
        return Result({name: float(value) for name, value in metrics.items()})
