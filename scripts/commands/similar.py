"""``xshapebench similar``: for each query, the shapes of a collection that are most like it."""

import argparse
import csv
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from xshapebench.scripts.engine.streams import (
    DEFAULT_FOR_SEARCH,
    add_reading_options,
    encoded_batches,
    fitted_encoder,
    open_stream,
    refuse_overwriting,
    split_inputs,
    unwinding,
)
from xshapeenc.errors import InputError
from xshapeenc.io.codes import holds_codes, load_codes
from xshapeenc.io.reading import ShapeStream
from xshapeenc.search import ShapeIndex, is_index
from xshapeenc.util.checks import check_count
from xshapeenc.util.progress import track
from xshapeenc.util.storage import atomic_path
from xshapeenc.util.text import spreadsheet_text

__all__ = ["main"]

_Answers = Iterator[tuple[Sequence[str], np.ndarray, np.ndarray]]
"""Batches of the queries' ids (n,), and the rows and scores (n, k) of their hits."""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="xshapebench similar",
        description="Find the shapes of a collection that are most like each query. With no "
        "queries, each shape of the collection is one.",
        epilog="example: xshapebench similar mine.geojson --in city.gpkg -k 10 -o hits.csv",
    )
    add = parser.add_argument
    add("queries", nargs="*", metavar="FILE", help="the queries, and overrides like encoder=NAME")
    add(
        "--in",
        dest="collection",
        action="append",
        required=True,
        metavar="FILE",
        help="the collection: shapes (repeat it for several files), codes from encode, or an index",
    )
    add("-k", type=int, default=10, help="hits for each query")
    add("-o", "--output", type=Path, help="a .csv with the columns query, rank, id, row and score")
    add("--save-index", type=Path, metavar="FILE", help="keep the index, to give to --in next time")
    add("--rerank", action=argparse.BooleanOptionalAction, help="by the graph (default), or cosine")
    add("--exact", action="store_true", help="compare with every shape, however many there are")
    add_reading_options(parser)
    return parser


@unwinding()
def main(argv: list[str]) -> int:
    """Run the command, and return its exit status."""
    args = _parser().parse_intermixed_args(argv)
    queries, overrides = split_inputs(args.queries, needed=False)
    check_count("-k", args.k, 1, 2**62)
    output, saved = (path and path.expanduser() for path in (args.output, args.save_index))
    if not output and (queries or not saved):
        raise InputError("name a file for the hits with -o, or give only --in and --save-index")
    if output and output.suffix.lower() != ".csv":
        raise InputError(f"{output} must end in .csv")
    if output and saved and output.resolve() == saved.resolve():
        raise InputError("the hits and the index need a file each")
    refuse_overwriting(filter(None, [output, saved]), [*queries, *args.collection])
    if queries:
        open_stream(queries, args)  # so that a slip in a name does not cost a whole index

    index = _index(args, overrides)
    if args.rerank is not None:
        index.rerank = args.rerank
    if saved:
        index.save(saved)
        print(f"wrote an index of {len(index):,} shapes to {saved}")
    if output:
        ids = index.ids or [str(row) for row in range(len(index))]
        answers = _answers(index, queries, args) if queries else [(ids, *index.search(k=args.k))]
        try:
            asked, hits = _write(output, answers, ids)
        except OSError as error:
            raise InputError(f"cannot write {output}: {error.strerror or error}") from error
        how = ["re-ranked" if index.rerank else "by cosine"]
        if index.recall is not None and not args.exact:
            how.append(f"approximate, with a recall of {index.recall:.2f} in a trial")
        print(
            f"wrote {hits:,} hits of {asked:,} {'query' if asked == 1 else 'queries'} among "
            f"{len(index):,} shapes to {output}; {'; '.join(how)}"
        )
    return 0


def _index(args: argparse.Namespace, overrides: list[str]) -> ShapeIndex:
    """The collection, from whichever kind of file holds it."""
    paths, rerank = args.collection, args.rerank is not False
    approximate = False if args.exact else None
    ready = [path for path in paths if is_index(path) or holds_codes(path)]
    if ready and len(paths) > 1:
        raise InputError(f"{ready[0]} is encoded already, so it must be the only --in")
    if ready:
        encoder = _named_encoder(overrides, args.config_dir)
        if not is_index(paths[0]):
            return ShapeIndex(encoder, rerank, approximate).fit_codes(load_codes(paths[0]))
        index = ShapeIndex.load(paths[0], encoder)
        index.approximate = approximate
        return index

    stream = open_stream(paths, args)
    encoder, record = fitted_encoder(overrides, args.config_dir, stream, DEFAULT_FOR_SEARCH)
    if record["trained"] and args.save_index:
        warnings.warn(
            "the index does not hold what the encoder has learnt, so once saved it can only be "
            "searched for its own shapes",
            stacklevel=1,
        )
    ids: list[str] = []

    def codes() -> Iterator[np.ndarray]:
        for names, batch in _encoded(encoder, stream, args.skip):
            ids.extend(names)
            yield batch

    index = ShapeIndex(encoder, rerank, approximate).fit_codes(codes(), ids)
    index.origin = stream.origin
    return index


def _named_encoder(overrides: list[str], config_dir: str | None) -> Any:
    """The encoder that the user names for codes that are there already, or None."""
    if not overrides:
        return None
    return fitted_encoder(overrides, config_dir, None, DEFAULT_FOR_SEARCH).encoder


def _encoded(
    encoder: Any, stream: ShapeStream, skip: bool
) -> Iterator[tuple[list[str], np.ndarray]]:
    batches = track(stream, "Batches encoded")
    for ids, codes, _ in encoded_batches(encoder, stream, batches, False, [] if skip else None):
        yield ids, codes


def _answers(index: ShapeIndex, queries: list[str], args: argparse.Namespace) -> _Answers:
    if len(queries) == 1 and holds_codes(queries[0]):
        ready = load_codes(queries[0])
        yield ready.ids, *index.search_codes(ready, args.k)
        return
    if index.encoder_ is None:
        raise InputError(
            f"{args.collection[0]} holds codes of {index.encoder_name}, which is not built from a "
            "file: name it again with encoder=NAME and its settings"
        )
    if index.encoder_.capabilities.pose and index.origin:
        if args.origin and tuple(args.origin) != index.origin:
            raise InputError(f"poses need one map, and the collection's origin is {index.origin}")
        args.origin = index.origin
    for ids, codes in _encoded(index.encoder_, open_stream(queries, args), args.skip):
        yield ids, *index.search_codes(codes, args.k)


def _write(path: Path, answers: Iterable[Any], ids: Sequence[str]) -> tuple[int, int]:
    """Write all the hits or none, and count the queries and the hits."""
    asked = hits = 0
    with (
        atomic_path(path) as scratch,
        scratch.open("w", encoding="utf-8", errors="backslashreplace", newline="") as stream,
    ):
        writer = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
        writer.writerow(["query", "rank", "id", "row", "score"])
        for names, rows, scores in answers:
            asked, hits = asked + len(rows), hits + rows.size
            for name, found, values in zip(map(spreadsheet_text, names), rows, scores, strict=True):
                each = enumerate(zip(found.tolist(), values.round(7).tolist(), strict=True), 1)
                writer.writerows(
                    [name, rank, spreadsheet_text(ids[row]), row, score]
                    for rank, (row, score) in each
                )
    return asked, hits
