"""A file's columns as the page takes them: always text, and marked where that reads as numbers."""

import json
import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

__all__ = ["page_column"]

# Leading zeros, or more digits than a double holds, make a name and not an amount.
_NUMBER = re.compile(r"[-+]?((0|[1-9][0-9]{0,14})(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")
_MISSING = {"", "na", "n/a", "nan", "null", "none", "inf", "-inf"}  # among numbers


def page_column(name: str, values: Sequence[Any]) -> dict[str, Any]:
    """``levels``, the distinct texts; ``places`` (n,) among them, or −1; and ``numeric``.

    Numbers are in rising order. Other texts are in the order of their counts, the commonest first.
    """
    texts = [_text(value) for value in values]
    counts = Counter(text for text in texts if text)
    present = [text for text in counts if text.strip().lower() not in _MISSING]
    numeric = bool(present) and all(_NUMBER.fullmatch(text.strip()) for text in present)
    if numeric:
        levels = sorted(present, key=float)
    else:
        levels = sorted(counts, key=lambda text: (-counts[text], text))
    place = {text: number for number, text in enumerate(levels)}
    places = [place.get(text, -1) for text in texts]
    return {"name": name, "numeric": numeric, "levels": levels, "places": places}


def _text(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    return str(value)
