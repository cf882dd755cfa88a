"""Rows that are no edges: `stack` and `melt` list every cell of a matrix, and a gold standard
lists pairs of vertices with a flag of 0 or 1."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...pairs import distinct_edges
from ..cell_values import entry, is_missing, number, spelled
from ..headings import plain
from .draft import Draft

_FLAG = re.compile(
    "(is|has)?(edge|link|label|flag|exists?|present|connected|interacts|interaction)"
)


def refuse_rows_of_no_edge(draft: Draft, filtered: list[str]) -> None:
    """Ask if a column may say that some rows are no edges, unless a condition is on that column."""
    if (
        draft.end_names is None
        or len(draft.sources) < 6
        or draft.rows_are_edges
        or not draft.unused
    ):
        return
    n_numeric = sum(not x or all(entry(v) is not None for v in x) for x in draft.unused.values())
    flags = [
        name
        for name, values in draft.unused.items()
        if values and {0} <= {entry(x) for x in values if x} <= {0, 1}
        if n_numeric == 1 or _FLAG.fullmatch(plain(name))
    ]
    is_full, has_diagonal = _has_every_pair(draft)
    if not flags and not is_full:
        return
    columns = {
        name: cells
        for name, column in draft.other_columns().items()
        if name in draft.unused and (is_full or name in flags) and (cells := _amounts(column))
    }
    asked = {plain(spelling) for name in filtered for spelling in (name, f"column {name}")}
    if asked.intersection(map(plain, columns)):
        return
    for name, cells in columns.items():
        empty = [cell for cell in cells if _is_empty(cell)]
        # A complete network has no row for the diagonal, and may have a weight of 0 here and there.
        is_unfolded = has_diagonal or (len(columns) == 1 and 4 * len(empty) >= len(cells))
        if empty and (name in flags or is_unfolded):
            values = ", ".join(x if number(x) == 0 else f"'{x}'" for x in dict.fromkeys(empty))
            why = "every pair of vertices has a row" if is_full else "the rows are flagged"
            raise InputError(
                f"{why}, and {len(empty):,} of {len(cells):,} are 0 or empty in '{name}'. "
                f"If those are no edges, pass --where \"'{name}' not in ({values})\" (where= in "
                f"Python). If every row is an edge, pass --where \"'{name}' {_all_pass(cells)}\"."
            )


def _has_every_pair(draft: Draft) -> tuple[bool, bool]:
    """Whether each pair has one row, in a rectangle or a triangle; and whether the diagonal has."""
    n, n_rows = draft.n_vertices, len(draft.sources)
    if n_rows < n:
        return False, False
    left, right = (np.count_nonzero(np.bincount(ends)) for ends in (draft.sources, draft.targets))
    sizes = {left * right - (left + right - n): False, n * (n - 1) // 2: False}
    sizes |= {n * (n + 1) // 2: False, left * right: True}
    if min(left, right) < 2 or n_rows not in sizes:
        return False, False
    is_full = len(distinct_edges(draft.sources, draft.targets, directed=True)[0]) == n_rows
    return is_full, is_full and sizes[n_rows]


def _all_pass(cells: list[str]) -> str:
    values = [number(cell) for cell in set(cells)]
    if not any(value is not None for value in values):
        return "in ({})".format(", ".join(f"'{cell}'" for cell in sorted(set(cells))))
    return f"!= {next(x for x in range(-1, -len(values) - 2, -1) if x not in values)}"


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
