"""What a section of the report is. A module or subpackage here defines one, as ``SECTION``."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from xshapebench.scripts.report.render.table import Table
from xshapebench.scripts.report.results.runs import Runs
from xshapebench.scripts.storage.records import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Clips", "Drawing", "Item", "Section"]

Clips = tuple[str, dict[str, dict[str, bytes]]]
"""Where some sounds come from, and named WAV files under headings."""


class Drawing(NamedTuple):
    """A figure, its caption, and any sounds that the page plays below it."""

    draw: Callable[[Runs], "Figure"]
    caption: str
    clips: Callable[[Runs], Clips] | None = None


Item = Drawing | Callable[[Runs], Table]


@dataclass(frozen=True)
class Section:
    """One task's tables, figures and claims.

    Attributes
    ----------
    title, order
        The heading, and the place on the page. The ledger is at 0, and the paper's run to 90.
    items
        Tables and figures by label, which names their files.
    tasks
        The tasks that it shows. A task that no section shows gets a plain table.
    claims
        The paper's claims, as lists of `paper.ledger.Claim` under headings.
    paper
        Whether it follows the paper, and so leaves out the runs that another section `takes`.
    takes
        Picks the runs that belong here, and not in the paper's tables.
    """

    title: str
    order: int
    items: Mapping[str, Item]
    tasks: Sequence[str] = ()
    claims: Mapping[str, Callable[[Runs], list[Any]]] = field(default_factory=dict)
    paper: bool = False
    takes: Callable[[Record], bool] | None = None
