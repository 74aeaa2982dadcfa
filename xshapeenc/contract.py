"""What every encoder is: a scikit-learn transformer that declares what it can do."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, wraps
from inspect import isfunction, signature
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin, clone

from xshapeenc.errors import InputError
from xshapeenc.geometry._degrees import on_one_map

__all__ = ["Capabilities", "Invariance", "ShapeEncoder", "Shapes", "Stages"]

Shapes = Any
"""A sequence of shapely polygons, rings of vertices, or masks: plain, placed or polar."""

Invariance = Literal["translation", "scale", "rotation", "reflection", "vertex_order"]


@dataclass(frozen=True)
class Capabilities:
    """What an encoder can do. Tasks choose by it, and the contract check holds it to its word.

    Attributes
    ----------
    geometry, pose
        The code tells shapes apart; the code tells positions and sizes apart.
    inverse
        `inverse_transform` gives soft masks (`geometry`) or poses (`pose`) from the codes alone.
    needs_fit
        `fit` must see shapes before `transform`. It never sees labels.
    needs_weights
        Pretrained weights must be present; `check_available` says whether they are.
    trainable
        `torch_module` holds layers that train with the task.
    pairs
        How a pair of shapes is shown: a code for each (``"separate"``), one code for both drawn
        together (``"image"``), or through `transform_pairs` alone (``"only"``).
    invariant
        The changes to a shape that leave its code the same.
    tolerance
        How far, in relative L2 norm, the code may move under those changes.
    """

    geometry: bool = True
    pose: bool = False
    inverse: bool = False
    needs_fit: bool = False
    needs_weights: bool = False
    trainable: bool = False
    pairs: Literal["separate", "image", "only"] = "separate"
    invariant: tuple[Invariance, ...] = ()
    tolerance: float = 1e-6


class Stages(NamedTuple):
    """`transform` in two steps, so that the harness can store and share the slow one.

    Attributes
    ----------
    slow, quick
        ``quick(slow(shapes))`` is ``transform(shapes)``. Both give a row for each shape.
    only_quick
        The parameters that `slow` does not depend on.
    """

    slow: Callable[[Shapes], np.ndarray]
    quick: Callable[[np.ndarray], np.ndarray]
    only_quick: tuple[str, ...]


def _by_keyword(method: Callable[..., Any]) -> Callable[..., Any]:
    """Let the shapes be given by name. scikit-learn's wrapper for `set_output` knows only ``X``."""
    names = ("shapes", *list(signature(method).parameters)[1:2])

    @wraps(method)
    def wrapped(self: Any, *args: Any, **kwargs: Any) -> Any:
        if not args:
            args = tuple(kwargs.pop(name) for name in names if name in kwargs)
        return method(self, *args, **kwargs)

    return wrapped


class ShapeEncoder(TransformerMixin, BaseEstimator):
    """Base of every encoder. A subclass stores its parameters and writes `transform`.

    A GeoSeries or GeoDataFrame in degrees reaches a subclass's methods as true shapes in metres.

    Attributes
    ----------
    version
        The `output_version`, unless a subclass states that apart, as one must whose ``version`` is
        a parameter.
    further_learning_rates
        Rates that a task tries besides its own for a trainable encoder, keeping the best on
        validation.
    """

    version = 1
    further_learning_rates: tuple[float, ...] = ()

    def __init_subclass__(cls, **options: Any) -> None:
        for name in ("fit", "fit_transform", "transform", "features"):
            if isfunction(method := vars(cls).get(name)):
                setattr(cls, name, on_one_map(method, fits=name.startswith("fit")))
        super().__init_subclass__(**options)  # last, so that `set_output` still sees the index
        for name in ("fit_transform", "transform"):
            if isfunction(method := vars(cls).get(name)):
                setattr(cls, name, _by_keyword(method))

    @property
    def output_version(self) -> int:
        """Raise it when the same parameters start to give other codes. A class attribute will do.

        Runs and files of codes record it, and published runs of another are no longer valid.
        """
        return self.version

    @property
    def capabilities(self) -> Capabilities:
        """What this encoder can do with its present parameters. A class attribute will do."""
        return Capabilities()

    @property
    def width(self) -> int:
        """Columns in the output of `transform`; the `length` parameter unless overridden."""
        return int(self.length)

    @partial(on_one_map, fits=True)
    def fit(self, shapes: Shapes, y: object = None) -> Self:
        """Learn from unlabelled shapes. Training-free encoders have nothing to learn."""
        return self

    def transform(self, shapes: Shapes) -> np.ndarray:
        """Encode a batch of shapes into an array (n, `width`)."""
        raise NotImplementedError(f"{type(self).__name__} must define transform")

    def transform_pairs(self, a: Shapes, b: Shapes) -> np.ndarray:
        """Encode the pairs ``a[i], b[i]``. Only encoders with ``pairs="only"`` define it."""
        raise InputError(f"{type(self).__name__} encodes single shapes, not pairs")

    def stages(self) -> Stages | None:
        """How `transform` splits, if several settings share its slow step; otherwise None."""
        return None

    def check_available(self) -> None:
        """Raise `Unavailable` at once, without the network, if weights or an extra are missing."""

    def grounded(self) -> Self:
        """An unfitted copy for shapes that share the unit disk, whose place in it matters.

        Topology and target region control call this. An encoder with a `frame` parameter switches
        it to ``"unit"``; any other is copied as it is.
        """
        twin = clone(self)
        return twin.set_params(frame="unit") if "frame" in twin.get_params(deep=False) else twin

    def features(self, shapes: Shapes) -> np.ndarray:
        """The input (n, k) of `torch_module`: the codes themselves, unless `trainable`."""
        return self.transform(shapes)

    def torch_module(self) -> Any:
        """New ``torch.nn.Module`` from `features` to (n, `width`); None unless `trainable`."""
        return None

    def get_feature_names_out(self, input_features: object = None) -> np.ndarray:
        """Names for the columns, as scikit-learn's pipelines ask for."""
        return np.array([f"code_{column}" for column in range(self.width)], dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = self.capabilities.needs_fit
        return tags


# Set here, since scikit-learn would wrap it again inside the class.
ShapeEncoder.fit_transform = _by_keyword(TransformerMixin.fit_transform)
