"""A user's rows among ours, from made-up runs in two places."""

from dataclasses import replace

import pytest

from xshapebench.scripts.report.contents import contents, for_the_paper
from xshapebench.scripts.report.render.latex import as_latex
from xshapebench.scripts.report.results.gathering import gather
from xshapebench.scripts.report.results.runs import Runs
from xshapebench.scripts.storage.archive import write_runs
from xshapebench.tasks.stats import Estimate

# By task, data set and protocol: a metric, and the tables that must show the run.
TRIALS = {
    ("retrieval", "mpeg7", "default"): (
        "map",
        "shape_retrieval_result retrieval_details leaderboard_retrieval",
    ),
    ("retrieval", "polygons", "default"): (
        "map",
        "shape_retrieval_result retrieval_details leaderboard_retrieval",
    ),
    ("retrieval", "eth80", "default"): ("map", "leaderboard_retrieval suite_retrieval_details"),
    ("classification", "eth80", "default"): ("accuracy", "leaderboard classification_details"),
    ("robustness", "mpeg7", "default"): ("map_changed", "robustness"),
    ("topology", "osm_newyork", "paper"): ("accuracy", "topo_rel_classify"),
    ("topology", "osm_manhattan", "strict"): ("accuracy", "topo_rel_classify"),
    ("topology", "city", "strict"): ("accuracy_touch", "topology_details"),
    ("tsne", "xshapecorpus", "geometry"): ("silhouette", "tsne_scores"),
    ("tsne", "xshapecorpus", "pose"): ("silhouette", "tsne_scores"),
    ("tsne", "xshapecorpus", "joint"): ("silhouette_pose", "beta_sweep"),
    ("trc", "trc", "default"): ("sdr", "soundtrc_quan_rst trc_details"),
    ("trc", "trc_freeform", "default"): ("sdr", "trc_freeform trc_details"),
    ("reconstruction", "xshapecorpus", "default"): ("iou", "reconstruction"),
}
REASONS = {
    "dataset.content=3fa1c2": "other data under the same name",
    "task.outlines=False": "masks not traced to outlines",
    "encoder.version=1": "version 1 of the encoder, not the current one",
}


@pytest.fixture(scope="module")
def runs(record):
    """An encoder's run of every trial."""

    def make(encoder, score, **fields):
        config = {
            part: {"_target_": f"elsewhere.{part}"} for part in ("task", "encoder", "dataset")
        }
        return [
            replace(
                record(
                    encoder, {metric: (score, 0.01)}, task, dataset, protocol=protocol, **fields
                ),
                key=f"{encoder}{number}",
                config=config,
                generated=dataset in ("polygons", "city"),
            )
            for number, ((task, dataset, protocol), (metric, _)) in enumerate(TRIALS.items())
        ]

    return make


def tables_of(records):
    """For each trial and each of its tables: the label, the table, and how many trials it shows."""
    runs = Runs(records)
    labels = " ".join(labels for _, labels in TRIALS.values()).split()
    for section in contents(runs):
        for label in section.items.keys() & labels:
            shown = for_the_paper(runs) if section.paper else runs
            yield label, section.items[label](shown), labels.count(label)


def scores(part, value):
    return [c for row in part.rows for c in row if isinstance(c, Estimate) and c.value == value]


def test_my_encoder_stands_beside_ours_in_every_table_of_its_tasks(runs, tmp_path):
    write_runs(runs("pe2d", 0.25), tmp_path / "published")
    write_runs(runs("mine", 0.875), tmp_path / "outputs")
    for label, table, count in tables_of(gather([tmp_path / "published", tmp_path / "outputs"])):
        beside = [part for part in table.parts if scores(part, 0.25)]
        assert sum(len(scores(part, 0.875)) for part in beside) >= count, label
        ranked = label not in ("beta_sweep", "reconstruction")
        assert (r"\textbf{0.8" in as_latex(table, label)) == ranked, label


@pytest.mark.parametrize("variant", REASONS)
def test_a_run_that_is_not_comparable_stays_apart_and_unranked(runs, variant):
    records = [*runs("pe2d", 0.25), *runs("other", 0.5), *runs("mine", 0.875, variant=variant)]
    for label, table, count in tables_of(records):
        apart = [part for part in table.parts if scores(part, 0.875)]
        assert sum(len(scores(part, 0.875)) for part in apart) >= count, label
        for part in apart:
            assert f"Set apart: {REASONS[variant]} ({variant})" in part.title, label
            assert (scores(part, 0.25), scores(part, 0.5), part.best()) == ([], [], {}), label
            assert part.rows[0][0] in ("mine", "–"), label
        assert variant not in as_latex(table, label)
