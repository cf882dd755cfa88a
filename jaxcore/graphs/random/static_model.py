"""The static model of Goh, Kahng and Kim (2001)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...errors import InputError
from ...pairs import edge_keys, first_of_each
from ...samplers import StaticDegrees
from ..kernels.kernel import Ints, kernel, prefetch
from .sampled import SampledNetwork
from .switching import Keys, ends_of

Floats = NDArray[np.float64]

_AHEAD = 12
_SHORT_ROW = 64


@dataclass(frozen=True)
class StaticModel:
    """Vertex i has the weight i^(-1 / (gamma - 1)). Ends are drawn by weight, and self-loops and
    repeats rejected, until there are enough edges."""

    _tag = "StaticModel"

    mean: float
    in_gamma: float
    out_gamma: float
    directed: bool
    name = "static model"

    @classmethod
    def with_degrees(cls, into: StaticDegrees, out: StaticDegrees, directed: bool) -> Self:
        return cls(into.mean, into.gamma, out.gamma, directed)

    def check(self, n_vertices: int) -> None:
        if self.mean > (n_vertices - 1) / 2:  # denser than that, nearly every draw is a repeat
            raise InputError(
                f"n_vertices is {n_vertices}, too few for the static model with a mean degree "
                f"of {self.mean:g}: it must exceed twice the mean."
            )

    def draw(self, rng: Generator, n_vertices: int) -> SampledNetwork:
        out_weights = in_weights = _weights(n_vertices, self.out_gamma)
        if self.directed:  # in the same order on both sides, the degrees would be correlated
            in_weights = rng.permutation(_weights(n_vertices, self.in_gamma))
        n_edges = round(self.mean * n_vertices / (1 if self.directed else 2))
        keys, n_drawn, n_loops = np.empty(0, np.int64), 0, 0
        while missing := n_edges - len(keys):
            sources = _sorted_ends(rng, out_weights, missing)
            targets = _sorted_ends(rng, in_weights, missing)
            rng.shuffle(targets)
            drawn = edge_keys(sources, targets, self.directed)[sources != targets]
            keys = _union(keys, _in_order(drawn, n_vertices))
            n_drawn += missing
            n_loops += int(np.count_nonzero(sources == targets))
        sources, targets = (ends.copy() for ends in ends_of(keys))
        return SampledNetwork(
            n_vertices,
            sources,
            targets,
            self.directed,
            construction=self.name,
            n_drawn_self_loops=n_loops,
            n_drawn_repeats=n_drawn - n_loops - n_edges,
        )


def _weights(n_vertices: int, gamma: float) -> NDArray[np.float64]:
    return np.arange(1.0, n_vertices + 1) ** (-1 / (gamma - 1))


def _sorted_ends(rng: Generator, weights: NDArray[np.float64], size: int) -> NDArray[np.int32]:
    """Vertices drawn by weight, in order."""
    totals = np.cumsum(weights)
    points = rng.uniform(0, totals[-1], size)
    if size < len(weights) // 8:
        return np.searchsorted(totals, np.sort(points)).astype(np.int32)
    ends, counts = np.empty(size, np.int32), np.zeros(len(totals), np.int32)
    _count_hits(totals, points, np.empty(len(totals) + 1, np.int32), ends, counts)
    return ends


@kernel
def _count_hits(totals: Floats, points: Floats, guide: Ints, ends: Ints, counts: Ints) -> None:
    """`ends` becomes `searchsorted(totals, sort(points))`, with no sort and no bisection.

    The range is cut into as many equal cells as there are vertices, and `guide` holds the first
    vertex that reaches each. From there, a point is a step or two from its own.
    """
    n = len(totals)
    per_unit, cell = n / totals[n - 1], 0
    for vertex in range(n):
        while cell <= min(int(totals[vertex] * per_unit), n):
            guide[cell] = vertex
            cell += 1

    last = len(points) - 1
    for i in range(len(points)):
        prefetch(guide, int(points[min(i + 2 * _AHEAD, last)] * per_unit))
        soon = guide[int(points[min(i + _AHEAD, last)] * per_unit)]
        prefetch(totals, soon)
        prefetch(counts, soon)
        vertex = guide[int(points[i] * per_unit)]
        while totals[vertex] < points[i]:
            vertex += 1
        counts[vertex] += 1

    place = 0
    for vertex in range(n):
        for _ in range(counts[vertex]):
            ends[place] = vertex
            place += 1


def _in_order(keys: Keys, n_vertices: int) -> Keys:
    """`np.sort(keys)`, in linear time but for the edges of hubs."""
    ordered, ends = np.empty_like(keys), np.zeros(n_vertices + 1, np.int64)
    _sort_short_rows(keys, ends, ordered)
    starts = np.append(0, ends[:-1])
    for hub in np.flatnonzero(ends - starts > _SHORT_ROW):
        ordered[starts[hub] : ends[hub]].sort()
    return ordered


@kernel
def _sort_short_rows(keys: Keys, ends: Keys, ordered: Keys) -> None:
    """Group the keys by source, up to `ends[source]`, and sort each short group by insertion."""
    for key in keys:
        ends[(key >> 32) + 1] += 1
    for source in range(1, len(ends)):
        ends[source] += ends[source - 1]
    for key in keys:
        ordered[ends[key >> 32]] = key
        ends[key >> 32] += 1

    start = 0
    for end in ends:
        if end - start <= _SHORT_ROW:
            for place in range(start + 1, end):
                key = ordered[place]
                while place > start and ordered[place - 1] > key:
                    ordered[place] = ordered[place - 1]
                    place -= 1
                ordered[place] = key
        start = end


def _union(ordered: Keys, more: Keys) -> Keys:
    more = more[first_of_each(more)]
    if not len(ordered):
        return more
    places = np.searchsorted(ordered, more)
    new = ordered.take(places, mode="clip") != more
    return np.insert(ordered, places[new], more[new])
