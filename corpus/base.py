"""What every data set is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from xshapeenc.errors import Unavailable

__all__ = ["DataSet", "LabelledShapes", "MissingData", "ShapeSet"]


class MissingData(Unavailable):
    """A data set is not where the config says. The message says how to get it."""


class DataSet(ABC):
    """A data set. Making one is cheap: files are first touched by `fingerprint` or on loading.

    Attributes
    ----------
    title
        What tables and figures call it. It may depend on the settings, so ask an instance.
    generated
        True if no real data goes into it.
    credit
        Whom to cite, and the licence: the line to print under a figure.
    licence
        The licence alone.
    class_means, group_means
        What one class stands for, and what the shapes of one group share if it has groups.
    common_pose
        Whether the source lays all its shapes the same way, such as upright.
    showable
        Whether its licence lets a figure show its shapes.
    """

    title: str = ""
    generated: ClassVar[bool] = False
    credit: ClassVar[str] = ""
    licence: ClassVar[str] = ""
    class_means: ClassVar[str] = ""
    group_means: ClassVar[str] = ""
    common_pose: ClassVar[bool] = False
    showable: ClassVar[bool] = False

    @abstractmethod
    def fingerprint(self) -> str:
        """A hash of the content, never of code, file bytes or dates. Raises `MissingData`."""

    def former_fingerprint(self) -> str:
        """What `fingerprint` gave in the first release, by which its stored runs are known."""
        return self.fingerprint()


@dataclass(frozen=True)
class LabelledShapes:
    """Shapes with a class and an id each.

    Attributes
    ----------
    shapes
        Polygons or masks. It can be sliced, and may unpack its items only when asked.
    labels, ids
        Arrays (n,) of strings.
    subsets
        Named boolean arrays (n,) of queries whose scores are also reported apart.
    groups
        Array (n,) of strings: the well or the physical object that each shape comes from. Shapes
        of one group never test each other. None if every shape stands alone.
    """

    shapes: Sequence[Any]
    labels: np.ndarray
    ids: np.ndarray
    subsets: dict[str, np.ndarray] = field(default_factory=dict)
    groups: np.ndarray | None = None


class ShapeSet(DataSet):
    """A data set of labelled shapes, as retrieval needs."""

    @abstractmethod
    def load(self) -> LabelledShapes:
        """Read or generate the shapes."""
