"""What the report knows of encoders, data sets and metrics, from cards, suites and classes."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from typing import Any

from hydra.utils import get_class
from omegaconf import OmegaConf

from xshapebench.scripts.engine.cards import (
    Catalogue,
    DataCard,
    EncoderCard,
    catalogue,
    stated_on,
)
from xshapebench.scripts.engine.config import build, compose, options
from xshapebench.scripts.report.results.changes import Changes
from xshapebench.scripts.storage.records import Record
from xshapebench.tasks.base import Metric, Task
from xshapeenc.errors import InputError, Unavailable

__all__ = [
    "Name", "card_of", "cards", "data_card", "dataset_name", "departures", "in_order",
    "is_shipped", "metric_of", "task_class", "using",
]  # fmt: skip

_CARDS = ContextVar[Catalogue | None]("cards", default=None)
_shipped_cards = cache(catalogue)


class Name(str):
    """A row's name, which keeps its parts for those who word it otherwise.

    Attributes
    ----------
    stem, changes, remarks
        The encoder's title, its overrides, and how the row differs from the method's source.
    head
        The text without the remarks.
    """

    stem: str
    changes: Changes
    remarks: tuple[str, ...]
    head: str

    def __new__(
        cls, stem: str, changes: Mapping[str, str] | None = None, remarks: Sequence[str] = ()
    ) -> "Name":
        changes = Changes(changes or {})
        head = f"{stem}, {changes}" if changes else stem
        name = super().__new__(cls, f"{head} [{'; '.join(remarks)}]" if remarks else head)
        name.stem, name.changes, name.remarks, name.head = stem, changes, tuple(remarks), head
        return name


@contextmanager
def using(known: Catalogue) -> Iterator[None]:
    """Within this, `cards` gives `known`."""
    token = _CARDS.set(known)
    try:
        yield
    finally:
        _CARDS.reset(token)


def cards() -> Catalogue:
    """The cards and suites of the report in hand; by default, ours alone."""
    return _CARDS.get() or _shipped_cards()


def card_of(encoder: str) -> EncoderCard:
    """An encoder's card, which is blank if it has none."""
    return cards().encoders.get(encoder) or EncoderCard()


def is_shipped(encoder: str) -> bool:
    """Whether an encoder comes with this project, and is not a user's."""
    return encoder in _shipped_cards().encoders and f"encoder/{encoder}" not in cards().taken


def in_order(encoder: str) -> int:
    """An encoder's place in the tables: that of its card, and last if it has none."""
    return [*cards().encoders, encoder].index(encoder)


def departures(task: str, encoder: str, settings: Mapping[str, Any]) -> list[str]:
    """How an encoder, as a task uses it, differs from the method whose name it has."""
    return [text for d in card_of(encoder).departures if (text := d.said_of(task, settings))]


def data_card(dataset: str) -> DataCard:
    """What its class says of one of our data sets, and what a user's card says of any."""
    stated = stated_on(cards().datasets.get(dataset))
    ours = {} if f"dataset/{dataset}" in cards().taken else _shipped_set(dataset)
    return DataCard(**ours | stated)


def dataset_name(dataset: str) -> str:
    """A data set's title, or else the name of its config."""
    return data_card(dataset).title or dataset


@cache
def _shipped_set(dataset: str) -> dict[str, Any]:
    if dataset in options("dataset"):
        with suppress(InputError, Unavailable):  # such as a folder, which needs the user's path
            return stated_on(build(compose([f"dataset={dataset}"]).dataset))
    return {}


def task_class(task: str, record: Record | None = None) -> type[Task]:
    """The class behind a task's config, or `Task` if it cannot be had.

    Stored runs may come from anyone, so the class that `record` names is never imported for it: it
    serves only if its module is loaded already.
    """
    target = str(record.config.get("task", {}).get("_target_", "")) if record else ""
    module, _, name = target.rpartition(".")
    found = _shipped(task) or getattr(sys.modules.get(module), name, None)
    return found if isinstance(found, type) and issubclass(found, Task) else Task


def metric_of(task: str, name: str) -> Metric:
    """A metric's label and format."""
    return task_class(task).metric(name)


@cache
def _shipped(task: str) -> Any:
    """The class that one of our own configs builds, or None."""
    path = options("task").get(task)
    return get_class(OmegaConf.load(path)._target_) if path else None
