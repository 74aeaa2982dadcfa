"""What `renew.py` makes."""

from collections.abc import Sequence
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1]


def table(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """A Markdown table."""
    return "\n".join(f"| {' | '.join(row)} |" for row in (titles, ["---"] * len(titles), *rows))
