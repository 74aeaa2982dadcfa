"""The numbers behind the t-SNE pictures."""

from xshapebench.scripts.report.paper.choices import is_sensitivity_run
from xshapebench.scripts.report.paper.comparison import CONVENTIONS
from xshapebench.scripts.report.render.listing import listing, listings, table_of
from xshapebench.scripts.report.render.table import Table
from xshapebench.scripts.report.render.words import titled
from xshapebench.scripts.report.results.names import in_order
from xshapebench.scripts.report.results.runs import Group, Runs
from xshapebench.scripts.report.results.setups import by_setup

__all__ = ["beta_table", "clusters_table"]


def clusters_table(runs: Runs) -> Table:
    """The numbers behind the t-SNE pictures of geometry and of pose."""
    runs = runs.where(lambda record: not is_sensitivity_run(record))
    studies = {"geometry": "Augmented shapes, by shape", "pose": "Poses, by quarter of the area"}
    parts = [
        part
        for study, title in studies.items()
        for part in listings(title, runs.select("tsne", None, study), ["silhouette", "nn_accuracy"])
    ]
    caption = "Clustering, scored on the codes themselves. Chance accuracy is 0.25."
    return table_of(caption, parts, runs.select("tsne"), [CONVENTIONS])


def beta_table(runs: Runs) -> Table:
    """How the joint code's emphasis moves with β."""
    runs = runs.where(lambda record: not is_sensitivity_run(record))
    metrics = [f"{m}_{by}" for m in ("silhouette", "nn_accuracy") for by in ("geometry", "pose")]
    groups = sorted(runs.select("tsne", None, "joint"), key=_by_beta)
    parts = []
    for changes, found in by_setup(groups):
        # No β is the best: it trades one kind of cluster for the other.
        parts.append(part := listing(titled("", changes), found, metrics, rank=False))
        part.columns.insert(1, "β")
        for row, group in zip(part.rows, found, strict=True):
            row[0] = group.without("encoder.beta", *changes).method
            row.insert(1, "" if group.setting("beta") is None else str(group.setting("beta")))
    caption = (
        "Four shapes in four quarters of an area: do joint codes cluster by shape or by place? "
        "Neighbour is the share of codes whose nearest other code has the same shape, or quarter."
    )
    study = "The released rows have the set-up of the package's own study, with λ = 0.2."
    return table_of(caption, parts, groups, [f"{CONVENTIONS} {study}"])


def _by_beta(group: Group) -> tuple[int, str, float]:
    beta = group.setting("beta")  # a failed run can hold a value of any type
    return in_order(group.encoder), group.encoder, beta if isinstance(beta, int | float) else 0
