"""G(N, p): every pair of distinct vertices is an edge with the same probability."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...errors import InputError
from ...samplers import PoissonDegrees
from ..kernels.kernel import Ints, kernel
from .sampled import SampledNetwork

_BLOCK = 1 << 16


@dataclass(frozen=True)
class ErdosRenyi:
    _tag = "ErdosRenyi"

    mean: float
    directed: bool
    name = "Erdos-Renyi"

    @classmethod
    def with_degrees(cls, into: PoissonDegrees, out: PoissonDegrees, directed: bool) -> Self:
        return cls(into.mean, directed)

    def check(self, n_vertices: int) -> None:
        if self.mean > n_vertices - 1:
            raise InputError(
                f"n_vertices is {n_vertices}, too few for a mean degree of {self.mean:g}."
            )

    def draw(self, rng: Generator, n_vertices: int) -> SampledNetwork:
        """Walk the adjacency matrix row by row in geometric jumps, so the edges come sorted."""
        p = self.mean / max(n_vertices - 1, 1)
        mean_jump = 0.0 if p == 1 else -1 / math.log1p(-max(p, 1e-300))
        block = min(_BLOCK, 16 + int(2 * self.mean * n_vertices))
        place = np.array([0, -1], np.int64)
        parts = []
        while place[0] < n_vertices:
            ends = np.empty((2, block), np.int32)
            jumps = rng.exponential(mean_jump, block)
            parts.append(ends[:, : _walk(jumps, n_vertices, self.directed, place, ends)])
        sources, targets = np.concatenate(parts, axis=1)
        return SampledNetwork(n_vertices, sources, targets, self.directed, construction=self.name)


@kernel
def _walk(
    jumps: NDArray[np.float64], n: int, directed: bool, place: NDArray[np.int64], ends: Ints
) -> int:
    """Land on cells from `place` on. Those on the diagonal, or below if undirected, are no edge."""
    row, column, n_edges = place[0], place[1], 0
    for jump in jumps:
        column += 1 + int(min(jump, 2.0 * n * n))
        row, column = row + column // n, column % n
        if row >= n:
            break
        ends[0, n_edges], ends[1, n_edges] = row, column
        n_edges += column != row if directed else column > row
    place[0], place[1] = row, column
    return n_edges
