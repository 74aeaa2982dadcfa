"""Make the tables, the figures and report.html from stored runs.

    xshapebench report [LABEL ...] [out=DIR] [profile=NAME] [runs=PLACE|[PLACE,...]]
                       [style=page|column|slide] [formats=[pdf,png,svg]] [mplstyle=FILE]
                       [suite=NAME] [encoders=[NAME,...]] [datasets=[NAME,...]] [--config-dir DIR]

A LABEL, such as fig:mse_var, makes that one alone. The profile is the last run's unless given.
A PLACE is a store, a published folder, or "published": runs=[published,outputs] shows your rows
among ours. The style fits tables and figures to the width of a page, of one of two columns, or of
a slide. The formats are the figures', and mplstyle is your own Matplotlib style. The suite leads
the leaderboard, and --config-dir brings your cards and suites as they are now. With encoders and
datasets, tables keep only those rows and sets, and the leaderboard ranks over those sets.
"""

from pathlib import Path

from omegaconf import ListConfig

from xshapebench.scripts.engine.cards import catalogue, stated_in
from xshapebench.scripts.engine.kept_cards import kept_cards
from xshapebench.scripts.engine.sweeps import Request, parse_request
from xshapebench.scripts.engine.taken_names import taken_by, taken_in, without_ours
from xshapebench.scripts.report.publishing import forget_report
from xshapebench.scripts.report.render.look import Look
from xshapebench.scripts.report.results.gathering import gather, remembered_places, runs_in
from xshapebench.scripts.storage.records import Record
from xshapebench.scripts.storage.times import read_times
from xshapeenc.errors import InputError

__all__ = ["main"]

_OPTIONS = (
    "out",
    "profile",
    "runs",
    "reuse",
    "suite",
    "encoders",
    "datasets",
    "style",
    "formats",
    "mplstyle",
    "tracking_uri",
)
_FOLDERS = ("data_root", "cache_dir")  # scripts give these to every command alike


def main(argv: list[str]) -> int:
    """Make the report, or the named parts of it."""
    _refuse_unused(argv)
    # A suite that runs have left behind is in no config folder, so Hydra would not find it.
    suite = next((word.removeprefix("suite=") for word in argv if word.startswith("suite=")), None)
    rest = [word for word in argv if not word.startswith("suite=")]
    request = parse_request(rest, "report", __doc__, words=True)
    look, records = _look(request), without_ours(_stored(request), taken_in(request.config_dir))

    from xshapebench.scripts.report.build import build_report

    kept = [kept_cards(p) for p in (*request.places, str(request.out)) if p != "published"]
    cards = catalogue(*kept, stated_in(request.config_dir), main=suite, taken=taken_by(records))
    encoders = _chosen(request, "encoders", {record.encoder for record in records})
    datasets = _chosen(request, "datasets", {record.dataset for record in records})
    times = read_times(request.out, *(place for place in request.places if place != "published"))
    forget_report(request.out)
    print(
        build_report(
            records,
            request.out,
            request.words,
            look=look,
            cards=cards,
            encoders=encoders,
            datasets=datasets,
            times=times,
        )
    )
    return 0


def _chosen(request: Request, key: str, stored: set[str]) -> list[str] | None:
    if request.config[key] is None:
        return None
    if not (names := request.names(key, sorted(stored))):
        raise InputError(f"{key}=[] leaves nothing to show: name some, or leave it out")
    return list(dict.fromkeys(names))


def _refuse_unused(argv: list[str]) -> None:
    """Hydra would accept any key of a run, and it would change nothing."""
    for word in argv:
        key = word.partition("=")[0].lstrip("+~")
        if "=" in word and not word.startswith("-") and key not in (*_OPTIONS, *_FOLDERS):
            raise InputError(f"report has no option {key!r}; its options are {', '.join(_OPTIONS)}")


def _look(request: Request) -> Look:
    formats, file = request.config.formats, request.config.mplstyle
    return Look(
        str(request.config.style),
        tuple(map(str, formats if isinstance(formats, ListConfig) else [formats])),
        None if file is None else Path(str(file)).expanduser(),
    )


def _stored(request: Request) -> list[Record]:
    profile = request.profile if request.sets("profile") else None
    by_version = request.config.reuse == "version"
    if request.places:
        return gather(request.places, profile, by_version=by_version)
    own = runs_in(request.out, profile, request.config.tracking_uri)
    rivals = remembered_places(request.out) if own[0].profile == "cpu" else []
    if rivals:
        print(f"with the runs that compare used; runs={request.out} leaves them out")
    return gather(rivals, own=own, by_version=by_version)
