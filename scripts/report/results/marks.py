"""The best score of a column, and the scores that cannot be told from it."""

from collections.abc import Sequence
from dataclasses import dataclass

from xshapebench.scripts.report.results.names import CONTROLS, task_class
from xshapebench.scripts.report.results.runs import Group
from xshapebench.tasks.stats import Estimate, gap

__all__ = ["BEST", "TIED", "Leading", "leading", "standings"]

BEST, TIED = "best", "tied"

# These describe a run or its bounds, and say nothing of which encoder is better.
_UNRANKED = ("learning_rate", "mixture_sdr", "oracle_sdr", "sdr_wrong_region", "empty_attenuation")


@dataclass(frozen=True)
class Leading(Estimate):
    """A score that is its column's `BEST`, or is `TIED` with that."""

    standing: str = BEST


def leading(score: Estimate, standing: str) -> Leading:
    """The same score, marked."""
    return Leading(score.value, score.interval, score.style, standing)


def standings(groups: Sequence[Group], scores: Sequence[object], metric: str) -> dict[int, str]:
    """Which of the `scores`, one for each group of one test, are the best or tied with it.

    Controls do not compete. Nothing is marked with one contender, or where the data differ.
    """
    field = {
        place: score
        for place, (group, score) in enumerate(zip(groups, scores, strict=True))
        if isinstance(score, Estimate) and group.encoder not in CONTROLS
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
