"""What the page opens on, worked out from the runs: the findings, and which encoder to use."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from xshapebench.scripts.report.paper import findings
from xshapebench.scripts.report.paper.findings import Finding
from xshapebench.scripts.report.paper.ledger import Ledger
from xshapebench.scripts.report.ranking import python_line
from xshapebench.scripts.report.render.table import Table
from xshapebench.scripts.report.render.words import in_words
from xshapebench.scripts.report.results.names import card_of, cards, task_class
from xshapebench.scripts.report.results.runs import Group, Runs
from xshapebench.scripts.report.results.standings import (
    Entry,
    beaten,
    entries_of,
    entry_of,
    ranked,
    ranking_sets,
)
from xshapebench.scripts.report.sections._suite import trials
from xshapebench.tasks.stats import Estimate
from xshapeenc.util.moved import moved_from

__all__ = ["OUTCOMES", "Overview", "Pick", "overview"]

__getattr__ = moved_from(__name__)

_INCONCLUSIVE = f"{findings.MISSED} but inconclusive"
OUTCOMES = (*findings.VERDICTS[:-2], _INCONCLUSIVE, *findings.VERDICTS[-2:])
"""The ledger's verdicts, with the misses that are no evidence against the paper set apart."""

_GOOD = 0.95  # the share of the leader's score that the fastest good encoder must reach
_NAMED_TIES = 4
_PURPOSES = {"classification": "To classify", "retrieval": "To search"}


class Pick(NamedTuple):
    """An encoder to use: each purpose with its evidence, what to know, and its line of Python."""

    name: str
    reasons: dict[str, str]
    remarks: list[str]
    python: str


class Overview(NamedTuple):
    """The top of the page.

    Attributes
    ----------
    findings, contradicted
        Sentences, and the paper's claims whose opposite was found.
    tallies
        The count of each of `OUTCOMES`, under each heading of the ledger.
    whole
        Whether two encoders can be compared on all of the leaderboard's untuned sets.
    """

    findings: list[str]
    contradicted: list[str]
    tallies: dict[str, Counter[str]]
    picks: list[Pick]
    whole: bool


class _Field(NamedTuple):
    """Encoders that took one test on all of `sets`, the best first."""

    task: str
    where: str
    entries: list[Entry]
    sets: Sequence[str]
    own: bool = False  # whether the set is a user's

    def group(self, entry: Entry) -> Group:
        return entry.groups[self.sets[0]]

    def name(self, entry: Entry) -> str:
        return in_words(self.group(entry).name)

    def score(self, entry: Entry) -> Estimate:
        return entry.mean(self.sets) or Estimate(math.nan)

    def trails(self, entry: Entry) -> bool:
        """Whether the leader beats it beyond noise."""
        return bool(beaten([entry, self.entries[0]], self.sets)[0, 1])

    def result(self, entry: Entry) -> str:
        task = task_class(self.task)
        return f"{task.metric(task.main_metric).label} {self.score(entry)} {self.where}"


def overview(runs: Runs, ledger: Table | None) -> Overview:
    """Say what `runs` and their `ledger` show, however few they are."""
    fields = [field for task in _PURPOSES for field in _fields(runs, task)]
    judged = {}
    if isinstance(ledger, Ledger):
        judged = {part.title: rows for part, rows in zip(ledger.parts, ledger.judged, strict=True)}
    judged = {title: rows for title, rows in judged.items() if not any(c.ours for c, _ in rows)}
    every = [row for rows in judged.values() for row in rows]
    sets = ranking_sets(cards().suite)
    return Overview(
        [*(_on_encoders(fields[0]) if fields else ()), *_on_claims([found for _, found in every])],
        [claim.text for claim, found in every if found.cause == findings.CONTRADICTED],
        {title: Counter(_outcome(found) for _, found in rows) for title, rows in judged.items()},
        _picks(fields),
        any(field.task == "classification" and field.sets == sets for field in fields),
    )


def _outcome(found: Finding) -> str:
    excused = found.cause == findings.OUR_SCALE
    return _INCONCLUSIVE if found.verdict == findings.MISSED and excused else found.verdict


def _on_claims(claims: list[Finding]) -> Iterator[str]:
    tally = Counter(claim.verdict for claim in claims)
    if tested := len(claims) - tally[findings.UNTESTED]:
        words = {
            findings.DIFFERS: "with baselines that score otherwise than in the paper",
            findings.DEPENDS: "depending on a choice that the paper leaves open",
        }
        verdicts = [v for v in findings.VERDICTS if tally[v] and v != findings.UNTESTED]
        counts = ", ".join(
            f"{tally[verdict]} {words.get(verdict, verdict)}" for verdict in verdicts
        )
        yield f"{tested} of the paper's {len(claims)} claims could be tested: {counts}."
    for verdict in (findings.UNTESTED, findings.UNDECIDED, findings.MISSED):
        if causes := Counter(claim.cause for claim in claims if claim.verdict == verdict):
            listed = ", ".join(f"{cause} ({count})" for cause, count in causes.most_common())
            yield f"{verdict.capitalize()}, by cause: {listed}."
    if count := sum(_outcome(claim) == _INCONCLUSIVE for claim in claims):
        yield (
            f"Inconclusive, and so no evidence against the paper: {count} of those misses, where "
            "our data or training are not the paper's."
        )


def _on_encoders(field: _Field) -> Iterator[str]:
    leader, count = field.entries[0], len(field.entries)
    name = field.name(leader)
    if _role(field.group(leader)) == "ours":
        name += ", this project's own,"
    yield f"{name} comes first of {count} in {field.task}. {field.result(leader)}. {_ties(field)}"
    for place, entry in enumerate(field.entries, 1):
        if _role(field.group(entry)) == "method":
            if place > 1:
                noise = "beyond noise" if field.trails(entry) else "not shown to be beyond noise"
                yield (
                    f"The paper's method does best there as {field.name(entry)}, in place {place} "
                    f"with {field.score(entry)}. Its gap to the first is {noise}."
                )
            break


def _fields(runs: Runs, task: str) -> list[_Field]:
    """The suite, and each set of a user's. In want of both, the set with the most encoders."""
    known = cards()
    ranking = ranking_sets(known.suite)
    suite = [entry for entry in entries_of(runs, task) if entry.mean(ranking)]
    kind = "untuned sets" if known.untuned(known.suite) else "sets"
    fields = [_Field(task, f"on average over {len(ranking)} {kind}", suite, ranking)]
    members = {name for member in known.suite.sets for name in (member.dataset, *member.versions)}
    shipped: list[_Field] = []
    for title, groups in trials([group for group in runs.select(task) if group.finished]).items():
        sets = [groups[0].dataset]
        entries = ranked([e for group in groups if (e := entry_of([group])).mean(sets)], sets)
        own = sets[0] not in members and not groups[0].finished[0].generated
        where = f"on {in_words(title)}"
        if any(sets[0] in known.tuned(group.encoder) for group in groups):
            where += ", which served in tuning"
        (fields if own else shipped).append(_Field(task, where, entries, sets, own))
    largest = sorted(shipped, key=lambda field: -len(field.entries))[:1]
    return [f for f in fields if len(f.entries) > 1] or [f for f in largest if len(f.entries) > 1]


def _ties(field: _Field) -> str:
    tied = [field.name(entry) for entry in field.entries[1:] if not field.trails(entry)]
    if not tied:
        return "Its lead is beyond noise."
    more = f"; and {len(tied) - _NAMED_TIES} more" if len(tied) > _NAMED_TIES else ""
    return f"These runs cannot tell it from {'; '.join(tied[:_NAMED_TIES])}{more}."


def _reasons(field: _Field) -> Iterator[tuple[Entry, str, str]]:
    """Entries to recommend, each with a purpose and its evidence."""
    leader = field.entries[0]
    purpose = _PURPOSES[field.task] + (f" your set ({field.sets[0]})" if field.own else "")
    yield leader, purpose, f"{field.result(leader)}. {_ties(field)}"
    # An option may give an encoder what the others are denied, such as the shapes' sizes.
    plain = next((entry for entry in field.entries if not field.group(entry).variant), leader)
    if plain is not leader:
        yield plain, f"{purpose}, with no setting changed", f"{field.result(plain)}."
    least = _GOOD * field.score(leader).value
    good = [e for e in field.entries if e.milliseconds and field.score(e).value >= least]
    if good and field.task == "classification":
        fastest = min(good, key=lambda entry: entry.milliseconds or math.inf)
        among = f"the fastest of the {len(good)}" if len(good) > 1 else "the only timed encoder"
        evidence = (
            f"{fastest.milliseconds:.2g} ms a shape: {among} with at least {_GOOD:.0%} of the "
            "best score."
        )
        if fastest not in (leader, plain):
            evidence += f" {field.result(fastest)}."
        yield fastest, f"{purpose} quickly", evidence


def _picks(fields: Sequence[_Field]) -> list[Pick]:
    picks: dict[str, Pick] = {}
    for field in fields:
        for entry, purpose, evidence in _reasons(field):
            group = field.group(entry)
            pick = picks.setdefault(group.name, _pick(field.name(entry), group))
            pick.reasons.setdefault(purpose, evidence)
    return list(picks.values())


def _pick(name: str, group: Group) -> Pick:
    record, changed = group.finished[0], "; ".join(group.method.remarks)
    remarks = {
        f"It differs from its source: {changed}.": bool(changed),
        "It is this project's own encoder, and not in the paper.": _role(group) == "ours",
        "It must be fitted first, and was fitted on the scored shapes.": "fit" in record.notes,
    }
    python = python_line(record, "\n") if group.setting("_target_") else ""
    cautions = [record.notes[key] for key in ("blank", "untrained") if key in record.notes]
    return Pick(name, {}, [text for text, applies in remarks.items() if applies] + cautions, python)


def _role(group: Group) -> str:
    return card_of(group.encoder).role
