import os
import random
import resource
import signal
import subprocess
import sys
import time

import pytest

from xshapebench.scripts.engine.sweeps import jobs_of, parse_request, sweeps_of
from xshapebench.scripts.engine.workers import run_jobs
from xshapebench.scripts.storage.store import Store

# The batch of `reproduce` without its report, which other tests cover.
BATCH = """
import gc, sys
gc.set_threshold(50_000)
from xshapebench.scripts.engine.workers import run_jobs
from xshapebench.scripts.storage.store import open_store
from xshapebench.scripts.engine.sweeps import jobs_of, parse_request, sweeps_of
request = parse_request(sys.argv[1:], "", "")
jobs = jobs_of(request, sweeps_of(request))
summary = run_jobs(jobs, open_store(request.out), request.config.workers)
print(summary)
sys.exit(bool(summary.having("failed")))
"""
SWEEP = "task=retrieval dataset=polygons encoder=simple"


@pytest.fixture
def words_of(plugins, call):  # with `call`, a new store is a copy
    def words(out, sweep):
        Store(out)
        (plugins / "experiment/mine.yaml").write_text(f"quick:\n  - {SWEEP} {sweep}\n")
        chosen = ["profile=quick", "experiments=[mine]", "workers=1", f"out={out}"]
        return ["--config-dir", str(plugins), *chosen]

    return words


@pytest.fixture
def batch(words_of):
    """Start a batch in a process of its own."""

    def start(out, sweep, **options):
        line = [sys.executable, "-c", BATCH, *words_of(out, sweep)]
        return subprocess.Popen(
            line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options
        )

    return start


@pytest.fixture
def batch_here(words_of):
    """The summary of a batch that is led by this process, which has its imports behind it."""

    def run(out, sweep):
        request = parse_request(words_of(out, sweep), "", "")
        return str(run_jobs(jobs_of(request, sweeps_of(request)), Store(out), 1))

    return run


def finished_keys(out):
    runs = Store(out)._runs()
    return sorted(run.data.tags["key"] for run in runs if run.info.status == "FINISHED")


def test_sigkill_loses_no_finished_run_and_records_none_twice(
    batch, batch_here, no_workers, rows_of, tmp_path
):
    """Kills land while runs are being stored. XSHAPEBENCH_KILLS sets how many there are."""
    kills = int(os.environ.get("XSHAPEBENCH_KILLS", "2"))
    sweep, rng, known = f"encoder.power=range(1,{8 * kills})", random.Random(0), set()
    for _ in range(kills):
        with batch(tmp_path / "killed", sweep, start_new_session=True) as process:
            assert any(line.startswith("[1/") for line in process.stdout)
            time.sleep(rng.uniform(0, 0.3))
            os.killpg(process.pid, signal.SIGKILL)
        now = finished_keys(tmp_path / "killed")
        assert known < set(now)
        known = set(now)
    for name in ("killed", "calm"):
        assert "0 failed" in batch_here(tmp_path / name, sweep)
    assert finished_keys(tmp_path / "killed") == finished_keys(tmp_path / "calm")
    assert rows_of(tmp_path / "killed") == rows_of(tmp_path / "calm")


def test_dead_workers_full_disks_and_edits(batch, batch_here, plugins, tmp_path):
    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    summary = batch_here(tmp_path, "encoder.fault=die,raise,null")
    assert "3 runs: 1 ok (0 already stored), 0 not run, 2 failed" in summary
    first = finished_keys(tmp_path)

    process = batch(tmp_path, "encoder.power=1,2", preexec_fn=no_room)
    assert "1 ok (1 already stored), 0 not run, 1 failed" in process.communicate()[0]
    assert process.returncode == 1 and finished_keys(tmp_path) == first

    (module,) = plugins.glob("*.py")
    module.write_text(module.read_text().replace("np.ones", "2 * np.ones"))
    assert "2 ok (0 already stored)" in batch(tmp_path, "encoder.power=1,2").communicate()[0]
    assert (len(finished_keys(tmp_path)), len(Store(tmp_path).records())) == (3, 3)
