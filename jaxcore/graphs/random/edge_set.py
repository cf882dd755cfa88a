"""A hash set of edges, for the chains that rewire a network.

The set is our own: numba's typed containers allocate, and cannot be prefetched.
"""

import numpy as np
from numpy.typing import NDArray

from ..kernels.kernel import Ints, inlined, kernel

_FREE = -1

Table = NDArray[np.int64]


def edge_set(sources: Ints, targets: Ints, directed: bool) -> Table:
    table = np.full(4 << len(sources).bit_length() >> 1, _FREE, np.int64)
    _enter_all(table, sources, targets, directed)
    return table


@inlined
def key_of(source: int, target: int, directed: bool) -> int:
    if not directed and source > target:
        source, target = target, source
    return source << 32 | target


@inlined
def home(table: Table, key: int) -> int:
    return ((key ^ key >> 29) * 0x2545F4914F6CDD1D >> 31) & (len(table) - 1)


@inlined
def _slot(table: Table, key: int) -> int:
    """Where the key is, or the free slot where it would go."""
    slot = home(table, key)
    while table[slot] != key and table[slot] != _FREE:
        slot = (slot + 1) & (len(table) - 1)
    return slot


@inlined
def has(table: Table, key: int) -> bool:
    return table[_slot(table, key)] == key


@kernel
def exchange(table: Table, old: int, new: int) -> None:
    """Take `old` out, closing the gap so that no search stops short, and put `new` in."""
    mask = len(table) - 1
    gap = _slot(table, old)
    slot = (gap + 1) & mask
    while table[slot] != _FREE:
        if (slot - home(table, table[slot])) & mask >= (slot - gap) & mask:
            table[gap], gap = table[slot], slot
        slot = (slot + 1) & mask
    table[gap] = _FREE
    table[_slot(table, new)] = new


@kernel
def _enter_all(table: Table, sources: Ints, targets: Ints, directed: bool) -> None:
    for edge in range(len(sources)):
        key = key_of(sources[edge], targets[edge], directed)
        table[_slot(table, key)] = key
