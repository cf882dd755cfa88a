"""Drafts from values in memory: two columns of ends, or a matrix."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...pairs import number_ids
from ..cell_values import spelled
from .draft import Draft, entries_draft


def object_array(items: Collection[Any]) -> NDArray[Any]:
    """A one-dimensional array, even of tuples."""
    return np.fromiter(items, object, len(items))


def sparse_draft(matrix: Any, kind: str) -> Draft:
    entries = matrix.tocoo()
    return entries_draft(kind, matrix.shape, entries.row, entries.col, entries.data)


def dense_draft(array: NDArray[Any], kind: str) -> Draft:
    rows, columns = np.nonzero(array)
    return entries_draft(kind, array.shape, rows, columns, array[rows, columns])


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
    if blank := [at for name, at in position.items() if not spelled(name) or name == b""]:
        row = ends.index(blank[0]) // 2 + 1
        raise InputError(f"row {row:,} (counted from 1) has no source or no target.")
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
