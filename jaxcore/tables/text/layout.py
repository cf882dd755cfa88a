"""Where the rows of a text table start, what its columns are called, and how long a row may be."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

from ...errors import InputError
from ..cell_values import is_number, is_weight, is_word
from ..headings import distinct_names, plain
from ..table import Told
from .header import commented_header, describes_columns, doubt_header, find_header
from .lines import Lines, Row, filled, note_on_titles
from .preamble import is_konect


@dataclass
class Layout:
    """The rows of a text table, and what stands above them.

    Attributes:
        header: The names of the columns; empty if they have none.
        rows: The first rows below the header.
        first_line: The first line after the titles and the header.
        top_line: The line of the header, or else of the first row.
        titles: The rows above that.
        is_konect: Whether a weight and a time may follow the ends, or be left off.
    """

    header: list[str]
    rows: list[Row]
    first_line: int
    top_line: int
    titles: list[str] = field(default_factory=list)
    ends: tuple[int, int] = (0, 1)
    is_konect: bool = False
    notes: list[str] = field(default_factory=list)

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


def wanted_headings(told: Told) -> list[str]:
    """The ends that were given by name, which shows that there is a header."""
    return [plain(name) for name in (told.source, told.target) if name and not str(name).isdigit()]


def find_layout(table: Lines, told: Told, header: bool | None) -> Layout:
    if not table.sample:
        raise InputError("there are no edges in it.")
    wanted = wanted_headings(told)
    n_titles, is_headed = find_header(table, wanted, header)
    rows, names = table.sample[n_titles:], []
    if header is None and not is_headed:
        names = commented_header(table, rows[0], wanted) or []
        is_headed = not names and bool(wanted)
        if not names and not wanted:
            doubt_header(rows)
    layout = Layout(names, rows, rows[0].line, rows[0].line, is_konect=is_konect(table.preamble))
    if header or is_headed:
        layout = _under_header(table, rows[0], rows[1:])
    layout.titles = [" ".join(row.cells) for row in table.sample[:n_titles]]
    if n_titles:
        layout.notes.append(note_on_titles(n_titles, table.sample[0].cells))
    return layout


def _under_header(table: Lines, header: Row, rows: list[Row]) -> Layout:
    if not rows:
        raise InputError("there are no edges in it, only a row of headings.")
    names = header.cells
    first_line = rows[0].line if "\n" in "".join(names) else header.line + 1
    notes = []
    if describes_columns(rows):
        notes.append(f"line {rows[0].line} skipped, as it gives types or units")
        rows, first_line = rows[1:], rows[0].line + 1
    if _lacks_its_corner(table, header, rows):
        names = ["", *names]
    return Layout(names, rows, first_line, header.line, notes=notes)


def _lacks_its_corner(table: Lines, header: Row, rows: list[Row]) -> bool:
    """R writes no heading above its row names. Others may leave off that of a last column."""
    names, starts = filled(header.cells), [row.cells[0] for row in rows]
    n_cells = min(len(row.cells) for row in rows), max(len(filled(row.cells)) for row in rows)
    is_short = n_cells[0] >= n_cells[1] == len(names) + 1
    if not is_short or len(names) < 2 or not names[0] or len(set(starts)) < len(starts):
        return False
    if len(names) == 2 and all(map(is_word, rows[0].cells[:2])) and is_weight(rows[0].cells[2]):
        return False
    text = next(text for line, text in table.source.peek_lines() if line == rows[0].line)
    is_numbered = all(row.cells[0].isdigit() and all(map(is_word, row.cells[1:3])) for row in rows)
    if text.startswith('"') or starts == names[: len(starts)] or is_numbered:
        return True
    raise InputError(
        "the rows have one cell more than the header, and the first could be the row's name. "
        "Give every column a heading.",
        line=header.line,
    )
