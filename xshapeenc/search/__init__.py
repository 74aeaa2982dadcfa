"""Which shapes of a collection are like this one? It is beyond the paper."""

from xshapeenc.search.index import ShapeIndex

__all__ = ["ShapeIndex"]
