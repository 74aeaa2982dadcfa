"""Torch's global settings, kept apart for each piece of code that changes them."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, NamedTuple

from joblib import cpu_count


class TorchState:
    """The settings that some code has changed. They hold while it runs, and at no other time.

    An encoder that turns gradients off when it is built may count on that later, and the training
    that follows it counts on the opposite. Nothing here imports torch.
    """

    def __init__(self, changed: dict[str, Any] | None = None) -> None:
        self.changed = dict(changed or {})

    @contextmanager
    def applied(self) -> Iterator[None]:
        """Run a block under these settings, add those that it changes, and restore the others."""
        outer = _read()
        _write(self.changed)
        try:
            yield
        finally:
            if inner := _read():
                outer = outer or {name: setting.first for name, setting in _settings().items()}
                self.changed = {k: v for k, v in inner.items() if v != outer[k]}
                _write({name: outer[name] for name in self.changed})


class _Setting(NamedTuple):
    read: Callable[[], Any]
    write: Callable[[Any], Any]
    first: Any
    """Its value when torch has just been imported."""


def _read() -> dict[str, Any]:
    loaded = "torch" in sys.modules
    return {name: setting.read() for name, setting in _settings().items()} if loaded else {}


def _write(values: dict[str, Any]) -> None:
    for name, value in values.items():
        _settings()[name].write(value)


@cache
def _settings() -> dict[str, _Setting]:
    torch = sys.modules["torch"]

    def set_device(device: str) -> None:
        torch.set_default_device(None if device == "cpu" else device)

    def flag(owner: Any, name: str, first: bool) -> _Setting:
        return _Setting(partial(getattr, owner, name), partial(setattr, owner, name), first)

    def autocast(device: str) -> _Setting:
        read, write = torch.is_autocast_enabled, torch.set_autocast_enabled
        return _Setting(partial(read, device), partial(write, device), False)

    asked = os.environ.get("OMP_NUM_THREADS", "")
    threads = int(asked) if asked.isdigit() and int(asked) else cpu_count(only_physical_cores=True)
    return {
        "gradients": _Setting(torch.is_grad_enabled, torch.set_grad_enabled, True),
        "dtype": _Setting(torch.get_default_dtype, torch.set_default_dtype, torch.float32),
        "device": _Setting(lambda: str(torch.get_default_device()), set_device, "cpu"),
        "threads": _Setting(torch.get_num_threads, torch.set_num_threads, threads),
        "anomalies": _Setting(torch.is_anomaly_enabled, torch.set_anomaly_enabled, False),
        "determinism": _Setting(
            torch.get_deterministic_debug_mode, torch.set_deterministic_debug_mode, 0
        ),
        "precision": _Setting(
            torch.get_float32_matmul_precision, torch.set_float32_matmul_precision, "highest"
        ),
        "cpu autocast": autocast("cpu"),
        "cuda autocast": autocast("cuda"),
        "mkldnn": flag(torch.backends.mkldnn, "enabled", True),
        "cudnn": flag(torch.backends.cudnn, "enabled", True),
        "cudnn benchmark": flag(torch.backends.cudnn, "benchmark", False),
        "cudnn determinism": flag(torch.backends.cudnn, "deterministic", False),
    }
