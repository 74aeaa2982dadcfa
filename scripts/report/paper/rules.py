"""The rules that turn measurements into verdicts, and into the cause of each."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from xshapebench.scripts.report.paper.budget import AUDIO_SEEDS, SEEDS, shortfall
from xshapebench.scripts.report.paper.findings import (
    BUDGET,
    CONTRADICTED,
    DEPENDS,
    DIFFERS,
    EXCEEDED,
    MISPRINT,
    MISSED,
    NOISE,
    NOT_RUN,
    OUR_SCALE,
    REPRODUCED,
    STRONGER,
    UNDECIDED,
    UNKNOWN,
    UNTESTED,
    Finding,
)
from xshapebench.scripts.report.render.words import in_words, why_in_words
from xshapebench.scripts.report.results.published import published
from xshapebench.scripts.report.results.runs import Group, NotRun, difference
from xshapebench.tasks.stats import Estimate

__all__ = [
    "RULES",
    "Step",
    "balanced",
    "beats",
    "descending",
    "entries",
    "listed",
    "mixes",
    "score",
    "scores",
    "separates",
    "settled",
    "without_clip",
]

_TOLERANCE = 0.02
_SEPARATE, _MIXED = 0.9, 0.5
_NO_STRUCTURE = 0.25  # the silhouette up to which, by convention, there are no clusters
_BEHIND, _LEVEL, _AHEAD = "Behind", "Within noise of", "Ahead of"

RULES = {
    "score": (
        f"Not reproduced if ours is more than {_TOLERANCE} below the paper's figure. Exceeded if "
        f"it is more than {_TOLERANCE} above, and its whole 95% interval is above. Otherwise "
        "reproduced."
    ),
    "scores": "Differs if the score rule finds any baseline lower or higher than in the paper.",
    "order": (
        "Reproduced if the 95% interval of every claimed difference lies above zero, over test "
        "items and over seeds. One that is reversed means not reproduced; failing that, one within "
        "noise means undecided, and a missing rival not testable here. Under this rule and the two "
        f"before it, what is trained needs {SEEDS} seeds, or {AUDIO_SEEDS} for audio."
    ),
    "separates": f"At least {_SEPARATE:.0%} of the codes have a nearest neighbour of their class.",
    "mixes": (
        f"The silhouette is at most {_NO_STRUCTURE}, and under {_MIXED:.0%} of the codes have a "
        "nearest neighbour of their class. If only one is so, it depends on the measure."
    ),
    "trend": "Spearman's rank correlation is at least 0.8 in every series.",
    "balance": f"The silhouettes by shape and by quarter differ by at most {_NO_STRUCTURE}.",
    "exact": "The largest error is below 1e-9, or the counts are equal. Needs no stored run.",
    "close": "As exact, but to 1e-4, since a polygon stands for the disc or a series is cut short.",
    "recovery": "Every x, y and radius comes back to within a micrometre.",
    "none": "The paper gives no figure that could be tested, or its set-up could not be had.",
}

Step = tuple[str, Group, str]
"""A label, a group and a metric."""


def settled(measurement: str, condition: object) -> Finding:
    """For a test with no interval, whose failure could as well be a fault of our code."""
    return Finding(measurement) if condition else Finding(measurement, MISSED, UNKNOWN)


def score(group: Group, metric: str, paper: float, departure: str = "") -> Finding:
    """The score rule. `departure`, here and below, says how our set-up is not the paper's."""
    ours = group.estimate(metric)
    found, verdict = Finding(f"{ours}.", brief=f"{ours.value:.3f}"), _against(ours, paper)
    if lack := shortfall(group, trails=verdict == MISSED):
        return replace(found, verdict=UNDECIDED, cause=BUDGET, evidence=lack)
    if verdict == REPRODUCED:
        return found
    if ours.low <= paper <= ours.high:
        cause = NOISE, "our interval holds the paper's figure"
    elif departure:
        cause = OUR_SCALE, departure
    else:
        side = "higher" if ours.value > paper else "lower"
        cause = UNKNOWN, f"ours is {abs(ours.value - paper):.3f} {side}"
    return replace(found, verdict=verdict, cause=cause[0], evidence=cause[1])


def scores(
    groups: Sequence[Group], metric: str, paper: Mapping[str, float], departure: str = ""
) -> Finding:
    """The score rule for baselines, which are not meant to be higher any more than lower."""
    ran = [group for group in groups if group.finished] or groups[:1]
    words = {MISSED: "Lower", EXCEEDED: "Higher", REPRODUCED: "Level", UNDECIDED: "Not settled"}
    found: dict[str, list[str]] = {verdict: [] for verdict in words}
    for group in ran:
        ours, theirs = group.estimate(metric), paper[group.encoder]
        digits = published(group.task)["digits"]
        text = f"{in_words(group.name)} {ours.value:.3f} (paper {theirs:.{digits}f})"
        side = _against(ours, theirs)
        found[UNDECIDED if shortfall(group, trails=side != EXCEEDED) else side].append(text)
    sentences = [f"{words[side]}: {', '.join(items)}." for side, items in found.items() if items]
    if missing := [group for group in groups if group not in ran]:
        sentences.append(f"Not run: {listed(missing)}.")
    text = " ".join(sentences)
    if not found[MISSED] and not found[EXCEEDED]:
        if found[UNDECIDED]:
            return Finding(text, UNDECIDED, BUDGET, "some lack seeds, or were stopped at a limit")
        return Finding(text, UNTESTED, NOT_RUN, listed(missing)) if missing else Finding(text)
    if departure:
        return Finding(text, DIFFERS, OUR_SCALE, departure)
    if found[MISSED]:
        return Finding(text, DIFFERS, UNKNOWN, "on the same data, some of ours are lower")
    return Finding(text, DIFFERS, STRONGER, "on the same data, all that differ are higher")


def beats(
    leader: Group,
    rivals: Sequence[Group],
    metric: str,
    paper: Mapping[str, float] | None = None,
    departure: str = "",
) -> Finding:
    """The order rule, for one method against several. `paper` has figures on our scale, if any."""
    style = leader.metric(metric).style
    ours = leader.estimate(metric, style)
    sides: dict[str, list[Group]] = {_BEHIND: [], _LEVEL: [], _AHEAD: []}
    missing: dict[str, list[Group]] = {}
    unsettled: list[Group] = []
    lacks: dict[str, str] = {}
    for rival in rivals:
        try:
            side = _side(difference(leader, rival, metric))
        except NotRun as why:
            missing.setdefault(why_in_words(why), []).append(rival)
            continue
        pair = (leader, side != _AHEAD), (rival, side != _BEHIND)
        short = {in_words(g.name): lack for g, trails in pair if (lack := shortfall(g, trails))}
        lacks |= short
        (unsettled if short else sides[side]).append(rival)

    def figures(groups: list[Group]) -> str:
        return ", ".join(f"{in_words(g.name)} {g.estimate(metric).value:z{style}}" for g in groups)

    def stronger(rival: Group) -> bool:
        theirs = (paper or {}).get(rival.encoder)
        return (
            theirs is not None
            and _against(rival.estimate(metric), theirs) == EXCEEDED
            and ours.low > theirs
        )

    sentences = [f"{leader.metric(metric).label} of {in_words(leader.name)}: {ours}."]
    sentences += [f"{side} {figures(groups)}." for side, groups in sides.items() if groups]
    if unsettled:
        sentences.append(f"Not settled against {figures(unsettled)}.")
    if absent := [group for groups in missing.values() for group in groups]:
        sentences.append(f"Not compared: {listed(absent)}.")
    tie = ", a tie" if sides[_LEVEL] and not sides[_BEHIND] else ""
    found = Finding(" ".join(sentences), brief=f"{ours.value:z{style}}{tie}")
    # The cause is that of the rival which is hardest to explain.
    if behind := [rival for rival in sides[_BEHIND] if not stronger(rival)]:
        cause = (OUR_SCALE, departure) if departure else (CONTRADICTED, f"behind {listed(behind)}")
        outcome = MISSED, *cause
    elif sides[_BEHIND]:
        figured = (f"{(paper or {})[g.encoder]:g} for {_as_ours(g)}" for g in sides[_BEHIND])
        outcome = MISSED, STRONGER, f"the paper has {'; '.join(figured)}"
    elif lacks:
        outcome = UNDECIDED, BUDGET, _by_lack(lacks)
    elif sides[_LEVEL]:
        outcome = UNDECIDED, NOISE, f"level with {listed(sides[_LEVEL])}"
    elif missing:
        outcome = UNTESTED, NOT_RUN, _absences(missing)
    else:
        return found
    return replace(found, verdict=outcome[0], cause=outcome[1], evidence=outcome[2])


def without_clip(groups: Sequence[Group]) -> tuple[list[Group], str]:
    """The groups to judge a claim on, and a remark if CLIP is left out for want of a run."""
    others = [group for group in groups if group.finished or group.encoder != "clip"]
    if len(others) == len(groups) or not any(group.finished for group in others):
        return list(groups), ""
    return others, " (Judged without CLIP, which was not run.)"


def descending(title: str, steps: Sequence[Step], style: str = ".3f") -> Finding:
    """The order rule, for a chain that should fall at every step."""
    values = [f"{group.estimate(name).value:z{style}} {label}" for label, group, name in steps]
    text = f"{title}: {', '.join(values)}."
    faults: dict[str, list[str]] = {_BEHIND: [], _LEVEL: [], _AHEAD: []}
    for (before, a, metric), (after, b, other) in pairwise(steps):
        fall = replace(difference(a, b, metric, other), style=style)
        faults[_side(fall)].append(f"the value {before} less that {after} is {fall}")
    for side, cause in ((_BEHIND, CONTRADICTED), (_LEVEL, NOISE)):
        if faults[side]:
            held = len(faults[_AHEAD])
            verb = "holds" if held == 1 else "hold"
            rest = f". Of {len(steps) - 1} steps, {held} {verb}" if held else ""
            return Finding(text, MISSED, cause, "; ".join(faults[side]) + rest)
    return Finding(text)


def separates(groups: Mapping[str, Group]) -> Finding:
    """Every one of the named groups keeps its classes apart."""
    text = " ".join(f"{name}: {_clustering(group)}" for name, group in groups.items())
    accuracies = {name: group.estimate("nn_accuracy") for name, group in groups.items()}
    low = {name: found for name, found in accuracies.items() if found.value < _SEPARATE}
    if not low:
        return Finding(text)
    sure = any(found.high < _SEPARATE for found in low.values())
    evidence = f"under {_SEPARATE:.0%} for {', '.join(low)}"
    return Finding(text, MISSED, CONTRADICTED if sure else NOISE, evidence)


def mixes(group: Group) -> Finding:
    """The group's classes cannot be told apart, as wholes or by a code's neighbours."""
    text = f"{in_words(group.name)}: {_clustering(group)}"
    whole = group.estimate("silhouette").value <= _NO_STRUCTURE
    local = group.estimate("nn_accuracy").value < _MIXED
    if whole and local:
        return Finding(text)
    if not whole and not local:
        return Finding(text, MISSED, CONTRADICTED, "both measures find the classes apart")
    says, denies = ("silhouette", "neighbours") if whole else ("neighbours", "silhouette")
    evidence = f"the paper judges a picture. It is mixed by {says}, and not by {denies}"
    return Finding(text, DEPENDS, UNKNOWN, evidence, on="the measure")


def balanced(group: Group) -> Finding:
    """A joint code clusters about as much by shape as by place."""
    shape, place = (group.estimate(f"silhouette_{by}") for by in ("geometry", "pose"))
    text = f"Silhouette by shape {shape}, by quarter {place}."
    gap = difference(group, group, "silhouette_geometry", "silhouette_pose")
    if abs(gap.value) <= _NO_STRUCTURE:
        return Finding(text)
    sure = gap.low > _NO_STRUCTURE or gap.high < -_NO_STRUCTURE
    return Finding(text, MISSED, CONTRADICTED if sure else NOISE, f"they differ by {gap}")


def entries(paper: Mapping[int, int], ours: Sequence[int]) -> Finding:
    """A table of counts, against the formula behind it."""
    text = f"They need {', '.join(map(str, ours))}."
    wrong = [key for key, own in zip(paper, ours, strict=True) if paper[key] != own]
    if len(wrong) == 1 < len(paper) - 1:
        return Finding(text, MISSED, MISPRINT, f"only the entry for {wrong[0]} departs")
    return settled(text, not wrong)


def listed(groups: Sequence[Group]) -> str:
    """The groups' names, as in a sentence."""
    *first, last = (in_words(group.name) for group in groups)
    return f"{', '.join(first)} and {last}" if first else last


def _as_ours(group: Group) -> str:
    """A baseline's name, and how ours differs from its source."""
    name, remarks = in_words(group.name), group.method.remarks
    return f"{name} [ours: {'; '.join(remarks)}]" if remarks else name


def _against(ours: Estimate, paper: float) -> str:
    gap = round(ours.value - paper, 9)
    if gap > _TOLERANCE and ours.low > paper:
        return EXCEEDED
    return REPRODUCED if gap >= -_TOLERANCE else MISSED


def _side(gap: Estimate) -> str:
    if gap.interval is None:
        raise NotRun("one seed with no interval cannot tell a difference from noise")
    return _LEVEL if not gap.beyond_noise else _AHEAD if gap.value > 0 else _BEHIND


def _by_lack(lacks: Mapping[str, str]) -> str:
    named = {lack: [name for name in lacks if lacks[name] == lack] for lack in lacks.values()}
    return "; ".join(f"{', '.join(names)}: {lack}" for lack, names in named.items())


def _absences(missing: Mapping[str, list[Group]]) -> str:
    """One reason in full, since they tend to be alike and long. The tables give them all."""
    (why, groups), *others = missing.items()
    rest = [group for _, groups in others for group in groups]
    return f"{listed(groups)} ({why})" + (f"; also {listed(rest)}" if rest else "")


def _clustering(group: Group) -> str:
    neighbour, silhouette = group.estimate("nn_accuracy"), group.estimate("silhouette")
    return f"nearest-neighbour accuracy {neighbour}, silhouette {silhouette}."
