"""A finished run, as reports and comparisons see it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from xshapeenc.util.storage import digest

__all__ = ["FORMAT_VERSION", "UNSET", "Record", "flat", "in_order"]

FORMAT_VERSION = 2
"""Of a stored record. Version 1 had no `versions`, `files` or `former_data`."""
UNSET = "(unset)"
"""In a variant, the value of a setting that the config has and the run lacks."""


@dataclass(frozen=True)
class Record:
    """One stored run.

    Attributes
    ----------
    key
        A hash of the settings, the data, the files and the code: equal keys mean the same run.
    task, dataset, encoder
        Config names.
    variant
        How the settings differ from those configs under `profile`, such as ``encoder.beta=0.5``;
        sorted and space-separated, and empty if they do not.
    status, reason
        ``ok``, ``skipped`` or ``failed``, and why if not ``ok``.
    generated
        True if the data set holds no real data.
    data
        The data set's fingerprint.
    config
        The resolved ``task``, ``dataset`` and ``encoder`` settings, without locations.
    metrics, curves, notes
        As in the task's result. `metrics` also holds ``run_seconds`` and ``encode_seconds``.
    provenance
        Package versions and processor; ``code``, a hash of all the source that ran, and
        ``encoder_code``, of the encoder's; and ``follows``, as JSON, the text of each setting of
        the encoder that follows the seed, the data set or the task. Older runs lack the last two.
        ``taken`` names any of its configs that were a user's, under the name of one of ours.
    arrays
        Call it to load the task's raw arrays.
    versions
        The versions that the ``task`` and the ``encoder`` declared.
    files
        A hash of each file or folder that a setting named, by dotted key.
    former_data
        The fingerprint that format version 1 gave the same data, if that was another.
    chosen_at
        When a store last ran or reused it, in nanoseconds; 0 if it comes from a published folder.
    """

    key: str
    task: str
    dataset: str
    encoder: str
    variant: str = ""
    protocol: str = "default"
    seed: int = 0
    profile: str = "cpu"
    status: str = "ok"
    reason: str = ""
    generated: bool = False
    data: str = ""
    config: dict[str, Any] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    curves: dict[str, list[float]] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    provenance: dict[str, str] = field(default_factory=dict)
    arrays: Callable[[], dict[str, np.ndarray]] = field(default=dict, compare=False, repr=False)
    versions: dict[str, str] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    former_data: str = ""
    chosen_at: int = field(default=0, compare=False, repr=False)

    def version(self, part: str) -> str:
        """The declared version of the ``task`` or the ``encoder``."""
        return self.versions.get(part, "1")

    @property
    def slot(self) -> str:
        """The run's place in the tables. A later run in the same slot supersedes it."""
        seat = [self.profile, self.task, self.dataset, self.encoder, self.variant, self.protocol]
        return digest(seat, self.seed)

    @property
    def title(self) -> str:
        """The run in a few words."""
        protocol = "" if self.protocol == "default" else self.protocol
        words = [self.task, self.dataset, self.encoder, self.variant, protocol, f"seed={self.seed}"]
        return " ".join(filter(None, words))

    def plain(self) -> dict[str, Any]:
        """All but the arrays and `chosen_at`, for JSON."""
        return {f.name: getattr(self, f.name) for f in fields(self) if f.compare}


def flat(node: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """A nested config by dotted key."""
    items: dict[str, Any] = {}
    for key, value in node.items():
        nested = isinstance(value, dict)
        items |= flat(value, f"{prefix}{key}.") if nested else {f"{prefix}{key}": value}
    return items


def in_order(records: Iterable[Record]) -> list[Record]:
    """Records in an order that does not depend on when they ran."""
    return sorted(records, key=lambda r: (r.profile, r.title))
