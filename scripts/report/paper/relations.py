"""The figure of the five topological relations, on real footprints or on generated ones."""

from contextlib import suppress

import numpy as np
import shapely
from hydra.utils import get_class
from matplotlib.figure import Figure
from omegaconf import OmegaConf
from shapely import Geometry, affinity

from xshapebench.corpus.base import DataSet
from xshapebench.scripts.engine.config import options
from xshapebench.scripts.report.render import style
from xshapebench.scripts.report.render.listing import dataset_title
from xshapebench.scripts.report.results.runs import Group, NotRun, Runs

__all__ = ["generated_pairs", "relations"]

_RELATIONS = ("disjoint", "within", "overlap", "touch", "equal")
_Pair = tuple[Geometry, Geometry]


def relations(runs: Runs) -> Figure:
    pairs, source = _real_pairs(runs) or (generated_pairs(), "Generated footprints, not real ones.")
    figure = style.sheet(style.choose(1.5, 2.45))
    panels = style.grid(figure, len(pairs), style.choose(5, 3))
    for panel, (name, pair) in zip(panels, pairs.items(), strict=True):
        style.bare(panel, name.capitalize())
        for number, shape in enumerate(pair):
            style.polygon(panel, shape, style.colour(number), 0.4)
        if name == "equal":  # let the first outline show through the second
            panel.patches[1].set_linestyle((0, (3, 3)))
        low, high = shapely.total_bounds(pair).reshape(2, 2)
        (x, y), half = (low + high) / 2, 0.52 * (high - low).max()
        panel.set(xlim=(x - half, x + half), ylim=(y - half, y + half), aspect="equal")
    style.note(figure, source)
    return figure


def generated_pairs() -> dict[str, _Pair]:
    """Two made-up buildings in each relation."""
    rng = np.random.default_rng(3)

    def building(
        x: float, y: float, size: float = 1, turn: float = 0, yard: bool = False
    ) -> Geometry:
        shape = affinity.scale(_footprint(rng, yard), size, size, origin=(0, 0))
        return affinity.translate(affinity.rotate(shape, turn, origin=(0, 0)), x, y)

    west = shapely.box(-9, -9, 0, 9)
    pairs = {
        "disjoint": (building(-0.5, 1.1, yard=True), building(0.7, -1.0, 0.75, 15)),
        "within": (building(0, 0), building(0, 0, 0.4, 12)),
        "overlap": (building(-0.5, 0.35), building(0.5, -0.35, 0.9, 35)),
        "touch": (building(-0.5, 0.2) & west, building(0.5, -0.15, 0.9) - west),
        "equal": (building(0, 0, yard=True),) * 2,
    }
    return dict(pairs)


def _footprint(rng: np.random.Generator, yard: bool) -> Geometry:
    """A hall with wings, an apse, and a run of bays and recesses along its walls."""
    shape = shapely.box(-0.9, -0.5, 0.9, 0.5) | shapely.Point(rng.choice([-0.9, 0.9]), 0).buffer(
        0.28, 4
    )
    for x, side in zip((-0.6, 0.05, 0.6), rng.permutation([-1, 1, 1]), strict=True):
        half = rng.uniform(0.13, 0.24)
        shape |= shapely.box(x - half, 0, x + half, side * rng.uniform(0.75, 1.05))
    wall = shape.exterior
    for place in (np.arange(14) + rng.uniform(0, 0.5, 14)) / 14:
        bay = wall.interpolate(place, normalized=True).buffer(0.06, cap_style="square")
        shape = shape | bay if rng.random() < 0.5 else shape - bay
    shape = max(shapely.get_parts(shape), key=shapely.area)
    return shapely.Polygon(shape.exterior, [shapely.box(-0.5, -0.2, 0.3, 0.2).exterior][:yard])


def _real_pairs(runs: Runs) -> tuple[dict[str, _Pair], str] | None:
    """For each relation, the plainest test pair that a run on a showable city has kept."""
    found: dict[str, list[tuple[_Pair, Group]]] = {name: [] for name in _RELATIONS}
    seen = set()
    for group in runs.select("topology"):
        if (group.dataset, group.protocol) not in seen and _real_and_showable(group):
            with suppress(NotRun):
                pairs = shapely.from_wkt(group.array("excerpt_pairs"))
                for name, (a, b) in zip(group.array("classes"), pairs, strict=True):
                    found[str(name)].append(((a, b), group))
                seen.add((group.dataset, group.protocol))
    best = {
        name: max(offers, key=lambda offer: _plainness(name, *offer[0]))
        for name, offers in found.items()
        if offers
    }
    if not best:
        return None
    cities = ", ".join(sorted({dataset_title(group) for _, group in best.values()}))
    source = f"Test pairs from {cities}. ©\N{NO-BREAK SPACE}OpenStreetMap contributors, ODbL."
    return {name: pair for name, (pair, _) in best.items()}, source


def _real_and_showable(group: Group) -> bool:
    """Whether it ran on one of our cities, and not on a user's file under that name."""
    path = options("dataset").get(group.dataset)
    if not path or group.changes.to("dataset"):
        return False
    kind = get_class(OmegaConf.load(path)._target_)
    return issubclass(kind, DataSet) and kind.showable and not kind.generated


def _plainness(name: str, a: Geometry, b: Geometry) -> float:
    """How detailed and large the lesser of a pair is, and how clear their relation."""
    corners = shapely.get_num_coordinates(shapely.simplify([a, b], 0.005)).min()
    least = min(a.area, b.area)
    clear = 1.0
    if name == "overlap":
        share = (a & b).area / least
        clear = min(share, 1 - share)
    elif name == "touch":
        clear = min((a.boundary & b.buffer(0.01)).length, 0.5)
    elif name == "disjoint":
        clear = min(a.distance(b), 0.1)
    return float(min(corners, 30) * np.sqrt(least) * clear)
