"""The titles and the header of a text table. docs/formats.md states the rules."""

import re
from collections import Counter

from ...errors import InputError
from ...wording import shown
from ..cell_values import is_integer, is_missing, is_number, is_word
from ..headings import (
    is_usual_heading,
    may_be_reversed,
    named_ends,
    numbered_ends,
    plain,
    role_of,
    twin_headings,
    words_of,
)
from .cells import BLANKS, split
from .lines import Lines, Row, filled

_MAX_TITLE_ROWS = 20
_TEXT_TYPE = re.compile("str|string|text|char|chr|character|varchar|object")
_TYPE = re.compile(
    f"{_TEXT_TYPE.pattern}|(u?int|float)[0-9]*|integer|long|double|dbl|real|num|numeric|number"
)
NUMBERING_DOUBT = "the first row could be the column numbers that pandas writes"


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
    """Ask if a first row that is not plainly a header could still be one."""
    (line, first), *below = _without_margin(rows)
    if len(first) < 2 or not below:
        return
    if is_numbering(first) and len(first) > 2 and _heads_other_cells(first, below):
        raise unsure_of_header(NUMBERING_DOUBT, line)
    is_apart = not _touches(first, below) and not any(map(is_number, first))
    if (
        _known_headings(first, below)
        or (
            is_apart
            and (
                any(map(role_of, first[:2]))
                or may_be_reversed(*first[:2])
                or _is_unlike(line, first, below)
            )
        )
        or (len(first) > 2 and any(2 * part > 1 for part in _numbers_under_words(first, below)))
        or _could_number_a_matrix(filled(first), below)
    ):
        doubt = f"{shown(first[0])} and {shown(first[1])} could be column names"
        raise unsure_of_header(doubt, line)


def is_numbering(cells: list[str]) -> bool:
    return cells == [str(at) for at in range(len(cells))]


def describes_columns(rows: list[Row]) -> bool:
    """Whether the first row under a header gives types or units, and so is no edge."""
    first, below = rows[0].cells, rows[1:]
    words = {at: cell for at, cell in enumerate(first) if not is_missing(cell)}
    if len(below) < 2 or any(map(is_number, first)):
        return False
    if not words:  # a dash for each column that has no unit
        return set(first) <= {"", "-"} and all("-" not in row.cells[:2] for row in below)
    for at, word in words.items():
        cells = [cell for row in below for cell in row.cells[at : at + 1] if not is_missing(cell)]
        is_text_type = _TEXT_TYPE.fullmatch(plain(word)) and word not in cells
        if not (is_text_type or (cells and all(map(is_number, cells)))):
            return False
    units = [word for word in words.values() if not _TYPE.fullmatch(plain(word))]
    # Two other words could be the names of two vertices among numbered ones.
    return not units or len(words) > 2 or (len(units) == 1 and len(first) > 2)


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
    n_words, is_apart = _numbers_under_words(first, below).count(1), not _touches(first, below)
    if n_words > 1 or (
        n_words and is_apart and len(below) > 1 and not any(map(is_number, first[:2]))
    ):
        return True
    if is_numbering(first):
        return is_apart and _heads_other_cells(first, below)
    known = _known_headings(first, below)
    others = [row.cells for row in below if row.cells != first]
    return bool(known) and not any(
        first[at] in row[at:][:1] + row[:2] for at in known for row in others
    )


def _without_margin(rows: list[Row]) -> list[Row]:
    """A spreadsheet's table need not start in column A."""
    margin = min(next(at for at, cell in enumerate(row.cells) if cell) for row in rows)
    return [Row(line, cells[margin:]) for line, cells in rows] if margin else rows


def _touches(first: list[str], below: list[Row]) -> bool:
    """Whether its first two cells come again in those columns. Joined files repeat a header."""
    seen = {cell for row in below if row.cells != first for cell in row.cells[:2] if cell}
    return not seen.isdisjoint(first[:2])


def _known_headings(cells: list[str], below: list[Row]) -> list[int]:
    """Their columns, if there are two or more."""
    if ends := named_ends(cells):
        return list(ends)
    if ends := numbered_ends(cells) or _twin_ends(cells):
        # "node1 node2" is an edge if there is a node7, and "Site A, Site B" if there is a Site C.
        stem = set(words_of(cells[ends[0]])) & set(words_of(cells[ends[1]]))
        names = {cell for row in below if row.cells != cells for cell in row.cells}
        has_siblings = bool(stem) and any(stem <= set(words_of(name)) for name in names)
        return list(ends) if below and not has_siblings else []
    usual = [at for at, cell in enumerate(cells) if is_usual_heading(cell)]
    return usual if len(usual) > 1 else []


def _twin_ends(cells: list[str]) -> tuple[int, int] | None:
    """BRCA1 and BRCA2 are left out, as more likely two names."""
    if cells[:2] == ["V1", "V2"]:  # R's names for columns that have none
        return 0, 1
    for twins in twin_headings(cells) if not any(map(is_number, cells)) else ():
        if twins.stem and (twins.has_direction or re.search("[ _.]", cells[twins.ends[0]])):
            return twins.ends
    return None


def _numbers_under_words(first: list[str], below: list[Row]) -> list[float]:
    """For each word, the part of the cells below it that are no words."""
    parts = []
    for at, head in enumerate(first[:50]):
        cells = [x for row in below for x in row.cells[at : at + 1] if not is_missing(x)]
        if cells and is_word(head):
            parts.append(1 - sum(map(is_word, cells)) / len(cells))
    return parts


def _heads_other_cells(first: list[str], below: list[Row]) -> bool:
    """Whether one of the numbers 0, 1, 2 stands above a column with no whole number."""
    columns = zip(*(row.cells[: len(first)] for row in below), strict=False)
    return any(all(cell and not is_integer(cell) for cell in column) for column in columns)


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


def _is_unlike(line: int, first: list[str], below: list[Row]) -> bool:
    """Whether it alone has its length, or an empty line below; or, among more than ten rows,
    alone has no digit or touches no other."""
    is_unbroken = below[-1].line - below[0].line == len(below) - 1
    if below[0].line > line + 1 and is_unbroken and len(below) > 1:
        return True
    if all(len(filled(row.cells)) != len(filled(first)) for row in below):
        return True
    if len(below) < 10 or any(row.cells == first for row in below):
        return False
    seen = Counter(cell for row in below for cell in row.cells[:2])
    is_alone = not any(all(seen[cell] == 1 for cell in row.cells[:2]) for row in below)
    has_digits = all(re.search("[0-9]", name) for name in seen)
    return not re.search("[0-9]", first[0] + first[1]) and (is_alone or has_digits)
