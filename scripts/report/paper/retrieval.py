"""Shape retrieval on the paper's data sets."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from xshapebench.scripts.report.paper.choices import PICTURE, Reading
from xshapebench.scripts.report.paper.comparison import (
    CONVENTIONS,
    Column,
    compared,
    comparison_table,
    others,
)
from xshapebench.scripts.report.paper.findings import CONTRADICTED, MISSED, UNKNOWN, Finding
from xshapebench.scripts.report.paper.ledger import Claim, varied
from xshapebench.scripts.report.paper.rules import (
    beats,
    descending,
    listed,
    score,
    scores,
    without_clip,
)
from xshapebench.scripts.report.render.listing import by_dataset, dataset_title
from xshapebench.scripts.report.render.table import Table
from xshapebench.scripts.report.render.words import in_words
from xshapebench.scripts.report.results.names import card_of, cards, dataset_name, task_class
from xshapebench.scripts.report.results.published import paper_scores
from xshapebench.scripts.report.results.runs import Group, Runs, difference
from xshapebench.scripts.report.sections import Section

__all__ = ["SECTION", "retrieval_table"]

_VARIANTS = ("xshapeenc_mag", "xshapeenc_freqprop_mag", "xshapeenc")
_COLUMNS = [
    Column("MPEG-7, paper", "mpeg7", "map", paper=True),
    Column("MPEG-7, ours", "mpeg7", "map"),
    Column("Mendeley, paper", "mendeley", "map", paper=True),
    Column("Mendeley, ours", "mendeley", "map"),
    Column("Mendeley 9k, ours", "mendeley_9k", "map"),
]


def retrieval_table(runs: Runs) -> Table:
    """Mean average precision on MPEG-7 and Mendeley, and then on any other set."""
    parts = compared(runs, "retrieval", "The paper's sets", _COLUMNS, _paper("mpeg7"))
    for group in others(runs, "retrieval", (column.dataset for column in _COLUMNS)):
        columns = [Column("mAP", group.dataset, "map")]
        parts += compared(runs, "retrieval", dataset_title(group), columns)
    fits = {
        f"{in_words(group.name)} on {dataset_name(group.dataset)}: {fit}": None
        for group in runs.select("retrieval")
        if group.finished and (fit := group.finished[0].notes.get("fit"))
    }
    notes = [
        "Mendeley is all 90,000 images, and Mendeley 9k a stratified sample of 9,000.",
        f"{CONVENTIONS} Magnitude codes are the same under both.",
        *fits,
    ]
    caption = "Shape retrieval: mean average precision (mAP) by cosine similarity."
    return comparison_table(runs, "retrieval", caption, parts, notes)


def _details(runs: Runs) -> Table:
    groups = [group for group in runs.select("retrieval") if group.finished]
    return by_dataset("Shape retrieval in full.", groups, list(task_class("retrieval").metrics))


def _paper(dataset: str) -> dict[str, float]:
    return paper_scores("retrieval", dataset, "map")


def _claims(runs: Runs) -> list[Claim]:
    def clip_leads(reading: Reading) -> Finding:
        names = ["clip", *_configs(reading), "resnet18", "vit"]
        (clip, *rivals), _ = _on(runs, "mpeg7", names)
        return beats(clip, rivals, "map")

    return [
        *_own_scores(runs, "mpeg7"),
        *_against_baselines(runs, "mpeg7"),
        *_own_scores(runs, "mendeley"),
        *_against_baselines(runs, "mendeley"),
        varied("CLIP has the best score on MPEG-7.", "order", clip_leads),
        Claim(
            "Every baseline that is not pretrained scores lower on MPEG-7 than on Mendeley.",
            "order",
            partial(_drops, runs),
        ),
    ]


def _own_scores(runs: Runs, dataset: str) -> list[Claim]:
    paper, name = _paper(dataset), dataset_name(dataset)

    def level(place: int, where: str, reading: Reading) -> Finding:
        group = runs.find("retrieval", where, None, _configs(reading)[place])
        return score(group, "map", paper[_VARIANTS[place]])

    def order(where: str, reading: Reading) -> Finding:
        groups = [runs.find("retrieval", where, None, config) for config in _configs(reading)]
        labels = ("for Mag.", "for FreqProp + Mag.", "for FreqProp + Comp2Real")
        return descending("mAP", [(a, b, "map") for a, b in zip(labels, groups, strict=True)])

    claims = []
    for place, encoder in enumerate(_VARIANTS):
        (group,), remark = _on(runs, dataset, [_configs(Reading())[place]])
        text = f"{card_of(encoder).title} scores {paper[encoder]:.2f} mAP on {name}.{remark}"
        claims.append(varied(text, "score", partial(level, place, group.dataset)))
    groups, remark = _on(runs, dataset, _configs(Reading()))
    text = f"On {name}, Mag. leads FreqProp + Mag., which leads FreqProp + Comp2Real.{remark}"
    return [*claims, varied(text, "order", partial(order, groups[0].dataset))]


def _against_baselines(runs: Runs, dataset: str) -> list[Claim]:
    paper, name = _paper(dataset), dataset_name(dataset)
    baselines = [encoder for encoder in paper if encoder not in _VARIANTS]
    networks = [encoder for encoder in baselines if "pretrained" in card_of(encoder).tags]
    plain = [encoder for encoder in baselines if encoder not in networks]
    beaten = [encoder for encoder in networks if paper[encoder] < paper["xshapeenc_mag"]]
    (leader, *rivals), remark = _on(runs, dataset, ["xshapeenc_mag", *plain])
    text = f"On {name}, XShapeEnc (Mag.) beats every baseline that is not pretrained.{remark}"
    claims = [Claim(text, "order", partial(beats, leader, rivals, "map", paper))]

    (leader, *named), remark = _on(runs, dataset, ["xshapeenc_mag", *beaten])
    judged, left_out = without_clip(named)

    def beats_networks(reading: Reading) -> Finding:
        rivals = [
            runs.at("retrieval", g.dataset, None, g.encoder, reading.settings) for g in judged
        ]
        found = beats(leader, rivals, "map", paper)
        ran = [g for g in rivals if g.finished]
        theirs = (f"{card_of(g.encoder).title} {g.estimate('map').value:.3f}" for g in ran)
        return replace(found, brief=", ".join(theirs))

    text = f"On {name}, XShapeEnc (Mag.) beats {listed(named)}.{remark}{left_out}"
    # Mendeley's files are in colour, which our masks no longer have.
    choices = [PICTURE] if dataset == "mpeg7" else []
    claims.append(varied(text, "order", beats_networks, *choices, conventions=False))

    groups, remark = _on(runs, dataset, baselines)
    groups, left_out = without_clip(groups)
    text = f"The baselines score as in the paper's table on {name}.{remark}{left_out}"
    return [*claims, Claim(text, "scores", partial(scores, groups, "map", paper))]


def _drops(runs: Runs) -> Finding:
    """Our baselines are not the paper's, so only its own table can contradict this."""
    before, after = _paper("mendeley"), _paper("mpeg7")
    left_out = (*_VARIANTS, *cards().encoders_with("pretrained"))
    plain = [encoder for encoder in after if encoder not in left_out]
    changes, falls = [], []
    for first, second in zip(*(_on(runs, d, plain)[0] for d in ("mpeg7", "mendeley")), strict=True):
        change = difference(first, second, "map")
        changes.append(f"{first.name} {change.value:+.3f}")
        falls.append(change.high < 0)
    found = Finding(f"From Mendeley to MPEG-7: {', '.join(changes)}.")
    if all(falls):
        return found
    rises = [
        f"{card_of(e).title} from {before[e]:.2f} to {after[e]:.2f}"
        for e in plain
        if after[e] > before[e]
    ]
    if not rises:
        return replace(found, verdict=MISSED, cause=UNKNOWN)
    evidence = f"the paper's own table has a rise too, of {', '.join(rises)}"
    return replace(found, verdict=MISSED, cause=CONTRADICTED, evidence=evidence)


def _configs(reading: Reading) -> list[str]:
    """The three variants. Only the last differs between the conventions."""
    return [*_VARIANTS[:2], reading.config(_VARIANTS[2])]


def _on(runs: Runs, dataset: str, encoders: Sequence[str]) -> tuple[list[Group], str]:
    """The encoders' runs on one data set. Mendeley's sample serves where more of them ran on it."""
    whole = [runs.find("retrieval", dataset, None, encoder) for encoder in encoders]
    sample = [runs.find("retrieval", f"{dataset}_9k", None, encoder) for encoder in encoders]
    if sum(bool(g.finished) for g in sample) > sum(bool(g.finished) for g in whole):
        return sample, " (Tested on a sample of 9,000 images.)"
    return whole, ""


SECTION = Section(
    "Retrieval",
    10,
    {"shape_retrieval_result": retrieval_table, "retrieval_details": _details},
    tasks=["retrieval"],
    claims={"Shape retrieval": _claims},
    paper=True,
)
