"""Which encoder made an index's codes: recording it, knowing it again, and building it again.

A *record* is what a file of `xshapebench encode` holds under ``encoder``: the class, its
parameters, its output version, and whether it was trained.
"""

import copy
import inspect
import json
import re
import warnings
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
import shapely

from xshapeenc.errors import InputError
from xshapeenc.io.codes import shipped_encoder
from xshapeenc.search._collection import unit_codes

Record = dict[str, Any]

_PROBES = (
    shapely.Polygon([(-0.5, -0.4), (0.6, -0.3), (0.1, 0.6)]),
    shapely.Polygon([(0, 0), (0.7, 0), (0.7, 0.2), (0.2, 0.2), (0.2, 0.6), (0, 0.6)]),
)
_PROBE_TOLERANCE = 0.03  # a network in 16 bits moves by less between processors


def learns(encoder: Any) -> bool:
    """Whether `fit` changes it. That is assumed of a transformer that does not say."""
    return getattr(getattr(encoder, "capabilities", None), "needs_fit", True)


def record_of(encoder: Any) -> Record:
    """The record of a fitted encoder. An extent that it has learnt counts as a parameter."""
    if _lacks_extent(encoder) and hasattr(encoder, "extent_"):
        encoder = copy.deepcopy(encoder).set_params(extent=list(encoder.extent_))
    parameters = encoder.get_params(deep=False) if hasattr(encoder, "get_params") else {}
    return {
        "class": _name(encoder.__class__),
        "parameters": _plain({k: v for k, v in parameters.items() if k != "cache_dir"}),
        "output_version": _plain(getattr(encoder, "output_version", None)),
        "trained": bool(learns(encoder)),
    }


def _lacks_extent(encoder: Any) -> bool:
    return getattr(encoder, "extent", ()) is None and learns(encoder)


def _name(named: Any) -> str:
    return f"{named.__module__}.{named.__qualname__}"


def _plain(value: Any) -> Any:
    """A value as JSON would give it back, with no address in memory."""
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, PurePath):
        return str(value)
    if hasattr(value, "__qualname__"):
        return _name(value)
    return record_of(value) if hasattr(value, "get_params") else _name(type(value))


def refuse_another(held: Record | None, given: Record, what: str) -> None:
    """Raise unless the record `given`, of `what`, is that of the codes `held`, or none is held."""
    if held is None:
        return
    names = [record["class"].rpartition(".")[2] for record in (given, held)]
    if names[0] != names[1]:
        raise InputError(f"the index holds codes of {names[1]}, and {what} of {names[0]}")
    theirs, ours = (
        {**record["parameters"], "output_version": record.get("output_version")}
        for record in (given, held)
    )
    # One that only either side has was added since, with a default that keeps the codes.
    for key in sorted(theirs.keys() & ours.keys()):
        unstated = key == "output_version" and None in (theirs[key], ours[key])
        if not unstated and theirs[key] != ours[key] and repr(theirs[key]) != repr(ours[key]):
            raise InputError(
                f"the index holds codes of {names[1]} with {key}={json.dumps(ours[key])}, and "
                f"{what} with {key}={json.dumps(theirs[key])}: such codes cannot be compared"
            )


def probe(encoder: Any) -> np.ndarray | None:
    """Unit codes (2, width) of fixed shapes, which show other weights or edited code."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return unit_codes(encoder.transform(list(_PROBES)))
    except Exception:  # an encoder may refuse them in any way, as for lying outside its extent
        return None


def matched(encoder: Any, record: Record | None, probed: np.ndarray | None = None) -> Any:
    """`encoder`, with the recorded extent if it has none, provided that it made the codes."""
    if record is None:
        return encoder
    extent = record["parameters"].get("extent")
    if extent and _lacks_extent(encoder) and not hasattr(encoder, "extent_"):
        encoder = copy.deepcopy(encoder).set_params(extent=extent)
    refuse_another(record, record_of(encoder), "the encoder gives those")
    if probed is not None:
        now = probe(encoder)
        same_width = now is not None and now.shape == probed.shape
        if not same_width or np.linalg.norm(now - probed, axis=1).max() > _PROBE_TOLERANCE:
            raise InputError(
                f"this {encoder.__class__.__name__} does not give the codes that the index's gave: "
                "its code, its weights or what it was fitted on differ"
            )
    return encoder


def rebuilt(record: Record | None) -> Any:
    """The recorded encoder if it is ours, untrained, and names no code or file; otherwise None."""
    if record is None or record.get("trained"):
        return None
    try:
        kind = shipped_encoder(record["class"])
    except InputError:  # one of the harness's, where only the library is installed
        return None
    if kind is None:
        return None
    defaults = {name: each.default for name, each in inspect.signature(kind).parameters.items()}
    parameters = record["parameters"]
    for name, value in parameters.items():
        if name not in defaults or not (value == defaults[name] or _names_nothing(name, value)):
            return None
    try:
        encoder = kind(**parameters)
    except TypeError:
        return None
    return matched(encoder, record)


def _names_nothing(name: str, value: Any) -> bool:
    if isinstance(value, list):
        return all(_names_nothing(name, item) for item in value)
    if isinstance(value, str):
        return name not in ("path", "model", "cache_dir") and bool(re.fullmatch(r"\w*", value))
    return not isinstance(value, dict)
