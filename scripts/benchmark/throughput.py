"""How the time of a code depends on the shape, the length, the mode and the batch."""

from functools import partial
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter

from xshapebench.scripts.benchmark.cases import by_area_quadrature, stars
from xshapebench.scripts.benchmark.timing import (
    least_in_turns,
    least_seconds,
    seconds_each,
    show_seconds,
    table,
)
from xshapeenc.geometry.convert import rasterize, unit_polygons
from xshapeenc.method.basis import order_for
from xshapeenc.method.encoder import XShapeEnc
from xshapeenc.method.moments import moments

__all__ = ["by_batch", "by_length", "by_mask_size", "by_mode", "by_vertices"]


def by_vertices() -> str:
    """Polygons of 4 to 10,000 vertices."""
    rows = []
    for vertices in (4, 10, 200, 1000, 10_000):
        seconds = seconds_each(XShapeEnc(), stars(min(20_000, 1_000_000 // vertices), vertices))
        rows.append([f"{vertices:,}", show_seconds(seconds)])
    return table("Generated polygons, length 512", ["vertices", "time a shape"], rows)


def by_mask_size() -> str:
    """Masks of 64 to 1,024 pixels a side: binary, blurred at the edge, and soft everywhere."""
    rows = []
    for size in (64, 128, 300, 512, 1024):
        masks = rasterize(stars(min(2000, 2**26 // size**2), 64), size)
        few = masks[: max(len(masks) // 16, 8)].astype(np.float32)
        noise = np.random.default_rng(0).random(few.shape, np.float32)
        kinds = masks, gaussian_filter(few, (0, 1, 1)), few + noise
        rows.append([size, *(show_seconds(seconds_each(XShapeEnc(), kind)) for kind in kinds)])
    header = ["pixels a side", "binary", "soft edge", "soft everywhere"]
    return table("Generated masks, length 512, time a shape", header, rows)


def by_length(name: str, polygons: list[Any]) -> str:
    """Encoding, decoding and the worst error of any moment, for lengths 64 to 4096."""
    rows, unit = [], unit_polygons(polygons[:1])
    for length in (64, 128, 256, 512, 1024, 2048, 4096):
        encoder, order = XShapeEnc(length), order_for(length // 2)
        decode = partial(encoder.inverse_transform, encoder.transform(polygons[:64]))
        error = np.abs(moments(unit, order)[0] - by_area_quadrature(unit[0], order)).max()
        times = seconds_each(encoder, polygons), least_seconds(decode) / 64
        rows.append([length, *map(show_seconds, times), f"{error:.0e}"])
    header = ["length", "encode", "decode to 300×300", "largest error of a moment"]
    return table(f"By length, {name}", header, rows)


def by_mode(name: str, polygons: list[Any]) -> str:
    """Each kind of code, and calls of one shape, against the geometry code in a batch."""
    plain = XShapeEnc()
    encoders = {
        "geometry": plain,
        "joint, β = 1": XShapeEnc(mode="joint"),
        "joint, β = 0.2": XShapeEnc(mode="joint", beta=0.2),
        "joint, β = 1, released": XShapeEnc(mode="joint", convention="released"),
        "joint, β = 0.2, released": XShapeEnc(mode="joint", beta=0.2, convention="released"),
        "geometry, released": XShapeEnc(convention="released"),
        "magnitude": XShapeEnc(output="magnitude"),
    }
    batches = least_in_turns(
        {k: partial(e.fit_transform, polygons) for k, e in encoders.items()}, 25
    )
    times = {name: seconds / len(polygons) for name, seconds in batches.items()} | {
        # Not in the turns: BLAS's threads spin on after it, and would slow the next code.
        "pose": seconds_each(XShapeEnc(mode="pose"), polygons),
        "pose, released": seconds_each(XShapeEnc(mode="pose", convention="released"), polygons),
        "geometry, one shape a call": (
            least_seconds(lambda: [plain.transform([p]) for p in polygons[:500]]) / 500
        ),
    }
    rows = [[k, show_seconds(s), f"{s / times['geometry']:.2f}×"] for k, s in times.items()]
    return table(f"By mode, length 512, {name}", ["code", "time a shape", "against geometry"], rows)


def by_batch(name: str, polygons: list[Any]) -> str:
    """Whether ten times the shapes takes ten times as long."""
    picks = np.random.default_rng(0).integers(len(polygons), size=200_000)
    calls = {
        f"{count:,}": partial(XShapeEnc().transform, [polygons[i] for i in picks[:count]])
        for count in (2_000, 20_000, 200_000)
    }
    rows, last = [], None
    for count, seconds in least_in_turns(calls, 12).items():
        rows.append([count, show_seconds(seconds), f"{seconds / last:.1f}×" if last else ""])
        last = seconds
    return table(f"By batch, length 512, {name}", ["shapes", "time", "against the row above"], rows)
