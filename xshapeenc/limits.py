"""Limits on size, far above real use."""

from xshapeenc.util.moved import moved_from

__all__ = ["MAX_FIELD", "MAX_LENGTH", "MAX_NESTING", "MAX_ORDER", "MAX_PIXELS", "MAX_VERTICES"]

MAX_LENGTH = 16_384
"""Numbers in one code."""
MAX_ORDER = 255
"""Radial order; a magnitude code of `MAX_LENGTH` needs 254."""
MAX_PIXELS = 8192 * 8192
"""Pixels in one mask or image."""
MAX_VERTICES = 5_000_000
"""Vertices in one shape."""
MAX_FIELD = 1 << 28
"""Bytes in one line of a table, or in one value of JSON or KML. `MAX_VERTICES` fit in it."""
MAX_NESTING = 100
"""Geometries or elements inside each other."""

__getattr__ = moved_from(__name__)
