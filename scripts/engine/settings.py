"""A job's settings as its record keeps them, and the files that they name."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from xshapebench.scripts.storage.records import flat
from xshapeenc.util.sources import is_ours
from xshapeenc.util.storage import digest, file_digest

__all__ = [
    "Node",
    "code_names",
    "following",
    "is_location",
    "named_files",
    "users_code",
    "with_cache",
    "with_seed",
    "without_locations",
]

Node = dict[str, Any]

_ADAPTERS = "xshapebench.baselines.adapters."
_ADAPTED = ("function", "module")  # the settings by which an adapter names a user's code


def _is_adapter(node: Node) -> bool:
    return str(node.get("_target_")).startswith(_ADAPTERS)


def code_names(node: Any) -> list[str]:
    """The dotted name of each class or function that a config runs."""
    if isinstance(node, dict):
        keys = ("_target_", *_ADAPTED) if _is_adapter(node) else ("_target_",)
        own = [node[key] for key in keys if isinstance(node.get(key), str)]
        return own + code_names(list(node.values()))
    return [name for item in node for name in code_names(item)] if isinstance(node, list) else []


def users_code(node: Any) -> list[str]:
    """Those of the `code_names` that lie outside this project."""
    return [name for name in code_names(node) if not is_ours(name)]


def with_seed(node: Any, seed: int | str) -> Any:
    """A config in which each torch module that has no checkpoint and no seed takes this one."""
    if isinstance(node, list):
        return [with_seed(item, seed) for item in node]
    if not isinstance(node, dict):
        return node
    drawn = _is_adapter(node) and "module" in node and not node.get("checkpoint")
    inner = {key: with_seed(value, seed) for key, value in node.items()}
    return inner | {"seed": node.get("seed", seed)} if drawn else inner


def following(written: Node) -> dict[str, str]:
    """The settings of an unresolved config that follow the seed, the data set or the task.

    Each has its text, by dotted key. Their values differ between the runs of one row by design.
    """
    texts = {key: str(value) for key, value in flat(written).items()}
    words = {key: re.findall(r"\w+", text.partition("${")[2]) for key, text in texts.items()}
    sources = {"seed", "dataset", "task", "protocol"}
    found: dict[str, str] = {}
    while more := [k for k in texts.keys() - found.keys() if sources.intersection(words[k])]:
        found |= {key: texts[key] for key in more}
        sources |= {key.rpartition(".")[2] for key in more}
    return dict(sorted(found.items()))


def is_location(part: str, node: Node, key: str, cache_dir: Path) -> bool:
    """Whether a setting only says where things lie, and so cannot change a result.

    That is known of the run's own cache, of our classes' caches, and of the path of our data sets,
    whose fingerprint stands for it. A setting's name alone proves nothing of a user's class.
    """
    if is_ours(node["_target_"]):
        return key == "cache_dir" or (part, key) == ("dataset", "path")
    return _is_cache(node.get(key), cache_dir)


def _is_cache(value: Any, cache_dir: Path) -> bool:
    with suppress(OSError, ValueError):
        return isinstance(value, str) and Path(value).resolve().is_relative_to(cache_dir)
    return False


def without_locations(part: str, node: Node, cache_dir: Path) -> Node:
    """The settings of `node` that can change a result."""
    return {k: v for k, v in node.items() if not is_location(part, node, k, cache_dir)}


def with_cache(node: Node, cache_dir: Path, other: Path) -> Node:
    """An encoder's `node`, with `other` wherever it names its cache."""
    moved = (k for k, v in node.items() if v and is_location("encoder", node, k, cache_dir))
    return node | dict.fromkeys(moved, str(other))


def named_files(settings: dict[str, Node], outputs: tuple[Path, ...]) -> dict[str, str]:
    """A hash of each file or folder that a setting names, by dotted key.

    Any text among a user's settings may be a path; among ours, only ``path`` and an adapter's
    ``checkpoint`` and ``arguments``. The folders `outputs` change with every run, and are left out
    of a folder that holds them.
    """
    return {
        key: _content(path, outputs)
        for part, node in settings.items()
        for key, text in _texts(part, node, ours=False)
        if (path := _existing(text))
    }


def _texts(key: str, value: Any, ours: bool) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        ours = is_ours(value["_target_"]) if "_target_" in value else ours
        if _is_adapter(value):
            ours, value = False, {k: value.get(k) for k in ("checkpoint", "arguments", *_ADAPTED)}
    if isinstance(value, dict | list):
        for name, item in value.items() if isinstance(value, dict) else enumerate(value):
            if name != "_target_":
                yield from _texts(f"{key}.{name}", item, ours)
    elif isinstance(value, str) and (not ours or key.endswith(".path")):
        yield key, value


def _existing(text: str) -> Path | None:
    with suppress(OSError, ValueError, RuntimeError):  # too long, or otherwise no path
        path = Path(text).expanduser()
        if text.strip("/\\ ") and (path.is_file() or path.is_dir()):
            return path.resolve()
    return None


def _content(path: Path, outputs: tuple[Path, ...]) -> str:
    if path.is_file():
        return digest(file_digest(path))
    hashes, seen = {}, set(outputs)
    for folder, inner, names in os.walk(path, followlinks=True):
        real = Path(folder).resolve()
        inner[:] = sorted(n for n in inner if real not in seen and _counts(n))
        for file in (Path(folder, n) for n in names if real not in seen and _counts(n)):
            if file.is_file() and os.access(file, os.R_OK):
                hashes[file.relative_to(path).as_posix()] = file_digest(file)
        seen.add(real)
    return digest(hashes)


def _counts(name: str) -> bool:
    return not name.startswith((".", "__pycache__"))
