"""Processor time, less what went into checks, and into compiling or loading Numba's kernels."""

import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

from numba.core import event

from xshapebench.tasks.door import CHECKING

__all__ = ["timed"]

T = TypeVar("T")


class _Compiling(event.Listener):
    """Adds up each thread's time under Numba's compiler lock or in a check. These nest."""

    def __init__(self) -> None:
        self.spells: list[float] = []
        self._thread = threading.local()

    def on_start(self, _: Any) -> None:
        vars(self._thread).setdefault("starts", []).append(time.thread_time())

    def on_end(self, _: Any) -> None:
        starts = vars(self._thread).get("starts", [])
        if len(starts) == 1:
            self.spells.append(time.thread_time() - starts[0])
        del starts[-1:]


def timed(call: Callable[[], T]) -> tuple[T, float]:
    """What `call` returns, and its seconds over all threads, which other workers disturb little."""
    with (
        event.install_listener("numba:compiler_lock", _Compiling()) as compiling,
        event.install_listener(CHECKING, compiling),
    ):
        start = time.process_time()
        value = call()
        seconds = time.process_time() - start
    return value, max(seconds - sum(compiling.spells), 0.0)
