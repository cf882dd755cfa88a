"""Where a matrix's names and entries are, and how a matrix is told from an edge list."""

import itertools
import re
from dataclasses import dataclass
from functools import cached_property

from ..errors import InputError
from .cell_values import is_integer, is_missing, is_number, number
from .drafts.two_mode import is_binary, is_sparse
from .headings import named_ends
from .text.lines import Row, Table, filled

_TRUTH = {"true": 1.0, "false": 0.0, "": 0.0}
_COLLECTION = re.compile(r"%\s*(a?sym|bip)\b|#\s*Nodes:")
_LOOKED_AT = 50  # rows and columns
_WIDEST_EDGE_LIST = 20


@dataclass
class Shape:
    """A matrix's first rows, under their column names if any, and perhaps after row names."""

    names: list[str] | None
    rows: list[Row]
    has_row_names: bool
    corner: str = ""

    @cached_property
    def side(self) -> int:
        if self.names is not None:
            return len(self.names)
        if all(len(row.cells) - self.has_row_names == len(self.rows) for row in self.rows):
            return len(self.rows)  # the last column may be all blanks
        return max(len(filled(row.cells)) for row in self.rows) - self.has_row_names

    @property
    def has_row_numbers(self) -> bool:
        """Whether the row names could be the index that pandas and R write beside any table."""
        return not self.corner and all(row.cells[0].isdigit() for row in self.rows)

    def values(self) -> list[list[float]]:
        return [[entry(cell) or 0 for cell in row] for row in self.cells()]

    def cells(self) -> list[list[str]]:
        stop = self.has_row_names + min(self.side, _LOOKED_AT)
        return [row.cells[self.has_row_names : stop] for row in self.rows[:_LOOKED_AT]]


def entry(cell: str) -> float | None:
    return _TRUTH.get(cell.lower(), number(cell))


def same_name(row: str, column: str) -> bool:
    """R rewrites column names that are not identifiers, and calls unnamed columns V1, V2, ..."""
    rewritten = re.sub(r"[^\w.]", ".", row)
    return column in (row, f"V{row}", rewritten, f"X{rewritten}")


def find_shape(table: Table, header: bool | None) -> Shape | None:
    rows = table.sample[count_titles(table.sample) :]
    if len(rows) <= bool(header):
        return None
    first, body = filled(rows[0].cells), rows[1:]
    if header is None:
        header = bool(body) and _is_header(first, body)
    if not header:
        return Shape(None, rows, _are_names([row.cells[0] for row in rows]))
    starts = [row.cells[0] for row in body]
    if first[0] and max(len(filled(row.cells)) for row in body) == len(first) + 1:
        return Shape(first, body, True)  # no cell above the row names
    repeated = len(set(starts)) == len(starts) > 1 and set(starts) <= set(first[1:])
    if not first[0] or _are_names(starts) or repeated or _is_crosstab(first, body):
        return Shape(first[1:], body, True, first[0])
    return Shape(first, body, False)


def is_matrix(table: Table, header: bool | None) -> bool:
    """Whether the table is meant as a matrix, even a broken one. A doubt is an error."""
    if any(named_ends(row.cells) for row in table.sample[:5] if _could_head_edges(row.cells)):
        return False
    if any(_COLLECTION.match(text) for _, text in table.preamble):
        return False
    shape = find_shape(table, header)
    if shape is None or shape.side < 2:
        return False
    if not _holds_numbers(shape):
        return _has_row_names_last(shape)
    values = shape.values()
    square = len(shape.rows) == shape.side if table.complete else shape.side > len(shape.rows)
    if shape.has_row_names and shape.names is not None:
        has_zero_loops = is_sparse(values) and any(row[:2] == [0, 0] for row in values)
        if shape.has_row_numbers and not (is_binary(values) or has_zero_loops):
            return _indexed_is_matrix(shape, values, square)
        return _named_alike(shape) or _is_incidence_table(shape, values)
    return _square_is_matrix(shape, values) if square else _is_broken_matrix(shape, values)


def _could_head_edges(cells: list[str]) -> bool:
    return len(cells) < _LOOKED_AT and not any(map(is_number, cells))


def _holds_numbers(shape: Shape) -> bool:
    """A stray word or a column of remarks is allowed here, so that the reader can point at it."""
    rows = [row[:-1] if shape.side > 3 else row for row in shape.cells()]
    return 9 * sum(_is_word(cell) for row in rows for cell in row) <= sum(map(len, rows))


def _has_row_names_last(shape: Shape) -> bool:
    numbers = all(is_number(cell) for row in shape.rows for cell in row.cells[:-1])
    return numbers and {row.cells[-1] for row in shape.rows} == set(shape.names or ())


def _named_alike(shape: Shape) -> bool:
    rows, columns = [row.cells[0] for row in shape.rows], shape.names or []
    alike = max(sum(map(same_name, rows, columns)), len(set(rows) & set(columns)))
    return alike >= 2 and (2 * alike > len(rows) or not shape.corner)


def _indexed_is_matrix(shape: Shape, values: list[list[float]], square: bool) -> bool:
    """Rows and columns that are both numbered from 0 may be a matrix, or any table of pandas."""
    if square and _named_alike(shape):
        if shape.side > 3 or (shape.side == 3 and _has_zero_diagonal(values)):
            return True
        raise _unsure(shape.side)
    is_wide = _named_alike(shape) and shape.side > max(len(values), 4)
    return shape.side > 3 and (is_sparse(values) or _has_zero_diagonal(values[:4]) or is_wide)


def _is_incidence_table(shape: Shape, values: list[list[float]]) -> bool:
    """Rows and columns that name different things are no edge list, unless pandas numbered them."""
    if shape.corner:
        is_crosstab = all(map(is_integer, shape.names or ()))
        return (shape.side > 2 or is_crosstab) and (is_binary(values) or is_sparse(values))
    return is_binary(values) or is_sparse(values) or not shape.rows[0].cells[0].isdigit()


def _square_is_matrix(shape: Shape, values: list[list[float]]) -> bool:
    side = shape.side
    is_typical = is_binary(values) or _has_zero_diagonal(values) or is_sparse(values)
    if shape.has_row_names:
        is_certain = is_typical or side > 3
    elif any(value % 1 for row in values for value in row[:2]):  # fractions are hardly ids
        is_certain = is_typical or side > 2
    elif is_typical:
        is_certain = side > 3 or (side == 3 and bool(shape.names) and is_binary(values))
    elif side <= 4:
        return False
    else:
        is_certain = side > _WIDEST_EDGE_LIST
    if not is_certain:
        raise _unsure(side)
    return True


def _is_broken_matrix(shape: Shape, values: list[list[float]]) -> bool:
    """As an edge list it would be wider than long, or keep repeating the edge from 0 to 0."""
    if shape.side == 3 and len(values) > 1:
        return is_binary(values) and (bool(shape.names) or len(values) > 4)
    zero_loops = sum(row[:2] == [0, 0] for row in values)
    repeats_zero_loops = len(values) > 2 and 4 * zero_loops > len(values) and is_sparse(values)
    is_loopless = len(values) > 3 and _has_zero_diagonal(values)
    is_wide = shape.side > max(len(values), _WIDEST_EDGE_LIST)
    return shape.side > 3 and (is_binary(values) or repeats_zero_loops or is_loopless or is_wide)


def _has_zero_diagonal(values: list[list[float]]) -> bool:
    return all(row[at] == 0 for at, row in enumerate(values) if at < len(row))


def _is_word(cell: str) -> bool:
    return entry(cell) is None and not is_missing(cell)


def _are_names(cells: list[str]) -> bool:
    words = sum(map(_is_word, cells))
    return words == len(cells) or (words > 1 and len(set(cells)) == len(cells))


def count_titles(rows: list[Row]) -> int:
    for at, (_, cells) in enumerate(rows[:-1]):
        following, last = rows[at + 1].cells, filled(cells)[-1]
        fits = len(filled(cells)) > 1 and len(rows[-1].cells) - len(cells) in (0, 1)
        above_header = len(following) > 2 and all(map(_is_word, [last, *following[1:]]))
        if not _is_word(cells[0]) or (fits and not above_header):
            return at
    return max(len(rows) - 1, 0)


def _is_header(first: list[str], body: list[Row]) -> bool:
    """Names may be numbers: then the rows repeat them, or they count from 0 or 1."""
    if 2 * sum(map(_is_word, first[1:])) >= len(first) > 1:
        return True
    if len(set(first[1:])) < len(first) - 1:
        return False
    starts = [row.cells[0] for row in body]
    if starts == first[: len(starts)] and len(body[0].cells) == len(first) + 1:
        return True
    if len(first) < 3:
        return False
    if not first[0]:
        return all(starts)
    if _is_crosstab(first, body):
        return True
    typical = _has_typical_entries(body)
    if starts == first[1 : len(starts) + 1] and len(starts) >= min(len(first) - 1, 5):
        return _is_word(first[0]) or (typical and len(starts) > 2)
    counting = any(first == [str(at + base) for at in range(len(first))] for base in (0, 1))
    return counting and typical and len(body) != len(first) - 1


def _is_crosstab(first: list[str], body: list[Row]) -> bool:
    """`pandas.crosstab` of integer ids: a word in the corner, and ids that rise along both axes."""
    for ids in (first[1:], [row.cells[0] for row in body]):
        if not all(map(is_integer, ids)):
            return False
        if any(float(id) >= float(following) for id, following in itertools.pairwise(ids)):
            return False
    return _is_word(first[0]) and _has_typical_entries(body)


def _has_typical_entries(body: list[Row]) -> bool:
    """Whether the cells after the first column are those of a matrix."""
    values = [[entry(cell) or 0 for cell in row.cells[1:_LOOKED_AT]] for row in body[:_LOOKED_AT]]
    return is_binary(values) or is_sparse(values)


def _unsure(side: int) -> InputError:
    return InputError(
        f"this {side} by {side} table of numbers could be an adjacency matrix or an edge list. "
        "Say which with --format matrix or --format edgelist (format= in Python)."
    )
