"""The ledger: each claim under the released convention, and across the choices that are ours."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from xshapebench.scripts.report.paper import findings
from xshapebench.scripts.report.paper.choices import Choice, Reading
from xshapebench.scripts.report.paper.findings import (
    BUDGET,
    DEPENDS,
    UNDECIDED,
    UNTESTED,
    Finding,
    Test,
)
from xshapebench.scripts.report.paper.rules import RULES
from xshapebench.scripts.report.render.table import Cell, Part, Table
from xshapebench.scripts.report.render.words import why_in_words
from xshapebench.scripts.report.results.runs import NotRun

__all__ = ["Claim", "Ledger", "judge", "ledger_table", "varied"]

_COLUMNS = ["The paper's claim", "Our measurement", "Rule", "Verdict", "Cause"]
_NOTES = [
    "Verdicts are for the released convention: the behaviour of the author's package, which "
    "departs from the paper's equations. Where the equations give another verdict, it stands in "
    "brackets. Magnitude codes are the same under both. Invertibility and mathematics are tested "
    "on the equations, which they are about.",
    "Exceeded: XShapeEnc scores above the paper's figure. Differs: baselines do not score as in "
    "the paper, which is no success of the paper's even where ours are higher. Depends on: the "
    "claim holds in only a part of the range of something that the paper leaves open. "
    "Undecided: our runs allow both outcomes.",
]
_NOT_RUN, _UNSETTLED = "not run", "not settled"
_QUESTION_COLUMNS = ["Our question", *_COLUMNS[1:3], "Answer", "Cause"]
_ANSWERS = {findings.REPRODUCED: "yes", findings.MISSED: "no"}


class Claim(NamedTuple):
    """A statement of the paper, the name of its rule, and the test that applies that rule.

    Attributes
    ----------
    beside
        Other tests by name, such as under the equations. They show where their verdict differs.
    ranges
        For each choice of ours that the claim rests on, the test at each other setting.
    ours
        It is a question of ours. Such rows come last, and are not counted among the claims.
    """

    text: str
    rule: str
    test: Test
    beside: Mapping[str, Test] = {}
    ranges: Sequence[tuple[Choice, Mapping[str, Test]]] = ()
    ours: bool = False


def varied(
    text: str,
    rule: str,
    test: Callable[[Reading], Finding],
    *choices: Choice,
    conventions: bool = True,
) -> Claim:
    """A claim whose test can be run under both conventions, and across `choices`, one at a time."""
    beside = {"equations": partial(test, Reading(released=False))} if conventions else {}
    ranges = [
        (choice, {name: partial(test, Reading(True, at)) for name, at in choice.range.items()})
        for choice in choices
    ]
    return Claim(text, rule, partial(test, Reading()), beside, ranges)


def judge(claim: Claim) -> Finding:
    """The claim's row: its own test, then what the other settings and readings add to that."""
    first = _attempt(claim.test)
    found = first if first.verdict == UNTESTED else _across(claim, first)
    asides = []
    for name, test in claim.beside.items():
        other = _attempt(test)
        if other.worded not in (first.worded, UNTESTED) and other.cause != BUDGET:
            asides.append(f"{name}: {other.worded}")
            theirs = f"{other.brief}." if other.brief else other.measurement
            text = f"{found.measurement} {name.capitalize()}: {theirs}"
            found = replace(found, measurement=text.strip())
    return replace(found, aside="; ".join(asides))


@dataclass
class Ledger(Table):
    """The table of claims, and for each of its parts the claim and the finding of each row."""

    judged: list[list[tuple[Claim, Finding]]] = field(default_factory=list)


def ledger_table(sections: Mapping[str, Sequence[Claim]], quick: bool) -> Ledger:
    """Judge every claim."""
    asked = {title: any(claim.ours for claim in claims) for title, claims in sections.items()}
    titles = sorted(sections, key=asked.__getitem__)
    judged = [[(claim, judge(claim)) for claim in sections[title]] for title in titles]
    parts = [
        Part(
            title,
            _QUESTION_COLUMNS if asked[title] else _COLUMNS,
            [_row(claim, found, quick) for claim, found in rows],
        )
        for title, rows in zip(titles, judged, strict=True)
    ]
    tally = Counter(found.verdict for rows in judged for claim, found in rows if not claim.ours)
    words = {findings.DIFFERS: "differing", DEPENDS: "depending on a choice"}
    counts = ", ".join(f"{tally[v]} {words.get(v, v)}" for v in findings.VERDICTS)
    notes = [f"Cause, {name}: {meaning}" for name, meaning in findings.CAUSES.items()]
    notes += [f"Rule, {name}: {rule}" for name, rule in RULES.items()]
    caption = f"The paper's claims: {counts}."
    return Ledger(caption, parts, [*_NOTES, *notes], prose=True, judged=judged)


def _row(claim: Claim, found: Finding, quick: bool) -> list[Cell]:
    remarks = "; ".join(filter(None, [found.aside, "quick profile" if quick else ""]))
    word, cause = found.worded, ": ".join(filter(None, [found.cause, found.evidence]))
    if claim.ours and word in _ANSWERS:
        word, cause = _ANSWERS[word], ""
    verdict = f"{word} ({remarks})" if remarks else word
    return [claim.text, found.measurement, claim.rule, verdict, cause]


def _attempt(test: Test) -> Finding:
    try:
        return test()
    except NotRun as why:
        return Finding("", UNTESTED, findings.NOT_RUN, why_in_words(why))


def _outcome(found: Finding) -> str:
    if found.cause == BUDGET:
        return _UNSETTLED
    if found.verdict in (DEPENDS, UNDECIDED):
        return found.worded
    return _NOT_RUN if found.verdict == UNTESTED else "holds" if found.holds else "fails"


def _across(claim: Claim, first: Finding) -> Finding:
    """`first`, unless the outcome changes with a choice, or that choice has yet to be varied."""
    sentences, decisive, level, open_ended = [first.measurement], [], [], []
    for choice, tests in claim.ranges:
        outcomes: dict[str, list[str]] = {}
        for name, test in tests.items():
            found = _attempt(test)
            shown = f"{name} ({found.brief})" if found.brief else name
            outcomes.setdefault(_outcome(found), []).append(shown)
        seen = {_outcome(first), *outcomes} - {_NOT_RUN, _UNSETTLED}
        if seen == {"fails", UNDECIDED}:
            level.append(choice.name)
        elif len(seen) > 1:
            decisive.append(choice)
        elif _UNSETTLED in outcomes or (choice.required and _NOT_RUN in outcomes):
            open_ended.append(choice.name)
        listed = "; ".join(f"{word} at {', '.join(at)}" for word, at in outcomes.items())
        sentences.append(f"Varying {choice.name}: {listed}.")
    found = replace(first, measurement=" ".join(sentences))
    own = f"At the main setting: {first.worded}"
    if first.verdict in (findings.MISSED, UNDECIDED):
        own += f" ({first.cause})"
    if decisive:
        names = " and ".join(choice.name for choice in decisive)
        why = f"{'; '.join(choice.why for choice in decisive)}. {own}"
        return replace(found, verdict=DEPENDS, on=names, cause=findings.UNKNOWN, evidence=why)
    if level:
        why = f"it holds at no setting of {' and '.join(level)}, but is level at some. {own}"
        return replace(found, verdict=UNDECIDED, cause=findings.NOISE, evidence=why)
    if open_ended and first.cause != BUDGET:
        why = f"the runs that vary {' and '.join(open_ended)} are not complete. {own}"
        return replace(found, verdict=UNDECIDED, on="", cause=BUDGET, evidence=why)
    return found
