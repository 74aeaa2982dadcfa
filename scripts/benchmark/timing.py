"""Clocks, and the table that each measurement ends in."""

import os
import time
import timeit
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from xshapeenc.util.jit import thread_count

__all__ = ["least_in_turns", "least_seconds", "seconds_each", "show_seconds", "table"]

# With one thread, processor time is the same thing less other programs' turns. On Windows it is too
# coarse for that.
_CLOCK = time.process_time if thread_count() == 1 and os.name != "nt" else time.perf_counter


def least_seconds(call: Callable[[], Any], budget: float = 0.6) -> float:
    """The least time of at least three calls that fill `budget` seconds, after one to warm up."""
    first = timeit.timeit(call, number=1, timer=_CLOCK)
    repeats = max(3, min(int(budget / first), 50))
    return min(timeit.repeat(call, number=1, repeat=repeats, timer=_CLOCK))


def seconds_each(encoder: Any, shapes: Any, budget: float = 0.6) -> float:
    """The least time a shape, from a batch of input objects to its codes."""
    return least_seconds(lambda: encoder.fit_transform(shapes), budget) / len(shapes)


def least_in_turns(
    calls: Mapping[str, Callable[[], Any]], rounds: int, clock: Callable[[], float] = _CLOCK
) -> dict[str, float]:
    """Each call's least time. They take turns, so that a slow spell does not fall on one alone."""
    timers = [timeit.Timer(call, timer=clock) for call in calls.values()]
    times = [[timer.timeit(1) for timer in timers] for _ in range(rounds)]
    return dict(zip(calls, map(min, zip(*times, strict=True)), strict=True))


def show_seconds(seconds: float) -> str:
    """Three digits, in the unit that suits."""
    unit, scale = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{float(f'{seconds * scale:.3g}'):g} {unit}"


def table(title: str, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """A Markdown section."""
    lines = [header, ["---"] * len(header), *rows]
    return f"### {title}\n\n" + "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
