"""Cards say what an encoder or a data set is, and suites which sets are ranked together.

Neither is part of a run's identity. Ours are in ``conf/``, and a user's in their config folder.
"""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import yaml

from xshapebench.scripts.engine.config import CONF, options
from xshapebench.scripts.engine.taken_names import taken_in
from xshapeenc.errors import InputError
from xshapeenc.util.checks import check_choice

__all__ = [
    "ROLES", "Catalogue", "DataCard", "Departure", "EncoderCard", "Member", "Stated", "Suite",
    "catalogue", "stated_in", "stated_on",
]  # fmt: skip

ROLES = ("method", "baseline", "ours", "other", "control")
"""The paper's method, a baseline of the paper's, this project's own, any other, and a control."""

Stated = dict[str, dict[str, dict[str, Any]]]
"""Cards and suites as they are written: by ``encoder``, ``dataset`` or ``suite``, then by name.

Under ``taken`` stand those of our names, such as ``dataset/molars``, that are a user's configs.
"""

_KINDS = {str: "text", list: "a list", dict: "a mapping", bool: "true or false"}
_T = TypeVar("_T")


@dataclass(frozen=True)
class Departure:
    """One way in which an encoder differs from its source, and when it does so.

    It holds in `tasks` (all, if empty) but `not_tasks`, where the encoder has `settings`, and where
    those in `below` are under these numbers. `text` may show one of the last, as in ``{length}``.
    """

    text: str = ""
    tasks: list[str] = field(default_factory=list)
    not_tasks: list[str] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    below: dict[str, float] = field(default_factory=dict)

    def said_of(self, task: str, settings: Mapping[str, Any]) -> str:
        """Its text for an encoder with these settings in `task`; empty if it does not hold."""
        if task in self.not_tasks or (self.tasks and task not in self.tasks):
            return ""
        if any(settings.get(name) != value for name, value in self.settings.items()):
            return ""
        text = self.text
        for name, limit in self.below.items():
            pair = settings.get(name), limit
            if (
                not all(isinstance(number, int | float) for number in pair)
                or settings[name] >= limit
            ):
                return ""
            text = text.replace(f"{{{name}}}", str(settings[name]))
        return text


@dataclass(frozen=True)
class EncoderCard:
    """What an encoder is.

    Attributes
    ----------
    role, tags
        One of `ROLES`, and any further words by which experiments pick it.
    departures, details
        How it differs from its source: what its rows must say, and what they need not.
    tuned_on, tuning
        The data sets on which its settings were chosen, and what else a reader must know of that.
    form_of
        The config that holds its method's one row in a ranking. It then stands apart.
    ranked_at
        The settings of that row, where they are not the config's.
    """

    title: str = ""
    role: str = "other"
    citation: str = ""
    tags: list[str] = field(default_factory=list)
    departures: list[Departure] = field(default_factory=list)
    details: str = ""
    tuned_on: list[str] = field(default_factory=list)
    tuning: str = ""
    form_of: str = ""
    ranked_at: dict[str, Any] = field(default_factory=dict)

    @property
    def ranked_variant(self) -> str:
        """`ranked_at` as overrides, written as a run's variant is."""
        pairs = sorted(self.ranked_at.items())
        return " ".join(f"encoder.{key}={str(value).replace(' ', '')}" for key, value in pairs)


@dataclass(frozen=True)
class DataCard:
    """What a data set is. The fields are attributes of `DataSet`, which explains them."""

    title: str = ""
    credit: str = ""
    licence: str = ""
    class_means: str = ""
    group_means: str = ""
    common_pose: bool = False


@dataclass(frozen=True)
class Member:
    """A set of a suite. Its `versions` are other configs of the same shapes, such as a sample."""

    dataset: str = ""
    domain: str = ""
    versions: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Suite:
    """Data sets over which encoders are ranked together."""

    title: str = ""
    sets: list[Member] = field(default_factory=list)

    @property
    def names(self) -> tuple[str, ...]:
        """The config names of its sets."""
        return tuple(member.dataset for member in self.sets)


@dataclass(frozen=True)
class Catalogue:
    """All cards and suites by name. The suite that is named `main` leads the report.

    The names in `taken`, such as ``dataset/molars``, are a user's, and nothing of ours has them.
    """

    encoders: dict[str, EncoderCard]
    datasets: dict[str, DataCard]
    suites: dict[str, Suite]
    main: str
    taken: tuple[str, ...] = ()

    @property
    def suite(self) -> Suite:
        """The main suite."""
        return self.suites[self.main]

    def tuned(self, encoder: str) -> set[str]:
        """The sets that an encoder was tuned on, with their other versions."""
        named = set(self.encoders.get(encoder, EncoderCard()).tuned_on)
        kin = ({m.dataset, *m.versions} for suite in self.suites.values() for m in suite.sets)
        return named.union(*(sets for sets in kin if sets & named))

    def untuned(self, suite: Suite) -> tuple[str, ...]:
        """The sets of `suite` that no encoder was tuned on."""
        tuned = {name for encoder in self.encoders for name in self.tuned(encoder)}
        return tuple(name for name in suite.names if name not in tuned)

    def encoders_with(self, *words: str) -> list[str]:
        """The encoders that have each of `words` as their role or as a tag."""
        return [name for name, c in self.encoders.items() if {c.role, *c.tags} >= set(words)]


def catalogue(*stated: Stated, main: str | None = None, taken: Collection[str] = ()) -> Catalogue:
    """Our cards and suites, with those `stated`. Of two cards of one name, the later fields win."""
    merged: Stated = {"encoder": {}, "dataset": {}, "suite": {}}
    taken = sorted({*taken, *(key for source in stated for key in source.get("taken", {}))})
    ours = _ours_without(taken)
    for source in (ours, *stated):
        for kind, found in merged.items():
            for name, card in source.get(kind, {}).items():
                found[name] = found.get(name, {}) | card
    merged["suite"] |= ours["suite"]
    encoders, datasets, suites = (
        {name: _READERS[kind](card, f"{kind} {name}") for name, card in found.items()}
        for kind, found in merged.items()
    )
    main = main or _default_suite()
    check_choice("suite", main, list(suites))
    return Catalogue(encoders, datasets, suites, main, tuple(taken))


def stated_in(config_dir: str | Path | None) -> Stated:
    """What ``cards.yaml`` and the files in ``suite/`` of a config folder say, checked."""
    if config_dir is None:
        return {}
    folder = Path(config_dir)
    path, datasets = folder / "cards.yaml", [*options("dataset", str(folder))]
    stated = _load(path) if path.is_file() else {}
    for kind, cards in stated.items():
        if kind not in ("encoder", "dataset") or not isinstance(cards, dict):
            raise InputError(f"{path} must hold cards by name, under `encoder:` or `dataset:`")
        for name, card in cards.items():
            _READERS[kind](card, f"{path}, {name}")
            if folder != CONF:
                check_choice(f"a card's name in {path}", name, [*options(kind, str(folder))])
            for dataset in card.get("tuned_on", []):
                check_choice(f"tuned_on in {path}", dataset, datasets)
            if method := card.get("form_of"):
                check_choice(f"form_of in {path}", method, [*options("encoder", str(folder))])
    stated["suite"] = {}
    for path in sorted(folder.glob("suite/*.yaml")):
        stated["suite"][path.stem] = content = _load(path)
        for name in _suite(content, str(path)).names:
            check_choice(f"a set of {path}", name, datasets)
        if folder != CONF and path.stem in options("suite"):
            raise InputError(f"{path} has the name of a published suite: give it another")
    for key in taken_in(folder):
        stated.setdefault("taken", {})[key] = {}
        warnings.warn(
            f"{folder / key}.yaml stands in for the built-in {key.replace('/', ' ')}, which is "
            "left out of suites and rankings: rename yours to have both",
            stacklevel=1,
        )
    return stated


def stated_on(holder: Any) -> dict[str, Any]:
    """The fields of a `DataCard` that a class or an object has as attributes."""
    found = {f.name: getattr(holder, f.name, None) for f in fields(DataCard)}
    return {k: v for k, v in found.items() if v and type(v) is type(getattr(DataCard, k))}


@cache
def _ours() -> Stated:
    return stated_in(CONF)


def _ours_without(taken: Collection[str]) -> Stated:
    """Our cards and suites, less those names. A suite that loses a set says so in its title."""
    ours = {
        kind: {name: card for name, card in cards.items() if f"{kind}/{name}" not in taken}
        for kind, cards in _ours().items()
    }
    for name, suite in ours["suite"].items():
        if lost := [m["dataset"] for m in suite["sets"] if f"dataset/{m['dataset']}" in taken]:
            sets = [member for member in suite["sets"] if member["dataset"] not in lost]
            title = f"{suite['title']}, without {' and '.join(lost)}"
            ours["suite"][name] = suite | {"title": title, "sets": sets}
    return ours


@cache
def _default_suite() -> str:
    defaults = _load(CONF / "config.yaml")["defaults"]
    return next(line["suite"] for line in defaults if isinstance(line, dict) and "suite" in line)


def _load(path: Path) -> dict[str, Any]:
    try:
        content = yaml.safe_load(path.read_bytes()) or {}
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not YAML: {' '.join(str(error).split())}") from error
    if not isinstance(content, dict):
        raise InputError(f"{path} must be a mapping")
    return content


def _filled(kind: type[_T], given: Any, where: str, **inner: type) -> _T:
    """A card from a mapping of its fields.

    The lists named in `inner` hold cards of that kind, where text alone stands for the first field.
    """
    blank = vars(kind())
    if not isinstance(given, dict):
        raise InputError(f"{where} must be a mapping of {', '.join(blank)}, not {given!r}")
    values = {}
    for name, value in given.items():
        check_choice(f"a field of {where}", name, list(blank))
        if type(value) is not type(blank[name]):
            raise InputError(f"{where}: {name} must be {_KINDS[type(blank[name])]}, not {value!r}")
        if name in inner:
            first = fields(inner[name])[0].name
            items = [{first: item} if isinstance(item, str) else item for item in value]
            value = [_filled(inner[name], item, f"{where}, {name}") for item in items]
        elif isinstance(value, list) and not all(isinstance(item, str) for item in value):
            raise InputError(f"{where}: {name} must be a list of names, not {value!r}")
        values[name] = value
    return kind(**values)


def _encoder(given: Any, where: str) -> EncoderCard:
    card = _filled(EncoderCard, given, where, departures=Departure)
    check_choice(f"the role of {where}", card.role, ROLES)
    return card


def _dataset(given: Any, where: str) -> DataCard:
    return _filled(DataCard, given, where)


def _suite(given: Any, where: str) -> Suite:
    suite = _filled(Suite, given, where, sets=Member)
    if not suite.sets or len(set(suite.names)) < len(suite.sets):
        raise InputError(f"{where} must list its data sets under `sets:`, each once")
    return suite


_READERS: dict[str, Any] = {"encoder": _encoder, "dataset": _dataset, "suite": _suite}
