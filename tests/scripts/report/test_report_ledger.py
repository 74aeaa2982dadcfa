from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from xshapebench.scripts.report.contents import contents
from xshapebench.scripts.report.paper import findings, rules
from xshapebench.scripts.report.results.runs import NotRun, Runs, difference
from xshapebench.scripts.storage.archive import read_runs


def groups(records, *encoders):
    runs = Runs(records)
    return [runs.find("retrieval", "mpeg7", None, encoder) for encoder in encoders]


def claims_table(runs):
    return next(s.items["ledger"] for s in contents(runs) if "ledger" in s.items)(runs)


def judged(records):
    """Each claim's text, with its measurement, verdict and cause."""
    table = claims_table(Runs(records))
    return {row[0]: (row[1], row[3], row[4]) for part in table.parts for row in part.rows}


@pytest.mark.parametrize(
    ("ours", "departure", "verdict", "cause"),
    [
        ((0.57, 0.01), "", "reproduced", ""),
        ((0.56, 0.2), "another city", "undecided", "within noise"),
        ((0.56, 0.01), "another city", "not reproduced", "our extract or scale"),
        ((0.56, 0.01), "", "not reproduced", "unknown"),
        ((0.62, 0.01), "", "exceeded", "unknown"),
        ((0.62, 0.05), "", "reproduced", ""),
    ],
)
def test_the_score_rule(record, ours, departure, verdict, cause):
    found = rules.score(*groups([record("a", {"map": ours})], "a"), "map", 0.59, departure)
    assert (found.verdict, found.cause) == (verdict, cause)


@pytest.mark.parametrize(
    ("names", "verdict", "cause"),
    [
        (["level"], "reproduced", ""),
        (["level", "absent"], "not testable here", "not run"),
        (["level", "high", "absent"], "differs", "a stronger baseline"),
        (["low", "high"], "differs", "unknown"),
    ],
)
def test_a_baseline_off_its_figure_differs(record, names, verdict, cause):
    ours = {"level": 0.51, "high": 0.9, "low": 0.3}
    records = [record(name, {"map": (value, 0.01)}) for name, value in ours.items()]
    found = rules.scores(groups(records, *names), "map", dict.fromkeys(names, 0.5))
    assert (found.verdict, found.cause) == (verdict, cause)


@pytest.mark.parametrize(
    ("rivals", "departure", "verdict", "cause"),
    [
        (["low"], "", "reproduced", ""),
        (["low", "near"], "", "undecided", "within noise"),
        (["low", "absent"], "", "not testable here", "not run"),
        (["low", "elsewhere"], "", "not testable here", "not run"),
        (["high", "absent"], "", "not reproduced", "contradicted"),
        (["high"], "another city", "not reproduced", "our extract or scale"),
        (["improved"], "", "not reproduced", "a stronger baseline"),
        (["improved", "near"], "", "not reproduced", "a stronger baseline"),
        (["improved", "high", "near"], "", "not reproduced", "contradicted"),
        # Above its figure, but we would not have beaten that figure either.
        (["unreachable"], "", "not reproduced", "contradicted"),
    ],
)
def test_the_order_rule(record, rivals, departure, verdict, cause):
    ours = {"a": 0.6, "low": 0.4, "near": 0.59, "high": 0.8, "improved": 0.8, "unreachable": 0.9}
    paper = {"near": 0.58, "high": 0.8, "improved": 0.3, "unreachable": 0.7}
    records = [record(name, {"map": (value, 0.02)}) for name, value in ours.items()]
    records.append(record("elsewhere", {"map": (0.1, 0.02)}, data="other"))
    leader, *others = groups(records, "a", *rivals)
    found = rules.beats(leader, others, "map", paper, departure)
    assert (found.verdict, found.cause) == (verdict, cause)
    assert all(name in found.measurement for name in rivals)


def joint_runs(record, encoder, silhouettes, override=""):
    """The joint study at three β, from each one's silhouettes by shape and by quarter."""
    return [
        record(
            encoder,
            {"silhouette_geometry": (shape, 0.01), "silhouette_pose": (place, 0.01)},
            "tsne",
            "xshapecorpus",
            protocol="joint",
            variant=" ".join(filter(None, [f"encoder.beta={beta}" * (beta != 0.2), override])),
            config={"encoder": {"beta": beta}},
        )
        for beta, (shape, place) in zip((0.2, 1.0, 1.8), silhouettes, strict=True)
    ]


AS_PICTURED = [(-0.2, 0.6), (0.0, 0.1), (0.7, -0.2)]
SHAPE_FIRST = [(0.3, 0.0), (0.0, 0.1), (0.7, -0.2)]
BY_POSE = "At β = 0.2 codes cluster by pose."


def test_the_released_convention_decides_and_the_equations_stand_beside_it(record):
    equations = joint_runs(record, "xshapeenc_joint", SHAPE_FIRST)
    assert judged(equations)[BY_POSE][1] == "not testable here (equations: not reproduced)"
    rows = judged(equations + joint_runs(record, "xshapeenc_joint_released_xy", AS_PICTURED))
    assert rows[BY_POSE][1:] == ("reproduced (equations: not reproduced)", "")
    assert "Equations: Silhouette: 0.000 by quarter, 0.300 by shape." in rows[BY_POSE][0]
    assert rows["At β = 1.8 codes cluster by geometry."][1] == "reproduced"
    swapped = rows["A smaller β stresses geometry, as the experiments section says."]
    assert swapped[2].startswith("a misprint")


@pytest.mark.parametrize("first", [True, False])
def test_a_verdict_that_changes_with_our_choice_depends_on_it(record, first):
    main, other = (AS_PICTURED, SHAPE_FIRST) if first else (SHAPE_FIRST, AS_PICTURED)
    released = partial(joint_runs, record, "xshapeenc_joint_released_xy")
    rows = judged(
        released(main)
        + released(main, "encoder.lam=0.6 task.picture=False")
        + released(other, "encoder.lam=7.0 task.picture=False")  # outside the range
        + released(other, "encoder.pose_scaling=log task.picture=False")
    )
    measurement, verdict, cause = rows[BY_POSE]
    assert verdict == "depends on pose scaling"
    assert f"{'fails' if first else 'holds'} at log" in measurement
    assert cause.startswith("unknown: the paper does not say")
    assert rows["At β = 1.8 codes cluster by geometry."][1] == "reproduced"


@settings(max_examples=4, deadline=None, derandomize=True)
@given(st.integers(0, 2**32 - 1))
def test_no_row_but_a_reproduced_one_lacks_a_cause(seed):
    """The published runs, with their scores replaced by random ones and some left out."""
    rng = np.random.default_rng(seed)

    def scrambled(run):
        metrics = {name: rng.random() for name in run.metrics}
        for name in [name for name in metrics if f"{name}_low" in metrics]:
            half = rng.choice([0.001, 0.3])
            metrics |= {f"{name}_low": metrics[name] - half, f"{name}_high": metrics[name] + half}
        twin = f"{run.encoder}_released" if rng.random() < 0.5 else run.encoder
        encoder = twin if run.encoder in ("xshapeenc", "xshapeenc_joint") else run.encoder
        return replace(run, encoder=encoder, metrics=metrics, arrays=dict)

    runs = read_runs()
    rows = judged([scrambled(run) for run in runs if rng.random() < 0.9] if seed else runs)
    assert len(rows) > 50
    for _, verdict, cause in (row for text, row in rows.items() if "?" not in text):
        assert verdict.startswith(findings.VERDICTS)
        assert (cause.partition(":")[0] in findings.CAUSES) != verdict.startswith("reproduced")


def test_a_miss_without_a_cause_cannot_be_made():
    with pytest.raises(ValueError, match="needs one of the causes"):
        findings.Finding("0.5", "not reproduced")


def test_differences_are_paired_by_item(record):
    rng = np.random.default_rng(0)
    a = rng.random(50)
    b = a - 0.01 + rng.normal(0, 0.005, 50)
    records = [
        record(name, {"map": (values.mean(), 0.1)}, arrays={"scores": values})
        for name, values in {"a": a, "b": b}.items()
    ]
    gap = difference(*groups(records, "a", "b"), "map")
    assert gap.interval == pytest.approx(tuple(stats.ttest_rel(a, b).confidence_interval()))


def test_a_missing_metric_gives_the_runs_own_reason(record):
    (group,) = groups([record("a", notes={"pesq": "the pesq extra is missing"})], "a")
    with pytest.raises(NotRun, match="extra is missing"):
        group.estimate("pesq")


def test_without_runs_only_the_mathematics_is_judged():
    *experiments, mathematics, questions = claims_table(Runs([])).parts
    experiments.append(questions)
    assert {row[3] for part in experiments for row in part.rows} == {"not testable here"}
    assert {row[2] for part in experiments for row in part.rows} <= set(rules.RULES)
    # The theorems hold; each of the paper's two tables of counts has one wrong entry.
    assert [row[4] for row in mathematics.rows if row[3] != "reproduced"] == [
        "a misprint: only the entry for 4096 departs",
        "a misprint: only the entry for 2048 departs",
    ]


def test_stand_ins_variants_and_extras_never_settle_a_claim(record):
    verdicts = judged(
        [
            record("xshapeenc_invariant", {"map": (0.9, 0.01)}),
            record("xshapeenc_mag", {"map": (0.9, 0.01)}, variant="encoder.length=64"),
            record("xshapeenc_mag", {"map": (0.9, 0.01)}, dataset="polygons", generated=True),
            record("xshapeenc_mag", {"map": (0.5, 0.01)}, dataset="mendeley_9k"),
        ]
    )
    assert verdicts["XShapeEnc (Mag.) scores 0.59 mAP on MPEG-7."][1] == "not testable here"
    sample = "XShapeEnc (Mag.) scores 0.91 mAP on Mendeley. (Tested on a sample of 9,000 images.)"
    assert verdicts[sample][:2] == ("0.500 ± 0.010.", "not reproduced")


def test_a_sweep_is_judged_step_by_step_and_marked_when_quick(record):
    records = [
        record(
            "xshapeenc",
            {"mse": (mse, 0.001)} | {f"mse_depth_{d}": mse * d for d in range(1, 11)},
            task="reconstruction",
            dataset="xshapecorpus",
            variant=f"encoder.length={length}",
            config={"encoder": {"length": length}},
            profile="quick",
        )
        for length, mse in {1024: 0.03, 64: 0.04, 128: 0.02}.items()
    ]
    verdicts = judged(records)
    _, verdict, cause = verdicts["Longer codes reconstruct shapes with less error."]
    assert verdict == "not reproduced (quick profile)"
    assert cause.startswith("contradicted: the value at 128 less that at 1024 is -0.0100 ± 0.0014")
    assert verdicts["Deeper shapes are reconstructed with more error."][1].startswith("reproduced")
    assert all(verdict.endswith("(quick profile)") for _, verdict, _ in verdicts.values())
