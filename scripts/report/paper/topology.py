"""Topological relations between buildings."""

from dataclasses import replace
from functools import partial

from xshapebench.scripts.report.paper.choices import Reading, is_sensitivity_run, pose_scaling
from xshapebench.scripts.report.paper.comparison import (
    CONVENTIONS,
    Column,
    compared,
    comparison_table,
    others,
)
from xshapebench.scripts.report.paper.findings import UNTESTED, Finding
from xshapebench.scripts.report.paper.ledger import Claim, varied
from xshapebench.scripts.report.paper.relations import relations
from xshapebench.scripts.report.paper.rules import beats, listed, score, scores
from xshapebench.scripts.report.render.listing import dataset_title, listings, table_of
from xshapebench.scripts.report.render.table import Table
from xshapebench.scripts.report.render.words import under_protocol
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
)
_EXTRACT = "our extract of the city and our pairs are not the paper's"


def topology_table(runs: Runs) -> Table:
    """Accuracy by protocol and form of a pair: in the paper's two cities, and then in any other."""
    runs = runs.where(lambda record: not is_sensitivity_run(record))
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
            rows = expected[image] if papers else ()
            where = ", in the city's frame" if papers and not image else ""
            name = f"{title}: {form}{where}"
            parts += compared(forms[image], "topology", name, columns, rows, _FORM)
    for group in others(runs, "topology", _CITIES):
        ran = {other.protocol for other in runs.select("topology", group.dataset)}
        columns = [
            Column(f"Accuracy, {p} protocol", group.dataset, "accuracy", p) for p in sorted(ran)
        ]
        for image, form in _FORMS.items():
            title = f"{dataset_title(group)}: {form}"
            parts += compared(forms[image], "topology", title, columns, (), _FORM)
    notes = [
        f"{CONVENTIONS} The scaling of the pose is our inference.",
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


def _has_form(image: bool, record: Record) -> bool:
    """Whether the run's encoder got a pair as one image, or as two shapes."""
    # A skipped run has no notes, so ours are also known by name.
    known = record.encoder in _IMAGES and Changes.of(record.variant).value(_FORM) is not False
    return image == (known or record.notes.get("pair") == "one image")


def _details(runs: Runs) -> Table:
    plain = runs.where(lambda record: not is_sensitivity_run(record))
    groups = [group for group in plain.select("topology") if group.finished]
    metrics = [name for name in task_class("topology").metrics if name.startswith("accuracy_")]
    trials: dict[tuple[str, str, bool], list[Group]] = {}
    for group in groups:
        key = group.dataset, group.protocol, _has_form(True, group.finished[0])
        trials.setdefault(key, []).append(group.without(_FORM))
    parts = []
    for (_, protocol, image), found in sorted(trials.items()):
        title = under_protocol(dataset_title(found[0]), protocol, f": {_FORMS[image]}")
        parts += listings(title, found, metrics)
    return table_of("Topological relations: accuracy by class.", parts, groups)


def _claims(runs: Runs) -> list[Claim]:
    return [claim for city in _CITIES for claim in _claims_in(runs, city)]


def _claims_in(runs: Runs, city: str) -> list[Claim]:
    paper, name = paper_scores("topology", city, "accuracy"), dataset_name(city)
    find = partial(runs.find, "topology", city, "paper")
    baselines = [find(encoder) for encoder in paper if encoder != _JOINT]
    networks = [group for group in baselines if "pretrained" in card_of(group.encoder).tags]
    plain = [group for group in baselines if group not in networks]
    beaten = [group for group in networks if paper[group.encoder] < paper[_JOINT]]
    apart = [find(g.encoder, _APART).without(_FORM) if g.encoder in _IMAGES else g for g in plain]

    def ours(reading: Reading) -> Group:
        return runs.at("topology", city, "paper", reading.config(_JOINT), reading.settings)

    def level(reading: Reading) -> Finding:
        return score(ours(reading), "accuracy", paper[_JOINT], _EXTRACT)

    def leads(rivals: list[Group], reading: Reading) -> Finding:
        return beats(ours(reading), rivals, "accuracy", paper, _EXTRACT)

    def geometry() -> Finding:
        found = leads([find("one_shape")], Reading())
        if found.verdict == UNTESTED:
            return found
        gain = difference(ours(Reading()), find("one_shape"), "accuracy")
        remark = f" So geometry adds {gain}, at the main pose scaling."
        return replace(found, measurement=found.measurement + remark)

    text = f"In {name}, XShapeEnc beats Poly2Vec, and the training-free baselines given one image."
    lead = varied(text, "order", partial(leads, plain), _SCALING)
    fairer = {"each shape apart": partial(leads, apart, Reading())}
    return [
        varied(f"XShapeEnc reaches {paper[_JOINT]:.3f} in {name}.", "score", level, _SCALING),
        lead._replace(beside={**lead.beside, **fairer}),
        varied(
            f"In {name}, XShapeEnc beats {listed(beaten)}.",
            "order",
            partial(leads, beaten),
            _SCALING,
        ),
        Claim(
            f"The baselines score as in the paper's table in {name}.",
            "scores",
            partial(scores, baselines, "accuracy", paper, _EXTRACT),
        ),
        Claim(
            f"In {name}, XShapeEnc's score draws on geometry as well as pose. (If so, it beats the "
            "same code with one fixed shape for every building.)",
            "order",
            geometry,
        ),
        varied(
            f"The task in {name} needs geometry as well as pose. (If so, XShapeEnc beats a "
            "control that sees only sizes and distance.)",
            "order",
            partial(leads, [find("size_distance")]),
            _SCALING,
        ),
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
    claims={"Topological relations": _claims},
    paper=True,
)
