"""The library's layers import only downward, and never in a circle."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import xshapeenc

ROOT = Path(xshapeenc.__file__).parent
# From the bottom. Those in one string may import each other.
LAYERS = [
    "util errors limits",
    "geometry",
    "contract",
    "method",
    "invariant relation torch",
    "search",
    "io",
]
LEVELS = {name: level for level, names in enumerate(LAYERS) for name in names.split()}
FILES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
    if not any(part.startswith(".") for part in path.relative_to(ROOT).parts)
}


def imported_by(path):
    """Our modules that a file imports anywhere, be it inside a function or by `import_module`."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        match node:
            case ast.Import(names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module, names):
                inner = (f"{module}.{alias.name}" for alias in names)
                yield from (name if name in FILES else module for name in inner)
            case ast.Call(ast.Name("import_module"), [ast.Constant(name)]):
                yield name


IMPORTS = {
    module: {name for name in imported_by(path) if name.partition(".")[0] == "xshapeenc"}
    for module, path in FILES.items()
    if module != "xshapeenc"
}


def room(module):
    return module.split(".")[1]


def test_the_top_holds_few_files():
    assert len([path for path in ROOT.iterdir() if path.is_file()]) <= 12


def test_modules_are_imported_from_their_homes():
    assert not {(m, name) for m, names in IMPORTS.items() for name in names - set(IMPORTS)}


def test_each_layer_imports_only_from_those_below():
    edges = {(room(module), room(name)) for module, names in IMPORTS.items() for name in names}
    assert ("method", "geometry") in edges
    # An index may open the files that it is given.
    assert {(a, b) for a, b in edges if LEVELS[a] < LEVELS[b]} <= {("search", "io")}


def test_there_is_no_cycle():
    order = list(TopologicalSorter(IMPORTS).static_order())  # raises at a cycle, and names it
    assert set(order) == set(FILES) - {"xshapeenc"}
