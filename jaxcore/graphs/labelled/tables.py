"""Results with a value for each vertex and edge: as pandas tables, and on a graph of the user's."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...pairs import find_edges
from ...summary import Summarized
from ..convert import annotate_graph
from ..edge_rows import Columns
from ..kernels.kernel import Ints
from ..network import Network, end_counts

if TYPE_CHECKING:
    import pandas as pd


class NetworkResult(Summarized):
    """Gives a result its tables from `_vertex_columns` and `_edge_columns`."""

    network: Network

    def _vertex_columns(self) -> Columns:
        raise NotImplementedError

    def _edge_columns(self) -> Columns:
        raise NotImplementedError

    def vertex_table(self) -> "pd.DataFrame":
        """A row for each vertex: its label, its id if the file has both, results and degrees.

        A decomposition gives `depth`, and `core_component`: the part of the main core, from 0 for
        the largest, or -1. A matching gives `matched`, and if undirected `in_cover`. Control gives
        `driver`, `actuated`, `vertex_class`, `removal_class` and the number of a `control_path`.
        """
        names = {"label": self.network.labels}
        if self.network.ids is not None:
            names["id"] = self.network.ids
        return _frame(names | self._vertex_columns() | _degree_columns(self.network))

    def edge_table(self, typed: bool = False) -> "pd.DataFrame":
        """A row for each edge: the labels of its source and target, and the results.

        Those are `depth`, or `matched`, or `edge_class` and `control_edge`. If the input had other
        columns, they follow, with `input_` before a name that is taken, and each of its rows is
        kept in its place. `repeat` then marks the rows of an edge that is already listed.

        Args:
            typed: Whether the input's columns of quantities are numbers, and not text as in the
                file. `NA`, `-` and their like are then missing. Labels stay text, and so does a
                column with a code (`007`, `1E5`), an ambiguous `1,000`, or too many digits.
        """
        network, lines = self.network, edge_lines(self.network)
        ends = {"source": lines.sources, "target": lines.targets}
        columns = {name: network.labels[end] for name, end in ends.items()}
        if network.ids is not None:
            columns |= {f"{name}_id": network.ids[end] for name, end in ends.items()}
        columns |= {name: values[lines.edges] for name, values in self._edge_columns().items()}
        if lines.repeat.any():
            columns["repeat"] = lines.repeat
        return _frame(with_input_columns(columns, network, lines.rows, typed))

    def annotate(self, graph: Any) -> None:
        """Set the results as attributes on the networkx or igraph graph that they are for.

        Raises:
            InputError: If `graph` is not that network. It is then left as it was.
        """
        annotate_graph(graph, self.network, self._vertex_columns(), self._edge_columns())


class EdgeLines(NamedTuple):
    """The lines of an edge table: for each, its edge, its row of the input and its two ends."""

    edges: NDArray[np.integer]
    rows: NDArray[np.integer]
    sources: Ints
    targets: Ints
    repeat: NDArray[np.bool_]


def edge_lines(network: Network) -> EdgeLines:
    """The input's rows that became edges, then the reverse arcs of its undirected rows."""
    given = network.edge_rows
    if given is None:
        edges = np.arange(network.n_edges)
        return EdgeLines(edges, edges, network.sources, network.targets, np.zeros(len(edges), bool))
    rows = np.flatnonzero(given.edges >= 0)
    edges, sources, targets = given.edges[rows], given.sources[rows], given.targets[rows]
    listed, first = np.unique(edges, return_index=True)
    repeat = np.ones(len(edges), bool)
    repeat[first] = False

    # An arc that no row lists takes the columns of the first undirected row that it reverses.
    is_listed = np.zeros(network.n_edges, bool)
    is_listed[listed] = True
    unlisted = np.flatnonzero(~is_listed)
    tails, heads = network.sources[unlisted], network.targets[unlisted]
    reverse = find_edges((network.sources, network.targets), heads, tails, directed=True)
    both_ways = rows[np.broadcast_to(given.undirected, len(given))[rows]]
    row_of = np.full(network.n_edges, len(given))
    np.minimum.at(row_of, given.edges[both_ways], both_ways)
    return EdgeLines(
        np.concatenate([edges, unlisted]),
        np.concatenate([rows, row_of[reverse]]),
        np.concatenate([sources, tails]),
        np.concatenate([targets, heads]),
        np.concatenate([repeat, np.zeros(len(unlisted), bool)]),
    )


def with_input_columns(
    own: Columns, network: Network, rows: NDArray[np.integer], typed: bool = False
) -> Columns:
    """`own`, then the input's other columns. One whose name is taken gets `input_` before it."""
    from ...tables.typed_columns import typed_column

    given = {} if network.edge_rows is None else network.edge_rows.columns
    columns = dict(own)
    for name, values in given.items():
        free = name
        while free in columns or (free != name and free in given):
            free = f"input_{free}"
        # All rows decide, so that dropping some cannot turn a column of codes into numbers.
        columns[free] = (typed_column(values) if typed else values)[rows]
    return columns


def _degree_columns(network: Network) -> Columns:
    q_in, q_out = end_counts(network)
    if network.directed:
        return {"in_degree": q_in, "out_degree": q_out}
    return {"degree": q_in + q_out}


def _frame(columns: Mapping[str, NDArray[Any]]) -> "pd.DataFrame":
    import pandas as pd

    # pandas does not take NumPy's variable-width strings.
    return pd.DataFrame(
        {
            name: values.astype(object) if values.dtype.kind == "T" else values
            for name, values in columns.items()
        }
    )


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """Protect an array that a result keeps and also hands out."""
    array.flags.writeable = False
    return array
