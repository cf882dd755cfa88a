"""Drafts of networks from arrays, sparse matrices and lists of pairs."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..pairs import number_ids
from .cell_values import spelled
from .drafts.draft import Draft, matrix_draft
from .ends import choose_ends, sample_rows
from .headings import Column

EITHER = (
    "this {} could be an adjacency matrix or a list of edges. "
    "Say which with format='matrix' or format='edgelist' (--format for a file)."
)


@dataclass(frozen=True)
class Told:
    """What the caller has said about a table."""

    format: str | None = None
    source: Column | None = None
    target: Column | None = None

    @property
    def has_ends(self) -> bool:
        return self.source is not None or self.target is not None

    @property
    def leaves_it_open(self) -> bool:
        """Whether the table may be a matrix as well as a list of edges."""
        return self.format is None and not self.has_ends


def object_array(items: Collection[Any]) -> NDArray[Any]:
    """A one-dimensional array, even of tuples."""
    return np.fromiter(items, object, len(items))


def sparse_draft(matrix: Any, kind: str) -> Draft:
    entries = matrix.tocoo()
    return matrix_draft(kind, matrix.shape, entries.row, entries.col, entries.data)


def dense_draft(array: NDArray[Any], kind: str) -> Draft:
    rows, columns = np.nonzero(array)
    return matrix_draft(kind, array.shape, rows, columns, array[rows, columns])


def array_draft(x: Any, told: Told) -> Draft:
    array = np.asarray(x.filled(0) if np.ma.isMaskedArray(x) else x)  # a masked entry is no edge
    if array.ndim != 2:
        raise InputError(f"an array must have two dimensions, not shape {array.shape}.")
    if told.format == "matrix" or (told.leaves_it_open and _is_matrix(array)):
        return dense_draft(array, "adjacency matrix")
    if array.shape[1] < 2 or (told.leaves_it_open and array.shape[1] > 3):
        raise InputError(
            f"an array of shape {array.shape} is neither a square matrix nor a row for each edge "
            "(source, target and perhaps a weight). If its columns are the edges, transpose it. "
            "If its rows are, give source= and target=, counted from 1. If it is a two-mode "
            "matrix, give format='matrix' and two_mode=True."
        )
    ends = _unheaded_ends(array[sample_rows(*array.shape)].T.tolist(), told)
    if np.ma.isMaskedArray(x) and np.ma.is_masked(x[:, ends]):
        raise InputError("an edge has a masked source or target.")
    pair = array[:, ends]
    if array.dtype.kind in "bc" or (array.dtype.kind == "f" and not could_be_ids(pair)):
        raise InputError("the ends in an edge array must be whole numbers or names.")
    pair = pair.astype(np.int64) if array.dtype.kind == "f" else pair
    draft = ends_draft("array of edges", pair[:, 0], pair[:, 1])
    others = {
        f"column {at + 1}": cells.copy() for at, cells in enumerate(array.T) if at not in ends
    }
    draft.load_columns = partial(dict, others) if others else None
    draft.end_names = f"column {ends[0] + 1}", f"column {ends[1] + 1}"
    return draft


def pairs_draft(rows: list[Any], told: Told) -> Draft:
    """Tuples are edges. Lists of lists may also be a matrix, as NumPy would read them."""
    for index, row in enumerate(rows):
        if not isinstance(row, tuple | list | np.ndarray) or np.isscalar(row) or not len(row):
            raise InputError(f"item {index} is {row!r}, not a (source, target) pair.")
    widths = set(map(len, rows))
    if told.format == "matrix":
        if len(widths) != 1 or not _are_numbers(rows):
            raise InputError("an adjacency matrix must be a square table of numbers.")
        return array_draft(rows, told)
    if told.leaves_it_open and widths == {len(rows)} and _are_numbers(rows):
        if len(rows) > 3 or not isinstance(rows[0], tuple):
            return array_draft(rows, told)
        if len(rows) == 3:
            raise InputError(EITHER.format("3 by 3 table"))
    if told.leaves_it_open and max(widths, default=2) > 4:
        raise InputError(
            "the rows are too long for edges, and do not make a square matrix. If they are edges, "
            "give source= and target=, counted from 1."
        )
    if (width := min(widths, default=2)) < 2:
        raise InputError("each edge needs a source and a target.")
    sample = [rows[at] for at in sample_rows(len(rows), width)]
    ends = _unheaded_ends([[row[at] for row in sample] for at in range(width)], told)
    draft = ends_draft("list of edges", *(object_array([row[end] for row in rows]) for end in ends))
    draft.load_values = partial(_other_items, rows, ends)
    draft.end_names = f"column {ends[0] + 1}", f"column {ends[1] + 1}"
    return draft


def could_be_ids(array: NDArray[Any]) -> bool:
    if array.dtype.kind == "f":
        return bool(((array == array.round()) & (abs(array) <= 2**53)).all())
    return array.dtype.kind in "iu"


def ends_draft(kind: str, sources: NDArray[Any], targets: NDArray[Any]) -> Draft:
    """Ids are names. Integers are put in order, and other names come as they first appear."""
    if sources.dtype.kind in "iu" and sources.dtype.kind == targets.dtype.kind:
        labels, sources, targets = number_ids(sources, targets)
        return Draft(kind, len(labels), sources, targets, labels)
    position: dict[Any, int] = {}
    pairs = zip(sources.tolist(), targets.tolist(), strict=True)
    try:
        ends = [position.setdefault(end, len(position)) for pair in pairs for end in pair]
    except TypeError as error:
        raise InputError(f"a vertex's name must be hashable: {error}.") from None
    if any(not isinstance(name, str) and not spelled(name) for name in position):
        raise InputError("an edge has None or NaN for its source or target.")
    numbers = (name for name in position if isinstance(name, int | np.integer))
    if twins := [name for name in numbers if str(name) in position]:
        raise InputError(
            f"both the number {twins[0]} and the text '{twins[0]}' name a vertex. "
            "Give the sources and the targets the same type."
        )
    ends = np.array(ends, np.int32)
    return Draft(kind, len(position), ends[0::2], ends[1::2], object_array(position))


def attribute_columns(attributes: Iterable[dict[Any, Any]]) -> dict[str, NDArray[Any]]:
    """A column for each key of the edges' dictionaries, with None where an edge lacks it."""
    attributes = list(attributes)
    keys = dict.fromkeys(key for each in attributes for key in each)
    return {str(key): object_array([each.get(key) for each in attributes]) for key in keys}


def _is_matrix(array: NDArray[Any]) -> bool:
    n_rows, n_columns = array.shape
    if array.dtype.kind not in "biufc":
        return False
    if array.shape == (2, 2) and could_be_ids(array):
        raise InputError(EITHER.format("2 by 2 array"))
    # As edges, these would join only the vertices 0 and 1, over and over.
    if n_columns == 3 and n_rows > 4 and np.isin(array[:, :2], (0, 1)).all():
        raise InputError(EITHER.format("array of zeros and ones"))
    return n_rows == n_columns


def _are_numbers(rows: list[Any]) -> bool:
    return all(isinstance(x, int | float | np.number) for row in rows for x in row)


def _unheaded_ends(columns: list[list[Any]], told: Told) -> tuple[int, int]:
    cells = [["" if cell is None else str(cell) for cell in column] for column in columns]
    return choose_ends([""] * len(columns), cells, told.source, told.target).settled()


def _other_items(rows: list[Any], ends: tuple[int, int]) -> dict[str, NDArray[Any]]:
    """What stands beside the ends: items by their place, and dictionaries by their keys."""
    attributes = []
    for row in rows:
        attributes.append({})
        for at, item in enumerate(row):
            if at not in ends:
                attributes[-1] |= item if isinstance(item, dict) else {f"column {at + 1}": item}
    return attribute_columns(attributes)
