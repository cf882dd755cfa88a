"""Choosing among an input's rows and vertices: `where`, `both_ways` and their like."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...labels import label_array
from ...pairs import edge_keys, number_ids
from ...wording import counted, shown
from ..headings import find_column, plain
from .conditions import Condition
from .draft import Columns, Draft

# Ends a reader's note on names that differ in case. Merging them takes that note away.
CASE_HINT = " (--merge-case joins them)"
_REPEATS = "repeats"
_SIGNS = frozenset("~^|&*/+-%\N{MINUS SIGN}\N{NOT SIGN}")


def with_conditions(
    draft: Draft, where: list[Condition], both_ways: list[Condition], directed: bool
) -> Draft:
    """Mark the rows that pass all of `both_ways`, and keep those that pass all of `where`."""
    draft = keep_rows(draft, slice(None))  # loads the columns once
    draft.unused = dict(draft.unused)
    if both_ways:
        marked, notes = _passing(draft, both_ways, "both ways", directed)
        draft = replace(draft, undirected=marked | draft.undirected, notes=[*draft.notes, *notes])
    if where:
        kept, notes = _passing(draft, where, "kept", directed)
        draft = replace(keep_rows(draft, kept), notes=[*draft.notes, *notes])
    return draft


def keep_rows(draft: Draft, kept: NDArray[Any] | slice) -> Draft:
    """The same vertices, with the edges of some rows only: by a mask, or by their numbers."""

    def fewer(load: Callable[[], Columns] | None) -> Callable[[], Columns] | None:
        return load and partial(dict, {name: column[kept] for name, column in load().items()})

    undirected = draft.undirected
    return replace(
        draft,
        sources=draft.sources[kept],
        targets=draft.targets[kept],
        undirected=undirected[kept] if isinstance(undirected, np.ndarray) else undirected,
        load_columns=fewer(draft.load_columns),
        load_values=fewer(draft.load_values),
        line_of_row=None,
    )


def without_isolated(draft: Draft, ignore_loops: bool) -> Draft:
    """Without the vertices that have no edge; and without self-loops, if those are to go."""
    if ignore_loops and (loops := draft.sources == draft.targets).any():
        note = counted(len(np.unique(draft.sources[loops])), "self-loop") + " dropped"
        draft = replace(
            keep_rows(replace(draft, load_values=None), ~loops), notes=[*draft.notes, note]
        )
    kept, sources, targets = number_ids(draft.sources, draft.targets)
    dropped = counted(draft.n_vertices - len(kept), "isolated vertex", "isolated vertices")
    note = f"{dropped} dropped"
    return replace(_only(draft, kept, note), sources=sources, targets=targets)


def with_case_merged(draft: Draft) -> Draft:
    """One vertex for names that differ only in case, under the spelling that comes first."""
    if not isinstance(draft.labels, np.ndarray):
        return draft
    if draft.is_two_mode:
        raise InputError("names cannot be merged in a file that declares two kinds of vertex.")
    first_of: dict[Any, int] = {}
    labels = draft.labels.tolist()
    firsts = np.array([first_of.setdefault(folded(x), at) for at, x in enumerate(labels)], np.intp)
    # Vertices that share a label stay apart, unless it is also spelled in another way.
    respelled = [first for at, first in enumerate(firsts) if labels[at] != labels[first]]
    firsts = np.where(np.isin(firsts, respelled), firsts, np.arange(len(labels)))
    if draft.attributes is not None:
        draft.attributes.merge(firsts.tolist())
    kept, position = np.unique(firsts, return_inverse=True)
    position = position.astype(np.int32)
    note = counted(len(labels) - len(kept), "name") + " merged for differing only in case"
    merged = _only(draft, kept, note)
    merged.notes = [note for note in merged.notes if not note.endswith(CASE_HINT)]
    if draft.sides is not None:
        merged.sides = np.unique(position[draft.sides[0]]), np.unique(position[draft.sides[1]])
    return replace(merged, sources=position[draft.sources], targets=position[draft.targets])


def folded(name: Any) -> Any:
    return name.casefold() if isinstance(name, str) else name


def _only(draft: Draft, kept: NDArray[Any], note: str) -> Draft:
    return replace(
        draft,
        n_vertices=len(kept),
        labels=kept if draft.labels is None else draft.labels[kept],
        ids=None if draft.ids is None else draft.ids[kept],
        notes=[*draft.notes, note],
    )


def _passing(
    draft: Draft, conditions: list[Condition], fate: str, directed: bool
) -> tuple[NDArray[np.bool_], list[str]]:
    passes, notes = np.ones(len(draft.sources), bool), []
    is_free = _REPEATS not in map(plain, [*draft.other_columns(), *(draft.end_names or ())])
    # Repeats are counted last, among the rows that pass the other conditions.
    counting = [x for x in conditions if is_free and x.column.casefold() == _REPEATS]
    for condition in [*(x for x in conditions if x not in counting), *counting]:
        is_count = condition in counting
        column = _repeats(draft, passes, directed) if is_count else _column(draft, condition.column)
        holds, n_blank = condition.holds(column)
        passes &= holds
        if n_blank:
            notes.append(f"'{condition.text}' is false in {counted(n_blank, 'row')} with no value")
    tests = " and ".join(condition.text for condition in conditions)
    return passes, [f"{passes.sum():,} of {counted(len(passes), 'row')} {fate} ({tests})", *notes]


def _repeats(draft: Draft, counts: NDArray[np.bool_], directed: bool) -> NDArray[np.intp]:
    """For each row, how many of those that count are the same edge."""
    if not draft.has_rows:
        raise InputError(
            "a Network has merged its repeats. Give the condition to the call that made it."
        )
    arcs, pairs = (edge_keys(draft.sources, draft.targets, x) for x in (directed, False))
    _, edge = np.unique(
        np.where(directed & np.asarray(draft.undirected), ~pairs, arcs), return_inverse=True
    )
    return np.bincount(edge[counts], minlength=len(edge))[edge]


def _column(draft: Draft, name: str) -> NDArray[Any]:
    """Another column of the input, or an end: under its own heading, or as source or target."""
    others = draft.other_columns()
    ends = {"source": draft.sources, "target": draft.targets}
    ends |= zip(draft.end_names or ends, (draft.sources, draft.targets), strict=True)
    names = list(dict.fromkeys([*others, *ends]))
    if name.isdigit() and name not in names:
        name = f"column {name}"
    found = names[_place(names, name)]
    if found in others:
        draft.unused.pop(found, None)
        return others[found]
    return ends[found] if draft.labels is None else label_array(draft.labels)[ends[found]]


def _place(names: list[str], name: str) -> int:
    """By name only: the ends have left their places, so a number would count other columns."""
    if name not in names and name.startswith("column"):
        raise InputError(f"there is no '{name}'. Choose from: {', '.join(names)}.")
    place = find_column(names, name)
    # Names are matched without their punctuation, which must not swallow the ~ of `weight ~= 0`.
    for sign in (name[:1], name[-1:]):
        if sign in _SIGNS and sign not in names[place]:
            raise InputError(
                f"there is no column {shown(name)}. A condition compares a column as it is, by "
                "==, !=, <, <=, > or >=."
            )
    return place
