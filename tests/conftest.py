import gc
import json
import os
import select
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from hypothesis import settings

gc.set_threshold(50_000)  # as the command does; else collections take a fifth of the time to import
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


@pytest.fixture
def no_workers(monkeypatch):
    """Runs a batch's jobs in this process. Starting a worker takes far longer than a small run."""
    from xshapebench.scripts.engine import workers

    def here(pending, _):
        return ((job, workers._attempt(job, record)) for job, record in pending)

    monkeypatch.setattr(workers, "_share_out", here)


def pytest_collection_modifyitems(items):
    """Tests that start processes take longest. If they came last, one core would stand idle."""
    starting = {"batch", "command", "run_at", "tutorial"}
    items.sort(key=lambda item: starting.isdisjoint(getattr(item, "fixturenames", ())))


def pytest_make_parametrize_id(val):
    """Packed bytes hold the time, and workers must agree on every test's name."""
    return "bytes" if isinstance(val, bytes) else None


def program(*names):
    """The first of `names` on the path. Without one the test skips; or, in CI, it fails."""
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    if os.environ.get("XSHAPEBENCH_REQUIRE_PROGRAMS"):
        pytest.fail(f"{names[0]} is not on the path, and XSHAPEBENCH_REQUIRE_PROGRAMS is set")
    pytest.skip(f"needs {names[0]} on the path")


@pytest.fixture(scope="session")
def pdflatex():
    return program("pdflatex")


FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --remote-debugging-pipe""".split()  # noqa: SIM905


class Browser:
    """One tab, driven through the DevTools protocol over a pipe."""

    def __init__(self, process):
        self.process, self.events, self.unread, self.session = process, [], b"", {}
        target = self.send("Target.createTarget", url="about:blank")
        self.session = self.send("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.send(f"{domain}.enable")

    def receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], 120)[0], "Chromium does not answer"
            more = self.process.stdout.read(2**20)
            assert more, "Chromium has stopped"
            self.unread += more
        message, _, self.unread = self.unread.partition(b"\0")
        self.events.append(json.loads(message))
        return self.events[-1]

    def send(self, method, **params):
        message = {"id": len(self.events), "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        while (reply := self.receive()).get("id") != message["id"]:
            pass
        assert "result" in reply, reply
        return reply["result"]

    def heard(self, *methods):
        return [event["params"] for event in self.events if event.get("method") in methods]

    def open(self, path, width=1280, height=800, scripts=True, theme="light"):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 500}
        features = [{"name": "prefers-color-scheme", "value": theme}]
        self.send("Emulation.setDeviceMetricsOverride", **size)
        self.send("Emulation.setEmulatedMedia", features=features)
        self.send("Emulation.setScriptExecutionDisabled", value=not scripts)
        self.events.clear()
        self.send("Page.navigate", url=path.as_uri())
        while not self.heard("Page.loadEventFired"):
            self.receive()

    def __call__(self, expression):
        reply = self.send("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def enter(self, selector):
        """Press Enter on an element."""
        self(f"document.querySelector({selector!r}).focus()")
        self.send(
            "Input.dispatchKeyEvent",
            type="keyDown",
            windowsVirtualKeyCode=13,
            key="Enter",
            text="\r",
        )

    def fill(self, selector, text):
        self(f"(field => (field.focus(), field.select()))(document.querySelector({selector!r}))")
        self.send("Input.insertText", text=text)


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    chromium = program("chromium", "chromium-browser")
    if os.name != "posix":
        pytest.skip("Chromium is driven through a POSIX shell")
    flags = [*FLAGS, f"--user-data-dir={tmp_path_factory.mktemp('chromium')}"]
    if os.geteuid() == 0:
        flags.append("--no-sandbox")
    # Chromium reads its commands from descriptor 3, and answers on 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", chromium, *flags]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        try:
            yield Browser(process)
        finally:
            os.killpg(process.pid, signal.SIGKILL)
