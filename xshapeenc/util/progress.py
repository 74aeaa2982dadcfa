"""One progress bar for all long work."""

import sys
from collections.abc import Iterable
from typing import Any, TypeVar

from tqdm import tqdm

__all__ = ["bar", "track"]

T = TypeVar("T")


def track(items: Iterable[T], description: str, total: int | None = None) -> Iterable[T]:
    """Show a bar on standard error once the loop proves slow; seldom, if that is a log file."""
    return tqdm(items, description, total, **_pace())


def bar(description: str, total: int, done: int) -> tqdm:
    """The same bar for shapes, of which `done` are there already. The caller updates it."""
    return tqdm(desc=description, total=total, initial=done, unit=" shapes", **_pace())


def _pace() -> dict[str, Any]:
    pause = 0.5 if sys.stderr.isatty() else 30.0
    return {"leave": False, "delay": 2 * pause, "mininterval": pause}
