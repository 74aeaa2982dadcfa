"""What the page opens on, worked out from the runs: the findings, and which encoder to use."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from xshapebench.scripts.engine.cards import catalogue
from xshapebench.scripts.report.paper import findings
from xshapebench.scripts.report.paper.findings import Finding
from xshapebench.scripts.report.paper.ledger import Claim, Ledger
from xshapebench.scripts.report.ranking import python_line
from xshapebench.scripts.report.render.table import Table
from xshapebench.scripts.report.render.words import in_words
from xshapebench.scripts.report.results.boards import TASKS, Board, boards, domains, main_suite
from xshapebench.scripts.report.results.names import card_of, cards
from xshapebench.scripts.report.results.runs import Group, Runs
from xshapebench.scripts.report.results.standings import Entry, beaten, entry_of, ranking_sets
from xshapebench.scripts.report.sections._suite import by_graph, trials
from xshapebench.scripts.report.sections.leaderboard.cells import metric_label, sets_in_words
from xshapeenc.util.moved import moved_from

__all__ = ["OUTCOMES", "Overview", "Pick", "overview", "standing"]

__getattr__ = moved_from(__name__)

_INCONCLUSIVE = f"{findings.MISSED} but inconclusive"
OUTCOMES = (*findings.VERDICTS[:-2], _INCONCLUSIVE, *findings.VERDICTS[-2:])
"""The ledger's verdicts, with the misses that are no evidence against the paper set apart."""

_GOOD = 0.95  # the share of the leader's score that the fastest good encoder must reach
_NAMED_TIES = 4
_PURPOSES = {"classification": "To classify", "retrieval": "To search"}

_Judged = Mapping[str, Sequence[tuple[Claim, Finding]]]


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
    overtaken
        The paper's claims that fail because a baseline does better here than in the paper.
    """

    findings: list[str]
    contradicted: list[str]
    tallies: dict[str, Counter[str]]
    picks: list[Pick]
    whole: bool
    overtaken: Sequence[str] = ()


class _Field(NamedTuple):
    """A ranking of two or more, the words for its sets, and whether that is one set of a user's."""

    board: Board
    where: str
    own: bool = False

    def result(self, entry: Entry) -> str:
        return f"{metric_label(self.board.task)} {self.board.mean(entry)} on {self.where}."


def overview(runs: Runs, ledger: Table | None) -> Overview:
    """Say what `runs` and their `ledger` show, however few they are."""
    fields = [_fields(runs, task) for task in TASKS]
    first = [found[0] for found in fields if found]
    judged = {}
    if isinstance(ledger, Ledger):
        judged = {part.title: rows for part, rows in zip(ledger.parts, ledger.judged, strict=True)}
    judged = {title: rows for title, rows in judged.items() if not any(c.ours for c, _ in rows)}
    missed = [row for rows in judged.values() for row in rows if row[1].verdict == findings.MISSED]
    needed = set(ranking_sets(cards().suite))
    return Overview(
        [*(text for field in first for text in _on_encoders(field, runs)), *_on_claims(judged)],
        [claim.text for claim, found in missed if found.cause == findings.CONTRADICTED],
        {title: Counter(_outcome(found) for _, found in rows) for title, rows in judged.items()},
        _picks([field for found in fields for field in found], runs),
        any(f.board.task == TASKS[0] and needed <= set(f.board.sets) for f in first),
        [claim.text for claim, found in missed if found.cause == findings.STRONGER],
    )


def standing(board: Board, entry: Entry) -> str:
    """Two sentences on a whole entry: its place, and how it fares against the first or second."""
    rows = board.rows
    place = f"is number {rows.index(entry) + 1} of {len(rows)}" if entry in rows else "is unranked"
    text = f"{_name(entry)} {place} in {board.task}, with {board.mean(entry).value:.3f}."
    other = next((row for row in rows if row is not entry), None)
    return f"{text} {_duel(board, entry, other)}" if other else text


def _duel(board: Board, entry: Entry, other: Entry) -> str:
    lead, wins, ties, losses = board.against(entry, other)
    noise = "beyond noise" if lead.beyond_noise else "not shown to be beyond noise"
    text = f"Its gap to {_name(other)} is {'+' if lead.value > 0 else ''}{lead}, {noise}"
    if len(board.sets) > 1:
        text += f"; of the sets it wins {wins}, ties {ties} and loses {losses}"
    return f"{text}."


def _on_encoders(field: _Field, runs: Runs) -> Iterator[str]:
    """The leader and the paper's method; then each other encoder of ours, with where it trails."""
    board, rows = field.board, field.board.rows
    own = ", this project's own," if _role(rows[0]) == "ours" else ""
    rival = next((row for row in rows[1:] if _role(row) != "ours"), rows[1])
    papers = (
        f" The paper's {_name(entry)} is number {place}, with {board.mean(entry).value:.3f}."
        for place, entry in enumerate(rows[1:], 2)
        if _role(entry) == "method"
    )
    yield (
        f"{_name(rows[0])}{own} comes first of {len(rows)} in {board.task}. "
        f"{field.result(rows[0])} {_duel(board, rows[0], rival)}"
        f"{_trails(board, rows[0], runs) if own else ''}{''.join(papers)}"
    )
    rival = rival if own else rows[0]
    for place, entry in enumerate(rows[1:], 2):
        if _role(entry) == "ours" and entry is not rival:
            text = f"Our {_name(entry)} is number {place} in {board.task}."
            yield f"{text} {_duel(board, entry, rival)}{_trails(board, entry, runs)}"


def _trails(board: Board, entry: Entry, runs: Runs) -> str:
    """A sentence on the domains in which another's encoder is ahead of `entry`, if any."""
    ahead = [
        f"{_name(best)} ({domain})"
        for domain, there in domains(board, main_suite(runs)).items()
        if (best := _best_beside(there, entry)) is not entry
    ]
    return f" By domain, {_name(entry)} trails {', '.join(ahead)}." if ahead else ""


def _best_beside(board: Board, entry: Entry) -> Entry:
    """The best of `entry` and the rows that are not this project's."""
    return next(row for row in board.rows if row is entry or _role(row) != "ours")


def _outcome(found: Finding) -> str:
    excused = found.cause == findings.OUR_SCALE
    return _INCONCLUSIVE if found.verdict == findings.MISSED and excused else found.verdict


def _on_claims(judged: _Judged) -> Iterator[str]:
    """Which parts of the paper hold, whether its scores are reached, and what stays open."""
    held, unsure = [], []
    for title, rows in judged.items():
        subject = title[:1].lower() + title[1:]
        tested = [found for _, found in rows if found.verdict != findings.UNTESTED]
        if tested and all(found.holds or found.cause == findings.MISPRINT for found in tested):
            slips = " (but for misprints)" if not all(found.holds for found in tested) else ""
            held.append(subject + slips)
        if any(_outcome(found) == _INCONCLUSIVE for found in tested):
            unsure.append(subject)
        scores = [found for claim, found in rows if claim.rule == "score" and found in tested]
        if scores:
            yield f"In {subject}, XShapeEnc {_reaches(scores)}."
    if held:
        yield f"Every claim that could be tested holds in: {'; '.join(held)}."
    if unsure:
        yield (
            f"Some claims fail in {' and in '.join(unsure)}. That is no evidence against the "
            "paper, since our data or training there are not its own."
        )


def _reaches(scores: Sequence[Finding]) -> str:
    rest = [found for found in scores if not found.holds]
    if not rest:
        return "reaches the paper's scores"
    if all(found.verdict == findings.DEPENDS for found in rest):
        choices = " and ".join(dict.fromkeys(found.on for found in rest))
        return f"reaches the paper's scores or not, depending on {choices}, which it leaves open"
    if short := sum(found.verdict == findings.MISSED for found in rest):
        return f"falls short of {short} of the paper's {len(scores)} scores"
    return "may or may not reach the paper's scores: these runs do not settle it"


def _fields(runs: Runs, task: str) -> list[_Field]:
    """The suite, and each set of a user's. In want of both, the set with the most encoders."""
    known = cards()
    fields = [_Field(board, sets_in_words(board)) for board in boards(runs, task)[:1]]
    suites = known.suite, *catalogue(taken=known.taken).suites.values()
    members = {name for suite in suites for m in suite.sets for name in (m.dataset, *m.versions)}
    shipped: list[_Field] = []
    finished = [g for g in runs.select(task) if g.finished and not by_graph(g.variant)]
    for title, groups in trials(finished).items():
        name, where = groups[0].dataset, in_words(title)
        own = name not in members and not groups[0].finished[0].generated
        if name in members and fields and len(fields[0].board.rows) > 1:
            continue
        if any(name in known.tuned(group.encoder) for group in groups):
            where += ", which served in tuning"
        board = Board(task, (name,), [entry_of([group]) for group in groups])
        (fields if own else shipped).append(_Field(board, where, own))
    largest = sorted(shipped, key=lambda field: -len(field.board.rows))[:1]
    usable = ([f for f in found if len(f.board.rows) > 1] for found in (fields, largest))
    return next(filter(None, usable), [])


def _ties(board: Board) -> str:
    first, *rest = board.rows
    tied = [_name(row) for row in rest if not board.against(row, first).lead.beyond_noise]
    if not tied:
        return "Its lead is beyond noise."
    more = f"; and {len(tied) - _NAMED_TIES} more" if len(tied) > _NAMED_TIES else ""
    return f"These runs cannot tell it from {'; '.join(tied[:_NAMED_TIES])}{more}."


def _reasons(field: _Field, runs: Runs) -> Iterator[tuple[Entry, str, str]]:
    """Entries to recommend, each with a purpose and its evidence."""
    board, leader = field.board, field.board.rows[0]
    purpose = _PURPOSES[board.task] + (f" your set ({board.sets[0]})" if field.own else "")
    yield leader, purpose, f"{field.result(leader)} {_ties(board)}"
    least = _GOOD * board.mean(leader).value
    good = [e for e in board.rows if board.milliseconds(e) and board.mean(e).value >= least]
    if good:
        fastest = min(good, key=lambda entry: board.milliseconds(entry) or math.inf)
        among = f"the fastest of the {len(good)}" if len(good) > 1 else "the only timed encoder"
        evidence = (
            f"{float(f'{board.milliseconds(fastest):.2g}'):g} ms a shape: {among} with at least "
            f"{_GOOD:.0%} of the best score."
        )
        if fastest is not leader:
            evidence += f" {field.result(fastest)}"
        yield fastest, f"{purpose} quickly", evidence
    for domain, there in domains(board, main_suite(runs)).items():
        if (best := there.rows[0]) is not leader:
            noise = "beyond" if beaten([leader, best], there.sets)[0, 1] else "within"
            ours, theirs = (f"{there.mean(entry).value:.3f}" for entry in (best, leader))
            evidence = f"{ours} there, against {theirs} for {_name(leader)}: {noise} noise."
            yield best, f"{purpose} ({domain})", evidence


def _picks(fields: Sequence[_Field], runs: Runs) -> list[Pick]:
    picks: dict[str, Pick] = {}
    for field in fields:
        for entry, purpose, evidence in _reasons(field, runs):
            pick = picks.setdefault(entry.group.name, _pick(entry.group))
            pick.reasons.setdefault(purpose, evidence)
    return list(picks.values())


def _pick(group: Group) -> Pick:
    record, changed = group.finished[0], "; ".join(group.method.remarks)
    card = card_of(group.encoder)
    remarks = {
        f"It differs from its source: {changed}.": bool(changed),
        "It is this project's own encoder, and not in the paper.": card.role == "ours",
        card.tuning: bool(card.tuning),
        "It must be fitted first, and was fitted on the scored shapes.": "fit" in record.notes,
    }
    python = python_line(record, "\n") if group.setting("_target_") else ""
    cautions = [record.notes[key] for key in ("blank", "untrained") if key in record.notes]
    said = [text for text, applies in remarks.items() if applies]
    return Pick(in_words(group.name), {}, said + cautions, python)


def _name(entry: Entry) -> str:
    return in_words(entry.group.name)


def _role(entry: Entry) -> str:
    return card_of(entry.group.encoder).role
