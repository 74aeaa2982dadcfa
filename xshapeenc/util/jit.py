"""How kernels are compiled, cached and spread over threads.

Numba checks its cache against a function's own file only. So kernels in different files hand
each other arrays and never call each other; after an edit to ``lanes.py``, delete ``__pycache__``.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache

__all__ = ["in_threads", "inline", "jit", "thread_count"]

T = TypeVar("T")

# Fused multiply-add is the only liberty taken with floating point: NaN tests must keep working.
_OPTIONS = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}


class _Cache(FunctionCache):
    """Numba's cache, whose faults cost a compilation and no more."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()  # a sound, empty index, so that the next save succeeds
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # a full disk, or an index that could not be replaced
            super().save_overload(sig, data)


def jit(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, and keep the result on disk if any cache folder is writable."""
    kernel = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError, OSError):
        kernel._cache = _Cache(function)  # as ``cache=True`` sets Numba's own
    return kernel


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a helper into its callers, so that their loops can be vectorised."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)


def thread_count() -> int:
    """The cores that this process may use, or ``NUMBA_NUM_THREADS``."""
    return int(numba.config.NUMBA_NUM_THREADS)


def in_threads(work: Callable[[Any], T], jobs: Sequence[Any]) -> list[T]:
    """Map `work` over `jobs`, in order.

    Plain threads over kernels that release the GIL are safe after a fork and beside torch, which
    Numba's own threading layers are not.
    """
    threads = min(thread_count(), len(jobs))
    if threads <= 1:
        return [work(job) for job in jobs]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, jobs))
