"""No verdict rests on our seeds, our limit of epochs, or a choice that we did not vary."""

import pytest

from xshapebench.scripts.report.contents import contents
from xshapebench.scripts.report.paper.topology import topology_table
from xshapebench.scripts.report.render.forms import as_markdown
from xshapebench.scripts.report.results.runs import Runs

JOINT = "xshapeenc_joint_released"
RULE = "task.epochs=500 task.patience=50"
SCALINGS = [f"encoder.pose_scaling={name}" for name in ("signed", "frame", "log")]
SCALINGS.append("encoder.pose_norm=l2")
REACHES = "XShapeEnc reaches 0.768 in New York."
GEOMETRY = "In New York, does geometry add"


def ledger(records):
    runs = Runs(records)
    return next(s.items["ledger"] for s in contents(runs) if "ledger" in s.items)(runs)


def row(records, start):
    """The text, verdict and cause of the claim that starts so."""
    rows = [row for part in ledger(records).parts for row in part.rows]
    (found,) = [row for row in rows if row[0].startswith(start)]
    return found[0], found[3], found[4]


@pytest.fixture
def city(record):
    def runs(encoder, accuracy, seeds=5, cut=0, ruled=True, change=""):
        task = {"epochs": 500, "patience": 50} if ruled else {"epochs": 20}
        return [
            record(
                encoder,
                {"accuracy": (accuracy + seed / 1000, 0.01), "at_limit": seed < cut or not ruled},
                "topology",
                "osm_newyork",
                protocol="paper",
                seed=seed,
                variant=" ".join(filter(None, [change, RULE if ruled else ""])),
                config={"task": task, "encoder": {}},
            )
            for seed in range(seeds)
        ]

    return runs


@pytest.mark.parametrize(
    ("ours", "control", "answer"),
    [
        ({}, {}, "yes"),
        ({"cut": 1}, {}, "yes"),  # more epochs could only widen its lead
        ({}, {"cut": 1}, "undecided"),
        ({}, {"ruled": False}, "undecided"),
        ({"seeds": 4}, {}, "undecided"),
        ({}, {"seeds": 4}, "undecided"),
    ],
)
def test_a_lead_needs_five_seeds_and_a_rival_that_had_time(city, ours, control, answer):
    records = city(JOINT, 0.8, **ours) + city("one_shape", 0.7, **control)
    _, found, cause = row(records, GEOMETRY)
    assert found == answer and cause.startswith("our budget") == (answer == "undecided")


def test_the_stopping_rule_overrules_a_limit_and_questions_are_no_claims(city):
    short = city(JOINT, 0.755, ruled=False) + city("one_shape", 0.73, ruled=False)
    records = short + city(JOINT, 0.85) + city("one_shape", 0.88, cut=2)
    assert row(records, GEOMETRY)[1] == "no"
    table = ledger(records)
    assert table.parts[-1].title == "Our own questions"
    counted = sum(int(word) for word in table.caption.split() if word.isdigit())
    assert counted == sum(len(part.rows) for part in table.parts[:-1])
    text = as_markdown(topology_table(Runs(records)))
    assert text.index("0.852") < text.index("stopped at 20 epochs") < text.index("0.757")
    assert "2 of 5 seeds reached the limit" in text


def test_only_runs_with_their_seeds_show_that_a_verdict_depends_on_a_choice(city):
    def verdict(last, seeds):
        others = [run for change in SCALINGS[:-1] for run in city(JOINT, 0.77, change=change)]
        records = city(JOINT, 0.77) + others + city(JOINT, last, seeds, change=SCALINGS[-1])
        return row(records, REACHES)[1]

    assert verdict(0.77, 5) == "reproduced"
    assert verdict(0.6, 5) == "depends on pose scaling"
    assert verdict(0.6, 1) == verdict(0.77, 0) == "undecided"


def test_audio_needs_three_seeds_and_every_beta(record):
    def verdict(betas, seeds=3):
        rows = {
            (name, ""): 7.0 for name in ("angular_sweep", "space2vec", "poly2vec", "shape_embed")
        }
        rows |= {
            (JOINT, f"encoder.beta={beta}" if beta else ""): sdr for beta, sdr in betas.items()
        }
        records = [
            record(name, {"sdr": (sdr + s / 100, 0.1)}, "trc", "trc", variant=change, seed=s)
            for (name, change), sdr in rows.items()
            for s in range(seeds)
        ]
        return row(records, "XShapeEnc has the best SDR")[1]

    assert verdict({None: 6, 1.0: 6, 1.8: 6}) == "not reproduced"
    assert verdict({None: 6, 1.0: 8, 1.8: 6}) == "depends on β"
    assert verdict({None: 6, 1.0: 7, 1.8: 6}) == "undecided"
    assert verdict({None: 6, 1.0: 6}) == verdict({None: 6, 1.0: 6, 1.8: 6}, 2) == "undecided"


def test_a_claim_that_names_clip_is_judged_on_the_other_networks(record):
    scores = {"xshapeenc_mag": 0.98, "resnet18": 0.8, "vit": 0.9}
    records = [record(e, {"map": (s, 0.01)}, dataset="mendeley_9k") for e, s in scores.items()]
    start = "On Mendeley, XShapeEnc (Mag.) beats ResNet18"
    text, verdict, _ = row(records, start)
    assert verdict == "reproduced" and "without CLIP" in text and "9,000" in text
    assert row(records[:2], start)[1] == "not testable here"
