"""What the checks of a user's encoder add to the suite shapes7."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from xshapebench.scripts.benchmark.timing import show_seconds, table
from xshapebench.scripts.engine.cards import catalogue
from xshapebench.scripts.engine.config import build, compose, quoted
from xshapebench.scripts.engine.contract_check import check_contract
from xshapebench.tasks.base import Context, in_batches
from xshapebench.tasks.door import Guarded
from xshapebench.tasks.encoding import outlines_of
from xshapeenc.errors import Unavailable

__all__ = ["cost_of_checks"]

_ENCODER = "xshapeenc_mag"  # fast and wide, so that copying and checking its codes weigh the most
_TASKS = ("retrieval", "classification")
_ROUNDS = 5
_TARGET = 0.05


def cost_of_checks(data_root: Path) -> str:
    """Processor time of the suite's tasks, and what the door and the contract check add to it.

    Two whole runs differ by more than the checks cost, so the encoding alone is timed both ways.
    Starting, reading, tracing and storing are left out, which would only make the share smaller.
    """
    encoder: Any = build(compose([f"encoder={_ENCODER}"]).encoder)
    tasks = [build(compose([f"task={name}"]).task) for name in _TASKS]
    sets, bare, door, scoring = [], 0.0, 0.0, 0.0
    with tempfile.TemporaryDirectory() as cache:
        for name in catalogue().suites["shapes7"].names:
            places = [f"data_root={quoted(str(data_root))}", f"cache_dir={quoted(cache)}"]
            dataset = build(compose([f"dataset={name}", *places]).dataset)
            try:
                shapes = outlines_of(dataset, dataset.load(), Path(cache))
            except Unavailable:
                continue
            sets.append(name)
            codes = in_batches(encoder.transform, shapes)
            turns = [_both_ways(encoder, shapes) for _ in range(_ROUNDS)]
            bare, door = bare + min(t[0] for t in turns), door + min(t[1] for t in turns)
            context = Context(cache_dir=Path(cache), codes=lambda *_, made=codes, **__: made)
            scoring += sum(_seconds(partial(task.run, encoder, dataset, context)) for task in tasks)
    title = "The checks of a user's encoder"
    if not sets:
        return table(title, ["job", "time"], [["The suite", "not run: no data"]])
    guarded: Any = Guarded(encoder, quick_check=True)
    contract = min(_seconds(partial(check_contract, guarded)) for _ in range(_ROUNDS))
    whole, added = bare + scoring, door - bare + contract
    verdict = "met" if added < _TARGET * whole else "missed"
    times = {
        f"`{_ENCODER}`: {' and '.join(_TASKS)} on {', '.join(sets)}": whole,
        "Of that, encoding": bare,
        "The same encoding with each batch checked, and the quick check on each set": door,
        "The whole contract check, as `compare` makes it": contract,
        f"Added by both (under {_TARGET:.0%}: {verdict})": added,
    }
    rows = [
        [job, show_seconds(seconds), f"{seconds / whole:.1%}"] for job, seconds in times.items()
    ]
    return table(title, ["job", "processor time", "of the first row"], rows)


def _both_ways(encoder: Any, shapes: Any) -> tuple[float, float]:
    checked = Guarded(encoder, quick_check=True)
    return (
        _seconds(partial(in_batches, encoder.transform, shapes)),
        _seconds(partial(in_batches, checked.transform, shapes)),
    )


def _seconds(call: Callable[[], Any]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start
