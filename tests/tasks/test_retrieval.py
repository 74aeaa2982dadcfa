from pathlib import Path

import matplotlib
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageFont
from sklearn.metrics import average_precision_score
from sklearn.metrics.pairwise import cosine_similarity

from xshapebench.corpus.base import LabelledShapes, ShapeSet
from xshapebench.corpus.mpeg7 import MPEG7
from xshapebench.tasks import ranking
from xshapebench.tasks.base import Context
from xshapebench.tasks.groups import group_scores, shape_groups
from xshapebench.tasks.ranking import graph_scores
from xshapebench.tasks.retrieval import Retrieval, query_scores
from xshapeenc import InputError, InvariantEnc, ShapeEncoder, XShapeEnc
from xshapeenc.search import graph_rankings
from xshapeenc.search._collection import unit_codes
from xshapeenc.search._space import Space


@given(st.integers(0, 999), st.sampled_from([6, 1000]))
def test_average_precision_agrees_with_scikit_learn(seed, distinct):
    rng = np.random.default_rng(seed)
    codes = rng.normal(size=(distinct, 5))[rng.integers(distinct, size=24)]
    labels = rng.permutation(np.arange(24) % 4)
    similarity = cosine_similarity(codes).round(10)
    expected = [
        average_precision_score(np.delete(labels == label, i), np.delete(similarity[i], i))
        for i, label in enumerate(labels)
    ]
    assert np.allclose(query_scores(codes, labels)[:, 0], expected)


def test_scores_of_a_ranking_worked_by_hand():
    angles = np.array([0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7])
    labels = np.array(list("ababbbba"))
    first = query_scores(np.column_stack([np.cos(angles), np.sin(angles)]), labels)[0]
    assert np.allclose(first, [(1 / 2 + 2 / 7) / 2, 0, 2 / 3])


def test_equal_codes_score_chance_whatever_the_order():
    scores = query_scores(np.ones((12, 3)), np.repeat(list("abcd"), 3))
    assert np.allclose(scores, [2 / 11, 2 / 11, (1 + 5 * 2 / 11) / 3])


def test_blocks_change_nothing(monkeypatch):
    codes, labels = np.random.default_rng(0).normal(size=(50, 4)), np.arange(50) % 7
    whole = query_scores(codes, labels)
    monkeypatch.setattr(ranking, "_BLOCK_CELLS", 150)
    assert np.array_equal(query_scores(codes, labels), whole)


def test_a_class_of_one_is_no_query():
    assert list(np.isnan(query_scores(np.eye(3), np.array(list("aba")))[:, 0])) == [0, 1, 0]
    with pytest.raises(InputError, match="a class of at least two"):
        query_scores(np.eye(3), np.array(list("abc")))


@given(st.integers(0, 999))
def test_a_query_scores_as_if_the_rest_of_its_group_were_not_there(seed):
    rng = np.random.default_rng(seed)
    codes, labels, groups = rng.normal(size=(60, 3)), np.arange(60) % 3, rng.integers(9, size=60)
    alone = np.append(0, np.flatnonzero(groups != groups[0]))
    expected = query_scores(codes[alone], labels[alone])[0]
    assert np.allclose(query_scores(codes, labels, groups)[0], expected)


def test_classes_that_are_single_groups_leave_nothing_to_find():
    labels = np.array(list("aabb"))
    with pytest.raises(InputError, match="not one group"):
        query_scores(np.eye(4), labels, labels)


@pytest.mark.parametrize("kind", ["nearly parallel", "low rank", "copies", "binary"])
def test_single_precision_moves_no_score(kind, monkeypatch):
    rng, labels = np.random.default_rng(0), np.arange(450) % 3
    codes = rng.normal(size=(450, 12)) + rng.normal(size=(3, 12))[labels]
    codes = {
        "nearly parallel": 1 + 1e-3 * codes,
        "low rank": codes @ rng.normal(size=(12, 40)),
        "copies": codes[rng.integers(40, size=450)],
        "binary": np.sign(codes),  # different codes tie, which only double precision can see
    }[kind]
    exact, exact_rows, asked = query_scores(codes, labels), ranking._exact_rows, []
    monkeypatch.setattr(ranking, "_FAST_SET", 0)
    monkeypatch.setattr(ranking, "_FAST_CLASS", 0)
    monkeypatch.setattr(ranking, "_exact_rows", lambda u, q: asked.append(q) or exact_rows(u, q))
    assert np.allclose(query_scores(codes, labels).mean(0), exact.mean(0), rtol=0, atol=1e-5)
    assert len(asked[-1]) == (450 if kind == "binary" else 0)


def _labelled(shapes, labels=None, groups=None):
    ids = np.arange(len(shapes)).astype(str)
    return LabelledShapes(shapes, ids if labels is None else np.array(labels), ids, groups=groups)


def test_duplicates_are_one_group_and_join_their_sources():
    ell = np.array([[1, 0], [1, 1]], bool)
    masks = [ell, ell[::-1], np.pad(ell, (3, 1)), ell | True, ell[:1]]
    assert list(shape_groups(_labelled(masks))) == [0, 1, 0, 2, 3]
    wells = _labelled(masks, groups=np.array(list("aabbc")))
    assert list(shape_groups(wells)) == [0, 0, 0, 0, 1]
    assert list(shape_groups(wells, duplicates=False)) == [0, 0, 1, 1, 2]
    boxes = [shapely.box(0, 0, 2, 1), shapely.box(0, 0, 1, 2), shapely.box(0, 0, 2, 1, ccw=False)]
    assert list(shape_groups(_labelled(boxes))) == [0, 1, 0]


def test_group_scores_keep_the_mean_and_count_a_group_once():
    scores = np.array([0.1, 0.4, 1.0])
    assert np.allclose(group_scores(scores.repeat(5), np.arange(15) // 5), scores)
    assert group_scores(scores, np.array(list("aab"))).mean() == pytest.approx(0.5)


class _Bars(ShapeSet):
    """Two copies each of a wide, a wider and a tall bar. The last two are one class."""

    def fingerprint(self):
        return "bars"

    def load(self):
        bars = [np.ones(size, bool) for size in [(4, 8), (4, 9), (9, 4)] for _ in range(2)]
        return _labelled(bars, list("aabbbb"))


class _Sides(ShapeEncoder):
    def transform(self, polygons):
        return np.diff(shapely.bounds(polygons).reshape(-1, 2, 2), axis=1)[:, 0]


def test_encoders_get_outlines_and_copies_of_the_query_earn_nothing():
    kept, apart = (Retrieval(True, g).run(_Sides(), _Bars(), Context()) for g in (False, True))
    assert kept.metrics["precision_at_1"] == 1
    assert apart.metrics["lone_shapes"] == 2
    # A wider bar finds the tall ones last, tied at rank 4; a tall one finds the wider ones last.
    assert apart.metrics["map"] == pytest.approx(0.5)


def test_the_targets_hold_on_mpeg7(data_root, tmp_path):
    dataset = MPEG7(data_root / "mpeg7", tmp_path)
    for encoder, target in [(XShapeEnc(output="magnitude", lam=0), 0.61), (InvariantEnc(), 0.80)]:
        metrics = Retrieval().run(encoder, dataset, Context()).metrics
        assert metrics["queries"] == 1400
        assert metrics["map"] >= target


def test_invariant_codes_beat_magnitudes_on_letters_that_they_were_not_tuned_on():
    fonts = sorted(Path(matplotlib.get_data_path(), "fonts/ttf").glob("DejaVu*-*.ttf"))
    rng, masks, labels = np.random.default_rng(0), [], []
    for font in fonts:
        for letter in "ABEFGHJKRSTY":
            image = Image.new("L", (160, 160))
            ImageDraw.Draw(image).text((50, 35), letter, 255, ImageFont.truetype(font, 70))
            masks.append(np.array(image.rotate(rng.uniform(0, 360), Image.BILINEAR)) > 127)
            labels.append(letter)
    plain, invariant = (
        query_scores(encoder.transform(masks), np.array(labels))[:, 0].mean()
        for encoder in (XShapeEnc(output="magnitude", lam=0), InvariantEnc())
    )
    assert invariant > plain + 0.1


def chains(count=150):
    """Three classes that are long curves side by side, in groups of three neighbours."""
    rng = np.random.default_rng(0)
    labels, along = np.repeat([2, 0, 1], count // 3), np.tile(np.linspace(0, 3, count // 3), 3)
    codes = np.column_stack([np.cos(along), np.sin(along), 0.5 * labels, np.ones(count)])
    return codes + rng.normal(0, 0.04, codes.shape), labels, np.arange(count) // 3


def test_the_graph_gains_and_keeps_every_first_hit():
    codes, labels, groups = chains()
    cosine, graph = (score(codes, labels, groups) for score in (query_scores, graph_scores))
    assert (graph[:, 1] == cosine[:, 1]).all()
    assert graph[:, 0].mean() > cosine[:, 0].mean() + 0.05
    # A pin, which only notices a change: published runs of the graph then need a new version.
    assert graph[:, 0].mean() == pytest.approx(0.8218, abs=1e-3)


def test_the_graph_is_scored_as_scikit_learn_would_without_the_querys_group():
    codes, labels, groups = chains(60)
    codes[7] = codes[40]  # a tie, between classes
    scores = graph_scores(codes, labels, groups)
    for query, row in enumerate(graph_rankings(codes, groups)):
        others = groups != groups[query]
        assert (np.isfinite(row) == others).all()
        expected = average_precision_score(labels[others] == labels[query], row[others])
        assert scores[query, 0] == pytest.approx(expected)


def test_a_querys_group_is_no_bridge():
    """Along a chain, likeness passes a stretch only if that is not the query's own group."""
    along = np.linspace(0, 2, 90)
    codes = np.column_stack([np.cos(along), np.sin(along)])
    groups = np.arange(90)
    open_chain = next(graph_rankings(codes, groups))
    groups[20:40] = 0
    closed_chain = next(graph_rankings(codes, groups))
    placed = Space.of(unit_codes(codes)).place(unit_codes(codes))
    unaided = placed[40:] @ placed[0] - 1
    np.testing.assert_allclose(closed_chain[40:], unaided, atol=1e-5)
    assert open_chain[40] > 0.9 * unaided[0]


def test_an_unknown_ranking_is_refused():
    with pytest.raises(InputError, match="cosine, graph"):
        Retrieval(ranking="diffusion")
