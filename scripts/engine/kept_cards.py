"""A user's cards and suites, kept beside their runs so that `report` needs no config folder."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from hydra.utils import get_object

from xshapebench.scripts.engine.cards import Stated, stated_in, stated_on
from xshapebench.scripts.engine.encoders import imported
from xshapebench.scripts.engine.jobs import Job
from xshapeenc.errors import InputError
from xshapeenc.util.sources import is_ours
from xshapeenc.util.storage import write_text

__all__ = ["keep_cards", "kept_cards"]

_FILE, _VERSION = "cards.json", 1
_KINDS = ("encoder", "dataset", "suite")


def keep_cards(jobs: Iterable[Job], out: Path) -> None:
    """Note under `out` what the jobs' config folder, and their own classes, say of them."""
    own = [job for job in jobs if job.config_dir]
    if not own:
        return
    before, stated = kept_cards(out), stated_in(own[0].config_dir)
    kept = {kind: dict(before.get(kind, {})) for kind in _KINDS}
    kept["suite"] |= stated["suite"]
    for job in own:
        for part in ("encoder", "dataset"):
            name, target = job.names[part], job.nodes[part]["_target_"]
            imported(job.nodes[part])
            # Under a user's config, one of our classes need not be what its title says.
            card = {}
            with suppress(ImportError):  # its run fails, and says why
                card = {} if is_ours(target) else stated_on(get_object(target))
            if part == "encoder":
                card = {key: card[key] for key in card.keys() & {"title"}}
            kept[part][name] = card | stated.get(part, {}).get(name, {})
    kept = {kind: {name: card for name, card in kept[kind].items() if card} for kind in _KINDS}
    if before or any(kept.values()):
        write_text(out / _FILE, json.dumps({"format_version": _VERSION, **kept}, default=str))


def kept_cards(folder: str | Path) -> Stated:
    """What `keep_cards` noted in `folder`, if anything."""
    path = Path(folder).expanduser() / _FILE
    if not path.is_file():
        return {}
    try:
        content = json.loads(path.read_bytes())
        if content["format_version"] <= _VERSION:
            return {kind: {name: dict(c) for name, c in content[kind].items()} for kind in _KINDS}
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged: delete it, and give --config-dir again") from error
    raise InputError(f"{path} was written by a later version of xshapebench")
