"""From the entries of a matrix to edges between named vertices, or to a question."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..labels import as_labels
from ..wording import counted, shown
from .cell_values import is_number, number
from .drafts.draft import Draft, is_symmetric, note_symmetry
from .drafts.two_mode import with_named_sides
from .headings import is_reversed, is_total, plain, role_of, words_of
from .questions import orientations
from .shape import Shape, is_incidence, same_name
from .table import Table, Told

TWO_KINDS = (
    "If its rows and columns are two kinds of vertex, pass --two-mode (two_mode=True in Python)."
)
OTHERWISE = "If it is an edge list, pass --format edgelist."
_STRAYS = "First delete any row or column that is no vertex, such as one of sizes or degrees."
_SIDES = r"\b(rows?|cols?|columns?|across|i j|j i|ij)\b"
_BETWEEN_SIDES = re.compile(r"[\\/|\N{MULTIPLICATION SIGN}]|[ _](?:x|by|vs)[ _.]", re.IGNORECASE)
_ROW_NAMES = "", "row", "rowname", "rownames"


def matrix_draft(table: Table, shape: Shape, told: Told) -> Draft:
    draft, rows, columns = table.entries(shape, told)
    if rows and columns:
        draft = _named(draft, rows, columns, shape, told)
    elif (names := rows or columns) and draft.sides is None and not told.two_mode:
        draft.labels = as_labels(names)
    elif names:
        sizes = map(len, draft.sides) if draft.sides else [draft.n_vertices] * 2
        numbers = [[str(at + 1) for at in range(size)] for size in sizes]
        draft = with_named_sides(draft, rows or numbers[0], columns or numbers[1])
    is_open = told.orientation is None and told.directed is not False
    if is_open and (hint := _hint_of_orientation(table, shape)) and not is_symmetric(draft):
        raise InputError(
            f"{shown(hint)} may say that the columns are the sources. Choose which are:"
            + orientations(draft)
        )
    note_symmetry(draft)
    return draft


def _hint_of_orientation(table: Table, shape: Shape) -> str | None:
    """A corner such as `to \\ from`, or a text that speaks of rows, columns, or i and j."""
    corner = shape.corner.strip()
    first, *_ = _BETWEEN_SIDES.split(shape.corner)
    has_target_first = "target" in map(role_of, [first, *words_of(first)[:1]])
    if has_target_first or "post" in words_of(first) or re.search("[←→↑↓]|<-|->", corner):
        return corner
    for text in [*table.remarks, shape.corner]:
        rows, *columns = _BETWEEN_SIDES.split(text)
        if columns and is_reversed(rows, columns[-1]):
            return text.strip()
    texts = [*table.remarks, *([] if plain(first) in _ROW_NAMES else [corner])]
    return next((x for x in texts if re.search(_SIDES, " ".join(words_of(x)))), None)


def _named(
    draft: Draft, rows: Sequence[Any], columns: Sequence[Any], shape: Shape, told: Told
) -> Draft:
    beside, above = list(map(str, rows)), list(map(str, columns))
    _refuse_totals(draft, beside, above)
    if (order := _row_order(beside, above)) is not None:
        # A DataFrame may have as numbers in its columns what its index has as text.
        names = [
            columns[to] if beside[at] == above[to] else rows[at]
            for to, at in enumerate(np.argsort(order))
        ]
        sources = np.array(order, np.int32)[draft.sources]
        return replace(draft, sources=sources, labels=as_labels(names))

    draft = with_named_sides(draft, rows, columns)
    size = f"{len(rows):,} by {len(columns):,}"
    is_one_mode = told.two_mode is False
    if set(above) < set(beside) and not told.two_mode:
        # Genes by their regulators, say. Numbers may well coincide between two kinds of vertex.
        is_one_mode |= told.orientation is not None and not any(map(is_number, above))
        is_open = told.orientation is None and told.directed is not False
        if is_open and role_of(shape.corner.partition("\\")[0]) != "source":
            raise InputError(
                f"the columns of this {size} matrix are a few of its rows, so they may well be "
                f"the sources. Choose which are:{orientations(draft, True)}\n{TWO_KINDS} {_STRAYS}"
            )
    if is_one_mode:
        return replace(draft, sides=None)
    if told.two_mode is None:
        _require_two_kinds(draft, beside, above, shape, told)
    return replace(draft, has_two_kinds=True)


def _require_two_kinds(
    draft: Draft, rows: list[str], columns: list[str], shape: Shape, told: Told
) -> None:
    # R writes the column of "Old Mill" as Old.Mill, and that of 7 as X7.
    spellings = {prefix + plain(name) for name in rows for prefix in ("", "x")}
    if shared := [name for name in columns if plain(name) in spellings]:
        raise InputError(
            f"this matrix of {counted(len(rows), 'row')} and {counted(len(columns), 'column')} is "
            "cut off, or not square over one set of names: its rows and columns differ, but share "
            f"{shown(shared[0])}. If a row and a column of one name are one vertex, choose the "
            f"sources:{orientations(draft, True)}\n{TWO_KINDS} {_STRAYS}"
        )
    # Any table of numbers has rows and columns, so only its entries make it a network.
    is_plain = told.format == "matrix" or (is_incidence(shape.values) and not shape.has_row_numbers)
    if len(rows) == len(columns) or not is_plain:
        raise InputError(
            f"the row {shown(rows[0])} has no column of its own: the rows and columns of this "
            f"table name different vertices. {TWO_KINDS} --orientation then says which are the "
            f"sources. If they are the same vertices, name them alike. {OTHERWISE}"
        )


def _row_order(rows: Sequence[str], columns: list[str]) -> list[int] | None:
    """The column that each row stands for, if both name the same vertices."""
    if len(rows) != len(columns):
        return None
    if all(map(same_name, rows, columns)):
        return list(range(len(rows)))
    spell = _loosely if len(set(map(_loosely, columns))) == len(columns) else str
    position = {spell(name): at for at, name in enumerate(columns)}
    order = [position.pop(spell(name), -1) for name in rows]
    return None if -1 in order else order


def _loosely(name: str) -> str:
    return name.strip().casefold()


def _refuse_totals(draft: Draft, rows: Sequence[str], columns: Sequence[str]) -> None:
    """Pivot tables end in a row or a column of sums, which would be a vertex next to all."""
    assert draft.load_values is not None
    for names, ends, side in ((columns, draft.targets, "column"), (rows, draft.sources, "row")):
        if len(names) > 2 and is_total(names[-1]):
            values, is_last = _amounts(draft.load_values()["weight"]), ends == len(names) - 1
            if is_last.any() and np.isclose(values[is_last].sum(), values[~is_last].sum(), 1e-3):
                raise InputError(f"the {side} {shown(names[-1])} sums the others. Delete it.")


def _amounts(weights: NDArray[Any]) -> NDArray[Any]:
    """Weights are text only where commas could mark thousands. Read so, the sums hold."""
    if weights.dtype.kind != "O":
        return weights
    return np.array([number(str(x).replace(",", "")) or 0 for x in weights.tolist()])
