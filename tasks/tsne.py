"""Discriminability: do codes cluster by shape, or by place? A t-SNE picture, and numbers."""

from collections.abc import Mapping
from dataclasses import asdict
from functools import lru_cache
from typing import ClassVar

import numpy as np
import shapely
from scipy.spatial.distance import pdist, squareform
from shapely import Geometry
from sklearn.manifold import TSNE
from sklearn.metrics import silhouette_samples

from xshapebench.corpus.augment import Augmentation
from xshapebench.corpus.own import pack_polygons
from xshapebench.corpus.xshapecorpus import SIDE, XShapeCorpus, place
from xshapebench.tasks.base import Context, Metric, Result, Task
from xshapebench.tasks.door import guarded
from xshapebench.tasks.stats import student
from xshapeenc.contract import Capabilities, ShapeEncoder
from xshapeenc.errors import InputError
from xshapeenc.geometry.convert import rasterize
from xshapeenc.util.checks import check_choice, check_count, check_number

__all__ = ["Tsne"]

_CLASSES = 4
_GROUPINGS = ["geometry", "pose"]
# Top left, top right, bottom left, bottom right.
_CENTRES = SIDE * np.array([(0.25, 0.75), (0.75, 0.75), (0.25, 0.25), (0.75, 0.25)])
_RADIUS = 2.0
_THUMBNAIL = 96

_Sample = tuple[list[Geometry], dict[str, np.ndarray]]


class Tsne(Task):
    """One encoder on one of the paper's clustering studies.

    The study is drawn `draws` times, with other shapes and poses each time. The metrics are means
    over the draws, with Student's t intervals, and come from Euclidean distances between the codes,
    never from the picture: ``silhouette``, and ``nn_accuracy``, the share of codes whose nearest
    other code is of their class. The joint study gives both by shape and by quarter, as in
    ``silhouette_geometry`` and ``nn_accuracy_pose``; its plain metrics are the means of the two.

    Each metric is also an array (draws,), and ``scores`` is that of ``silhouette``. The other
    arrays show the first draw: ``embedding`` (n, 2); the classes ``geometry`` and ``pose`` (n,)
    where they vary; ``positions`` (n, 2) in metres where poses vary; and where shapes vary,
    ``examples`` (4, k, 96, 96): each class's shape, then some variations of it. There,
    ``wkb`` and ``ends`` hold the outlines of the four shapes, for `corpus.own.unpack_shapes`.

    Parameters
    ----------
    study
        ``geometry``: four shapes of the greatest depth, each augmented `per_class` times.
        ``pose``: one shape at `per_class` places in each quarter of the corpus's square.
        ``joint``: four shapes of depth 2, each placed once in each quarter.
    perplexity, iterations
        Of t-SNE. The perplexity is lowered to a quarter of the sample where that is less.
    augmentation
        The parameters of `Augmentation`.
    picture
        If False, t-SNE is not run and there is no ``embedding``. The metrics are the same.
    """

    main_metric = "silhouette"
    metrics: ClassVar[Mapping[str, Metric]] = {
        "silhouette": Metric("Silhouette"),
        "nn_accuracy": Metric("Nearest-neighbour accuracy"),
        "silhouette_geometry": Metric("Silhouette by shape"),
        "silhouette_pose": Metric("Silhouette by quarter"),
        "nn_accuracy_geometry": Metric("Neighbour by shape"),
        "nn_accuracy_pose": Metric("Neighbour by quarter"),
    }
    data_type = XShapeCorpus
    incidental = ("picture",)

    def __init__(
        self,
        study: str = "geometry",
        per_class: int = 200,
        draws: int = 8,
        perplexity: float = 30.0,
        iterations: int = 1000,
        augmentation: Mapping[str, float] | None = None,
        picture: bool = True,
    ) -> None:
        check_choice("study", study, ("geometry", "pose", "joint"))
        self.protocol = study
        self.per_class = check_count("per_class", per_class, 2, 2500)
        self.draws = check_count("draws", draws, 1, 100)
        self.perplexity = check_number("perplexity", perplexity, 1, 1000)
        self.iterations = check_count("iterations", iterations, 300, 100_000)
        for name in augmentation or {}:
            check_choice("an augmentation", name, list(asdict(Augmentation())))
        self.augmentation = Augmentation(**(augmentation or {}))
        self.picture = picture

    def refusal(self, capabilities: Capabilities) -> str | None:
        if reason := super().refusal(capabilities):
            return reason
        if self.protocol != "pose" and not capabilities.geometry:
            return "it does not encode geometry: choose task.study=pose"
        if self.protocol != "geometry" and not capabilities.pose:
            return "it does not encode pose: choose task.study=geometry"
        return None

    def run(self, encoder: ShapeEncoder, dataset: XShapeCorpus, context: Context) -> Result:
        encoder = guarded(encoder)
        draw = {"geometry": self._augmented, "pose": self._scattered, "joint": _crossed}
        rngs = np.random.default_rng(context.seed).spawn(self.draws)
        samples = [draw[self.protocol](dataset, rng) for rng in rngs]
        shapes = [shape for drawn, _ in samples for shape in drawn]
        key = [self.protocol, self.per_class, self.draws, asdict(self.augmentation), context.seed]
        codes = context.codes(key, lambda: context.encode(encoder.fit(shapes), shapes, seen=shapes))
        # One common factor changes no score, and keeps FreqProp with λ > 1 within float32.
        by_draw = np.split(codes.astype(float) / (np.abs(codes).max() or 1), self.draws)

        arrays = samples[0][1]
        classes = {name: labels for name, labels in arrays.items() if name in _GROUPINGS}
        scores = [_score(part, classes) for part in by_draw]
        metrics: dict[str, float] = {"width": codes.shape[1]}
        for name in scores[0]:
            arrays[name] = np.array([score[name] for score in scores])
            metrics |= student(arrays[name]).as_metrics(name)
        arrays["scores"] = arrays[self.main_metric]
        if not self.picture:
            return Result(metrics, arrays)

        notes = {}
        perplexity = min(self.perplexity, len(by_draw[0]) / 4)
        if perplexity < self.perplexity:
            notes["perplexity"] = f"lowered to {perplexity:g} for {len(by_draw[0])} shapes"
        arrays["embedding"] = self._embed(by_draw[0], perplexity, context.seed)
        return Result(metrics, arrays, notes=notes)

    def _embed(self, codes: np.ndarray, perplexity: float, seed: int) -> np.ndarray:
        spread = np.ptp(codes, axis=0).max()
        if spread == 0:
            return np.zeros((len(codes), 2), np.float16)
        start = "pca" if codes.shape[1] > 1 else "random"
        tsne = TSNE(perplexity=perplexity, max_iter=self.iterations, init=start, random_state=seed)
        return tsne.fit_transform(codes / spread).astype(np.float16)

    def _augmented(self, corpus: XShapeCorpus, rng: np.random.Generator) -> _Sample:
        rows = [
            (shape, *_variations(shape, self.augmentation, self.per_class, rng.integers(2**32)))
            for shape in _choose(corpus, corpus.max_depth, rng)
        ]
        examples = np.array([rasterize(np.array(row[:3]), _THUMBNAIL) for row in rows])
        shapes = [shape for row in rows for shape in row[1:]]
        arrays = {"geometry": _labels(self.per_class), "examples": examples}
        return shapes, arrays | _outlines([row[0] for row in rows])

    def _scattered(self, corpus: XShapeCorpus, rng: np.random.Generator) -> _Sample:
        labels = _labels(self.per_class)
        positions = _CENTRES[labels] + rng.uniform(-SIDE / 4, SIDE / 4, (len(labels), 2))
        shape = corpus.shape(1, 0).geometry
        shapes = [place(shape, (x, y, _RADIUS)) for x, y in positions]
        return shapes, {"pose": labels, "positions": positions.astype(np.float16)}


def _crossed(corpus: XShapeCorpus, rng: np.random.Generator) -> _Sample:
    originals = _choose(corpus, 2, rng)
    geometry, pose = np.divmod(np.arange(_CLASSES**2, dtype=np.uint8), _CLASSES)
    # Only the middle of each quarter: among four shapes, one at a border would be an outlier.
    positions = _CENTRES[pose] + rng.uniform(-SIDE / 8, SIDE / 8, (len(pose), 2))
    shapes = [place(originals[g], (*p, _RADIUS)) for g, p in zip(geometry, positions, strict=True)]
    return shapes, {
        "geometry": geometry,
        "pose": pose,
        "positions": positions.astype(np.float16),
        "examples": rasterize(np.array(originals), _THUMBNAIL)[:, None],
        **_outlines(originals),
    }


def _outlines(shapes: list[Geometry]) -> dict[str, np.ndarray]:
    """Shapes in the unit disk, finely enough to draw and coarsely enough to compress."""
    simple = shapely.simplify(shapes, 0.002)
    return pack_polygons(shapely.transform(simple, lambda xy: np.round(xy * 1024) / 1024))


def _choose(corpus: XShapeCorpus, depth: int, rng: np.random.Generator) -> list[Geometry]:
    if corpus.per_depth < _CLASSES:
        raise InputError(f"this study needs dataset.per_depth of at least {_CLASSES}")
    chosen = rng.choice(corpus.per_depth, _CLASSES, replace=False)
    return [corpus.shape(depth, index).geometry for index in chosen]


@lru_cache(maxsize=128)  # the runs of a sweep share them
def _variations(shape: Geometry, vary: Augmentation, count: int, seed: int) -> list[Geometry]:
    rng = np.random.default_rng(seed)
    return [vary(shape, rng) for _ in range(count)]


def _labels(per_class: int) -> np.ndarray:
    return np.repeat(np.arange(_CLASSES, dtype=np.uint8), per_class)


def _score(codes: np.ndarray, classes: dict[str, np.ndarray]) -> dict[str, float]:
    distances = squareform(pdist(codes))
    scores = {}
    for metric, score in {"silhouette": _silhouettes, "nn_accuracy": _nearest_hits}.items():
        means = {
            f"{metric}_{by}": score(distances, labels).mean() for by, labels in classes.items()
        }
        scores[metric] = float(np.mean(list(means.values())))
        if len(means) > 1:
            scores |= means
    return scores


def _silhouettes(distances: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return silhouette_samples(distances, labels, metric="precomputed")


def _nearest_hits(distances: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The share of each code's nearest neighbours in its class: ties count equally."""
    others = distances + np.diag(np.full(len(labels), np.inf))
    nearest = others <= others.min(axis=1, keepdims=True) + 1e-9 * distances.max()
    return (nearest & (labels[:, None] == labels)).sum(axis=1) / nearest.sum(axis=1)
