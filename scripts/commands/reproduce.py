"""Run every experiment of a profile that is not yet stored, and make the report.

xshapebench reproduce profile=quick|cpu|paper [out=DIR] [data_root=DIR] [workers=N]
                      [experiments=[NAME,...]] [datasets=[NAME,...]] [suite=NAME] [publish=DIR]
                      [hydra/launcher=submitit_slurm tracking_uri=URL]

It ends by checking the scores against the published ones, and writes agreement.csv.
With publish=DIR, the runs that DIR holds and that are still valid are kept, and not run again.
With stored_only=true nothing is run: what has finished so far is reported, and published.
"""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from xshapebench.scripts.engine.kept_cards import keep_cards
from xshapebench.scripts.engine.sweeps import (
    Request,
    Sweep,
    jobs_of,
    parse_request,
    shared_overrides,
    sweeps_of,
)

if TYPE_CHECKING:
    from xshapebench.scripts.storage.records import Record

__all__ = ["main"]


def main(argv: list[str]) -> int:
    """Returns 1 if any run failed."""
    if not any(word.startswith("profile=") for word in argv):
        argv = ["profile=quick", *argv]
    request = parse_request(argv, "reproduce", __doc__)

    from xshapebench.scripts.engine.agreement import check_runs, keep_scores, published_scores
    from xshapebench.scripts.engine.workers import run_jobs, take_stock
    from xshapebench.scripts.report.publishing import publish, refresh_report
    from xshapebench.scripts.report.results.gathering import remember_places, set_apart
    from xshapebench.scripts.storage.archive import read_runs
    from xshapebench.scripts.storage.records import in_order
    from xshapebench.scripts.storage.store import open_store

    sweeps = sweeps_of(request)
    jobs = jobs_of(request, sweeps)
    store = open_store(request.out, request.config.tracking_uri)
    folder = request.config.publish and Path(request.config.publish)
    before = [r for r in read_runs(folder) if r.profile == request.profile] if folder else []
    if request.config.stored_only:
        waiting = {id(j) for j, r in take_stock(jobs, store, before)[1] if r.status == "pending"}
        jobs = [job for job in jobs if id(job) not in waiting]
        print(f"left out: {len(waiting)} runs that are not stored yet")
    launched = request.sets("hydra/launcher") and not request.config.stored_only
    if launched:
        _launch(request, sweeps)
    summary = run_jobs(jobs, store, request.config.workers, not launched, before)
    keep_cards(jobs, request.out)
    ended = {record.key for record in summary.records}
    runs = {record.slot: record for record in store.records() if record.profile == request.profile}
    runs |= {r.slot: r for r in before if r.key in ended and not request.config.force}
    remember_places(request.out, [])
    rows = set_apart(in_order(runs.values()), request.config.reuse == "version")
    retrieval_table = refresh_report(rows, request.out)
    # Of a run that was stored before, the summary has only the names and metrics.
    finished = [runs[record.slot] for record in summary.having("ok")]
    if any(record.task == "retrieval" for record in finished):
        print(retrieval_table)
    print(summary, *_what_ran(finished), sep="\n")
    taken = {id(record) for record in before}  # these were not run here, and prove nothing
    own = [record for record in finished if id(record) not in taken]
    agreement = check_runs(own, jobs, published_scores(request.profile))
    agreement.write(request.out / "agreement.csv")
    print(agreement)
    print(f"each score: {request.out / 'agreement.csv'}")
    print(f"report: {request.out / 'report.html'}")
    if summary.having("failed"):
        return 1
    if request.config.keep_scores:
        keep_scores(finished, Path(request.config.keep_scores))
    if folder:
        limits = request.config.experiments, request.config.datasets, request.suite
        narrowed = any(limit is not None for limit in limits)
        keep_cards(jobs, folder)
        chosen = {record.slot: record for record in before if narrowed}
        chosen |= {record.slot: runs[record.slot] for record in summary.records}
        publish(in_order(chosen.values()), folder)
        print(f"published: {folder}")
    return 0


def _what_ran(finished: list["Record"]) -> Iterator[str]:
    for task in sorted({record.task for record in finished}):
        runs = [record for record in finished if record.task == task]
        datasets = ", ".join(sorted({record.dataset for record in runs}))
        yield f"  ran: {task} on {datasets} ({len(runs)})"


def _launch(request: Request, sweeps: list[Sweep]) -> None:
    """Hand each sweep to the launcher. What came of them is read from the store afterwards."""
    command = [sys.executable, "-m", "xshapebench.scripts", "run", "--multirun"]
    command += ["--config-dir", request.config_dir] if request.config_dir else []
    for sweep in sweeps:
        axes = [f"{key}={','.join(values)}" for key, values in sweep.items()]
        subprocess.run([*command, *axes, *shared_overrides(request)], check=False)
