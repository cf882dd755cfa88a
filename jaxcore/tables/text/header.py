"""Telling the titles and the header of a text table from its first rows."""

import re
from collections import Counter

from ...errors import InputError
from ...wording import shown
from ..cell_values import entry, is_integer, is_missing, is_number, is_word
from ..headings import named_ends, numbered_ends, plain, role_of, twin_headings, words_of
from ..shape import are_entries, is_binary, is_sparse
from .cells import BLANKS, split
from .lines import Lines, Row, filled

_MAX_TITLE_ROWS = 20
# Words that head a column far more often than they name a vertex.
_HEADING = re.compile(
    "(node|vertex|id|name|source|target|weight|gene|tf|regulator|protein|neuron|predator|prey|"
    "consumer|resource|host|parasite|plant|pollinator|species|user|friend|follower|follows|"
    "caller|callee|exporter|importer|buyer|seller|supplier|customer|lender|borrower|winner|loser|"
    "regulated|von|nach|quelle|ziel|origen|destino|origine|cible)(id|name)?"
)
_TEXT_TYPE = re.compile("str|string|text|char|chr|character|varchar|object")
_TYPE = re.compile(
    f"{_TEXT_TYPE.pattern}|(u?int|float)[0-9]*|integer|long|double|dbl|real|num|numeric|number"
)
NUMBERING_DOUBT = "the first row could be the column numbers that pandas writes"


def named_header(table: Lines, wanted: list[str]) -> int | None:
    """The first row that names the ends or a matrix's columns, if those above can be titles."""
    rows = table.sample
    for at, (_, cells) in enumerate(rows[:_MAX_TITLE_ROWS]):
        if wanted and set(wanted) <= set(map(plain, cells)):
            return at
        if _names_the_ends(table, at) or _heads_entries(cells, rows[at + 1 : at + 21]):
            return at
        like_the_last = len(filled(cells)) == len(filled(rows[-1].cells)) > 1
        if (at > 2 and like_the_last) or sum(map(is_number, cells[:2])) == 2:
            return None
    return None


def count_titles(table: Lines) -> int:
    """How many rows at the top are prose."""
    count = 0
    while count < min(len(table.sample) - 1, _MAX_TITLE_ROWS) and _is_title(table, count):
        count += 1
    return count


def commented_header(table: Lines, first: Row, wanted: list[str]) -> list[str] | None:
    """Column names in the last comment above the edges, as in `# FromNodeId ToNodeId`."""
    text = table.preamble[-1][1] if table.preamble else ""
    if not text or '"' in text:
        return None
    for candidate in (text.lstrip("#% "), text):
        cells = split(candidate, table.delimiter) or []
        is_wanted = bool(wanted) and set(wanted) <= set(map(plain, cells))
        has_ends = named_ends(cells) or numbered_ends(cells) or _twin_headings(cells)
        if len(cells) == len(first.cells) and (has_ends or is_wanted):
            return cells
    return None


def is_header(rows: list[Row]) -> bool:
    """Whether the first row, which does not name the ends, is unlike the rows below."""
    (line, first), below = rows[0], rows[1:]
    if len(first) < 2:
        return False
    if len(first) > 2 and not first[0] and all(row.cells[0] for row in below):
        return True  # pandas leaves its index without a name
    if below and _numbers_a_matrix(filled(first), below):
        return True
    seen = Counter(cell for row in below if row.cells != first for cell in row.cells[:2])
    if is_numbering(first) and seen:  # and numbers the columns that have none
        return _numbering_is_header(rows, seen)
    if any(is_number(cell) or cell in seen for cell in first[:2]):
        return False
    headings = (plain(re.sub(r"^[0-9]+[).] ?", "", cell)) for cell in first)  # as in 1)name
    if sum(bool(_HEADING.fullmatch(heading)) for heading in headings) >= 2:
        return not any(_HEADING.fullmatch(plain(name)) for name in seen)
    if has_integer_ends(below, (0, 1)) or any(_heads_numbers(rows, at) for at in range(len(first))):
        return True
    is_odd = len(below) >= 10 and _stands_apart(first, below, seen)
    # SRC and TF are also genes.
    if not any(map(is_number, first)) and (is_odd or (below and any(map(role_of, first[:2])))):
        raise unsure_of_header(
            f"{shown(first[0])} and {shown(first[1])} could be column names", line
        )
    return False


def without_margin(rows: list[Row]) -> list[Row]:
    """A spreadsheet's table need not start in column A."""
    margin = min(next(at for at, cell in enumerate(row.cells) if cell) for row in rows)
    return [Row(line, cells[margin:]) for line, cells in rows] if margin else rows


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


def _names_the_ends(table: Lines, at: int) -> bool:
    cells, below = table.sample[at].cells, table.sample[at + 1 :]
    others = {cell for row in table.sample if row.cells != cells for cell in row.cells}
    if ends := named_ends(cells):
        if table.delimiter == BLANKS and below and len(cells) > len(below[0].cells):
            return len(cells) < 5 and ends == (0, 1)  # "Flights from Oslo to Rome" is a title
        # "start end" is an edge if those vertices come again; a shop may be called Target.
        allowed = at == 0 and plain(cells[ends[0]]) in ("source", "from")
        return sum(cells[end] in others for end in ends) <= allowed
    if ends := numbered_ends(cells):  # "node1 node2" is an edge if there is a node7
        sibling = re.compile(re.escape(cells[ends[0]][:-1]) + "([0-9]+|[A-Za-z])")
        return bool(below) and not any(map(sibling.fullmatch, others))
    if any(map(is_number, cells)) or not below or len(cells) != len(below[0].cells):
        return False
    if not (stems := _twin_headings(cells)):
        return False
    # "Site A, Site B" is an edge if there is a Site C, and "V1 V2" if there is a V4.
    used = {word for cell in others if not is_number(cell) for word in words_of(cell)}
    is_unused = any(not used.issuperset(stem) for stem in stems)
    return is_unused and others.isdisjoint(filled(cells))


def _heads_entries(cells: list[str], below: list[Row]) -> bool:
    """Whether a row of words stands above rows that each have a name and then numbers."""
    names = filled(cells)[1:]
    if len(below) < 2 or len(below[0].cells) < 3 or len(below[0].cells) - len(cells) not in (0, 1):
        return False
    is_named = bool(names) and all(map(is_word, [*names, *(row.cells[0] for row in below)]))
    entries = [row.cells[1:50] for row in below]
    return is_named and are_entries(entries) and are_entries(entries[:1])


def _numbers_a_matrix(first: list[str], below: list[Row]) -> bool:
    """Whether a row of ids heads a matrix: its rows repeat them, or they count from 0 or 1."""
    if len(set(first[1:])) < len(first) - 1:
        return False
    starts = [row.cells[0] for row in below]
    if starts == first[: len(starts)] and len(below[0].cells) == len(first) + 1:
        return True
    if len(first) < 3 or not all(map(is_integer, first[1:])):
        return False
    values = [[entry(cell) or 0 for cell in row.cells[1:50]] for row in below[:50]]
    is_typical = is_binary(values) or is_sparse(values)
    if is_word(first[0]):  # as `pandas.crosstab` writes it
        return all(map(is_integer, starts)) and (is_typical or starts == first[1 : len(starts) + 1])
    if starts == first[1 : len(starts) + 1] and len(starts) >= min(len(first) - 1, 5):
        return is_typical and len(starts) > 2
    counts = any(first == [str(at + base) for at in range(len(first))] for base in (0, 1))
    return (
        counts
        and is_typical
        and len(below) != len(first) - 1
        and are_entries([row.cells for row in below[:20]])
    )


def _twin_headings(cells: list[str]) -> list[tuple[str, ...]]:
    """The words that such pairs share. BRCA1 and BRCA2 are left out, as more likely two names."""
    if cells[:2] == ["V1", "V2"]:  # R's names for columns that have none
        return [("v",)]
    return [
        twins.stem
        for twins in twin_headings(cells)
        if twins.stem and (twins.has_direction or re.search("[ _.]", cells[twins.ends[0]]))
    ]


def _numbering_is_header(rows: list[Row], seen: Counter[str]) -> bool:
    """Whether `0,1,2` heads the columns, by a column in which its number would be out of place."""
    if not any(map(is_number, seen)):
        return True
    below = rows[1:]
    others = zip(*(row.cells[2:] for row in below), strict=False)
    if not any(all(cell and not is_integer(cell) for cell in column) for column in others):
        return False
    if "0" not in seen and "1" not in seen:
        return True
    if len(below) >= 5:
        raise unsure_of_header(NUMBERING_DOUBT, rows[0].line)
    return False


def _is_title(table: Lines, at: int) -> bool:
    rows = table.sample
    cells, following = filled(rows[at].cells), rows[at + 1]
    later = rows[max(at + 1, len(rows) // 2) :]
    widths = {len(filled(row.cells)) for row in later}
    if is_number(cells[0]) or max(widths) < 2:
        return False
    if len(cells) > 1 and not cells[1] and len(rows) > at + 2 and is_header(rows[at + 1 :]):
        return True  # a band over several headings
    is_above_a_square = len(cells) < min(widths) == len(rows) - at - 1 and cells[0].istitle()
    if (is_above_a_square or len(cells) + 1 < min(widths)) and all(map(is_number, rows[-1].cells)):
        return True
    numeric = has_integer_ends(later, (0, 1))
    gap_below = following.line > rows[at].line + 1
    gap_near = rows[min(at + 3, len(rows) - 1)].line > rows[at].line + min(3, len(rows) - 1 - at)
    if len(cells) == 1:
        recurs = any(cells[0] in row.cells for row in later)
        return not recurs and (gap_near or numeric or " " in cells[0])
    if numeric and not is_integer(cells[1]) and not any(map(is_number, following.cells)):
        return True  # the header is still to come
    if _reads_as_prose(table, at) and (gap_below or len(cells) < min(widths)):
        return True
    if table.delimiter != BLANKS:
        return gap_below and len(cells) not in widths
    wordy = len(cells) > max(widths) and not is_number(cells[2])
    return wordy and (gap_near or (numeric and not is_integer(cells[1])))


def _reads_as_prose(table: Lines, at: int) -> bool:
    """Whether a row is a phrase that happens to hold the delimiter, above an unbroken table."""
    cells, below = filled(table.sample[at].cells), table.sample[at + 1 :]
    names = {cell for row in below for cell in row.cells}
    unbroken = len(below) > 1 and below[-1].line - below[0].line == len(below) - 1
    if table.delimiter == BLANKS:
        phrase = cells[0].istitle() and cells[1].islower() and cells[1].isalpha()
    else:
        phrase = " " in cells[0] and not any(map(is_number, cells[2:]))
    return unbroken and phrase and names.isdisjoint(cells)


def _heads_numbers(rows: list[Row], column: int) -> bool:
    """Whether the first row has a word above a column that is mostly numbers."""
    head, *cells = (row.cells[column] for row in rows if len(row.cells) > column)
    cells = [cell for cell in cells if not is_missing(cell)]
    numbers = sum(map(is_number, cells))
    enough = numbers == len(cells) > 1 if column < 2 else 2 * numbers > len(cells)
    return enough and not is_number(head) and not is_missing(head)


def _stands_apart(first: list[str], below: list[Row], seen: Counter[str]) -> bool:
    """Whether the first row is the only edge that touches no other, or is spelled like no other."""
    if re.search("[0-9]", first[0] + first[1]) or any(row.cells == first for row in below):
        return False
    lone = any(all(seen[cell] == 1 for cell in row.cells[:2]) for row in below)
    return not lone or all(re.search("[0-9]", name) for name in seen)
