"""Networks from other libraries' objects, and results back onto their graphs.

No library is imported to test for it: whoever holds one of its objects has imported it already.
"""

import sys
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..pairs import find_edges
from ..tables.arrays import array_table, rows_table
from ..tables.decide import table_draft
from ..tables.drafts.conditions import Conditions, parse_conditions
from ..tables.drafts.draft import Draft
from ..tables.drafts.from_values import attribute_columns, object_array, sparse_draft
from ..tables.frames import FrameTable, arrow_frame
from ..tables.headings import Column
from ..tables.table import Table, Told
from .edge_rows import Columns
from .labelled.finish import Options, finish
from .labelled.origin import Origin
from .network import Network


def as_network(
    x: Any,
    *,
    directed: bool | None = None,
    format: str | None = None,
    source: Column | None = None,
    target: Column | None = None,
    orientation: str | None = None,
    two_mode: bool | None = None,
    vertices: int | Iterable[Any] | None = None,
    where: Conditions | None = None,
    both_ways: Conditions | None = None,
    merge_case: bool = False,
    drop_self_loops: bool = False,
    drop_isolated: bool = False,
) -> Network:
    """A `Network` from a graph, a matrix or a table of edges. Repeated edges count once.

    Args:
        x: A Network; a networkx or igraph graph; a SciPy sparse matrix; a NumPy array, a pandas
            DataFrame or an Arrow table, either a matrix or with a row for each edge; or a list
            of pairs, or of a dictionary for each edge.
        directed: Overrides the graph's own direction. Matrices and tables are directed by default.
        format: "matrix" or "edgelist", for an array or DataFrame that could be either.
        source: A table's column of sources, by name or by number from 1; or a level of its index.
        target: Its column of targets.
        orientation: Whether a matrix's "rows" (the default) or "columns" are the sources.
        two_mode: Whether a source and a target are different vertices even under one name.
        vertices: All the vertices, isolated ones too: a count, or their names.
        where: Conditions that a row must pass, such as "weight >= 3". Its vertices stay.
        both_ways: Conditions for the rows that are undirected, and so are two arcs.
        merge_case: Whether names that differ only in letter case are one vertex.
        drop_self_loops: Whether to leave out edges from a vertex to itself.
        drop_isolated: Whether to leave out the vertices that end up with no edge.

    Raises:
        InputError: If `x` is none of these, has missing values, or could be read in two ways.

    Example:
        >>> g = jc.as_network([("fox", "hare"), ("hare", "grass"), ("fox", "hare")])
        >>> g.labels.tolist(), g.n_edges
        (['fox', 'hare', 'grass'], 2)
    """
    if format not in (None, "matrix", "edgelist"):
        raise InputError(f"format must be 'matrix' or 'edgelist', not {format!r}.")
    options = Options(
        directed=directed,
        orientation=orientation,
        two_mode=two_mode,
        vertices=vertices,
        where=parse_conditions(where, "where"),
        both_ways=parse_conditions(both_ways, "both_ways"),
        merge_case=merge_case,
        drop_self_loops=drop_self_loops,
        drop_isolated=drop_isolated,
    )
    told = options.told(format, source, target)
    if told.has_ends and format == "matrix":
        raise InputError("source and target name the columns of a table of edges, not of a matrix.")
    is_as_wanted = isinstance(x, Network) and directed in (None, x.directed) and not told.has_ends
    if is_as_wanted and vertices is None and options == Options(directed=directed):
        return x
    return finish(_draft(x, told), options, _origin(x))


def annotate_graph(
    graph: Any,
    network: Network,
    vertex_columns: Mapping[str, ArrayLike],
    edge_columns: Mapping[str, ArrayLike],
) -> None:
    """Set attributes on the networkx or igraph graph that `network` was made from.

    Each column has a value for every vertex, or every edge, of `network`. Parallel edges all get
    their merged edge's value, and a dropped self-loop gets none.

    Raises:
        InputError: If `graph` is not that network. It is then left as it was.
    """
    if not _is(graph, "networkx", "Graph") and not _is(graph, "igraph", "Graph"):
        raise InputError(f"only a networkx or igraph graph can be annotated, not {_type(graph)}.")
    draft = _draft(graph, Told())
    vertices = _vertex_positions(draft, network)
    edges = _edge_positions(draft, vertices, network)
    on_vertices = _gather(vertex_columns, vertices, network.n_vertices)
    on_edges = _gather(edge_columns, edges, network.n_edges)
    if _is(graph, "igraph", "Graph"):
        for sequence, columns in ((graph.vs, on_vertices), (graph.es, on_edges)):
            for name, values in columns.items():
                sequence[name] = values
    else:
        _set_attributes(graph.nodes(data=True), on_vertices)
        _set_attributes(graph.edges(data=True), on_edges)


def _is(x: Any, module: str, name: str) -> bool:
    return isinstance(x, getattr(sys.modules.get(module), name, ()))


def _type(x: Any) -> str:
    return f"'{type(x).__name__}'"


def _origin(x: Any) -> Origin:
    if isinstance(x, Network):
        return x._origin
    if _is(x, "igraph", "Graph") and "name" in x.attributes():
        return Origin(str(x["name"] or ""))
    return Origin(str(x.name or "")) if _is(x, "networkx", "Graph") else Origin()


def _draft(x: Any, told: Told) -> Draft:
    if draft := _graph_draft(x):
        if told.has_ends:
            raise InputError("source and target name the columns of a DataFrame or another table.")
        return draft
    draft = table_draft(_table(x, told), told)
    if isinstance(draft.labels, np.ndarray) and draft.labels.dtype.kind == "T":
        draft.labels = draft.labels.astype(object)  # as pandas hands out text
    return draft


def _table(x: Any, told: Told) -> Table:
    if _is(x, "pandas", "DataFrame"):
        return FrameTable(x)
    if _is(x, "pandas", "Series") and x.index.nlevels > 1:
        return FrameTable(x.to_frame("value" if x.name is None else x.name), "Series")
    if _is(x, "pandas", "MultiIndex"):
        return FrameTable(x.to_frame().iloc[:, :0], "MultiIndex")
    if isinstance(x, np.ndarray) and x.dtype.names and x.ndim == 1:
        import pandas as pd

        return FrameTable(pd.DataFrame(x), "record array")
    if hasattr(x, "__arrow_c_stream__") and hasattr(x, "schema"):
        return FrameTable(arrow_frame(x), "table")
    if isinstance(x, str | bytes | PathLike):
        raise InputError(f"{x!r} is not a network. To read a file, call read_network on it first.")
    if hasattr(x, "__array__"):
        return array_table(x)
    if isinstance(x, Iterable) and (not isinstance(x, Mapping) or hasattr(x, "data")):
        return rows_table(list(x), told)
    raise InputError(
        f"cannot make a network of {_type(x)}. Give a networkx or igraph graph, a SciPy sparse "
        "matrix, a NumPy array, a pandas DataFrame, an Arrow table or a list of pairs."
    )


def _graph_draft(x: Any) -> Draft | None:
    if isinstance(x, Network):
        return _network_draft(x)
    if _is(x, "networkx", "Graph"):
        return _networkx_draft(x)
    if _is(x, "igraph", "Graph"):
        return _igraph_draft(x)
    if _is(x, "scipy.sparse", "sparray") or _is(x, "scipy.sparse", "spmatrix"):
        return sparse_draft(x, "SciPy sparse matrix")
    return None


def _network_draft(network: Network) -> Draft:
    ends = network.sources, network.targets
    draft = Draft("Network", network.n_vertices, *ends, network._labels, network.ids)
    draft.undirected, draft.why = not network.directed, "as it was"
    if network.edge_rows is not None:
        draft.load_values = _no_longer_rows
    draft.has_rows = False
    return draft


def _no_longer_rows() -> Columns:
    raise InputError(
        "a Network has merged its rows into edges. Give the conditions to the call that made it."
    )


def _networkx_draft(graph: Any) -> Draft:
    position = {node: index for index, node in enumerate(graph)}
    ends = np.fromiter((position[end] for edge in graph.edges() for end in edge), np.int32)
    draft = Draft("networkx graph", len(position), ends[0::2], ends[1::2], object_array(position))
    draft.undirected, draft.why = not graph.is_directed(), "as the graph is"
    draft.load_values = lambda: attribute_columns(edge[-1] for edge in graph.edges(data=True))
    return draft


def _igraph_draft(graph: Any) -> Draft:
    ends = np.array(graph.get_edgelist(), np.int32).reshape(-1, 2)
    names = object_array(graph.vs["name"]) if "name" in graph.vs.attributes() else None
    draft = Draft("igraph graph", graph.vcount(), ends[:, 0], ends[:, 1], names)
    draft.undirected, draft.why = not graph.is_directed(), "as the graph is"
    draft.load_values = lambda: {key: object_array(graph.es[key]) for key in graph.es.attributes()}
    return draft


def _vertex_positions(draft: Draft, network: Network) -> NDArray[np.int32]:
    """Where each of the graph's vertices is in the network."""
    own = network.labels.tolist()
    theirs = draft.labels.tolist() if isinstance(draft.labels, np.ndarray) else None
    if len(own) == draft.n_vertices:
        if theirs is None or theirs == own:
            return np.arange(len(own), dtype=np.int32)
        # A network read from a file has as text the names that the graph may have as numbers.
        for spell in (lambda label: label, str):
            position = {spell(label): index for index, label in enumerate(own)}
            found = [position.get(spell(label), -1) for label in theirs]
            if len(set(found) - {-1}) == len(own):
                return np.array(found, np.int32)
    raise InputError("the graph's vertices are not those of the network that was analyzed.")


def _edge_positions(
    draft: Draft, vertices: NDArray[np.int32], network: Network
) -> NDArray[np.int32]:
    sources, targets = vertices[draft.sources], vertices[draft.targets]
    if network.directed and draft.undirected:
        raise InputError(
            "each edge of this undirected graph was analyzed as two arcs, which may differ. "
            "Annotate a directed copy of the graph."
        )
    edges = find_edges((network.sources, network.targets), sources, targets, network.directed)
    covered = np.zeros(network.n_edges, bool)
    covered[edges[edges >= 0]] = True
    if not covered.all() or ((edges < 0) & (sources != targets)).any():
        raise InputError("the graph's edges are not those of the network that was analyzed.")
    return edges


def _gather(
    columns: Mapping[str, ArrayLike], positions: NDArray[np.int32], length: int
) -> dict[str, list[Any]]:
    """The columns in the graph's order, as Python values, which its writers can save."""
    gathered = {}
    for name, column in columns.items():
        values = np.asarray(column).tolist()
        if len(values) != length:
            raise InputError(f"column '{name}' has {len(values)} values, not {length}.")
        gathered[name] = [values[at] if at >= 0 else None for at in positions.tolist()]
    return gathered


def _set_attributes(items: Iterable[tuple[Any, ...]], columns: dict[str, list[Any]]) -> None:
    for index, (*_, attributes) in enumerate(items):
        for name, values in columns.items():
            if values[index] is not None:
                attributes[name] = values[index]
