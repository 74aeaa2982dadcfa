"""How deeply a stored geometry is nested. GEOS follows WKB until the stack overflows."""

import re
import struct
from contextlib import suppress
from typing import Any

import numpy as np

from xshapeenc.limits import MAX_NESTING

_HEX = re.compile(r"\s*(?:\\+x|0x)?(0[01](?:[\da-f]{2})++)", re.IGNORECASE)
_POINT, _POLYGON, _LINES = 1, 3, (2, 8)


def is_too_deep(stored: Any) -> bool:
    """Whether WKT, WKB or WKB in hexadecimal is nested past `MAX_NESTING`."""
    if not isinstance(stored, str | bytes) or len(stored) < 9 * MAX_NESTING:
        return False
    if isinstance(stored, str):
        if not (match := _HEX.match(stored)):
            return stored.count("(") > MAX_NESTING and _most_open(stored) > MAX_NESTING
        stored = bytes.fromhex(match[1])
    with suppress(struct.error, IndexError):  # GEOS will fail at the same place
        return _wkb_is_too_deep(stored)
    return False


def _most_open(text: str) -> int:
    letters = np.frombuffer(text.encode(errors="replace"), np.uint8)
    brackets = letters[(letters == ord("(")) | (letters == ord(")"))]
    return int(np.where(brackets == ord("("), 1, -1).cumsum().max())


def _wkb_is_too_deep(wkb: bytes) -> bool:
    at, number, waiting = 0, "<I", [1]  # the members still to come at each level
    while waiting and len(waiting) <= MAX_NESTING:
        if not waiting[-1]:
            waiting.pop()
            continue
        waiting[-1] -= 1
        number = {0: ">I", 1: "<I"}.get(wkb[at], number)
        (flags,) = struct.unpack_from(number, wkb, at + 1)
        extras, kind = divmod(flags & 0xFFFF, 1000)  # ISO counts Z and M, and PostGIS flags them
        has_z, has_m = extras in (1, 3) or flags >> 31, extras in (2, 3) or flags >> 30 & 1
        point = 8 * (2 + has_z + has_m)
        at += 9 if flags >> 29 & 1 else 5
        if kind == _POINT:
            at += point
            continue
        (count,), at = struct.unpack_from(number, wkb, at), at + 4
        if kind in _LINES:
            at += count * point
        elif kind == _POLYGON:
            for _ in range(count):
                at += 4 + struct.unpack_from(number, wkb, at)[0] * point
        else:
            waiting.append(count)
    return bool(waiting)
