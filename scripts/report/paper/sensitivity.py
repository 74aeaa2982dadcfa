"""How the results move with the choices that the paper leaves to us."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from xshapebench.scripts.report.paper.budget import by_stopping
from xshapebench.scripts.report.paper.choices import AUGMENTATION, is_sensitivity_run
from xshapebench.scripts.report.paper.comparison import CONVENTIONS
from xshapebench.scripts.report.render.listing import measured, table_of
from xshapebench.scripts.report.render.table import Cell, Part, Table
from xshapebench.scripts.report.render.words import settings_in_words
from xshapebench.scripts.report.results.names import Name, dataset_name, in_order
from xshapebench.scripts.report.results.runs import Group, NotRun, Runs, difference
from xshapebench.scripts.report.sections import Section

__all__ = ["SECTION", "sensitivity_table"]

_MAIN = "The main setting"
_WORDS = {
    "encoder.pose_scaling": "Pose scaling: {}",
    "encoder.pose_norm": "Pose norm: {}",
    "encoder.beta": "β = {}",
    "encoder.lam": "λ = {}",
    "encoder.alpha": "α = {}",
    "encoder.length": "length {}",
    "encoder.freqprop": "FreqProp: {}",
}
_BETAS = (0.2, 1.0, 1.8)

_Cells = Callable[[Group], tuple[str, dict[str, Cell]]]
"""A group's row, and its cells by column."""


def sensitivity_table(runs: Runs) -> Table:
    """Every run that only varies a setting, beside the run that it varies."""
    ruled, fixed = by_stopping(runs)

    def varied(task: str, protocol: str, *kinds: str, among: Runs = fixed) -> list[Group]:
        groups = among.select(task, None, protocol)
        groups = [g for g in groups if not kinds or any(kind in g.encoder for kind in kinds)]
        swept = {(g.dataset, g.encoder) for g in groups if is_sensitivity_run(g.records[0])}
        found = [g for g in groups if (g.dataset, g.encoder) in swept and _belongs(g)]
        return sorted(found, key=lambda g: (bool(g.changes.keys() - {"encoder.beta"}), _order(g)))

    parts = [
        _pivot(
            f"Topology, {protocol} protocol: accuracy of the joint code{limit}",
            varied("topology", protocol, among=among),
            _topology,
        )
        for among, limit in ((ruled, ""), (fixed, "; no stopping rule"))
        for protocol in ("paper", "strict")
    ]
    parts += [
        _pivot(
            "Joint code: silhouette by shape less that by quarter",
            varied("tsne", "joint", "joint"),
            _joint,
        ),
        _pivot(
            "Addition and Concatenation: the same, by the pose's weight",
            varied("tsne", "joint", "addition", "concatenation"),
            _fused,
        ),
        _pivot("Pose code: nearest-neighbour accuracy", varied("tsne", "pose"), _pose),
        _pivot(
            "Augmented shapes: silhouette by strength of augmentation",
            sorted(varied("tsne", "geometry"), key=lambda group: in_order(group.encoder)),
            _augmented,
        ),
    ]
    notes = [
        f"{CONVENTIONS} An empty cell was not part of the sweep, or is the main setting. "
        "The norm l2 gives a pose unit length.",
        "The main settings are β = 0.2, λ = 0.6 and α = 1, with the pose scaling positive if "
        "released and signed by the equations. The released joint and fused codes cluster with "
        "λ = 0.2, and that joint code with the scaling position, as in the package's study.",
    ]
    groups = [group for task in ("topology", "tsne") for group in runs.select(task)]
    caption = "Sensitivity: what changes when one of our own choices does."
    return table_of(caption, parts, [g for g in groups if is_sensitivity_run(g.records[0])], notes)


def _belongs(group: Group) -> bool:
    """A sensitivity run, or one that it is to be read against."""
    if is_sensitivity_run(group.records[0]) or not group.changes:
        return True
    if group.protocol == "joint":
        return group.changes.keys() == {"encoder.beta"} and group.setting("beta") in _BETAS
    return (
        group.protocol == "geometry"
        and len(group.changes) == 1
        and group.changes.keys() <= _WORDS.keys()
    )


def _order(group: Group) -> list[tuple[str, float, str]]:
    """By key, and then by number where the value is one."""
    changes = group.changes
    return [
        (key, number if isinstance(number := changes.value(key), int | float) else 0, changes[key])
        for key in sorted(changes, key=lambda key: key == "encoder.beta")
    ]


def _pivot(title: str, groups: Sequence[Group], cells: _Cells) -> Part:
    rows: dict[str, dict[str, Cell]] = {}
    for group in groups:
        row, found = cells(group)
        rows.setdefault(row, {}).update(found)
    columns = list(dict.fromkeys(column for row in rows.values() for column in row))
    return Part(
        title,
        ["Setting", *columns],
        [[name, *(row.get(column, "") for column in columns)] for name, row in rows.items()],
    )


def _setting(group: Group, *apart: str) -> str:
    changes = {key: value for key, value in group.changes.items() if key not in apart}
    words = [
        _WORDS[k].format(v) if k in _WORDS else settings_in_words({k: v})
        for k, v in changes.items()
    ]
    return ", ".join(words)


def _convention(group: Group) -> str:
    return "Released" if "_released" in group.encoder else "Equations"


def _lean(group: Group) -> Cell:
    try:
        return replace(
            difference(group, group, "silhouette_geometry", "silhouette_pose"), style=".2f"
        )
    except NotRun as why:
        return why


def _topology(group: Group) -> tuple[str, dict[str, Cell]]:
    column = f"{_convention(group)}, {dataset_name(group.dataset)}"
    return _setting(group) or _MAIN, {column: measured(group, "accuracy")}


def _joint(group: Group) -> tuple[str, dict[str, Cell]]:
    column = f"{_convention(group)}, β = {group.setting('beta')}"
    return _setting(group, "encoder.beta") or _MAIN, {column: _lean(group)}


def _fused(group: Group) -> tuple[str, dict[str, Cell]]:
    return _setting(group) or _MAIN, {group.name.stem: _lean(group)}


def _pose(group: Group) -> tuple[str, dict[str, Cell]]:
    name = group.name.stem
    return _setting(group) or _MAIN, {name: measured(group, "nn_accuracy")}


def _augmented(group: Group) -> tuple[str, dict[str, Cell]]:
    column, apart = "Ours", list[str]()
    for name, settings in AUGMENTATION.range.items():
        if all(group.has(key, value) for key, value in settings.items()):
            column, apart = name.capitalize(), list(settings)
    stem = ", ".join(filter(None, [group.name.stem, _setting(group, *apart)]))
    return Name(stem, remarks=group.method.remarks), {column: measured(group, "silhouette")}


SECTION = Section("Sensitivity", 55, {"sensitivity": sensitivity_table}, paper=True)
