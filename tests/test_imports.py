"""Who may import what, and that all of it is declared."""

import ast
import re
import sys
import tomllib
from graphlib import TopologicalSorter
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
BANNED = {
    "xshapeenc": "xshapebench|hydra|omegaconf|mlflow|matplotlib",
    "baselines": r"xshapebench\.(corpus|tasks|scripts)|hydra|mlflow",
    "corpus": r"xshapebench\.(baselines|tasks|scripts)|hydra|mlflow",
    "tasks": r"xshapebench\.(baselines|scripts)|hydra|mlflow|matplotlib",
    "scripts": r"xshapebench\.scripts\.commands",
    "scripts/engine": r"xshapebench\.scripts\.(explore|report|benchmark)",
    "scripts/explore": r"xshapebench\.scripts\.(report|benchmark)",
    "scripts/storage": r"xshapebench\.scripts\.(engine|explore|report|benchmark)",
}


def imports_under(folder):
    """Each file, with a module that it imports and the name that it takes from there."""
    for path in (ROOT / folder).rglob("*.py"):
        if not any(part.startswith(".") for part in path.relative_to(ROOT).parts):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.Import):
                    yield from ((path, alias.name, "") for alias in node.names)
                elif isinstance(node, ast.ImportFrom):
                    yield from ((path, node.module, alias.name) for alias in node.names)


def requirements(project, *extras):
    table = tomllib.loads((ROOT / project).read_text())["project"]
    lines = [line for name in extras for line in table["optional-dependencies"][name]]
    return {*table["dependencies"], *lines}


def plain(names):
    return {re.match(r"[\w-]+", name)[0].lower().replace("_", "-") for name in names}


@pytest.mark.parametrize("folder", BANNED)
def test_layers_import_only_downward(folder):
    found = list(imports_under(folder))
    assert found
    assert not [(p, m) for p, m, name in found if re.match(BANNED[folder], f"{m}.{name}")]


@pytest.mark.parametrize("folder", ["xshapeenc", "baselines", "corpus", "tasks", "scripts"])
def test_no_package_imports_anothers_private_names(folder):
    own = folder if folder == "xshapeenc" else f"xshapebench.{folder}"
    private = []
    for path, module, name in imports_under(folder):
        if module.startswith("xshape") and not module.startswith(own):
            public = getattr(__import__(module, fromlist=["_"]), "__all__", None)
            hidden = public is not None and name and name not in public
            if hidden or "._" in f"{module}.{name}":
                private.append(f"{path.name}: {module}.{name}")
    assert not private


def test_scripts_has_no_loose_files():
    assert {path.stem for path in (ROOT / "scripts").glob("*.py")} == {
        "__init__",
        "__main__",
        "cli",
    }


@pytest.mark.parametrize(
    ("project", "extras", "folders"),
    [
        ("xshapeenc/pyproject.toml", "files search torch", "xshapeenc"),
        (
            "pyproject.toml",
            "pretrained efficientnet pesq peers search",
            "xshapeenc baselines conf corpus tasks scripts",
        ),
    ],
)
def test_what_we_import_is_declared(project, extras, folders):
    declared, providers = plain(requirements(project, *extras.split())), packages_distributions()
    tops = {m.split(".")[0] for folder in folders.split() for _, m, _ in imports_under(folder)}
    tops -= {*sys.stdlib_module_names, "xshapeenc", "xshapebench"}
    assert not {top for top in tops if not plain(providers.get(top, [top])) & declared}


def test_the_library_needs_no_more_than_the_whole_gives():
    alone = requirements("xshapeenc/pyproject.toml")
    assert requirements("xshapeenc/pyproject.toml", "files", "torch") <= requirements(
        "pyproject.toml"
    )
    assert not plain(alone) & {"torch", "hydra-core", "mlflow", "pandas", "pyarrow"}


REPORT = "xshapebench.scripts.report"
ROOMS = ("results", "render", "sections", "paper")


def report_imports():
    """What each module of the report imports of the others, in functions too."""
    folder = ROOT / "scripts/report"

    def name_of(path):
        parts = path.relative_to(folder).with_suffix("").parts
        return ".".join([REPORT, *parts]).removesuffix(".__init__")

    graph = {name_of(path): set() for path in folder.rglob("*.py")}
    for path, module, name in imports_under("scripts/report"):
        if module.startswith(REPORT):
            graph[name_of(path)].add(f"{module}.{name}" if f"{module}.{name}" in graph else module)
    return graph


def test_the_reports_rooms_import_only_downward_and_in_no_cycle():
    def floor(module):
        room = module.removeprefix(f"{REPORT}.").partition(".")[0]
        return ROOMS.index(room) if room in ROOMS else len(ROOMS)

    graph = report_imports()
    assert {floor(module) for module in graph} == {0, 1, 2, 3, 4}
    assert not set().union(*graph.values()) - set(graph), "a released path is imported"
    assert not [(a, b) for a, imported in graph.items() for b in imported if floor(b) > floor(a)]
    TopologicalSorter(graph).prepare()


def test_a_released_package_of_the_report_still_gives_its_modules():
    from xshapebench.scripts.report.core import table
    from xshapebench.scripts.report.render.latex import as_latex
    from xshapebench.scripts.report.sections.trc import tables

    assert table.as_latex is as_latex
    assert tables.trc_table.__module__ == f"{REPORT}.paper.trc.tables"
