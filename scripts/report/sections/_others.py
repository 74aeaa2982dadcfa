"""Which runs a figure shows: those that can be drawn, and the encoders that the paper lacks."""

from collections.abc import Collection, Mapping, Sequence

from xshapebench.scripts.report.render import style
from xshapebench.scripts.report.render.words import in_words
from xshapebench.scripts.report.results.names import NAMES
from xshapebench.scripts.report.results.runs import Group, NotRun
from xshapebench.scripts.report.sections._suite import short_name

__all__ = ["drawable", "origin", "others"]


def drawable(groups: Mapping[str, Group], array: str) -> tuple[dict[str, Group], str]:
    """The groups that hold `array`, of which there must be one, and a sentence on the rest."""
    found, reasons = {}, {}
    for title, group in groups.items():
        try:
            group.array(array)
            found[title] = group
        except NotRun as why:
            reasons[title] = why
    if not found:
        raise next(iter(reasons.values()), NotRun("no such run is stored"))
    return found, style.left_out(reasons)


def origin(encoder: str) -> int:
    """0 for a baseline, 1 for one of this project's encoders, and 2 for a user's."""
    return int(encoder.startswith("xshapeenc")) if encoder in NAMES else 2


def others(groups: Sequence[Group], shown: Collection[str]) -> tuple[dict[str, Group], str]:
    """The groups of the encoders not `shown`, by title, and a sentence on any that cannot join.

    Of our own encoders, only the plain run joins. A user's joins with any settings of its own, but
    not if it saw other data or took another test.
    """
    found, apart = {}, set()
    for group in groups:
        own = group.encoder not in NAMES
        if group.encoder in shown or (group.variant and not own):
            continue
        if all(key.lstrip("+~").startswith("encoder.") for key in group.changes):
            found[in_words(short_name(group))] = group
        else:
            apart.add(group.encoder)
    names = ", ".join(sorted(apart - {group.encoder for group in found.values()}))
    return found, f"Left out, since the data or the test differed: {names}." * bool(names)
