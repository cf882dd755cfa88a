"""A count or a list of all the vertices, which adds those that no edge names."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...labels import Numerals, label_array
from ...limits import BYTES_PER_VERTEX, MAX_VERTICES
from ...memory import require_memory
from ...wording import shown
from .draft import Draft


def with_vertex_count(draft: Draft, count: int, numbered: bool = True) -> Draft:
    """Add isolated vertices: the unused numbers if ids count from 0 or 1, or else made-up names."""
    if count < draft.n_vertices:
        raise InputError(f"{count:,} vertices were given, but the input has {draft.n_vertices:,}.")
    if count > MAX_VERTICES:
        raise InputError(f"{count:,} vertices are more than the limit of {MAX_VERTICES:,}.")
    if count == draft.n_vertices:
        return draft
    require_memory(count * BYTES_PER_VERTEX, f"a network of {count:,} vertices", "Give fewer.")
    if draft.labels is None:
        return replace(draft, n_vertices=count)
    ids = _integer_ids(draft) if numbered else None
    first = 0 if ids is None else int(ids.min(initial=1))
    if ids is None or first < 0 or ids.max(initial=0) >= count + first:
        numbers = label_array(Numerals(range(1, count - draft.n_vertices + 1)))
        return _with_more(draft, ("isolated " + numbers).tolist())
    position, numbers = (ids - first).astype(np.int32), range(first, first + count)
    labels = Numerals(numbers) if isinstance(draft.labels, Numerals) else np.array(numbers)
    sources, targets = position[draft.sources], position[draft.targets]
    return replace(draft, n_vertices=count, sources=sources, targets=targets, labels=labels)


def with_vertex_list(draft: Draft, names: Iterable[Any], spell: Callable[[Any], Any]) -> Draft:
    """Add the `names` that are not yet vertices. Two names are one if `spell` makes them so."""
    listed = {}
    try:
        for name in names:
            listed.setdefault(spell(name), name)
    except TypeError as error:
        raise InputError(f"a vertex's name must be hashable: {error}.") from None
    used = labels_of(draft).tolist()
    for position, name in enumerate(used):
        if spell(name) not in listed:
            line = draft.line_of_vertex(position)
            name = shown(name) if isinstance(name, str) else repr(name)
            raise InputError(f"the vertex {name} is not in the list of vertices.", line=line)
    for name in used:
        listed.pop(spell(name), None)
    return _with_more(draft, list(listed.values()))


def labels_of(draft: Draft) -> NDArray[Any]:
    return np.arange(draft.n_vertices) if draft.labels is None else label_array(draft.labels)


def _integer_ids(draft: Draft) -> NDArray[Any] | None:
    if isinstance(draft.labels, Numerals):
        return draft.labels.as_numbers() if draft.ids is None else None
    labels = labels_of(draft)
    if labels.dtype.kind == "O" and all(isinstance(x, int | np.integer) for x in labels):
        labels = np.array(labels.tolist())
    return labels if labels.dtype.kind in "iu" and draft.ids is None else None


def _with_more(draft: Draft, names: list[Any]) -> Draft:
    def longer(array: NDArray[Any]) -> NDArray[Any]:
        more = np.fromiter(names, object, len(names))
        is_text = array.dtype.kind == "T" and all(isinstance(name, str) for name in names)
        return np.concatenate([array, more.astype(array.dtype) if is_text else more])

    if not names:
        return draft
    labels, ids = longer(labels_of(draft)), None if draft.ids is None else longer(draft.ids)
    return replace(draft, n_vertices=len(labels), labels=labels, ids=ids)
