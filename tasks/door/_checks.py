"""The slips that would give a wrong score in silence, each refused with its remedy."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numba.core import event
from sklearn.base import BaseEstimator, clone

from xshapeenc.contract import ShapeEncoder
from xshapeenc.errors import InputError

_TRIED = 4  # shapes that the quick check encodes again
_HALF_ROUNDING = 3e-2

CHECKING = "xshapebench:checking"
"""The kind of Numba event that spans a check, whose time is not the encoder's."""


class NotFinite(InputError):
    """The encoder `name` gave the shape at `index` of a batch a code that cannot be scored."""

    def __init__(self, name: str, index: int) -> None:
        super().__init__(name, index)
        self.name, self.index = name, index

    def __str__(self) -> str:
        return (
            f"{self.name} gave codes that are not finite: a NaN or an infinite value for shape "
            f"{self.index} of a batch. Look for a division by zero, or the logarithm of zero"
        )


def check_finite(codes: np.ndarray, name: str) -> None:
    """Refuse `codes` (n, ...) that hold NaN or infinity."""
    if not (finite := np.isfinite(codes)).all():
        raise NotFinite(name, int(finite.reshape(len(codes), -1).all(axis=1).argmin()))


def check_loss(loss: float, when: str) -> float:
    """Return a finite `loss`. A network that had any other has learnt nothing, and has no score."""
    if not math.isfinite(loss):
        raise InputError(
            f"training diverged {when}: the loss is {loss}, which is not finite. Lower "
            "task.learning_rate, or look in the encoder's layers for a root, a logarithm or a "
            "division at zero"
        )
    return loss


def distance(before: np.ndarray, after: np.ndarray) -> float:
    """The largest relative L2 distance between matching rows."""
    before, after = (codes.reshape(len(codes), -1).astype(float) for codes in (before, after))
    size = np.maximum(np.linalg.norm(before, axis=1), np.linalg.norm(after, axis=1))
    return float((np.linalg.norm(after - before, axis=1) / np.where(size, size, 1)).max())


def rounding(codes: np.ndarray, usual: float = 1e-3) -> float:
    """The `distance` by which batches of other sizes may move `codes`: more in half precision."""
    with np.errstate(over="ignore"):
        single = codes.astype(np.float32)
        is_half = (single.astype(np.float16) == codes).all()
    is_bfloat = (single == codes).all() and not (single.view(np.uint32) & 0xFFFF).any()
    return _HALF_ROUNDING if is_half or is_bfloat else usual


def check_repeats(
    encode: Callable[..., np.ndarray], batches: Sequence[Any], codes: np.ndarray, name: str
) -> None:
    """Encode a few shapes of `batches` again, in another order, and expect the same `codes`.

    These are the task's own shapes, and the encoder is fitted already, so it costs next to nothing.
    """
    rows = np.linspace(len(codes) - 1, 0, min(_TRIED, len(codes) - 1)).astype(int)
    few = [
        batch[rows] if isinstance(batch, np.ndarray) else [batch[row] for row in rows]
        for batch in batches
    ]
    with event.trigger_event(CHECKING):
        again = encode(*few)
    if distance(codes[rows], again) <= rounding(codes):
        return
    if distance(again, encode(*few)) > rounding(codes):
        raise InputError(
            f"{name} is not repeatable: two calls differ on the same shapes. Call eval() on a "
            "network, so that dropout is off, and seed any random draws anew for each shape"
        )
    raise InputError(
        f"{name} gives a code that depends on the rest of its batch. Return the rows in the order "
        "of the shapes, call eval() on a network, and learn any scaling in fit"
    )


def settings_of(encoder: BaseEstimator, prefix: str = "") -> dict[str, str]:
    """What an unfitted encoder and those within it hold, as text by attribute."""
    found: dict[str, str] = {}
    for name, value in vars(encoder).items():
        if isinstance(value, BaseEstimator):
            found |= settings_of(value, f"{prefix}{name}.")
        elif not name.endswith("_"):
            found[prefix + name] = repr(value)
    return found


def faithful_clone(
    encoder: ShapeEncoder, settings: dict[str, str], given: Iterable[str]
) -> ShapeEncoder:
    """An unfitted copy, if it has the `settings_of` the encoder and the arguments `given` to it."""
    name = type(encoder).__name__
    remedy = "name each setting in __init__, without **kwargs, and store it there unchanged"
    try:
        twin = clone(encoder)
    except (AttributeError, RuntimeError, TypeError) as error:
        raise InputError(f"{name} cannot be copied: {remedy} ({str(error)[:200]})") from error
    copied = settings_of(twin)
    lost = {key for key, value in settings.items() if copied.get(key, value) != value}
    if lost:  # what differs between any two copies, such as an address, is no setting
        other = settings_of(clone(encoder))
        lost = {key for key in lost if other.get(key) == copied[key]}
    if type(encoder).__sklearn_clone__ is ShapeEncoder.__sklearn_clone__:
        lost |= set(given) - set(encoder.get_params(deep=False))
    if lost:
        raise InputError(f"a copy of {name} would lose {', '.join(sorted(lost))}: {remedy}")
    return twin
