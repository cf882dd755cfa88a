"""Structural controllability: which vertices must be driven."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..waiting import waiting
from .convert import as_network
from .edge_rows import Columns
from .kernels.adjacency import NONE
from .kernels.alternatives import (
    Frequencies,
    deletion_losses,
    frequencies,
    matched_sources,
    source_components,
    spread_unmatched,
)
from .kernels.kernel import Ints, kernel
from .kernels.mates import both_ways, maximum_mates
from .labelled.tables import NetworkResult, frozen
from .matching import maximum_matching
from .network import Network

VERTEX_CLASSES = ("always", "sometimes", "never")
EDGE_CLASSES = ("critical", "ordinary", "redundant")
REMOVAL_CLASSES = ("indispensable", "neutral", "dispensable")


class ControlProfile(NamedTuple):
    """Why the drivers are needed, as fractions of them (Ruths and Ruths, 2014).

    Attributes:
        sources: The vertices with no in-edge.
        excess_sinks: How many more vertices have no out-edge than have no in-edge, if any.
        rest: The others, owed to dilations inside the network.
    """

    sources: float
    excess_sinks: float
    rest: float


def driver_count(n_vertices: Any, matched_arcs: Any) -> Any:
    """max(N - matching, 1), or 0 if N is. It takes numbers or arrays."""
    return np.maximum(n_vertices - matched_arcs, np.minimum(n_vertices, 1))


def matching_and_arcs(network: Network) -> tuple[int, int]:
    """The size of a maximum matching, and of one in which an undirected edge is two arcs."""
    arcs = maximum_matching(both_ways(network)).size
    return arcs if network.directed else maximum_matching(network).size, arcs


@waiting("finding the drivers")
def control(network: Any) -> "Control":
    """Find the fewest input signals that control a network, and where to apply them.

    The drivers are the vertices that a maximum matching leaves without a matched in-edge. Of all
    maximum matchings, this takes one with a driver in the most source components: the strong
    components that no edge enters. An undirected edge counts as two arcs.

    A perfect matching leaves no vertex unmatched, but still needs one signal. The driver is then
    a vertex of a source component, every vertex's class is "never", and the profile is (0, 0, 1).
    A network without vertices has no driver, and the profile (0, 0, 0).

    Args:
        network: A `Network`, or whatever `as_network` takes.

    Raises:
        InputError: If `network` cannot be understood as one.

    Example:
        >>> c = jc.control([("a", "a"), ("a", "b")])
        >>> c.drivers.tolist(), c.vertex_class.tolist()
        (['a'], ['sometimes', 'sometimes'])

    Reference:
        Y.-Y. Liu, J.-J. Slotine and A.-L. Barabasi, Nature 473, 167 (2011).
    """
    network = as_network(network)
    arcs = both_ways(network)
    source_component = source_components(arcs)
    mates = spread_unmatched(arcs, maximum_mates(arcs), source_component)
    return Control(network, arcs, mates, source_component)


@dataclass(frozen=True, repr=False, eq=False)
class Control(NetworkResult):
    """How to control a network. Other driver sets may do as well: counts and classes are unique.

    Attributes:
        network: The network to be controlled.
    """

    network: Network
    _arcs: Network
    _mates: Ints
    _source_component: Ints

    @property
    def matching_size(self) -> int:
        """The number of arcs in a maximum matching."""
        return self.network.n_vertices - self._n_paths

    @property
    def n_drivers(self) -> int:
        """The fewest signals that control the network: max(N - matching, 1), or 0 if N is."""
        return int(np.count_nonzero(self._is_driver))

    @property
    def n_actuated(self) -> int:
        """The fewest vertices that must receive a signal."""
        return int(np.count_nonzero(self._is_actuated))

    @property
    def drivers(self) -> NDArray[Any]:
        """The labels of a minimum driver set. Each needs a signal of its own."""
        return self.network.labels[self._is_driver]

    @property
    def actuated(self) -> NDArray[Any]:
        """The drivers, and a vertex of each source component without one, which may share a signal.

        Driving these controls the network for almost all weights. The drivers alone may not.
        """
        return self.network.labels[self._is_actuated]

    @cached_property
    def vertex_class(self) -> NDArray[np.object_]:
        """Whether maximum matchings leave each vertex a driver "always", "sometimes" or "never"."""
        return frozen(np.array(VERTEX_CLASSES, object)[self._frequencies.unmatched_vertex])

    @cached_property
    def edge_class(self) -> NDArray[np.object_]:
        """Whether each edge is "critical", "ordinary" or "redundant".

        It is then in every, some or no maximum matching. Both arcs of an undirected edge are alike.
        """
        return frozen(np.array(EDGE_CLASSES, object)[self._edge_codes])

    @cached_property
    def removal_class(self) -> NDArray[np.object_]:
        """Whether each vertex is "indispensable", "neutral" or "dispensable".

        Deleting it alone then raises, keeps or lowers `n_drivers` (Vinayagam et al., PNAS 113,
        4976 (2016)). That number is never below 1, so a perfect matching leaves all neutral.
        The classes are exact, and are computed on first use.
        """
        return frozen(np.array(REMOVAL_CLASSES, object)[self._removal_codes])

    @property
    def removal_class_counts(self) -> dict[str, int]:
        """The number of vertices in each removal class."""
        return _tally(REMOVAL_CLASSES, self._removal_codes)

    @property
    def vertex_class_counts(self) -> dict[str, int]:
        """The number of vertices in each class."""
        return _tally(VERTEX_CLASSES, self._frequencies.unmatched_vertex)

    @property
    def edge_class_counts(self) -> dict[str, int]:
        """The number of edges in each class."""
        return _tally(EDGE_CLASSES, self._edge_codes)

    @cached_property
    def profile(self) -> ControlProfile:
        """The shares of the drivers that are owed to sources, to excess sinks and to the rest."""
        arcs, n_drivers = self._arcs, self.n_drivers
        sources, sinks = (
            arcs.n_vertices - int(np.count_nonzero(np.bincount(ends)))
            for ends in (arcs.targets, arcs.sources)
        )
        excess = max(sinks - sources, 0)
        counts = sources, excess, n_drivers - sources - excess
        return ControlProfile(*(count / max(n_drivers, 1) for count in counts))

    @property
    def paths(self) -> list[NDArray[Any]]:
        """The control paths, as labels: from each unmatched vertex along the matched edges."""
        return self._walks()[: self._n_paths]

    @property
    def cycles(self) -> list[NDArray[Any]]:
        """The cycles of matched edges, as labels. With the paths, they hold each vertex once."""
        return self._walks()[self._n_paths :]

    @cached_property
    def _is_unmatched(self) -> NDArray[np.bool_]:
        return matched_sources(self._mates) == NONE

    @property
    def _n_paths(self) -> int:
        return int(np.count_nonzero(self._is_unmatched))

    @cached_property
    def _is_driver(self) -> NDArray[np.bool_]:
        is_driver = self._is_unmatched.copy()
        if not is_driver.any():
            is_driver[np.flatnonzero(self._source_component != NONE)[:1]] = True
        return is_driver

    @cached_property
    def _is_actuated(self) -> NDArray[np.bool_]:
        component, is_actuated = self._source_component, self._is_driver.copy()
        unreached = np.flatnonzero(
            (component != NONE) & ~np.isin(component, component[is_actuated])
        )
        is_actuated[unreached[np.unique(component[unreached], return_index=True)[1]]] = True
        return is_actuated

    @cached_property
    def _frequencies(self) -> Frequencies:
        return frequencies(self._arcs, self._mates)

    @cached_property
    def _removal_codes(self) -> NDArray[np.int8]:
        matched = self.matching_size - deletion_losses(self._arcs, self._mates).astype(np.int32)
        change = driver_count(self.network.n_vertices - 1, matched) - self.n_drivers
        return (1 - change).astype(np.int8)

    @property
    def _edge_codes(self) -> NDArray[np.int8]:
        codes, arcs = self._frequencies.matched_edge, self._arcs
        return codes if self.network.directed else codes[arcs.sources <= arcs.targets]

    @cached_property
    def _walk(self) -> tuple[Ints, Ints]:
        """The vertices along the paths and then the cycles, and which of those each is on."""
        order, path = np.empty_like(self._mates), np.full_like(self._mates, NONE)
        _follow(self._mates, self._is_unmatched, order, path)
        return order, path

    def _walks(self) -> list[NDArray[Any]]:
        order, path = self._walk
        starts = np.flatnonzero(np.diff(path[order], prepend=NONE))
        return np.split(self.network.labels[order], starts)[1:]

    def _vertex_columns(self) -> Columns:
        return {
            "driver": self._is_driver,
            "actuated": self._is_actuated,
            "vertex_class": self.vertex_class,
            "control_path": self._walk[1],
            "removal_class": self.removal_class,
        }

    def _edge_columns(self) -> Columns:
        network = self.network
        matched = self._mates[network.sources] == network.targets
        if not network.directed:
            matched |= self._mates[network.targets] == network.sources
        return {"edge_class": self.edge_class, "control_edge": matched}

    def _rows(self) -> dict[str, Any]:
        return {
            "drivers": f"{self.n_drivers:,} of {self.network.n_vertices:,} vertices",
            "actuated": f"{self.n_actuated:,}",
            "a driver": _listed(self.vertex_class_counts, ","),
            "edges": _listed(self.edge_class_counts, ","),
            "profile": _listed(self.profile._asdict(), ".3f"),
        }


def _tally(names: tuple[str, ...], codes: NDArray[np.int8]) -> dict[str, int]:
    return {name: int(np.count_nonzero(codes == code)) for code, name in enumerate(names)}


def _listed(values: dict[str, Any], spec: str) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {value:{spec}}" for name, value in values.items())


@kernel
def _follow(mates: Ints, is_unmatched: NDArray[np.bool_], order: Ints, path: Ints) -> None:
    n_listed = n_walks = 0
    for cycles in (False, True):
        for start in range(len(mates)):
            if path[start] == NONE and (cycles or is_unmatched[start]):
                vertex = start
                while vertex != NONE and path[vertex] == NONE:
                    order[n_listed], path[vertex] = vertex, n_walks
                    n_listed += 1
                    vertex = mates[vertex]
                n_walks += 1
