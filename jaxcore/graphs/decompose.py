"""Every m-core of a network, in one pass."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..levels import MAIN, as_level, level_text
from ..waiting import waiting
from .convert import as_network
from .edge_rows import Columns
from .kernels.adjacency import DEGREE, NONE, adjacency, vertex_mates
from .kernels.components import components
from .kernels.kernel import Ints, kernel
from .kernels.leaf_removal import LeafRemoval
from .labelled.tables import NetworkResult, frozen
from .matching import Matching
from .network import Network

_LEVELS_SHOWN = 8
_Stages = NDArray[np.unsignedinteger]


class CoreCounts(NamedTuple):
    """The vertices and edges of one core, and the removal steps that lead to it."""

    vertices: int
    edges: int
    steps: int


@waiting("finding the cores")
def decompose(network: Any) -> "Decomposition":
    """Find every m-core by leaf removal, in O(N + L) time for all of them.

    In a directed network, an out-leaf has one out-edge and at most m in-edges. Its edge is
    matched, and all edges into that edge's target go. An in-leaf is the mirror image. The m-core
    is the edges that remain when no leaf does, with their vertices. With no bound on m it is the
    main core. A self-loop is an in-edge and an out-edge.

    In an undirected network, a vertex of degree 1 goes together with its neighbour. There is one
    core, which every m gives. A self-loop adds 2 to the degree, so its vertex is never a leaf.

    Args:
        network: A `Network`, or whatever `as_network` takes.

    Raises:
        InputError: If `network` cannot be understood as one.

    Example:
        >>> d = jc.decompose([("a", "b"), ("b", "c"), ("c", "a"), ("d", "e")])
        >>> d.vertex_depth
        array([ 0.,  0.,  0., -1., -1.])
        >>> d.counts(0), d.counts(jc.MAIN)
        (CoreCounts(vertices=3, edges=3, steps=1), CoreCounts(vertices=0, edges=0, steps=4))

    Reference:
        N. Azimi-Tafreshi, S. N. Dorogovtsev and J. F. F. Mendes, Phys. Rev. E 87, 032815 (2013).
    """
    network = as_network(network)
    graph = adjacency(network.sources, network.targets, network.n_vertices, network.directed)
    removal, stages, m = LeafRemoval(graph), {}, 0
    while m is not None:  # levels that change nothing are skipped, so there are O(sqrt L)
        removal.remove(m, stamp=len(stages))
        vertices = network.n_vertices - removal.vertices_gone
        stages[m] = CoreCounts(vertices, network.n_edges - removal.edges_gone, removal.steps)
        m = removal.next_m()
    del removal  # its lists make room for the copies below
    # Mostly a byte for each node, so that looking them up for every edge stays in the cache.
    last = np.empty((1 + network.directed, network.n_vertices), np.min_scalar_type(len(stages)))
    _last_stages(graph.nodes, len(stages), last)
    return Decomposition(network, stages, last[0], last[-1], vertex_mates(graph))


@kernel
def _last_stages(nodes: Ints, n_stages: int, last: _Stages) -> None:
    """The stage that cleared each node, or `n_stages` if it is in the main core."""
    split = len(last) - 1  # 1 if a vertex has an out-node and an in-node
    for node in range(len(nodes)):
        degree = nodes[node, DEGREE]
        last[node & split, node >> split] = max(-degree, (degree > 0) * n_stages)


@dataclass(frozen=True, repr=False, eq=False)
class Decomposition(NetworkResult):
    """The m-cores of a network. A method's `m` is a whole number or, by default, `jc.MAIN`.

    A *depth* is the largest m whose core holds an edge or a vertex: -1 if none does, and
    `jc.MAIN` if the main core does.

    Attributes:
        network: The network that was decomposed.
    """

    network: Network
    _stages: dict[int, CoreCounts]
    # The stage that took each vertex's last out-edge and in-edge; one past the last if none did.
    _out_stage: _Stages
    _in_stage: _Stages
    _mates: Ints

    @property
    def levels(self) -> tuple[int, ...]:
        """0 and each m at which the core shrinks. The last one's core is the main core."""
        return tuple(self._stages)

    @cached_property
    def edge_depth(self) -> NDArray[np.float64]:
        """The depth of each edge, in the network's order."""
        ends = self._out_stage[self.network.sources], self._in_stage[self.network.targets]
        return self._depth(np.minimum(*ends))

    @cached_property
    def vertex_depth(self) -> NDArray[np.float64]:
        """The depth of each vertex: that of its deepest edge."""
        return self._depth(np.maximum(self._out_stage, self._in_stage))

    def counts(self, m: Any = MAIN) -> CoreCounts:
        """The m-core's vertices and edges, and the removal steps. Divide by N for the theory's."""
        return self._stages[self.levels[self._stage_of(m)]]

    def core(self, m: Any = MAIN) -> Network:
        """The m-core as a network of its own, under the same labels."""
        return self.network.keep_edges(self.edge_depth >= as_level(m), keep_isolated=False)

    def component_sizes(self, m: Any = MAIN) -> NDArray[np.intp]:
        """The number of vertices in each weakly connected part of the m-core, largest first."""
        component = self.components(m)
        return np.bincount(component[component != NONE])

    def components(self, m: Any = MAIN) -> Ints:
        """Each vertex's weakly connected part of the m-core, from 0 for the largest; else -1."""
        level, network = as_level(m), self.network
        kept, inside = self.edge_depth >= level, self.vertex_depth >= level
        found = components(network.sources[kept], network.targets[kept], network.n_vertices)[inside]
        by_size = np.argsort(-np.bincount(found), kind="stable")
        rank = np.empty(len(by_size), np.int32)
        rank[by_size] = np.arange(len(by_size))
        component = np.full(network.n_vertices, NONE, np.int32)
        component[inside] = rank[found]
        return component

    def matching(self, m: Any = MAIN) -> Matching:
        """The matching that m-leaf removal makes. It is part of a maximum matching."""
        made = self._out_stage <= self._stage_of(m)
        return Matching(self.network, frozen(np.where(made, self._mates, NONE)))

    def _stage_of(self, m: Any) -> int:
        return bisect_right(self.levels, as_level(m)) - 1

    def _depth(self, stages: _Stages) -> NDArray[np.float64]:
        return frozen((np.array([*self.levels, MAIN]) - 1)[stages])

    def _vertex_columns(self) -> Columns:
        return {"depth": self.vertex_depth, "core_component": self.components()}

    def _edge_columns(self) -> Columns:
        return {"depth": self.edge_depth}

    def _rows(self) -> dict[str, Any]:
        network = self.network
        rows = {"network": f"vertices {network.n_vertices:,}, edges {network.n_edges:,}"}
        for m in [*self.levels[:-1][:_LEVELS_SHOWN], MAIN]:
            name = f"{level_text(m)}{' ' if m == MAIN else '-'}core" if network.directed else "core"
            vertices, edges, steps = self.counts(m)
            rows[name] = f"vertices {vertices:,}, edges {edges:,}, steps {steps:,}"
        if network.directed:
            rows["main core from"] = f"m = {self.levels[-1]}"
        return rows
