"""Marks on scores: the best of a column, those that cannot be told from it, and the tuned."""

from collections.abc import Sequence
from dataclasses import dataclass

from xshapebench.scripts.report.results.names import card_of, cards, task_class
from xshapebench.scripts.report.results.runs import Group
from xshapebench.tasks.stats import Estimate, gap

__all__ = ["BEST", "TIED", "Leading", "is_tuned", "leading", "standings", "with_tuning"]

BEST, TIED = "best", "tied"

# These describe a run or its bounds, and say nothing of which encoder is better.
_UNRANKED = ("learning_rate", "mixture_sdr", "oracle_sdr", "sdr_wrong_region", "empty_attenuation")


@dataclass(frozen=True)
class Leading(Estimate):
    """A score with its marks.

    Attributes
    ----------
    standing
        `BEST` in its column, `TIED` with the best, or empty.
    tuned
        Whether the encoder was tuned on the set that gave it.
    """

    standing: str = BEST
    tuned: bool = False


def leading(score: Estimate, standing: str) -> Leading:
    """The same score, marked."""
    return Leading(score.value, score.interval, score.style, standing, is_tuned(score))


def with_tuning(score: Estimate, group: Group) -> Estimate:
    """A group's score, marked if the encoder's card says that it was tuned on that set."""
    if group.dataset in cards().tuned(group.encoder):
        return Leading(score.value, score.interval, score.style, "", tuned=True)
    return score


def is_tuned(cell: object) -> bool:
    """Whether a cell has the mark of `with_tuning`."""
    return isinstance(cell, Leading) and cell.tuned


def standings(groups: Sequence[Group], scores: Sequence[object], metric: str) -> dict[int, str]:
    """Which of the `scores`, one for each group of one test, are the best or tied with it.

    Controls do not compete. Nothing is marked with one contender, or where the data differ.
    """
    field = {
        place: score
        for place, (group, score) in enumerate(zip(groups, scores, strict=True))
        if isinstance(score, Estimate) and card_of(group.encoder).role != "control"
    }
    data = {record.data for place in field for record in groups[place].finished}
    if len(field) < 2 or len(data) > 1 or not (sign := _direction(groups[min(field)], metric)):
        return {}
    top = max(field, key=lambda place: sign * field[place].value)
    best, found = groups[top].sample(metric, items=True), {}
    for place, score in field.items():
        beyond = gap(best, groups[place].sample(metric, items=True)).beyond_noise
        alike = f"{score.value:{score.style}}" == f"{field[top].value:{score.style}}"
        if alike and not beyond:
            found[place] = BEST
        elif beyond is False:
            found[place] = TIED
    return found


def _direction(group: Group, metric: str) -> int:
    """1 if higher is better, -1 if lower is, and 0 if that is not known."""
    task = task_class(group.task, *group.records[:1])
    if metric == getattr(task, "main_metric", None):
        return 1 if task.higher_is_better else -1
    ours = task is task_class(group.task) and metric in task.metrics
    return int(ours and task.higher_is_better and metric not in _UNRANKED)
