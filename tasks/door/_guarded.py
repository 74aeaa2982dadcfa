"""An encoder behind the door."""

import inspect
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Self, cast

import numpy as np

from xshapebench.tasks.door._checks import check_finite, check_repeats, faithful_clone, settings_of
from xshapebench.tasks.door._torch_state import TorchState
from xshapeenc.contract import ShapeEncoder, Shapes, Stages
from xshapeenc.errors import InputError
from xshapeenc.util.batches import check_width, encode_batch, own_array, private_copy
from xshapeenc.util.sources import is_ours
from xshapeenc.util.storage import write_text

_FAIR_BATCH = 16  # the first few shapes of a set may be too alike to show a slip


def guarded(encoder: ShapeEncoder) -> ShapeEncoder:
    """`encoder` as a `Guarded`, unless it is one already."""
    return encoder if type(encoder) is Guarded else cast(ShapeEncoder, Guarded(encoder))


class Guarded:
    """Stands in for an encoder, so that an ordinary slip gives the true score or a refusal.

    The encoder gets copies of the shapes. What it returns is copied into an array, and checked for
    its rows, its width and finite values. What it changes in torch's global state holds for it
    alone. Every other attribute is the encoder's.

    Parameters
    ----------
    encoder
        Unfitted.
    state
        What importing and building it did to torch.
    given
        The names of the arguments that it was built with.
    quick_check
        Whether a few shapes of the first batches are encoded again, and must get the same codes.
    stamp
        A path that stands for this version of the encoder. Files beside it remember that it has
        passed the quick check.
    """

    __slots__ = (
        "_encoder",
        "_given",
        "_passed",
        "_quick_check",
        "_settings",
        "_stamp",
        "_state",
        "_widths",
    )

    def __init__(
        self,
        encoder: ShapeEncoder,
        state: TorchState | None = None,
        given: Iterable[str] = (),
        quick_check: bool = False,
        stamp: Path | None = None,
    ) -> None:
        self._encoder, self._given, self._stamp = encoder, tuple(given), stamp
        self._state, self._quick_check = state or TorchState(), quick_check
        self._settings = settings_of(encoder) if _holds_users_code(encoder) else {}
        self._widths: dict[str, int] = {}
        self._passed: set[str] = set()

    def fit(self, shapes: Shapes, y: object = None) -> Self:
        """Fit on a copy of `shapes`, and on no label."""
        learns = type(self._encoder).fit is not ShapeEncoder.fit
        fitted = self._call(self._encoder.fit, private_copy(shapes) if learns else shapes)
        if isinstance(fitted, ShapeEncoder):
            self._encoder = fitted
        self._widths.clear()
        return self

    def fit_transform(self, shapes: Shapes, y: object = None) -> np.ndarray:
        """`fit`, then `transform`."""
        return self.fit(shapes).transform(shapes)

    def transform(self, shapes: Shapes) -> np.ndarray:
        """The codes (n, width)."""
        return self._codes("transform", self._encoder.transform, shapes)

    def transform_pairs(self, a: Shapes, b: Shapes) -> np.ndarray:
        """The codes (n, width) of pairs."""
        return self._codes("transform_pairs", self._encoder.transform_pairs, a, b)

    def features(self, shapes: Shapes) -> np.ndarray:
        """The input (n, k) of the encoder's layers."""
        return self._codes("features", self._encoder.features, shapes)

    def stages(self) -> Stages | None:
        """The two steps of `transform`, if it has them, each behind the door."""
        if (found := self._call(self._encoder.stages)) is None:
            return None
        slow, quick, ignored = found
        return Stages(
            partial(self._codes, "slow", slow), partial(self._checked, "transform", quick), ignored
        )

    def inverse_transform(self, codes: np.ndarray, *args: Any, **options: Any) -> np.ndarray:
        """Masks or poses, one for each of `codes`."""
        name = f"{self._name}.inverse_transform"
        invert = self._encoder.inverse_transform
        found = own_array(self._call(invert, np.array(codes), *args, **options), name)
        if found.shape[:1] != (len(codes),):
            raise InputError(f"{name} gave an array {found.shape} for {len(codes)} codes")
        check_finite(found, name)
        return found

    def torch_module(self) -> Any:
        """New layers in single precision. If building them seeds torch, the task's seed returns."""
        torch = sys.modules.get("torch")
        before = torch and (torch.initial_seed(), torch.get_rng_state())
        module = self._call(self._encoder.torch_module)
        if torch and before and torch.initial_seed() != before[0]:
            torch.set_rng_state(before[1])
        return module.float() if torch and isinstance(module, torch.nn.Module) else module

    def grounded(self) -> Any:
        """The encoder's copy for the unit disk, if copying loses none of its settings."""
        if _holds_users_code(self._encoder):
            self.__sklearn_clone__()
        twin = self._call(self._encoder.grounded)
        if twin is self._encoder or not isinstance(twin, ShapeEncoder):
            return self if twin is self._encoder else twin  # the contract check names both
        stamp = self._stamp and self._stamp.with_name(f"{self._stamp.name}-grounded")
        return Guarded(twin, self._state, (), self._quick_check, stamp)

    def __sklearn_clone__(self) -> "Guarded":
        twin = self._call(faithful_clone, self._encoder, self._settings, self._given)
        return Guarded(twin, self._state, (), self._quick_check)

    def set_params(self, **params: Any) -> Self:
        """Change the encoder's parameters. It is then no longer the version that was checked."""
        self._call(self._encoder.set_params, **params)
        self._stamp, self._settings, self._widths, self._passed = None, {}, {}, set()
        return self

    @property
    def _name(self) -> str:
        return str(getattr(self._encoder, "code_name", type(self._encoder).__name__))

    def _call(self, method: Callable[..., Any], /, *args: Any, **options: Any) -> Any:
        with self._state.applied():
            return method(*args, **options)

    def _codes(self, method: str, encode: Callable[..., Any], *batches: Shapes) -> np.ndarray:
        """The `_checked` codes. Until a fair batch has repeated, each is tried again."""
        batches = tuple(b if hasattr(b, "__len__") else list(b) for b in batches)
        codes = self._checked(method, encode, *batches)
        if method in self._passed or len(codes) < 2 or not _can_pick_from(batches):
            return codes
        stamp = self._stamp and self._stamp.with_name(f"{self._stamp.name}.{method}")
        if self._quick_check and not (stamp and stamp.exists()):
            check_repeats(partial(self._checked, method, encode), batches, codes, self._name)
            if len(codes) < _FAIR_BATCH:
                return codes
            if stamp:
                write_text(stamp, "")
        self._passed.add(method)
        return codes

    def _checked(self, method: str, encode: Callable[..., Any], *batches: Shapes) -> np.ndarray:
        name = self._name
        codes = self._call(encode_batch, encode, batches, name)
        if method != "slow" and not (method == "features" and self.capabilities.trainable):
            if codes.ndim != 2:
                raise InputError(f"{name} gave an array {codes.shape}: flatten each code to a row")
            if method not in self._widths and method != "lookup":
                self._check_declared(codes.shape[1])
        check_width(codes, self._widths.setdefault(method, codes.shape[1]), name)
        check_finite(codes, name)
        return codes

    def _check_declared(self, columns: int) -> None:
        try:
            width = self.width
        except (AttributeError, TypeError):  # it has no `length`, which few tasks ask for
            width = columns
        if not columns:
            raise InputError(f"{self._name} gave codes without a column")
        if columns != width:
            raise InputError(
                f"{self._name} gave {columns} columns, but its width is {width}: return that "
                "many, or set the attribute `width`, which is `length` by default"
            )

    def _looked_up(self, lookup: Callable[..., Any], ids: Sequence[str], *more: Any) -> np.ndarray:
        self._widths.pop("lookup", None)  # its columns may depend on what is asked
        return self._checked("lookup", lambda lent: lookup(lent, *more), ids)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """So that `isinstance` sees the encoder, as a user's task may expect."""
        return type(self._encoder)

    def __getattr__(self, name: str) -> Any:
        value = self._call(getattr, self._encoder, name)
        if name in ("codes_of", "codes_without"):
            return partial(self._looked_up, value)
        return partial(self._call, value) if inspect.ismethod(value) else value

    def __setattr__(self, name: str, value: Any) -> None:
        if name in Guarded.__slots__:
            object.__setattr__(self, name, value)
        else:
            setattr(self._encoder, name, value)
            self._settings.pop(name, None)

    def __delattr__(self, name: str) -> None:
        delattr(self._encoder, name)

    def __reduce__(self) -> tuple[Any, ...]:
        return Guarded, (self._encoder, self._state, self._given, self._quick_check)

    def __repr__(self) -> str:
        return repr(self._encoder)


def _can_pick_from(batches: Sequence[Shapes]) -> bool:
    return all(isinstance(batch, Sequence | np.ndarray) for batch in batches)


def _holds_users_code(value: Any) -> bool:
    """Whether this is or holds an encoder that the project's own tests do not cover."""
    if isinstance(value, list | tuple):
        return any(map(_holds_users_code, value))
    if not isinstance(value, ShapeEncoder):
        return False
    stock = is_ours(type(value).__module__) and not hasattr(value, "code_name")
    return not stock or _holds_users_code(list(vars(value).values()))
