"""What the tasks on the frozen codes of labelled shapes have in common."""

import numpy as np

from xshapebench.corpus.base import ShapeSet
from xshapebench.tasks.base import Task
from xshapeenc.contract import Capabilities, ShapeEncoder

__all__ = ["FrozenCodeTask", "fit_note", "groups_in_class"]


class FrozenCodeTask(Task):
    """A task that scores one code of each shape's geometry against the shapes' classes."""

    data_type = ShapeSet

    def refusal(self, capabilities: Capabilities) -> str | None:
        """It needs a code of each shape's geometry."""
        if not capabilities.geometry:
            return "it does not encode geometry"
        return super().refusal(capabilities)


def fit_note(encoder: ShapeEncoder, count: int) -> dict[str, str]:
    """The note ``fit``, if the encoder was fitted on a whole set of `count` shapes.

    For codes that were looked up, the note ``columns`` on what was left out of them.
    """
    if notes := getattr(encoder, "lookup_notes", None):
        return {"columns": " ".join(["The precomputed codes:", *notes])}
    if not encoder.capabilities.needs_fit:
        return {}
    # An encoder with a fixed training budget says how many shapes it draws.
    draws = getattr(encoder, "training_draws", count)
    seen = f"{draws:,} random draws from the" if draws < count else "all"
    return {"fit": f"Fitted without labels on {seen} {count:,} shapes."}


def groups_in_class(classes: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """How many groups each shape's class has (n,), from the numbers (n,) of both."""
    return np.bincount(np.unique(np.column_stack([classes, groups]), axis=0)[:, 0])[classes]
