"""A table as Markdown, CSV and terminal text. Text stays text in each."""

import csv
import io
import re

from xshapebench.scripts.report.render.table import Table, one_line
from xshapebench.scripts.report.results.marks import BEST, TIED, is_tuned
from xshapebench.scripts.report.results.runs import NotRun
from xshapebench.tasks.stats import Estimate
from xshapeenc.util.text import spreadsheet_text

__all__ = ["as_csv", "as_markdown", "as_text"]

_CSV_VERSION = 2
# An underscore inside a word is plain text in Markdown, and config names are full of them.
_MARKDOWN = re.compile(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])")
_EMPHASIS = {BEST: "**", TIED: "*"}


def as_text(table: Table) -> str:
    """Aligned columns for a terminal."""
    blocks = [table.heading]
    for part in table.parts:
        rows, numeric = table.texts(part), part.numeric
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [
            "  ".join(
                text.rjust(width) if right else text.ljust(width)
                for text, width, right in zip(row, widths, numeric, strict=True)
            ).rstrip()
            for row in rows
        ]
        blocks.append("\n".join([one_line(part.title), *lines]).strip("\n"))
    return "\n\n".join([*blocks, "\n".join(table.footnotes_with(""))]).rstrip() + "\n"


def as_markdown(table: Table) -> str:
    """GitHub's pipe tables."""
    blocks = [_markdown(table.heading)]
    for part in table.parts:
        header, *rows = ([_markdown(text) for text in row] for row in table.texts(part))
        for (row, column), standing in part.best().items():
            rows[row][column] = rows[row][column].join([_EMPHASIS[standing]] * 2)
        rule = ["--:" if right else ":--" for right in part.numeric]
        if part.title:
            blocks.append(f"**{_markdown(part.title)}**")
        blocks.append("\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows)))
    blocks.append("\n".join(f"- {_markdown(note)}" for note in table.footnotes_with("Italic")))
    return "\n\n".join(blocks).rstrip() + "\n"


def as_csv(table: Table, profile: str) -> str:
    """One rectangle for all parts: numbers unrounded, and intervals in their own columns."""
    records = []
    for part in table.parts:
        for row in part.rows:
            record: dict[str, str | float] = {"Part": part.title}
            reasons: dict[str, None] = {}
            for column, cell in zip(part.columns, row, strict=True):
                if isinstance(cell, Estimate):
                    record[column] = float(cell.value)
                    if cell.interval:
                        record |= {f"{column} low": cell.low, f"{column} high": cell.high}
                elif isinstance(cell, NotRun):
                    record[column], reasons[str(cell)] = "not run", None
                else:
                    record[column] = cell
            pairs = zip(part.columns, row, strict=True)
            if tuned := [column for column, cell in pairs if is_tuned(cell)]:
                record["Tuned on"] = "; ".join(tuned)
            records.append(record | {"Why not run": "; ".join(reasons)})
    used = {name for record in records for name in record}
    named = dict.fromkeys(column for part in table.parts for column in part.columns)
    names = [name + end for name in named for end in ("", " low", " high") if name + end in used]
    names = ["Part", *names, *used & {"Tuned on"}, "Why not run"]
    lines: list[list[str | float]] = [[*names, "Profile", "Format version"]]
    lines += [[*(r.get(name, "") for name in names), profile, _CSV_VERSION] for r in records]
    stream = io.StringIO()
    csv.writer(stream).writerows(
        [spreadsheet_text(cell) if isinstance(cell, str) else f"{cell:.10g}" for cell in line]
        for line in lines
    )
    return stream.getvalue()


def _markdown(text: str) -> str:
    text = one_line(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return _MARKDOWN.sub(r"\\\g<0>", text)
