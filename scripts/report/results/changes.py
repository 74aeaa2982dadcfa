"""How a run's settings differ from its configs: `Record.variant`, read once, as values."""

import ast
import re
from typing import Any

__all__ = ["Changes"]


class Changes(dict[str, str]):
    """Overrides by dotted key, with their values as written. Its text is a stored variant."""

    @classmethod
    def of(cls, variant: str) -> "Changes":
        """Read a stored variant."""
        return cls(word.partition("=")[::2] for word in variant.split(" ") if word)

    def __str__(self) -> str:
        return " ".join(f"{key}={value}" for key, value in self.items())

    def value(self, key: str) -> Any:
        """A setting as a number, a truth value or a list, where it is one. None if unchanged."""
        try:
            return ast.literal_eval(self.get(key, "None"))
        except (ValueError, SyntaxError, TypeError):
            return self[key]

    def to(self, *parts: str) -> "Changes":
        """Those to any of the ``task``, the ``dataset`` and the ``encoder``."""
        return self.without(*(k for k in self if re.split("[./]", k.lstrip("+~"))[0] not in parts))

    def without(self, *keys: str) -> "Changes":
        """All but these."""
        return Changes((key, value) for key, value in self.items() if key not in keys)
