"""Version 2 of `InvariantEnc`: weigh the descriptors, and remove what all shapes have in common."""

from functools import lru_cache

import numpy as np

from xshapeenc.geometry._boundary import Boundary
from xshapeenc.geometry._kernel.rings import orient_edges
from xshapeenc.invariant._descriptors import descriptors
from xshapeenc.invariant._kernel.blocks import put_scaled, put_weighted
from xshapeenc.invariant._views import PLAIN, Views, order_gains

# Each block's columns and its factor. docs/invariant.md says what the factors were tuned on.
# The faint blocks, `ripples` and `contexts`, help a classifier but not a ranking. They stand in the
# middle, where the options fold nothing onto them.
_BLOCKS = {
    "turns": (37, 0.85),
    "bends": (28, 0.65),
    "phases": (24, 0.38),
    "placement": (12, 1.8),
    "corners": (48, 1.4),
    "sides": (16, 0.85),
    "mirror": (2, 1.0),
    "edge": (21, 1.0),
    "ripples": (52, 0.1),
    "contexts": (25, 0.5),
    "holes": (2, 0.8),
    "pieces": (36, 1.75),
    "axis": (24, 1.3),
    "widths": (32, 1.1),
    "tapers": (21, 0.75),
    "limbs": (30, 1.0),
    "knobs": (30, 1.0),
    "bands": (23, 1.1),
    "region": (41, 1.3),
}
_FULL_LENGTH = sum(width for width, _ in _BLOCKS.values())
_CENTRING = 0.7  # all of the mean would leave plain shapes with short, noisy codes
_ORIENTATION_SHARE, _SIZE_SHARE = 0.2, 0.1
_SIZE_FREQUENCIES = np.array([0.25, 0.6, 1.3, 2.8])
_GOLDEN = (np.sqrt(5) - 1) / 2


def widths_of(length: int, orientation: bool, size: bool) -> dict[str, int]:
    """Each block's columns, in their order.

    ``size`` takes its columns from ``region``. Blocks that lack room are ``folded`` into one.
    """
    options = {}
    if orientation:
        options["orientation"] = length // 8 * 2
    if size:
        options["size"] = 2 * len(_SIZE_FREQUENCIES)
    spare = length - sum(options.values()) - _FULL_LENGTH
    widths = {name: width for name, (width, _) in _BLOCKS.items()}
    widths["region"] += spare
    widths = widths if spare >= 0 else {"folded": _FULL_LENGTH + spare}
    return widths | options


def encode(views: Views, out: np.ndarray, widths: dict[str, int], centred: bool) -> None:
    """Write the codes to `out` (n, length), in the blocks of `widths_of`."""
    region = widths.get("region", _BLOCKS["region"][0])
    code = _weighted(views, region, _CENTRING * _common_code(region) if centred else None)
    if "folded" in widths:
        code = _folded(code, widths["folded"])
    options = []
    if "orientation" in widths:
        count = widths["orientation"] // 2 + 2  # the first two say nothing about a centroid
        oriented = (views.moments(PLAIN, count) * order_gains(count).repeat(2))[:, 4:]
        options.append((np.ascontiguousarray(oriented), _ORIENTATION_SHARE))
    if "size" in widths:
        sizes = np.log(views.disks[:, 2]) + np.log(views.filled_areas()) / 2
        phases = np.outer(sizes, _SIZE_FREQUENCIES)  # products then see only differences
        options.append((np.hstack([np.cos(phases), np.sin(phases)]), _SIZE_SHARE))
    parts = [(code, 1 - sum(share for _, share in options)), *options]
    start = 0
    for part, share in parts:
        put_scaled(part, share**0.5, 0.0, out, start)
        start += part.shape[1]


def _weighted(views: Views, region: int, origin: np.ndarray | None = None) -> np.ndarray:
    blocks, width = descriptors(views, region), _FULL_LENGTH - _BLOCKS["region"][0] + region
    origin = np.zeros(width) if origin is None else origin
    code, start = np.empty((len(views.disks), width)), 0
    for name, (_, factor) in _BLOCKS.items():
        put_weighted(np.ascontiguousarray(blocks[name]), factor, origin, code, start)
        start += blocks[name].shape[1]
    return code


@lru_cache(maxsize=16)
def _common_code(region: int) -> np.ndarray:
    """The mean code of 256 blobs, from round to ragged and long, that a formula draws.

    Codes that lie near this mean would be everyone's neighbours. Measuring angles from close to it
    moves them apart. No data enter, and no random generator, whose stream could change.
    """
    primes = np.array([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59])
    draws = np.outer(np.arange(1, 257), np.sqrt(primes)) % 1
    lobes, circle = np.arange(2, 17), np.exp(2j * np.pi * (np.arange(129) % 128) / 128)
    ripples = np.exp(2j * np.pi * draws[:, 2:]) * (2 / lobes) @ circle ** lobes[:, None]
    z = circle * np.exp((0.05 + 0.45 * draws[:, :1]) * ripples.real)
    z[:, -1] = z[:, 0]
    points = np.stack([z.real * (1 + 2 * draws[:, 1:2]), z.imag], axis=-1).reshape(-1, 2)
    spans = z.shape[1] * (np.arange(len(z))[:, None] + np.arange(2))
    weights, centroids = orient_edges(points, spans)
    return _weighted(Views(Boundary(points, weights, spans, centroids, False)), region).mean(axis=0)


def _folded(code: np.ndarray, width: int) -> np.ndarray:
    """Add the columns past `width` onto the first with scattered signs, which keeps products."""
    out = code[:, :width].copy()
    signs = np.where(np.arange(code.shape[1]) ** 2 * _GOLDEN % 1 < 0.5, 1.0, -1.0)
    for start in range(width, code.shape[1], width):
        more = code[:, start : start + width] * signs[start : start + width]
        out[:, : more.shape[1]] += more
    return out
