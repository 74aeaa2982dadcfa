"""Calling code that may be careless with the shapes that it gets, or the array that it returns."""

import copy
import operator
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import shapely

from xshapeenc.errors import InputError, ShapeError

__all__ = ["check_width", "encode_batch", "own_array", "private_copy"]


def private_copy(shapes: Any) -> Any:
    """A batch that can be shuffled or drawn on, at no cost to `shapes`."""
    if isinstance(shapes, np.ndarray) and shapes.dtype != object:
        return shapes.copy()
    if not isinstance(shapes, list | np.ndarray):
        return shapes  # such as packed masks, which cannot be written to
    twin = copy.copy(shapes)
    if not all(issubclass(kind, shapely.Geometry) for kind in set(map(type, shapes))):
        for row, shape in enumerate(shapes):
            twin[row] = shape if isinstance(shape, shapely.Geometry) else copy.deepcopy(shape)
    return twin


def own_array(output: Any, name: str) -> np.ndarray:
    """A new array of real numbers, from any array, tensor, table or list that `name` gave."""
    try:
        array = np.array(_plain(output))
        if array.dtype.kind in "OV" and array.ndim:  # V: the bfloat16 of other libraries
            array = array.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name} gave a {type(output).__name__} whose parts are not numbers in rows of one "
            "length: return one array (n, width), and pad short codes"
        ) from error
    if array.dtype.kind not in "biuf":
        found = array.dtype if array.ndim else type(output).__name__
        remedy = "return real and imaginary parts as columns" if array.dtype.kind == "c" else None
        raise InputError(f"{name} gave {found}, not real numbers: {remedy or 'return an array'}")
    return array.astype(np.float32) if array.dtype == np.float16 else array


def _plain(output: Any) -> Any:
    if (torch := sys.modules.get("torch")) and isinstance(output, torch.Tensor):
        tensor = output.detach().cpu().to_dense()
        narrow = tensor.is_floating_point() and tensor.element_size() < 4  # NumPy lacks bfloat16
        return (tensor.float() if narrow else tensor).numpy(force=True)
    if isinstance(output, list | tuple):
        return [_plain(part) for part in output]
    if isinstance(output, np.ma.MaskedArray):
        return np.ma.filled(output.astype(float), np.nan)
    return output.toarray() if hasattr(output, "toarray") else output


def encode_batch(encode: Callable[..., Any], batches: Sequence[Any], name: str) -> np.ndarray:
    """``encode(*batches)`` as a new array, whose row i is that of shape i. `batches` are unharmed.

    Parameters
    ----------
    batches
        One batch, or two of one length for pairs.
    name
        What messages call `encode`.
    """
    count, lent = len(batches[0]), [private_copy(batch) for batch in batches]
    before = [list(batch) if _holds_objects(batch) else None for batch in lent]
    codes = own_array(encode(*lent), name)
    if codes.ndim < 2:
        raise InputError(
            f"{name} gave an array {codes.shape} for {count} shapes, not ({count}, width): "
            "it must take a whole batch, and keep both axes even where one has length 1"
        )
    if len(codes) != count:
        remedy = "cut off any padding" if len(codes) > count else "leave no shape out"
        raise InputError(
            f"{name} gave {len(codes)} rows for {count} shapes: return one row a shape, "
            f"and {remedy}"
        )
    if count < 2 or all(map(_intact, lent, before, batches)):
        return codes
    # Its rows may follow the old order or the new one. A single shape has only one.
    warnings.warn(
        f"{name} changes the batch that it is given, so it gets one shape at a time: "
        "it will be faster if it works on a copy",
        stacklevel=1,
    )
    rows = [_alone(encode, batches, row, name) for row in range(count)]
    for row in rows:
        check_width(row, rows[0].shape[1], name)
    return np.concatenate(rows)


def _holds_objects(batch: Any) -> bool:
    return isinstance(batch, list) or (isinstance(batch, np.ndarray) and batch.dtype == object)


def _intact(lent: Any, items: list[Any] | None, original: Any) -> bool:
    if items is not None:
        return len(lent) == len(items) and all(map(operator.is_, lent, items))
    return lent is original or np.array_equal(lent, original)


def _alone(encode: Callable[..., Any], batches: Sequence[Any], row: int, name: str) -> np.ndarray:
    try:
        return encode_batch(encode, [batch[row : row + 1] for batch in batches], name)
    except ShapeError as error:
        raise ShapeError(row, error.cause) from error


def check_width(codes: np.ndarray, width: int, name: str) -> None:
    """Refuse `codes` (n, k) unless k is the `width` of those that `name` gave before."""
    if codes.shape[1] != width:
        raise InputError(
            f"{name} gave {codes.shape[1]} columns for one batch and {width} for another: "
            "pad or cut every code to a fixed width"
        )
