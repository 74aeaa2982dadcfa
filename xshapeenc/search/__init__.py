"""Which shapes of a collection are like this one? It is beyond the paper."""

from xshapeenc.search._maker import record_of
from xshapeenc.search._ranking import graph_rankings
from xshapeenc.search._stored import is_index
from xshapeenc.search.index import ShapeIndex

__all__ = ["ShapeIndex", "graph_rankings", "is_index", "record_of"]
