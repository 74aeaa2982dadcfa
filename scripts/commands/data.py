"""``xshapebench data``: which data sets and weights are present, and fetching the others."""

import argparse
from pathlib import Path
from typing import Any

from xshapebench.corpus.download import Fetchable
from xshapebench.scripts.engine.config import build, compose, hydra_session, options
from xshapeenc.errors import InputError, Unavailable
from xshapeenc.util.checks import check_choice

__all__ = ["main"]

_WEIGHTS = ("resnet18", "vit", "dinov2", "clip")
_ALIASES = {"speech": "trc"}


def main(argv: list[str]) -> int:
    """Run the command, and return its exit status."""
    parser = argparse.ArgumentParser(
        prog="xshapebench data",
        usage="%(prog)s [fetch NAME...] [data_root=DIR] [--url URL] [--config-dir DIR]",
        description="List the data sets and weights, or fetch some.",
        epilog=f"names: {', '.join([*options('dataset'), *_WEIGHTS])}",
    )
    parser.add_argument("words", nargs="*", help=argparse.SUPPRESS)
    parser.add_argument("--url", help="a mirror of one data set's file, or of its files' folder")
    parser.add_argument("--config-dir", metavar="DIR", help="holds your own dataset/NAME.yaml")
    args = parser.parse_intermixed_args(argv)
    overrides = [word for word in args.words if "=" in word]
    action, *names = [word for word in args.words if "=" not in word] or ["list"]
    check_choice("the action", action, ("list", "fetch"))
    with hydra_session():
        root = Path(str(compose(_general(overrides), args.config_dir).data_root)).expanduser()
        known = [*sorted(options("dataset", args.config_dir)), *_WEIGHTS]
        names = [name if name in known else _ALIASES.get(name, name) for name in names]
        for name in names or [""] * (action == "fetch"):
            check_choice("the name", name, known)
        if args.url and (action != "fetch" or len(names) != 1 or names[0] in _WEIGHTS):
            raise InputError("--url goes with `fetch` and the name of one data set")
        for part in {_part(word) for word in overrides} - {None}:
            if len(names) != 1 or (part == "encoder") != (names[0] in _WEIGHTS):
                kind = "network" if part == "encoder" else "data set"
                raise InputError(f"a setting of the {part} goes with the name of one {kind}")
        if action == "list":
            _list(root, names or known, overrides, args.config_dir)
            return 0
        for name in names:
            if name in _WEIGHTS:
                print(f"{name} is now at {_network(name, overrides).fetch()}")
            else:
                print(_fetch(name, _dataset(name, overrides, args.config_dir), args.url))
    return 0


def _part(override: str) -> str | None:
    part, dot, _ = override.lstrip("+~").partition(".")
    return part if dot and part in ("dataset", "encoder") else None


def _general(overrides: list[str]) -> list[str]:
    return [word for word in overrides if not _part(word)]


def _network(name: str, overrides: list[str]) -> Any:
    return build(compose([*overrides, f"encoder={name}"]).encoder)


def _dataset(name: str, overrides: list[str], config_dir: str | None) -> Any:
    return build(compose([*overrides, f"dataset={name}"], config_dir).dataset)


def _list(root: Path, names: list[str], overrides: list[str], config_dir: str | None) -> None:
    print(f"Data root: {root.absolute()} (set by data_root=DIR or XSHAPEBENCH_DATA)")
    for name in names:
        try:
            if name in _WEIGHTS:
                state, note = _weights_status(_network(name, overrides))
            else:
                state, note = _status(name, _dataset(name, overrides, config_dir))
        except (InputError, Unavailable) as error:  # one faulty config must not hide the rest
            state, note = "faulty", str(error)
        print(f"  {name:{max(map(len, names))}}  {state:9}  {note}")


def _status(name: str, dataset: Any) -> tuple[str, str]:
    if dataset.generated:
        return "generated", "needs no files"
    if not isinstance(dataset, Fetchable) or not dataset.downloads:
        return "yours", "reads your own files" + ", at dataset.path" * hasattr(dataset, "path")
    if dataset.present():
        return "present", str(dataset.path)
    if not all(file.url for file in dataset.downloads):
        return "missing", f"{dataset.by_hand} into {dataset.folder}"
    return "missing", f"run `xshapebench data fetch {name}`"


def _fetch(name: str, dataset: Any, mirror: str | None) -> str:
    state, note = _status(name, dataset)
    if state == "present":
        return f"{name} is already at {note}"
    if state != "missing":
        raise InputError(f"{name} has nothing to fetch: it {note}")
    dataset.fetch(mirror)
    return f"{name} is now at {dataset.path}. Credit: {dataset.credit or 'none given'}"


def _weights_status(network: Any) -> tuple[str, str]:
    try:
        network.check_available()
    except Unavailable as error:
        return "missing", str(error)
    return "present", str(network.path or f"{network.model}, in the Hugging Face cache")
