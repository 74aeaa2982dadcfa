"""Text for people: cells that a spreadsheet does not run as formulas, and short warnings."""

import re

__all__ = ["plain_text", "short_warning", "spreadsheet_text"]

# A cell that already starts with the guard is guarded again, so that `plain_text` is exact.
_RISKY = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before text that would be read as a formula. Not for number cells."""
    return f"'{text}" if _RISKY.match(text) else text


def plain_text(cell: str) -> str:
    """Undo `spreadsheet_text`."""
    return cell[1:] if cell.startswith("'") and _RISKY.match(cell) else cell


def short_warning(message: Warning | str, *_: object, **__: object) -> str:
    """For `warnings.formatwarning`: the message without the place in our code."""
    return f"warning: {message}\n"
