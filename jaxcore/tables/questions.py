"""The wording of our questions. Each reading comes with its flags and one edge, spelt out."""

import re
import shlex
from collections.abc import Sequence
from typing import Any

from ..wording import shown
from .cell_values import is_number
from .drafts.draft import Draft, one_edge
from .ends import Choice
from .headings import plain
from .preview import Cells
from .table import Table

EITHER = (
    "this table of numbers could be an adjacency matrix or an edge list. Say which with "
    "--format matrix or --format edgelist (format='matrix' or format='edgelist' in Python)."
)
TOO_WIDE = (
    "a table of {:,} by {:,} is no square matrix, and its rows are long for edges. If its columns "
    "are the edges, transpose it. If its rows are, give source= and target=, counted from 1. If "
    "it is a two-mode matrix, give format='matrix' and two_mode=True."
)
_SHOWN_ROWS, _SHOWN_COLUMNS, _SHOWN_CHARACTERS = 3, 12, 24
_CYTOSCAPE = re.compile(r".+ \(.+\) .+")


def ends_question(table: Table, cells: Cells, choice: Choice) -> str:
    headings = table.headings
    if "shared name" in headings and all(
        map(_CYTOSCAPE.fullmatch, cells[headings.index("shared name")])
    ):
        return (
            "cannot read Cytoscape's edge table, which has both ends in one cell. Export the "
            "network itself, as SIF or GraphML."
        )
    lines = [f"cannot tell which columns hold the ends of an edge: {choice.doubt}."]
    lines += [*_preview(headings, cells), "Name two columns, in the order in which an edge runs:"]
    for pair in dict.fromkeys(tuple(sorted(ends)) for ends in choice.offers):
        rows = zip(cells[pair[0]], cells[pair[1]], strict=True)
        edge = next(((a, b) for a, b in rows if a and b and a != b), None)
        for step in (1, -1) if edge else ():
            source, target = (_reference(headings, end) for end in pair[::step])
            lines.append(
                f"    --source {shlex.quote(str(source))} --target {shlex.quote(str(target))} "
                f"(source={source!r}, target={target!r} in Python) "
                "reads {} -> {}".format(*map(shown, (edge or ())[::step]))
            )
    if len(cells) > 2 and all(is_number(x) or not x for column in cells[1:] for x in column[:50]):
        lines.append(
            "If it is a matrix, pass --format matrix (format='matrix' in Python), and --two-mode "
            "if its rows and columns are two kinds of vertex."
        )
    return "\n".join([*lines, *table.other_readings()])


def orientations(draft: Draft, is_one_mode: bool = False) -> str:
    """Both readings of a matrix. `is_one_mode` adds the flag that makes its two sides one."""
    flag, keyword = (" --no-two-mode", ", two_mode=False") if is_one_mode else ("", "")
    edge, lines = one_edge(draft), []
    for side, step in (("rows", 1), ("columns", -1)):
        reads = " reads {} -> {}".format(*edge[::step]) if edge else ""
        lines.append(
            f"\n    --orientation {side}{flag} (orientation={side!r}{keyword} in Python){reads}"
        )
    return "".join(lines)


def _reference(names: Sequence[Any], at: int) -> Any:
    """How to name a column so that no other is taken for it."""
    if plain(names[at]) and list(names).count(names[at]) == 1:
        return names[at]
    is_taken = str(at + 1) in map(str, names)
    return f"column {at + 1}" if is_taken else at + 1


def _preview(headings: Sequence[Any], cells: Cells) -> list[str]:
    blocks = []
    for at, column in enumerate(cells[:_SHOWN_COLUMNS]):
        texts = [f"{at + 1}: {headings[at]}", *column[:_SHOWN_ROWS]]
        texts = [repr(text)[1:-1][:_SHOWN_CHARACTERS] for text in texts]
        blocks.append([text.ljust(max(map(len, texts))) for text in texts])
    return ["    " + "  ".join(row).rstrip() for row in zip(*blocks, strict=True)]
