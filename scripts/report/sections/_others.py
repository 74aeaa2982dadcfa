"""Which runs a figure shows: those that can be drawn, and the encoders that the paper lacks."""

from collections.abc import Collection, Mapping, Sequence

from xshapebench.scripts.report.render import style
from xshapebench.scripts.report.render.words import in_words
from xshapebench.scripts.report.results.names import card_of, is_shipped
from xshapebench.scripts.report.results.runs import LEFT_OUT, Group, NotRun

__all__ = ["drawable", "origin", "others"]


def drawable(groups: Mapping[str, Group], array: str) -> tuple[dict[str, Group], str]:
    """The groups that hold `array`, of which there must be one, and a sentence on the rest."""
    found, reasons = {}, {}
    for title, group in groups.items():
        if group.absence == LEFT_OUT:
            continue
        try:
            group.array(array)
            found[title] = group
        except NotRun as why:
            reasons[title] = why
    if not found:
        raise next(iter(reasons.values()), NotRun())
    return found, style.left_out(reasons)


def origin(encoder: str) -> int:
    """0 for a baseline, 1 for one of this project's encoders, and 2 for a user's."""
    if not is_shipped(encoder):
        return 2
    return 1 if card_of(encoder).role in ("method", "ours") else 0


def others(groups: Sequence[Group], shown: Collection[str]) -> tuple[dict[str, Group], str]:
    """The groups of the encoders not `shown`, by title, and a sentence on any that cannot join.

    Of our own encoders, only the plain run joins. A user's joins with any settings of its own, but
    not if it saw other data or took another test.
    """
    found, apart = {}, set()
    for group in groups:
        if group.encoder in shown or (group.variant and is_shipped(group.encoder)):
            continue
        if group.changes == group.changes.to("encoder"):
            found[in_words(group.name)] = group
        else:
            apart.add(group.encoder)
    names = ", ".join(sorted(apart - {group.encoder for group in found.values()}))
    return found, f"Left out, since the data or the test differed: {names}." if names else ""
