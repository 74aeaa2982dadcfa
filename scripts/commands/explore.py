"""``xshapebench explore``: from files of shapes to one page that shows them."""

import argparse
from pathlib import Path

from xshapebench.scripts.engine.streams import (
    DEFAULT_FOR_SEARCH,
    add_reading_options,
    fitted_encoder,
    open_stream,
    refuse_overwriting,
    split_inputs,
    unwinding,
)
from xshapebench.scripts.explore.collection import SAMPLE, read_collection, survey
from xshapebench.scripts.explore.page import write_page
from xshapeenc.errors import InputError
from xshapeenc.util.checks import check_count

__all__ = ["main"]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="xshapebench explore",
        description="Write one page that maps your shapes, and shows which are alike or unusual.",
        epilog="example: xshapebench explore cells.geojson -o cells.html --colour treatment",
    )
    add = parser.add_argument
    add("inputs", nargs="+", metavar="FILE", help="files, folders, and overrides like encoder=NAME")
    add("-o", "--output", required=True, type=Path, help="an .html file")
    add("--colour", "--color", metavar="COLUMN", help="the column that colours the map at first")
    add(
        "--keep",
        action="append",
        metavar="A,B",
        help="columns to hold, or all; else those that fit",
    )
    add(
        "--sample",
        type=int,
        default=SAMPLE,
        metavar="N",
        help=f"the most shapes to show, drawn at random (default: {SAMPLE})",
    )
    add_reading_options(parser)
    return parser


@unwinding()
def main(argv: list[str]) -> int:
    """Run the command, and return its exit status."""
    args = _parser().parse_intermixed_args(argv)
    inputs, overrides = split_inputs(args.inputs)
    stream, output = open_stream(inputs, args), args.output.expanduser()
    check_count("--sample", args.sample, 1, 10**6)
    refuse_overwriting([output], inputs)
    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"explore writes a page: name an .html file, not {output}")

    encoder = fitted_encoder(overrides, args.config_dir, stream, DEFAULT_FOR_SEARCH).encoder
    kept = [name for item in args.keep or () for name in item.split(",")]
    total, names = survey(stream, inputs, [*kept, args.colour] if args.colour else kept)
    collection = read_collection(stream, inputs, encoder, total, args.sample, args.skip)
    title = Path(inputs[0]).expanduser().resolve().name
    if len(inputs) > 1:
        title += f" and {len(inputs) - 1:,} more"
    if not any(override.startswith("encoder=") for override in overrides):
        overrides = [f"encoder={DEFAULT_FOR_SEARCH}", *overrides]
    colour, keep = names[-1] if args.colour else None, names if kept else None
    try:
        write_page(output, collection, title, " ".join(overrides), colour, keep)
    except OSError as error:
        raise InputError(f"cannot write {output}: {error.strerror or error}") from error

    count = len(collection.ids)
    shown = f"{count:,} {'shape' if count == 1 else 'shapes'}"
    if count < collection.total:
        shown = f"a random sample of {count:,} of the {collection.total:,} shapes (see --sample)"
    print(f"wrote {output}, {output.stat().st_size / 1e6:.1f} MB, with {shown}")
    return 0
