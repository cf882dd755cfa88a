"""Which two columns are the ends of a table's edges. docs/formats.md states the main rules."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..wording import counted
from .headings import (
    are_roles,
    is_reversed,
    is_row_id,
    is_unnamed,
    named_ends,
    names_the_target,
    numbered_ends,
    plain,
    role_of,
    twin_headings,
)
from .profile import Pair, Profile
from .table import Cells, Ends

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
    in_order = backwards if is_reversed(left, right) else first.ends
    twins = {each.ends: each.has_direction for each in twin_headings(headings)}
    if twins.get(backwards):
        return Choice(backwards)
    if twins.get(first.ends) or are_roles(left, right):
        return Choice(in_order)

    # Row numbers are never ends, but an index of names may be.
    candidates = [x for x in columns if x.at >= start or not x.numbers]
    rivals = _rivals(first, candidates) if len(candidates) > 2 else []
    if not first.n_rows or not (doubt := _doubt(first, rivals, columns[start:])):
        return _later_role(first, columns[start + 2 :]) or Choice(in_order)
    if ends := _twin_ends(twins, first, columns):
        return Choice(ends)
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
    """Headings stand, unless they come twice, or head dates or categories after likelier ends."""
    words = [plain(column.heading) for column in columns]
    later = [column for column in named.columns if column not in first.columns]
    doubt = None
    if words[named.right.at] == "head" and named.right.at < named.left.at:
        doubt = "an arc runs from its tail to its head, but a triple from its head to its tail"
    for column in later:
        if words.count(words[column.at]) > 1:
            doubt = f"two columns are called {column.heading}"
        elif any(x.objection or is_row_id(x.heading) for x in first.columns):
            continue
        elif column.is_date:
            doubt = f"{column} holds dates"
        elif column.is_few and first.is_ordinary and (len(later) == 2 or not named.n_shared):
            doubt = f"{column} holds a handful of categories"
    return Choice(named.ends, doubt, [named.ends, first.ends] if later else [named.ends])


def _later_role(first: Pair, later: list[Profile]) -> Choice | None:
    """As in `gene, operon, regulator`. A plain `source` there is usually a database."""
    if first.n_shared or any(role_of(column.heading) for column in first.columns):
        return None
    for column in later:
        if role_of(column.heading) and not (role_of(column.heading, True) or column.objection):
            offers = [(column.at, end) for end in first.ends]
            return Choice(first.ends, f"{column} may name one end", [*offers, first.ends])
    return None


def _rivals(first: Pair, columns: list[Profile]) -> list[Pair]:
    """The other pairs that could be the ends, the likeliest first."""
    usable = [x for x in columns if not x.objection and (len(x.distinct) > 1 or not first.n_shared)]
    rivals = []
    for pair in itertools.starmap(Pair, itertools.combinations(usable[:_MOST_COLUMNS], 2)):
        # Two kinds of vertex share no names, but neither do the attributes of ordinary ends.
        are_attributes = pair.n_few or (pair.left.numbers and first.is_of_words)
        could_be = pair.n_shared or (
            pair.is_of_one_kind and not (first.is_ordinary and are_attributes)
        )
        if pair.ends != first.ends and could_be and pair.n_loops < pair.n_rows:
            rivals.append(pair)
    return sorted(rivals, key=_unlikeliness)


def _unlikeliness(pair: Pair) -> tuple[object, ...]:
    n_odd = sum(column.is_few or column.is_unique for column in pair.columns)
    return not pair.n_shared, n_odd, not pair.is_of_words, -pair.overlap, -pair.n_edges


def _doubt(first: Pair, rivals: list[Pair], columns: list[Profile]) -> str | None:
    """What speaks against the first two of these columns."""
    for column in first.columns:
        if plain(column.heading) == "weight" or (rivals and is_row_id(column.heading)):
            return f"column {column.at + 1} is called {column.heading!r}"
        # Ids may look like times or fractions, as arXiv's do, but then both columns have them.
        if len(columns) > 2 and column.objection and (rivals or first.overlap < 0.25):
            return f"{column} {column.objection}"
    for column in columns[2:]:
        if names_the_target(column.heading):
            return f"{column} names one end, and no heading names the other"
    if len(columns) - 1 > first.n_rows > 1 and all(x.numbers and not x.heading for x in columns):
        return "it is wider than long. If each column is an edge, transpose the table"
    is_plain_list = len(columns) == 2 and not first.left.heading
    if first.n_rows > 2 and first.left.cells == first.right.cells and not is_plain_list:
        return f"{first.left} and {first.right} are the same in every row"
    rival = next((pair for pair in rivals if not _is_better(first, pair)), None)
    if rival is None or (first.is_ordinary and first.is_upper_triangle):
        return None
    return (
        f"{first.left} and {first.right} share {counted(first.n_shared, 'value')}, while "
        f"{rival.left} and {rival.right} share {rival.n_shared:,}"
    )


def _is_better(first: Pair, rival: Pair) -> bool:
    """Small numbers meet small ids by chance: weights do, and so do layers and row numbers."""
    # With a column of weights or categories, a pair gives the same few edges again and again.
    is_weight = rival.n_few and (not rival.n_shared or rival.n_edges < 0.75 * first.n_edges)
    if first.is_ordinary:
        is_small_network = rival.n_few == 2 and rival.n_shared and not first.n_shared
        return first.overlap > rival.overlap or bool(is_weight and not is_small_network)
    wins_clearly = first.n_shared > (2 if rival.n_few else 4) * rival.n_shared
    return first.overlap > rival.overlap and bool(is_weight or wins_clearly)


def _twin_ends(twins: dict[Ends, bool], first: Pair, columns: list[Profile]) -> Ends | None:
    """Twin headings such as `Bus A` and `Bus B`, if all such pairs give one network."""
    follows_an_id = first.left.is_unique or first.left.objection or is_row_id(first.left.heading)
    pairs = []
    for ends, has_direction in twins.items():
        pair = Pair(columns[ends[0]], columns[ends[1]])
        # Twin columns of numbers are as often two measurements.
        is_likely = follows_an_id or (
            not first.n_shared and (has_direction or not pair.left.numbers)
        )
        could_be = not any(x.objection for x in pair.columns) and (has_direction or pair.n_shared)
        if is_likely and could_be and not (pair.n_few and first.is_ordinary):
            pairs.append(pair)
    pairs = [pair for pair in pairs if pair.n_few < 2] or pairs
    names = [[*pair.left.names, *pair.right.names] for pair in pairs]
    n_vertices = len(set(zip(*names, strict=True)))
    return pairs[0].ends if pairs and all(len(set(x)) == n_vertices for x in names) else None
