"""Classification against a plain scikit-learn pipeline, and what its folds must never do."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import box
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import f1_score
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from xshapebench.corpus.base import LabelledShapes, ShapeSet
from xshapebench.tasks.base import Context
from xshapebench.tasks.classification import Classification, heads
from xshapebench.tasks.classification.folds import assign_folds
from xshapebench.tasks.classification.logistic import Problem
from xshapeenc import Capabilities, InputError, ShapeEncoder


class Rows(ShapeSet):
    """Boxes whose width is the row of their code."""

    def __init__(self, labels, groups=None, rows=None):
        rows = range(len(labels)) if rows is None else rows
        ids = np.arange(len(labels)).astype(str)
        shapes = [box(0, 0, row + 1, 1) for row in rows]
        self.data = LabelledShapes(shapes, np.asarray(labels).astype(str), ids, groups=groups)

    def fingerprint(self):
        return "rows"

    def load(self):
        return self.data


class Lookup(ShapeEncoder):
    def __init__(self, codes):
        self.codes = codes

    def transform(self, shapes):
        return self.codes[[round(shape.area) - 1 for shape in shapes]]


def run(codes, labels, **more):
    return Classification().run(Lookup(codes), Rows(labels, **more), Context())


def blobs(count, width, classes, seed=0):
    """Overlapping classes in collinear columns of unlike scales, one of them constant."""
    rng = np.random.default_rng(seed)
    labels = rng.permutation(np.arange(count) % classes)
    hidden = rng.normal(size=(classes, 4))[labels] + rng.normal(size=(count, 4))
    codes = hidden @ rng.normal(size=(4, width)) + 0.1 * rng.normal(size=(count, width))
    codes = codes * np.geomspace(1e-3, 10, width) + 1
    codes[:, 0] = 3
    return codes, labels


def pipeline(c):
    return make_pipeline(StandardScaler(), LogisticRegression(C=c, tol=1e-8, max_iter=10_000))


@pytest.mark.parametrize(("count", "width", "classes"), [(150, 12, 4), (150, 12, 2), (30, 80, 3)])
@pytest.mark.parametrize("c", [0.01, 30])
def test_the_solver_finds_scikit_learns_probabilities(count, width, classes, c):
    codes, labels = blobs(count + 40, width, classes)
    expected = pipeline(c).fit(codes[:count], labels[:count]).predict_proba(codes[count:])
    problem = Problem(codes[:count], labels[:count])
    for start in (None, Problem(codes[20:], labels[20:]).fit(1.0)):
        found = problem.fit(c, start).probabilities(codes[count:])
        np.testing.assert_allclose(found, expected, atol=0.01)


def test_a_start_fitted_where_a_column_hardly_varied_does_no_harm():
    codes, labels = blobs(200, 60, 20)
    codes[:140, :5] *= 1e-8
    start = Problem(codes[:140], labels[:140]).fit(100.0)
    model = Problem(codes, labels).fit(100.0, start)
    assert model.converged
    expected = pipeline(100.0).fit(codes, labels).predict_proba(codes)
    np.testing.assert_allclose(model.probabilities(codes), expected, atol=0.01)


def test_the_task_agrees_with_plain_nested_cross_validation():
    codes, labels = blobs(200, 10, 4)
    folds = assign_folds(labels, np.arange(200), 5, seed=0)
    result, predicted = run(codes, labels), np.empty_like(labels)
    for fold, chosen in enumerate(result.arrays["strengths"]):

        def brier(c, fold=fold):
            errors = []
            for held in ((fold - 1) % 5, (fold + 1) % 5):
                seen, asked = (folds != fold) & (folds != held), folds == held
                model = pipeline(c).fit(codes[seen], labels[seen])
                errors.append(model.predict_proba(codes[asked]) - np.eye(4)[labels[asked]])
            return (np.vstack(errors) ** 2).sum(axis=1).mean()

        assert brier(chosen) < min(brier(chosen / 10**0.5), brier(chosen * 10**0.5)) + 1e-3
        test = folds == fold
        predicted[test] = pipeline(chosen).fit(codes[~test], labels[~test]).predict(codes[test])
    neighbour = KNeighborsClassifier(1, metric="cosine")
    nearest = cross_val_predict(neighbour, codes, labels, cv=PredefinedSplit(folds))
    np.testing.assert_array_equal(result.arrays["scores"], predicted == labels)
    assert 0.5 < result.metrics["accuracy"] == pytest.approx((predicted == labels).mean())
    assert result.metrics["macro_f1"] == pytest.approx(f1_score(labels, predicted, average="macro"))
    assert result.metrics["nn_accuracy"] == pytest.approx((nearest == labels).mean())
    assert 0.4 < result.metrics["five_shot_accuracy"] < result.metrics["accuracy"]


def test_rounding_errors_are_not_features():
    codes, labels = blobs(60, 8, 3)
    noisy = np.column_stack([codes, 1e-17 * labels])
    plain, found = (Problem(x, labels).fit(1.0).probabilities(x) for x in (codes, noisy))
    np.testing.assert_allclose(found, plain, atol=1e-3)


def test_a_folds_own_labels_never_reach_its_predictions():
    codes, labels = blobs(100, 8, 3)
    folds = assign_folds(labels, np.arange(100), 5, seed=0)
    test = folds == 2
    found = []
    for told in (labels, np.where(test, (labels + 1) % 3, labels)):
        predicted, strengths, _ = heads.logistic(codes, told, folds)
        nearest = heads.nearest_neighbour(codes, told, folds)
        few = heads.few_shot(codes, told, folds, 5, seed=0)
        found.append([strengths[2], *np.vstack([predicted, nearest, few])[:, test].ravel()])
    assert found[0] == found[1]


SCORES = ("accuracy", "nn_accuracy", "five_shot_accuracy")


def test_shuffled_labels_give_chance():
    codes, labels = blobs(400, 60, 4)
    metrics = run(codes, np.random.default_rng(1).permutation(labels)).metrics
    assert [metrics[name] for name in SCORES] == pytest.approx([0.25] * 3, abs=0.06)


@settings(max_examples=20)
@given(st.integers(0, 10_000), st.integers(6, 40), st.booleans())
def test_no_group_crosses_a_fold(seed, count, mixed):
    rng = np.random.default_rng(seed)
    groups = rng.permutation(np.arange(120) % count)
    labels = rng.integers(3, size=120) if mixed else groups % 3
    folds = assign_folds(labels, groups, 5, seed)
    assert all(len(set(folds[groups == group])) == 1 for group in range(count))
    assert all(len(set(folds[labels == label])) > 1 for label in range(3))


def test_knowing_the_group_or_a_duplicate_earns_nothing():
    rng = np.random.default_rng(0)
    groups = np.arange(60).repeat(5)
    codes, labels = rng.normal(size=(60, 64))[groups], groups % 4
    leaky = run(codes, labels).metrics
    assert leaky["accuracy"] > 0.95
    for kept_apart in ({"groups": groups.astype(str)}, {"rows": 5 * groups}):
        metrics = run(codes, labels, **kept_apart).metrics
        assert max(metrics[name] for name in SCORES) < 0.42
        assert metrics["groups"] == 60
        # The interval is that of 60 trials, not of 300.
        half = 1.96 * np.sqrt(metrics["accuracy"] * (1 - metrics["accuracy"]) / 60)
        assert metrics["accuracy_high"] - metrics["accuracy_low"] == pytest.approx(
            2 * half, rel=0.2
        )


@pytest.mark.parametrize(("sizes", "folds"), [((2, 2), 2), ((3, 3, 1), 3), ((12, 3, 2, 1), 5)])
def test_small_classes_are_scored_and_a_class_of_one_is_named(sizes, folds):
    labels = np.arange(len(sizes)).repeat(sizes)
    result = run(np.eye(len(sizes))[labels], labels)
    assert (result.metrics["nn_accuracy"], result.metrics["folds"]) == (1, folds)
    assert result.metrics["accuracy"] > 0.8
    assert result.metrics["lone_shapes"] == sizes.count(1)
    assert (f"classes {len(sizes) - 1}." in result.notes.get("lone_shapes", "")) == (1 in sizes)
    assert ("folds" in result.notes) == (folds < 5)


def test_constant_codes_give_the_largest_class():
    assert run(np.zeros((40, 5)), [0] * 30 + [1] * 10).metrics["accuracy"] == 0.75


def test_what_cannot_be_classified_names_the_cause():
    labels = np.arange(20) % 2
    with pytest.raises(InputError, match="two classes with at least two shapes"):
        run(np.eye(20), np.zeros(20))
    with pytest.raises(InputError, match="at least two groups"):
        run(np.eye(20), labels, groups=labels.astype(str))
    with pytest.raises(InputError, match="NaN"):
        run(np.full((20, 2), np.nan), labels)


def test_a_fitted_encoder_is_noted():
    encoder = type("Fitted", (Lookup,), {"capabilities": Capabilities(needs_fit=True)})(np.eye(6))
    notes = Classification().run(encoder, Rows([0, 1] * 3), Context()).notes
    assert notes["fit"] == "Fitted without labels on all 6 shapes."


@pytest.mark.parametrize("order", [1, -1])
def test_tied_neighbours_count_equally_in_any_order(order):
    """Every code is the same, and each training set is nine parts a to one part b."""
    labels = np.array(["a"] * 90 + ["b"] * 10)[::order]
    found = run(np.tile([0.3, 0.7, 0.1], (100, 1)), labels).metrics["nn_accuracy"]
    assert found == pytest.approx(0.9**2 + 0.1**2)
