"""Tell how two buildings lie to each other, from their codes."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import shapely
from sklearn.metrics import confusion_matrix

from xshapebench.corpus.buildings import BuildingSet
from xshapebench.tasks.base import Context, Metric, Result, Task
from xshapebench.tasks.door import guarded
from xshapebench.tasks.stats import mean_with_interval
from xshapebench.tasks.topology.geometry import CLASSES, close_up
from xshapebench.tasks.topology.pairs import PROTOCOLS, TEST, TRAIN, Pairs, load_pairs
from xshapeenc.contract import Capabilities, ShapeEncoder, Shapes
from xshapeenc.util.checks import check_choice, check_count, check_number

__all__ = ["Topology"]

_MAX_PAIRS = 1_000_000


class Topology(Task):
    """Classify pairs as disjoint, touch, overlap, within or equal, with a two-layer MLP.

    The result holds:

    metrics
        ``accuracy`` on the test pairs, with ``accuracy_low`` and ``accuracy_high``;
        ``accuracy_<class>``; ``validation_accuracy`` and ``best_epoch``; ``at_limit``, 1 if
        `epochs` ended the training and 0 if `patience` did; ``width``, the numbers that the MLP
        gets for a pair; the counts ``buildings``, ``features_repaired``, ``features_left_out`` and
        ``touches_constructed``; and for a trainable encoder, the chosen ``learning_rate``.
    arrays
        ``scores``, uint8 (test pairs,), 1 where the answer was right; ``classes`` (5,), the names;
        ``confusion`` (5, 5), counts with the true class by row; and ``excerpt_pairs`` (5, 2), the
        WKT of A and B for one test pair of each class, in the unit disk, y up.
    curves
        ``train_loss``, ``validation_loss`` and ``validation_accuracy``, by epoch.
    notes
        ``pair`` is "one image" where the encoder got the union of each pair.

    Parameters
    ----------
    protocol
        ``"paper"``: random pairs in the city's frame. ``"strict"``: matched neighbours, each pair
        in its own frame, split by area of the city.
    train_pairs, test_pairs
        Pairs of each class.
    validation
        The share of `train_pairs` that is held back to choose the epoch.
    pair_seed
        Fixes the pairs and the split. The run's seed fixes only the training.
    hidden, epochs, batch_size, learning_rate
        The MLP's hidden units, and its schedule under Adam. A trainable encoder is also trained at
        each of its ``further_learning_rates``, and the best on validation is kept.
    pair_image
        Whether encoders that declare ``pairs="image"`` get the pair in one image, as in the paper.
        If False they get each shape apart, as the others do.
    patience
        Training stops once the validation accuracy has not risen for this many epochs. With None
        it always runs to the limit, `epochs`.
    """

    main_metric = "accuracy"
    trains = True
    metrics: ClassVar[Mapping[str, Metric]] = {
        "accuracy": Metric("Accuracy"),
        **{f"accuracy_{name}": Metric(name.capitalize()) for name in CLASSES},
        "learning_rate": Metric("Learning rate", ".0e"),
    }
    data_type = BuildingSet
    incidental = ("pair_image",)

    def __init__(
        self,
        protocol: str = "strict",
        train_pairs: int = 3000,
        test_pairs: int = 1000,
        validation: float = 0.1,
        pair_seed: int = 0,
        hidden: int = 128,
        epochs: int = 20,
        batch_size: int = 128,
        learning_rate: float = 1e-3,
        pair_image: bool = True,
        patience: int | None = None,
    ) -> None:
        check_choice("protocol", protocol, PROTOCOLS)
        self.protocol = protocol
        self.train_pairs = check_count("train_pairs", train_pairs, 2, _MAX_PAIRS)
        self.test_pairs = check_count("test_pairs", test_pairs, 1, _MAX_PAIRS)
        self.validation = check_number("validation", validation, 0.01, 0.5)
        self.pair_seed = check_count("pair_seed", pair_seed, 0, 2**32 - 1)
        self.hidden = check_count("hidden", hidden, 1, 16_384)
        self.epochs = check_count("epochs", epochs, 1, 100_000)
        self.batch_size = check_count("batch_size", batch_size, 1, _MAX_PAIRS)
        self.learning_rate = check_number("learning_rate", learning_rate, 1e-8, 1)
        self.pair_image = pair_image
        self.patience = None if patience is None else check_count("patience", patience, 1, 100_000)

    def refusal(self, capabilities: Capabilities) -> str | None:
        return None

    def run(self, encoder: ShapeEncoder, dataset: BuildingSet, context: Context) -> Result:
        # Imported here, so that making the task does not load torch.
        from xshapebench.tasks.topology.head import train_head

        held_back = max(1, round(self.validation * self.train_pairs))
        counts = [self.train_pairs - held_back, held_back, self.test_pairs]
        pairs = load_pairs(dataset, self.protocol, counts, self.pair_seed, context.cache_dir)
        encoder = guarded(encoder).grounded()
        image = self.pair_image and encoder.capabilities.pairs == "image"
        key = ["topology", self.protocol, counts, self.pair_seed, image]
        if encoder.capabilities.trainable and encoder.capabilities.needs_fit:
            inputs = _encode(encoder, pairs, image, context)  # a cache would skip the fit
        else:
            inputs = context.codes(key, lambda: _encode(encoder, pairs, image, context))
        trained = train_head(
            inputs,
            pairs.labels,
            pairs.parts,
            encoder,
            hidden=self.hidden,
            epochs=self.epochs,
            batch_size=self.batch_size,
            learning_rates=self._rates(encoder),
            seed=context.seed,
            patience=self.patience,
        )

        truth = pairs.labels[pairs.parts == TEST]
        scores = (trained.answers == truth).astype(np.uint8)
        confusion = confusion_matrix(truth, trained.answers, labels=range(len(CLASSES)))
        recall = confusion.diagonal() / confusion.sum(axis=1)
        metrics = {
            **mean_with_interval("accuracy", scores),
            **{f"accuracy_{name}": float(r) for name, r in zip(CLASSES, recall, strict=True)},
            "validation_accuracy": trained.curves["validation_accuracy"][trained.epoch],
            "best_epoch": trained.epoch + 1,
            "at_limit": float(trained.at_limit),
            "width": trained.width,
            **pairs.counts,
        }
        if encoder.capabilities.trainable:
            metrics["learning_rate"] = trained.rate
        arrays: dict[str, Any] = {
            "scores": scores,
            "classes": np.array(CLASSES),
            "confusion": confusion,
            "excerpt_pairs": _examples(pairs),
        }
        notes = pairs.notes | ({"pair": "one image"} if image else {})
        return Result(metrics, arrays, trained.curves, notes)

    def _rates(self, encoder: ShapeEncoder) -> list[float]:
        """The task's rate, and those that an encoder with layers of its own wants tried too."""
        trainable = encoder.capabilities.trainable
        further = getattr(encoder, "further_learning_rates", ()) if trainable else ()
        rates = [check_number("further_learning_rates", rate, 1e-8, 1) for rate in further]
        return list(dict.fromkeys([self.learning_rate, *rates]))


def _encode(encoder: ShapeEncoder, pairs: Pairs, image: bool, context: Context) -> np.ndarray:
    """The MLP's input (pairs, views, k): two views if each shape has a code, or else one."""
    views = [shapely.union(*close_up(pairs.a, pairs.b))] if image else [pairs.a, pairs.b]
    seen: Shapes = ()
    if encoder.capabilities.needs_fit:
        seen = np.concatenate([view[pairs.parts == TRAIN] for view in views])
        encoder.fit(seen)
    if encoder.capabilities.pairs == "only":
        codes = [context.encode(encoder, np.column_stack(views), "transform_pairs", seen)]
    else:
        codes = [context.encode(encoder, view, "features", seen) for view in views]
    return np.stack(codes, axis=1, dtype=np.float32)


def _examples(pairs: Pairs) -> np.ndarray:
    """For each class, the most detailed of its first ten test pairs."""
    detail = np.minimum(shapely.get_num_coordinates(pairs.a), shapely.get_num_coordinates(pairs.b))
    rows = []
    for label in range(len(CLASSES)):
        first = np.flatnonzero((pairs.parts == TEST) & (pairs.labels == label))[:10]
        rows.append(first[detail[first].argmax()])
    shown = np.column_stack(close_up(pairs.a[rows], pairs.b[rows]))
    return shapely.to_wkt(shown, rounding_precision=-1).astype(str)
