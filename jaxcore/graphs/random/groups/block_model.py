"""The stochastic block model: G(N, p), with a p for each pair of groups."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ....errors import InputError
from ....pairs import distinct_edges
from ..sampled import SampledNetwork
from .mixing import Floats, GroupMixing, apportioned

_ALMOST_SURE = 1 - 1e-12


@dataclass(frozen=True)
class BlockModel:
    _tag = "BlockModel"

    mixing: GroupMixing
    name = "stochastic block model"

    @property
    def mean(self) -> float:
        return self.mixing.mean

    @property
    def directed(self) -> bool:
        return self.mixing.directed

    def check(self, n_vertices: int) -> None:
        mixing, chances = self.mixing, self._chances(n_vertices)
        if chances.max(initial=0) > 1 + 1e-9:
            pair = chances.argmax()
            source, target = mixing.name(mixing.sources[pair]), mixing.name(mixing.targets[pair])
            raise InputError(
                f"n_vertices is {n_vertices}, too few for the edges from {source} to {target}: "
                f"they need {np.ceil(n_vertices * chances[pair]):,.0f}."
            )

    def draw(self, rng: Generator, n_vertices: int) -> SampledNetwork:
        """Throw darts at the adjacency matrix. With -log(1 - p) to a cell, p of them are hit."""
        mixing = self.mixing
        sizes = apportioned(rng, mixing.shares, n_vertices)
        rows, columns = sizes[mixing.sources], sizes[mixing.targets]
        inside = mixing.sources == mixing.targets
        # A vertex has no edge to itself, and makes up for that with the rest of its group.
        chances = self._chances(n_vertices) * np.where(inside, rows / np.maximum(rows - 1, 1), 1)
        darts = -np.log1p(-np.minimum(chances, _ALMOST_SURE)) * rows * columns
        counts = rng.poisson(darts / self._cells_per_edge())

        firsts = sizes.cumsum() - sizes
        sources, targets = (
            np.repeat(firsts[groups], counts) + rng.integers(np.repeat(sizes[groups], counts))
            for groups in (mixing.sources, mixing.targets)
        )
        is_edge = sources != targets
        return SampledNetwork(
            n_vertices,
            *distinct_edges(sources[is_edge], targets[is_edge], self.directed),
            self.directed,
            construction=self.name,
            groups=mixing.named(np.repeat(np.arange(len(sizes)), sizes)),
        )

    def _chances(self, n_vertices: int) -> Floats:
        """p = mixing[s, t] / (share_s share_t N)."""
        mixing = self.mixing
        entries = mixing.edges * self._cells_per_edge()
        return entries / mixing.shares[mixing.sources] / mixing.shares[mixing.targets] / n_vertices

    def _cells_per_edge(self) -> Floats:
        """An undirected edge inside a group has two cells in the group's block."""
        inside = self.mixing.sources == self.mixing.targets
        return np.where(inside & (not self.directed), 2.0, 1.0)
