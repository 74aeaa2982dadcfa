"""Measure the library's speed, memory and accuracy, and print Markdown tables.

Every time runs from input objects to the output array. Keep the machine otherwise idle.
"""

import argparse
import os
import warnings
from collections.abc import Callable
from pathlib import Path

from xshapeenc.errors import RepairWarning

__all__ = ["main"]

_SECTIONS = (
    "peers",
    "vertices",
    "masks",
    "lengths",
    "modes",
    "batches",
    "labels",
    "tables",
    "processes",
    "explore",
    "cells",
    "costs",
    "checks",
    "encoders",
    "ablation",
    "search",
    "million",
)


def main(argv: list[str]) -> int:
    """Print each section as it is measured."""
    parser = argparse.ArgumentParser("xshapebench benchmark", description=__doc__)
    parser.add_argument("--author", type=Path, help="a folder that holds the author's package")
    parser.add_argument(
        "--data-root", type=Path, default=os.environ.get("XSHAPEBENCH_DATA", "data")
    )
    parser.add_argument(
        "--only",
        nargs="+",
        choices=_SECTIONS,
        default=_SECTIONS[:-1],
        help="by default, all but million",
    )
    parser.add_argument("--cache-dir", type=Path, default="outputs/cache", help="for decoded data")
    own = parser.add_argument_group("for the section encoders")
    own.add_argument("--keep", type=Path, help="a folder for times.json, which its reports use")
    own.add_argument("--config-dir", type=os.path.abspath, help="also time your leaderboard rows")
    args = parser.parse_args(argv)

    from xshapebench.scripts.benchmark import (
        ablation,
        cases,
        cells,
        checks,
        costs,
        encoder_times,
        exploring,
        labels,
        peers,
        processes,
        search,
        throughput,
        vertex_tables,
    )
    from xshapebench.scripts.storage.provenance import processor
    from xshapeenc.util.jit import thread_count

    warnings.simplefilter("ignore", RepairWarning)
    name, polygons = cases.buildings(args.data_root)
    sections: dict[str, Callable[[], str]] = {
        "peers": lambda: peers.beside_peers(name, polygons, args.author),
        "vertices": throughput.by_vertices,
        "masks": throughput.by_mask_size,
        "lengths": lambda: throughput.by_length(name, polygons),
        "modes": lambda: throughput.by_mode(name, polygons),
        "batches": lambda: throughput.by_batch(name, polygons),
        "labels": labels.label_images,
        "tables": vertex_tables.vertex_tables,
        "processes": lambda: processes.whole_processes(name, polygons),
        "explore": lambda: exploring.explore_pages(name, polygons),
        "cells": cells.against_peers,
        "costs": lambda: costs.against_yardsticks(name, polygons, args.data_root),
        "checks": lambda: checks.cost_of_checks(args.data_root),
        "encoders": lambda: encoder_times.encoder_times(
            args.data_root, args.cache_dir, args.config_dir, args.keep
        ),
        "ablation": lambda: ablation.ablation(args.data_root),
        "search": lambda: search.gains(args.data_root, args.cache_dir),
        "million": lambda: search.many_codes(name, polygons),
    }
    print(f"Measured on {processor()}, with {thread_count()} threads.\n")
    for section in args.only:
        print(sections[section](), flush=True)
    return 0
