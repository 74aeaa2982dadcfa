"""Building an encoder from its config, behind the door."""

import inspect
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

from xshapebench.scripts.engine.config import build
from xshapebench.scripts.engine.settings import Node, users_code
from xshapebench.tasks.door import Guarded, TorchState
from xshapeenc.contract import ShapeEncoder
from xshapeenc.util.sources import find_object

__all__ = ["imported", "make_encoder"]

# A module is imported once in a process, but what it did to torch holds for each of its jobs.
_AT_IMPORT: dict[str, dict[str, Any]] = defaultdict(dict)


def imported(node: Node) -> TorchState:
    """Import the user's code that a config names, and hold back what that does to torch."""
    state = TorchState()
    for name in users_code(node):
        known = _AT_IMPORT[name.partition(".")[0]]
        with (importing := TorchState(known)).applied():
            find_object(name)
        known |= importing.changed
        state.changed |= known
    return state


def make_encoder(node: Node, stamp: Path | None = None) -> Any:
    """What a resolved config builds: a `Guarded` with this `stamp`, if it is an encoder at all."""
    state, names = imported(node), users_code(node)
    if names and (torch := sys.modules.get("torch")):
        # Layers that the user does not seed must not depend on what ran before them.
        torch.manual_seed(node["seed"] if isinstance(node.get("seed"), int) else 0)
    with state.applied():
        encoder = build(node)
    if not isinstance(encoder, ShapeEncoder):
        return encoder
    by_class = node["_target_"] in names and inspect.isclass(find_object(node["_target_"]))
    given = [key for key in node if not key.startswith("_")] if by_class else []
    return Guarded(encoder, state, given, quick_check=bool(names), stamp=stamp)
