"""``xshapebench data``: which data sets and weights are present, and fetching the others."""

import argparse
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

from hydra.utils import get_class
from omegaconf import OmegaConf

from xshapebench.corpus.download import Fetchable
from xshapebench.scripts.engine.cards import Catalogue, catalogue, stated_in, stated_on
from xshapebench.scripts.engine.config import build, compose, hydra_session, options
from xshapeenc.errors import InputError, Unavailable
from xshapeenc.util.checks import check_choice

__all__ = ["main"]

_ALIASES = {"speech": "trc"}


def main(argv: list[str]) -> int:
    """Run the command, and return its exit status."""
    parser = argparse.ArgumentParser(
        prog="xshapebench data",
        usage="%(prog)s [list|fetch NAME...] [data_root=DIR] [--url URL] [--config-dir DIR]",
        description="List or fetch data sets and weights. A suite's name stands for its sets.",
        epilog=f"names: {', '.join([*options('dataset'), *_networks(), *options('suite')])}",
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
        cards = catalogue(stated_in(args.config_dir))
        known = [*sorted(options("dataset", args.config_dir)), *_networks()]
        if action == "fetch" and not names:
            raise InputError(f"say what to fetch: any of {', '.join([*known, *cards.suites])}")
        asked, names = names, [n for name in names for n in _meant(name, known, cards)]
        if args.url and (action != "fetch" or len(names) != 1 or names[0] in _networks()):
            raise InputError("--url goes with `fetch` and the name of one data set")
        for part in {_part(word) for word in overrides} - {None}:
            if len(names) != 1 or (part == "encoder") != (names[0] in _networks()):
                kind = "network" if part == "encoder" else "data set"
                raise InputError(f"a setting of the {part} goes with the name of one {kind}")
        if action == "list":
            _list(root, names or known, overrides, args.config_dir, cards if names else None)
        else:
            fetch = partial(
                _fetch, overrides=overrides, config_dir=args.config_dir, mirror=args.url
            )
            _each(names, lambda name: fetch(name, in_suite=name not in asked))
    return 0


@cache
def _networks() -> list[str]:
    """Our encoders whose weights can be fetched."""
    configs = options("encoder")
    names = catalogue().encoders_with("pretrained")
    return [n for n in names if hasattr(get_class(OmegaConf.load(configs[n])._target_), "fetch")]


def _meant(name: str, known: list[str], cards: Catalogue) -> Sequence[str]:
    if name in known:
        return [name]
    if name in _ALIASES:
        return [_ALIASES[name]]
    check_choice("the name", name, [*known, *cards.suites])
    return cards.suites[name].names


def _part(override: str) -> str | None:
    part, dot, _ = override.lstrip("+~").partition(".")
    return part if dot and part in ("dataset", "encoder") else None


def _general(overrides: list[str]) -> list[str]:
    return [word for word in overrides if not _part(word)]


def _network(name: str, overrides: list[str]) -> Any:
    return build(compose([*overrides, f"encoder={name}"]).encoder)


def _dataset(name: str, overrides: list[str], config_dir: str | None) -> Any:
    return build(compose([*overrides, f"dataset={name}"], config_dir).dataset)


def _list(
    root: Path,
    names: list[str],
    overrides: list[str],
    config_dir: str | None,
    cards: Catalogue | None,
) -> None:
    """With `cards`, each data set's card stands below its line."""
    print(f"Data root: {root.absolute()} (set by data_root=DIR or XSHAPEBENCH_DATA)")
    for name in names:
        card = {}
        try:
            if name in _networks():
                state, note = _weights_status(_network(name, overrides))
            else:
                dataset = _dataset(name, overrides, config_dir)
                state, note = _status(name, dataset)
                card = stated_on(dataset) | stated_on(cards.datasets.get(name)) if cards else {}
        except (InputError, Unavailable) as error:  # one faulty config must not hide the rest
            state, note = "faulty", str(error)
        print(f"  {name:{max(map(len, names))}}  {state:9}  {note}")
        for key, value in card.items():
            print(f"      {key}: {value}")


def _status(name: str, dataset: Any) -> tuple[str, str]:
    if dataset.generated:
        return "generated", "needs no files"
    if not isinstance(dataset, Fetchable) or not dataset.downloads:
        where = ", at dataset.path" if hasattr(dataset, "path") else ""
        return "yours", f"reads your own files{where}"
    if dataset.present():
        return "present", str(dataset.path)
    if not all(file.url for file in dataset.downloads):
        return "missing", f"{dataset.by_hand} into {dataset.folder}"
    return "missing", f"run `xshapebench data fetch {name}`"


def _each(names: list[str], fetch: Callable[[str], str]) -> None:
    """Go on past a failure, and name those that failed at the end."""
    names, failed = list(dict.fromkeys(names)), []
    for name in names:
        try:
            print(fetch(name), flush=True)
        except (InputError, Unavailable, OSError) as error:
            if len(names) == 1:
                raise
            print(f"{name} was not fetched: {error}", flush=True)
            failed.append(name)
    if failed:
        raise Unavailable(
            f"{len(failed)} of {len(names)} could not be fetched: {', '.join(failed)}"
        )


def _fetch(
    name: str, overrides: list[str], config_dir: str | None, mirror: str | None, in_suite: bool
) -> str:
    if name in _networks():
        return f"{name} is now at {_network(name, overrides).fetch()}"
    dataset = _dataset(name, overrides, config_dir)
    state, note = _status(name, dataset)
    if state == "present":
        return f"{name} is already at {note}"
    if state == "missing":
        dataset.fetch(mirror)
        return f"{name} is now at {dataset.path}. Credit: {dataset.credit or 'none given'}"
    nothing = f"{name} has nothing to fetch: it {note}"
    if in_suite:
        return nothing
    raise InputError(nothing)


def _weights_status(network: Any) -> tuple[str, str]:
    try:
        network.check_available()
    except Unavailable as error:
        return "missing", str(error)
    return "present", str(network.path or f"{network.model}, in the Hugging Face cache")
