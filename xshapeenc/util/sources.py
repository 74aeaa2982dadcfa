"""The version of a piece of code: a hash of its statements, and of the code that it imports."""

import ast
import sys
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from xshapeenc.errors import InputError
from xshapeenc.util.moved import MODULES
from xshapeenc.util.storage import digest

__all__ = ["find_object", "is_ours", "source_digest"]

_CARD = {"title", "class_means", "group_means", "common_pose"}
_INSTALLED = {"site-packages", "dist-packages"}
# A config may name these, but they are too large to read, and a run records their versions.
_LIBRARIES = {"numpy", "scipy", "shapely", "skimage", "sklearn", "torch", "transformers"}


def is_ours(name: str) -> bool:
    """Whether a dotted name lies in this project."""
    return name.partition(".")[0] in ("xshapeenc", "xshapebench")


def find_object(name: str) -> Any:
    """What a dotted name stands for, or an `InputError` that says why it cannot be imported."""
    try:
        try:
            return resolve_name(name)
        except AttributeError:
            import_module(name.rpartition(".")[0] or name)  # tells if the module's own import fails
            raise
    except (ImportError, AttributeError, SyntaxError, ValueError) as error:
        hint = ""
        if isinstance(error, ModuleNotFoundError) and name.startswith(f"{error.name}."):
            hint = ". Its module must lie in the config folder, beside it, or on Python's path"
        raise InputError(f"cannot import {name}: {error}{hint}") from error


def source_digest(*modules: str) -> str:
    """Hash the named modules and what they import, directly or not.

    Comments, docstrings, formatting and a class's card do not count. Imports are followed within
    this project, within the named modules' packages, and into any other code that no installer
    put in place.
    """
    own = {name.partition(".")[0] for name in modules} - _LIBRARIES
    seen: dict[str, str | None] = {}
    waiting = list(modules)
    while waiting:
        name = waiting.pop()
        if (name := MODULES.get(name, name)) in seen:
            continue
        seen[name] = None
        if path := _file_of(name, own):
            package = name if path.name == "__init__.py" else name.rpartition(".")[0]
            seen[name], imports = _read(path, package)
            waiting += imports
        if "." in name and not is_ours(name):  # its package ran first; ours only export names
            waiting.append(name.rpartition(".")[0])
    return digest({name: code for name, code in seen.items() if code})


def _file_of(module: str, own: set[str]) -> Path | None:
    """A module's file, if it is to be followed. It is found by path, so that nothing is run."""
    parts = module.split(".")
    if parts[0] in sys.stdlib_module_names:
        return None
    depth = 2 if parts[0] == "xshapebench" else 1
    for place in _places(".".join(parts[:depth])):
        if is_ours(module) or parts[0] in own or not _INSTALLED.intersection(place.parts):
            stem = place.joinpath(*parts[depth:])
            for path in (stem / "__init__.py", stem.with_suffix(".py")):
                if path.is_file():
                    return path
    return None


def _places(top: str) -> list[Path]:
    """The folders of a package, or the file of a module."""
    if loaded := sys.modules.get(top):
        folders, origin = vars(loaded).get("__path__"), vars(loaded).get("__file__")
    elif top.replace(".", "_").isidentifier() and (spec := find_spec(top)):
        folders, origin = spec.submodule_search_locations, spec.origin
    else:
        return []
    return [Path(place) for place in folders or filter(None, [origin])]


@cache
def _read(path: Path, package: str) -> tuple[str, list[str]]:
    """Hash a file and list its imports, once: a process keeps running the code that it loaded."""
    source = path.read_bytes()
    try:
        tree = ast.parse(source)
    except SyntaxError:  # it is imported only in a branch that this Python does not take
        return digest(source), []
    imports: list[str] = []
    for node in ast.walk(tree):
        imports += _imported(node, package)
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [line for line in body if not _is_docstring(line)]
        if isinstance(node, ast.ClassDef):
            node.body[:] = [line for line in node.body if not _is_card(line)]
    return digest(ast.dump(tree)), imports


def _is_docstring(line: ast.AST) -> bool:
    return isinstance(line, ast.Expr) and isinstance(line.value, ast.Constant)


def _is_card(line: ast.AST) -> bool:
    """Whether a line of a class only says, in a constant, what tables call it or its classes."""
    match line:
        case ast.Assign([ast.Name(name)], ast.Constant()):
            return name in _CARD
    return False


def _imported(node: ast.AST, package: str) -> Iterator[str]:
    """The modules that a statement, or a call such as ``import_module("a.b")``, may load."""

    def absolute(level: int, name: str | None) -> str:
        parents = package.rsplit(".", level - 1)[0] if level else None
        return ".".join(filter(None, [parents, name]))

    match node:
        case ast.Import(names):
            yield from (alias.name for alias in names)
        case ast.ImportFrom(module, names, level):
            yield (base := absolute(level, module))
            yield from (f"{base}.{alias.name}" for alias in names if alias.name != "*")
        case ast.Call(
            ast.Name("import_module") | ast.Attribute(attr="import_module"),
            [ast.Constant(str(name)), *_],
        ):
            yield absolute(len(name) - len(name.lstrip(".")), name.lstrip("."))
