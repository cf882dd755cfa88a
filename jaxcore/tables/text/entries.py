"""The entries of a matrix in text, read a row at a time."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...labels import Numerals
from ...pairs import Positions
from ...wording import counted, shown
from ..cell_values import doubtful_comma, entry, is_missing, ungrouped
from ..drafts.draft import Draft
from ..matrix import OTHERWISE, TWO_KINDS
from ..shape import Shape, same_name
from ..table import Entries
from .lines import Lines, filled, unsure_of_comment

_ZEROS = frozenset(["0", "0.0", "", "0.000000000000000000e+00"])


class _Row(NamedTuple):
    """`commas` is the text of the weights that hold one, by their place among the weights."""

    name: str
    targets: Positions
    weights: NDArray[np.float64]
    commas: dict[int, str]


def read_entries(lines: Lines, first_line: int, shape: Shape, two_mode: bool | None) -> Entries:
    is_named = shape.has_row_names and shape.names is not None
    rows = list(_rows(lines, first_line, shape, must_be_square=two_mode is None and not is_named))
    sources = np.repeat(np.arange(len(rows), dtype=np.int32), [len(row.targets) for row in rows])
    targets = np.concatenate([row.targets for row in rows])
    side, weights = max(len(rows), shape.side), _weights(rows)
    draft = Draft("adjacency matrix", side, sources, targets, Numerals(range(1, side + 1)))
    draft.is_matrix, draft.load_values = True, lambda: {"weight": weights}
    if len(rows) != shape.side:
        draft.sides = np.arange(len(rows)), np.arange(shape.side)
    return Entries(draft, [row.name for row in rows] if shape.has_row_names else None, shape.names)


def _weights(rows: list[_Row]) -> NDArray[Any]:
    """An entry such as 1,200 is an edge either way. It stays text, so that a condition asks."""
    if not doubtful_comma([cell for row in rows for cell in row.commas.values()]):
        return np.concatenate([row.weights for row in rows])
    cells = [row.commas.get(at, x) for row in rows for at, x in enumerate(row.weights.tolist())]
    return np.array(cells, object)


def _rows(lines: Lines, first_line: int, shape: Shape, must_be_square: bool) -> Iterator[_Row]:
    named = {name: at for at, name in enumerate(shape.names or ()) if shape.has_row_names}
    named = {name.casefold(): at for name, at in named.items()} | named
    n_rows = line = 0
    lines.on_comment = partial(_check_comment, lines, shape)
    for comment in lines.preamble:
        lines.on_comment(*comment)
    for line, row in lines.rows(first_line):
        if any(row[: shape.margin]):
            raise _not_square(shape, "this row starts before them.", line)
        cells = row[shape.margin :]
        entries = cells[shape.has_row_names :]
        if must_be_square and n_rows == shape.side:
            raise _not_square(shape, f"this row is one too many. {TWO_KINDS}", line)
        if len(entries) < shape.side or any(entries[shape.side :]):
            length = counted(len(filled(entries)), "entry", "entries")
            raise _not_square(shape, f"this row has {length}.", line)
        own = named.get(cells[0], named.get(cells[0].casefold(), n_rows))
        if own < shape.side and _is_diagonal(shape, cells[0], own) and is_missing(entries[own]):
            entries[own] = ""  # a dash or NA
        values = ((at, _value(cell, line)) for at, cell in enumerate(entries) if cell not in _ZEROS)
        found = {at: value for at, value in values if value}
        commas = {k: ungrouped(entries[at]) for k, at in enumerate(found) if "," in entries[at]}
        yield _Row(
            cells[0], np.array(list(found), np.int32), np.array(list(found.values()), float), commas
        )
        n_rows += 1
    if must_be_square and n_rows < shape.side:
        fault = f"ends after {counted(n_rows, 'row')}: it is cut off, or not square. {TWO_KINDS}"
        if n_rows == 2:
            fault += " If each column is an edge, transpose the table."
        raise _not_square(shape, fault, line)


def _check_comment(lines: Lines, shape: Shape, line: int, text: str) -> None:
    """A row whose name is #tag would pass for a comment, and between two modes not be missed."""
    entries = lines.doubtful_cells(text)[1:]
    fits = (
        len(entries) >= shape.side
        and not any(entries[shape.side :])
        and None not in map(entry, entries)
    )
    if fits and shape.has_row_names:
        raise unsure_of_comment(text, f"a row whose name starts with {text[0]}", line)


def _is_diagonal(shape: Shape, row: str, column: int) -> bool:
    if not shape.has_row_names or shape.names is None:
        return True
    return same_name(row, shape.names[column]) or row.casefold() == shape.names[column].casefold()


def _value(cell: str, line: int) -> float:
    value = 1 if cell == "1" else entry(cell)
    if value is None:
        cause = f"the entry {shown(cell)} is not a number. 0 is no edge. {OTHERWISE}"
        raise InputError(cause, line=line)
    return value


def _not_square(shape: Shape, fault: str, line: int) -> InputError:
    columns = counted(shape.side, "column")
    return InputError(f"the matrix has {columns}, and {fault} {OTHERWISE}", line=line)
