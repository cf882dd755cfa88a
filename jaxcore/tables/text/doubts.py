"""Where a table that reads as an edge list could well mean something else, and we must ask."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...labels import Numerals
from ...wording import shown
from ..cell_values import is_number, number
from ..drafts.draft import Draft
from ..drafts.vertices import labels_of
from ..headings import is_total, named_ends
from ..preview import Cells
from .cells import BLANKS
from .header import is_numbering, unsure_of_header, unsure_of_names
from .layout import Layout
from .lines import Lines, filled


def doubt_first_row(draft: Draft, table: Lines, layout: Layout) -> None:
    """Only the whole file shows that a heading is a vertex, or that the first edge is unusual."""
    if layout.header:
        names = [layout.name(end) for end in layout.ends]
        is_a_row = layout.top_line < layout.first_line  # and no comment
        is_of_pandas = not layout.header[0] and is_numbering([x for x in layout.header if x])
        if is_a_row and not is_of_pandas and _has_a_vertex(draft, names):
            raise unsure_of_names(names, layout.top_line)
        return
    line, cells = layout.rows[0].line, filled(layout.rows[0].cells)
    if _are_counts(cells, draft):
        doubt = f"{shown(' '.join(cells))} could be the numbers of vertices and edges"
        raise unsure_of_header(doubt, line)
    names = [cells[end] for end in layout.ends]
    could_be_pandas = is_numbering(cells) and table.delimiter != BLANKS
    if (could_be_pandas or not any(map(is_number, names))) and _starts_apart(draft):
        raise unsure_of_names(names, line)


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


def _has_a_vertex(draft: Draft, names: list[str]) -> bool:
    if isinstance(draft.labels, Numerals) and not any(map(is_number, names)):
        return False
    return any((labels_of(draft) == name).any() for name in names)


def _starts_apart(draft: Draft) -> bool:
    """Whether the first edge touches no other. Joined files repeat their header."""
    source, target = ends = draft.sources[0], draft.targets[0]
    is_other = (draft.sources != source) | (draft.targets != target)
    touches = np.isin(draft.sources, ends) | np.isin(draft.targets, ends)
    return bool(is_other.any() and not touches[is_other].any())


def _are_counts(cells: list[str], draft: Draft) -> bool:
    """Whether a row is `vertices edges`, or `rows columns entries`, of the rows below it."""
    n_below = len(draft.sources) - 1
    if not isinstance(draft.labels, Numerals) or not n_below or cells[-1] != str(n_below):
        return False
    last = max(draft.sources[1:].max(), draft.targets[1:].max())
    largest = int(draft.labels.as_numbers()[last])
    return set(cells[:-1]) in ({str(largest)}, {str(largest + 1)})
