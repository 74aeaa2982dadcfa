"""Rank your encoder among the published ones, or every encoder on your data.

    xshapebench compare encoder=NAME [--config-dir DIR] [encoder.KEY=VALUE ...]
    xshapebench compare dataset=folder dataset.path=DIR
    xshapebench compare dataset=table dataset.path=FILE dataset.label=COLUMN
    xshapebench compare encoder=precomputed encoder.path=codes.npy dataset=mpeg7
    xshapebench compare suite=NAME [encoder=NAME] [--config-dir DIR]

Narrow it with dataset=NAME, task=NAME, datasets=[NAME,...] or experiments=[NAME,...]. The others'
results come from the published runs (or from runs=DIR). Where none of those match, the rivals run
here: rivals=[NAME,...] chooses them, and rivals=[] runs none.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from xshapebench.scripts.engine.cards import catalogue
from xshapebench.scripts.engine.comparison import Described, Plan, cost_of, unpublished
from xshapebench.scripts.engine.config import compose, resolved
from xshapebench.scripts.engine.encoders import make_encoder
from xshapebench.scripts.engine.identity import comparable, outdated
from xshapebench.scripts.engine.jobs import check_encoder
from xshapebench.scripts.engine.kept_cards import keep_cards, kept_cards
from xshapebench.scripts.engine.sweeps import Request, parse_request
from xshapebench.scripts.engine.taken_names import taken_in, without_ours
from xshapebench.scripts.report.results.changes import Changes
from xshapebench.scripts.report.results.gathering import gather, remember_places
from xshapebench.scripts.report.results.names import using
from xshapebench.scripts.storage.archive import PUBLISHED, published_runs
from xshapebench.scripts.storage.records import Record
from xshapebench.scripts.storage.times import read_times
from xshapeenc.errors import InputError
from xshapeenc.util.storage import write_text

if TYPE_CHECKING:
    from xshapebench.scripts.storage.store import Store

__all__ = ["main"]


def main(argv: list[str]) -> int:
    """Returns 1 if a run failed."""
    request = parse_request(argv, "compare", __doc__)
    if not (request.sets("encoder") or request.sets("dataset") or request.suite):
        raise InputError(
            "say what to compare: encoder=NAME, or dataset=NAME or suite=NAME to rank all encoders"
        )
    if request.suite and any(o.lstrip("+~").startswith("dataset") for o in request.overrides):
        raise InputError("a suite names its data sets, and their configs hold their settings")
    choices = request.config.hydra.runtime.choices
    name = choices.encoder if request.sets("encoder") else None
    if name:
        _check_contract(request, name)
    plan, published = Plan(request), gather(request.places or ["published"])
    published = without_ours(published, taken_in(request.config_dir))
    own = plan.own(name) if name else []
    for refusal in sorted(plan.refusals):
        print(refusal)
    trials = own if name else plan.rivals()
    ready = [record for _, record in trials if record.status == "pending"]
    if not ready:
        reasons = plan.refusals | {record.reason for _, record in trials}
        causes = "; ".join(sorted(reasons)) or "no experiment has those tasks and data sets"
        raise InputError(f"there is nothing to run: {causes}")
    absent = _absent(trials) if request.suite else set()
    published = [
        r
        for r in published
        if (r.profile, r.task, r.dataset) in absent or any(comparable(r, t) for t in ready)
        if not outdated(r)
    ]
    alone = [trial for trial in ready if not any(comparable(r, trial) for r in published)]
    if name:
        others, taken = plan.rivals(alone) if alone else [], {run.slot for run in ready}
        rivals = [(job, run) for job, run in others if run.slot not in taken]
    else:
        rivals = unpublished(trials, published)

    stem = request.out / f"compare_{Path(name or request.suite or choices.dataset).name}"
    with using(catalogue(taken=taken_in(request.config_dir))):
        return int(_run_and_rank(request, own, rivals, published, stem))


def _absent(trials: list[Described]) -> set[tuple[str, str, str]]:
    """The plain tests that cannot run here. In a suite, published rows keep their scores there."""
    plain = [run for _, run in trials if not Changes.of(run.variant).to("task")]
    tests = {(run.profile, run.task, run.dataset) for run in plain}
    return tests - {(r.profile, r.task, r.dataset) for r in plain if r.status == "pending"}


def _check_contract(request: Request, name: str) -> None:
    from xshapebench.scripts.engine.contract_check import check_contract, misses_small_shapes

    small = [o for o in request.overrides if not o.startswith("profile=")] + ["profile=quick"]
    encoder = make_encoder(resolved(compose(small, request.config_dir).encoder))
    check_encoder(name, encoder)
    encoder.check_available()
    if hasattr(encoder, "codes_of"):
        if not request.sets("dataset"):
            raise InputError("say which data set the codes are of: dataset=NAME")
        return  # stored codes cannot be tried on other shapes
    if breaches := check_contract(encoder):
        raise InputError("\n  ".join([f"encoder {name} breaks the contract:", *breaches]))
    print(f"{name} keeps the contract")
    if encoder.capabilities.geometry and misses_small_shapes(encoder):
        print(
            "But it cannot see shapes as small as a building in a city's frame: "
            "most get one code, so its topology scores under protocol=paper will mean little."
        )


def _say_cost(own: list[Described], rivals: list[Described], store: "Store") -> None:
    from xshapebench.scripts.engine.workers import take_stock

    def waiting(jobs: list[Described]) -> list[Described]:
        left = take_stock([job for job, _ in jobs], store)[1]
        return [(job, record) for job, record in left if record.status == "pending"]

    if len({record.dataset for _, record in own}) > 1 and (jobs := waiting(own)):
        cost = cost_of(jobs, published_runs())
        print(f"To run: {cost}, which the workers share.", flush=True)
    if jobs := waiting(rivals):
        print(
            "No published run matches, so the rivals run here: "
            f"{cost_of(jobs, published_runs())}. rivals=[NAME,...] chooses fewer.",
            flush=True,
        )


def _run_and_rank(
    request: Request,
    own: list[Described],
    rivals: list[Described],
    published: Sequence[Record],
    stem: Path,
) -> bool:
    from xshapebench.scripts.engine.workers import run_jobs
    from xshapebench.scripts.explore.winner import winners_page
    from xshapebench.scripts.report.publishing import attach_figures
    from xshapebench.scripts.report.ranking import rankings, write_ranking, write_rankings
    from xshapebench.scripts.report.suite_ranking import rank_over_suite
    from xshapebench.scripts.storage.store import open_store

    store = open_store(request.out, request.config.tracking_uri)
    _say_cost(own, rivals, store)
    summary = run_jobs([job for job, _ in own + rivals], store, request.config.workers)
    keys, slots = {r.key for r in summary.having("ok")}, {record.slot for _, record in own}
    finished = [record for record in store.records() if record.key in keys]
    mine = [record for record in finished if record.slot in slots]
    others = [*published, *(record for record in finished if record.slot not in slots)]
    if not (mine if own else others):
        raise InputError(f"no run finished. {summary}")
    attach_figures(store, mine)
    keep_cards([job for job, _ in own + rivals], request.out)
    if request.suite:
        unfinished = [record for record in summary.records if record.status != "ok"]
        tests = Changes.of(next((r.variant for _, r in own + rivals), "")).to("task")
        taken = taken_in(request.config_dir)
        cards = catalogue(kept_cards(request.out), main=request.suite, taken=taken)
        times = read_times(request.out, PUBLISHED)
        table, blocks = rank_over_suite([*unfinished, *others, *mine], cards, tests, mine, times)
        write_ranking(table, stem, request.profile)
    elif ranked := rankings(mine, others, request.config_dir, summary.having("failed")):
        blocks = [str(ranking) for ranking in ranked]
        blocks += winners_page(ranked[0].rows[0][1][0], own + rivals, stem)
        if request.sets("dataset") and len(ranked[0].rows) > 1:
            blocks.append(ranked[0].advice())
        write_rankings(ranked, stem)
    else:
        blocks = []
    text = "\n\n".join([str(summary), *blocks])
    write_text(f"{stem}.txt", text + "\n")
    if blocks:
        print(f"\nranking: {stem}.md, .tex, .csv; all tables and figures: xshapebench report")
    if published:
        remember_places(request.out, request.places or ["published"])
    print(f"\n{text}")
    return bool(summary.having("failed"))
