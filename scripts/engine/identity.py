"""Which runs may stand side by side, and which are still valid. Source code plays no part."""

import inspect
import json
import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from hydra.utils import get_object

from xshapebench.scripts.engine.settings import users_code
from xshapebench.scripts.storage.records import Record
from xshapeenc.util.moved import current_name
from xshapeenc.util.sources import is_ours
from xshapeenc.util.storage import digest

__all__ = [
    "arguments",
    "comparable",
    "differences",
    "full_settings",
    "is_stock",
    "outdated",
    "same_settings",
    "still_valid",
    "takes_weights",
]


def comparable(a: Record, b: Record) -> bool:
    """Whether two runs, finished or about to run, have the same data, task settings and version."""
    if not {a.status, b.status} <= {"ok", "pending"} or not _same_data(a, b):
        return False
    task = _find(a.config["task"].get("_target_", ""))
    return _same_part(a, b, "task", getattr(task, "incidental", ()))


def differences(run: Record, standard: Record) -> list[str]:
    """What keeps `run` from being `comparable` with `standard`, as words like overrides."""
    if comparable(run, standard):
        return []
    own, other = (
        _defaults(r.config["task"].get("_target_", "")) | r.config["task"] for r in (run, standard)
    )
    words = [f"task.{k}={v}".replace(" ", "") for k, v in own.items() if v != other.get(k)]
    if run.version("task") != standard.version("task"):
        words.append(f"task.version={run.version('task')}")
    if not _same_data(run, standard):
        words.append(f"dataset.content={run.data[:6]}")
    return words or [f"task.files={digest(run.files)[:6]}"]


def still_valid(stored: Record, wanted: Record) -> bool:
    """Whether the finished run `stored` answers for the described run `wanted`.

    Where `wanted` lacks its data or weights on this machine, they cannot speak against it.
    """
    if (stored.status, stored.slot) != ("ok", wanted.slot):
        return False
    if wanted.status == "skipped":
        return not outdated(stored) and all(
            same_settings(stored.config[part], wanted.config[part], ignored=("weights",))
            for part in ("task", "encoder")
        )
    parts = ("task", "encoder")
    return _same_data(stored, wanted) and all(_same_part(stored, wanted, part) for part in parts)


def outdated(record: Record) -> list[str]:
    """Our task and encoder, of those that made `record`, that now declare another version."""
    names = []
    for part in ("task", "encoder"):
        node = record.config.get(part, {})
        if is_ours(node.get("_target_", "")) and _declared(part, node) != record.version(part):
            names.append(getattr(record, part))
    return names


def _declared(part: str, node: dict[str, Any]) -> str | None:
    """The version that one of our classes declares with these settings. Nothing is built."""
    if not inspect.isclass(kind := _find(node["_target_"])) or inspect.isabstract(kind):
        return None
    blank: Any = object.__new__(kind)
    vars(blank).update(_defaults(node["_target_"]) | node)
    return str(getattr(blank, "output_version" if part == "encoder" else "version", None))


def is_stock(record: Record) -> bool:
    """Whether only our classes made `record`. Their versions are held to their outputs by tests."""
    return not users_code(record.config)


def same_settings(a: dict[str, Any], b: dict[str, Any], ignored: Sequence[str] = ()) -> bool:
    """Whether two config nodes build the same thing. What one lacks is its class's default."""
    blank = dict.fromkeys(ignored)
    return a == b or full_settings(a) | blank == full_settings(b) | blank


def full_settings(node: dict[str, Any]) -> dict[str, Any]:
    """A config node under its class's present name, with the defaults of a class of ours."""
    target = current_name(node.get("_target_", ""))
    return _defaults(target) | node | {"_target_": target}


def arguments(node: dict[str, Any]) -> dict[str, Any]:
    """A stored encoder's config, without the fingerprint that a run keeps in ``weights``."""
    module, _, name = (target := current_name(node["_target_"])).rpartition(".")
    kind: Any = _find(target) or getattr(sys.modules.get(module), name, None)
    added = hasattr(kind, "weights_fingerprint") and not takes_weights(kind)
    return {k: v for k, v in node.items() if not (added and k == "weights")} | {"_target_": target}


def takes_weights(kind: type) -> bool:
    """Whether ``weights`` may be a setting of this class, and so cannot hold a fingerprint."""
    parameters = inspect.signature(kind).parameters.values()
    return any(p.name == "weights" or p.kind is p.VAR_KEYWORD for p in parameters)


def _same_data(a: Record, b: Record) -> bool:
    names = [{run.data, run.former_data or run.data} for run in (a, b)]
    return a.protocol == b.protocol and (a.data in names[1] or b.data in names[0])


def _same_part(a: Record, b: Record, part: str, ignored: Sequence[str] = ()) -> bool:
    files = [{k: v for k, v in run.files.items() if k.startswith(f"{part}.")} for run in (a, b)]
    return (
        a.version(part) == b.version(part)
        and files[0] == files[1]
        and same_settings(a.config[part], b.config[part], ignored)
    )


@cache
def _find(target: str) -> Any:
    """One of our classes. A stored file must not make us import anything else."""
    with suppress(ImportError, ValueError):
        return get_object(current_name(target)) if is_ours(target) else None
    return None


@cache
def _defaults(target: str) -> dict[str, Any]:
    if not inspect.isclass(kind := _find(target)):
        return {}
    parameters = inspect.signature(kind).parameters.values()
    defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
    return json.loads(json.dumps(defaults, default=repr))  # as a stored config holds them
