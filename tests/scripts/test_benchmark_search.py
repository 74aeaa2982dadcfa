"""The benchmark of search scores what it says. Nothing here is timed."""

import numpy as np
import pytest
from sklearn.metrics import average_precision_score
from sklearn.metrics.pairwise import cosine_similarity

from xshapebench.scripts.benchmark import search
from xshapebench.scripts.benchmark.cases import stars


def test_queries_from_outside_never_meet_their_own_group():
    rng = np.random.default_rng(0)
    labels, groups = np.arange(60) % 3, np.arange(60) // 12  # a group a fold
    codes = rng.normal(size=(60, 6)) + np.eye(6)[labels]
    cosines, expected = cosine_similarity(codes), []
    for query in range(60):
        others = groups != groups[query]
        hits, scores = labels[others] == labels[query], cosines[query, others]
        expected.append([average_precision_score(hits, scores), hits[scores.argmax()]])
    plain, reranked = search.from_outside(codes, labels, groups)
    assert plain == pytest.approx(np.mean(expected, axis=0))
    assert reranked[1] == plain[1] and reranked[0] != plain[0]


def test_sets_without_data_read_not_run(tmp_path):
    assert search.gains(tmp_path, tmp_path).count("not run: no data") == 20


@pytest.mark.filterwarnings("ignore::xshapeenc.RepairWarning")
def test_the_large_search_reports_its_recall(monkeypatch):
    pytest.importorskip("usearch")
    monkeypatch.setattr(search, "_QUERIES", 10)
    text = search.many_codes("stars", stars(5, 9), 60)
    assert "60 codes of jittered stars" in text and text.count("× | 1.000 |") == 4
