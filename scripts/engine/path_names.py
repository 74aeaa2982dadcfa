"""What tables call a user's file or folder: the last part of its path, or more if that is taken."""

import json
from collections.abc import Mapping
from pathlib import Path

from filelock import FileLock

from xshapeenc.errors import InputError
from xshapeenc.util.storage import write_text

__all__ = ["path_names"]

_FILE = ".paths.json"
_VERSION = 1


def path_names(out: Path, paths: Mapping[str, str]) -> list[str]:
    """The name of each path, which it keeps in `out` and shares with no other data.

    Parameters
    ----------
    paths
        Each with the fingerprint of its data, if that is known. Data that has only been moved or
        copied keeps its name.
    """
    places = [(Path(path).expanduser().absolute(), data) for path, data in paths.items()]
    out.mkdir(parents=True, exist_ok=True)
    with FileLock(out / ".paths.lock"):
        taken = _read(out / _FILE)
        before, names = dict(taken), []
        for path, data in places:
            real = str(path.resolve())
            others = [other for other, _ in places if other.resolve() != path.resolve()]
            name = _known(path, data, taken) or _shortest(path, others, taken)
            holder, held = taken.get(name, (real, ""))
            if holder == real or not Path(holder).exists():
                taken[name] = [real, data or held]
            names.append(name)
        if taken != before:
            write_text(out / _FILE, json.dumps({"format_version": _VERSION, "names": taken}))
    return names


def _read(file: Path) -> dict[str, list[str]]:
    """The real path and the last fingerprint, by name."""
    if not file.exists():
        return {}
    try:
        stored = json.loads(file.read_bytes())
        if stored["format_version"] <= _VERSION:
            return dict(stored["names"])
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{file} is damaged: delete it") from error
    raise InputError(f"{file} has a later format: upgrade xshapebench")


def _known(path: Path, data: str, taken: Mapping[str, list[str]]) -> str | None:
    here = [name for name, (real, _) in taken.items() if real == str(path.resolve())]
    alike = [name for name, (_, held) in taken.items() if data and held == data]
    return next(iter(here + [name for name in alike if Path(name).name == _tail(path, 1)]), None)


def _shortest(path: Path, others: list[Path], taken: Mapping[str, list[str]]) -> str:
    for count in range(1, len(path.parts)):
        name = _tail(path, count)
        if name not in taken and all(name != _tail(other, count) for other in others):
            return name
    return path.resolve().as_posix().replace(" ", "%20")


def _tail(path: Path, count: int) -> str:
    return "/".join(path.parts[-count:]).replace(" ", "")  # spaces part the words of a variant
