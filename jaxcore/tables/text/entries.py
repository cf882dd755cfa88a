"""Adjacency matrices as text or CSV, read a row at a time."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...labels import TEXT, Numerals
from ...pairs import Positions
from ...wording import counted, shown
from ..cell_values import doubtful_comma, is_missing
from ..drafts.draft import Draft, note_symmetry
from ..drafts.two_mode import is_incidence, refuse_totals, with_named_sides
from ..shape import Shape, count_titles, entry, find_shape, same_name
from .lines import Table, filled, note_on_titles, unsure_of_comment

_ZEROS = frozenset(["0", "0.0", "", "0.000000000000000000e+00"])
_OTHERWISE = "If it is an edge list, pass --format edgelist."
_TWO_KINDS = "If its rows and columns are two kinds of vertex, pass --two-mode."


class _Row(NamedTuple):
    line: int
    name: str
    targets: Positions
    weights: NDArray[np.float64]
    comma: str | None


def read_matrix(table: Table, header: bool | None, two_mode: bool | None) -> Draft:
    shape = find_shape(table, header)
    if shape is None:
        raise InputError("there are no rows of a matrix in it.")
    is_named = shape.has_row_names and shape.names is not None
    rows = list(_rows(table, shape, must_be_square=two_mode is None and not is_named))
    names, columns = [row.name for row in rows], shape.names or []
    order = _row_order(names, columns) if is_named else list(range(len(rows)))
    draft = _draft(rows, order or range(len(rows)), shape.side)
    if titles := count_titles(table.sample):
        draft.notes.append(note_on_titles(titles, table.sample[0].cells))
    if odd := doubtful_comma([row.comma for row in rows if row.comma]):
        draft.notes.append(f"the comma in entries such as {shown(odd)} is read as a decimal one")
    ordered = [names[at] for at in np.argsort(order)] if order else names
    if is_named:
        refuse_totals(draft, ordered, columns)
    if order is None:
        if two_mode is None:
            _require_incidence(shape, names, rows[-1].line)
        return with_named_sides(draft, names, columns)
    if len(rows) != shape.side or (two_mode and not is_named):
        return _with_numbered_side(draft, shape, names)
    labels = ordered if shape.has_row_names else shape.names
    draft.labels = draft.labels if labels is None else np.array(labels, TEXT)
    note_symmetry(draft)
    return draft


def _rows(table: Table, shape: Shape, must_be_square: bool) -> Iterator[_Row]:
    named = {name: at for at, name in enumerate(shape.names or ()) if shape.has_row_names}
    named = {name.casefold(): at for name, at in named.items()} | named
    n_rows = line = 0
    table.on_comment = partial(_check_comment, table, shape)
    for comment in table.preamble:
        table.on_comment(*comment)
    for line, cells in table.rows(table.sample[0].line):
        if line < shape.rows[0].line:  # a title or the header
            continue
        entries = cells[shape.has_row_names :]
        if must_be_square and n_rows == shape.side:
            raise _not_square(shape, f"this row is one too many. {_TWO_KINDS}", line)
        if len(entries) < shape.side or any(entries[shape.side :]):
            length = counted(len(filled(entries)), "entry", "entries")
            raise _not_square(shape, f"this row has {length}.", line)
        own = named.get(cells[0], named.get(cells[0].casefold(), n_rows))
        if own < shape.side and _is_diagonal(shape, cells[0], own) and is_missing(entries[own]):
            entries[own] = ""  # a dash or NA
        found = {at: _value(cell, line) for at, cell in enumerate(entries) if cell not in _ZEROS}
        targets, weights = np.array(list(found), np.int32), np.array(list(found.values()), float)
        is_edge = weights != 0
        yield _Row(line, cells[0], targets[is_edge], weights[is_edge], _telling_comma(entries))
        n_rows += 1
    if must_be_square and n_rows < shape.side:
        fault = f"ends after {counted(n_rows, 'row')}: it is cut off, or not square. {_TWO_KINDS}"
        if n_rows == 2:
            fault += " If each column is an edge, transpose the table."
        raise _not_square(shape, fault, line)


def _check_comment(table: Table, shape: Shape, line: int, text: str) -> None:
    """A row whose name is #tag would pass for a comment, and between two modes not be missed."""
    entries = table.doubtful_cells(text)[1:]
    fits = (
        len(entries) >= shape.side
        and not any(entries[shape.side :])
        and None not in map(entry, entries)
    )
    if fits and shape.has_row_names:
        raise unsure_of_comment(text, f"a row whose name starts with {text[0]}", line)


def _telling_comma(entries: list[str]) -> str | None:
    """An entry such as 0,5, which shows a decimal comma; else one such as 1,200, if any."""
    with_comma = [cell for cell in entries if "," in cell] if "," in "".join(entries) else []
    plainly_decimal = (cell for cell in with_comma if not doubtful_comma([cell]))
    return next(plainly_decimal, with_comma[0] if with_comma else None)


def _is_diagonal(shape: Shape, row: str, column: int) -> bool:
    if not shape.has_row_names or shape.names is None:
        return True
    return same_name(row, shape.names[column]) or row.casefold() == shape.names[column].casefold()


def _value(cell: str, line: int) -> float:
    value = 1 if cell == "1" else entry(cell)
    if value is None:
        cause = f"the entry {shown(cell)} is not a number. 0 is no edge. {_OTHERWISE}"
        raise InputError(cause, line=line)
    return value


def _draft(rows: list[_Row], order: Sequence[int], n_columns: int) -> Draft:
    sources = np.repeat(np.array(order, np.int32), [len(row.targets) for row in rows])
    targets = np.concatenate([row.targets for row in rows])
    weights = np.concatenate([row.weights for row in rows])
    side = max(len(rows), n_columns)
    draft = Draft("adjacency matrix", side, sources, targets, Numerals(range(1, side + 1)))
    draft.is_matrix, draft.load_values = True, lambda: {"weight": weights}
    return draft


def _row_order(rows: Sequence[str], columns: list[str]) -> list[int] | None:
    """The column that each row stands for, if both name the same vertices."""
    if len(rows) != len(columns):
        return None
    if all(map(same_name, rows, columns)):
        return list(range(len(rows)))
    spell = str.casefold if len({name.casefold() for name in columns}) == len(columns) else str
    position = {spell(name): at for at, name in enumerate(columns)}
    order = [position.pop(spell(name), -1) for name in rows]
    return None if -1 in order else order


def _require_incidence(shape: Shape, rows: list[str], line: int) -> None:
    """Any table of numbers has rows and columns, so only its entries make it a network."""
    columns = shape.names or []
    if len(rows) < len(columns) and all(map(same_name, rows, columns)):
        fault = f"ends after {counted(len(rows), 'row')}: it is cut off, or not square."
        raise _not_square(shape, fault, line)
    has_shared_names = not set(rows).isdisjoint(columns)  # which is asked about later
    if not has_shared_names and (shape.has_row_numbers or not is_incidence(shape.values())):
        raise InputError(
            f"the row {shown(rows[0])} has no column of its own: the rows and columns of this "
            f"table name different vertices. {_TWO_KINDS} {_OTHERWISE}",
            line=shape.rows[0].line,
        )


def _with_numbered_side(draft: Draft, shape: Shape, rows: list[str]) -> Draft:
    """A two-mode table that leaves its rows or its columns unnamed."""
    if not shape.has_row_names:
        rows = [str(at + 1) for at in range(len(rows))]
    return with_named_sides(draft, rows, shape.names or [str(at + 1) for at in range(shape.side)])


def _not_square(shape: Shape, fault: str, line: int) -> InputError:
    columns = counted(shape.side, "column")
    return InputError(f"the matrix has {columns}, and {fault} {_OTHERWISE}", line=line)
