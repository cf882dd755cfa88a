"""A result's vertex and edge tables, in the forms that files need."""

from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from ...graphs.labelled.tables import NetworkResult, edge_lines
from ...levels import MAIN
from ..source import Progress
from .write_graphml import write_graphml
from .write_xlsx import write_xlsx


class ResultTables:
    """The tables of a result with a `depth` column, in which the main core is spelled `main`."""

    def __init__(self, result: NetworkResult) -> None:
        self._result, self._network = result, result.network
        self._vertices = result.vertex_table()

    @cached_property
    def vertices(self) -> pd.DataFrame:
        return _with_main(self._vertices)

    @cached_property
    def _typed_edges(self) -> pd.DataFrame:
        return self._result.edge_table(typed=True)

    @property
    def edges(self) -> pd.DataFrame:
        return _with_main(self._result.edge_table())

    def write_xlsx(
        self,
        path: Path,
        progress: Progress,
        provenance: str,
        further: dict[str, pd.DataFrame] | None = None,
    ) -> None:
        sheets = {"vertices": self.vertices, "edges": _with_main(self._typed_edges)}
        write_xlsx(path, sheets | (further or {}), progress, provenance)

    def write_graphml(self, path: Path, progress: Progress, provenance: str) -> None:
        """Each edge once, with the other columns of its first row."""
        network, lines = self._network, edge_lines(self._network)
        ends = ["source", "target", *([] if network.ids is None else ["source_id", "target_id"])]
        first = ~lines.repeat
        dropped = ends + ([] if first.all() else ["repeat"])
        edges = self._typed_edges.drop(columns=dropped).loc[first]
        # An attribute has one type, so a numeric twin of the depth serves for scales and filters.
        depths = np.concatenate([self._vertices["depth"], edges["depth"]])
        top = depths[depths != MAIN].max(initial=-1) + 1
        write_graphml(
            path,
            _with_depth_number(self._vertices, top),
            _with_depth_number(edges, top),
            (lines.sources[first], lines.targets[first]),
            directed=network.directed,
            provenance=provenance,
            progress=progress,
        )


def _with_main(table: pd.DataFrame) -> pd.DataFrame:
    depth = table["depth"].to_numpy()
    cells = np.where(depth == MAIN, 0, depth).astype(int).astype(object)
    cells[depth == MAIN] = "main"
    return table.assign(depth=pd.Series(cells, table.index, object))


def _with_depth_number(table: pd.DataFrame, top: float) -> pd.DataFrame:
    numbers = np.minimum(table["depth"].to_numpy(), top).astype(int)
    table = _with_main(table)
    name = "depth_number"
    while name in table:
        name = f"input_{name}"
    return table.rename(columns={"depth_number": name}).assign(depth_number=numbers)
