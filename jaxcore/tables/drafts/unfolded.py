"""`stack` in pandas and `melt` in R list every cell of a matrix, the empty ones too."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...pairs import distinct_edges
from ..cell_values import is_missing, number, spelled
from ..headings import plain
from .draft import Draft


def refuse_unfolded_matrix(draft: Draft, filtered: list[str]) -> None:
    """Ask if every pair has a row and some say 0, unless a condition is on that column."""
    n_rows = len(draft.sources)
    if draft.end_names is None or n_rows < 6 or not (draft.load_columns or draft.load_values):
        return
    left, right = (np.count_nonzero(np.bincount(ends)) for ends in (draft.sources, draft.targets))
    if min(left, right) < 2 or n_rows not in (left * right, left * (left - 1)):
        return
    if len(distinct_edges(draft.sources, draft.targets, directed=True)[0]) < n_rows:
        return
    columns = {
        name: cells for name, column in draft.other_columns().items() if (cells := _amounts(column))
    }
    asked = {plain(spelling) for name in filtered for spelling in (name, f"column {name}")}
    has_diagonal = n_rows == draft.n_vertices**2
    if asked.intersection(map(plain, columns)) or (len(columns) > 1 and not has_diagonal):
        return
    for name, cells in columns.items():
        empty = [cell for cell in cells if _is_empty(cell)]
        # A complete network has no row for the diagonal, and may have a weight of 0 here and there.
        if empty and (n_rows == left * right or 4 * len(empty) >= n_rows):
            values = ", ".join(x if number(x) == 0 else f"'{x}'" for x in dict.fromkeys(empty))
            raise InputError(
                f"every pair of vertices has a row, and some are empty or 0 in '{name}', as in a "
                "matrix that was unfolded. If those are no edges, pass "
                f"--where \"'{name}' not in ({values})\" (where= in Python); if they are, a "
                "condition on that column that every row passes."
            )


def _amounts(column: NDArray[Any]) -> list[str] | None:
    """The cells, if they could be a matrix's entries: no words, and no row numbers."""
    cells = [spelled(cell) for cell in column.tolist()]
    distinct = set(cells)
    if len(distinct) == len(cells) and all(map(str.isdigit, cells)):
        return None
    entries = {cell for cell in distinct if not _is_empty(cell)}
    are_entries = all(number(cell) is not None or cell.lower() == "true" for cell in entries)
    return cells if entries and are_entries else None


def _is_empty(cell: str) -> bool:
    return number(cell) == 0 or cell.lower() == "false" or is_missing(cell)
