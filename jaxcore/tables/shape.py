"""A table seen as a matrix, and whether it is one. docs/formats.md states the main rules."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from .cell_values import entry, is_integer, is_word
from .headings import is_measure, named_ends, numbered_ends, twin_headings
from .table import Cells, Table

Values = list[list[float]]

_LOOKED_AT = 50  # rows and columns
_WIDEST_EDGE_LIST = 20


@dataclass
class Shape:
    """Where the names and the entries would be."""

    table: Table

    @cached_property
    def rows(self) -> Cells:
        return self.table.first_rows()

    @cached_property
    def starts(self) -> list[str]:
        return [row[0] for row in self.rows]

    @cached_property
    def headings(self) -> list[str]:
        return [str(heading) for heading in self.table.headings]

    @cached_property
    def has_row_names(self) -> bool:
        starts, headings = self.starts, self.headings
        n_words, are_distinct = sum(map(is_word, starts)), len(set(starts)) == len(starts)
        if self.table.n_index or n_words == len(starts) or (n_words > 1 and are_distinct):
            return True
        if not self.table.is_headed:
            return False
        names = [name for name in headings[1:] if name]
        is_crosstab = is_word(headings[0]) and all(map(is_integer, names))
        is_repeated = len(starts) > 1 and set(starts) <= set(names)
        return not headings[0] or (are_distinct and (is_crosstab or is_repeated))

    @cached_property
    def corner(self) -> str:
        if self.table.corner is not None:
            return self.table.corner
        return self.headings[0] if self.has_row_names else ""

    @cached_property
    def side(self) -> int:
        """The number of columns of entries, without the empty ones that spreadsheets add."""
        rows = [self.headings] if self.table.is_headed else self.rows
        if all(len(row) - self.has_row_names == self.table.n_rows for row in rows):
            return len(rows[0]) - self.has_row_names  # the last column may be all blanks
        width = max((at + 1 for row in rows for at, cell in enumerate(row) if cell), default=0)
        return width - self.has_row_names

    @cached_property
    def names(self) -> list[str] | None:
        """Those of the columns."""
        return self.headings[self.has_row_names :][: self.side] if self.table.is_headed else None

    @property
    def is_square(self) -> bool:
        n_rows = self.table.n_rows
        return self.side > len(self.rows) if n_rows is None else n_rows == self.side

    @cached_property
    def cells(self) -> Cells:
        stop = self.has_row_names + min(self.side, _LOOKED_AT)
        return [row[self.has_row_names : stop] for row in self.rows[:_LOOKED_AT]]

    @cached_property
    def values(self) -> Values:
        return [[entry(cell) or 0 for cell in row] for row in self.cells]

    @property
    def has_row_numbers(self) -> bool:
        """Whether the row names could be the index that pandas and R write beside any table."""
        return self.has_row_names and not self.corner and all(map(str.isdigit, self.starts))

    @property
    def has_names(self) -> bool:
        return self.has_row_names and not self.has_row_numbers

    @property
    def is_typical(self) -> bool:
        """Whether the entries are all 0 or 1, or often 0, or 0 on the diagonal."""
        values = self.values
        has_no_loops = all(row[at] == 0 for at, row in enumerate(values) if at < len(row))
        has_diagonal = self.is_square or min(self.side, len(values)) > 3
        is_mostly_empty = is_sparse(values) and (self.is_square or self.has_names)
        return is_incidence(values) or is_mostly_empty or (has_diagonal and has_no_loops)

    @property
    def is_named_alike(self) -> bool:
        if not self.names or not (self.has_names or (self.has_row_names and self.is_square)):
            return False
        rows, columns = self.starts, self.names
        alike = max(sum(map(same_name, rows, columns)), len(set(rows) & set(columns)))
        return alike >= 2 and 2 * alike > min(len(rows), len(columns))


def is_matrix(shape: Shape) -> bool | None:
    """Whether the table is meant as a matrix, even a broken one; None if it could be either."""
    if not shape.rows or shape.side < 2 or not are_entries(shape.cells):
        return False
    side, values, names = shape.side, shape.values, shape.names or []
    has_default_names = shape.has_row_numbers and names[:1] in (["0"], ["V1"])
    if shape.is_named_alike and (side > 3 or not has_default_names):
        return True
    # Vertices may be called start and end, or id1 and id2, so such entries outweigh headings.
    if min(side, len(values)) > 3 and is_binary(values):
        return True
    is_whole = not any(value % 1 for row in values for value in row[:2])
    has_weights = is_whole and any(map(is_measure, names[2:]))
    if has_weights or named_ends(shape.headings) or (side < 4 and numbered_ends(shape.headings)):
        return False
    if side > max(len(values), _WIDEST_EDGE_LIST) or (side > 3 and shape.is_typical):
        return True
    return _with_row_names(shape, is_whole) if shape.has_names else _only_numbers(shape, is_whole)


def _with_row_names(shape: Shape, is_whole: bool) -> bool | None:
    """Its first column could also be that of the sources, or any index beside the ends."""
    side, names = shape.side, shape.names or []
    has_two_axes = bool(shape.corner.partition("\\")[2].strip())  # as in `plant \ bee`
    is_pivot = not shape.corner or has_two_axes or all(map(is_integer, names))
    if names and (is_pivot or (shape.table.n_index and shape.is_typical)):
        if shape.is_typical or not is_whole:
            return True
        return False if any(x.ends == (0, 1) for x in twin_headings(names)) else side > 2 or None
    if side > 2 and shape.is_square:
        return shape.is_typical or side > 3 or None
    return side == 3 and shape.is_typical and bool(names)


def _only_numbers(shape: Shape, is_whole: bool) -> bool | None:
    side, is_flags = shape.side, is_binary(shape.values)
    if side == 3 and shape.is_typical and shape.names and (is_flags or shape.is_named_alike):
        return True
    if shape.is_square and not is_whole:  # fractions are hardly ids
        return side > 2 or shape.is_typical or None
    if shape.is_square and (shape.is_typical or side > 4 or shape.is_named_alike):
        return side > _WIDEST_EDGE_LIST or None
    # As edges, these rows would join only the vertices 0 and 1, over and over.
    return None if side == 3 and len(shape.values) > 4 and is_flags else False


def same_name(row: str, column: str) -> bool:
    """R rewrites column names that are not identifiers, and calls unnamed columns V1, V2, ..."""
    rewritten = re.sub(r"[^\w.]", ".", row)
    return column in (row, f"V{row}", rewritten, f"X{rewritten}")


def are_entries(rows: Sequence[list[str]]) -> bool:
    """A stray word or a column of remarks is allowed here, so that the reader can point at it."""
    rows = [row[:-1] if len(row) > 3 else row for row in rows]
    if all(any(map(is_word, row[:1])) for row in rows):
        return False  # a second column of names
    return 9 * sum(is_word(cell) for row in rows for cell in row) <= sum(map(len, rows))


def is_incidence(values: Values) -> bool:
    """Whether the corner of a table of numbers can only be a matrix, and no list of edges."""
    # As edges, these rows would be self-loops of the vertex 0.
    n_loops = sum(row[:2] == [0, 0] for row in values)
    return is_binary(values) or (is_sparse(values) and 4 * n_loops >= len(values))


def is_binary(values: Values) -> bool:
    return all(value in (0, 1) for row in values for value in row)


def is_sparse(values: Values) -> bool:
    return sum(row.count(0) for row in values) >= 0.4 * sum(map(len, values))
