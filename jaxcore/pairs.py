"""Edges as 64-bit keys, so that one sort orders them and finds the repeats.

Only NumPy is used: its sort releases the GIL, and nothing needs compiling.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Positions = NDArray[np.int32]


def edge_keys(sources: NDArray[Any], targets: NDArray[Any], directed: bool) -> NDArray[np.int64]:
    """One integer for each edge, ordered as (source, target) is."""
    if not directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    keys = np.empty(len(sources), "<i8")
    halves = keys.view("<i4")
    halves[1::2], halves[0::2] = sources, targets
    return keys


def first_of_each(ordered: NDArray[Any]) -> NDArray[np.bool_]:
    """Which entries of a sorted array differ from the one before."""
    first = np.ones(len(ordered), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=first[1:])
    return first


def distinct_edges(
    sources: NDArray[Any], targets: NDArray[Any], directed: bool
) -> tuple[Positions, Positions]:
    """The edges without repeats, sorted by (source, target)."""
    keys = edge_keys(sources, targets, directed)
    keys.sort()
    first = first_of_each(keys)
    halves = keys.view("<i4")
    if first.all():
        return halves[1::2].copy(), halves[0::2].copy()
    return halves[1::2][first], halves[0::2][first]


def find_edges(
    known: tuple[Positions, Positions], sources: NDArray[Any], targets: NDArray[Any], directed: bool
) -> Positions:
    """The position of each edge among a network's `known` sources and targets, or -1."""
    keys, wanted = edge_keys(*known, directed=True), edge_keys(sources, targets, directed)
    positions = search_sorted(keys, wanted)
    positions[np.append(keys, -1)[positions] != wanted] = -1
    return positions


def number_ids(
    sources: NDArray[Any], targets: NDArray[Any]
) -> tuple[NDArray[Any], Positions, Positions]:
    """The distinct integer ids in order, and the two ends of each edge as positions among them."""
    low = min(sources.min(initial=0), targets.min(initial=0))
    high = int(max(sources.max(initial=0), targets.max(initial=0)))
    if low >= 0 and high < 4 * len(sources) + 1024:
        used = np.zeros(high + 1, bool)
        used[sources] = used[targets] = True
        position = np.cumsum(used, dtype=np.int32)
        position -= 1
        return np.flatnonzero(used), position[sources], position[targets]
    ids = _distinct(np.concatenate([_distinct(sources), _distinct(targets)]))
    return ids, search_sorted(ids, sources), search_sorted(ids, targets)


def search_sorted(ordered: NDArray[Any], values: NDArray[Any]) -> Positions:
    """`np.searchsorted`, several times faster on large arrays for asking in cache order."""
    positions = np.empty(len(values), np.int32)
    step = 1 << 21
    for start in range(0, len(values), step):
        part = values[start : start + step]
        order = part.argsort()
        positions[start : start + step][order] = np.searchsorted(ordered, part[order])
    return positions


def _distinct(values: NDArray[Any]) -> NDArray[Any]:
    ordered = np.sort(values)
    return ordered[first_of_each(ordered)]
