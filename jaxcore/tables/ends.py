"""The one rule for the ends of a table's edges: in files, DataFrames, Arrow tables and arrays."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .evidence import doubt_about, rivals_of, title
from .headings import (
    Column,
    Twins,
    are_roles,
    given_ends,
    is_unnamed,
    named_ends,
    numbered_ends,
    plain,
    rules_out,
    twin_headings,
)
from .profile import Pair, Profile

_SAMPLE_ROWS, _SAMPLE_CELLS = 20_000, 120_000
_RUNS = 200
_SHOWN_ROWS, _SHOWN_COLUMNS, _SHOWN_CHARACTERS = 3, 12, 24


@dataclass(frozen=True)
class Choice:
    """The columns of the sources and the targets.

    Attributes:
        ends: Where there is a doubt, these are only the first two.
        question: The doubt, the first rows, and the options that settle it.
        by_data: Whether other rows could change the choice.
    """

    ends: tuple[int, int]
    question: str | None = None
    by_data: bool = False

    def settled(self) -> tuple[int, int]:
        if self.question:
            raise InputError(self.question)
        return self.ends


def sample_rows(n_rows: int, n_columns: int) -> NDArray[np.intp]:
    """The rows to show to `choose_ends`: runs from all over, since a table may be sorted."""
    size = max(min(_SAMPLE_ROWS, _SAMPLE_CELLS // n_columns), 4 * _RUNS)
    if n_rows <= size:
        return np.arange(n_rows)
    run = size // _RUNS
    starts = np.linspace(0, n_rows - run, _RUNS).astype(np.intp)
    return (starts[:, None] + np.arange(run)).ravel()


def choose_ends(
    names: Sequence[Any],
    cells: Sequence[Sequence[str]],
    source: Column | None = None,
    target: Column | None = None,
    n_index: int = 0,
) -> Choice:
    """The ends: as given, as the headings have them, or else the first two if the data allow.

    Args:
        names: The heading of each column, or "".
        cells: For each column, its text in some rows, starting with the first ones.
        n_index: How many of the first columns are an index, which the "first two" come after.
    """
    if source is not None or target is not None:
        return Choice(given_ends(names, source, target))
    columns = [Profile(at, str(name), cells[at]) for at, name in enumerate(names)]
    first = n_index + _first_candidate(columns[n_index:])
    pair = Pair(columns[first], columns[first + 1])
    if ends := named_ends(names) or numbered_ends(names):
        return _by_headings(names, columns, ends, pair)
    if are_roles(*(names[end] for end in pair.ends)) and not pair.is_one_to_one:
        return Choice(pair.ends)

    twins = twin_headings(names)
    if own := next((x for x in twins if x.has_direction and _is_pair(x, pair)), None):
        return Choice(own.ends)
    has_row_numbers = first > 0 and not n_index and columns[0].numbers is not None
    candidates = columns[first:] if has_row_numbers else columns
    rivals = rivals_of(pair, candidates) if len(candidates) > 2 else []
    doubt = _doubt(names, pair, rivals, len(columns) - first)
    likely = _likely_twins(twins, pair, columns)
    if likely and doubt and _all_agree(likely):
        return Choice(likely[0].ends, by_data=True)
    if likely and (doubt or _outweigh(likely[0], pair, twins)):
        reason = f"{title(likely[0].left)} and {title(likely[0].right)} could be, as could others"
        doubt = reason, likely[0].ends
    question = doubt and _question(names, columns, *doubt, pair.ends)
    return Choice(pair.ends, question, by_data=len(columns) > first + 2)


def _by_headings(
    names: Sequence[Any], columns: list[Profile], ends: tuple[int, int], first_two: Pair
) -> Choice:
    """Headings stand, unless they come twice, or head dates or categories after likelier ends."""
    if set(ends) == set(first_two.ends):
        return Choice(ends)
    words = [plain(name) for name in names]
    # After a full pair of ends, a second "Source" (a citation) is harmless.
    if sorted(ends) != [0, 1] and (twice := [end for end in ends if words.count(words[end]) > 1]):
        reason = f"two columns are called {names[twice[0]]}"
        return Choice(ends, _question(names, columns, reason, ends))

    could_be_ends = (
        (first_two.is_text or first_two.is_alike)
        and not first_two.is_one_to_one
        and all(x.could_be_names and not x.counts_rows for x in first_two.columns)
        and not any(x.is_few and x.at not in ends for x in first_two.columns)
        and rules_out(names, first_two.left.at) in (None, *ends)
    )
    later = [columns[end] for end in ends if end not in first_two.ends]
    odd = [x for x in later if x.is_few or (x.is_time and x.numbers is None)]
    # A small network has a handful of vertices at both ends, and one of them comes second.
    is_small = len(later) == 1 and Pair(*(columns[end] for end in ends)).n_shared > 0
    if not could_be_ends or not odd or is_small:
        return Choice(ends, by_data=could_be_ends)
    reason = f"{title(odd[0])} holds {'times' if odd[0].is_time else 'a handful of categories'}"
    question = _question(names, columns, reason, None, first_two.ends)
    return Choice(ends, f"{question}\nTo follow the headings, pass {_options(names, ends)}.", True)


def _first_candidate(columns: list[Profile]) -> int:
    """The first column after a spreadsheet's empty margin, and after an unnamed index."""
    first = 0
    while first + 2 < len(columns) and not columns[first].heading + "".join(columns[first].cells):
        first += 1
    is_headed = any(column.heading for column in columns)
    has_two_levels = not columns[first].heading and not columns[first + 1].heading
    if is_headed and not has_two_levels:
        while first + 2 < len(columns) and is_unnamed(columns[first].heading):
            first += 1
    return first


def _doubt(
    names: Sequence[Any], pair: Pair, rivals: list[Pair], n_columns: int
) -> tuple[str, tuple[int, int] | None] | None:
    """What speaks against `pair`, and the likeliest ends if there are any."""
    found = doubt_about(pair, rivals) if pair.n_rows and rivals else None
    if found:
        return found[0], found[1].ends
    if any(name != "" for name in names) and (at := rules_out(names, pair.left.at)) is not None:
        likeliest = rivals[0].ends if rivals else None
        return f"column {at + 1} is called {str(names[at])!r}", likeliest
    if n_columns > 2 and pair.left.is_fraction != pair.right.is_fraction and not pair.n_shared:
        return f"{title(pair.left if pair.left.is_fraction else pair.right)} holds fractions", None
    return None


def _is_pair(twins: Twins, pair: Pair) -> bool:
    return sorted(twins.ends) == sorted(pair.ends)


def _likely_twins(twins: list[Twins], first_two: Pair, columns: list[Profile]) -> list[Pair]:
    """The other pairs with twin headings whose cells could be names, leaving out categories."""
    if any(_is_pair(each, first_two) for each in twins):
        return []
    pairs = []
    for each in twins:
        pair = Pair(*(columns[end] for end in each.ends))
        could_be = all(column.could_be_names for column in pair.columns)
        # Only from and to vouch for columns that have nothing in common.
        if could_be and (each.has_direction or pair.is_alike):
            pairs.append(pair)
    many = [pair for pair in pairs if not all(column.is_few for column in pair.columns)]
    return many or [pair for pair in pairs if pair.n_flaws <= pair.n_rows / 2]


def _all_agree(pairs: list[Pair]) -> bool:
    """Whether all give one network, as a pair of ids and a pair of names do."""
    ids = [*pairs[0].left.names, *pairs[0].right.names]
    for pair in pairs[1:]:
        names = [*pair.left.names, *pair.right.names]
        if not len(set(ids)) == len(set(names)) == len(set(zip(ids, names, strict=True))):
            return False
    return True


def _outweigh(other: Pair, first_two: Pair, twins: list[Twins]) -> bool:
    """Whether twin headings elsewhere cast doubt on first columns that look like ends."""
    # Each end has one department, say, so a pair of departments only describes the ends.
    describes = all(
        len(Pair(end, column).edges) == len(set(end.names)) < first_two.n_rows
        for end, column in zip(first_two.columns, other.columns, strict=True)
    )
    has_direction = any(each.has_direction for each in twins if each.ends == other.ends)
    return not describes and (has_direction or not first_two.is_alike)


def _question(
    names: Sequence[Any],
    columns: list[Profile],
    reason: str,
    likeliest: tuple[int, int] | None,
    first_two: tuple[int, int] | None = None,
) -> str:
    lines = [f"cannot tell which columns hold the ends of an edge: {reason}.", *_preview(columns)]
    if likeliest:
        lines.append(f"The likeliest reading is {_options(names, likeliest)}.")
    if first_two:
        lines.append(f"For the first two columns, pass {_options(names, first_two)}.")
    if len(columns) > 2 and all(column.numbers is not None for column in columns[1:]):
        lines.append(
            "If it is a matrix, pass --format matrix (format='matrix' in Python), and --two-mode "
            "if its rows and columns are two kinds of vertex."
        )
    return "\n".join(lines)


def _options(names: Sequence[Any], ends: tuple[int, int]) -> str:
    source, target = (_reference(names, end) for end in ends)
    flags = f"--source {shlex.quote(str(source))} --target {shlex.quote(str(target))}"
    return f"{flags} (source={source!r}, target={target!r} in Python)"


def _reference(names: Sequence[Any], at: int) -> Any:
    """How to name a column so that no other is taken for it."""
    if plain(names[at]) and list(names).count(names[at]) == 1:
        return names[at]
    is_taken = str(at + 1) in map(str, names)
    return f"column {at + 1}" if is_taken else at + 1


def _preview(columns: list[Profile]) -> list[str]:
    blocks = []
    for column in columns[:_SHOWN_COLUMNS]:
        cells = [f"{column.at + 1}: {column.heading}", *column.cells[:_SHOWN_ROWS]]
        cells = [repr(cell)[1:-1][:_SHOWN_CHARACTERS] for cell in cells]
        blocks.append([cell.ljust(max(map(len, cells))) for cell in cells])
    return ["    " + "  ".join(row).rstrip() for row in zip(*blocks, strict=True)]
