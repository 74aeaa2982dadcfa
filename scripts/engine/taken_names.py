"""Names that a user gave to configs before we did.

A user's config with such a name wins, so that their program keeps working. The name is then
*taken*: our config, its card, its place in our suites and its runs all stand back.
"""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from hydra.core.config_search_path import ConfigSearchPath, SearchPathQuery
from hydra.core.global_hydra import GlobalHydra
from hydra.core.object_type import ObjectType
from hydra.core.plugins import Plugins
from hydra.plugins.config_source import ConfigResult, ConfigSource
from hydra.plugins.search_path_plugin import SearchPathPlugin
from omegaconf import OmegaConf

from xshapebench import conf
from xshapebench.scripts.storage.records import Record

__all__ = ["CONF", "built_on", "clashes", "taken_by", "taken_first", "taken_in", "without_ours"]

CONF = Path(conf.__file__).parent

# The names of release d1f714e. No user's config could have had one, so this list never grows.
_ALWAYS_OURS = {
    "dataset": """
        bbbc010 caltech101_silhouettes city eth80 folder mendeley mendeley_9k mpeg7 osm
        osm_manhattan osm_newyork osm_singapore osteosarcoma polygons table trc trc_freeform
        trc_freeform_generated trc_generated xshapecorpus yan_buildings yan_buildings_distinct
    """,
    "encoder": """
        angular_sweep angular_sweep_pe blind cellprofiler_zernike clip efficientnet_lite0
        elliptic_fourier nuftspec one_shape pe2d pe2d_pose point_set point_set_pe poly2vec
        precomputed region_properties resnet18 shape_contexts shape_dist shape_embed signed_distance
        size_distance space2vec space2vec_pose vit xshapeenc xshapeenc_addition
        xshapeenc_addition_released xshapeenc_concatenation xshapeenc_concatenation_released
        xshapeenc_freqprop_mag xshapeenc_invariant xshapeenc_invariant2 xshapeenc_joint
        xshapeenc_joint_released xshapeenc_joint_released_xy xshapeenc_mag xshapeenc_pose
        xshapeenc_pose_released xshapeenc_relation xshapeenc_released
    """,
    "experiment": """
        classification invariant2 neighbours reconstruction retrieval robustness suite_retrieval
        topology trc tsne
    """,
    "profile": """
        cpu paper quick
    """,
    "task": """
        classification neighbours reconstruction retrieval robustness topology trc tsne
    """,
}
_PROVIDER = "taken"


@cache
def _later() -> dict[str, dict[str, Any]]:
    """Our configs whose names a user may have taken, by keys like ``dataset/molars``."""
    return {
        f"{group}/{path.stem}": yaml.safe_load(path.read_bytes())
        for group, names in _ALWAYS_OURS.items()
        for path in sorted((CONF / group).glob("*.yaml"))
        if path.stem not in names.split()
    }


def clashes(key: str, config_dir: str | Path) -> bool:
    """Whether the folder has a config like ``dataset/molars`` that is no mere copy of ours."""
    ours, theirs = CONF / f"{key}.yaml", Path(config_dir, f"{key}.yaml")
    return ours.is_file() and theirs.is_file() and ours.read_bytes() != theirs.read_bytes()


def taken_in(config_dir: str | Path | None) -> list[str]:
    """The names, such as ``dataset/molars``, that a config folder has taken."""
    return [key for key in _later() if clashes(key, config_dir)] if config_dir else []


def taken_by(records: Collection[Record]) -> list[str]:
    """The names that a user's configs had taken when these runs were made."""
    keys = {key for record in records for key in record.provenance.get("taken", "").split()}
    # Release d1f714e noted neither this nor a hash of the encoder's code. Its classes tell.
    for record in (r for r in records if "encoder_code" not in r.provenance):
        for key, node in zip(_keys(record), _nodes(record), strict=True):
            if key in _later() and node.get("_target_") not in (None, _later()[key]["_target_"]):
                keys.add(key)
    return sorted(keys)


def _keys(record: Record) -> list[str]:
    return [f"task/{record.task}", f"dataset/{record.dataset}", f"encoder/{record.encoder}"]


def _nodes(record: Record) -> list[dict[str, Any]]:
    return [record.config.get(part, {}) for part in ("task", "dataset", "encoder")]


def without_ours(records: Iterable[Record], taken: Collection[str]) -> list[Record]:
    """`records`, less the runs of our own configs of the names in `taken`."""
    return [r for r in records if all(k in taken_by([r]) for k in _keys(r) if k in taken)]


def built_on(taken: Collection[str]) -> dict[str, str]:
    """Our configs that would get a user's in place of one of their parts, each with that part."""
    return {
        key: part
        for key, content in _later().items()
        for line in content.get("defaults", [])
        if (part := f"{key.partition('/')[0]}/{str(line).partition('@')[0]}") in taken
        if key not in taken
    }


@contextmanager
def taken_first(config_dir: str | Path | None) -> Iterator[None]:
    """Within this, Hydra finds the configs whose names the folder has taken before it finds ours.

    That holds too where another config of the user's names one among its defaults.
    """
    if not (config_dir and taken_in(config_dir)):
        yield
        return
    Plugins.instance().register(_TakenSource)
    Plugins.instance().register(_TakenFirst)
    outer, _TakenFirst.folder = _TakenFirst.folder, Path(config_dir).resolve()
    running = GlobalHydra.instance()
    path = running.config_loader().get_search_path() if running.is_initialized() else None
    before = list(path.get_path()) if path else []
    try:
        if path:
            _TakenFirst().manipulate_search_path(path)
        yield
    finally:
        _TakenFirst.folder = outer
        if path:
            path.get_path()[:] = before


class _TakenFirst(SearchPathPlugin):
    folder: Path | None = None

    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        if self.folder:
            search_path.prepend(_PROVIDER, f"{_PROVIDER}://{self.folder}", SearchPathQuery("main"))


class _TakenSource(ConfigSource):
    """Only those configs of a folder whose names it has taken. Hydra lists the folder elsewhere."""

    @staticmethod
    def scheme() -> str:
        return _PROVIDER

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        return False

    def is_config(self, config_path: str) -> bool:
        key = config_path.removesuffix(".yaml")
        return key in _later() and clashes(key, self.path)

    def load_config(self, config_path: str) -> ConfigResult:
        file = Path(self.path, self._normalize_file_name(config_path))
        header = self._get_header_dict(file.read_text(encoding="utf-8"))
        return ConfigResult(self.provider, self.full_path(), OmegaConf.load(file), header)

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        return []
