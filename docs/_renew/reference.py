"""reference.md, from the docstrings and the cards."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from _renew import table
from xshapebench.scripts.engine.cards import Departure, catalogue
from xshapebench.scripts.report.results.names import data_card

# Under each heading, modules with the names to show. With none, a module shows the rest of its
# `__all__`, so a new public name cannot be forgotten.
_PARTS = {
    "Encoders": {
        "xshapeenc": "XShapeEnc InvariantEnc FusedEnc relation_features",
        "xshapeenc.torch": "",
    },
    "Shapes and files": {
        "xshapeenc": "read_shapes ShapeStream ShapeList split_labels PlacedMask PolarMask "
        "to_polygons unit_polygons unit_masks rasterize load_codes",
        "xshapeenc.io.codes": "Codes",
    },
    "Search": {"xshapeenc": "ShapeIndex"},
    "The steps of the method": {
        "xshapeenc": "decompose moments",
        "xshapeenc.method.basis": "indices zernike_basis radial_polynomials order_for count_for",
        "xshapeenc.method.freqprop": "freqprop inverse_freqprop",
        "xshapeenc.method.pose": "radial_windows pose_field pose_matrix",
        "xshapeenc.method.moments": "reconstruct",
    },
    "Writing an encoder": {
        "xshapeenc": "ShapeEncoder Capabilities",
        "xshapebench.scripts.engine.contract_check": "check_contract",
    },
    "Writing a data set": {
        "xshapebench.corpus.base": "",
        "xshapebench.corpus.files": "",
        "xshapebench.corpus.download": "Download",
    },
    "Writing a task": {
        "xshapebench.tasks.base": "Task Context Result Metric",
        "xshapebench.tasks.frozen": "FrozenCodeTask",
        "xshapebench.tasks.encoding": "frozen_codes",
        "xshapebench.tasks.stats": "mean_with_interval",
    },
    "Reading results": {"xshapebench.scripts.report.results.gathering": "load_results"},
    "Errors and warnings": {"xshapeenc": ""},
}
_OPENING = """\
# Reference

Every name that `xshapeenc` exports, and the classes that a new encoder, data set or task builds on.
[The library](library.md) introduces them. The cards of [our data sets](#our-data-sets) and
[our encoders](#our-encoders) follow. This page is made from the docstrings and the cards, so edit
those, and then run:

```sh
python docs/renew.py
```
"""
_SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_ENTRY = re.compile(r"^(\S.*)\n((?: {4}.*\n?)+)", re.MULTILINE)
_WIDTH = 100


def reference() -> str:
    """The text of reference.md."""
    index, body = ["| Part | Names |", "| --- | --- |"], []
    shown: set[str] = set()
    for title, modules in _PARTS.items():
        body.append(f"## {title}")
        links = []
        for path, listed in modules.items():
            module = import_module(path)
            for name in listed.split() or [n for n in module.__all__ if n not in shown]:
                shown.add(name)
                links.append(f"[`{name}`](#{name.lower()})")
                body += _described(path, name, getattr(module, name))
        index.append(f"| {title} | {', '.join(links)} |")
    return "\n\n".join([_OPENING.strip(), "\n".join(index), *body, *_cards()]) + "\n"


def _described(module: str, name: str, thing: Any) -> Iterator[str]:
    # The source, unlike `inspect.signature`, reads the same under every version of its packages.
    node: Any = ast.parse(inspect.getsource(thing)).body[0]
    yield f"### `{name}`"
    yield f"In `{module}`.\n\n```text\n{_signature(node)}\n```"
    yield from _paragraphs(ast.get_docstring(node) or "")
    if not isinstance(node, ast.ClassDef):
        return
    for member in node.body:
        if isinstance(member, ast.FunctionDef) and _is_shown(member):
            plain = any("property" in mark for mark in _marks(member))
            call = member.name if plain else f"{member.name}({', '.join(_parameters(member))})"
            text = ast.get_docstring(member) or inspect.getdoc(getattr(thing, member.name)) or ""
            first, *rest = list(_paragraphs(text)) or [""]
            duty = " A subclass must write it." if "abstractmethod" in _marks(member) else ""
            yield f"**`.{call}`**: {first}{duty}"
            yield from rest


def _marks(node: ast.FunctionDef) -> list[str]:
    return [ast.unparse(decorator) for decorator in node.decorator_list]


def _is_shown(node: ast.FunctionDef) -> bool:
    return not node.name.startswith("_") or "abstractmethod" in _marks(node)


def _signature(node: ast.FunctionDef | ast.ClassDef) -> str:
    """How the function or class is called, with defaults, and what a class derives from."""
    if isinstance(node, ast.FunctionDef):
        return _call(node.name, _parameters(node))
    bases = [ast.unparse(base).partition("[")[0] for base in node.bases]
    methods = {m.name: m for m in node.body if isinstance(m, ast.FunctionDef)}
    if "__init__" in methods:
        call = _call(node.name, _parameters(methods["__init__"]))
        return f"# derives from {bases[0]}\n{call}" if bases else call
    if node.decorator_list or bases == ["NamedTuple"]:
        fields = [field for field in node.body if isinstance(field, ast.AnnAssign)]
        return _call(node.name, [_field(field) for field in fields])
    return f"class {node.name}({', '.join(bases)})"


def _parameters(node: ast.FunctionDef) -> list[str]:
    def with_defaults(names: list[ast.arg], defaults: list[Any]) -> list[str]:
        padded = [None] * (len(names) - len(defaults)) + defaults
        pairs = zip(names, padded, strict=True)
        return [_assigned(n.arg, value) for n, value in pairs if n.arg not in ("self", "cls")]

    given = node.args
    words = with_defaults([*given.posonlyargs, *given.args], given.defaults)
    if given.vararg or given.kwonlyargs:
        words.append(f"*{given.vararg.arg if given.vararg else ''}")
    words += with_defaults(given.kwonlyargs, given.kw_defaults)
    return [*words, f"**{given.kwarg.arg}"] if given.kwarg else words


def _field(node: ast.AnnAssign) -> str:
    text = _assigned(ast.unparse(node.target), node.value)
    return re.sub(r"field\(default_factory=(\w+)\)", r"\1()", text)


def _assigned(name: str, value: ast.expr | None) -> str:
    if value is None:
        return name
    private = isinstance(value, ast.Name) and value.id.startswith("_")
    return f"{name}={'...' if private else ast.unparse(value)}".replace("'", '"')


def _call(name: str, parameters: list[str]) -> str:
    line = f"{name}({', '.join(parameters)})"
    if len(line) <= _WIDTH:
        return line
    return "".join([f"{name}(\n", *(f"    {word},\n" for word in parameters), ")"])


def _paragraphs(docstring: str) -> Iterator[str]:
    """A NumPy-style docstring as Markdown. A section that lists entries becomes a table."""
    lead, *sections = _SECTION.split(docstring.replace("``", "`"))
    if lead.strip():
        yield lead.strip()
    for title, text in zip(sections[::2], sections[1::2], strict=True):
        if _ENTRY.sub("", text).strip():
            yield f"*{title}:* {textwrap.dedent(text).strip()}"
            continue
        rows = [f"| {title} | Meaning |", "| --- | --- |"]
        for names, meaning in _ENTRY.findall(text):
            cells = [re.sub(r"[^,\s][^,]*", r"`\g<0>`", names), " ".join(meaning.split())]
            rows.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
        yield "\n".join(rows)


def _cards() -> Iterator[str]:
    cards = catalogue()
    members = {member.dataset: member for suite in cards.suites.values() for member in suite.sets}
    rows = []
    for name, member in members.items():
        card = data_card(name)
        suites = ", ".join(f"`{key}`" for key, suite in cards.suites.items() if name in suite.names)
        meaning = card.class_means, card.group_means, "yes" if card.common_pose else "no"
        rows.append([f"`{name}`", card.title, suites, member.domain, *meaning, card.credit])
    titles = ["`dataset=`", "Title", "Suites", "Domain", "A class is", "A group is", "Common pose"]
    yield from ["## Our data sets", table([*titles, "Credit"], rows)]
    rows = []
    for name, encoder in cards.encoders.items():
        ways = [
            f"{d.text}{_condition(d)}".replace("{length}", "`length`") for d in encoder.departures
        ]
        differs = "; ".join(filter(None, [encoder.details, *ways]))
        tuned = ", ".join(f"`{dataset}`" for dataset in encoder.tuned_on)
        role = ", ".join([encoder.role, *encoder.tags])
        rows.append([f"`{name}`", encoder.title, role, encoder.citation, differs, tuned])
    titles = ["`encoder=`", "Title", "Role and tags", "Source", "Where ours differs", "Tuned on"]
    yield from ["## Our encoders", table(titles, rows)]


def _condition(departure: Departure) -> str:
    words = [f"with `{name}={value}`" for name, value in departure.settings.items()]
    words += [f"if that is under {limit}" for limit in departure.below.values()]
    for word, tasks in (("in", departure.tasks), ("outside", departure.not_tasks)):
        if tasks:
            words.append(f"{word} {' and '.join(tasks)}")
    return f" ({', '.join(words)})" if words else ""
