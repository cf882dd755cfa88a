"""Undirected networks in which a stub is joined within its own degree with the chance r."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator

from ....pairs import edge_keys
from ....samplers import Degrees, Sampler
from ..configuration import check_size, even_total, mended, stubs_of
from ..sampled import SampledNetwork
from ..switching import Keys
from .configuration import BYTES_PER_STUB


@dataclass(frozen=True)
class AssortativeModel:
    _tag = "AssortativeModel"

    degrees: Sampler
    r: float
    mean: float = field(compare=False)  # follows from the degrees, to within rounding
    directed = False
    name = "assortative configuration model"

    def check(self, n_vertices: int) -> None:
        """Any number of vertices will do."""

    def draw(self, rng: Generator, n_vertices: int) -> SampledNetwork:
        degrees = self.degrees.draw(rng, n_vertices)
        n_redrawn = even_total(rng, degrees, self.degrees)
        check_size(degrees, BYTES_PER_STUB)
        keys = self._joined(rng, degrees)
        return replace(
            mended(keys, degrees, rng, groups=degrees),
            construction=self.name,
            n_redrawn_vertices=n_redrawn,
            n_unmatched_stubs=int(degrees.sum()) - 2 * len(keys),
            groups=degrees,
        )

    def _joined(self, rng: Generator, degrees: Degrees) -> Keys:
        """Pair off a share r of each degree's stubs, and then all that are left together."""
        by_degree = np.argsort(degrees, kind="stable").astype(np.int32)
        distinct, n_vertices = np.unique(degrees, return_counts=True)
        n_stubs = distinct * n_vertices
        pools = np.split(by_degree[stubs_of(degrees[by_degree])], n_stubs.cumsum()[:-1])
        n_pairs = np.floor(self.r * n_stubs / 2 + rng.random(len(pools))).astype(np.int64)
        own, rest = [], []
        for pool, n in zip(pools, 2 * np.minimum(n_pairs, n_stubs // 2), strict=True):
            rng.shuffle(pool)
            own.append(pool[:n])
            rest.append(pool[n:])
        stubs = np.concatenate([*own, rng.permutation(np.concatenate(rest))])
        return edge_keys(stubs[0:-1:2], stubs[1::2], self.directed)
