"""Every encoder of the leaderboard, timed in one run on the same shapes."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from xshapebench.scripts.benchmark.timing import show_seconds, table
from xshapebench.scripts.engine.cards import catalogue, stated_in
from xshapebench.scripts.engine.clock import timed
from xshapebench.scripts.engine.config import build, compose, quoted, resolved
from xshapebench.scripts.engine.encoders import make_encoder
from xshapebench.scripts.engine.workers import on_one_thread
from xshapebench.scripts.storage.provenance import processor
from xshapebench.scripts.storage.times import Time, Times, write_times
from xshapeenc.errors import InputError, Unavailable
from xshapeenc.geometry.convert import to_polygons

__all__ = ["encoder_times"]

_EACH = 20  # shapes of each set
_WARMING = 16  # shapes to fit on and to warm up with: no encoder's speed depends on its weights
_ROUNDS, _ENOUGH = 5, 3.0  # an encoder gets no further round after this many seconds
_TITLE = "The leaderboard's encoders"


def encoder_times(
    data_root: Path, cache_dir: Path, config_dir: str | None = None, keep: Path | None = None
) -> str:
    """The least processor time a shape, on one thread. With `keep`, reports there will use it."""
    cards = catalogue(stated_in(config_dir))
    places = [f"data_root={quoted(str(data_root))}", f"cache_dir={quoted(str(cache_dir))}"]
    samples = dict(_samples(cards.suite.names, places, config_dir))
    if not samples:
        if keep:
            raise InputError(f"no set of {cards.main} is under {data_root}: nothing was timed")
        return table(_TITLE, ["encoder", "time"], [["All", "not run: no data"]])
    shapes = [shape for sample in samples.values() for shape in sample]
    entrants = [
        (name, variant)
        for name in cards.encoders_with("leaderboard")
        for variant in sorted({"", cards.encoders[name].ranked_variant})
    ]
    times, missing = on_one_thread(partial(_measure, entrants, shapes, config_dir))
    if keep:
        write_times(Times(processor(), list(samples), len(shapes), times), keep)
    rows = [[f"{t.encoder} {t.variant}", show_seconds(t.milliseconds / 1000)] for t in times]
    title = f"{_TITLE}, on {len(shapes)} shapes of {len(samples)} sets and one thread"
    return table(title, ["encoder", "processor time a shape"], rows + missing)


def _samples(
    names: Sequence[str], places: list[str], config_dir: str | None
) -> Iterator[tuple[str, np.ndarray]]:
    """The same outlines in every run, from each set that is there."""
    for name in names:
        try:
            shapes = build(compose([f"dataset={name}", *places], config_dir).dataset).load().shapes
        except Unavailable:
            continue
        rows = np.random.default_rng(0).permutation(len(shapes))[:_EACH].tolist()
        yield name, to_polygons([shapes[row] for row in rows])


def _measure(
    entrants: Sequence[tuple[str, str]], shapes: Sequence[Any], config_dir: str | None
) -> tuple[list[Time], list[list[str]]]:
    """The time of each config and variant, fastest first; and a row for each that cannot run."""
    encoders, missing = {}, []
    for name, variant in entrants:
        config = compose([f"encoder={name}", *variant.split(), "cache_dir=null"], config_dir)
        try:
            encoder = make_encoder(resolved(config.encoder))
            encoder.check_available()
            encoder.fit(shapes[:_WARMING]).transform(shapes[:_WARMING])
            encoders[name, variant, str(encoder.output_version)] = encoder
        except Unavailable as error:
            missing.append([f"{name} {variant}", f"not run: {error}"])
    seconds: dict[tuple[str, str, str], list[float]] = {who: [] for who in encoders}
    for _ in range(_ROUNDS):  # in turns, so that a slow spell does not fall on one alone
        for who, encoder in encoders.items():
            if sum(seconds[who]) < _ENOUGH:
                seconds[who].append(timed(partial(encoder.transform, shapes))[1])
    times = [Time(*who, 1000 * min(found) / len(shapes)) for who, found in seconds.items()]
    return sorted(times, key=lambda time: time.milliseconds), missing
