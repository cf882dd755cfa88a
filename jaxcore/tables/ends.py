"""Which two columns are the ends of a table's edges. docs/formats.md states the rules."""

import itertools
import operator
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ..wording import counted
from .headings import (
    all_named_ends,
    are_roles,
    is_reversed,
    is_unnamed,
    may_be_reversed,
    named_ends,
    numbered_ends,
    plain,
    role_of,
    twin_headings,
)
from .preview import Cells
from .profile import Pair, Profile
from .table import Ends

_MOST_COLUMNS = 24  # that are tried as ends


class Choice(NamedTuple):
    """The columns of the sources and the targets; or a doubt, and the pairs to offer."""

    ends: Ends
    doubt: str | None = None
    offers: Sequence[Ends] = ()


def choose_ends(headings: Sequence[Any], cells: Cells, n_index: int = 0) -> Choice:
    """By the headings; else the first two columns after any index, if no other pair is as good."""
    columns = [Profile(at, str(name), cells[at]) for at, name in enumerate(headings)]
    start = n_index + _first_candidate(columns[n_index:])
    first = Pair(columns[start], columns[start + 1])
    if ends := named_ends(headings) or numbered_ends(headings):
        return _named(columns, Pair(columns[ends[0]], columns[ends[1]]), first)

    backwards, (left, right) = (start + 1, start), (column.heading for column in first.columns)
    twins = {each.ends: each.has_direction for each in twin_headings(headings)}
    in_order = backwards if twins.get(backwards) or is_reversed(left, right) else first.ends
    other_twins = sorted(_pairs(columns, filter(twins.get, twins)), key=_unlikeliness)
    if twins.get(in_order) or are_roles(left, right):
        finer = next((x for x in other_twins if x.n_shared > first.n_shared), None)
        if finer and twins.get(in_order):  # as counties after their states
            return Choice(in_order, _comparison(first, finer), [in_order, finer.ends])
        return Choice(in_order)
    if _are_twins_after_an_id(list(twins), columns, start):
        return Choice(next(iter(twins)))
    if may_be_reversed(left, right):
        return Choice(in_order, f"{first.right} may be the source", [in_order])
    for column in columns[start + 2 :]:
        # A plain `source` there is usually a database.
        if role_of(column.heading) and role_of(column.heading, plainly=True) != "source":
            offers = [x.ends for x in other_twins[:2] or _rivals(first, columns[start:])[:1]]
            offers += [*((column.at, end) for end in first.ends), first.ends]
            return Choice(in_order, f"{column} may name one end", offers)

    if n_index > 1 and Pair(*columns[:2]).n_shared:
        return Choice(in_order, "the levels of the index share values", [(0, 1), in_order])

    # Row numbers are never ends, but an index of names may be.
    rivals = _rivals(first, [x for x in columns if x.at >= start or not x.numbers])
    doubt = _doubt(first, rivals, columns[start:]) if first.n_rows else None
    return Choice(in_order, doubt, [*(pair.ends for pair in rivals[:2]), in_order])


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


def _named(columns: list[Profile], named: Pair, first: Pair) -> Choice:
    """Headings stand, unless they may describe the edges of two other columns: a `source` is
    often a database, and `start` and `end` places in a genome."""
    words = [plain(column.heading) for column in columns]
    later = [column for column in named.columns if column not in first.columns]
    rivals = _pairs(columns, all_named_ends(words)) if later else []
    if later and not any(column.is_unique for column in first.columns):
        rivals += _pairs(columns, [first.ends])
    rivals = [x for x in rivals if x.n_shared >= named.n_shared and x.ends != named.ends]
    if not named.n_shared:
        others = [x for x in _rivals(named, columns) if x.is_of_words and x.is_ordinary]
        rivals += [x for x in others if x.n_shared or (later and not named.is_ordinary)][:2]
    doubt = _comparison(named, rivals[0]) if rivals else None
    if words[named.right.at] == "head" and named.right.at < named.left.at:
        doubt = "an arc runs from its tail to its head, but a triple from its head to its tail"
    for column in later:
        if words.count(words[column.at]) > 1:
            doubt = f"two columns are called {column.heading}"
        elif column.is_date:
            doubt = f"{column} holds dates"
    return Choice(named.ends, doubt, [x.ends for x in (named, *rivals, first)])


def _pairs(columns: list[Profile], ends: Iterable[Ends]) -> list[Pair]:
    """Those whose columns could both hold names."""
    pairs = (Pair(columns[left], columns[right]) for left, right in ends)
    return [pair for pair in pairs if not any(column.objection for column in pair.columns)]


def _are_twins_after_an_id(twins: list[Ends], columns: list[Profile], start: int) -> bool:
    """As `Team A` and `Team B` after `match`, but not two friends after a `student`."""
    if not twins or sorted(twins[0]) != [start + 1, start + 2] or not columns[start].is_unique:
        return False
    pair, *others = (Pair(columns[left], columns[right]) for left, right in twins)
    are_names = not any(column.objection for column in pair.columns)
    is_id = not pair.is_of_words or not Pair(columns[start], pair.left).n_shared
    return is_id and are_names and pair.n_shared >= max([1, *(x.n_shared for x in others)])


def _rivals(first: Pair, columns: list[Profile]) -> list[Pair]:
    """The other pairs that could be the ends, the likeliest first."""
    usable = [x for x in columns if not x.objection][:_MOST_COLUMNS] if len(columns) > 2 else []
    pairs = itertools.starmap(Pair, itertools.combinations(usable, 2))
    others = (x for x in pairs if set(x.ends) != set(first.ends))
    rivals = [x for x in others if x.n_shared or x.is_of_one_kind]
    return sorted(rivals, key=_unlikeliness)


def _unlikeliness(pair: Pair) -> tuple[object, ...]:
    """Only orders the offers of a question."""
    n_odd = sum(column.is_few or column.is_unique for column in pair.columns)
    return not pair.n_shared, n_odd, not pair.is_of_words, -pair.overlap, -pair.n_edges


def _doubt(first: Pair, rivals: list[Pair], columns: list[Profile]) -> str | None:
    """What speaks against the first two of these columns."""
    for column in first.columns:
        if plain(column.heading) == "weight":
            return f"column {column.at + 1} is called {column.heading!r}"
        is_apart = column.heading and not first.n_shared
        if (len(columns) > 2 or rivals or is_apart) and column.objection:
            return f"{column} {column.objection}"
    if len(columns) - 1 > first.n_rows and all(x.numbers and not x.heading for x in columns):
        return "it is wider than long. If each column is an edge, transpose the table"
    if len(columns) > 2 and first.left.cells == first.right.cells:
        return f"{first} are the same in every row"
    doubts = (_comparison(first, x) for x in rivals if not _is_better(first, x))
    return next(doubts, None) or _chance(first, [x for x in columns[2:] if not x.objection])


def _chance(first: Pair, others: list[Profile]) -> str | None:
    """Layers, counts and row numbers meet small ids by chance, and two sides need share none."""
    if not others or not all(column.numbers for column in first.columns):
        return None
    small, large = sorted(first.columns, key=lambda column: len(column.distinct))
    most_values = max(len(column.distinct) for column in others)
    if len(small.distinct) < most_values and _repeats_like_a_layer(first, small, large):
        return f"{small} could be a layer or a count"
    rivals = [Pair(x, y) for x in first.columns for y in others if not y.is_unique]
    if small.is_few and len(first.edges) < 0.9 * first.n_rows:
        for rival in rivals:
            if len(rival.edges) == first.n_rows:
                return f"the edges of {first} repeat, while those of {rival} do not"
    if most_values > 1 and _may_number_the_rows(large, small, rivals):
        return f"{large} could number the rows"
    return None


def _repeats_like_a_layer(pair: Pair, small: Profile, large: Profile) -> bool:
    is_uneven = 2 * len(small.distinct) <= len(large.distinct)
    has_loops, has_repeats = pair.n_edges < len(pair.edges), len(pair.edges) < pair.n_rows
    return has_repeats and (is_uneven or (small.is_few and has_loops))


def _may_number_the_rows(column: Profile, other_end: Profile, rivals: list[Pair]) -> bool:
    """A tree may be listed child by child, but then the weights of siblings have no order."""
    if not column.counts_rows or other_end.is_unique:
        return False
    orders = (operator.lt, operator.gt)
    is_tree = any(all(map(order, other_end.values, column.values)) for order in orders)
    return not is_tree or any(rival.is_sorted for rival in rivals if rival.left is other_end)


def _is_better(first: Pair, rival: Pair) -> bool:
    """Layers and row numbers meet small ids by chance, and so do weights."""
    if first.is_ordinary:
        return first.overlap > rival.overlap or first.is_upper_triangle
    is_weight = rival.left in first.columns and rival.right.is_few
    return first.overlap > rival.overlap and (is_weight or not rival.n_shared)


def _comparison(one: Pair, other: Pair) -> str:
    return f"{one} share {counted(one.n_shared, 'value')}, while {other} share {other.n_shared:,}"
