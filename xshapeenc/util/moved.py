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
_REPORT = f"{_SCRIPTS}.report"
_REPORT_ROOMS = {
    "results": """gathering core.marks core.names core.published core.runs
        sections.leaderboard.standings""",
    "render": """core.latex core.layout core.listing core.look core.printed core.style core.table
        core.words""",
    "paper": """core.choices core.comparison core.findings core.ledger core.rules sections.method
        sections.reconstruction sections.retrieval sections.sensitivity sections.topology
        sections.trc sections.tsne""",
}
_PAPER_PARTS = """method.claims method.figures method.pipeline method.shapes method.tables
    trc.figures trc.tables tsne.claims tsne.figures tsne.tables"""
MODULES |= {
    f"{_REPORT}.core": _REPORT,
    f"{_REPORT}.core.apart": f"{_REPORT}.results.setups",
    f"{_REPORT}.core.page": f"{_REPORT}.page",
    f"{_REPORT}.core.section": f"{_REPORT}.sections",
    **{f"{_REPORT}.sections.{part}": f"{_REPORT}.paper.{part}" for part in _PAPER_PARTS.split()},
    **{
        f"{_REPORT}.{old}": f"{_REPORT}.{room}.{old.rpartition('.')[2]}"
        for room, names in _REPORT_ROOMS.items()
        for old in names.split()
    },
}
"""Each old module, and the one that holds its names today."""

NAMES = {
    f"{_REPORT}.core.names.CONTROLS": f"{_REPORT}.released.CONTROLS",
    f"{_REPORT}.core.names.NAMES": f"{_REPORT}.released.NAMES",
    f"{_REPORT}.core.words.in_words": f"{_REPORT}.released.in_words",
    f"{_REPORT}.core.words.reason_in_words": f"{_REPORT}.released.reason_in_words",
    f"{_REPORT}.overview.verdict_of": f"{_REPORT}.released.verdict_of",
    f"{_REPORT}.core.apart.apart_note": f"{_REPORT}.render.words.apart_note",
    f"{_REPORT}.core.apart.titled": f"{_REPORT}.render.words.titled",
    f"{_REPORT}.core.latex.latex_of": f"{_REPORT}.render.latex.as_latex",
    f"{_REPORT}.core.section.contents": f"{_REPORT}.contents.contents",
    f"{_REPORT}.core.section.for_the_paper": f"{_REPORT}.contents.for_the_paper",
    f"{_REPORT}.core.table.as_csv": f"{_REPORT}.render.forms.as_csv",
    f"{_REPORT}.core.table.as_latex": f"{_REPORT}.render.latex.as_latex",
    f"{_REPORT}.core.table.as_markdown": f"{_REPORT}.render.forms.as_markdown",
    f"{_REPORT}.core.table.as_text": f"{_REPORT}.render.forms.as_text",
    "xshapeenc.io.formats.FORMS": "xshapeenc.io.readers.FORMS",
    "xshapeenc.io.gis.GIS_SUFFIXES": "xshapeenc.io.layers.GIS_SUFFIXES",
    "xshapeenc.io.gis.layer_rows": "xshapeenc.io.layers.layer_rows",
    "xshapeenc.io.gis.read_layer": "xshapeenc.io.layers.read_layer",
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
        if old in MODULES:
            return import_module(old)
        if (new := current_name(old)) == old or name == "__path__":
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        home, _, name = new.rpartition(".")
        return getattr(import_module(home), name)

    return find


class _OldModules:
    """Imports an old module as an empty one that looks its names up in the table."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        loader: Any = self
        if name not in MODULES:
            return None
        return ModuleSpec(name, loader, is_package=any(m.startswith(f"{name}.") for m in MODULES))

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        home = import_module(MODULES[module.__name__])
        left = [old.rpartition(".") for old in NAMES]
        names = [name for owner, _, name in left if owner == module.__name__]
        names += getattr(home, "__all__", [])
        vars(module).update(__all__=names, __getattr__=moved_from(module.__name__))


def allow_old_imports() -> None:
    """Make the old modules importable. Each package that had one calls this."""
    if not any(isinstance(finder, _OldModules) for finder in sys.meta_path):
        sys.meta_path.append(_OldModules())
