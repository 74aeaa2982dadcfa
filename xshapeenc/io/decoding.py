"""The encoding of a text file."""

import codecs
import re
import warnings
from pathlib import Path
from typing import Any, TextIO

from xshapeenc.errors import InputError
from xshapeenc.io._sizes import check_fields

__all__ = ["open_text"]

_CHUNK = 1 << 20
# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_KANA = re.compile("[\u3041-\u30ff]{2}")
# In these code pages a character's second byte may be a backslash, which JSON takes for an escape.
_DOUBLE_BYTE = {"cp932": "Shift JIS", "cp950": "Big5", "gbk": "GBK"}
_HIDDEN_BACKSLASH = re.compile(rb"[\x81-\xfe]\\(?:[^\"/bfnrtu]|\"\s*[,:}\]])")
_FALLBACK = "xshapeenc.cp1252"


def _as_cp1252(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_FALLBACK, _as_cp1252)


def open_text(path: Path, label: str, encoding: str | None = None) -> TextIO:
    """Open a text file, which messages call `label`.

    A byte-order mark decides the encoding, then `encoding`. Otherwise bytes that are not UTF-8 are
    read as Windows-1252, or in a code page of East Asia that shows itself, with a warning: a wrong
    code page can garble ids, but not coordinates.
    """
    check_fields(path, label)
    with path.open("rb") as stream:
        head = stream.read(4096)
    known = next((name for mark, name in _MARKS if head.startswith(mark)), encoding)
    if known is None and head.count(0) > len(head) // 4:
        known = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if _decodes(path, known or "utf-8"):
        return path.open(encoding=known or "utf-8")
    if known or 0 in head:
        raise InputError(f"{label} is not {known or 'utf-8'} text, or is damaged")
    guess = _double_byte(path)
    warnings.warn(
        f"{label} is not UTF-8 and was read as {_DOUBLE_BYTE[guess] if guess else 'Windows-1252'}: "
        "if its ids look wrong, name its code page with the encoding option",
        stacklevel=2,
    )
    return path.open(encoding=guess or "utf-8", errors=_FALLBACK)


def _double_byte(path: Path) -> str | None:
    """The first such code page that fits a file with Japanese syllables or hidden backslashes."""
    with path.open("rb") as stream:
        while chunk := stream.read(_CHUNK):
            if _HIDDEN_BACKSLASH.search(chunk) or _KANA.search(chunk.decode("cp932", "replace")):
                return next((name for name in _DOUBLE_BYTE if _decodes(path, name)), None)
    return None


def _decodes(path: Path, encoding: str) -> bool:
    try:
        with path.open(encoding=encoding, newline="") as stream:
            while stream.read(_CHUNK):
                pass
    except UnicodeError:
        return False
    except LookupError:
        raise InputError(f"encoding must name a text encoding, not {encoding!r}") from None
    return True
