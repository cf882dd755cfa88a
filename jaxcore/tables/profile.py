"""What the cells of one column look like, and how two columns go together."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .cell_values import is_missing, number
from .headings import is_measure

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

    @cached_property
    def numbers(self) -> NDArray[np.float64] | None:
        """The values of the cells that are not missing, if all of those are numbers."""
        values = {}
        for cell in dict.fromkeys(self.cells):
            if (value := number(cell)) is not None:
                values[cell] = value
            elif not is_missing(cell):
                return None
        found = np.array([values[cell] for cell in self.cells if cell in values])
        return found if 2 * len(found) > len(self.cells) else None

    @cached_property
    def names(self) -> Sequence[str]:
        """The cells, with 7.0 spelled as 7."""
        if self.numbers is None or self.is_fraction:
            return self.cells
        spelled = {cell: _as_integer(cell) for cell in set(self.cells)}
        return [spelled[cell] for cell in self.cells]

    @cached_property
    def distinct(self) -> set[str]:
        return {name for name in set(self.names) if not is_missing(name)}

    @cached_property
    def is_fraction(self) -> bool:
        return self.numbers is not None and bool((self.numbers != self.numbers.round()).any())

    @cached_property
    def is_time(self) -> bool:
        if self.numbers is None:
            return bool(self.distinct) and all(map(_DATE.fullmatch, self.distinct))
        return any(self.lies_within(*clock) for clock in _CLOCKS)

    @cached_property
    def is_unique(self) -> bool:
        return len(self.distinct) == len(self.cells) > 2

    @cached_property
    def counts_rows(self) -> bool:
        """Whether it rises from 0 or 1 in steps of one, but for rows that were left out."""
        if self.numbers is None or not self.is_unique or self.numbers[0] not in (0, 1):
            return False
        steps = np.diff(self.numbers)
        return bool(steps.min() > 0 and np.median(steps) == 1)

    @cached_property
    def is_few(self) -> bool:
        """Whether a handful of values come again and again."""
        return len(self.distinct) <= min(HANDFUL, len(self.cells) / 2)

    @cached_property
    def could_be_names(self) -> bool:
        has_gaps = "" in self.cells or not self.distinct
        is_attributes = all(cell.startswith("{") for cell in self.cells)
        is_amount = self.is_fraction or self.is_time or is_measure(self.heading)
        return not (has_gaps or is_attributes or is_amount)

    def lies_within(self, low: float, high: float) -> bool:
        return self.numbers is not None and low <= self.numbers.min() <= self.numbers.max() <= high


@dataclass(frozen=True, eq=False)
class Pair:
    """Two columns, as the edges that they would give."""

    left: Profile
    right: Profile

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

    @cached_property
    def overlap(self) -> float:
        """The share of the names that stand in both columns."""
        n_names = len(self.left.distinct) + len(self.right.distinct) - self.n_shared
        return self.n_shared / max(n_names, 1)

    @cached_property
    def edges(self) -> set[tuple[str, str]]:
        return set(zip(self.left.names, self.right.names, strict=True))

    @cached_property
    def n_loops(self) -> int:
        return sum(map(str.__eq__, self.left.names, self.right.names))

    @property
    def n_repeats(self) -> int:
        return self.n_rows - len(self.edges)

    @property
    def n_flaws(self) -> int:
        """Self-loops and repeats: networks have few, and columns that meet by chance have many."""
        return self.n_loops + self.n_repeats

    @property
    def is_numeric(self) -> bool:
        return self.left.numbers is not None and self.right.numbers is not None

    @property
    def is_text(self) -> bool:
        return self.left.numbers is None and self.right.numbers is None

    @cached_property
    def is_alike(self) -> bool:
        """Whether both columns seem to draw on one set of names."""
        if self.left.numbers is None or self.right.numbers is None:
            return self.n_shared > 0
        # Small numbers meet by chance, so it takes many, or the same spread over their range.
        chance = 1.5 / self.n_rows**0.5
        is_close = _largest_gap(self.left.numbers, self.right.numbers) <= 0.15 + min(chance, 0.35)
        return self.n_shared > 0 and (is_close or self.overlap >= 0.4)

    @cached_property
    def is_one_to_one(self) -> bool:
        """Whether one column only renames the other. It takes repeats to show that."""
        sizes = {len(self.edges), len(set(self.left.names)), len(set(self.right.names))}
        return len(sizes) == 1 and self.n_repeats > 0 and len(self.edges) > 1

    @cached_property
    def is_upper_triangle(self) -> bool:
        """Whether each row has its smaller id first, as when undirected or two-sided networks
        are written. Ids that are merely of different sizes do not count."""
        left, right = self.left.numbers, self.right.numbers
        if left is None or right is None or not len(left) == len(right) >= 8:
            return False
        if any(column.is_few or column.counts_rows for column in self.columns):
            return False
        return bool((left < right).all() and right.min() - left.max() <= 3)

    @cached_property
    def is_undirected_tree(self) -> bool:
        """Whether the rows make one tree, though neither column is that of the children."""
        n_names = len(self.left.distinct | self.right.distinct)
        if self.left.is_unique or self.right.is_unique or not self.n_shared:
            return False
        if n_names != self.n_rows + 1:
            return False
        component = {name: name for name in (*self.left.names, *self.right.names)}
        for ends in zip(self.left.names, self.right.names, strict=True):
            one, other = (_root(component, end) for end in ends)
            if one == other:
                return False
            component[one] = other
        return True

    @cached_property
    def is_tree_or_ring(self) -> bool:
        """Whether the rows make a tree or a ring, or a forest of far fewer trees than parents."""
        child, parent = sorted(self.columns, key=lambda column: not column.is_unique)
        if not child.is_unique or self.n_loops or not (self.is_numeric or self.is_text):
            return False
        if parent.distinct == child.distinct:
            return True
        n_roots = len(parent.distinct - child.distinct)
        counted = child.numbers if child.counts_rows else None
        if counted is not None and parent.lies_within(0, counted[-1] + 1):
            n_roots = 0  # those parents are children in the rows that are not seen
        return n_roots <= max(1, len(parent.distinct) / 2) and not _has_cycle(child, parent)


def _as_integer(cell: str) -> str:
    value = None if cell.isdigit() else number(cell)
    return cell if value is None else f"{value:.0f}"


def _largest_gap(first: NDArray[np.float64], second: NDArray[np.float64]) -> float:
    """The Kolmogorov-Smirnov distance: max |F1(x) - F2(x)| of the cumulative distributions."""
    values = np.concatenate([first, second])
    one, two = (np.searchsorted(np.sort(x), values, "right") / len(x) for x in (first, second))
    return float(abs(one - two).max())


def _root(component: dict[str, str], name: str) -> str:
    while component[name] != name:
        component[name] = component[component[name]]
        name = component[name]
    return name


def _has_cycle(child: Profile, parent: Profile) -> bool:
    parent_of = dict(zip(child.names, parent.names, strict=True))
    reached_from: dict[str, str] = {}
    for start in parent_of:
        if start in reached_from:
            continue
        name = start
        while name in parent_of and name not in reached_from:
            reached_from[name] = start
            name = parent_of[name]
        if reached_from.get(name) == start:
            return True
    return False
