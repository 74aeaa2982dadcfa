"""Several encoders' codes side by side."""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
from sklearn.preprocessing import normalize

from xshapeenc.contract import Capabilities, ShapeEncoder, Shapes
from xshapeenc.errors import InputError
from xshapeenc.util.batches import private_copy
from xshapeenc.util.storage import digest

__all__ = ["Joined"]


class Joined(ShapeEncoder):
    """Each part's code at unit length, so that the cosine of two codes is the mean of the parts'.

    Parameters
    ----------
    parts
        Encoders of single shapes, by name. A part that is named as its config shares the codes
        that retrieval and classification have stored for that config.
    """

    def __init__(self, parts: Mapping[str, ShapeEncoder]) -> None:
        self.parts = parts

    @property
    def capabilities(self) -> Capabilities:
        """It needs what any part needs, and ignores only the changes that all parts ignore."""
        each = [part.capabilities for part in self._encoders()]
        return Capabilities(
            geometry=any(c.geometry for c in each),
            pose=any(c.pose for c in each),
            needs_fit=any(c.needs_fit for c in each),
            needs_weights=any(c.needs_weights for c in each),
            invariant=tuple(n for n in each[0].invariant if all(n in c.invariant for c in each)),
            tolerance=2 * max(c.tolerance for c in each),  # scaling to unit length may double it
        )

    @property
    def width(self) -> int:
        """The sum of the parts'."""
        return sum(part.width for part in self._encoders())

    def check_available(self) -> None:
        """Raise `Unavailable` if any part is."""
        for part in self._encoders():
            part.check_available()

    def weights_fingerprint(self) -> str:
        """A hash of the parts' weights and versions, so that a change in one retires its runs."""
        parts = self._encoders()
        return digest([[p.output_version, getattr(p, "weights_fingerprint", str)()] for p in parts])

    def run_notes(self) -> dict[str, str]:
        """What the parts have to record."""
        each = (part.run_notes() for part in self._encoders() if hasattr(part, "run_notes"))
        return {key: note for notes in each for key, note in notes.items()}

    def fit(self, shapes: Shapes, y: object = None) -> Self:
        """Fit every part."""
        for part in self._encoders():
            part.fit(private_copy(shapes))
        return self

    def transform(self, shapes: Shapes) -> np.ndarray:
        """Encode shapes into (n, `width`)."""
        return self.join([part.transform(private_copy(shapes)) for part in self._encoders()])

    def join(self, codes: Sequence[np.ndarray]) -> np.ndarray:
        """The codes (n, `width`), from each part's (n, its width). A code of zeros stays so."""
        blocks = [np.asarray(block, float) for block in codes]
        return np.hstack([normalize(block) if len(block) else block for block in blocks])

    def grounded(self) -> Self:
        """The parts' own copies for the unit disk, joined."""
        return type(self)({name: part.grounded() for name, part in self.parts.items()})

    def _encoders(self) -> list[ShapeEncoder]:
        if not isinstance(self.parts, Mapping) or not self.parts:
            raise InputError(f"parts must map names to encoders, not {self.parts!r}")
        for name, part in self.parts.items():
            if not isinstance(part, ShapeEncoder) or part.capabilities.pairs == "only":
                raise InputError(f"the part {name} must be an encoder of single shapes")
        return list(self.parts.values())
