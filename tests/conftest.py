import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("HF_HUB_OFFLINE", "1")
os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
os.environ.setdefault("OMP_NUM_THREADS", "1")  # test workers already fill the cores
os.environ.pop("MLFLOW_TRACKING_URI", None)


def hide_the_hub_cache():
    """Fetched networks would slow every test that tries all encoders. Returns where they are."""
    from huggingface_hub import constants

    # Workers inherit the variables that are set here.
    real = os.environ.setdefault("XSHAPEBENCH_HUB_CACHE", constants.HF_HUB_CACHE)
    constants.HF_HUB_CACHE = os.environ["HF_HUB_CACHE"] = str(Path(real, "none"))
    return real


HUB_CACHE = hide_the_hub_cache()

settings.register_profile("quick", max_examples=25, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


def folder_from(variable):
    if not os.environ.get(variable):
        pytest.skip(f"{variable} is not set")
    return Path(os.environ[variable])


@pytest.fixture(scope="session")
def data_root():
    return folder_from("XSHAPEBENCH_DATA")


@pytest.fixture(scope="session")
def reference_root():
    return folder_from("XSHAPEBENCH_REFERENCE")


@pytest.fixture
def fetched_weights(monkeypatch):
    """Lets a test see the networks that `xshapebench data fetch` has downloaded."""
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", HUB_CACHE)


@pytest.fixture(scope="session")
def empty_database(tmp_path_factory):
    return tmp_path_factory.mktemp("template") / "mlflow.db"


@pytest.fixture(autouse=True)
def quick_stores(request, empty_database, monkeypatch):
    """Building MLflow's schema takes seconds, so a test's new store is a copy of one built once."""
    if request.node.get_closest_marker("builds_its_store") or "call" not in request.fixturenames:
        return
    from xshapebench.scripts.storage import store

    create = store._create_database

    def copy(path):
        if not empty_database.exists():
            create(empty_database)
        shutil.copy(empty_database, path)

    monkeypatch.setattr(store, "_create_database", copy)


def pytest_make_parametrize_id(val):
    """Packed bytes hold the time, and workers must agree on every test's name."""
    return "bytes" if isinstance(val, bytes) else None
