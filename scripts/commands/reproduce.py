"""Run every experiment of a profile that is not yet stored, and make the report.

xshapebench reproduce profile=quick|cpu|paper [out=DIR] [data_root=DIR] [workers=N]
                      [experiments=[NAME,...]] [datasets=[NAME,...]] [suite=NAME] [publish=DIR]
                      [hydra/launcher=submitit_slurm tracking_uri=URL]

With publish=DIR, the runs that DIR holds and that are still valid are kept, and not run again.
"""

import subprocess
import sys
from pathlib import Path

from xshapebench.scripts.engine.kept_cards import keep_cards
from xshapebench.scripts.engine.sweeps import (
    Request,
    Sweep,
    jobs_of,
    parse_request,
    shared_overrides,
    sweeps_of,
)

__all__ = ["main"]


def main(argv: list[str]) -> int:
    """Returns 1 if any run failed."""
    if not any(word.startswith("profile=") for word in argv):
        argv = ["profile=quick", *argv]
    request = parse_request(argv, "reproduce", __doc__)

    from xshapebench.scripts.engine.workers import run_jobs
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
    launched = request.sets("hydra/launcher")
    if launched:
        _launch(request, sweeps)
    summary = run_jobs(jobs, store, request.config.workers, not launched, before)
    keep_cards(jobs, request.out)
    ended = {record.key for record in summary.records}
    runs = {record.slot: record for record in store.records() if record.profile == request.profile}
    runs |= {r.slot: r for r in before if r.key in ended and not request.config.force}
    remember_places(request.out, [])
    print(refresh_report(set_apart(in_order(runs.values())), request.out))
    print(summary)
    print(f"report: {request.out / 'report.html'}")
    if summary.having("failed"):
        return 1
    if folder:
        limits = request.config.experiments, request.config.datasets, request.suite
        narrowed = any(limit is not None for limit in limits)
        keep_cards(jobs, folder)
        chosen = {record.slot: record for record in before if narrowed}
        chosen |= {record.slot: runs[record.slot] for record in summary.records}
        publish(in_order(chosen.values()), folder)
        print(f"published: {folder}")
    return 0


def _launch(request: Request, sweeps: list[Sweep]) -> None:
    """Hand each sweep to the launcher. What came of them is read from the store afterwards."""
    command = [sys.executable, "-m", "xshapebench.scripts", "run", "--multirun"]
    command += ["--config-dir", request.config_dir] if request.config_dir else []
    for sweep in sweeps:
        axes = [f"{key}={','.join(values)}" for key, values in sweep.items()]
        subprocess.run([*command, *axes, *shared_overrides(request)], check=False)
