"""From an actual network to the ensemble with its degrees, and with its groups."""

from typing import Any, overload

import numpy as np

from ..ensembles import Directed, Grouped, Tabulated, Undirected
from ..ensembles.groups.degrees import GroupTable
from ..errors import InputError
from ..graphs.convert import as_network
from ..graphs.degree_table import DegreeTable
from ..graphs.labelled.vertex_groups import VertexGroups, as_groups, by_degree
from ..graphs.network import Network

_SHORTEST_TABLE = 512
_NO_VERTICES = "the network has no vertices, so it has no degree distribution"


@overload
def ensemble_of(network: Any, groups: None = None) -> Directed | Undirected: ...
@overload
def ensemble_of(network: Any, groups: Any) -> Grouped: ...
def ensemble_of(network: Any, groups: Any = None) -> Directed | Undirected | Grouped:
    """The configuration model with the degrees of `network`.

    A directed network keeps the correlation between each vertex's in- and out-degree. Only the
    distinct degrees are stored, so hubs cost nothing extra. With `groups` the result is `Grouped`:
    it keeps the degrees inside each group, and the number of edges between each two groups.

    Args:
        network: Whatever `as_network` takes; or, without `groups`, a table of degrees.
        groups: `"degree"` makes a group of each degree, or of each (in, out) pair. Your own are
            the name of a vertex attribute in the file that `read_network` read; a list with the
            group of each vertex, in the network's order; or a mapping or a pandas Series from each
            label to its group. The result's `names` lists the groups, sorted.

    Raises:
        InputError: If it is not a network, it has no vertices, or a vertex has no group.

    Example:
        >>> star = jc.Network.from_edges([0, 0, 0], [1, 2, 3])
        >>> float(jc.ensemble_of(star).mean)
        0.75
        >>> jc.ensemble_of(star, groups=["hub", "rim", "rim", "rim"]).mixing.tolist()
        [[0.0, 0.75], [0.0, 0.0]]
    """
    if groups is None:
        is_table = isinstance(network, DegreeTable)
        return _ungrouped(network if is_table else as_network(network).degree_counts())
    if isinstance(network, DegreeTable):
        raise InputError("groups need the network itself: a table of degrees has no edges")
    network = as_network(network)
    if not network.n_vertices:
        raise InputError(_NO_VERTICES)
    groups = as_groups(network, groups)
    return Grouped(
        groups.sizes() / network.n_vertices,
        _mixing(network, groups),
        _group_table(network, groups),
        network.directed,
        names=groups.names,
    )


def _ungrouped(table: DegreeTable) -> Directed | Undirected:
    """Rows of probability 0 fill the table up, so that networks share the solvers' compilations."""
    if not len(table.degrees):
        raise InputError(_NO_VERTICES)
    n_rows, length = len(table.degrees), _SHORTEST_TABLE
    while length < n_rows:
        length *= 4
    degrees = table.degrees[np.minimum(np.arange(length), n_rows - 1)]
    probabilities = np.pad(table.probabilities, (0, length - n_rows))
    if table.joint:
        return Directed.from_pairs(degrees, probabilities)
    return Undirected(Tabulated(probabilities, degrees))


def _mixing(network: Network, groups: VertexGroups) -> Any:
    from scipy.sparse import csr_array  # slow to import, and needed only with groups

    ends = groups.numbers[network.sources], groups.numbers[network.targets]
    counts = csr_array((np.ones(network.n_edges), ends), shape=(len(groups.names),) * 2)
    # An undirected edge counts at both its ends, and so does a self-loop.
    return (counts if network.directed else counts + counts.T) / network.n_vertices


def _group_table(network: Network, groups: VertexGroups) -> GroupTable:
    """A class for the vertices that agree in both their group and their degrees."""
    kinds = by_degree(network)
    classes, counts = np.unique(groups.numbers << 32 | kinds.numbers, return_counts=True)
    group, kind = np.divmod(classes, 1 << 32)
    degrees = np.array(kinds.names).reshape(len(kinds.names), -1)[kind].T
    if len(classes) == len(groups.names):
        return GroupTable(degrees)
    return GroupTable(degrees, group.astype(np.int32), counts / groups.sizes()[group])
