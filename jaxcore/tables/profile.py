"""What the cells of one column look like, and how two columns go together."""

import math
import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from .cell_values import is_missing, number
from .headings import is_measure, is_row_id

HANDFUL = 10
_DATE = re.compile(
    r"[0-9]{4}[-/.][01]?[0-9][-/.][0-3]?[0-9]([T ].*)?|[0-9]{4}-[01][0-9]"
    r"|[0-3]?[0-9][-/. ]([0-3]?[0-9]|[A-Z][a-z]{2})[-/. ][0-9]{2}([0-9]{2})?( .*)?"
    r"|[0-2]?[0-9]:[0-5][0-9](:[0-9.]+)?( ?[APap][Mm])?"
)
# From 1989 to 2039: in seconds, in their thousandths and so on, and as the digits of a date.
_CLOCKS = [(6e8 * unit, 2.2e9 * unit) for unit in (1, 1e3, 1e6, 1e9)] + [(19890101, 20391231)]


@dataclass(frozen=True, eq=False)
class Profile:
    """One column, in some rows of its table."""

    at: int
    heading: str
    cells: Sequence[str]

    def __str__(self) -> str:
        return f"column {self.at + 1}" + (f" ({self.heading})" if self.heading else "")

    @cached_property
    def numbers(self) -> dict[str, float]:
        """The value of each cell that is not missing, if all of those are numbers."""
        values = {}
        for cell in set(self.cells):
            if (value := number(cell)) is not None:
                values[cell] = value
            elif not is_missing(cell):
                return {}
        return values

    @cached_property
    def values(self) -> list[float]:
        return [self.numbers.get(cell, math.nan) for cell in self.cells]

    @cached_property
    def names(self) -> Sequence[str]:
        """The cells, with 7.0 spelled as 7."""
        whole = {x: f"{n:.0f}" for x, n in self.numbers.items() if not x.isdigit() and n % 1 == 0}
        return [whole.get(cell, cell) for cell in self.cells] if whole else self.cells

    @cached_property
    def distinct(self) -> set[str]:
        return {name for name in set(self.names) if not is_missing(name)}

    @property
    def is_unique(self) -> bool:
        """Whether it differs in every row, as row numbers do."""
        return len(self.distinct) == len(self.cells)

    @property
    def is_few(self) -> bool:
        """Whether a handful of values come again and again, as categories do."""
        return len(self.distinct) <= min(HANDFUL, len(self.cells) / 2)

    @property
    def counts_rows(self) -> bool:
        """Whether its numbers rise by 1 in most rows. A sample has gaps."""
        steps = list(map(operator.sub, self.values[1:], self.values))
        return self.is_unique and 2 * steps.count(1) > len(steps)

    @cached_property
    def is_date(self) -> bool:
        return bool(self.distinct) and all(map(_DATE.fullmatch, self.distinct))

    @cached_property
    def objection(self) -> str | None:
        """Why its cells are no names of vertices."""
        values = self.numbers.values()
        if "" in self.cells or not self.distinct:
            return "has empty cells"
        if self.is_date or (
            values and any(a <= min(values) <= max(values) <= b for a, b in _CLOCKS)
        ):
            return "looks like a time"
        if any(value % 1 for value in values):
            return "holds fractions"
        if all(cell.startswith("{") for cell in self.cells):
            return "holds attributes"
        if is_row_id(self.heading):
            return "is headed as an id of the row"
        return "is headed as an amount, a time or a type" if is_measure(self.heading) else None


@dataclass(frozen=True, eq=False)
class Pair:
    """Two columns, as the edges that they would give."""

    left: Profile
    right: Profile

    def __str__(self) -> str:
        return f"{self.left} and {self.right}"

    @property
    def ends(self) -> tuple[int, int]:
        return self.left.at, self.right.at

    @property
    def columns(self) -> tuple[Profile, Profile]:
        return self.left, self.right

    @property
    def n_rows(self) -> int:
        return len(self.left.cells)

    @cached_property
    def n_shared(self) -> int:
        return len(self.left.distinct & self.right.distinct)

    @property
    def overlap(self) -> float:
        """The part of their values that stand in both columns."""
        n_names = len(self.left.distinct) + len(self.right.distinct) - self.n_shared
        return self.n_shared / max(n_names, 1)

    @cached_property
    def edges(self) -> set[tuple[str, str]]:
        return set(zip(self.left.names, self.right.names, strict=True))

    @cached_property
    def n_edges(self) -> int:
        """Without repeats and self-loops."""
        return sum(a != b for a, b in self.edges)

    @cached_property
    def is_upper_triangle(self) -> bool:
        """Whether each row has its smaller id first, as when undirected or two-sided networks
        are written. Ids that are merely of different sizes do not count."""
        left, right = self.left.values, self.right.values
        return all(map(operator.lt, left, right)) and min(right) - max(left) <= 3

    @property
    def is_sorted(self) -> bool:
        """Whether its rows of numbers rise strictly, as in a sorted list of edges."""
        rows = list(zip(self.left.values, self.right.values, strict=True))
        return all(map(operator.lt, rows, rows[1:]))

    @property
    def is_of_words(self) -> bool:
        return not (self.left.numbers or self.right.numbers)

    @property
    def is_of_one_kind(self) -> bool:
        """Whether both hold numbers, or both words."""
        return bool(self.left.numbers) == bool(self.right.numbers)

    @property
    def is_ordinary(self) -> bool:
        """Whether neither column could be one of categories, or of row numbers."""
        return not any(column.is_few or column.is_unique for column in self.columns)
