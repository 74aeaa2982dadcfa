"""Composing and building configs, with mistakes reported in one line."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from glob import escape
from pathlib import Path
from typing import Any

import hydra
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException, InstantiationException, MissingConfigException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from xshapebench import conf
from xshapebench.scripts.engine.taken_names import CONF, built_on, clashes, taken_first, taken_in
from xshapeenc.errors import InputError, Unavailable

__all__ = [
    "CONF",
    "allow_imports_from",
    "build",
    "compose",
    "hydra_session",
    "options",
    "plain_errors",
    "plain_paths",
    "refuse_clash",
    "resolved",
]

_PATHS = ("out", "data_root", "cache_dir", "path", "publish", "keep_scores", "runs", "ids")
_PLAIN = re.compile(r"[\w.+~/@-]+=[\w./-]+", re.ASCII)


@contextmanager
def plain_errors(config_dir: str | None = None) -> Iterator[None]:
    """Turn Hydra's and OmegaConf's complaints into one-line `InputError`s."""
    try:
        yield
    except MissingConfigException as error:
        group, _, name = (error.missing_cfg_file or "").rpartition("/")
        if not error.options:
            raise InputError(str(error).splitlines()[0]) from error
        text = f"no {group} {name!r}; choose from {', '.join(error.options)}"
        raise InputError(text + _hint(group, name, config_dir)) from error
    except (HydraException, OmegaConfBaseException) as error:
        lines = [line.strip() for line in str(error).splitlines()]
        _refuse_folder_as_key(lines[0], config_dir)
        cause = f": {str(error.__cause__).splitlines()[0]}" if error.__cause__ else ""
        raise InputError(f"bad config: {lines[0].rstrip('.')}{cause}") from error


def _refuse_folder_as_key(complaint: str, config_dir: str | None) -> None:
    """Hydra takes every folder in a config folder for a group, and so ``out=`` for a choice."""
    key = match[1] if (match := re.match(r"Could not override '(\w+)'", complaint)) else None
    if config_dir and key in OmegaConf.load(CONF / "config.yaml"):
        folder = Path(config_dir, str(key))
        if folder.is_dir():
            raise InputError(
                f"the folder {folder} lies in the config folder, so Hydra takes {key}= for a "
                "config group: rename that folder, or keep your configs in one of their own"
            )


def _hint(group: str, name: str, config_dir: str | None) -> str:
    """Where a user's own config lies, if it is near but not where Hydra looks."""
    root = Path(config_dir or ".")
    patterns = (f"{depth}{escape(name)}.y*ml" for depth in ("", "*/", "*/*/"))
    for path in (path for pattern in patterns for path in root.glob(pattern) if name):
        if (path.parent.name, path.suffix) == (group, ".yaml"):
            return f". Yours is at {path}: add --config-dir {path.parent.parent}"
        home = Path(config_dir) if config_dir else path.parent
        home = home.parent if home.name == group else home
        return f". Move {path} to {home / group / name}.yaml, and give --config-dir {home}"
    return "" if config_dir else ". For your own, add --config-dir DIR"


@contextmanager
def hydra_session() -> Iterator[None]:
    """Keep Hydra initialised, unless it is already."""
    ready = GlobalHydra.instance().is_initialized()
    with (
        nullcontext()
        if ready
        else hydra.initialize_config_module(conf.__name__, "xshapebench", "1.3")
    ):
        yield


def allow_imports_from(config_dir: str | Path) -> None:
    """Let a ``_target_`` name a module that lies in, or beside, the user's config folder."""
    folder = Path(config_dir).resolve()
    if not folder.is_dir():
        raise InputError(f"the config folder {config_dir} does not exist")
    sys.path += [str(path) for path in (folder, folder.parent) if str(path) not in sys.path]


def compose(
    overrides: Sequence[str], config_dir: str | None = None, with_hydra: bool = False
) -> DictConfig:
    """The config for these overrides, with the groups in `config_dir` added to ours."""
    overrides = list(overrides)
    if config_dir:
        allow_imports_from(config_dir)
        for group, _, name in (override.partition("=") for override in overrides):
            refuse_clash(group, name.strip("'\""), config_dir)
        overrides.append(f"hydra.searchpath=[{quoted(f'file://{Path(config_dir).resolve()}')}]")
    with plain_errors(config_dir), hydra_session(), taken_first(config_dir):
        return hydra.compose("config", [plain_paths(o) for o in overrides], with_hydra)


def refuse_clash(group: str, name: str, config_dir: str | None) -> None:
    """Refuse a choice for which Hydra would take our config in place of the user's, or theirs."""
    name = name.removesuffix(".yaml")
    if not (config_dir and group.isidentifier()):
        return
    key, taken = f"{group}/{name}", taken_in(config_dir)
    if part := built_on(taken).get(key):
        raise InputError(
            f"the built-in {group} {name} needs the built-in {Path(part).name}, whose name "
            f"{Path(config_dir, part)}.yaml has taken: rename yours"
        )
    if key not in taken and clashes(key, config_dir):
        raise InputError(
            f"{Path(config_dir, key)}.yaml has the same name as the built-in {group} {name}, and "
            f"the two would clash: rename yours, as to my_{name}.yaml"
        )


def quoted(text: str) -> str:
    """`text` as one string in Hydra's override grammar."""
    # A backslash is an escape only before a quotation mark, the closing one too.
    return "'" + re.sub(r"(\\*)('|$)", r"\1\1\2", text).replace("'", "\\'") + "'"


def plain_paths(override: str, sweep: bool = False) -> str:
    """Quote a path, or a name, that Hydra's grammar would refuse for its accents or signs.

    In a `sweep` commas part the values, unless the whole is the path of something.
    """
    key, _, value = override.partition("=")
    is_path = key.lstrip("+").rpartition(".")[2] in _PATHS
    if value in ("", "null") or value[0] in "'\"$":
        return override
    listed = value[0] + value[-1] == "[]" and (key == "runs" or not is_path)
    if not is_path or listed:
        nested = re.search(r"['\"{}()\[\]]", value[1:-1] if listed else value)
        if nested or _parses(override):
            return override
    if listed:
        return f"{key}=[{_each_quoted(value[1:-1])}]"
    if sweep and "," in value and not (is_path and os.path.lexists(Path(value).expanduser())):
        return override if _parses(override) else f"{key}={_each_quoted(value)}"
    return f"{key}={quoted(value)}"


def _each_quoted(values: str) -> str:
    each = (value.strip() for value in values.split(","))
    return ",".join(value if _parses(f"key={value}") else quoted(value) for value in each)


def _parses(override: str) -> bool:
    if _PLAIN.fullmatch(override):  # the parser is slow, and nearly every override is plain
        return True
    try:
        OverridesParser.create().parse_overrides([override])
    except HydraException:
        return False
    return True


def resolved(node: Any) -> Any:
    """A config node as plain Python."""
    with plain_errors():
        return OmegaConf.to_container(node, resolve=True, throw_on_missing=True)


def build(node: Any) -> Any:
    """Make the object that a config node describes."""
    if "_target_" not in node:
        raise InputError("a config must name its class in _target_")
    try:
        return hydra.utils.instantiate(node, _convert_="all")
    except InstantiationException as error:
        cause: BaseException = error
        while cause.__cause__ and not isinstance(cause, InputError | Unavailable):
            cause = cause.__cause__
        if isinstance(cause, InputError | Unavailable):
            raise cause from None
        raise InputError(f"cannot make {node['_target_']}: {cause}") from error


def options(group: str, config_dir: str | None = None) -> dict[str, Path]:
    """The files of a config group, by name."""
    roots = [Path(config_dir), CONF] if config_dir else [CONF]
    found = {path.stem: path for root in roots for path in sorted((root / group).glob("*.yaml"))}
    theirs = (roots[0] / f"{key}.yaml" for key in taken_in(config_dir))
    return found | {path.stem: path for path in theirs if path.parent.name == group}
