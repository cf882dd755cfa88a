"""A column that says which rows are undirected, as Gephi's `Type` or OmniPath's `is_directed`."""

import re

import numpy as np

from ..errors import InputError
from ..wording import counted, shown
from .drafts.conditions import distinct_cells
from .drafts.draft import Draft
from .headings import plain
from .table import Told

_YES, _NO = "1|1.0|true|yes|y|t|x", "0|0.0|false|no|n|f"
_BOTH = "(un|non).?directed|bi.?direct(ed|ional)|<-+>|↔"
# The cells that mean undirected, directed, and directed from the target to the source.
_ANY_HEADING = _BOTH, "directed", "<-+|←"
_HEADINGS = {
    "(edge|link)?type": _ANY_HEADING,
    "(edge|link)?(direction|dir|directionality|directedness|orientation)": (
        f"{_BOTH}|u|both|mutual|reciprocal|reversible|two.?way|--",
        "directed|d|forward|unidirectional|irreversible|one.?way|-+>|→",
        "<-+|←|reversed?|backwards?|in|incoming",
    ),
    "(is)?(directed|directional|oneway)": (f"{_BOTH}|u|{_NO}", f"directed|d|{_YES}", "-1|reverse"),
    "(is)?(undirected|bidirect(ed|ional)|twoway|bothways|mutual|symmetric|reciprocal|reversible)": (
        f"{_BOTH}|{_YES}",
        f"directed|{_NO}",
        "<-+|←",
    ),
}


def read_directions(draft: Draft, told: Told) -> None:
    """In a column that `both_ways` names, only the plainest words count: U may stand for up."""
    for name, values in list(draft.unused.items()):
        words = next((x for key, x in _HEADINGS.items() if re.fullmatch(key, plain(name))), None)
        if words is None or plain(name) in map(plain, told.both_ways):
            words = _ANY_HEADING
        # The rows that were not sampled may differ, unless the column plainly holds something else.
        is_worth_reading = words is not _ANY_HEADING or (
            plain(name) == "type" and "" in (values or [""])
        )
        if is_worth_reading or any(_is("|".join(words), cell) for cell in values or ()):
            _read_column(draft, name, words, told)


def _read_column(draft: Draft, name: str, words: tuple[str, str, str], told: Told) -> None:
    cells, of_row = distinct_cells(draft.other_columns()[name])
    marks, is_arc, is_back = (np.array([_is(each, x) for x in cells], bool) for each in words)
    is_seen = plain(name) in map(plain, told.where + told.both_ways)
    if is_back.any() and not is_seen and told.directed is not False:
        cell = cells[is_back.argmax()]
        raise InputError(
            f"the rows that say {shown(cell)} in the column {shown(name)} may run from the target "
            "to the source. If so, swap their ends and empty those cells. If they run as "
            f"written, only empty them. --where \"{name} != '{cell}'\" (where= in Python) leaves "
            "them out."
        )
    letter = next((cell for cell in cells if _is("u", cell) and _is(words[0], cell)), None)
    if letter and told.directed is not False and not _is(words[1], "1"):
        raise InputError(
            f"{shown(letter)} in the column {shown(name)} may stand for undirected, or for up. "
            f"--both-ways \"{name} == '{letter}'\" (both_ways= in Python) reads those rows as "
            f'undirected, and --both-ways "{name} not in ({", ".join(map(repr, cells))})" none.'
        )
    others = ~marks & ~is_arc & np.array([bool(cell) for cell in cells], bool)
    # Among other numbers, 0 and 1 are amounts and no answers.
    if not (marks | is_arc).any() or any(cells[at][0].isdigit() for at in np.flatnonzero(others)):
        return
    draft.undirected, draft.why = marks[of_row] | draft.undirected, f"column {shown(name)} says so"
    del draft.unused[name]
    if marks.any() and not marks.all():
        rows = counted(int(marks[of_row].sum()), "row")
        draft.notes.append(f"{rows} undirected, for saying {shown(cells[marks.argmax()])}")
    if others.any():
        rows = counted(int(others[of_row].sum()), "row")
        draft.notes.append(
            f"{rows} of another type, such as {shown(cells[others.argmax()])}, read as arcs"
        )


def _is(words: str, cell: str) -> bool:
    return re.fullmatch(words, cell.strip().lower()) is not None
