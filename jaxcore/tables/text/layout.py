"""Where an edge list's edges start, which columns hold their ends, and how long a row may be."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

from ... import limits
from ...errors import InputError
from ...wording import shown
from ..cell_values import is_missing, is_number
from ..ends import Choice, choose_ends
from ..headings import Column, distinct_names, plain
from .header import (
    commented_header,
    count_titles,
    describes_columns,
    has_integer_ends,
    is_header,
    named_header,
)
from .lines import Row, Table, filled, note_on_titles
from .preamble import is_from_collection, is_konect

_FIRST_TWO = Choice((0, 1))


@dataclass
class Layout:
    """The shape of an edge list.

    Attributes:
        header: The names of the columns; empty if they have none.
        rows: The first edges.
        first_line: The first line after the titles and the header.
        choice: The ends, by the first rows. The whole file may raise a doubt, or lift one.
        is_konect: Whether a weight and a time may follow the ends, or be left off.
    """

    header: list[str]
    rows: list[Row]
    first_line: int
    choice: Choice = _FIRST_TWO
    is_konect: bool = False
    notes: list[str] = field(default_factory=list)

    @property
    def ends(self) -> tuple[int, int]:
        return self.choice.ends

    @property
    def headings(self) -> list[str]:
        """One for each column, which may be empty."""
        return [*self.header, *[""] * (max(self.width, 2) - len(self.header))]

    @cached_property
    def width(self) -> int:
        """The usual number of cells in a row."""
        return Counter(len(row.cells) for row in self.rows).most_common(1)[0][0]

    @cached_property
    def widest(self) -> int:
        """The most cells that a row may have. More suggest that a name was cut in two."""
        if not self.header:
            return max(self.width, 4) if self.is_konect else self.width
        unnamed = [cell for row in self.rows for cell in row.cells[len(self.header) :]]
        dates_or_numbers = all(not cell or cell[0].isdigit() or is_number(cell) for cell in unnamed)
        return max(len(self.header), self.width if dates_or_numbers else 0)

    @cached_property
    def third_is_weight(self) -> bool:
        """Whether a third column, which no header names, may be left off as in NCOL."""
        thirds = [cell for row in self.rows for cell in row.cells[2:3]]
        return not self.header and self.width <= 3 and all(map(is_weight, thirds))

    def name(self, column: int) -> str:
        """A name for the column that no other has."""
        return self._names[column]

    @cached_property
    def _names(self) -> list[str]:
        n_unnamed = max(self.width, self.widest, 3) - len(self.header)
        return distinct_names([*self.header, *[""] * n_unnamed])


def is_weight(cell: str) -> bool:
    return is_number(cell) or is_missing(cell) or cell.startswith("{")


def find_layout(
    table: Table, source: Column | None, target: Column | None, header: bool | None
) -> Layout:
    if not table.sample:
        raise InputError("there are no edges in it.")
    for line, cells in table.sample:
        limits.declared_count(str(len(cells)), "columns", limits.MAX_ATTRIBUTES, line)
    wanted = [plain(name) for name in (source, target) if name and not str(name).isdigit()]
    named = None if header is False else named_header(table, wanted)
    titles = count_titles(table) if named is None else named
    rows, names = table.sample[titles:], []
    if header is None and named is None:
        names = commented_header(table, rows[0], wanted) or []
        header = not names and (bool(wanted) or is_header(rows))
    layout = Layout(names, rows, rows[0].line, is_konect=is_konect(table.preamble))
    if header or named is not None:
        layout = _under_header(table, rows[0], rows[1:])
    if source is not None or target is not None or not _has_plain_ends(table, layout):
        columns = range(len(layout.headings))
        cells = [["".join(row.cells[at : at + 1]) for row in layout.rows] for at in columns]
        try:
            layout.choice = choose_ends(layout.headings, cells, source, target)
        except InputError as error:
            raise InputError(error.cause, line=rows[0].line) from None
    if titles:
        layout.notes.append(note_on_titles(titles, table.sample[0].cells))
    if layout.header or layout.ends != (0, 1) or layout.width > 2:
        source, target = (shown(layout.name(end)) for end in layout.ends)
        layout.notes.append(f"edges run from {source} to {target}")
    return layout


def _has_plain_ends(table: Table, layout: Layout) -> bool:
    """SNAP and KONECT define the first two columns as the ends."""
    return not layout.header and is_from_collection(table.preamble)


def _under_header(table: Table, header: Row, rows: list[Row]) -> Layout:
    if not rows:
        raise InputError("there are no edges in it.")
    names = header.cells
    first_line = rows[0].line if "\n" in "".join(names) else header.line + 1
    notes = []
    if describes_columns(rows):
        notes.append(f"line {rows[0].line} skipped, as it gives types or units")
        rows, first_line = rows[1:], rows[0].line + 1
    if _has_row_numbers(header, rows, _starts_quoted(table, rows[0])):
        names = ["", *names]
    return Layout(names, rows, first_line, notes=notes)


def _starts_quoted(table: Table, row: Row) -> bool:
    """Whether only the first cell is in quotes, as a row's name is beside R's numbers."""
    text = next(text for line, text in table.source.peek_lines() if line == row.line)
    return text.startswith('"') and text.count('"') == 2


def _has_row_numbers(header: Row, rows: list[Row], is_quoted: bool) -> bool:
    """R writes row numbers under a header that has no cell for them."""
    names, firsts = header.cells, [row.cells[0] for row in rows]
    wider = len(names) > 1 and all(len(filled(row.cells)) == len(names) + 1 for row in rows)
    distinct = all(map(str.isdigit, firsts)) and len(set(firsts)) == len(firsts)
    if not wider or not distinct or is_number(names[0]):
        return False
    if not any(is_number(cell) for row in rows for cell in row.cells[1:3]):
        return True
    if not has_integer_ends(rows, (1, 2)):
        return False
    is_counted = firsts == [str(at + 1) for at in range(len(rows))]
    if is_counted and (len(names) > 2 or is_quoted):
        return True
    raise InputError(
        "the rows have one cell more than the header, and the first could be a row number. "
        "Give every column a name.",
        line=header.line,
    )
