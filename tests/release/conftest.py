import io
import os
import subprocess
import sys
import tarfile
from functools import cache, partial
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FIRST = "3766509"


@pytest.fixture(scope="session")
def site_of(tmp_path_factory):
    """From a released commit to a folder that holds it, laid out as it is when installed."""

    @cache
    def site_of(commit):
        try:
            archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit])
        except (OSError, subprocess.CalledProcessError):
            pytest.skip(f"this is not a git checkout that holds commit {commit}")
        site = tmp_path_factory.mktemp(commit)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(site / "xshapebench", filter="data")
        (site / "xshapebench/xshapeenc").rename(site / "xshapeenc")
        (site / "xshapebench/__init__.py").touch()  # so that no part of today's is found beside it
        return site

    return site_of


@pytest.fixture(scope="session")
def run_at(site_of):
    """Run a Python script in a folder, with a released commit in place of today's code."""

    def run(commit, script, folder):
        variables = os.environ | {"PYTHONPATH": str(site_of(commit))}
        script = f"import gc; gc.set_threshold(50_000)\n{script}"  # quicker imports
        subprocess.run([sys.executable, "-c", script], cwd=folder, env=variables, check=True)

    return run


@pytest.fixture(scope="session")
def released(site_of):
    return site_of(FIRST)


@pytest.fixture(scope="session")
def run_released(run_at):
    return partial(run_at, FIRST)
