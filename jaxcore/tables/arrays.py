"""Arrays, lists of rows and lists of records as tables."""

from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .cell_values import spelled
from .drafts.draft import Draft
from .drafts.from_values import (
    attribute_columns,
    could_be_ids,
    dense_draft,
    ends_draft,
    object_array,
)
from .headings import distinct_names
from .preview import Cells
from .shape import Shape
from .table import FIRST_ROWS, Ends, Entries, Table, Told, sample_rows


class ArrayTable(Table):
    """A two-dimensional array. `rows` are the lists that it was made of, which may be longer."""

    def __init__(self, array: NDArray[Any], noun: str, rows: list[Any] | None = None) -> None:
        self._array, self._noun, self._rows = array, noun, rows
        self.n_rows, self.headings, self.corner = len(array), [""] * array.shape[1], ""

    def first_rows(self) -> Cells:
        return _as_text(
            self._rows[:FIRST_ROWS] if self._rows else self._array[:FIRST_ROWS].tolist()
        )

    def sample(self) -> Cells:
        return self._sample

    @cached_property
    def _sample(self) -> Cells:
        return _as_text(self._array[sample_rows(*self._array.shape)].T.tolist())

    def edges(self, ends: Ends, told: Told) -> Draft:
        array = self._array
        if np.ma.is_masked(array[:, ends]):
            raise InputError("an edge has a masked source or target.")
        array = np.ma.filled(array, 0)
        pair = array[:, ends]
        if array.dtype.kind in "bc" or (array.dtype.kind == "f" and not could_be_ids(pair)):
            raise InputError("the ends in an edge array must be whole numbers or names.")
        pair = pair.astype(np.int64) if array.dtype.kind == "f" else pair
        draft = ends_draft(f"{self._noun} of edges", pair[:, 0], pair[:, 1])
        names = distinct_names(self.headings)
        if self._rows is not None:
            draft.load_values = partial(_other_items, self._rows, ends)
        elif others := {x: array[:, at].copy() for at, x in enumerate(names) if at not in ends}:
            draft.load_columns = partial(dict, others)
        return draft

    def entries(self, shape: Shape, told: Told) -> Entries:
        array = np.ma.filled(self._array, 0)  # a masked entry is no edge
        if self._rows is not None and _are_numbers(self._rows):
            array = np.array(self._rows)
        if array.dtype.kind not in "biufc":
            raise InputError("an adjacency matrix must be a table of numbers.")
        return Entries(dense_draft(array, "adjacency matrix"))


def array_table(x: Any) -> ArrayTable:
    array = x if np.ma.isMaskedArray(x) else np.asarray(x)
    if array.ndim != 2:
        raise InputError(f"an array must have two dimensions, not shape {array.shape}.")
    table = ArrayTable(array, "array")
    table.convention = "array" if array.dtype.kind in "biufc" else "rows"
    return table


def rows_table(rows: list[Any], told: Told) -> ArrayTable:
    """A square list of lists of numbers is the array that NumPy would make of it."""
    if rows and all(isinstance(row, Mapping) for row in rows):
        return records_table(rows, "list")
    if rows and told.format != "matrix" and all(hasattr(row, "_asdict") for row in rows):
        return records_table([row._asdict() for row in rows], "list")
    for index, row in enumerate(rows):
        if not isinstance(row, tuple | list | np.ndarray) or np.isscalar(row) or not len(row):
            raise InputError(f"item {index} is {row!r}, not a (source, target) pair.")
    widths = set(map(len, rows))
    is_square = told.leaves_it_open and widths == {len(rows)}
    is_array = told.format == "matrix" or (is_square and not isinstance(rows[0], tuple))
    if is_array and len(widths) == 1 and _are_numbers(rows):
        return array_table(rows)
    columns = [object_array([row[at] for row in rows]) for at in range(min(widths, default=2))]
    table = ArrayTable(np.stack(columns, axis=1), "list", rows)
    table.convention = "rows"
    return table


def records_table(records: list[Any], noun: str) -> ArrayTable:
    """A dictionary for each edge, whose keys are the headings."""
    columns = attribute_columns(records)
    if len(columns) < 2:
        raise InputError("each edge needs a source and a target.")
    table = ArrayTable(np.stack(list(columns.values()), axis=1), noun)
    table.headings, table.convention = list(columns), "edges"
    return table


def _as_text(rows: list[Any]) -> Cells:
    return [[spelled(cell) for cell in row] for row in rows]


def _are_numbers(rows: list[Any]) -> bool:
    return all(isinstance(x, int | float | np.number) for row in rows for x in row)


def _other_items(rows: list[Any], ends: tuple[int, int]) -> dict[str, NDArray[Any]]:
    """What stands beside the ends: items by their place, and dictionaries by their keys."""
    attributes = []
    for row in rows:
        attributes.append({})
        for at, item in enumerate(row):
            if at not in ends:
                attributes[-1] |= item if isinstance(item, dict) else {f"column {at + 1}": item}
    return attribute_columns(attributes)
