"""Turned or mirrored copies in a user's data, which would test each other."""

import warnings

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from xshapebench.corpus.near_duplicates import copies_among
from xshapebench.corpus.own import unpack_set
from xshapeenc.util.storage import Arrays

__all__ = ["groups_with_copies"]

_MOST_EXAMINED = 2000


def groups_with_copies(arrays: Arrays, join: bool, where: str) -> Arrays:
    """The set with each shape's turned or mirrored copies in its group, or a warning of them."""
    data = unpack_set(arrays)
    count = len(data.ids)
    groups = np.unique(data.ids if data.groups is None else data.groups, return_inverse=True)[1]
    pairs = copies_among(data.shapes, groups, count if join else _MOST_EXAMINED)
    if not len(pairs):
        return arrays
    if join:
        links = coo_array((np.ones(len(pairs)), tuple(groups[pairs].T)), shape=(count, count))
        joined = connected_components(links, directed=False)[1][groups]
        _, firsts, members = np.unique(joined, return_index=True, return_inverse=True)
        return arrays | {"groups": data.ids[firsts][members]}
    first, second = data.ids[pairs[0]].tolist()
    examined = f"{_MOST_EXAMINED:,} examined" if count > _MOST_EXAMINED else f"{count:,}"
    warnings.warn(
        f"{where}: {len(np.unique(pairs)):,} of {examined} shapes have a copy, perhaps turned or "
        f"mirrored, such as {first} and {second}. Copies test each other, which raises every "
        "score: dataset.group=copies keeps them together",
        stacklevel=2,
    )
    return arrays
