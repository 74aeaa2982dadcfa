"""The store in awkward places, and when MLflow is not as it was left."""

import json
import os
import socket
from pathlib import Path

import pytest
from mlflow import MlflowClient
from mlflow.exceptions import MlflowException, RestException

from xshapebench.scripts.storage import outbox
from xshapebench.scripts.storage.store import Store, load_records


@pytest.fixture
def run(call, plugins):
    def start(*words):
        return call("run", "encoder=simple", "profile=quick", *words, "--config-dir", plugins)

    return start


def test_runs_go_on_after_the_experiment_is_deleted(run, tmp_path):
    run(f"out={tmp_path}")
    client = MlflowClient(f"sqlite:///{tmp_path}/mlflow.db")
    deleted = client.get_experiment_by_name("xshapebench").experiment_id
    client.delete_experiment(deleted)
    assert run(f"out={tmp_path}", "seed=1")[0] == 0
    assert [record.seed for record in Store(tmp_path).records()] == [1]
    client.restore_experiment(deleted)
    assert [record.seed for record in Store(tmp_path).records()] == [0, 1]


@pytest.mark.builds_its_store
def test_out_may_hold_the_signs_of_a_uri(run, tmp_path):
    out = tmp_path / "runs" / "why? 100%25 #1"
    assert run(f"out={out}")[0] == 0
    assert list(out.parent.iterdir()) == [out]
    assert (out / "mlflow.db").stat().st_size > 0
    assert len(load_records(out)[0].arrays()["scores"]) == 180


def test_hydras_change_of_directory_moves_nothing(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("out=here", "hydra.job.chdir=true")[0] == 0
    assert list(tmp_path.rglob("metrics.csv")) == [tmp_path / "here/metrics.csv"]


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="open files are read from /proc")
@pytest.mark.builds_its_store
def test_no_open_file_is_renamed(run, tmp_path, monkeypatch):
    rename = os.replace

    def as_on_windows(source, target):
        if Path(source).resolve() in {link.resolve() for link in Path("/proc/self/fd").iterdir()}:
            raise PermissionError(f"{source} is being used by another process")
        rename(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    status, text = run(f"out={tmp_path}")
    assert status == 0, text


def test_a_run_waits_on_disk_when_the_server_goes_down(run, tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise MlflowException("connection refused")

    words = [f"out={tmp_path}", f"tracking_uri=sqlite:///{tmp_path}/server.db"]
    with monkeypatch.context() as patch, pytest.warns(UserWarning, match="waits in"):
        patch.setattr(MlflowClient, "log_batch", refuse)
        assert "map = " in run(*words)[1]
    assert "already stored" in run(*words)[1]
    (record,) = load_records(tmp_path, f"sqlite:///{tmp_path}/server.db")
    assert record.arrays()["scores"].mean() == pytest.approx(record.metrics["map"], abs=1e-3)
    assert not list(tmp_path.glob("unsent/*/*"))


def test_a_server_that_is_down_from_the_start_costs_no_run(run, tmp_path, monkeypatch):
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    with socket.socket() as closed, pytest.warns(UserWarning):
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        uri = f"http://127.0.0.1:{closed.getsockname()[1]}"
        assert run(f"out={tmp_path}", f"tracking_uri={uri}")[0] == 0
    assert [record.status for record in Store(tmp_path).records()] == ["ok"]


def test_a_stored_run_is_found_without_mlflow_until_the_store_changes(run, tmp_path, monkeypatch):
    first = run(f"out={tmp_path}")[1].splitlines(keepends=True)[-1]
    with monkeypatch.context() as patch:
        patch.setattr(MlflowClient, "search_runs", None)
        assert run(f"out={tmp_path}")[1] == first.replace("\n", " (already stored)\n")
    (stored,) = Store(tmp_path)._runs()
    MlflowClient(f"sqlite:///{tmp_path}/mlflow.db").delete_run(stored.info.run_id)
    assert run(f"out={tmp_path}")[1] == first


def test_a_setting_may_have_a_name_that_mlflow_refuses(run, plugins, tmp_path):
    gains = {"area+perimeter": 1, "area*perimeter": 2, "a/../b": 3, "x" * 300: 4}
    config = plugins / "encoder/simple.yaml"
    config.write_text(config.read_text().replace("null", json.dumps(gains)))
    assert run(f"out={tmp_path}")[0] == 0
    assert load_records(tmp_path)[0].config["encoder"]["fault"] == gains
    params = Store(tmp_path)._runs()[0].data.params
    assert sorted(v for k, v in params.items() if k.startswith("encoder.fault")) == list("1234")


@pytest.mark.parametrize(
    ("answer", "said", "place"),
    [
        (RestException({"error_code": "INVALID_PARAMETER_VALUE"}), "refused", "refused"),
        (MlflowException("API request failed with error code 413 != 200"), "refused", "refused"),
        (RestException({"error_code": "INTERNAL_ERROR"}), "waits in|not logged", "unsent"),
    ],
)
def test_a_run_that_a_live_server_will_not_take_is_kept_and_blocks_nothing(
    run, tmp_path, monkeypatch, answer, said, place
):
    log_batch, uri = MlflowClient.log_batch, f"sqlite:///{tmp_path}/server.db"

    def refuse_seed_0(client, run_id, metrics, params):
        if params[-1].value == "0":
            raise answer
        log_batch(client, run_id, metrics, params)

    words = [f"out={tmp_path}", f"tracking_uri={uri}"]
    with monkeypatch.context() as patch, pytest.warns(UserWarning, match=said):
        patch.setattr(MlflowClient, "log_batch", refuse_seed_0)
        assert "map = " in run(*words)[1]
        assert run(*words, "seed=1")[0] == 0
        assert [record.seed for record in Store(tmp_path, uri).records()] == [1]
    (kept,) = tmp_path.glob(f"{place}/*/*")
    outbox.folder_of(tmp_path).mkdir(parents=True, exist_ok=True)
    kept.rename(outbox.folder_of(tmp_path) / kept.name)
    assert [record.seed for record in Store(tmp_path, uri).records()] == [0, 1]
