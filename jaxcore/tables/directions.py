"""Gephi's tables give each edge's direction in a column called Type."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..labels import STRINGS
from ..wording import counted, shown
from .drafts.draft import Draft
from .headings import plain


def is_type_heading(name: object) -> bool:
    return plain(name) == "type"


def names_a_direction(cells: Iterable[str]) -> bool:
    """If none does, the column holds some other type, such as that of a synapse."""
    return any(plain(cell) in ("directed", "undirected") for cell in cells)


def set_directions(draft: Draft, heading: str, cells: NDArray[Any]) -> None:
    """`cells` is the text of the column, with an entry for each edge."""
    cells = cells.astype(STRINGS, copy=False)
    kinds = np.strings.lower(np.strings.strip(cells))
    draft.undirected, draft.why = kinds == "undirected", f"column {shown(heading)} says so"
    others = cells[~draft.undirected & (kinds != "directed") & (kinds != "")]
    if len(others):
        rows = counted(len(others), "row")
        draft.notes.append(f"{rows} of another type, such as {shown(others[0])}, read as arcs")
