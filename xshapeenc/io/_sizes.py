"""Refusing text that would fill the memory or the disk, before any of it is parsed."""

import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import IO

from xshapeenc.errors import InputError
from xshapeenc.limits import MAX_FIELD

MAX_MEMBER_BYTES = 32 << 30
"""Unpacked size of one file in an archive."""
_FREE_TEXT_BYTES = 1 << 30
_MOST_PACKED = 100  # real tables and maps pack to between a half and a thirtieth
_TEXT = re.compile(r"\.(csv|tsv|wkt|txt|tps|kml|\w*json\w?)$", re.IGNORECASE)
_JSON, _XML = re.compile(rb"[\s\[]*\{"), re.compile(rb"\s*<(\?xml|kml)")
_CHUNK = 1 << 20


def check_unpacked(source: Path, name: str, size: int) -> None:
    """Refuse the file `name` of the archive `source` if `size` bytes are too many for it."""
    if size > MAX_MEMBER_BYTES:
        raise InputError(f"{source}: {name} is past the limit of {MAX_MEMBER_BYTES >> 30} GiB")
    # Masks are mostly zeros, and may well pack a thousandfold.
    large_text = size > _FREE_TEXT_BYTES and _TEXT.search(name)
    if large_text and size > _MOST_PACKED * source.stat().st_size:
        raise InputError(
            f"{source}: {name} is past the limit for packed text, of {_FREE_TEXT_BYTES >> 30} GiB "
            f"or {_MOST_PACKED} times the archive's size: if you trust it, unpack it first"
        )


def chunks_of(stream: IO[bytes], name: str, label: str) -> Iterator[bytes]:
    """The bytes of the file `name`. Text stops at a field past `MAX_FIELD`."""
    marks: tuple[bytes, ...] = ()
    run, text = 0, _TEXT.search(name)
    while chunk := stream.read(_CHUNK):
        if text:
            marks = marks or _marks(chunk)
            found = [place for mark in marks if (place := chunk.find(mark)) >= 0]
            if run + min(found, default=len(chunk)) > MAX_FIELD:
                raise InputError(
                    f"{label} has a line or field past the limit of {MAX_FIELD >> 20} MiB"
                )
            run = len(chunk) - max(map(chunk.rfind, marks)) if found else run + len(chunk)
        yield chunk


def _marks(head: bytes) -> tuple[bytes, ...]:
    """What ends a field. JSON and XML of any size may stand on one line."""
    start = head[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff\x1e")
    if _JSON.match(start):
        return (b"{",)
    return (b"<",) if _XML.match(start) else (b"\n", b"\r")


def check_fields(path: Path, label: str) -> None:
    """Refuse a text file with a field past `MAX_FIELD`."""
    if (stat := path.stat()).st_size > MAX_FIELD and _TEXT.search(path.name):
        _scan(path, label, stat.st_size, stat.st_mtime_ns)


@lru_cache(maxsize=4)  # each reader that may claim a file opens it
def _scan(path: Path, label: str, size: int, modified: int) -> None:
    with path.open("rb") as stream:
        for _ in chunks_of(stream, path.name, label):
            pass
