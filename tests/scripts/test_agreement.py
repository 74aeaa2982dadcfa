import csv
from dataclasses import replace

from xshapebench.scripts.engine import agreement
from xshapebench.scripts.engine.identity import still_valid
from xshapebench.scripts.engine.jobs import describe
from xshapebench.scripts.engine.sweeps import jobs_of, parse_request, sweeps_of
from xshapebench.scripts.storage.archive import read_runs

SWEEPS = """quick:
  - task=classification dataset=polygons encoder=xshapeenc_mag,region_properties,simple
"""
COLUMNS = "task dataset encoder protocol seed variant metric published yours tolerance agrees"


def test_reproduce_says_what_ran_and_reports_an_altered_score(call, plugins, tmp_path, monkeypatch):
    def altered(run):
        if run.encoder != "region_properties" or run.task != "classification":
            return run
        return replace(run, metrics=run.metrics | {"accuracy": run.metrics["accuracy"] - 0.02})

    scores = [altered(run) for run in agreement.published_scores("quick")]
    monkeypatch.setattr(agreement, "published_scores", lambda _: scores)
    monkeypatch.setattr("xshapebench.scripts.report.publishing.refresh_report", lambda *_: "mAP")
    (plugins / "experiment/mine.yaml").write_text(SWEEPS)
    words = ["experiments=[mine]", "workers=1", f"out={tmp_path}", f"keep_scores={tmp_path}/kept"]
    status, text = call("reproduce", *words, "--config-dir", plugins)
    assert status == 0 and "mAP" not in text
    assert "ran: classification on polygons (3)" in text
    assert "1 of 2 runs agree" in text and "1 with no published counterpart" in text
    assert "disagrees: classification polygons region_properties" in text
    with (tmp_path / "agreement.csv").open(newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert list(rows[0]) == COLUMNS.split()
    assert {r["encoder"]: r["agrees"] for r in rows} == {
        "region_properties": "False",
        "xshapeenc_mag": "True",
    }
    assert all(run.provenance["instructions"] for run in read_runs(tmp_path / "kept"))

    (plugins / "experiment/mine.yaml").write_text(SWEEPS.replace("simple", "simple,shape_dist"))
    text = call("reproduce", *words, "stored_only=true", "--config-dir", plugins)[1]
    assert "left out: 1 runs" in text and "3 ok (3 already stored)" in text
    assert "1 of 2 runs agree" in text


def test_tolerances_follow_the_kind_of_run_and_other_data_is_not_checked(tmp_path):
    published = agreement.published_scores("cpu")
    request = parse_request([f"out={tmp_path}"], "reproduce", "")

    def check(task, dataset, encoder, shift=0.0, **changes):
        sweep = {"task": [task], "dataset": [dataset], "encoder": [encoder], "seed": ["0"]}
        names = task, dataset, encoder, "", 0
        run = next(
            r for r in published if (r.task, r.dataset, r.encoder, r.variant, r.seed) == names
        )
        run = replace(run, metrics={k: v + shift for k, v in run.metrics.items()}, **changes)
        return agreement.check_runs([run], jobs_of(request, [sweep]), published)

    assert check("retrieval", "mpeg7", "xshapeenc_mag", 9e-5).checks[0].agrees
    assert not check("retrieval", "mpeg7", "xshapeenc_mag", 2e-4).checks[0].agrees
    assert not check("retrieval", "mpeg7", "xshapeenc_mag", float("nan")).checks[0].agrees
    assert check("retrieval", "mpeg7", "shape_embed", 0.002).checks[0].agrees
    assert check("trc", "trc", "space2vec", 0.014).checks[0].agrees
    assert not check("trc", "trc", "space2vec", 1.0).checks[0].agrees
    other = check("retrieval", "mpeg7", "xshapeenc_mag", data="other", former_data="")
    assert not other.checks and "1 with other data" in str(other)


def test_the_quick_profile_has_a_score_for_each_run_and_needs_no_weights(tmp_path):
    request = parse_request(["profile=quick", f"out={tmp_path}"], "reproduce", "")
    scores, known = {run.slot: run for run in agreement.published_scores("quick")}, {}
    for job in jobs_of(request, sweeps_of(request)):
        assert not job.make("encoder").capabilities.needs_weights
        wanted = describe(job, known)
        remedy = f"{wanted.title}: run `xshapebench reproduce keep_scores=results/quick`"
        assert wanted.slot in scores and still_valid(scores[wanted.slot], wanted), remedy
