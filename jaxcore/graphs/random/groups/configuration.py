"""The configuration model with groups: stubs are joined at random within each pair of groups."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ....pairs import edge_keys
from ....samplers import Degrees
from ..configuration import check_size, mended, stubs_of
from ..sampled import SampledNetwork
from ..switching import Keys
from .edge_counts import Links
from .mixing import Counts, Floats, GroupMixing
from .vertices import GroupClasses, GroupLaws

BYTES_PER_STUB = 32
_ROUNDS = 30


@dataclass(frozen=True)
class GroupedConfigurationModel:
    _tag = "GroupedConfigurationModel"

    mixing: GroupMixing
    vertices: GroupLaws | GroupClasses
    name = "configuration model with groups"

    @property
    def mean(self) -> float:
        return self.mixing.mean

    @property
    def directed(self) -> bool:
        return self.mixing.directed

    def check(self, n_vertices: int) -> None:
        """Any number of vertices will do."""

    def draw(self, rng: Generator, n_vertices: int) -> SampledNetwork:
        sizes, degrees = self.vertices.draw(rng, self.mixing.shares, n_vertices)
        links = Links(self.mixing)
        edges, n_redrawn = self._fitted(rng, links, sizes, degrees)
        check_size(degrees, BYTES_PER_STUB)

        stubs = _by_pool(degrees, sizes)
        # Where no vertex is a leaf, one that a dropped stub made could unravel the whole core.
        is_fragile = (_by_pool(degrees == 1, sizes) == 0) & (_by_pool(degrees == 2, sizes) > 0)
        counts = links.rounded(rng, edges, stubs, must_use_all=is_fragile)
        keys = self._joined(rng, links, counts, degrees, stubs)

        groups = np.repeat(np.arange(len(sizes)), sizes)
        return replace(
            mended(keys, degrees.T if self.directed else degrees[0], rng, groups),
            construction=self.name,
            n_redrawn_vertices=n_redrawn,
            n_unmatched_stubs=int(abs(stubs - links.used(counts)).sum()),
            groups=self.mixing.named(groups),
        )

    def _fitted(
        self, rng: Generator, links: Links, sizes: Counts, degrees: Degrees
    ) -> tuple[Floats, int]:
        """Bring the edges of the links and the `degrees` into line, moving each in turn.

        The result is those edges, not yet whole numbers, and how many vertices were redrawn.
        """
        edges = self.mixing.edges * sizes.sum()
        redrawn = np.zeros(sizes.sum(), bool)
        for _ in range(_ROUNDS):
            stubs = _by_pool(degrees, sizes)
            edges = links.scaled(edges, stubs)
            surplus = np.trunc(stubs - links.used(edges)).astype(np.int64)
            changed = self.vertices.redraw(rng, sizes, degrees, surplus.reshape(len(degrees), -1))
            if not changed.any():
                break
            redrawn |= changed
        return edges, int(np.count_nonzero(redrawn))

    def _joined(
        self, rng: Generator, links: Links, counts: Counts, degrees: Degrees, stubs: Counts
    ) -> Keys:
        """Shuffle each pool, and deal it out to its links. One that runs short starts again."""
        pools = np.split(np.concatenate([stubs_of(side) for side in degrees]), stubs.cumsum()[:-1])
        used = links.used(counts).astype(np.int64)
        dealt = np.concatenate(
            [np.resize(rng.permutation(pool), n) for pool, n in zip(pools, used, strict=True)]
        )
        first_edges, edges = counts.cumsum() - counts, np.arange(counts.sum())
        sources, targets = (
            dealt[np.repeat(starts - first_edges, counts) + edges]
            for starts in links.starts(counts)
        )
        return edge_keys(sources, targets, self.directed)


def _by_pool(values: Degrees | NDArray[np.bool_], sizes: Counts) -> Counts:
    """The sums of `values[side, vertex]` over each side of each group."""
    totals, occur = np.zeros((len(values), len(sizes)), np.int64), sizes > 0
    firsts = sizes.cumsum() - sizes
    totals[:, occur] = np.add.reduceat(values, firsts[occur], axis=1, dtype=np.int64)
    return totals.ravel()
