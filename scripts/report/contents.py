"""Finding the sections, in ``paper`` and ``sections``."""

from functools import partial
from importlib import import_module
from pkgutil import iter_modules

from xshapebench.scripts.report import paper, sections
from xshapebench.scripts.report.paper.ledger import ledger_table
from xshapebench.scripts.report.render.listing import plain_table
from xshapebench.scripts.report.render.table import Table
from xshapebench.scripts.report.results.runs import Runs
from xshapebench.scripts.report.sections import Section

__all__ = ["contents", "for_the_paper"]


def contents(runs: Runs) -> list[Section]:
    """The ledger, every section, and a plain one for each other task in `runs`, in order."""
    found = _discovered()
    ledger = Section("Claims", 0, {"ledger": partial(_ledger, found)}, paper=True)
    shown = {task for section in found for task in section.tasks}
    others = sorted({record.task for record in runs.records} - shown)
    plain = [Section(task, 100, {_label(task): partial(plain_table, task)}) for task in others]
    return sorted([ledger, *found, *plain], key=lambda section: section.order)


def for_the_paper(runs: Runs) -> Runs:
    """The runs that no section takes for itself."""
    tests = [section.takes for section in _discovered() if section.takes]
    return runs.where(lambda record: not any(takes(record) for takes in tests))


def _discovered() -> list[Section]:
    modules = [
        import_module(module.name)
        for package in (paper, sections)
        for module in iter_modules(package.__path__, f"{package.__name__}.")
        if "._" not in module.name
    ]
    found = [module.SECTION for module in modules if hasattr(module, "SECTION")]
    return sorted(found, key=lambda section: section.order)


def _label(task: str) -> str:
    """A file's name, whatever a stored run calls its task."""
    return "task_" + "".join(c if c.isascii() and c.isalnum() else "_" for c in task)


def _ledger(found: list[Section], runs: Runs) -> Table:
    claims = {title: make(runs) for s in found for title, make in s.claims.items()}
    return ledger_table(claims, runs.quick)
