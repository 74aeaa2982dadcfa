"""A few queries with their nearest shapes, to show what an encoder takes to be alike."""

import numpy as np
import shapely
from sklearn.preprocessing import normalize

from xshapebench.corpus.base import ShapeSet
from xshapebench.tasks.base import Context, Result
from xshapebench.tasks.encoding import frozen_codes, outlines_of
from xshapebench.tasks.frozen import FrozenCodeTask, fit_note, groups_in_class
from xshapebench.tasks.groups import shape_groups
from xshapeenc.contract import ShapeEncoder
from xshapeenc.errors import InputError
from xshapeenc.util.checks import check_count

__all__ = ["SIDE", "Neighbours"]

SIDE = 200
"""Stored outlines fill a square from 0 to this, in whole numbers."""

_TOLERANCE = 0.8  # of simplifying, in the units of SIDE
_TIE_DIGITS = 12


class Neighbours(FrozenCodeTask):
    """The nearest shapes by cosine to a few queries, outside each query's group as in retrieval.

    The queries depend on the data and the seed, never on the encoder. So few can rank nobody: the
    run does not log its `main_metric`, which keeps it out of every ranking.

    Metrics: ``queries``, ``shapes``, ``width``, and ``mean_cosine`` of the shapes found.
    Arrays (queries, 1 + nearest), the query first: ``labels``, and ``outlines`` as simplified WKT,
    each scaled to fill `SIDE`. Unless the data set is generated, the second is called
    ``excerpt_outlines`` and is never published. The note ``credit`` goes with the outlines.

    Parameters
    ----------
    queries
        How many to draw. No class gets a second until each has one.
    nearest
        How many shapes to keep for each query, at most.
    """

    main_metric = "unranked"

    def __init__(self, queries: int = 4, nearest: int = 5) -> None:
        self.queries = check_count("queries", queries, 1, 100)
        self.nearest = check_count("nearest", nearest, 1, 20)

    def run(self, encoder: ShapeEncoder, dataset: ShapeSet, context: Context) -> Result:
        """Encode the whole set, and keep the outlines of each query and its nearest shapes."""
        data = dataset.load()
        groups = shape_groups(data)
        shuffled = np.random.default_rng(context.seed).permutation(len(groups))
        queries = self._queries(data.labels, groups, shuffled)
        codes = frozen_codes(encoder, dataset, data, context)
        unit = normalize(codes.astype(float))
        # Many sets are sorted by class, so their own order must not break ties.
        cosines = (unit[queries] @ unit.T).round(_TIE_DIGITS)[:, shuffled]
        apart = groups[queries, None] != groups[shuffled]
        count = min(self.nearest, apart.sum(axis=1).min())
        places = np.argsort(np.where(apart, -cosines, np.inf), kind="stable")[:, :count]
        rows = np.column_stack([queries, shuffled[places]])
        shapes = outlines_of(dataset, data, context.cache_dir)
        outlines = np.array([[_small(shapes[shape]) for shape in row] for row in rows])
        metrics = {
            "mean_cosine": np.take_along_axis(cosines, places, axis=1).mean(),
            "queries": len(queries),
            "shapes": len(codes),
            "width": codes.shape[1],
        }
        arrays = {
            "labels": data.labels[rows].astype(str),
            "outlines" if dataset.generated else "excerpt_outlines": outlines,
        }
        credit = {"credit": dataset.credit} if dataset.credit else {}
        return Result(metrics, arrays, notes=fit_note(encoder, len(codes)) | credit)

    def _queries(self, labels: np.ndarray, groups: np.ndarray, shuffled: np.ndarray) -> np.ndarray:
        """The first of `shuffled` (n,) in each class, then the second, and so on."""
        classes = np.unique(labels, return_inverse=True)[1]
        able = shuffled[groups_in_class(classes, groups)[shuffled] > 1]
        if not len(able):
            raise InputError("a query needs a class with shapes that are not one group or copies")
        turns = np.empty(len(able), int)
        for label in np.unique(classes[able]):
            members = classes[able] == label
            turns[members] = np.arange(members.sum())
        return able[np.argsort(turns, kind="stable")[: self.queries]]


def _small(shape: shapely.Geometry) -> str:
    low, high = np.reshape(shape.bounds, (2, 2))
    scale = SIDE / (high - low).max()
    fitted = shapely.transform(shape, lambda xy: (xy - (low + high) / 2) * scale + SIDE / 2)
    return shapely.to_wkt(shapely.simplify(fitted, _TOLERANCE), rounding_precision=0)
