"""Delimited text as a table. It is read once, so until then only its first rows are known."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...labels import label_array
from ..cell_values import is_number
from ..drafts.draft import Draft
from ..preview import Cells
from ..shape import Shape
from ..table import Ends, Entries, Table, Told, sample_rows
from .doubts import doubt_first_row, refuse_cut_names, refuse_total_row
from .edges import read_edges
from .entries import read_entries
from .layout import find_layout, wanted_headings
from .lines import Lines
from .preamble import is_from_collection


class TextTable(Table):
    def __init__(self, lines: Lines, told: Told, header: bool | None) -> None:
        self._lines, self._header = lines, header
        self._layout = layout = find_layout(lines, told, header)
        if not told.has_ends:
            refuse_cut_names(lines, layout)
        self._spread: Callable[[], Cells] | None = None
        self.headings = layout.headings
        rows, columns = self.first_rows(), range(len(self.headings))
        self._first_cells = [["".join(row[at : at + 1]) for row in rows] for at in columns]
        self.n_rows = len(layout.rows) if lines.complete else None
        self.remarks = [*(text for _, text in lines.preamble), *layout.titles]
        if is_from_collection(lines.preamble):
            self.convention = "edges" if layout.header else "first two"

    @property
    def may_start_with_header(self) -> bool:
        return False

    def given_ends(self, told: Told) -> Ends:
        try:
            return super().given_ends(told)
        except InputError as error:
            raise InputError(error.cause, line=self._layout.top_line) from None

    def other_readings(self) -> list[str]:
        if self.is_headed:
            return []
        readings = []
        if self._header is None and not any(map(is_number, self._layout.rows[0].cells)):
            readings.append("If the first row is a header, add --header (header=True in Python).")
        return [*readings, "If each line lists a vertex and its neighbours, pass --format adjlist."]

    def first_rows(self) -> Cells:
        return [row.cells for row in self._layout.rows]

    def sample(self) -> Cells:
        return self._first_cells if self._spread is None else self._spread()

    def edges(self, ends: Ends, told: Told) -> Draft:
        lines, layout = self._lines, self._layout
        layout.ends = ends
        draft, columns = read_edges(lines, layout)
        labels = draft.labels
        assert labels is not None

        def cells_of(rows: NDArray[np.intp]) -> Cells:
            cells = [columns.cells(layout.name(at), rows) for at in range(len(self.headings))]
            for at, positions in zip(ends, (draft.sources, draft.targets), strict=True):
                cells[at] = label_array(labels[positions[rows]]).tolist()
            return cells

        refuse_total_row(draft, cells_of)
        if self._header is None and not wanted_headings(told):
            doubt_first_row(draft, lines, layout)
        if not lines.complete:
            self._spread = partial(cells_of, sample_rows(len(draft.sources), len(self.headings)))
        return draft

    def entries(self, shape: Shape, told: Told) -> Entries:
        entries = read_entries(self._lines, self._layout.first_line, shape, told.two_mode)
        entries.draft.notes += self._layout.notes
        return entries
