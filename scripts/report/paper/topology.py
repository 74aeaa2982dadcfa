"""Topological relations between buildings."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from xshapebench.scripts.report.paper.budget import STOPPING, at_limit, by_stopping
from xshapebench.scripts.report.paper.choices import Reading, is_sensitivity_run, pose_scaling
from xshapebench.scripts.report.paper.comparison import (
    CONVENTIONS,
    Column,
    compared,
    comparison_table,
    others,
)
from xshapebench.scripts.report.paper.findings import Finding
from xshapebench.scripts.report.paper.ledger import Claim, varied
from xshapebench.scripts.report.paper.relations import relations
from xshapebench.scripts.report.paper.rules import beats, listed, score, scores, without_clip
from xshapebench.scripts.report.render.listing import dataset_title, listings, table_of
from xshapebench.scripts.report.render.table import Part, Table
from xshapebench.scripts.report.render.words import in_words, under_protocol
from xshapebench.scripts.report.results.changes import Changes
from xshapebench.scripts.report.results.names import card_of, dataset_name, task_class
from xshapebench.scripts.report.results.published import paper_scores
from xshapebench.scripts.report.results.runs import Group, Runs, difference
from xshapebench.scripts.report.sections import Drawing, Section
from xshapebench.scripts.storage.records import Record

__all__ = ["SECTION", "relations", "topology_table"]

_CITIES = ("osm_singapore", "osm_newyork")
_JOINT = "xshapeenc_joint"
# The paper gives all its other rows a pair as one image.
_IMAGES = [
    e for e in paper_scores("topology", _CITIES[0], "accuracy") if e not in ("poly2vec", _JOINT)
]
_FORM = "task.pair_image"
_APART = f"{_FORM}=False"
_FORMS = {False: "each shape apart", True: "the pair as one image"}
_PROTOCOLS = {"paper": "The paper's protocol", "strict": "The strict protocol (beyond the paper)"}
_SCALING = pose_scaling(
    "the paper does not say how a city's coordinates become a pose vector", "signed", "frame", "log"
)._replace(required=True)
_EXTRACT = "our extract of the city and our pairs are not the paper's"


def topology_table(runs: Runs) -> Table:
    """Accuracy by protocol and form of a pair: in the paper's two cities, and then in any other."""
    budgets = _by_budget(runs)
    parts = [
        part
        for place, (limit, some) in enumerate(budgets)
        for part in _parts(some, _stopped_at(limit), complete=not place)
    ]
    notes = [
        f"{CONVENTIONS} The scaling of the pose is our inference.",
        f"Training stops once validation has not improved for {STOPPING['patience']} epochs, and "
        f"at {STOPPING['epochs']} at the latest. A part whose title says otherwise was cut short, "
        "and settles no claim.",
        *(note for limit, some in budgets if not limit for note in _limits_reached(some)),
        "One image is the paper's form for all baselines but Poly2Vec. Ours is a close-up of the "
        "union, which erases containment and shared walls, so those rows cannot "
        "expect more than 0.8. Apart, every encoder gets the same input; but under the "
        "paper's protocol that is a speck in the frame of the whole city, which may fall between a "
        "grid's points or a sweep's rays, so read those baselines in both forms.",
        "The one-shape control is the released code with every building replaced by one fixed "
        "shape: what it lacks of that code's score is geometry. Read every score against the "
        "control that sees only sizes and distance.",
        "Our extracts of the two cities are not the paper's, so the figures compare only roughly. "
        "Chance is 0.2. Width is here the classifier's input for a pair. Buildings © OpenStreetMap "
        "contributors.",
    ]
    caption = "Topological relations between two buildings: accuracy over five classes."
    return comparison_table(runs, "topology", caption, parts, notes)


def _by_budget(runs: Runs) -> list[tuple[int, Runs]]:
    """The runs that have a row, each kind with its `_fixed_limit`: the stopping rule's first."""
    ruled, fixed = (
        some.where(lambda record: record.task == "topology" and not is_sensitivity_run(record))
        for some in by_stopping(runs)
    )
    limits = sorted({_fixed_limit(record) for record in fixed.records})
    others = [(limit, fixed.where(partial(_has_limit, limit))) for limit in limits]
    return [(0, ruled), *others] if ruled.records or not others else others


def _stopped_at(limit: int) -> str:
    return f"; stopped at {limit} epochs" if limit else ""


def _has_limit(limit: int, record: Record) -> bool:
    return _fixed_limit(record) == limit


def _parts(runs: Runs, suffix: str, complete: bool) -> list[Part]:
    """With `complete`, the paper's rows stand there even if they were not run."""
    forms = {image: runs.where(partial(_has_form, image)) for image in _FORMS}
    expected = {False: ["poly2vec", f"{_JOINT}_released", _JOINT, "one_shape"], True: _IMAGES}
    parts = []
    for protocol, title in _PROTOCOLS.items():
        papers = protocol == "paper"
        columns = [
            Column(f"{dataset_name(city)}, {whose}", city, "accuracy", protocol, whose == "paper")
            for city in _CITIES
            for whose in (["paper", "ours"] if papers else ["ours"])
        ]
        for image, form in _FORMS.items():
            rows = expected[image] if papers and complete else ()
            where = ", in the city's frame" if papers and not image else ""
            name = f"{title}: {form}{where}{suffix}"
            parts += compared(forms[image], "topology", name, columns, rows, _FORM)
    for group in others(runs, "topology", _CITIES):
        ran = {other.protocol for other in runs.select("topology", group.dataset)}
        columns = [
            Column(f"Accuracy, {p} protocol", group.dataset, "accuracy", p) for p in sorted(ran)
        ]
        for image, form in _FORMS.items():
            title = f"{dataset_title(group)}: {form}{suffix}"
            parts += compared(forms[image], "topology", title, columns, (), _FORM)
    return parts


def _fixed_limit(record: Record) -> int:
    """The epochs of a run that had no stopping rule, or else 0."""
    task = record.config.get("task", {})
    epochs = task.get("epochs")  # a failed run can hold a value of any type
    return epochs if isinstance(epochs, int) and not task.get("patience") else 0


def _limits_reached(runs: Runs) -> list[str]:
    return [
        f"{in_words(group.name)} in {dataset_name(group.dataset)}, {group.protocol} protocol: "
        f"{len(cut)} of {len(group.finished)} seeds reached the limit of epochs."
        for group in runs.select("topology")
        if (cut := [run for run in at_limit(group) if "at_limit" in run.metrics])
    ]


def _has_form(image: bool, record: Record) -> bool:
    """Whether the run's encoder got a pair as one image, or as two shapes."""
    # A skipped run has no notes, so ours are also known by name.
    known = record.encoder in _IMAGES and Changes.of(record.variant).value(_FORM) is not False
    return image == (known or record.notes.get("pair") == "one image")


def _details(runs: Runs) -> Table:
    metrics = [name for name in task_class("topology").metrics if name.startswith("accuracy_")]
    parts, groups = [], []
    for limit, some in _by_budget(runs):
        trials: dict[tuple[str, str, bool], list[Group]] = {}
        for group in (group for group in some.select("topology") if group.finished):
            key = group.dataset, group.protocol, _has_form(True, group.finished[0])
            trials.setdefault(key, []).append(group.without(_FORM))
            groups.append(group)
        for (_, protocol, image), found in sorted(trials.items()):
            form = f": {_FORMS[image]}{_stopped_at(limit)}"
            parts += listings(
                under_protocol(dataset_title(found[0]), protocol, form), found, metrics
            )
    return table_of("Topological relations: accuracy by class.", parts, groups)


def _finder(runs: Runs, city: str) -> Callable[..., Group]:
    """Finds an encoder's runs at some settings: under the stopping rule, if there are any."""
    ruled, fixed = by_stopping(runs)

    def find(encoder: str, settings: Mapping[str, Any] | None = None) -> Group:
        best, other = (
            r.at("topology", city, "paper", encoder, settings or {}) for r in (ruled, fixed)
        )
        return other if other.records and not best.finished else best

    return find


def _claims(runs: Runs) -> list[Claim]:
    return [claim for city in _CITIES for claim in _claims_in(runs, city)]


def _claims_in(runs: Runs, city: str) -> list[Claim]:
    paper, name = paper_scores("topology", city, "accuracy"), dataset_name(city)
    find = _finder(runs, city)
    baselines = [find(encoder) for encoder in paper if encoder != _JOINT]
    networks = [group for group in baselines if "pretrained" in card_of(group.encoder).tags]
    plain = [group for group in baselines if group not in networks]
    named = [group for group in networks if paper[group.encoder] < paper[_JOINT]]
    beaten, no_clip = without_clip(named)
    judged, left_out = without_clip(baselines)
    apart = [
        find(g.encoder, {_FORM: False}).without(_FORM) if g.encoder in _IMAGES else g for g in plain
    ]

    def level(reading: Reading) -> Finding:
        ours = find(reading.config(_JOINT), reading.settings)
        return score(ours, "accuracy", paper[_JOINT], _EXTRACT)

    def leads(rivals: list[Group], reading: Reading) -> Finding:
        ours = find(reading.config(_JOINT), reading.settings)
        return beats(ours, rivals, "accuracy", paper, _EXTRACT)

    text = f"In {name}, XShapeEnc beats Poly2Vec, and the training-free baselines given one image."
    lead = varied(text, "order", partial(leads, plain), _SCALING)
    fairer = {"each shape apart": partial(leads, apart, Reading())}
    return [
        varied(f"XShapeEnc reaches {paper[_JOINT]:.3f} in {name}.", "score", level, _SCALING),
        lead._replace(beside={**lead.beside, **fairer}),
        varied(
            f"In {name}, XShapeEnc beats {listed(named)}.{no_clip}",
            "order",
            partial(leads, beaten),
            _SCALING,
        ),
        Claim(
            f"The baselines score as in the paper's table in {name}.{left_out}",
            "scores",
            partial(scores, judged, "accuracy", paper, _EXTRACT),
        ),
    ]


def _questions(runs: Runs) -> list[Claim]:
    """What the controls say, at the main pose scaling."""

    def leads(city: str, control: str) -> Finding:
        find = _finder(runs, city)
        ours, theirs = find(Reading().config(_JOINT)), find(control)
        found = beats(ours, [theirs], "accuracy")
        gain = difference(ours, theirs, "accuracy")
        return replace(found, measurement=f"{found.measurement} The difference is {gain}.")

    asked = {
        "one_shape": "does geometry add to XShapeEnc's score? (If so, it beats the same code with "
        "one fixed shape for every building.)",
        "size_distance": "does the task need geometry? (If so, XShapeEnc beats a control that "
        "sees only sizes and distance.)",
    }
    return [
        Claim(f"In {dataset_name(city)}, {text}", "order", partial(leads, city, control), ours=True)
        for control, text in asked.items()
        for city in _CITIES
    ]


SECTION = Section(
    "Topology",
    20,
    {
        "topo_rel_classify": topology_table,
        "top_relation_vis": Drawing(
            relations, "The five relations between two building footprints."
        ),
        "topology_details": _details,
    },
    tasks=["topology"],
    claims={"Topological relations": _claims, "Our own questions": _questions},
    paper=True,
)
