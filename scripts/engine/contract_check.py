"""Hold an encoder to its contract, and to what its capabilities claim, on a few small shapes."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon, affinity
from sklearn.base import clone

from xshapebench.tasks.door import distance, rounding
from xshapeenc.contract import Capabilities, ShapeEncoder, Shapes
from xshapeenc.errors import InputError, Unavailable
from xshapeenc.geometry.convert import rasterize
from xshapeenc.util.batches import own_array

__all__ = ["check_contract", "misses_small_shapes"]

# Single-precision networks round differently in batches of different sizes.
_ROUNDING = 1e-4
_MASK_SIZE = 64


def check_contract(encoder: ShapeEncoder) -> list[str]:
    """Return one line for each breach of the contract, and nothing if there is none.

    The encoder is left as it is: copies of it are fitted, on 30 shapes in the unit disk.

    Raises
    ------
    Unavailable
        If its weights or an extra are missing.
    """
    if not isinstance(encoder, ShapeEncoder):
        return [f"{type(encoder).__name__} is not a subclass of xshapeenc.contract.ShapeEncoder"]
    encoder.check_available()
    trial = _Trial(encoder)
    # Every later check compares with the codes that the first one makes.
    if breaches := _run("polygons", trial.polygons):
        return breaches
    checks = {
        "determinism": trial.determinism,
        "batches": trial.batches,
        "masks": trial.masks,
        "capabilities": trial.claims,
        "inverse_transform": trial.inverse,
        "torch_module": trial.module,
        "grounded": trial.grounded,
    }
    for name in _MOVES:
        if name in encoder.capabilities.invariant:
            checks[name] = partial(trial.move, name)
    checks |= {name: partial(trial.rewrite, name) for name in _REWRITES}
    return [line for name, check in checks.items() for line in _run(name, check)]


def misses_small_shapes(encoder: ShapeEncoder) -> bool:
    """Whether the grounded encoder gives most shapes of a building's size in a city one code."""
    twin = encoder.grounded()
    if twin.capabilities.pairs == "only":
        return False
    scaled = (affinity.scale(shape, 5e-4, 5e-4) for shape in _probes())
    small = [affinity.translate(s, 0.13 * n - 0.4, 0.31 - 0.11 * n) for n, s in enumerate(scaled)]
    return len(np.unique(twin.fit(small).features(small), axis=0)) <= len(small) / 2


class _Breach(Exception):
    """The encoder broke its contract, as the message says."""


def _run(name: str, check: Callable[[], None]) -> list[str]:
    try:
        check()
    except Unavailable:
        raise
    except (_Breach, InputError) as breach:
        return [" ".join(f"{name}: {breach}".split())]
    except Exception as error:  # a user's encoder may raise anything
        return [" ".join(f"{name}: raised {type(error).__name__}: {error}".split())]
    return []


def _require(condition: Any, breach: str) -> None:
    if not condition:
        raise _Breach(breach)


class _Trial:
    """The checks of one encoder. Each raises `_Breach`."""

    def __init__(self, encoder: ShapeEncoder) -> None:
        self.encoder = encoder
        self.shapes = _probes()
        moved = [move(shape) for move in _MOVES.values() for shape in self.shapes]
        self.training = self.shapes + moved

    def polygons(self) -> None:
        self.claimed = self.encoder.capabilities
        _require(isinstance(self.claimed, Capabilities), "capabilities must be a Capabilities")
        unknown = set(self.claimed.invariant) - {*_MOVES, "vertex_order"}
        _require(not unknown, f"there is no invariance named {', '.join(sorted(unknown))}")
        self.fitted = self._fit(self.training)
        own_width = self.fitted.__class__.width is not ShapeEncoder.width
        _require(
            own_width or hasattr(self.fitted, "length"),
            "say how long a code is: store a parameter `length`, or set the attribute `width`",
        )
        self.codes = self._encode(self.shapes)
        self.rounding = rounding(self.codes, _ROUNDING)

    def determinism(self) -> None:
        _require(
            np.array_equal(self._encode(self.shapes), self.codes),
            "two calls differ: call eval() on a network, and seed any random draws",
        )
        # An encoder that says it needs no fitting must give the same codes without it.
        needs_fit = self.claimed.needs_fit
        twin = self._fit(self.training) if needs_fit else clone(self.encoder)
        _require(
            distance(self.codes, self._encode(self.shapes, twin)) <= self.rounding,
            "two fits differ: seed them"
            if needs_fit
            else "a fresh copy gives other codes: seed it",
        )

    def batches(self) -> None:
        pairs = zip(self.shapes, _partners(self.shapes), strict=True)
        alone = np.vstack([self._encode([a], partners=[b]) for a, b in pairs])
        _require(
            distance(self.codes, alone) <= self.rounding, "a code depends on the rest of its batch"
        )

    def masks(self) -> None:
        masks = rasterize(np.array(self.shapes), _MASK_SIZE)
        before = masks.copy()
        # A fitted extent must be in the masks' own units.
        encoder = self._fit(masks) if self.claimed.pose else self.fitted
        codes = self._encode(masks, encoder)
        _require(np.array_equal(masks, before), "the masks were changed in place")
        listed = self._encode([mask.astype(np.uint8) for mask in masks], encoder)
        _require(distance(codes, listed) <= self.rounding, "a list of masks differs from an array")

    def claims(self) -> None:
        if self.claimed.geometry:
            gaps = [distance(self.codes[:1], row[None]) for row in self.codes[1:]]
            _require(max(gaps) > 0, "geometry is declared, but all shapes have one code")
        if self.claimed.pose and self.claimed.pairs != "only":
            for name in ("translation", "scale"):
                moved = self._encode([_MOVES[name](shape) for shape in self.shapes])
                _require(
                    distance(self.codes, moved) > 1e-9,
                    f"pose is declared, but {name} leaves the codes the same",
                )

    def inverse(self) -> None:
        if self.claimed.inverse:
            back = np.asarray(self.fitted.inverse_transform(self.codes[:2]))
            masks, poses = back.ndim == 3 and len(back) == 2, back.shape == (2, 3)
            _require(
                masks if self.claimed.geometry else poses,
                f"gave the shape {back.shape}: masks are (n, size, size) and poses (n, 3)",
            )
            _require(np.isfinite(back).all(), "gave NaN or infinity")

    def module(self) -> None:
        if not self.claimed.trainable:
            _require(self.fitted.torch_module() is None, "it exists, but trainable is not declared")
            return
        import torch

        features = own_array(self.fitted.features(self.shapes), "features")
        _require(np.isfinite(features).all(), "features holds NaN or infinity")
        with torch.random.fork_rng(devices=[]):
            module = self.fitted.torch_module()
            _require(
                isinstance(module, torch.nn.Module), "trainable is declared, but it is missing"
            )
            output = module(torch.tensor(features, dtype=torch.float32))
            fresh = self.fitted.torch_module() is not module
        self._inspect(output.detach().numpy(), len(self.shapes))
        _require(output.requires_grad, "it has nothing to train")
        _require(fresh, "each call must give new layers")

    def grounded(self) -> None:
        twin = self.encoder.grounded()
        _require(
            isinstance(twin, ShapeEncoder) and twin is not self.encoder, "it must return a copy"
        )

    def move(self, name: str) -> None:
        self._unchanged(self._encode([_MOVES[name](shape) for shape in self.shapes]))

    def rewrite(self, name: str) -> None:
        codes = self._encode([_rewritten(shape, _REWRITES[name]) for shape in self.shapes])
        if "vertex_order" in self.claimed.invariant:
            self._unchanged(codes)

    def _unchanged(self, codes: np.ndarray) -> None:
        change, tolerance = distance(self.codes, codes), self.claimed.tolerance
        _require(
            change <= tolerance,
            f"a code moved by {change:.2g}, past the declared tolerance of {tolerance:g}",
        )

    def _fit(self, shapes: Shapes) -> ShapeEncoder:
        twin = clone(self.encoder)
        _require(twin.fit(shapes) is twin, "fit must return self")
        return twin

    def _encode(
        self, shapes: Shapes, encoder: ShapeEncoder | None = None, partners: Shapes = None
    ) -> np.ndarray:
        encoder = self.fitted if encoder is None else encoder
        if self.claimed.pairs == "only":
            codes = encoder.transform_pairs(shapes, partners or _partners(shapes))
        else:
            codes = encoder.transform(shapes)
        if hasattr(codes, "detach"):
            codes = own_array(codes, type(encoder).__name__)
        self._inspect(codes, len(shapes))
        return codes.astype(float)

    def _inspect(self, codes: Any, count: int) -> None:
        _require(
            isinstance(codes, np.ndarray), f"codes must be an array, not {type(codes).__name__}"
        )
        expected = (count, self.fitted.width)
        _require(codes.shape == expected, f"codes have the shape {codes.shape}, not {expected}")
        _require(codes.dtype.kind in "biuf", f"codes must be real numbers, not {codes.dtype}")
        _require(np.isfinite(codes).all(), "codes hold NaN or infinity")


def _partners(shapes: Shapes) -> Shapes:
    return [*shapes[1:], shapes[0]]


def _probes() -> list[Any]:
    """Convex, concave, holed and two-part shapes. None is symmetric; no move leaves the disk."""
    rng = np.random.default_rng(0)

    def ring(vertices: int, low: float, high: float, x: float = 0, y: float = 0) -> np.ndarray:
        angles = 2 * np.pi * (np.arange(vertices) + rng.uniform(0, 0.5, vertices)) / vertices
        radii = rng.uniform(low, high, (vertices, 1))
        return radii * np.column_stack([np.cos(angles), np.sin(angles)]) + (x, y)

    return [
        Polygon(ring(3, 0.3, 0.5, 0.05)),
        Polygon(ring(4, 0.2, 0.35, -0.1, 0.1)),
        Polygon(ring(11, 0.15, 0.55)),
        Polygon(ring(40, 0.35, 0.4, 0.1, -0.1)),
        Polygon(ring(7, 0.45, 0.55), [ring(4, 0.1, 0.15, -0.15), ring(5, 0.08, 0.12, 0.18, 0.05)]),
        MultiPolygon([Polygon(ring(5, 0.2, 0.27, -0.25)), Polygon(ring(6, 0.1, 0.2, 0.3, 0.15))]),
    ]


def _rewritten(shape: Any, rewrite: Callable[[np.ndarray], np.ndarray]) -> Any:
    def rings(part: Polygon) -> Iterator[np.ndarray]:
        return (rewrite(shapely.get_coordinates(ring)[:-1]) for ring in shapely.get_rings(part))

    parts = [Polygon(shell, holes) for shell, *holes in map(rings, shapely.get_parts(shape))]
    return MultiPolygon(parts) if isinstance(shape, MultiPolygon) else parts[0]


_MOVES: dict[str, Callable[[Any], Any]] = {
    "translation": partial(affinity.translate, xoff=0.23, yoff=-0.17),
    "scale": partial(affinity.scale, xfact=0.63, yfact=0.63, origin=(0, 0)),
    "rotation": partial(affinity.rotate, angle=71, origin=(0, 0)),
    "reflection": partial(affinity.scale, xfact=-1, origin=(0, 0)),
}

_REWRITES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "a doubled vertex": lambda ring: np.insert(ring, 1, ring[1], axis=0),
    "another first vertex": lambda ring: np.roll(ring, 2, axis=0),
    "the other winding": lambda ring: ring[::-1],
    "Z values": lambda ring: np.column_stack([ring, np.arange(len(ring))]),
}
