"""Runs from several places as one list, in which no run passes for one that it is not."""

import json
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from xshapebench.scripts.engine.identity import differences, outdated
from xshapebench.scripts.engine.taken_names import taken_by, without_ours
from xshapebench.scripts.report.results.changes import Changes
from xshapebench.scripts.report.results.editions import precedence, with_editions
from xshapebench.scripts.storage.archive import PUBLISHED, read_runs
from xshapebench.scripts.storage.metrics_file import refresh_metrics
from xshapebench.scripts.storage.migration import carried_over
from xshapebench.scripts.storage.records import Record, in_order
from xshapeenc.errors import InputError
from xshapeenc.util.storage import write_text

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["gather", "load_results", "remember_places", "remembered_places", "runs_in", "set_apart"]

_PLACES = ".compared.json"
_NAMES = ("task", "dataset", "protocol", "encoder", "variant", "seed", "status", "reason")


def runs_in(place: str | Path, profile: str | None = None, uri: str | None = None) -> list[Record]:
    """The runs of ``"published"``, of a published folder, or of a store.

    A store gives those of one `profile`; by default, of its last run's.
    """
    folder = PUBLISHED if place == "published" else Path(place).expanduser()
    if not (uri or (folder / "mlflow.db").exists()):
        records = read_runs(folder)
    else:
        from xshapebench.scripts.storage.store import open_store

        store = open_store(folder.resolve(), uri)
        refresh_metrics(store)
        profile = profile or store.latest_profile()
        records = [record for record in store.records() if record.profile == profile]
    if not records:
        raise InputError(
            f"{folder} holds no runs to report: use `xshapebench reproduce`, or runs=published"
        )
    return records


def gather(
    places: Sequence[str | Path],
    profile: str | None = None,
    own: Sequence[Record] = (),
    by_version: bool = False,
) -> list[Record]:
    """The runs of `places`, then `own`. Of two finished runs of a row, the later is kept."""
    records: list[Record] = []
    for place in places:
        records += runs_in(place, profile or next((record.profile for record in records), None))
    records += own
    if len(profiles := sorted({record.profile for record in records})) > 1:
        raise InputError(f"runs of the profiles {' and '.join(profiles)} cannot share a report")
    chosen: dict[str, Record] = {}
    for record in set_apart(carried_over(records), by_version):
        if record.status == "ok" or record.slot not in chosen:
            chosen[record.slot] = record
    return in_order(chosen.values())


def remember_places(out: Path, places: Sequence[str]) -> None:
    """Note whose runs those under `out` were compared with, so that `report` shows them too."""
    named = [place if place == "published" else str(Path(place).resolve()) for place in places]
    write_text(out / _PLACES, json.dumps({"format_version": 1, "places": named}))


def remembered_places(out: Path) -> list[str]:
    """What `remember_places` noted last."""
    try:
        return [str(place) for place in json.loads((out / _PLACES).read_bytes())["places"]]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def set_apart(records: Sequence[Record], by_version: bool = False) -> list[Record]:
    """`records`, with whatever makes one unlike its table's other rows added to its variant.

    A variant gives a run a row of its own, and keeps it from settling a claim. That is needed
    after an edit or an upgrade, or where two places hold other data under one name. With
    `by_version`, as under ``reuse=version``, runs of one declared version count as one code.
    Where a user's config has the name of one of ours, the runs of ours are left out.
    """
    if taken := taken_by(records):
        count, records = len(records), without_ours(records, taken)
        if count > len(records):
            warnings.warn(
                f"{count - len(records)} run(s) of the built-in {', '.join(taken)} are left out, "
                "since other runs are of a config of yours with that name",
                stacklevel=1,
            )
    standards: dict[tuple[str, ...], Record] = {}
    finished = [record for record in records if record.status == "ok"]
    for record in sorted(finished, key=precedence):
        standards.setdefault(_trial(record), record)

    def labelled(record: Record) -> Record:
        words = differences(record, standards[_trial(record)])
        if record.encoder in outdated(record):
            words.append(f"encoder.version={record.version('encoder')}")
        return replace(record, variant=" ".join(sorted([*record.variant.split(), *words])))

    return with_editions([labelled(r) if r.status == "ok" else r for r in records], by_version)


def _trial(record: Record) -> tuple[str, ...]:
    changes = Changes.of(record.variant)
    return (
        record.task,
        record.dataset,
        record.protocol,
        str(changes.without(*changes.to("encoder"))),
    )


def load_results(runs: str | Path | Iterable[str | Path] = "published") -> "pd.DataFrame":
    """A row for each run, with its names and status, and a column for each metric.

    Parameters
    ----------
    runs
        ``"published"``, the ``out`` folder of your own runs, or a list of such places.
    """
    import pandas as pd

    records = gather([runs] if isinstance(runs, str | Path) else list(runs))
    return pd.DataFrame([{n: getattr(r, n) for n in _NAMES} | r.metrics for r in records])
