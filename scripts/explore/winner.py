"""The page that `compare` makes of a user's own data, with the mistakes of the best encoder."""

import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from xshapebench.corpus.base import LabelledShapes, ShapeSet
from xshapebench.corpus.folder import Folder
from xshapebench.corpus.table import Table
from xshapebench.scripts.engine.comparison import Described
from xshapebench.scripts.engine.runner import equipped, one_line
from xshapebench.scripts.explore.collection import SAMPLE, Collection, sample_rows
from xshapebench.scripts.explore.page import Confusion, write_page
from xshapebench.scripts.storage.records import Record
from xshapebench.tasks.classification import Classification
from xshapebench.tasks.classification.folds import assign_folds
from xshapebench.tasks.classification.heads import logistic
from xshapebench.tasks.encoding import frozen_codes, outlines_of
from xshapebench.tasks.frozen import FrozenCodeTask
from xshapebench.tasks.groups import shape_groups
from xshapeenc.util.sources import is_ours
from xshapeenc.util.storage import cached_arrays

__all__ = ["is_users", "winners_page"]

_PAIRS = 8  # of classes that the page lists
_CLASS, _PREDICTED = "class", "predicted"


def is_users(dataset: object) -> bool:
    """Whether these are the user's labelled shapes. Some of ours may not be shown or passed on."""
    kinds = type(dataset).__mro__
    ours = next((kind for kind in kinds if is_ours(kind.__module__)), None)
    if not isinstance(dataset, ShapeSet) or ours is None:
        return False
    if ours in (Folder, Table):
        return True
    # A user's class may build on our bases, which have no credit, but not on one of our sets.
    return ours is not kinds[0] and not (getattr(ours, "credit", "") or dataset.generated)


def winners_page(winner: Record, trials: Sequence[Described], stem: Path) -> list[str]:
    """Write `stem`.html if the run `winner` is among `trials`, and on a user's own shapes.

    Returns the line that says where it is, or why it is not: the ranking stands without it.
    """
    found = [(job, record) for job, record in trials if record.slot == winner.slot]
    if not found or not is_users(found[0][0].make("dataset")):
        return []
    if not isinstance(found[0][0].make("task"), FrozenCodeTask):
        return []
    path = Path(f"{stem}.html")
    try:
        confusions = _write(found[0], path)
    except Exception as error:  # a user's encoder may raise anything
        return [f"No page of your shapes was made: {one_line(error)}"]
    line = f"Your shapes as {winner.encoder} sees them, with the classes that it confuses: {path}"
    if not confusions:
        return [line]
    label, other, mistakes, members, _ = confusions[0]
    return [f"{line}\nMost often it takes {label!r} for {other!r}: {mistakes:,} of {members:,}."]


def _write(trial: Described, path: Path) -> list[Confusion]:
    job, record = replace(trial[0], force=False), trial[1]  # the run has left its codes behind
    dataset, task = job.make("dataset"), job.make("task")
    data = dataset.load()
    with tempfile.TemporaryDirectory() as workdir:
        encoder, context = equipped(job, record, Path(workdir), {})
        codes = frozen_codes(encoder, dataset, data, context)
    folds = (task if isinstance(task, Classification) else Classification()).folds
    predicted = cached_arrays(
        job.cache_dir,
        "predicted",
        record.key,
        lambda: {"classes": _predicted(codes, data, folds, job.seed)},
        trial[0].force,
    )["classes"]

    rows, shapes = sample_rows(len(codes), SAMPLE), outlines_of(dataset, data, job.cache_dir)
    columns = {_CLASS: data.labels[rows].tolist(), _PREDICTED: predicted[rows].tolist()}
    if data.groups is not None:
        columns["group"] = data.groups[rows].tolist()
    collection = Collection(len(codes))
    collection.add(data.ids[rows].tolist(), [shapes[row] for row in rows], codes[rows], columns)
    confusions = _confusions(data.labels, predicted, rows)
    settings = [
        f"{key}={value}" for key, value in job.changes.items() if key.startswith("encoder.")
    ]
    made_by = " ".join([f"encoder={record.encoder}", *settings])
    write_page(path, collection, dataset.title or record.dataset, made_by, _CLASS, None, confusions)
    return confusions


def _predicted(codes: np.ndarray, data: LabelledShapes, count: int, seed: int) -> np.ndarray:
    """The class (n,) that the task of classification gives each shape, or "" if it tests none."""
    names, labels = np.unique(data.labels, return_inverse=True)
    folds = assign_folds(labels, shape_groups(data), count, seed)
    kept, predicted = folds >= 0, np.full(len(labels), "", names.astype(str).dtype)
    predicted[kept] = names[logistic(codes[kept].astype(float), labels[kept], folds[kept])[0]]
    return predicted


def _confusions(labels: np.ndarray, predicted: np.ndarray, rows: np.ndarray) -> list[Confusion]:
    """The commonest mistakes among all shapes (n,), with their places among the `rows` shown."""
    wrong = (predicted != "") & (predicted != labels)
    pairs = Counter(zip(labels[wrong].tolist(), predicted[wrong].tolist(), strict=True))
    found = []
    for (label, other), mistakes in pairs.most_common(_PAIRS):
        members = labels == label
        shown = np.flatnonzero((members & (predicted == other))[rows])
        found.append(Confusion(label, other, mistakes, int(members.sum()), shown.tolist()))
    return found
