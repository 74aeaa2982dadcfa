"""Whether a user's runs give the published scores, and how far they may differ."""

import csv
import io
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from xshapebench.scripts.engine.identity import still_valid
from xshapebench.scripts.engine.jobs import Job
from xshapebench.scripts.storage.archive import PUBLISHED, read_runs, write_runs
from xshapebench.scripts.storage.records import Record, in_order
from xshapeenc.util.storage import write_text
from xshapeenc.util.text import spreadsheet_text

__all__ = ["Agreement", "Check", "check_runs", "keep_scores", "published_scores"]

# docs/results.md says where each of these comes from.
_UNTRAINED = 1e-4
_TRAINED = 0.01
_DECIBELS = 0.1
_BFLOAT16 = 0.005
_CLASSIFIED, _SHAPES = 0.005, 2.5

_NAMES = ("task", "dataset", "encoder", "protocol", "seed", "variant")
_SHOWN = 20


class Check(NamedTuple):
    """One run's main score beside the published one."""

    run: Record
    metric: str
    published: float
    tolerance: float

    @property
    def yours(self) -> float:
        """The score of `run`; NaN if it was not finite."""
        return self.run.metrics.get(self.metric, float("nan"))

    @property
    def agrees(self) -> bool:
        """Whether the two lie within the tolerance. In floats, 0.33 less 0.32 is over 0.01."""
        return round(abs(self.yours - self.published), 9) <= self.tolerance


class Agreement(NamedTuple):
    """The `checks`, and for each cause how many finished runs were left `unchecked`."""

    checks: list[Check]
    unchecked: Counter[str]

    def write(self, path: Path) -> None:
        """Write ``agreement.csv``, with a row for each check."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow([*_NAMES, "metric", "published", "yours", "tolerance", "agrees"])
        for check in self.checks:
            names = (spreadsheet_text(str(getattr(check.run, name))) for name in _NAMES)
            scores = [check.published, check.yours, check.tolerance, check.agrees]
            writer.writerow([*names, check.metric, *scores])
        write_text(path, text.getvalue())

    def __str__(self) -> str:
        others = [check for check in self.checks if not check.agrees]
        agreeing = len(self.checks) - len(others)
        lines = [f"{agreeing} of {len(self.checks)} runs agree with the published scores"]
        if not self.checks:
            lines = ["no run could be checked against a published score"]
        lines += [
            f"  disagrees: {c.run.title}: {c.metric} is {c.yours:.5g}, and the published one "
            f"{c.published:.5g} (tolerance {c.tolerance:.2g})"
            for c in others[:_SHOWN]
        ]
        if len(others) > _SHOWN:
            lines.append(f"  and {len(others) - _SHOWN} more")
        lines += [f"  not checked: {count} {cause}" for cause, count in self.unchecked.items()]
        return "\n".join(lines)


def published_scores(profile: str) -> list[Record]:
    """The finished runs of `profile` that ship with the package."""
    runs = read_runs(PUBLISHED / "quick" if profile == "quick" else PUBLISHED)
    return [run for run in runs if run.status == "ok" and run.profile == profile]


def keep_scores(runs: Sequence[Record], folder: Path) -> None:
    """Write `runs` with no more than `check_runs` needs: no arrays, curves or times."""

    def slim(run: Record) -> Record:
        extra = ("_seconds", "_low", "_high", "_unscored")
        metrics = {k: round(v, 7) for k, v in run.metrics.items() if not k.endswith(extra)}
        made_on = {k: run.provenance[k] for k in ("processor", "instructions")}
        return replace(run, metrics=metrics, curves={}, notes={}, provenance=made_on, arrays=dict)

    write_runs([slim(run) for run in runs if run.status == "ok"], folder)


def check_runs(
    runs: Sequence[Record], jobs: Sequence[Job], published: Sequence[Record]
) -> Agreement:
    """Hold each finished run against the published one with its data, settings and seed."""
    by_slot = {run.slot: run for run in published}
    by_names = {(job.names["task"], job.names["encoder"]): job for job in jobs}
    found = Agreement([], Counter())
    for run in in_order(run for run in runs if run.status == "ok"):
        theirs = by_slot.get(run.slot)
        if theirs is None:
            found.unchecked["with no published counterpart"] += 1
        elif not still_valid(theirs, run):
            found.unchecked["with other data, weights or settings than were published"] += 1
        else:
            job = by_names[run.task, run.encoder]
            task = job.make("task")
            # A task that ranks nothing, or a run that lacks its main score, has others.
            names = [task.main_metric, *task.metrics, *sorted(theirs.metrics)]
            metric = next(name for name in names if name in theirs.metrics)
            tolerance = _tolerance(run)
            if "precision" in run.notes | theirs.notes:
                tolerance += _BFLOAT16
            if task.trains or job.make("encoder").capabilities.needs_fit:
                tolerance = max(tolerance, _TRAINED, _range_of_seeds(theirs, metric, published))
            found.checks.append(Check(run, metric, theirs.metrics[metric], tolerance))
    return found


def _tolerance(run: Record) -> float:
    if run.task == "classification":
        return max(_CLASSIFIED, _SHAPES / run.metrics["shapes"])
    return _DECIBELS if run.task == "trc" else _UNTRAINED


def _range_of_seeds(run: Record, metric: str, published: Sequence[Record]) -> float:
    """Once rounding has parted two trainings, they can end as far apart as two seeds do."""
    row = (r for r in published if r.encoder == run.encoder and r.task == run.task)
    scores = [r.metrics[metric] for r in row if replace(r, seed=run.seed).slot == run.slot]
    return max(scores) - min(scores)
