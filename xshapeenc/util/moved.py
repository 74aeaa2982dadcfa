"""Released names that have moved. Old imports and ``_target_`` strings work through this table.

It lies in the library, which every package may import, because the library has moved names too.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

__all__ = ["MODULES", "NAMES", "allow_old_imports", "current_name", "moved_from"]

_BASELINES, _SCRIPTS = "xshapebench.baselines", "xshapebench.scripts"

MODULES = {
    "xshapeenc.basis": "xshapeenc.method.basis",
    "xshapeenc.convert": "xshapeenc.geometry.convert",
    "xshapeenc.encoder": "xshapeenc.method.encoder",
    "xshapeenc.freqprop": "xshapeenc.method.freqprop",
    "xshapeenc.fusion": "xshapeenc.method.fusion",
    "xshapeenc.io.earth": "xshapeenc.geometry.earth",
    "xshapeenc.joint": "xshapeenc.method.joint",
    "xshapeenc.labels": "xshapeenc.geometry.labels",
    "xshapeenc.layout": "xshapeenc.method.layout",
    "xshapeenc.placed": "xshapeenc.geometry.placed",
    "xshapeenc.pose": "xshapeenc.method.pose",
    "xshapeenc.reading": "xshapeenc.io.reading",
    "xshapeenc.released": "xshapeenc.method.released",
    "xshapeenc.scaling": "xshapeenc.method.scaling",
    "xshapeenc.shapes": "xshapeenc.geometry.shapes",
    "xshapeenc.zernike": "xshapeenc.method.moments",
    f"{_BASELINES}.blind": f"{_BASELINES}.controls.blind",
    f"{_BASELINES}.clip": f"{_BASELINES}.pretrained.clip",
    f"{_BASELINES}.efficientnet_lite0": f"{_BASELINES}.pretrained.efficientnet_lite0",
    f"{_BASELINES}.resnet18": f"{_BASELINES}.pretrained.resnet18",
    f"{_BASELINES}.size_distance": f"{_BASELINES}.controls.size_distance",
    f"{_BASELINES}.vit": f"{_BASELINES}.pretrained.vit",
    f"{_SCRIPTS}.batch": f"{_SCRIPTS}.engine.workers",
    f"{_SCRIPTS}.benchmark.command": f"{_SCRIPTS}.commands.benchmark",
    f"{_SCRIPTS}.codes": "xshapeenc.io.codes",
    f"{_SCRIPTS}.compare": f"{_SCRIPTS}.commands.compare",
    f"{_SCRIPTS}.config": f"{_SCRIPTS}.engine.config",
    f"{_SCRIPTS}.contract_check": f"{_SCRIPTS}.engine.contract_check",
    f"{_SCRIPTS}.data": f"{_SCRIPTS}.commands.data",
    f"{_SCRIPTS}.encode": f"{_SCRIPTS}.commands.encode",
    f"{_SCRIPTS}.export_corpus": f"{_SCRIPTS}.commands.corpus",
    f"{_SCRIPTS}.jobs": f"{_SCRIPTS}.engine.jobs",
    f"{_SCRIPTS}.make_report": f"{_SCRIPTS}.commands.report",
    f"{_SCRIPTS}.metrics_file": f"{_SCRIPTS}.storage.metrics_file",
    f"{_SCRIPTS}.provenance": f"{_SCRIPTS}.storage.provenance",
    f"{_SCRIPTS}.published": f"{_SCRIPTS}.storage.archive",
    f"{_SCRIPTS}.ranking": f"{_SCRIPTS}.report.ranking",
    f"{_SCRIPTS}.records": f"{_SCRIPTS}.storage.records",
    f"{_SCRIPTS}.reproduce": f"{_SCRIPTS}.commands.reproduce",
    f"{_SCRIPTS}.run": f"{_SCRIPTS}.commands.run",
    f"{_SCRIPTS}.runner": f"{_SCRIPTS}.engine.runner",
    f"{_SCRIPTS}.store": f"{_SCRIPTS}.storage.store",
    f"{_SCRIPTS}.sweeps": f"{_SCRIPTS}.engine.sweeps",
    f"{_SCRIPTS}.ui": f"{_SCRIPTS}.commands.ui",
}
"""Each old module, and the one that holds its names today."""

NAMES = {
    "xshapeenc.limits.check_choice": "xshapeenc.util.checks.check_choice",
    "xshapeenc.limits.check_count": "xshapeenc.util.checks.check_count",
    "xshapeenc.limits.check_number": "xshapeenc.util.checks.check_number",
}
"""Names that went elsewhere than their module. A module that stays calls `moved_from`."""


def current_name(name: str) -> str:
    """Today's dotted name of a class or function."""
    module, dot, last = name.rpartition(".")
    return NAMES.get(name) or f"{MODULES.get(module, module)}{dot}{last}"


def moved_from(module: str) -> Callable[[str], Any]:
    """A module's ``__getattr__``, which finds the names that have left it."""

    def find(name: str) -> Any:
        old = f"{module}.{name}"
        if (new := current_name(old)) == old or name == "__path__":
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        home, _, name = new.rpartition(".")
        return getattr(import_module(home), name)

    return find


class _OldModules:
    """Imports an old module as an empty one that looks its names up in the table."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader) if name in MODULES else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        home = import_module(MODULES[module.__name__])
        left = [old.rpartition(".") for old in NAMES]
        names = [*home.__all__, *(name for owner, _, name in left if owner == module.__name__)]
        vars(module).update(__all__=names, __getattr__=moved_from(module.__name__))


def allow_old_imports() -> None:
    """Make the old modules importable. Each package that had one calls this."""
    if not any(isinstance(finder, _OldModules) for finder in sys.meta_path):
        sys.meta_path.append(_OldModules())
