"""The groups of an ensemble and the edges between them, in plain numbers."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...labelled.vertex_groups import name_array

Counts = NDArray[np.int64]
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class GroupMixing:
    """The pairs of groups that have edges, sorted. If undirected, each once: source <= target.

    Attributes:
        shares: The fraction of the vertices in each group.
        sources: The first group of each pair.
        targets: The second.
        edges: The pair's edges, per vertex of the network.
        names: What the groups are called, which changes no network.
    """

    _tag = "GroupMixing"

    shares: Floats
    sources: Counts
    targets: Counts
    edges: Floats
    directed: bool
    names: tuple[Hashable, ...] | None = field(compare=False)

    @property
    def mean(self) -> float:
        return float(self.edges.sum()) * (1 if self.directed else 2)

    def name(self, group: int) -> str:
        return f"group {group}" if self.names is None else f"group {self.names[group]!r}"

    def named(self, groups: Counts) -> NDArray[Any]:
        return groups if self.names is None else name_array(self.names)[groups]


def apportioned(rng: Generator, shares: Floats, total: int) -> Counts:
    """Whole numbers with this total. Each is its share of it, rounded without bias."""
    borders = np.cumsum(shares)
    borders = np.floor(total * (borders / borders[-1]) + rng.random()).astype(np.int64)
    return np.diff(np.minimum(borders, total), prepend=0)
