"""The ledger: each claim under the released convention, and across the choices that are ours."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from xshapebench.scripts.report.paper import findings
from xshapebench.scripts.report.paper.choices import Choice, Reading
from xshapebench.scripts.report.paper.findings import DEPENDS, UNTESTED, Finding, Test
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
    "claim holds in only a part of the range of something that the paper leaves open.",
]


class Claim(NamedTuple):
    """A statement of the paper, the name of its rule, and the test that applies that rule.

    Attributes
    ----------
    beside
        Other tests by name, such as under the equations. They show where their verdict differs.
    ranges
        For each choice of ours that the claim rests on, the test at each other setting.
    """

    text: str
    rule: str
    test: Test
    beside: Mapping[str, Test] = {}
    ranges: Sequence[tuple[Choice, Mapping[str, Test]]] = ()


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
        if other.worded not in (first.worded, UNTESTED):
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
    judged = [[(claim, judge(claim)) for claim in claims] for claims in sections.values()]
    parts = [
        Part(title, _COLUMNS, [_row(claim, found, quick) for claim, found in rows])
        for title, rows in zip(sections, judged, strict=True)
    ]
    tally = Counter(found.verdict for rows in judged for _, found in rows)
    words = {findings.DIFFERS: "differing", DEPENDS: "depending on a choice"}
    counts = ", ".join(f"{tally[v]} {words.get(v, v)}" for v in findings.VERDICTS)
    notes = [f"Cause, {name}: {meaning}" for name, meaning in findings.CAUSES.items()]
    notes += [f"Rule, {name}: {rule}" for name, rule in RULES.items()]
    caption = f"The paper's claims: {counts}."
    return Ledger(caption, parts, [*_NOTES, *notes], prose=True, judged=judged)


def _row(claim: Claim, found: Finding, quick: bool) -> list[Cell]:
    remarks = "; ".join(filter(None, [found.aside, "quick profile" if quick else ""]))
    verdict = f"{found.worded} ({remarks})" if remarks else found.worded
    cause = ": ".join(filter(None, [found.cause, found.evidence]))
    return [claim.text, found.measurement, claim.rule, verdict, cause]


def _attempt(test: Test) -> Finding:
    try:
        return test()
    except NotRun as why:
        return Finding("", UNTESTED, findings.NOT_RUN, why_in_words(why))


def _outcome(found: Finding) -> str:
    if found.verdict == DEPENDS:
        return found.worded
    return "not run" if found.verdict == UNTESTED else "holds" if found.holds else "fails"


def _across(claim: Claim, first: Finding) -> Finding:
    """`first`, unless the claim holds at some settings of a choice and fails at others."""
    sentences, decisive = [first.measurement], []
    for choice, tests in claim.ranges:
        outcomes: dict[str, list[str]] = {}
        for name, test in tests.items():
            found = _attempt(test)
            remark = found.brief or (findings.NOISE if found.cause == findings.NOISE else "")
            shown = f"{name} ({remark})" if remark else name
            outcomes.setdefault(_outcome(found), []).append(shown)
        if outcomes.keys() - {_outcome(first), "not run"}:
            decisive.append(choice)
        listed = "; ".join(f"{word} at {', '.join(at)}" for word, at in outcomes.items())
        sentences.append(f"Varying {choice.name}: {listed}.")
    found = replace(first, measurement=" ".join(sentences))
    if not decisive:
        return found
    own = f"It {_outcome(first)}" + (
        f" ({first.cause})" if first.verdict == findings.MISSED else ""
    )
    return replace(
        found,
        verdict=DEPENDS,
        on=" and ".join(choice.name for choice in decisive),
        cause=findings.UNKNOWN,
        evidence=f"{'; '.join(choice.why for choice in decisive)}. {own} at the main setting",
    )
