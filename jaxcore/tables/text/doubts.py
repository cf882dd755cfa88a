"""Where a table that reads as an edge list could well mean something else, and we must ask."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...labels import Numerals
from ...wording import shown
from ..cell_values import is_integer, is_number, number
from ..drafts.draft import Draft
from ..drafts.vertices import labels_of
from ..headings import is_total, named_ends
from ..profile import Profile
from ..table import Cells
from .cells import BLANKS
from .header import NUMBERING_DOUBT, is_numbering, unsure_of_header
from .layout import Layout, is_weight
from .lines import Lines, filled


def doubt_neighbours(layout: Layout) -> None:
    if not layout.header and _could_list_neighbours([filled(row.cells) for row in layout.rows]):
        raise InputError(
            "column 3 holds names of vertices, so this could be an adjacency list, or an edge "
            "list with an attribute. Say which with --format adjlist or --format edgelist "
            "(format= in Python).",
            line=layout.rows[0].line,
        )


def doubt_first_row(draft: Draft, table: Lines, layout: Layout) -> None:
    """Only the whole file shows that the first row counts the rest, or touches no other edge."""
    if layout.header:
        return _doubt_header(draft, table, layout)
    line, cells = layout.rows[0].line, filled(layout.rows[0].cells)
    n_others = len(draft.sources) - 1
    if n_others >= 10 and _are_counts(cells, draft):
        doubt = f"{shown(' '.join(cells))} could be the numbers of vertices and edges"
        raise unsure_of_header(doubt, line)
    could_be_numbering = is_numbering(cells) and table.delimiter != BLANKS
    if not n_others or (any(map(is_number, cells)) and not could_be_numbering):
        return
    ends = [draft.sources[0], draft.targets[0]]
    if np.isin(draft.sources[1:], ends).any() or np.isin(draft.targets[1:], ends).any():
        return
    if not could_be_numbering:
        draft.notes.append(f"line {line} is an edge (if it is a header, pass --header)")
    elif "2" not in labels_of(draft):
        raise unsure_of_header(NUMBERING_DOUBT, line)


def refuse_total_row(draft: Draft, cells_of: Callable[[NDArray[np.intp]], Cells]) -> None:
    """A spreadsheet's last row may sum the others. The word alone could be a vertex's name."""
    n_rows = len(draft.sources)
    last = cells_of(np.array([n_rows - 1]))
    if n_rows < 3 or not any(is_total(cell) for (cell,) in last):
        return
    for *cells, total in cells_of(np.arange(n_rows)):
        value = number(total)
        if value and np.isclose(value, sum(number(cell) or 0 for cell in cells), 1e-3):
            line = draft.line_of_row(n_rows - 1) if draft.line_of_row else None
            raise InputError("this row sums the others. Delete it.", line=line)


def _doubt_header(draft: Draft, table: Lines, layout: Layout) -> None:
    """`Site A, Site B` heads the first rows, but is an edge if later ones have those vertices."""
    line = next((row.line for row in table.sample if row.cells == layout.header), None)
    if line is None or named_ends(layout.header) or not isinstance(draft.labels, np.ndarray):
        return
    names = [layout.name(end) for end in layout.ends]
    if not any(map(is_number, names)) and all((draft.labels == name).any() for name in names):
        raise unsure_of_header("{} and {} could be column names".format(*map(shown, names)), line)


def refuse_cut_names(table: Lines, layout: Layout) -> None:
    rows = layout.rows
    is_cut = all(row.cells[0].startswith("(") and ")" not in row.cells[0] for row in rows)
    if is_cut and not named_ends(layout.header):
        split_by = "spaces" if table.delimiter == BLANKS else "the delimiter"
        raise InputError(
            f"the names seem to be cut by {split_by} inside brackets. Put them in quotes.",
            line=rows[0].line,
        )
    if table.delimiter != BLANKS or layout.header:
        return
    for line, cells in rows:
        if len(cells) > 3 and cells[-1].startswith("{") and not is_number(cells[-2]):
            raise InputError(
                f"the names seem to hold spaces: {len(cells) - 1} words stand before the "
                "attributes. Write the file again with another delimiter, or as GraphML.",
                line=line,
            )


def _could_list_neighbours(rows: list[list[str]]) -> bool:
    thirds = [cells[2] for cells in rows if len(cells) > 2]
    vertices = {cell for cells in rows for cell in cells[:2]}
    if not thirds or vertices.isdisjoint(thirds):
        return False
    is_ragged = len(set(map(len, rows))) > 1
    if not all(map(is_weight, thirds)):  # ragged rows of names are refused as they are read
        return not is_ragged and not Profile(2, "", thirds).is_few
    # Numbers could be weights, but then few rows lack one, and sources come again.
    has_one_row_each = len({cells[0] for cells in rows}) == len(rows)
    has_no_repeats = all(len(set(cells[1:])) == len(cells) - 1 for cells in rows)
    return is_ragged and has_one_row_each and has_no_repeats and all(map(is_integer, thirds))


def _are_counts(cells: list[str], draft: Draft) -> bool:
    """Whether a row is `vertices edges`, or `rows columns entries`, of the rows below it."""
    if not isinstance(draft.labels, Numerals) or cells[-1] != str(len(draft.sources) - 1):
        return False
    last = max(draft.sources[1:].max(), draft.targets[1:].max())
    largest = int(draft.labels.as_numbers()[last])
    return set(cells[:-1]) in ({str(largest)}, {str(largest + 1)})
