"""The rows of an input, kept so that an edge table can carry their other columns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..pairs import Positions, find_edges
from ..tables.drafts.draft import Columns


@dataclass(frozen=True, repr=False, eq=False)
class EdgeRows:
    """The input's rows in their order, repeats included. The work is done on first use.

    Attributes:
        sources: The position of each row's source, as the row gave it.
        targets: The position of each row's target.
        undirected: Whether all rows, or each, stand for an arc each way in a directed network.
    """

    sources: Positions
    targets: Positions
    _load_columns: Callable[[], Columns]
    _network_edges: tuple[Positions, Positions]
    _directed: bool
    undirected: bool | NDArray[np.bool_] = True

    def __len__(self) -> int:
        return len(self.sources)

    @cached_property
    def columns(self) -> Columns:
        """The other columns by name, each with a value for every row: text, if from a file."""
        return self._load_columns()

    @cached_property
    def edges(self) -> Positions:
        """The position in the network of the edge that each row became; -1 if it was dropped.

        An undirected row of a directed network became two arcs: this is the one as written.
        """
        return find_edges(self._network_edges, self.sources, self.targets, self._directed)
