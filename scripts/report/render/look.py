"""Where tables and figures are to go: their size, their file formats and a user's own style."""

from dataclasses import dataclass
from pathlib import Path

from xshapeenc.errors import InputError
from xshapeenc.util.checks import check_choice

__all__ = ["FORMATS", "STYLES", "Look"]

STYLES = ("page", "column", "slide")
FORMATS = ("pdf", "png", "svg")


@dataclass(frozen=True)
class Look:
    """How the report's files look.

    Parameters
    ----------
    style
        ``"page"`` for the whole width of an article's text, ``"column"`` for one of two columns,
        or ``"slide"``.
    formats
        The files to write for each figure: any of ``"pdf"``, ``"png"`` and ``"svg"``.
    mplstyle
        A Matplotlib style file, whose settings win over ours.
    """

    style: str = "page"
    formats: tuple[str, ...] = ("pdf", "png")
    mplstyle: Path | None = None

    def __post_init__(self) -> None:
        check_choice("style", self.style, STYLES)
        if not self.formats:
            raise InputError(f"formats must name at least one of {', '.join(FORMATS)}")
        for name in self.formats:
            check_choice("each of formats", name, FORMATS)
        if self.mplstyle is not None and not Path(self.mplstyle).is_file():
            raise InputError(f"mplstyle must be a Matplotlib style file; {self.mplstyle} is none")
