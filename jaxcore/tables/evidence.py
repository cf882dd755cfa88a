"""When the data speak against two columns as the ends, and which other two could be."""

import itertools
from collections.abc import Callable, Iterator, Sequence

from .profile import HANDFUL, Pair, Profile

_MOST_COLUMNS = 24  # that are tried as ends
_FEWEST_ROWS = 5


def rivals_of(pair: Pair, columns: Sequence[Profile]) -> list[Pair]:
    """The other pairs that could be the ends, the likeliest first."""
    usable = [column for column in columns if column.could_be_names][:_MOST_COLUMNS]
    pairs = (Pair(*two) for two in itertools.combinations(usable, 2))
    # A column beside its own copy would be all self-loops.
    rivals = [x for x in pairs if x.ends != pair.ends and 2 * x.n_loops <= x.n_rows]
    return sorted(rivals, key=_unlikeliness)


def doubt_about(pair: Pair, rivals: Sequence[Pair]) -> tuple[str, Pair] | None:
    """What speaks against `pair`, and the likeliest rival to which that leaves room."""
    for reason, could_replace in _objections(pair):
        if rival := next(filter(could_replace, rivals), None):
            return reason, rival
    return None


def title(column: Profile) -> str:
    return f"column {column.at + 1}" + (f" ({column.heading})" if column.heading else "")


def _unlikeliness(pair: Pair) -> tuple[object, ...]:
    is_odd = [column.counts_rows or column.is_few for column in pair.columns]
    return (
        pair.is_one_to_one,
        not pair.is_alike,
        pair.n_flaws > pair.n_rows / 2,
        sum(is_odd),
        not (pair.is_text or pair.is_numeric),
        not pair.is_text,
        -round(4 * pair.overlap),
        pair.n_loops > 0,
    )


def _objections(pair: Pair) -> Iterator[tuple[str, Callable[[Pair], bool]]]:
    """Each reason to doubt `pair`, with what it asks of a rival: the weaker, the more."""
    both = f"{title(pair.left)} and {title(pair.right)}"

    for column in pair.columns:
        if "" in column.cells:
            yield f"{title(column)} has empty cells", _anything
        if column.is_time:
            yield f"{title(column)} looks like a time", _anything
        if column.is_fraction:
            # Ids such as arXiv's 1508.00053 stand in both columns.
            yield (
                f"{title(column)} holds fractions",
                _not_categories if pair.n_shared else _anything,
            )
        if column.distinct == {"-1", "1"}:
            yield f"{title(column)} holds signs", _anything
        if column.lies_within(1900, 2100) and not pair.is_alike:
            yield f"{title(column)} looks like a year", lambda rival: rival.is_alike

    # So few numbers are unique, or all the same, by chance.
    has_index = pair.left.is_unique and not pair.n_shared
    if pair.n_rows < _FEWEST_ROWS and pair.is_numeric and not has_index:
        return

    if pair.is_undirected_tree or pair.is_upper_triangle:
        return

    # Text that two columns share is no accident, and neither is a tree.
    is_linked = pair.is_text and pair.n_shared > 0
    if pair.is_tree_or_ring:
        is_chain = pair.is_numeric and pair.left.is_unique and pair.right.is_unique
        if pair.left.counts_rows or pair.right.counts_rows or is_chain or not pair.is_alike:
            yield _weak_reasons(pair)[0], lambda rival: _is_better_than_a_tree(rival, pair)
        return
    if not is_linked and (reasons := _weak_reasons(pair)):
        yield reasons[0], lambda rival: _is_plausible(rival, pair)

    yield f"{both} share far fewer names than others", lambda rival: _shares_more(rival, pair)
    if pair.n_flaws > 1 and not is_linked:
        yield f"{both} give self-loops or repeats", lambda rival: _is_cleaner(rival, pair)


def _weak_reasons(pair: Pair) -> list[str]:
    """These also hold for some true ends: the hubs of a network are a handful."""
    reasons = []
    if pair.is_one_to_one:
        reasons.append(f"{title(pair.left)} and {title(pair.right)} map one to one")
    tests: dict[str, Callable[[Profile], bool]] = {
        "counts the rows": lambda column: column.counts_rows,
        "is the same in every row": lambda column: column.is_few and len(column.distinct) == 1,
        "holds a handful of categories": lambda column: column.is_few,
        "looks like a year": lambda column: column.lies_within(1900, 2100),
        "is different in every row": lambda column: column.is_unique,
    }
    for reason, holds in tests.items():
        reasons += [f"{title(column)} {reason}" for column in pair.columns if holds(column)]
    if not (pair.is_numeric or pair.is_text):
        reasons.append(f"of {title(pair.left)} and {title(pair.right)}, only one holds numbers")
    return reasons


def _anything(rival: Pair) -> bool:
    return True


def _not_categories(rival: Pair) -> bool:
    return not all(column.is_few for column in rival.columns)


def _is_better_than_a_tree(rival: Pair, tree: Pair) -> bool:
    """Row numbers beside sorted sources make a tree too, and so does a constant beside names."""
    if rival.is_text:
        return rival.is_alike
    # Children that are numbered in order make a chain with the row numbers.
    newcomers = [column for column in rival.columns if column not in tree.columns]
    has_parents = any(not column.is_unique and len(column.distinct) > 5 for column in newcomers)
    if has_parents and rival.is_tree_or_ring and rival.overlap >= 0.3:
        return True
    is_small_weight = any(len(column.distinct) <= HANDFUL for column in newcomers)
    is_doubtful = tree.left.counts_rows or (tree.right.counts_rows and not is_small_weight)
    if tree.is_alike and not is_doubtful:
        return False
    is_twofold = not any(column.counts_rows or len(column.distinct) < 2 for column in rival.columns)
    return is_twofold and rival.is_alike and rival.n_flaws == 0 and rival.overlap >= 0.4


def _is_plausible(rival: Pair, pair: Pair) -> bool:
    if rival.is_one_to_one:
        return False
    n_few, n_own_few = (sum(column.is_few for column in x.columns) for x in (rival, pair))
    counts_rows = any(column.counts_rows for column in pair.columns)
    if pair.is_alike and not counts_rows:
        return rival.is_alike and rival.n_flaws < pair.n_flaws and n_few <= n_own_few
    if rival.is_tree_or_ring and rival.n_shared and not pair.is_alike:
        return True
    # Small weights meet small ids by chance, and then give self-loops and repeats.
    is_worse = rival.n_loops > pair.n_loops and rival.n_flaws > pair.n_flaws + pair.n_rows / 4
    if is_worse and n_few and rival.is_numeric and pair.is_numeric and not pair.left.is_unique:
        return False
    if rival.is_alike:
        fewest, own_fewest = (min(len(c.distinct) for c in x.columns) for x in (rival, pair))
        return n_few < 2 or counts_rows or rival.n_flaws <= pair.n_flaws or fewest > 2 * own_fewest
    # The two sides of a two-mode network share no names, but neither do a name and its weight.
    newcomers = [column for column in rival.columns if column not in pair.columns]
    if any(column.is_few or column.counts_rows for column in newcomers):
        return False
    if rival.is_text or (counts_rows and (not pair.is_alike or pair.n_rows > 7)):
        return True
    is_mixed = not (pair.is_numeric or pair.is_text)
    return rival.is_numeric and (is_mixed or rival.n_repeats + pair.n_rows / 4 <= pair.n_repeats)


def _shares_more(rival: Pair, pair: Pair) -> bool:
    if not rival.is_alike or all(column.is_few for column in rival.columns):
        return False
    if any(column.counts_rows for column in rival.columns) and not rival.is_tree_or_ring:
        return False  # row numbers meet all small ids
    if pair.is_text and pair.is_alike:
        return rival.is_text and rival.n_shared > 3 * pair.n_shared
    if pair.is_alike:
        return rival.n_flaws <= pair.n_flaws and (rival.is_text or rival.overlap > 2 * pair.overlap)
    if rival.is_numeric and rival.n_flaws > pair.n_flaws + pair.n_rows / 4:
        return False
    return rival.is_text or rival.overlap > 1.5 * pair.overlap


def _is_cleaner(rival: Pair, pair: Pair) -> bool:
    if rival.n_flaws:
        return False
    # Small counts meet small ids by chance, and the hubs of a growing network have the small ids.
    only_one_is_few = pair.left.is_few != pair.right.is_few
    if only_one_is_few and rival.n_shared and not any(column.is_few for column in rival.columns):
        return rival.n_shared >= pair.n_shared
    return rival.is_alike and rival.overlap >= pair.overlap
