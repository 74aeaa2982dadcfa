"""One row is one code and one config: runs from before an edit get rows of their own."""

import json
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial

from xshapebench.scripts.engine.identity import full_settings, outdated
from xshapebench.scripts.engine.settings import code_names, users_code
from xshapebench.scripts.report.results.changes import Changes
from xshapebench.scripts.storage.records import UNSET, Record, flat
from xshapeenc.util.moved import current_name

__all__ = ["EARLIER", "precedence", "with_editions"]

EARLIER = ("encoder.earlier_settings", "encoder.earlier_code")
"""The keys by which a variant says that its encoder has been edited since the run."""


def with_editions(records: Sequence[Record], by_version: bool = False) -> list[Record]:
    """`records`, with whatever tells one from the latest of its row added to its variant.

    With `by_version`, a declared version stands for the code, as it does for our published runs.
    """
    code = partial(_code, by_version=by_version)
    steps: list[tuple[Callable[[Record], Hashable], Callable[[Record, Record], dict[str, str]]]] = [
        (_family, _settings),
        (_row, _settings),
        (partial(_by_release, _family, "encoder"), partial(code, "encoder")),
        (partial(_by_release, _cell, "task"), partial(code, "task")),
    ]
    found = list(records)
    for place, differences in steps:
        tried = [i for i, run in enumerate(found) if run.status != "skipped" and run.config]
        standards: dict[Hashable, Record] = {}
        for i in sorted(tried, key=lambda i: (precedence(found[i]), -i)):
            run = found[i]
            if words := differences(run, standards.setdefault(place(run), run)):
                changes = sorted((Changes.of(run.variant) | words).items())
                found[i] = replace(run, variant=str(Changes(changes)))
    return found


def precedence(run: Record) -> tuple[bool, bool, bool, int]:
    """Sorts first the run that its row stands for: one of ours as published, or else the latest."""
    return not run.versions, bool(outdated(run)), not _is_published(run), -run.chosen_at


def _is_published(run: Record) -> bool:
    return not (run.chosen_at or users_code(run.config))


def _family(run: Record) -> Hashable:
    """The rows of one task that differ only by their overrides."""
    return run.task, run.encoder, *map(current_name, code_names(run.config.get("encoder")))


def _row(run: Record) -> Hashable:
    return run.task, run.encoder, str(Changes.of(run.variant).to("encoder"))


def _cell(run: Record) -> Hashable:
    return replace(run, seed=0).slot


def _by_release(place: Callable[[Record], Hashable], part: str, run: Record) -> Hashable:
    """Tests hold our releases to their declared versions, so only edits within one can matter."""
    if users_code(run.config.get("encoder") if part == "encoder" else run.config):
        return place(run)
    release = run.provenance.get("version.xshapebench"), "encoder_code" in run.provenance
    return (place(run), release) if run.chosen_at else id(run)


def _code(part: str, run: Record, standard: Record, by_version: bool) -> dict[str, str]:
    key = "encoder_code" if part == "encoder" else "code"
    own, other = (r.version(part) if by_version else r.provenance.get(key) for r in (run, standard))
    return {} if own == other else {f"{part}.earlier_code": (own or "unknown")[:7]}


def _settings(run: Record, standard: Record) -> dict[str, str]:
    """The settings, and the files that they name, by which `run` differs though nothing says so."""
    pair = (run, standard)
    own, other = (flat(full_settings(r.config.get("encoder", {})), "encoder.") for r in pair)
    named = [key for r in pair for key in Changes.of(r.variant).to("encoder")]
    differing = {key for key in own | other if own.get(key, UNSET) != other.get(key, UNSET)}
    unrecorded = not all("encoder_code" in r.provenance for r in pair)  # nor is `follows`, then
    expected = {
        key
        for key in differing
        if any(f"{key}.".startswith(f"{name}.") or name.startswith(f"{key}.") for name in named)
        or _follows(key, run, standard)
        or (unrecorded and (own.get(key), other.get(key)) == (run.seed, standard.seed))
    }
    # Stored codes are of one data set, and other settings may well name other weights.
    looked_up = ".precomputed." in str(own.get("encoder._target_"))
    if expected or (looked_up and run.dataset != standard.dataset):
        files = {}
        expected.add("encoder.weights")
    else:
        files = {k: v for k, v in run.files.items() if k.startswith("encoder.")}
    words = {key: str(own.get(key, UNSET)).replace(" ", "") for key in differing - expected}
    for key, content in files.items():
        if key not in differing and standard.files.get(key, content) != content:
            words[f"{key}.content"] = content[:6]
    if words and not _is_published(standard):
        words[EARLIER[0]] = "True"
    return words


def _follows(key: str, *runs: Record) -> bool:
    """Whether both runs took a setting from the seed, the data set or the task, in one way."""
    own, other = (json.loads(run.provenance.get("follows", "{}")) for run in runs)
    name = key.removeprefix("encoder.")
    return name in own and own[name] == other.get(name)
