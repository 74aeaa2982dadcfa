"""The self-contained HTML page."""

import base64
import hashlib
from collections import Counter
from importlib.resources import files
from typing import NamedTuple

from jinja2 import Environment, FunctionLoader, StrictUndefined

from xshapebench.scripts.report.overview import OUTCOMES, overview
from xshapebench.scripts.report.render.table import TUNED, Part, Table, figures_of
from xshapebench.scripts.report.results.marks import is_tuned
from xshapebench.scripts.report.results.names import Name
from xshapebench.scripts.report.results.runs import NotRun, Runs
from xshapebench.scripts.report.sections import Clips
from xshapebench.scripts.report.sections.neighbours import galleries
from xshapebench.scripts.report.set_cards import set_cards
from xshapebench.tasks.neighbours import SIDE
from xshapebench.tasks.stats import Estimate

__all__ = ["Picture", "as_html"]

# With their headings. Every other label is folded away.
_OPEN = {
    "leaderboard": "Leaderboard",
    "who_wins": "Who wins where",
    "quality_and_speed": "Quality against speed",
}
_SHORT = 10  # characters that fit the place of a number


class Picture(NamedTuple):
    """A drawn figure, and the sounds that go with it."""

    png: bytes
    caption: str
    clips: Clips | None = None

    @property
    def width(self) -> int:
        """In pixels, from the PNG's header."""
        return int.from_bytes(self.png[16:20])


def as_html(
    sections: dict[str, dict[str, Table | Picture]], runs: Runs, mark: str, excerpts: bool = False
) -> str:
    """The page, with its style, script, pictures and sound inside it.

    Parameters
    ----------
    sections
        Tables and pictures by label, under their headings.
    mark
        A warning for the top of the page.
    excerpts
        Also picture shapes that may not be published, such as a user's own.
    """
    provenance: dict[str, set[str]] = {}
    for record in runs.records:
        for name, value in record.provenance.items():
            provenance.setdefault(name, set()).add(str(value))
    items = {label: item for section in sections.values() for label, item in section.items()}
    ledger = items.get("ledger")
    environment = Environment(
        loader=FunctionLoader(_read),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"base64": _base64, "roles": _roles, "figures": figures_of}
    environment.tests |= {
        "table": lambda item: isinstance(item, Table),
        "estimate": lambda cell: isinstance(cell, Estimate),
        "name": lambda cell: isinstance(cell, Name),
        "tuned": is_tuned,
        "missing": lambda cell: isinstance(cell, NotRun),
    }
    environment.globals["tuned_sign"] = TUNED
    script = _read("report.js.j2")
    return environment.get_template("report.html.j2").render(
        css=_read("report.css"),
        script=script,
        script_hash=hashlib.sha256(script.encode()).digest(),
        overview=overview(runs, ledger if isinstance(ledger, Table) else None),
        verdicts=OUTCOMES,
        opened={label: items[label] for label in _OPEN if label in items},
        headings=_OPEN,
        sets=set_cards(runs),
        galleries=galleries(runs, excerpts),
        side=SIDE,
        sections=sections,
        mark=mark,
        profiles=runs.profiles,
        statuses=Counter(record.status for record in runs.records),
        unfinished=[record for record in runs.records if record.status != "ok"],
        provenance={name: sorted(values) for name, values in sorted(provenance.items())},
    )


def _read(name: str) -> str:
    return (files(__package__) / "templates" / name).read_text(encoding="utf-8")


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _roles(part: Part) -> list[str]:
    """What each column is to the style sheet: ``rank``, ``name``, ``number`` or ``text``."""
    roles: list[str] = []
    for place, (title, numeric) in enumerate(zip(part.columns, part.numeric, strict=True)):
        if title == "Rank":
            roles.append("rank")
        elif "name" not in roles and not numeric:
            roles.append("name")
        else:
            short = all(len(str(row[place])) <= _SHORT for row in part.rows)
            roles.append("number" if numeric or (short and any(part.numeric)) else "text")
    return roles
