"""The encoders' times from one run on one machine, as ``times.json`` beside published runs."""

import json
import math
from dataclasses import asdict, dataclass
from pathlib import Path

from xshapeenc.errors import InputError
from xshapeenc.util.storage import write_text

__all__ = ["Time", "Times", "read_times", "write_times"]

_FILE, _VERSION = "times.json", 1


@dataclass(frozen=True)
class Time:
    """Processor time to encode one shape. The other fields are named as in a `Record`."""

    encoder: str
    variant: str
    version: str
    milliseconds: float


@dataclass(frozen=True)
class Times:
    """Each encoder's time on the same `shapes` outlines, drawn evenly from the data `sets`."""

    processor: str
    sets: list[str]
    shapes: int
    encoders: list[Time]

    def of(self, encoder: str, variant: str, version: str) -> float | None:
        """Milliseconds a shape, or None if that very encoder was not timed."""
        known = {(t.encoder, t.variant, t.version): t.milliseconds for t in self.encoders}
        return known.get((encoder, variant, version))


def write_times(times: Times, folder: Path) -> Path:
    """Replace the times in `folder`, and return their file."""
    content = {"format_version": _VERSION, **asdict(times)}
    write_text(folder / _FILE, json.dumps(content, indent=1) + "\n")
    return folder / _FILE


def read_times(*folders: str | Path) -> Times | None:
    """The times of the first of `folders` that holds any."""
    paths = (Path(folder).expanduser() / _FILE for folder in folders)
    if not (path := next((path for path in paths if path.is_file()), None)):
        return None
    try:
        content = json.loads(path.read_bytes())
        if content.pop("format_version") <= _VERSION:
            encoders = [Time(**time) for time in content.pop("encoders")]
            if not all(0 < time.milliseconds < math.inf for time in encoders):
                raise ValueError("a time is not a positive number")
            return Times(**content, encoders=encoders)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged: delete it, or time the encoders again") from error
    raise InputError(f"{path} was written by a later version of xshapebench")
