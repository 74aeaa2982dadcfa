"""ShapeIndex against brute force, and re-ranking against the equations that it stands for."""

import sys

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from xshapeenc import InputError, ShapeIndex, Unavailable, XShapeEnc
from xshapeenc.search import _collection, _graph, _ranking, graph_rankings

# Few small whole numbers give copies, multiples, ties, opposites and zeros.
CODES = arrays(int, st.tuples(st.integers(0, 25), st.just(3)), elements=st.integers(-2, 2))
QUICK = settings(max_examples=40, deadline=None, derandomize=True, database=None)


def cosines(a, b):
    a, b = (x / np.maximum(np.linalg.norm(x, axis=1, keepdims=True), 1e-300) for x in (a, b))
    return a @ b.T


def rings(count, seed=0):
    """Two rings about one axis: a far point of a code's own ring is less like it than the other."""
    rng = np.random.default_rng(seed)
    labels, angles = np.arange(count) % 2, rng.uniform(0, 2 * np.pi, count)
    codes = np.column_stack([np.cos(angles), np.sin(angles), 2 + 2 * labels, np.full(count, 3)])
    return codes + rng.normal(0, 0.02, codes.shape), labels


def check(index, codes, queries, k):
    """What holds of every search. Returns the true cosines of the hits, and the scores."""
    rows, scores = index.search_codes(queries, k)
    truth = cosines(codes if queries is None else queries, codes)
    if queries is None:
        np.fill_diagonal(truth, -np.inf)
    width = min(k, max(len(codes) - (queries is None), 0))
    assert rows.shape == scores.shape == (len(truth), width)
    assert (rows >= 0).all() and all(len(set(row)) == width for row in rows)
    assert (np.abs(scores) <= 1).all() and (np.diff(scores) <= 0).all()
    assert (np.diff(rows)[np.diff(scores) == 0] > 0).all()
    found, best = np.take_along_axis(truth, rows, axis=1), -np.sort(-truth)[:, :width]
    assert np.isfinite(found).all()
    np.testing.assert_allclose(found[:, :1], best[:, :1], atol=1e-6)
    np.testing.assert_allclose(scores[:, :1], best[:, :1], atol=1e-6)
    return found, best, scores


@pytest.mark.parametrize("approximate", [False, True])
@QUICK
@given(CODES, st.none() | CODES, st.integers(1, 30))
def test_without_reranking_it_is_brute_force(approximate, codes, queries, k):
    if approximate:
        pytest.importorskip("usearch")
    index = ShapeIndex(rerank=False, approximate=approximate).fit_codes(codes)
    found, best, scores = check(index, codes, queries, k)
    np.testing.assert_allclose(found, best, atol=1e-6)
    np.testing.assert_allclose(scores, best, atol=1e-6)


@pytest.mark.parametrize("large", [50_000, 0])
@QUICK
@given(CODES, st.none() | CODES, st.integers(1, 30))
def test_reranking_keeps_the_first_hit_and_loses_no_row(large, codes, queries, k):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_ranking, "LARGE", large)
        check(ShapeIndex().fit_codes(codes), codes, queries, k)


def test_exact_search_tells_apart_what_single_precision_cannot():
    rng = np.random.default_rng(0)
    codes = 1 + 2e-4 * rng.normal(size=(900, 16))
    rows, _ = ShapeIndex(rerank=False).fit_codes(codes[20:]).search_codes(codes[:20], 1)
    assert (rows[:, 0] == cosines(codes[:20], codes[20:]).argmax(axis=1)).all()


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_the_length_of_a_code_does_not_matter(scale):
    codes, _ = rings(30)
    plain, scaled = (ShapeIndex().fit_codes(codes * s).search()[0] for s in (1, scale))
    assert (plain == scaled).all()


def test_neighbours_are_found_across_tiles(monkeypatch):
    monkeypatch.setattr(_collection, "_TILE", 16)
    unit = _collection.unit_codes(np.random.default_rng(0).normal(size=(70, 5)))
    truth = cosines(unit, unit) - 9 * np.eye(70)
    assert (_collection.nearest_others(unit, 4)[0] == np.argsort(-truth)[:, :4]).all()


@pytest.mark.parametrize("rerank", [False, True])
@pytest.mark.parametrize("approximate", [False, True])
def test_a_hundred_copies_are_all_found_and_only_the_query_is_left_out(rerank, approximate):
    if approximate:
        pytest.importorskip("usearch")
    rng = np.random.default_rng(0)
    codes = rng.normal(size=(260, 8))
    copies = np.sort(rng.permutation(260)[:100])
    codes[copies] = codes[copies[0]] * rng.uniform(1, 9, (100, 1))
    index = ShapeIndex(rerank=rerank, approximate=approximate).fit_codes(codes)
    rows, scores = index.search_codes(codes[copies[:1]], 101)
    assert (rows[0, :100] == copies).all() and (scores[0, :100] == 1).all() and scores[0, 100] < 1
    assert (index.search(k=3)[0][copies[1]] == copies[[0, 2, 3]]).all()


def test_pushing_solves_the_diffusion():
    unit = _collection.unit_codes(rings(120)[0])
    graph = _graph.Graph(unit[1:], space := _graph.Space.of(unit[1:]))
    query, placed = space.place(unit[:1])[0], graph.placed.unit.astype(float)
    distances, gaps = 1 - placed @ placed.T + 9 * np.eye(119), 1 - placed @ query
    linked = distances <= np.sort(distances)[:, 14:15]
    scales = distances.mean(axis=1, where=linked)
    weights = np.exp(-4 * distances / np.sqrt(np.outer(scales, scales)))
    weights *= np.where(linked & linked.T, 1, 0.1 * (linked | linked.T))
    degrees = weights.sum(axis=1)
    given = np.exp(-4 * gaps / np.sqrt(np.sort(gaps)[:15].mean() * scales))
    given *= gaps <= np.sort(gaps)[4]
    system = np.eye(119) - 0.95 * weights / np.sqrt(np.outer(degrees, degrees))
    likeness = 0.05 * np.linalg.solve(system, given / given.sum())
    factors = graph.factors(query, graph.placed.unit @ query, np.empty(0, int))
    assert likeness.max() > 0.05
    np.testing.assert_allclose((1 / factors - 1) * 1e-4 * degrees**0.25, likeness, atol=5e-4)


@pytest.mark.parametrize("large", [50_000, 0])
def test_reranking_follows_a_ring_that_the_cosine_leaves(large, monkeypatch):
    monkeypatch.setattr(_ranking, "LARGE", large)
    codes, labels = rings(240)
    index, right = ShapeIndex().fit_codes(codes[40:]), []
    for index.rerank in (False, True):
        right.append(
            (labels[40:][index.search_codes(codes[:40], 70)[0]] == labels[:40, None]).mean()
        )
    assert right[1] > right[0] + 0.05


def test_hits_do_not_depend_on_k_or_on_the_other_queries():
    codes, _ = rings(300)
    index = ShapeIndex().fit_codes(codes[10:])
    rows = index.search_codes(codes[:10], 999)[0]
    for place in range(10):
        assert (index.search_codes(codes[[place]], 5)[0] == rows[place, :5]).all()
    assert (index.search(k=5)[0] == index.search_codes(codes[10:], 6)[0][:, 1:]).all()


def test_the_task_ranks_as_the_index_does():
    codes, _ = rings(80)
    rankings = np.array([*graph_rankings(codes, np.arange(80))])
    rows = ShapeIndex().fit_codes(codes).search(k=10)[0]
    assert (np.argsort(-rankings)[:, :10] == rows).mean() > 0.99


def test_the_approximate_index_widens_until_it_finds_enough():
    pytest.importorskip("usearch")
    codes = np.random.default_rng(0).normal(size=(3100, 48))
    index = ShapeIndex(rerank=False, approximate=True).fit_codes(codes[100:])
    truth = np.argsort(-cosines(codes[:100], codes[100:]))[:, :10]
    rows, _ = index.search_codes(codes[:100])
    assert index.recall >= 0.97 and (rows[:, :, None] == truth[:, None]).any(axis=2).mean() > 0.95
    index.approximate = False
    assert (index.search_codes(codes[:100])[0] == truth).all()


def test_without_the_extra_a_large_collection_is_searched_exactly(monkeypatch):
    for name in ("usearch", "usearch.index"):
        monkeypatch.setitem(sys.modules, name, None)
    for module in ("index", "_ranking"):
        monkeypatch.setattr(f"xshapeenc.search.{module}.LARGE", 10)
    codes, _ = rings(40)
    check(index := ShapeIndex().fit_codes(codes), codes, None, 5)
    assert index.recall is None
    with pytest.raises(Unavailable, match=r"\[search\]"):
        ShapeIndex(approximate=True).fit_codes(codes)


def test_shapes_are_encoded_by_a_copy_of_the_encoder(monkeypatch):
    monkeypatch.setattr("xshapeenc.search.index._BATCH", 2)
    shapes = [shapely.box(x, 0, x + 1, 2 + x) for x in range(5)]
    encoder = XShapeEnc(64, mode="joint")
    index = ShapeIndex(encoder).fit(iter(shapes), ids=range(5))
    assert not hasattr(encoder, "extent_") and index.ids == list("01234")
    assert index.search(shapes[::-1], k=1)[0].tolist() == [[4], [3], [2], [1], [0]]
    assert index.search([])[0].shape == (0, 5)
    with pytest.raises(InputError, match="shape 3 "):
        index.search([*shapes[:3], shapely.Polygon()])


def test_an_empty_collection_and_one_shape():
    box = shapely.box(0, 0, 1, 2)
    empty, one = (ShapeIndex(XShapeEnc(64)).fit(shapes) for shapes in ([], [box]))
    assert empty.search([box])[0].shape == one.search()[0].shape == (1, 0)
    assert empty.search()[0].shape == (0, 0)
    assert [each.tolist() for each in one.search([box])] == [[[0]], [[1.0]]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: ShapeIndex().search(), "call fit first"),
        (lambda _: ShapeIndex("resnet18"), "encoder must be"),
        (lambda _: ShapeIndex(rerank="no").fit_codes(np.eye(2)), "True or False"),
        (lambda index: index.search(k=0), "k must be"),
        (lambda index: index.search(k=2.5), "k must be"),
        (lambda index: index.search_codes(np.ones(3)), r"array \(n, width\)"),
        (lambda index: index.search_codes(np.ones((1, 4))), "another encoder"),
        (lambda index: index.search([shapely.box(0, 0, 1, 1)]), "cannot encode queries"),
        (lambda index: index.fit_codes([[1, 2], [np.nan, 0]]), "code 1 holds a NaN"),
        (lambda index: index.fit_codes(iter([np.eye(2), np.eye(3)])), "2 columns, and others 3"),
        (lambda index: index.fit_codes(np.eye(2), ids=["a"]), "1 ids for 2"),
        (lambda index: index.fit("city.gpkg"), "read_shapes"),
    ],
)
def test_a_mistake_is_named_and_costs_no_collection(call, message):
    index = ShapeIndex().fit_codes(np.eye(3))
    with pytest.raises(InputError, match=message):
        call(index)
    assert index.search(k=1)[0].tolist() == [[1], [0], [0]]
