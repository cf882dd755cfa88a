"""Edge ends that can trade places and leave the number of edges between any two groups as it is."""

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ..kernels.kernel import Ints


class LikeEnds:
    """Two ends are alike if they are in one group, and are both sources, targets or undirected.

    `ends[2 e]` and `ends[2 e + 1]` are the vertices of edge e, and `groups[v]` is a number from 0.
    `directed` is one value for all edges, or one for each.
    """

    def __init__(
        self, ends: Ints, groups: NDArray[Any], directed: bool | NDArray[np.bool_]
    ) -> None:
        self._kinds = 3 * groups.astype(np.int32)[ends]
        self._kinds[0::2] += np.int32(1) * directed
        self._kinds[1::2] += np.int32(2) * directed
        self._counts = np.bincount(self._kinds)
        self._firsts = self._counts.cumsum() - self._counts
        # A stable argsort by kind, several times as fast.
        self._by_kind = np.arange(len(ends), dtype="<i8")
        self._by_kind.view("<i4")[1::2] = self._kinds
        self._by_kind.sort()
        self._by_kind &= 0xFFFFFFFF

    def draw(self, rng: Generator, ones: NDArray[np.int64]) -> NDArray[np.int64]:
        """For each of these places in `ends`, that of a random end like it."""
        kinds = self._kinds[ones]
        return self._by_kind[self._firsts[kinds] + rng.integers(self._counts[kinds])]
