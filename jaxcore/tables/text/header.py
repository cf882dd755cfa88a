"""The titles and the header of a text table. docs/formats.md states the rules."""

import re

from ...errors import InputError
from ...wording import shown
from ..cell_values import is_integer, is_missing, is_number, is_word
from ..headings import (
    is_usual_heading,
    named_ends,
    numbered_ends,
    plain,
    twin_headings,
    words_of,
)
from .cells import BLANKS, split
from .lines import Lines, Row, filled

_MAX_TITLE_ROWS = 20
_TYPE = re.compile(
    "str|string|text|char|chr|character|varchar|object|"
    "(u?int|float)[0-9]*|integer|long|double|dbl|real|num|numeric|number"
)


def find_header(table: Lines, wanted: list[str], header: bool | None) -> tuple[int, bool]:
    """The number of titles, and whether a header is known to follow. `wanted` are its words."""
    rows, n_titles = table.sample, 0
    last = min(len(rows) - 1, _MAX_TITLE_ROWS)
    while n_titles < last and _is_title(table, n_titles):
        n_titles += 1
    for at in range(n_titles, last + 1) if header is not False else ():
        cells = rows[at].cells
        if set(wanted) <= set(map(plain, cells)) if wanted else _is_header(rows[at:]):
            return at, True
        is_as_long = sum(map(bool, cells)) == sum(map(bool, rows[-1].cells))
        if at + 2 >= len(rows) or any(map(is_number, cells)) or _touches(cells, rows[at + 1 :]):
            break
        if is_as_long and (at > 0 or not named_ends(rows[1].cells)):
            break
    return n_titles, False


def commented_header(table: Lines, first: Row, wanted: list[str]) -> list[str] | None:
    """Column names in the last comment above the edges, as in `# FromNodeId ToNodeId`."""
    text = table.preamble[-1][1] if table.preamble else ""
    if not text or '"' in text:
        return None
    for candidate in (text.lstrip("#% "), text):
        cells = split(candidate, table.delimiter) or []
        is_wanted = bool(wanted) and set(wanted) <= set(map(plain, cells))
        has_ends = named_ends(cells) or numbered_ends(cells) or _twin_ends(cells)
        if len(cells) == len(first.cells) and (has_ends or is_wanted):
            return cells
    return None


def doubt_header(rows: list[Row]) -> None:
    """Ask if a first row that is no header by its signs could still be one."""
    (line, first), *below = _without_margin(rows)
    has_a_word = any(map(is_word, _above_numbers(first, below)))
    if len(first) > 1 and below and (has_a_word or _could_number_a_matrix(filled(first), below)):
        raise unsure_of_names(first, line)


def is_numbering(cells: list[str]) -> bool:
    return cells == [str(at) for at in range(len(cells))]


def describes_columns(rows: list[Row]) -> bool:
    """Whether the row under a header has only types, blanks and words above numbers."""
    first, below = rows[0].cells, rows[1:]
    words = [cell for cell in first if cell.strip("-")]
    units = _above_numbers(first, below)
    if not below or _touches(first, below) or not all(map(is_word, words)):
        return False
    if not any(_TYPE.fullmatch(plain(word)) for word in words) and words == first[:2]:
        return False  # two names among numbered vertices
    return all(word in units or _TYPE.fullmatch(plain(word)) for word in words)


def unsure_of_names(cells: list[str], line: int) -> InputError:
    return unsure_of_header("{} and {} could be column names".format(*map(shown, cells[:2])), line)


def unsure_of_header(doubt: str, line: int) -> InputError:
    fix = "Say which with --header or --no-header (header= in Python)."
    return InputError(f"{doubt}, or an edge. {fix}", line=line)


def has_integer_ends(rows: list[Row], ends: tuple[int, int]) -> bool:
    cells = [row.cells[at] for row in rows for at in ends if at < len(row.cells)]
    return bool(cells) and all(map(is_integer, cells))


def _is_title(table: Lines, at: int) -> bool:
    """A single cell of text, or a phrase that its blanks split into too many."""
    cells, below = filled(table.sample[at].cells), table.sample[at + 1 :]
    width = max(len(filled(row.cells)) for row in below)
    is_phrase = table.delimiter == BLANKS and len(cells) > width and not named_ends(cells[:2])
    is_text = is_word(cells[0]) and not any(map(is_number, cells[2:3]))
    return (is_phrase or len(cells) == 1 < width) and is_text and not _touches(cells, below)


def _is_header(rows: list[Row]) -> bool:
    (_, first), *below = _without_margin(rows)
    if len(filled(first)) < 2 and len(first) < 3:
        return False
    if len(first) > 2 and not first[0] and all(row.cells[0] for row in below):
        return True  # pandas leaves its index without a name
    if is_numbering(first):
        columns = zip(*(row.cells[: len(first)] for row in below), strict=False)
        return any(all(cell and not is_integer(cell) for cell in column) for column in columns)
    heads = _above_numbers(first, below)
    return (bool(heads) and all(map(is_word, heads))) or _has_known_headings(first, below)


def _without_margin(rows: list[Row]) -> list[Row]:
    """A spreadsheet's table need not start in column A. A lone row may have an empty corner."""
    margin = min(next(at for at, cell in enumerate(row.cells) if cell) for row in rows)
    return [Row(line, cells[margin:]) for line, cells in rows] if margin and rows[1:] else rows


def _touches(first: list[str], below: list[Row]) -> bool:
    """Whether its first two cells come again in those columns. Joined files repeat a header."""
    seen = {cell for row in below if row.cells != first for cell in row.cells[:2] if cell}
    return not seen.isdisjoint(first[:2])


def _has_known_headings(cells: list[str], below: list[Row]) -> bool:
    if named_ends(cells):
        return True
    if ends := numbered_ends(cells) or _twin_ends(cells):
        # "node1 node2" is an edge if there is a node7, and "Site A, Site B" if there is a Site C.
        stem = set(words_of(cells[ends[0]])) & set(words_of(cells[ends[1]]))
        names = {cell for row in below if row.cells != cells for cell in row.cells}
        return bool(below) and not (stem and any(stem <= set(words_of(x)) for x in names))
    return sum(map(is_usual_heading, cells)) > 1


def _twin_ends(cells: list[str]) -> tuple[int, int] | None:
    """BRCA1 and BRCA2 are left out, as more likely two names."""
    if cells[:2] == ["V1", "V2"]:  # R's names for columns that have none
        return 0, 1
    for twins in twin_headings(cells) if not any(map(is_number, cells)) else ():
        if twins.stem and (twins.has_direction or re.search("[ _.]", cells[twins.ends[0]])):
            return twins.ends
    return None


def _above_numbers(first: list[str], below: list[Row]) -> list[str]:
    """The cells of a row that stand above columns of numbers."""
    heads = []
    for at, head in enumerate(first[:50]):
        cells = [x for row in below for x in row.cells[at : at + 1] if not is_missing(x)]
        if cells and not is_missing(head) and not any(map(is_word, cells)):
            heads.append(head)
    return heads


def _could_number_a_matrix(first: list[str], below: list[Row]) -> bool:
    """Whether a row counts from 0 or 1, or lists the first column, above a table of its size."""
    starts = [row.cells[0] for row in below]
    if len(set(first[1:])) < len(first) - 1 or not (
        len(first) > 3 or len(first) == 3 == len(below)
    ):
        return False
    runs = [[str(at + base) for at in range(len(first))] for base in (0, 1)]
    size = min(len(first) - 1, len(starts))
    return first in runs or (size > 2 and starts[:size] in (first[:size], first[1 : size + 1]))
