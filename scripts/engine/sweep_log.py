"""What each job of ``run --multirun`` came to, gathered from whichever process ran it."""

import json
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.experimental.callback import Callback
from omegaconf import DictConfig

from xshapebench.scripts.engine.path_names import path_names
from xshapebench.scripts.storage.records import Record
from xshapeenc.util.storage import write_text

__all__ = ["Point", "SweepLog", "log_point"]

_FILE = "point.json"


class Point(NamedTuple):
    """One job: its overrides by key, its record, and its main metric's name, label and format."""

    overrides: dict[str, str]
    record: Record
    metric: str
    label: str
    style: str


def log_point(folder: Path, point: Point) -> None:
    """Leave `point` in a job's own Hydra folder."""
    write_text(folder / _FILE, json.dumps(point._asdict() | {"record": point.record.plain()}))


class SweepLog(Callback):
    """Hydra's callback. It notes the sweep's folder, which `hydra.main` does not give back."""

    started: ClassVar[list[Path]] = []

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        """Forget the points of an earlier sweep in the same folder, and name this one's paths."""
        self.started.append(folder := Path(str(config.hydra.sweep.dir)).resolve())
        for path in folder.rglob(_FILE):
            path.unlink()
        for override in OverridesParser.create().parse_overrides(list(config.hydra.overrides.task)):
            if override.key_or_group == "dataset.path" and override.is_choice_sweep():
                paths = [getattr(path, "text", path) for path in override.sweep_iterator()]
                path_names(Path(str(config.out)), {str(path): "" for path in paths})

    @staticmethod
    def points(folder: Path) -> list[Point]:
        """The points that the jobs of a sweep have left."""
        found = (json.loads(path.read_bytes()) for path in sorted(folder.rglob(_FILE)))
        return [Point(**point | {"record": Record(**point["record"])}) for point in found]
