"""The paper's own figures."""

from functools import cache
from importlib.resources import files
from typing import Any

from omegaconf import OmegaConf

__all__ = ["paper_scores", "published"]


@cache
def published(name: str) -> Any:
    """The content of ``conf/published/<name>.yaml``."""
    text = (files("xshapebench.conf") / "published" / f"{name}.yaml").read_text(encoding="utf-8")
    return OmegaConf.to_container(OmegaConf.create(text))


def paper_scores(task: str, dataset: str, metric: str) -> dict[str, float]:
    """The paper's figure for each encoder in one column of a table."""
    return dict(published(task)["scores"][dataset][metric])
