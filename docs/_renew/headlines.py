"""Figures from results/, for the places that a page marks as ``<!-- name -->…<!-- / -->``."""

import re
from functools import cache

from _renew import table
from xshapebench.scripts.report.results.boards import TASKS, Board, boards, domains, main_suite
from xshapebench.scripts.report.results.names import card_of
from xshapebench.scripts.report.results.published import paper_scores
from xshapebench.scripts.report.results.runs import Runs
from xshapebench.scripts.report.results.standings import Entry
from xshapebench.scripts.storage.archive import PUBLISHED, read_runs
from xshapebench.scripts.storage.times import read_times

_MARKED = re.compile(r"(<!-- (\w+) -->).*?(<!-- / -->)", re.DOTALL)
_LEADERS = 5
_PAPERS_METHOD = "xshapeenc_mag"
_RULE = "task.epochs=500 task.patience=50"


def filled(page: str) -> str:
    """The text of a page, with its marked places made anew."""
    makers = {"paper": _paper, "leaders": _leaders, "domains": _domains, "hours": _hours}
    return _MARKED.sub(lambda found: f"{found[1]}{makers[found[2]]()}{found[3]}", page)


@cache
def _runs() -> Runs:
    return Runs(read_runs(), read_times(PUBLISHED))


def _block(titles: list[str], rows: list[list[str]]) -> str:
    return f"\n\n{table(titles, rows)}\n\n"


def _title(entry: Entry) -> str:
    return card_of(entry.group.encoder).title


def _paper() -> str:
    rows = []
    for dataset, name, encoder in [
        ("mendeley", "Mendeley", _PAPERS_METHOD),
        ("mpeg7", "MPEG-7", _PAPERS_METHOD),
        ("mpeg7", "MPEG-7", "vit"),
    ]:
        ours = _runs().find("retrieval", dataset, None, encoder).estimate("map").value
        theirs = paper_scores("retrieval", dataset, "map")[encoder]
        rows.append(
            [f"Retrieval mAP, {name}", card_of(encoder).title, f"{theirs:.2f}", f"{ours:.2f}"]
        )
    for dataset, name in [("osm_singapore", "Singapore"), ("osm_newyork", "New York")]:
        group = _runs().find("topology", dataset, "paper", "xshapeenc_joint_released", _RULE)
        ours = group.estimate("accuracy").value
        theirs = paper_scores("topology", dataset, "accuracy")["xshapeenc_joint"]
        rows.append([f"Topology accuracy, {name}", "XShapeEnc", f"{theirs:.2f}", f"{ours:.2f}"])
    return _block(["Score", "Encoder", "The paper's", "Ours"], rows)


def _leaders() -> str:
    accuracy, retrieval = (boards(_runs(), task)[0] for task in TASKS)
    searched = {row.group.encoder: row for row in retrieval.rows}
    rows = [
        [
            _title(row),
            f"{accuracy.mean(row).value:.3f}",
            f"{retrieval.mean(searched[row.group.encoder]).value:.3f}",
            f"{float(f'{accuracy.milliseconds(row):.2g}'):g}",
        ]
        for place, row in enumerate(accuracy.rows)
        if place < _LEADERS or row.group.encoder == _PAPERS_METHOD
    ]
    return _block(["Encoder", "Accuracy", "Retrieval mAP", "Milliseconds a shape"], rows)


def _domains() -> str:
    def best(board: Board) -> str:
        single = next(r for r in board.rows if "parts" not in r.group.records[0].config["encoder"])
        return f"{_title(single)}, {board.mean(single).value:.2f}"

    each = [domains(boards(_runs(), task)[0], main_suite(_runs())) for task in TASKS]
    rows = [[name.capitalize(), *(best(found[name]) for found in each)] for name in each[0]]
    return _block(["Shapes", "Best accuracy", "Best mAP"], rows)


def _hours() -> str:
    return f"{sum(run.metrics.get('run_seconds', 0) for run in _runs().records) / 3600:.1f}"
