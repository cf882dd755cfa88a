"""The file that lists all the vertices, isolated ones too."""

import re
from pathlib import Path

from ...tables.cell_values import is_missing, is_number
from ...tables.headings import is_total, plain
from ...tables.text.cells import PADDING
from ...tables.text.lines import Lines
from ...wording import shown
from ..source import Source, open_source

_HEADING = re.compile(
    "(node|vertex|gene|protein|neuron|species|user)?(id|name|label)s?"
    "|(node|gene|protein|neuron)s?|species|vertex|vertices"
)
_MOST_TITLES = 4
# A comment, or the "" that pandas writes for an empty row of one column.
_NO_NAME = re.compile('[#%]|""$')
_NO_NAME_AMONG_TAGS = re.compile(r'[#%](\W|$)|""$')


def read_vertex_file(path: Path, used: set[str]) -> tuple[list[str], list[str]]:
    """The names, and notes: one name to a line, or the column that has most of the `used` ones."""
    with open_source(path) as source:
        source.start()
        rows, column = _rows_and_column(source, used)
    rows = [cells for cells in rows if any(cells[column : column + 1])]
    names = [cells[column] for cells in rows]
    doubts = []
    if len(names) > 2 and names[-1] not in used and is_total(names[-1]):
        doubts.append(f"{shown(names[-1])} is an isolated vertex (if its row has sums, delete it)")
    for at, name in enumerate(names[: _MOST_TITLES + 1]):
        if name in used:
            break
        if _HEADING.fullmatch(plain(name)) or _heads_numbers(rows[at], rows[at + 1 :]):
            return names[at + 1 :], [f"the vertices are those under {shown(name)}", *doubts]
    if names and names[0] not in used and not is_number(names[0]):
        doubts.append(f"{shown(names[0])} is an isolated vertex (if it is a heading, delete it)")
    return names, doubts


def _rows_and_column(source: Source, used: set[str]) -> tuple[list[list[str]], int]:
    """Whole lines, unless the cells of some column are more of the names in use."""
    lines = [text.strip(PADDING) for _, text in source.peek_lines()]
    has_marked_names = any(name.startswith(("#", "%")) for name in used)
    no_name = _NO_NAME_AMONG_TAGS if has_marked_names else _NO_NAME
    names = [line for line in lines if line in used or not no_name.match(line)]
    most = len(used.intersection(names))
    best = [[name] for name in names], 0
    if most == len(used):
        return best
    table = Lines(source, comments=False if has_marked_names else None)
    rows = [row.cells for row in table.all_rows()]
    for column in range(max(map(len, rows[:100]), default=0)):
        found = len(used.intersection(cells[column] for cells in rows if column < len(cells)))
        if found > most:
            most, best = found, (rows, column)
    return best


def _heads_numbers(first: list[str], below: list[list[str]]) -> bool:
    """Whether the row is all words, and one of them stands above nothing but numbers."""
    if len(below) < 2 or any(map(is_number, first)):
        return False
    return any(
        all(at < len(cells) and is_number(cells[at]) for cells in below)
        for at, word in enumerate(first)
        if not is_missing(word)
    )
