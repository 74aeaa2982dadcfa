"""The ``xshapebench`` command. Each subcommand is imported only when it is called."""

import gc
import sys
import warnings
from importlib import import_module, metadata

from xshapeenc.errors import InputError, Unavailable
from xshapeenc.util.text import short_warning

__all__ = ["main"]

_COMMANDS = {
    "run": "one encoder on one data set and task, or a sweep with -m",
    "reproduce": "every experiment of a profile, and the report",
    "compare": "your encoder among the published ones, or every encoder on your data",
    "report": "tables, figures and one HTML page, from stored runs",
    "encode": "your own files, to .npy, .csv or .parquet",
    "similar": "the shapes of a collection that are most like each query",
    "explore": "your own files, as a page with a map of the shapes and their neighbours",
    "data": "which data sets and weights are present, and how to get the others",
    "export": "a data set's ids and outlines, to encode with another program",
    "corpus": "XShapeCorpus, as GeoJSON",
    "benchmark": "the library's speed, memory and accuracy",
    "ui": "the MLflow UI on the store",
}


def _usage() -> str:
    rows = [f"  {name:<11}{purpose}" for name, purpose in _COMMANDS.items()]
    return "\n".join(["usage: xshapebench COMMAND [--help] ...", "", *rows])


def main(argv: list[str] | None = None) -> int:
    """Run a subcommand. A user's mistake ends in one line and status 2."""
    command, *rest = (sys.argv[1:] if argv is None else argv) or ["--help"]
    if command in ("-h", "--help", "--version"):
        print(metadata.version("xshapebench") if command == "--version" else _usage())
        return 0
    warnings.formatwarning = short_warning
    gc.set_threshold(50_000)  # by default, collections take a fifth of the time to import
    try:
        if command not in _COMMANDS:
            raise InputError(f"no command {command!r}; choose from {', '.join(_COMMANDS)}")
        return int(import_module(f"xshapebench.scripts.commands.{command}").main(rest))
    except (InputError, Unavailable, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
