"""The network that every graph algorithm takes."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..labels import Labels, label_array
from ..limits import MAX_VERTICES
from ..pairs import Positions, distinct_edges
from ..summary import Summarized
from ..tables.drafts.vertex_attributes import VertexAttributes
from .degree_table import DegreeTable, tally_degrees
from .edge_rows import EdgeRows
from .labelled.origin import Origin


@dataclass(frozen=True, repr=False, eq=False)
class Network(Summarized):
    """An immutable network, made by `read_network`, `as_network` or `Network.from_edges`.

    Vertices are the positions 0 to `n_vertices - 1`. Edges are distinct and sorted by
    (source, target); an undirected edge appears once, with source <= target. Self-loops stay.

    Attributes:
        n_vertices: The number of vertices, isolated ones included.
        sources: The position of each edge's source.
        targets: The position of each edge's target.
        directed: Whether the edges are arcs.
        n_repeats: How many repeated edges of the input were merged.
        notes: What was understood of the input, a phrase for each fact.
        edge_rows: The input's rows with their other columns, or None if it had no other.
        ids: The file's own vertex ids where it has both ids and labels, or None.
    """

    n_vertices: int
    sources: Positions
    targets: Positions
    directed: bool
    n_repeats: int = 0
    notes: tuple[str, ...] = ()
    edge_rows: EdgeRows | None = None
    ids: NDArray[Any] | None = None
    _labels: Labels | None = None
    _attributes: VertexAttributes | None = field(default=None, kw_only=True)
    _origin: Origin = field(default=Origin(), kw_only=True)

    def __post_init__(self) -> None:
        for array in (self.sources, self.targets, self.ids):
            if array is not None:
                array.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()  # pickling forgets that an array was read-only

    @classmethod
    def from_edges(
        cls,
        sources: ArrayLike,
        targets: ArrayLike,
        n_vertices: int | None = None,
        directed: bool = True,
    ) -> "Network":
        """The network with an edge from each source to its target. Repeats count once.

        Args:
            sources: Vertex positions, counted from 0. For names, use `as_network`.
            targets: Vertex positions, one for each source.
            n_vertices: The number of vertices; by default the largest position plus one.
            directed: Whether the edges are arcs.

        Raises:
            InputError: If the ends are not positions below `n_vertices`, or differ in number.

        Example:
            >>> g = jc.Network.from_edges([1, 0, 1], [2, 1, 2], n_vertices=4)
            >>> g.n_vertices, g.n_edges, g.n_repeats
            (4, 2, 1)
        """
        sources, targets = _positions(sources, "sources"), _positions(targets, "targets")
        if len(sources) != len(targets):
            raise InputError(f"there are {len(sources)} sources but {len(targets)} targets.")
        needed = int(max(sources.max(), targets.max())) + 1 if len(sources) else 0
        edges = distinct_edges(sources, targets, directed)
        n_repeats = len(sources) - len(edges[0])
        return cls(_vertex_count(n_vertices, needed), *edges, bool(directed), n_repeats)

    @property
    def n_edges(self) -> int:
        """The number of distinct edges."""
        return len(self.sources)

    @cached_property
    def n_self_loops(self) -> int:
        """The number of edges from a vertex to itself."""
        return int(np.count_nonzero(self.sources == self.targets))

    @cached_property
    def n_isolated(self) -> int:
        """The number of vertices with no edge."""
        return self.n_vertices - int(np.count_nonzero(self._touched(self.sources, self.targets)))

    @cached_property
    def labels(self) -> NDArray[Any]:
        """Each vertex's name: text from a file, a graph's own nodes, or else its position.

        Two vertices may share a label.
        """
        labels = np.arange(self.n_vertices) if self._labels is None else label_array(self._labels)
        labels.flags.writeable = False
        return labels

    def keep_edges(self, mask: ArrayLike, *, keep_isolated: bool = True) -> "Network":
        """The sub-network of the edges where `mask` is true, under the same labels.

        Args:
            mask: One boolean for each edge.
            keep_isolated: Whether vertices with no edge left stay, and positions with them.

        Example:
            >>> path = jc.Network.from_edges([0, 1], [1, 2])
            >>> path.keep_edges([False, True], keep_isolated=False).labels.tolist()
            [1, 2]
        """
        mask = np.asarray(mask)
        if mask.shape != (self.n_edges,) or (mask.size and mask.dtype != bool):
            raise InputError(f"mask must hold one boolean for each of the {self.n_edges} edges.")
        mask = mask.astype(bool, copy=False)
        sources, targets = self.sources[mask], self.targets[mask]
        n_vertices, labels, ids = self.n_vertices, self._labels, self.ids
        if not keep_isolated:
            touched = self._touched(sources, targets)
            kept, position = np.flatnonzero(touched), np.cumsum(touched, dtype=np.int32) - 1
            n_vertices, sources, targets = len(kept), position[sources], position[targets]
            labels = kept if labels is None else labels[kept]
            ids = None if ids is None else ids[kept]
        names = {"ids": ids, "_labels": labels, "_attributes": self._attributes}
        return Network(n_vertices, sources, targets, self.directed, **names)

    def degree_counts(self) -> DegreeTable:
        """The distinct degrees, or (in, out) pairs if directed, with their numbers of vertices.

        An undirected self-loop adds 2 to its vertex's degree.

        Example:
            >>> table = jc.Network.from_edges([0, 0], [1, 2]).degree_counts()
            >>> table.degrees.tolist(), table.counts.tolist()
            ([[0, 2], [1, 0]], [1, 2])
        """
        q_in, q_out = end_counts(self)
        return tally_degrees(np.column_stack([q_in, q_out]) if self.directed else q_in + q_out)

    def _with_edges(self, sources: Positions, targets: Positions) -> "Network":
        """The same vertices, under the same labels, with other edges."""
        edges = distinct_edges(sources, targets, self.directed)
        return Network(self.n_vertices, *edges, self.directed, ids=self.ids, _labels=self._labels)

    def _touched(self, sources: Positions, targets: Positions) -> NDArray[np.bool_]:
        touched = np.zeros(self.n_vertices, bool)
        touched[sources] = touched[targets] = True
        return touched

    def _rows(self) -> dict[str, Any]:
        rows: dict[str, Any] = {
            "vertices": self.n_vertices,
            "edges": self.n_edges,
            "directed": self.directed,
        }
        if self.notes:
            return rows | {"read as": "; ".join(self.notes)}
        counts = {"self-loops": self.n_self_loops, "repeats merged": self.n_repeats}
        return rows | {name: count for name, count in counts.items() if count}


def end_counts(network: Network) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each vertex's in-degree and out-degree. Their sum is the degree of an undirected vertex."""
    n = network.n_vertices
    return np.bincount(network.targets, minlength=n), np.bincount(network.sources, minlength=n)


def _positions(values: ArrayLike, name: str) -> NDArray[Any]:
    array = np.asarray(values)
    if array.ndim != 1:
        raise InputError(f"{name} must be one-dimensional, not of shape {array.shape}.")
    if not array.size:
        return np.empty(0, np.int32)
    whole = array.dtype.kind in "iu" or (array.dtype.kind == "f" and (array == array.round()).all())
    if not whole or array.min() < 0 or array.max() >= MAX_VERTICES:
        raise InputError(
            f"{name} must be vertex positions: whole numbers from 0, below {MAX_VERTICES:,}. "
            "For names or arbitrary ids, give the pairs to as_network."
        )
    return array


def _vertex_count(n_vertices: Any, needed: int) -> int:
    if n_vertices is None:
        return needed
    number = isinstance(n_vertices, int | float | np.number) and not isinstance(n_vertices, bool)
    if not number or not 0 <= n_vertices <= MAX_VERTICES or n_vertices != int(n_vertices):
        raise InputError(
            f"n_vertices must be a whole number from 0 to {MAX_VERTICES:,}, not {n_vertices!r}."
        )
    if n_vertices < needed:
        raise InputError(f"n_vertices is {n_vertices}, but an edge ends at position {needed - 1}.")
    return int(n_vertices)
