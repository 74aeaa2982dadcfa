"""Keeping a report up to date, and publishing it with its runs."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from pkgutil import walk_packages
from typing import TYPE_CHECKING

from xshapebench.scripts.engine.cards import catalogue
from xshapebench.scripts.engine.config import options
from xshapebench.scripts.engine.kept_cards import kept_cards
from xshapebench.scripts.storage.archive import PUBLISHED, read_runs, write_runs
from xshapebench.scripts.storage.metrics_file import write_metrics
from xshapebench.scripts.storage.records import Record
from xshapebench.scripts.storage.times import read_times
from xshapeenc.util.sources import source_digest
from xshapeenc.util.storage import digest, write_text

if TYPE_CHECKING:
    from xshapebench.scripts.storage.store import Store

__all__ = ["attach_figures", "forget_report", "publish", "refresh_report"]

_STAMP = ".report.json"


def forget_report(out: Path) -> None:
    """Have `refresh_report` draw the report under `out` again."""
    (out / _STAMP).unlink(missing_ok=True)


def refresh_report(records: Sequence[Record], out: Path) -> str:
    """Make the report unless it is whole and up to date. Returns the headline table."""
    folder = Path(__file__).parent
    templates = sorted([*folder.rglob("*.j2"), *folder.rglob("*.css"), *folder.rglob("*.png")])
    inputs = digest(
        [record.plain() for record in records],
        repr(catalogue(kept_cards(out))),
        repr(read_times(out, PUBLISHED)),
        source_digest(*(module.name for module in walk_packages([str(folder)], f"{__package__}."))),
        *(path.read_bytes() for path in [*templates, *options("published").values()]),
    )
    with suppress(OSError, ValueError, KeyError):
        stamp = json.loads((out / _STAMP).read_text(encoding="utf-8"))
        if stamp["inputs"] == inputs and stamp["files"] == _sizes(out):
            return str(stamp["headline"])

    from xshapebench.scripts.report.build import build_report, headline

    print("drawing the report", flush=True)
    build_report(list(records), out)
    table = headline(list(records))
    write_text(
        out / _STAMP, json.dumps({"inputs": inputs, "files": _sizes(out), "headline": table})
    )
    return table


def _sizes(out: Path) -> dict[str, int]:
    made = [out / "report.html", *out.glob("tables/*"), *out.glob("figures/*")]
    return {path.relative_to(out).as_posix(): path.stat().st_size for path in made}


def publish(records: list[Record], folder: Path) -> None:
    """Write runs, metrics and report to `folder`, with no piece of real data in any of them."""
    from xshapebench.scripts.report.build import build_report

    write_runs(records, folder)
    write_metrics(records, folder)
    build_report(read_runs(folder), folder, audio=False)


def attach_figures(store: "Store", records: Sequence[Record]) -> None:
    """Give each of these stored runs its ``figure.png`` in MLflow."""
    from xshapebench.scripts.report.run_figure import run_figure

    for record in records:
        if picture := run_figure(record):
            store.attach(record, "figure.png", picture)
