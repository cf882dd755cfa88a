"""The groups and the degrees of a sample's vertices, which come in the order of their groups."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ....samplers import Degrees, Sampler
from ...kernels.kernel import kernel
from .mixing import Counts, Floats, apportioned

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class GroupLaws:
    """For each group one law; or if directed, that of the in- and that of the out-degrees."""

    _tag = "GroupLaws"

    laws: tuple[tuple[Sampler, ...], ...]

    def draw(self, rng: Generator, shares: Floats, n_vertices: int) -> tuple[Counts, Degrees]:
        """The size of each group; and the degrees, with a row for each side."""
        sizes = apportioned(rng, shares, n_vertices)
        degrees = np.empty((len(self.laws[0]), n_vertices), np.int64)
        for sides, size, end in zip(self.laws, sizes, sizes.cumsum(), strict=True):
            if size:
                degrees[:, end - size : end] = [law.draw(rng, size) for law in sides]
        return sizes, degrees

    def redraw(self, rng: Generator, sizes: Counts, degrees: Degrees, surplus: Counts) -> Mask:
        """Redraw random vertices, each only if that brings `surplus[side, group]` nearer to 0.

        A surplus is as likely as a lack, and the two change the law in opposite ways, so this
        leaves no bias. The result says which vertices were redrawn.
        """
        redrawn, ends = np.zeros(degrees.shape[1], bool), sizes.cumsum()
        for side, group in np.argwhere(surplus):
            members = slice(ends[group] - sizes[group], ends[group])
            extra = int(surplus[side, group])
            n_tries = min(32 + 8 * abs(extra), sizes[group])
            vertices = rng.integers(sizes[group], size=n_tries)
            offers = self.laws[group][side].draw(rng, n_tries).astype(np.int64)
            _redraw(degrees[side, members], vertices, offers, extra, redrawn[members])
        return redrawn


@dataclass(frozen=True)
class GroupClasses:
    """Classes of vertices, as measured in a network. Each gets its share, to within one vertex.

    Attributes:
        groups: The group of each class, in rising order.
        weights: The share of its group that the class holds.
        degrees: A row for each side, and a column for each class.
    """

    _tag = "GroupClasses"

    groups: Counts
    weights: Floats
    degrees: Degrees

    def draw(self, rng: Generator, shares: Floats, n_vertices: int) -> tuple[Counts, Degrees]:
        counts = apportioned(rng, shares[self.groups] * self.weights, n_vertices)
        sizes = np.bincount(self.groups, counts, len(shares)).astype(np.int64)
        return sizes, np.repeat(self.degrees, counts, axis=1)

    def redraw(self, rng: Generator, sizes: Counts, degrees: Degrees, surplus: Counts) -> Mask:
        """None is redrawn: the totals are as near to their means as whole vertices allow."""
        return np.zeros(degrees.shape[1], bool)


@kernel
def _redraw(
    degrees: Degrees, vertices: Counts, offers: Degrees, surplus: int, redrawn: Mask
) -> None:
    for index, vertex in enumerate(vertices):
        after = surplus + offers[index] - degrees[vertex]
        if abs(after) < abs(surplus):
            degrees[vertex], surplus, redrawn[vertex] = offers[index], after, True
