"""What every task is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np

from xshapebench.corpus.base import DataSet
from xshapebench.tasks.door import guarded
from xshapebench.tasks.pieces import encode_in_pieces, shape_ids
from xshapebench.tasks.stats import mean_with_interval
from xshapeenc.contract import Capabilities, ShapeEncoder, Shapes
from xshapeenc.util.sources import is_ours
from xshapeenc.util.storage import digest

__all__ = ["Context", "Metric", "Result", "Task", "in_batches", "mean_with_interval"]


class Metric(NamedTuple):
    """How a metric is shown: its label, with the unit, and a format such as ``.3f``."""

    label: str
    style: str = ".3f"


_COSTS = {"width": Metric("Width", ".0f"), "encode_seconds": Metric("Encode (s)", ".2f")}


@dataclass
class Result:
    """What a task returns.

    Attributes
    ----------
    metrics
        Finite numbers, named with letters, digits and underscores. ``x_low`` and ``x_high`` bound
        the 95% interval of ``x``; ``width`` and ``encode_seconds`` describe the encoder. Only
        names that end in ``_seconds`` may differ between two runs with one seed.
    arrays
        Raw outputs, from which figures are drawn. ``scores`` holds the main metric for each test
        item, in an order that does not depend on the encoder, for paired comparisons. Names that
        start with ``excerpt_`` hold pieces of the data set, and are never published.
    curves
        One value for each epoch or logging step.
    notes
        Text: what was not measured and why, or how the run departs from the paper.
    files
        Files for people, such as audio clips, by name.
    """

    metrics: dict[str, float]
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    curves: dict[str, list[float]] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)


def _uncached(key: Any, build: Callable[[], np.ndarray], home: str | None = None) -> np.ndarray:
    return build()


def _nowhere(key: Any, ignored: tuple[str, ...]) -> Path | None:
    return None


@dataclass
class Context:
    """What the runner lends to a task.

    Attributes
    ----------
    seed
        The source of all the task's randomness.
    workdir
        A folder for checkpoints that belongs to this exact run and outlives a crash.
    cache_dir
        A folder for caches that runs share.
    codes
        ``codes(key, build)`` returns ``build()``, cached by the encoder's config, the data and
        the code version. `key` is JSON that tells apart all else that the array depends on.
        Tasks share codes by giving as ``home=`` the one module whose code decides them.
    encode_seconds
        The time that the `build` calls took, whether now or when they were cached. The runner
        keeps it, and logs it as a metric.
    pieces
        ``pieces(key, ignored)`` is the folder for the pieces of the encoder's codes, whatever the
        task and the data, and whatever its `ignored` settings are.
    saved_seconds
        The time that the rows which `encode` found there had once taken.
    parts
        ``parts()`` gives each part of a joined encoder with a context of its own, as if it ran
        alone. Any other encoder has none.
    """

    seed: int = 0
    workdir: Path | None = None
    cache_dir: Path | None = None
    codes: Callable[..., np.ndarray] = _uncached
    encode_seconds: float = 0.0
    pieces: Callable[[Any, tuple[str, ...]], Path | None] = _nowhere
    saved_seconds: float = 0.0
    parts: Callable[[], list[tuple[ShapeEncoder, "Context"]]] = list

    def encode(
        self, encoder: ShapeEncoder, shapes: Shapes, method: str = "transform", seen: Shapes = ()
    ) -> np.ndarray:
        """Rows (n, k) of `shapes` from ``transform``, ``features`` or ``transform_pairs``.

        It shows its progress, and stores slow rows as it goes. `seen` are the shapes that the
        encoder was fitted on. For ``transform_pairs``, `shapes` is an array (n, 2).
        """
        encoder, kind = guarded(encoder), encoder.__class__
        if method == "features" and kind.features is ShapeEncoder.features:
            method = "transform"
        stages = encoder.stages() if method == "transform" else None
        slow, quick, ignored = stages or (getattr(encoder, method), np.asarray, ())
        learns = encoder.capabilities.needs_fit or kind.fit is not ShapeEncoder.fit
        settings = {}  # a task may have changed some, as `grounded` does
        with suppress(AttributeError):  # an encoder that does not store them cannot be changed
            settings = {
                name: value
                for name, value in encoder.get_params(deep=False).items()
                if name not in ignored and isinstance(value, str | int | float | None)
            }
        key = [method, settings, digest(shape_ids(seen)) if learns else None]

        def encode(batch: Shapes) -> np.ndarray:
            return slow(*batch.T) if method == "transform_pairs" else slow(batch)

        folder, title = self.pieces(key, ignored), kind.__name__
        may_differ = learns or not is_ours(kind.__module__) or hasattr(encoder, "code_name")
        rows, saved = encode_in_pieces(encode, shapes, folder, title, verify=may_differ)
        self.saved_seconds += saved
        return quick(rows)


class Task(ABC):
    """A task. It knows no particular encoder, no MLflow and no plotting.

    Attributes
    ----------
    main_metric, higher_is_better
        What encoders are ranked by.
    metrics
        The label and format of each metric that tables show, in the order of their columns.
    data_type
        The class of data sets that it runs on.
    protocol
        Runs are comparable only within one protocol.
    trains
        Whether it trains the layers of a `trainable` encoder.
    incidental
        Settings that leave the test the same, so that runs which differ only in them may be ranked
        together.
    version
        Runs are comparable only within one version too.
        Raise it when the same settings and codes give other scores.
    """

    main_metric: ClassVar[str]
    higher_is_better: ClassVar[bool] = True
    metrics: ClassVar[Mapping[str, Metric]] = {}
    data_type: ClassVar[type[DataSet]]
    protocol: str = "default"
    trains: ClassVar[bool] = False
    incidental: ClassVar[tuple[str, ...]] = ()
    version: ClassVar[int] = 1

    @classmethod
    def metric(cls, name: str) -> Metric:
        """How to show a metric. One that the class does not list goes by its name."""
        return cls.metrics.get(name) or _COSTS.get(name) or Metric(name)

    def refusal(self, capabilities: Capabilities) -> str | None:
        """Why an encoder with these capabilities cannot serve, or None if it can."""
        return "it encodes pairs, not single shapes" if capabilities.pairs == "only" else None

    @abstractmethod
    def run(self, encoder: ShapeEncoder, dataset: Any, context: Context) -> Result:
        """Measure an unfitted encoder on a data set of `data_type`.

        The runner gives it as a `door.Guarded`, whose codes need no further check.
        """


def in_batches(encode: Callable[[Shapes], np.ndarray], shapes: Shapes) -> np.ndarray:
    """Apply `encode` to slices of `shapes`, so that few masks are unpacked at once."""
    return encode_in_pieces(encode, shapes, None, "encoding")[0]
