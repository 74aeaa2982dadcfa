"""Reading an experiment's file: the sweeps of one profile, with roles and suites written out."""

import re
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import OmegaConf

from xshapebench.scripts.engine.cards import Catalogue
from xshapebench.scripts.engine.config import CONF, options, plain_errors, resolved
from xshapebench.scripts.engine.jobs import PARTS
from xshapebench.scripts.engine.taken_names import built_on
from xshapeenc.errors import InputError
from xshapeenc.util.checks import check_choice

__all__ = ["Sweep", "experiment_sweeps"]

Sweep = dict[str, list[str]]
"""The values that each key takes."""


def experiment_sweeps(
    files: Mapping[str, Path],
    names: Sequence[str] | None,
    size: str,
    cards: Catalogue,
    suite: str | None = None,
) -> Iterator[Sweep]:
    """The sweeps of the experiments `names`, or of all `files`, under a profile of this `size`.

    With `suite`, only the sweeps over some suite count, and they go over that one.
    """
    ours = options("experiment")  # they still run among all, if a user has taken their name
    every = dict.fromkeys([*files.values(), *(ours[name] for name in files if name in ours)])
    for path in every if names is None else [files[name] for name in names]:
        content = _load(path, size)
        if "same_as" not in content:
            yield from _sweeps(content, path, size, cards, suite)
        elif names is not None:
            only, known = content.get("only_encoder"), ours if path.is_relative_to(CONF) else files
            for other in content["same_as"]:
                check_choice(f"same_as in {path}", other, list(known))
                for sweep in _sweeps(_load(known[other], size), known[other], size, cards, suite):
                    if only is None:
                        yield sweep
                    elif only in sweep["encoder"]:
                        yield sweep | {"encoder": [only]}


def _load(path: Path, size: str) -> dict[str, Any]:
    with plain_errors():
        return resolved(OmegaConf.merge(OmegaConf.load(path), {"profile": {"size": size}}))


def _sweeps(
    content: dict[str, Any], path: Path, size: str, cards: Catalogue, suite: str | None
) -> Iterator[Sweep]:
    lists = (lines for key, lines in content.items() if size in re.split(r", *", key))
    unusable = built_on(cards.taken)
    for line in (line for lines in lists for line in lines or []):
        sweep = _parse(content.get("each", "")) | _parse(line)
        if not all(part in sweep for part in PARTS):
            raise InputError(f"each sweep in {path} must set {', '.join(PARTS)}")
        if path.is_relative_to(CONF):  # our sweeps never mean a user's config
            for part in PARTS:
                sweep[part] = [w for w in sweep[part] if f"{part}/{w}" not in cards.taken]
        if suite is not None:
            if not any(word.startswith("@") for word in sweep["dataset"]):
                continue
            sweep["dataset"] = [f"@{suite}"]
        sweep["encoder"] = _picked(sweep["encoder"], partial(_encoders, cards, path))
        if path.is_relative_to(CONF):
            sweep["encoder"] = [e for e in sweep["encoder"] if f"encoder/{e}" not in unusable]
        sweep["dataset"] = _picked(sweep["dataset"], partial(_sets, cards, path))
        if all(sweep[part] for part in PARTS):
            yield sweep


def _parse(line: str) -> Sweep:
    with plain_errors():
        parsed = OverridesParser.create().parse_overrides(shlex.split(line))
    return {
        o.get_key_element(): list(o.sweep_string_iterator())
        if o.is_sweep_override()
        else [o.get_value_element_as_str()]
        for o in parsed
    }


def _picked(words: list[str], members: Callable[[str], Sequence[str]]) -> list[str]:
    """Names, from left to right: ``@group`` stands for its `members`, and ``-`` takes away."""
    names: list[str] = []
    for word in words:
        name = word.removeprefix("-")
        meant = members(name[1:]) if name.startswith("@") else [name]
        if word.startswith("-"):
            names = [name for name in names if name not in meant]
        else:
            names += [name for name in meant if name not in names]
    return names


def _encoders(cards: Catalogue, path: Path, group: str) -> list[str]:
    known = sorted({word for card in cards.encoders.values() for word in (card.role, *card.tags)})
    for word in group.split("+"):
        check_choice(f"a role or tag in {path}", word, known)
    return cards.encoders_with(*group.split("+"))


def _sets(cards: Catalogue, path: Path, suite: str) -> Sequence[str]:
    check_choice(f"a suite in {path}", suite, list(cards.suites))
    return cards.suites[suite].names
