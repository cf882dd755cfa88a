"""A table seen as a matrix, and whether it is one. docs/formats.md states the rules."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from .cell_values import entry, is_integer, is_word, number
from .headings import are_roles, named_ends, numbered_ends
from .preview import Cells, Preview

Values = list[list[float]]

_LOOKED_AT = 50  # rows and columns


@dataclass
class Shape:
    """Where the names and the entries would be."""

    table: Preview

    @cached_property
    def margin(self) -> int:
        """The number of empty columns before a headed table, as when a sheet starts at B2."""
        if not self.table.is_headed or self.table.headings[0] != "":
            return 0
        rows = [self.table.headings, *self.table.first_rows()]
        return min(at for row in rows for at, cell in enumerate(row) if cell != "")

    @cached_property
    def rows(self) -> Cells:
        return [row[self.margin :] for row in self.table.first_rows()]

    @cached_property
    def starts(self) -> list[str]:
        return [row[0] for row in self.rows]

    @cached_property
    def headings(self) -> list[str]:
        return [str(heading) for heading in self.table.headings[self.margin :]]

    @cached_property
    def has_row_names(self) -> bool:
        starts, (corner, *names) = self.starts, self.headings
        if self.table.n_index or 2 * sum(map(is_word, starts)) > len(starts):
            return True
        if not self.table.is_headed:
            return False
        is_crosstab = is_word(corner) and all(is_integer(name) for name in names if name)
        return not corner or is_crosstab or (self.has_distinct_starts and set(starts) <= set(names))

    @property
    def has_distinct_starts(self) -> bool:
        return len(set(self.starts)) == len(self.starts) > 1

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
        """A word is not 0, and a missing value is."""
        return [[math.nan if is_word(x) else entry(x) or 0 for x in row] for row in self.cells]

    @property
    def has_row_numbers(self) -> bool:
        """Whether the row names could be the index that pandas and R write beside any table."""
        return self.has_row_names and not self.corner and all(map(str.isdigit, self.starts))

    @property
    def has_names(self) -> bool:
        return self.has_row_names and not self.has_row_numbers

    @property
    def is_sparse(self) -> bool:
        """Whether the entries are all 0 or 1, or mostly 0, or 0 all along the diagonal."""
        values = self.values
        diagonal = [x for at, row in enumerate(values) for x in row[at : at + 1]]
        is_whole = len(diagonal) == min(self.side, _LOOKED_AT)
        return is_incidence(values) or (is_whole and not any(diagonal))

    @property
    def is_named_alike(self) -> bool:
        """Whether most rows or columns have a namesake. Numbers that pandas or R gave are none."""
        if not self.names or not self.has_row_names:
            return False
        rows, columns = self.starts, self.names
        if self.has_row_numbers and (columns[0] in ("0", "V1") or not self.is_square):
            return False
        alike = max(sum(map(same_name, rows, columns)), len(set(rows) & set(columns)))
        return 2 * alike > min(len(rows), len(columns))

    @property
    def has_named_ends(self) -> bool:
        headings = self.headings
        return bool(named_ends(headings) or numbered_ends(headings)) or are_roles(*headings[:2])


def is_matrix(shape: Shape) -> bool | None:
    """Whether the table is meant as a matrix, even a broken one; None if it could be either."""
    table, width = shape.table, len(shape.table.headings)
    if table.convention in ("edges", "first two", "same axes"):
        return table.convention == "same axes"
    if table.convention == "array" and (table.n_rows == width or width > 3):
        return (table.n_rows == width != 2 and not _are_plain_edges(shape)) or None
    if table.convention == "rows" and (table.n_rows != width or _are_pairs(shape)):
        return None if width > 4 else False
    if not shape.rows or shape.side < 2 or not are_entries(shape.cells):
        return False

    if shape.is_named_alike:
        return True
    is_sparse = shape.is_sparse
    looks_like_one = is_sparse and (shape.side > 3 or bool(shape.has_names and shape.names))
    if shape.has_named_ends:  # but vertices may be called source and sink
        return None if looks_like_one and shape.is_square else False
    if looks_like_one:
        return True
    if (shape.has_names and shape.has_distinct_starts) or (is_sparse and shape.side == 3):
        return None
    return None if shape.is_square and (is_sparse or not _are_plain_edges(shape)) else False


def _are_pairs(shape: Shape) -> bool:
    """As `list(graph.edges)` gives them. A square list of lists is an array by now."""
    return all(len(row) == 2 and all(map(is_integer, row)) for row in shape.rows)


def _are_plain_edges(shape: Shape) -> bool:
    """Whether the rows read as edges that touch, with no zero, self-loop or repeat among them."""
    if shape.side > 3 or any(number(cell) == 0 for row in shape.cells for cell in row):
        return False
    edges = {tuple(row[:2]) for row in shape.cells if row[:1] != row[1:2]}
    ends = {end for edge in edges for end in edge}
    are_whole = not any((number(end) or 0) % 1 for end in ends)
    return are_whole and len(edges) == len(shape.cells) and len(ends) < 2 * len(edges)


def same_name(row: str, column: str) -> bool:
    """R rewrites column names that are not identifiers, and calls unnamed columns V1, V2, ..."""
    rewritten = re.sub(r"[^\w.]", ".", row)
    return column in (row, f"V{row}", rewritten, f"X{rewritten}")


def are_entries(rows: Sequence[list[str]]) -> bool:
    """Whether the first two columns are mostly numbers. The reader points at a stray word."""
    columns = ([cell for row in rows for cell in row[at : at + 1]] for at in (0, 1))
    return all(2 * sum(map(is_word, column)) < max(len(column), 1) for column in columns)


def is_incidence(values: Values) -> bool:
    """Whether the entries are all 0 or 1, or mostly 0."""
    entries = [value for row in values for value in row]
    return set(entries) <= {0, 1} or 2 * entries.count(0) > len(entries)
