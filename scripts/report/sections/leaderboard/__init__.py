"""The leaderboard: every encoder over the sets of a suite."""

from functools import partial

from xshapebench.scripts.report.sections import Drawing, Section
from xshapebench.scripts.report.sections.leaderboard import by_set, figures, tables, wins

__all__ = ["SECTION"]

SECTION = Section(
    "Leaderboard",
    -1,
    {
        "leaderboard": partial(tables.leaderboard, "classification"),
        "who_wins": Drawing(
            wins.who_wins, "Who wins where: how far each method lies below the best on each set."
        ),
        "quality_and_speed": Drawing(
            figures.quality_and_speed,
            "The mean score over data sets, against the processor time to encode one outline. The "
            "pale line joins the methods that no faster one outscores.",
        ),
        "leaderboard_retrieval": partial(tables.leaderboard, "retrieval"),
        "leaderboard_domains": by_set.by_domain,
        "scores_by_set": partial(by_set.by_set, "classification"),
        "scores_by_set_retrieval": partial(by_set.by_set, "retrieval"),
    },
)
