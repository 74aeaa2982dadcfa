"""How kernels are compiled, cached and spread over threads."""

import hashlib
import inspect
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

import numba
from llvmlite import binding
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.registry import cpu_target

__all__ = ["in_threads", "inline", "jit", "thread_count", "vector_width"]

T = TypeVar("T")

# Fused multiply-add is the only liberty taken with floating point: NaN tests must keep working.
_FLOATS = {"fastmath": {"contract"}, "error_model": "numpy"}
_OPTIONS = {"nogil": True, "no_cfunc_wrapper": True, **_FLOATS}
_PROBE = "define <8 x double> @second(<8 x double> %x, <8 x double> %y) { ret <8 x double> %y }"


@cache
def vector_width() -> int:
    """The doubles in a kernel's vector: 16 with AVX-512, and 8 on any other processor.

    That is two registers of AVX-512 or AVX2, which hides the latency of an operation and leaves
    room for a loop's state. LLVM is asked, since ``NUMBA_CPU_NAME`` and ``NUMBA_CPU_FEATURES`` can
    each imply or withdraw AVX-512.
    """
    triple, name, features = cpu_target.target_context.codegen().magic_tuple()
    machine = binding.Target.from_triple(triple).create_target_machine(name, features)
    return 16 if "zmm" in machine.emit_assembly(binding.parse_assembly(_PROBE)) else 8


class _Files(CompileResultCacheImpl):
    """Each way of compiling has files of its own.

    Numba's index ignores the checks of bounds and the level of optimisation. And two processors
    that write to one index at once can end with each other's code.
    """

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        target = cpu_target.target_context.codegen().magic_tuple()
        way = repr((target, bool(numba.config.BOUNDSCHECK), numba.config.OPT))
        name = super().get_filename_base(fullname, abiflags)
        return f"{name}.w{vector_width()}-{_short_hash(way)}"


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:8]


@cache
def _source_hash(module: str) -> str:
    return _short_hash(inspect.getsource(sys.modules[module]))


class _Cache(FunctionCache):
    """Numba's cache, whose faults cost a compilation and no more."""

    _impl_class = _Files

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        # Numba watches a kernel's own file only, but helpers of other files are compiled into it.
        homes = {str(getattr(x, "__module__", "")) for x in self._py_func.__globals__.values()}
        helpers = sorted(home for home in homes if "._kernel." in home)
        return super()._index_key(sig, codegen), *map(_source_hash, helpers)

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
    """Compile a helper into its callers, so that their loops can be vectorised.

    Python must not call it: the wrapper for that would take longer to compile than the helper.
    """
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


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
