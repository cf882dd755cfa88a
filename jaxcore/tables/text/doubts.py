"""Where a table that reads as an edge list could well mean something else, and we must ask."""

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...labels import Numerals, label_array
from ...wording import shown
from ..cell_values import is_integer, is_number, number
from ..drafts.draft import Draft
from ..drafts.vertices import labels_of
from ..ends import choose_ends, sample_rows
from ..headings import is_total, named_ends
from ..profile import Profile
from .cells import BLANKS
from .columns import TextColumns
from .header import NUMBERING_DOUBT, is_numbering, unsure_of_header
from .layout import Layout, is_weight
from .lines import Table, filled
from .preamble import is_from_collection

_FIRST_TWO = "--source 1 --target 2 (source=1, target=2 in Python)"


def doubt_shape(table: Table, layout: Layout, is_declared: bool) -> None:
    """Before reading: names that were cut in two, a transposed list, or an adjacency list."""
    _refuse_cut_names(table, layout)
    if layout.header or is_from_collection(table.preamble):
        return
    rows, line = [filled(row.cells) for row in layout.rows], layout.rows[0].line
    is_flat = table.complete and len(rows) in (2, 3) and layout.width > len(rows) + 1
    if is_flat and all(_is_whole(cell) for cells in rows[:2] for cell in cells):
        raise InputError(
            f"these {len(rows)} rows of ids are wider than long, so each column could be an edge. "
            f"If so, transpose the table. If each row is an edge, pass {_FIRST_TWO}.",
            line=line,
        )
    is_open = not is_declared and layout.ends == (0, 1) and not layout.choice.question
    if is_open and _could_list_neighbours(rows):
        raise InputError(
            "column 3 holds names of vertices, so this could be an adjacency list, or an edge "
            "list with an attribute. Say which with --format adjlist or --format edgelist "
            "(format= in Python).",
            line=line,
        )


def doubt_ends(draft: Draft, layout: Layout, columns: TextColumns) -> None:
    """After reading: what rows from all over the file say of the ends that the first ones gave."""
    choice, n_rows = layout.choice, len(draft.sources)
    if choice.by_data and n_rows > len(layout.rows):
        rows = sample_rows(n_rows, len(layout.headings))
        choice = choose_ends(layout.headings, _cells(draft, layout, columns, rows))
    if choice.settled() != layout.ends:
        layout.choice.settled()  # a question about the first rows is the better message
        source, target = (end + 1 for end in choice.ends)
        raise InputError(
            "cannot tell which columns hold the ends of an edge: the first rows and the later ones "
            f"disagree. The likeliest reading is --source {source} --target {target}."
        )


def doubt_first_row(draft: Draft, table: Table, layout: Layout) -> None:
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


def refuse_total_row(draft: Draft, layout: Layout, columns: TextColumns) -> None:
    """A spreadsheet's last row may sum the others. The word alone could be a vertex's name."""
    n_rows = len(draft.sources)
    last = _cells(draft, layout, columns, np.array([n_rows - 1]))
    if n_rows < 3 or not any(is_total(cell) for (cell,) in last):
        return
    for *cells, total in _cells(draft, layout, columns, np.arange(n_rows)):
        value = number(total)
        if value and np.isclose(value, sum(number(cell) or 0 for cell in cells), 1e-3):
            line = draft.line_of_row(n_rows - 1) if draft.line_of_row else None
            raise InputError("this row sums the others. Delete it.", line=line)


def _cells(
    draft: Draft, layout: Layout, columns: TextColumns, rows: NDArray[np.intp]
) -> list[list[str]]:
    """For each column, its text in these rows."""
    assert draft.labels is not None
    cells = [columns.cells(layout.name(at), rows) for at in range(len(layout.headings))]
    for at, ends in zip(layout.ends, (draft.sources, draft.targets), strict=True):
        cells[at] = label_array(draft.labels[ends[rows]]).tolist()
    return cells


def _doubt_header(draft: Draft, table: Table, layout: Layout) -> None:
    """`Site A, Site B` heads the first rows, but is an edge if later ones have those vertices."""
    line = next((row.line for row in table.sample if row.cells == layout.header), None)
    if line is None or named_ends(layout.header) or not isinstance(draft.labels, np.ndarray):
        return
    names = [layout.name(end) for end in layout.ends]
    if not any(map(is_number, names)) and all((draft.labels == name).any() for name in names):
        raise unsure_of_header("{} and {} could be column names".format(*map(shown, names)), line)


def _refuse_cut_names(table: Table, layout: Layout) -> None:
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


def _is_whole(cell: str) -> bool:
    value = number(cell)
    return value is not None and value.is_integer()


def _are_counts(cells: list[str], draft: Draft) -> bool:
    """Whether a row is `vertices edges`, or `rows columns entries`, of the rows below it."""
    if not isinstance(draft.labels, Numerals) or cells[-1] != str(len(draft.sources) - 1):
        return False
    last = max(draft.sources[1:].max(), draft.targets[1:].max())
    largest = int(draft.labels.as_numbers()[last])
    return set(cells[:-1]) in ({str(largest)}, {str(largest + 1)})
