"""The paper's three descriptive tables."""

from xshapebench.scripts.report.render.table import Cell, Part, Table
from xshapebench.scripts.report.results.published import published
from xshapebench.scripts.report.results.runs import Runs
from xshapebench.tasks.stats import Estimate
from xshapeenc.limits import MAX_ORDER
from xshapeenc.method.basis import indices
from xshapeenc.method.encoder import real_columns
from xshapeenc.method.pose import pose_matrix

__all__ = ["geometry_lengths_table", "geometry_order", "pose_lengths_table", "properties_table"]


def geometry_order(length: int) -> int:
    """The highest radial order in our geometry code of `length` numbers."""
    return int(indices(MAX_ORDER)[0][real_columns(length, False)[-1] // 2])


def properties_table(runs: Runs) -> Table:
    """The paper's comparison of properties."""
    table = published("method")["properties"]
    rows: list[list[Cell]] = [
        [method, *("yes" if has else "no" for has in marks)]
        for method, marks in table["rows"].items()
    ]
    caption = "Properties of shape encodings. These are the paper's judgements, not measurements."
    return Table(caption, [Part("", ["Method", *table["columns"]], rows)])


def geometry_lengths_table(runs: Runs) -> Table:
    """The radial order that each length needs."""
    paper = published("method")["geometry_orders"]
    rows = [_counts(length, order, geometry_order(length)) for length, order in paper.items()]
    note = (
        "The paper heads this column Basis Num., but its figures are radial orders. Orders up to N "
        "hold (N + 1)(N + 2) / 2 real numbers, so order 90 holds 4,186."
    )
    part = Part("", ["Length", "Order, paper", "Order, ours"], rows)
    return Table("The radial order that a geometry code of each length needs.", [part], [note])


def pose_lengths_table(runs: Runs) -> Table:
    """The basis functions that each length of a pose code needs."""
    paper = published("method")["pose_bases"]
    rows = [_counts(size, count, pose_matrix(3, size).shape[1]) for size, count in paper.items()]
    note = "Each basis function gives one real number."
    part = Part("", ["Length", "Functions, paper", "Functions, ours"], rows)
    return Table("The basis functions that a pose code of each length needs.", [part], [note])


def _counts(*numbers: int) -> list[Cell]:
    return [Estimate(number, None, ".0f") for number in numbers]
