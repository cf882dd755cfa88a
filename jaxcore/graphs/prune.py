"""What a rule leaves of an actual network. `jc.prune` comes here for a network."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..rules import Rule
from ..waiting import waiting
from .decompose import CoreCounts
from .edge_rows import Columns
from .kernels.kernel import Ints
from .kernels.pruner import CHOSEN, Pruner
from .labelled.tables import NetworkResult, frozen
from .matching import Matching
from .network import Network


@waiting("pruning")
def prune_network(network: Network, rule: Rule, seed: int) -> "PrunedNetwork":
    done = Pruner(network, rule, seed).run()
    has_edges = np.ascontiguousarray(done.degrees.T > 0)
    counts = CoreCounts(int(np.count_nonzero(has_edges[0] | has_edges[-1])), done.edges, done.steps)
    return PrunedNetwork(
        network, rule, counts, has_edges, done.is_there, done.fates == CHOSEN, frozen(done.mates)
    )


@dataclass(frozen=True, repr=False, eq=False)
class PrunedNetwork(NetworkResult):
    """The end of a rule on one network. Its four numbers are per vertex, as those of a `Pruning`.

    An undirected self-loop adds 2 to the degree. If its vertex is chosen, "match" joins it to
    another neighbour, or else drops the loop; "take" puts it in the cover. Those two are no step.

    Attributes:
        network: The network that was pruned.
        rule: The rule that did it.
        counts: The core's vertices and edges, and the steps, as whole numbers.
    """

    network: Network
    rule: Rule
    counts: CoreCounts
    _has_edges: NDArray[np.bool_]  # a row for the out-edges, and one for the in-edges
    _is_there: NDArray[np.bool_]
    _is_chosen: NDArray[np.bool_]
    _mates: Ints

    @property
    def steps(self) -> float:
        """The moves that were made."""
        return self._per_vertex(self.counts.steps)

    @property
    def size(self) -> float:
        """The vertices that still have an edge."""
        return self._per_vertex(self.counts.vertices)

    @property
    def edges(self) -> float:
        """The edges that are left."""
        return self._per_vertex(self.counts.edges)

    @property
    def isolated(self) -> float:
        """The vertices that no move deleted, and that have no edge."""
        return self._per_vertex(self.n_isolated)

    @property
    def n_isolated(self) -> int:
        """Their number."""
        return int(np.count_nonzero(self._is_isolated))

    @cached_property
    def core(self) -> Network:
        """What is left, as a network of its own, under the same labels."""
        return self.network.keep_edges(self._edge_in_core, keep_isolated=False)

    @property
    def matching(self) -> Matching:
        """The edges that "match" chose. Its `edges` has their labels."""
        self._require_move("match", "a matching")
        return Matching(self.network, self._mates)

    @property
    def taken(self) -> NDArray[Any]:
        """The labels of the vertices that "take" chose."""
        self._require_move("take", "taken vertices")
        return self.network.labels[self._is_chosen]

    @property
    def independent_set(self) -> NDArray[Any]:
        """The labels of the `taken` and the isolated vertices. No edge joins two of them."""
        return self.network.labels[self._is_independent]

    @property
    def vertex_cover(self) -> NDArray[Any]:
        """The labels of all the other vertices, any core included. They touch every edge."""
        return self.network.labels[~self._is_independent]

    @property
    def _vertex_in_core(self) -> NDArray[np.bool_]:
        return self._has_edges[0] | self._has_edges[-1]

    @property
    def _edge_in_core(self) -> NDArray[np.bool_]:
        return self._has_edges[0][self.network.sources] & self._has_edges[-1][self.network.targets]

    @property
    def _is_isolated(self) -> NDArray[np.bool_]:
        return self._is_there & ~self._vertex_in_core

    @property
    def _is_independent(self) -> NDArray[np.bool_]:
        self._require_move("take", "an independent set and a cover")
        return self._is_isolated | self._is_chosen

    def _per_vertex(self, count: int) -> float:
        return count / max(self.network.n_vertices, 1)

    def _require_move(self, move: str, what: str) -> None:
        if self.rule.move != move:
            raise InputError(
                f'only the move "{move}" gives {what}; this rule\'s is "{self.rule.move}"'
            )

    def _vertex_columns(self) -> Columns:
        columns = {"in_core": self._vertex_in_core}
        if self.rule.move == "take":
            columns["in_cover"] = ~self._is_independent
        return columns

    def _edge_columns(self) -> Columns:
        columns = {"in_core": self._edge_in_core}
        return columns | self.matching._edge_columns() if self.rule.move == "match" else columns

    def _rows(self) -> dict[str, Any]:
        numbers = {name: getattr(self, name) for name in ("steps", "size", "edges", "isolated")}
        return {"rule": self.rule.name, "vertices": self.network.n_vertices, **numbers}
