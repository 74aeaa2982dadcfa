"""Tables, figures and one HTML page, from stored runs alone."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from xshapebench.scripts.engine.cards import Catalogue, catalogue
from xshapebench.scripts.engine.kept_cards import kept_cards
from xshapebench.scripts.engine.taken_names import taken_by
from xshapebench.scripts.report.contents import contents, for_the_paper
from xshapebench.scripts.report.page import Picture, as_html
from xshapebench.scripts.report.paper.comparison import has_measurements, is_beyond
from xshapebench.scripts.report.paper.retrieval import retrieval_table
from xshapebench.scripts.report.render.forms import as_csv, as_markdown, as_text
from xshapebench.scripts.report.render.latex import as_latex
from xshapebench.scripts.report.render.listing import BRACKETS, cautions, table_of
from xshapebench.scripts.report.render.look import Look
from xshapebench.scripts.report.render.style import render
from xshapebench.scripts.report.render.table import Cell, Part, Table
from xshapebench.scripts.report.results.names import Name, using
from xshapebench.scripts.report.results.runs import LEFT_OUT, NotRun, Runs
from xshapebench.scripts.report.sections import Clips, Drawing
from xshapebench.scripts.storage.archive import PUBLISHED
from xshapebench.scripts.storage.records import Record
from xshapebench.scripts.storage.times import Times, read_times
from xshapeenc.util.checks import check_choice
from xshapeenc.util.progress import track
from xshapeenc.util.storage import atomic_path, write_text

__all__ = ["build_report", "headline"]

_QUICK = "Quick profile: small generated data, not results to cite."


def build_report(
    records: list[Record],
    out: Path,
    only: Sequence[str] = (),
    audio: bool = True,
    *,
    look: Look | None = None,
    cards: Catalogue | None = None,
    encoders: Sequence[str] | None = None,
    datasets: Sequence[str] | None = None,
    times: Times | None = None,
) -> Path:
    """Write ``tables/``, ``figures/`` and ``report.html`` under `out`.

    Parameters
    ----------
    records
        Runs of one profile, finished or not. What they lack is marked as not run.
    only
        Labels, such as ``mse_var`` or ``fig:mse_var``. Only these are written, and no page.
    audio
        Put pieces of the data into the page: sound clips, and shapes that may not be published.
    look
        The size of tables and figures, the figures' formats, and a Matplotlib style.
    cards
        The cards and suites; by default ours, and those that runs have left under `out`.
    encoders, datasets
        Config names: show only these. Verdicts on the paper still rest on all of `records`.
    times
        The leaderboard's times; by default those under `out`, or else the published ones.

    Returns
    -------
    Path
        The page; or with `only`, the first label's Markdown file or picture.
    """
    with using(cards or catalogue(kept_cards(out), taken=taken_by(records))):
        runs = Runs(records, times or read_times(out, PUBLISHED), encoders, datasets)
        return _build(runs, Runs(records), Path(out), only, audio, look or Look())


def _build(
    runs: Runs, every: Runs, out: Path, only: Sequence[str], audio: bool, look: Look
) -> Path:
    sections, papers = contents(runs), for_the_paper(runs)
    items = {
        label: (item, papers if section.paper else runs)
        for section in sections
        for label, item in section.items.items()
    }
    items["ledger"] = items["ledger"][0], for_the_paper(every)
    labels = [re.sub("^(fig|tab|table):", "", label) for label in only]
    for label in labels:
        check_choice("a table or figure", label, sorted(items))
    mark = _QUICK if every.quick else ""
    made: dict[str, Table | Picture] = {}
    for label in track(labels or list(items), "report"):
        item, shown = items[label]
        if isinstance(item, Drawing):
            png = _write_figure(partial(item.draw, shown), mark, out / "figures" / label, look)
            made[label] = Picture(png, item.caption, _clips(item, shown, audio))
        else:
            made[label] = table = replace(_chosen(item(shown)), mark=mark)
            write_text(out / "tables" / f"{label}.md", as_markdown(table))
            write_text(out / "tables" / f"{label}.tex", as_latex(table, label, look.style))
            write_text(out / "tables" / f"{label}.csv", as_csv(table, " ".join(every.profiles)))
    if labels:
        is_table = isinstance(made[labels[0]], Table)
        suffix = "png" if "png" in look.formats else look.formats[0]
        return out / (f"tables/{labels[0]}.md" if is_table else f"figures/{labels[0]}.{suffix}")
    page = {section.title: {label: made[label] for label in section.items} for section in sections}
    write_text(out / "report.html", as_html(page, runs, mark, excerpts=audio))
    return out / "report.html"


def headline(records: list[Record]) -> str:
    """The retrieval table as aligned text, narrowed to fit a terminal."""
    runs = for_the_paper(Runs(records))
    table = retrieval_table(runs)
    parts = [part for part in table.parts if has_measurements(part)] or table.parts
    narrow = [
        Part(part.title, part.columns[1:-2], [[_short(row), *row[2:-2]] for row in part.rows])
        for part in parts
    ]
    notes = ["± is half a 95% interval, and * marks a method from beyond the paper."]
    notes += [note for note in cautions(runs.select("retrieval")) if note != BRACKETS]
    return as_text(Table(table.caption, narrow, notes, _QUICK if runs.quick else ""))


def _chosen(table: Table) -> Table:
    """Without the columns, and then the rows, that only hold what the reader left out."""

    def unwanted(cells: Iterable[Cell]) -> bool:
        scores = [cell for cell in cells if not isinstance(cell, str)]
        return bool(scores) and all(isinstance(c, NotRun) and c.reason == LEFT_OUT for c in scores)

    if not any(unwanted([cell]) for part in table.parts for row in part.rows for cell in row):
        return table
    parts = []
    for part in table.parts:
        kept = [i for i in range(len(part.columns)) if not unwanted(row[i] for row in part.rows)]
        rows = [[row[i] for i in kept] for row in part.rows if not unwanted(row)]
        if rows:
            parts.append(Part(part.title, [part.columns[i] for i in kept], rows))
    return replace(table, parts=parts) if parts else table_of(table.caption, [], [])


def _write_figure(draw: Callable[[], Figure], mark: str, stem: Path, look: Look) -> bytes:
    """Write a figure in each of the look's formats. Returns the PNG, which the page shows."""
    files = render(draw, mark, look)
    for suffix in look.formats:
        with atomic_path(stem.with_suffix(f".{suffix}")) as scratch:
            scratch.write_bytes(files[suffix])
    return files["png"]


def _clips(drawing: Drawing, runs: Runs, audio: bool) -> Clips | None:
    if drawing.clips is None:
        return None
    try:
        return drawing.clips(runs) if audio else ("This copy was made without audio.", {})
    except NotRun as why:
        return f"No audio: {why}.", {}


def _short(row: Sequence[Cell]) -> str:
    """A row's config and overrides, which are shorter than the method's name."""
    method, config = row[0], str(row[1])
    mark = "*" if is_beyond(config) else ""
    return Name(config + mark, method.changes if isinstance(method, Name) else None)
