"""The leaderboard: every encoder over the sets of a suite."""

from functools import partial

from xshapebench.scripts.report.sections import Drawing, Section
from xshapebench.scripts.report.sections.leaderboard import figures, tables

__all__ = ["SECTION"]

SECTION = Section(
    "Leaderboard",
    -1,
    {
        "leaderboard": partial(tables.leaderboard, "classification"),
        "quality_and_speed": Drawing(
            figures.quality_and_speed,
            "Mean accuracy over data sets, with its 95% interval, against "
            "the processor time to encode one outline. The line joins the encoders that no faster "
            "one outscores. Squares mark this project's own. Crowded markers are moved off "
            "their bars.",
        ),
        "leaderboard_retrieval": partial(tables.leaderboard, "retrieval"),
    },
)
