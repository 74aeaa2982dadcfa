"""The errors and warnings that are meant for users. Commands print them without a traceback."""

import re
from importlib import import_module
from types import ModuleType

__all__ = [
    "InputError",
    "LabelWarning",
    "RepairWarning",
    "ShapeError",
    "Unavailable",
    "brief",
    "import_extra",
]


_QUOTED = re.compile(r"""(?<!\w)(['"])(?:\\.|(?!\1)[^\\\n]){160,}\1""")


def brief(message: str, longest: int = 2000) -> str:
    """A message in which no quotation is longer than a line, and no line than `longest`."""

    def shortened(text: str, length: int) -> str:
        keep = length // 2 - 1
        return text if len(text) <= length else f"{text[:keep]}…{text[-keep:]}"

    lines = [shortened(line, 8000) for line in message.split("\n")]
    lines = [_QUOTED.sub(lambda match: shortened(match[0], 80), line) for line in lines]
    return "\n".join(shortened(line, longest) for line in lines)


class InputError(ValueError):
    """A shape, file or parameter that cannot be used. The message names the cause."""

    def __str__(self) -> str:
        return brief(super().__str__())


class ShapeError(InputError):
    """One shape of a batch cannot be used: `index` is its place and `cause` the reason."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(int(index), cause)
        self.index = int(index)
        self.cause = cause

    def __str__(self) -> str:
        return f"shape {self.index} {self.cause}"


class Unavailable(RuntimeError):
    """Weights, data or an extra are missing. The message says how to get them."""


class RepairWarning(UserWarning):
    """Invalid polygons were repaired."""


class LabelWarning(UserWarning):
    """An image's levels may or may not name objects. The message says how to settle it."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra holds it.

    ``files`` and ``search`` are the library's own extras; every other is the harness's.
    """
    try:
        return import_module(module)
    except ImportError as error:
        target = f"./xshapeenc[{extra}]" if extra in ("files", "search") else f".[{extra}]"
        raise Unavailable(
            f"{module} is not installed: run `pip install '{target}'` in the xshapebench checkout"
        ) from error
