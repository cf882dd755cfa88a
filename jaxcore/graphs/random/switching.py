"""Mend the self-loops and repeats of a random pairing of stubs, and keep every degree.

Merging a repeat would make a leaf of a vertex of degree 2. Where the law has no leaves, that one
leaf can unravel a core that the theory keeps whole. Edges between hubs are left alone: to switch
their many repeats would tie hubs to small vertices, and that shifts the cores.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...pairs import Positions, edge_keys, first_of_each, search_sorted
from .like_ends import LikeEnds

Keys = NDArray[np.int64]
Mask = NDArray[np.bool_]

HUB_DEGREE = 100
_ROUNDS = 100
_LEAST_TRIES = 100_000

Proposal = Callable[[NDArray[np.intp], Generator], tuple[NDArray[np.int64], Keys]]
"""From faulty edges to their partners, and the edges that would replace first these, then those."""


def ends_of(keys: Keys) -> tuple[Positions, Positions]:
    """The sources and targets of edges, as views of their keys."""
    halves = keys.view("<i4")
    return halves[1::2], halves[0::2]


def switched(
    keys: Keys,
    faulty: Mask,
    degrees: NDArray[np.int64],
    rng: Generator,
    groups: NDArray[np.int64] | None = None,
) -> Keys:
    """Sorted `keys` after each faulty edge a -> b and a random c -> d become a -> d and c -> b.

    `degrees` has a column for each side if the edges are directed. A fault stays if `_ROUNDS`
    partners in a row would each have made another. With `groups`, a number for each vertex, the two
    ends that trade places are in one group.
    """
    directed, is_hub = degrees.ndim == 2, (degrees > HUB_DEGREE).reshape(len(degrees), -1)

    def between_hubs(edges: Keys) -> Mask:
        sources, targets = ends_of(edges)
        return is_hub[sources, -1] & is_hub[targets, 0]

    faults = np.flatnonzero(faulty)[~between_hubs(keys[faulty])]
    if not len(faults):
        return keys
    propose: Proposal = partial(_with_any_edge, keys, directed)
    tries_left = np.inf
    if groups is not None:
        like_ends = LikeEnds(keys.view("<i4"), groups, directed)
        propose = partial(_with_like_end, keys, directed, like_ends)
        # A small group may have no room for its edges, and its faults would fill every round.
        tries_left = max(len(keys) // 2, _LEAST_TRIES)
    gone, added = np.zeros(len(keys), bool), np.empty(0, np.int64)
    for _ in range(_ROUNDS):
        if not len(faults) or tries_left <= 0:
            break
        tries_left -= len(faults)
        partners, new = propose(faults, rng)
        old = np.concatenate([faults, partners])
        simple = np.not_equal(*ends_of(new)) & _occurs_once(new)
        simple &= ~_is_among(new, keys) & ~_is_among(new, added)
        allowed = _occurs_once(old) & ~gone[old] & (simple | between_hubs(new))
        made = np.tile(allowed.reshape(2, -1).all(axis=0), 2)
        gone[old[made]] = True
        added = _inserted(added, new[made])
        faults = faults[~gone[faults]]
    return _inserted(keys[~gone], added) if len(added) else keys


def _with_any_edge(
    keys: Keys, directed: bool, faults: NDArray[np.intp], rng: Generator
) -> tuple[NDArray[np.int64], Keys]:
    partners = rng.integers(len(keys), size=len(faults))
    (a, b), (c, d) = ends_of(keys[faults]), ends_of(keys[partners])
    if not directed:
        c, d = np.where(rng.random(len(c)) < 0.5, (c, d), (d, c))
    return partners, np.concatenate([edge_keys(a, d, directed), edge_keys(c, b, directed)])


def _with_like_end(
    keys: Keys, directed: bool, like_ends: LikeEnds, faults: NDArray[np.intp], rng: Generator
) -> tuple[NDArray[np.int64], Keys]:
    ones = 2 * faults + rng.integers(2, size=len(faults))
    others = like_ends.draw(rng, ones)
    ends = keys.view("<i4")  # the target of each edge, and then its source
    leaving, coming = np.concatenate([ones, others]), np.concatenate([others, ones])
    staying, moved = ends[leaving ^ 1], ends[coming]
    sources, targets = np.where(leaving & 1, (moved, staying), (staying, moved))
    return others >> 1, edge_keys(sources, targets, directed)


def _occurs_once(values: NDArray[np.int64]) -> Mask:
    ordered = np.sort(values)
    return ~_is_among(values, ordered[~first_of_each(ordered)])


def _is_among(values: NDArray[np.int64], ordered: NDArray[np.int64]) -> Mask:
    if not len(ordered):
        return np.zeros(len(values), bool)
    return ordered.take(search_sorted(ordered, values), mode="clip") == values


def _inserted(ordered: Keys, more: Keys) -> Keys:
    more.sort()
    return np.insert(ordered, np.searchsorted(ordered, more), more)
