"""Two-mode networks, whose sources and targets are vertices of different kinds."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...labels import STRINGS, TEXT, as_labels, label_array
from ...pairs import number_ids
from ...wording import counted, shown
from .draft import Draft
from .selection import keep_rows


def with_named_sides(draft: Draft, rows: Sequence[Any], columns: Sequence[Any]) -> Draft:
    """A matrix's draft, whose ends count its `rows` and `columns`, under their names."""
    for names, side in ((rows, "rows"), (columns, "columns")):
        seen = set()
        for name in map(str, names):
            if name in seen:
                raise InputError(f"two {side} of the matrix are called {shown(name)}.")
            seen.add(name)
    labels = {str(name): name for name in [*rows, *columns]}
    position = {name: at for at, name in enumerate(labels)}
    left, right = (np.array([position[str(x)] for x in side], np.int32) for side in (rows, columns))
    return replace(
        draft,
        n_vertices=len(labels),
        sources=left[draft.sources],
        targets=right[draft.targets],
        labels=as_labels(list(labels.values())),
        sides=(left, right),
    )


def with_modes(draft: Draft, two_mode: bool | None) -> Draft:
    """Keep the sides apart if that is asked for or plain from the names. A doubt is an error."""
    if two_mode is None and draft.sides is not None and not draft.has_two_kinds:
        shape = "{:,} by {:,}".format(*map(len, draft.sides))
        raise InputError(
            f"this {shape} matrix is not square, or is cut off. If its rows and columns are two "
            "kinds of vertex, pass --two-mode; if a row and a column of the same number are one "
            "vertex, --no-two-mode (two_mode= in Python). --orientation says which are the sources."
        )
    if not (two_mode or draft.has_two_kinds) or draft.is_two_mode:
        return draft
    if draft.is_matrix and draft.undirected is True:
        return split_sides(_with_both_halves(draft))
    # Only in a table is the order of an undirected edge's ends the user's own.
    has_no_order = draft.end_names is None and np.any(draft.undirected)
    if has_no_order and np.isin(draft.sources, draft.targets).any():
        raise InputError(
            "two-mode reading would split a vertex in two, though undirected edges have no source "
            "and no target. The vertices are told apart already: leave out --two-mode (two_mode=)."
        )
    return split_sides(draft)


def split_sides(draft: Draft) -> Draft:
    """A vertex for each name on each side, the sources first."""
    everyone = np.arange(draft.n_vertices)
    if draft.sides is not None or draft.is_matrix:
        left, right = draft.sides or (everyone, everyone)
    else:
        left, right = (number_ids(ends, ends[:0])[0] for ends in (draft.sources, draft.targets))
        if alone := draft.n_vertices - len(np.union1d(left, right)):
            what = counted(alone, "isolated vertex", "isolated vertices")
            raise InputError(f"two-mode reading cannot tell the side of {what}.")
    order = np.concatenate([left, right])
    labels = order if draft.labels is None else label_array(draft.labels[order])
    ids = None if draft.ids is None else draft.ids[order]
    if np.isin(left, right).any():
        sides = np.repeat(np.array(["left ", "right "], STRINGS), [len(left), len(right)])
        ids = (sides + (labels if ids is None else ids).astype(STRINGS)).astype(TEXT)
    return replace(
        draft,
        n_vertices=len(order),
        sources=_places(left, draft.n_vertices)[draft.sources],
        targets=_places(right, draft.n_vertices)[draft.targets] + np.int32(len(left)),
        labels=labels,
        ids=ids,
        sides=None,
        is_two_mode=True,
        notes=[*draft.notes, f"two-mode, with {len(left):,} and {len(right):,} vertices"],
    )


def _with_both_halves(half: Draft) -> Draft:
    """A symmetric matrix is stored as one triangle. Between two modes, its mirror image counts."""
    mirrored = np.flatnonzero(half.sources != half.targets)
    whole = keep_rows(half, np.concatenate([np.arange(len(half.sources)), mirrored]))
    sources = np.concatenate([half.sources, half.targets[mirrored]])
    targets = np.concatenate([half.targets, half.sources[mirrored]])
    return replace(whole, sources=sources, targets=targets)


def _places(side: NDArray[Any], n_vertices: int) -> NDArray[np.int32]:
    places = np.zeros(n_vertices, np.int32)
    places[side] = np.arange(len(side))
    return places
