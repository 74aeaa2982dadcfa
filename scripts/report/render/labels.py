"""Naming the points of a plot where they lie."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from xshapebench.scripts.report.render import style

__all__ = ["name_points"]

_DISTANCES = (5, 11, 19, 29, 41, 55)  # in points; all but the first get a line to their point
_TURNS = np.radians([0, 180, 30, -30, 150, -150, 60, -60, 120, -120, 90, -90])


def name_points(axes: Axes, names: Sequence[str], points: np.ndarray) -> None:
    """Write each name that is not empty at the nearest free place to its one of `points` (n, 2).

    No point moves. The axes must have their final size and limits.
    """
    pixels = axes.transData.transform(points)
    unit = axes.figure.dpi / 72 * style.points(1)
    taken = [Bbox([point, point]).padded(3 * unit) for point in pixels]
    for name, point, pixel in zip(names, points, pixels, strict=True):
        if not name:
            continue
        text = axes.annotate(name, point, (0, 0), textcoords="offset points", in_layout=False)
        text.set(ha="center", va="center", size=style.choose("medium", "medium", "small"))
        half = np.array(text.get_window_extent().size) / 2
        options = []
        for distance in _DISTANCES:
            for way in np.column_stack([np.cos(_TURNS), np.sin(_TURNS)]):
                end = pixel + distance * unit * way
                centre = end + half * np.clip(2 * way, -1, 1)
                box = Bbox([centre - half, centre + half])
                line = np.linspace(pixel + 4.5 * unit * way, end, 12)
                faults = (
                    4 - axes.bbox.count_contains(box.corners()),
                    box.count_overlaps(taken),
                    sum(bool(other.count_contains(line)) for other in taken),
                )
                options.append((faults, distance, box, line))
        _, distance, box, line = min(options, key=lambda option: option[:2])
        text.set_position(tuple((np.array(box.min) + half - pixel) * 72 / axes.figure.dpi))
        taken.append(box.padded(unit))
        if distance > _DISTANCES[0]:
            x, y = axes.transData.inverted().transform([pixel, line[-1]]).T
            thin = style.points(0.4)
            axes.plot(x, y, scalex=False, scaley=False, color=style.GREY, lw=thin, zorder=1)
            taken += [Bbox([step, step]).padded(unit) for step in line]
