"""Edge lists: SNAP, KONECT, NCOL, CSV and TSV.

Every cell is text: NA and null are names, and 007 is not 7.
"""

import ast
import bisect
import itertools
import re
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import limits
from ...errors import InputError
from ...wording import counted, shown
from ..cell_values import is_integer, is_number, is_weight
from ..drafts.draft import Columns, Draft
from ..drafts.from_values import attribute_columns
from ..drafts.names import packed
from .arrow_blocks import arrow_block, has_cell
from .blocks import regular_block
from .cells import BLANKS
from .columns import TextColumns
from .header import has_integer_ends
from .layout import Layout
from .lines import Lines, Row, filled, unsure_of_comment
from .numbering import ArrowEnds, CodedEnds, notes_on_names


def read_edges(table: Lines, layout: Layout) -> tuple[Draft, TextColumns]:
    blocks = table.source.blocks(layout.first_line)
    first_blocks = list(itertools.islice(blocks, 2))
    reader = _EdgeListReader(table, layout, is_large=len(first_blocks) > 1)
    for block in itertools.chain(first_blocks, blocks):
        reader.add_block(*block)
    table.close()
    draft = reader.draft()
    if not layout.header and "".join(layout.rows[0].cells[2:]).startswith("{"):
        draft.load_values = partial(_networkx_attributes, reader.columns, layout.name(2))
    return draft, reader.columns


class _EdgeListReader:
    """Takes a block of lines at once if it is regular, and otherwise line by line."""

    def __init__(self, table: Lines, layout: Layout, is_large: bool) -> None:
        for line, cells in layout.rows:
            limits.declared_count(str(len(cells)), "columns", limits.MAX_ATTRIBUTES, line)
        self.table, self.layout = table, layout
        self.integer_ids = has_integer_ends(layout.rows, layout.ends)
        # A small file is read in less time than Arrow takes to load.
        self.ends = ArrowEnds() if is_large and not self.integer_ids else CodedEnds()
        self.columns = TextColumns()
        self.others = {at: layout.name(at) for at in range(layout.width) if at not in layout.ends}
        self.first_rows = [0]
        self.lines: list[range | NDArray[Any]] = []
        self.repeated_headers = 0
        self.odd_lines: list[int] = []
        # Joined files repeat their header.
        self.header = layout.header if not any(map(is_number, layout.header)) else []
        self.fits = max(layout.ends) < layout.width <= layout.widest
        self._check_preamble()
        table.on_comment = self._check_comment

    def add_block(self, first_line: int, data: bytes) -> None:
        n_rows = 0
        if self.fits and not self.table.inside_quotes:
            n_rows = self._add_integers(data) or self._add_text(data)
        if n_rows:
            self._count(range(first_line, first_line + n_rows))
        else:
            self._add_rows(self.table.block_rows(first_line, data))

    def draft(self) -> Draft:
        if not self.first_rows[-1]:
            raise InputError("there are no edges in it.")
        labels, sources, targets = self.ends.positions()
        kind = f"edge list split by {self.table.separated_by}"
        draft = Draft(kind, len(labels), sources, targets, labels)
        draft.load_columns, draft.line_of_row = self.columns.loader(), self._line_of_row
        draft.notes = [*self.layout.notes, *self._row_notes(), *self.columns.notes()]
        draft.notes += notes_on_names(labels)
        return draft

    def _add_integers(self, data: bytes) -> int:
        if not isinstance(self.ends, CodedEnds):
            return 0
        block = regular_block(data, self.table.delimiter, self.layout.width)
        if block is None:
            return 0
        sources, targets = map(block.integers, self.layout.ends)
        if sources is None or targets is None:
            return 0
        self.ends.add_codes(sources, targets)
        others = {name: block.packed(at) for at, name in self.others.items()}
        self.columns.add_batch(block.n_rows, others)
        return block.n_rows

    def _add_text(self, data: bytes) -> int:
        if len(self.first_rows) == 1 and isinstance(self.ends, CodedEnds):
            return 0  # the file may be small
        cells = arrow_block(data, self.table.delimiter, self.layout.width)
        if cells is None:
            return 0
        source, target = self.layout.ends
        if has_cell(cells[source], "", *self.header[source:][:1]) or has_cell(cells[target], ""):
            return 0
        self.ends.add_strings(cells[source], cells[target])
        others = {name: packed(cells[at]) for at, name in self.others.items()}
        self.columns.add_batch(len(cells[source]), others)
        return len(cells[source])

    def _add_rows(self, rows: Iterable[Row]) -> None:
        layout, names, lines = self.layout, [], []
        source, target = layout.ends
        usual = layout.width if self.fits else -1  # a row of any other length is checked
        others = [
            (at, layout.name(at)) for at in range(max(layout.widest, 3)) if at not in layout.ends
        ]
        for line, cells in rows:
            if cells == self.header:
                self.repeated_headers += 1
                continue
            if len(cells) != usual or not cells[source] or not cells[target]:
                self._check_row(line, cells)
            names += cells[source], cells[target]
            lines.append(line)
            self.columns.add_row({name: cells[at] for at, name in others if at < len(cells)})
        self.ends.add_names(names)
        self._count(np.array(lines))

    def _count(self, lines: range | NDArray[Any]) -> None:
        self.lines.append(lines)
        self.first_rows.append(self.first_rows[-1] + len(lines))
        limits.declared_count(str(self.first_rows[-1]), "edges", limits.MAX_EDGES)

    def _check_row(self, line: int, cells: list[str]) -> None:
        """Refuse a row that lacks an end, or whose length suggests that a name was cut in two."""
        layout, length, delimiter = self.layout, len(filled(cells)), self.table.delimiter
        text = f"{shown(delimiter.join(cells))}, split by {self.table.separated_by},"
        for end, role in zip(layout.ends, ("source", "target"), strict=True):
            if end >= len(cells) or not cells[end]:
                raise InputError(f"{text} has no {role}.", line=line)
        if layout.is_konect and length <= layout.widest and all(map(is_number, cells)):
            return
        if layout.third_is_weight and length <= 3 and all(map(is_weight, cells[2:])):
            if length != layout.width:
                self.odd_lines.append(line)
            return
        # Between blanks an empty cell leaves no trace, so only a header makes a short row safe.
        safe = delimiter != BLANKS or (max(layout.ends) == 1 and length < len(layout.header))
        if length > layout.widest or (length < layout.width and not safe):
            expected = layout.widest if length > layout.widest else layout.width
            fix = "A name that holds the delimiter needs quotes."
            if not layout.header:
                fix += " If each line lists a vertex's neighbours, pass --format adjlist."
            raise InputError(f"{text} has {length} cells, not {expected}. {fix}", line=line)

    def _check_preamble(self) -> None:
        """A first edge whose source is a #name would pass for a comment."""
        if self.layout.header:
            return
        cells = {cell for row in self.layout.rows for cell in row.cells[:2]}
        for line, text in self.table.preamble:
            if cells.intersection(re.split(r"[\s,;]+", text)[1:2]):
                self._check_comment(line, text)

    def _check_comment(self, line: int, text: str) -> None:
        cells = self.table.doubtful_cells(text)
        if not self.fits or len(cells) != self.layout.width or cells == self.header:
            return
        source, target = (is_integer(cells[end]) for end in self.layout.ends)
        if not self.integer_ids or source != target:
            raise unsure_of_comment(text, f"an edge whose name starts with {text[0]}", line)

    def _row_notes(self) -> list[str]:
        notes, n_rows = [], self.first_rows[-1]
        only_the_last = n_rows > 2 and self.odd_lines == [self._line_of_row(n_rows - 1)]
        if only_the_last and self.layout.width == 3 and not self.table.source.ends_in_newline:
            raise InputError("the file is cut off in mid-line.", line=self.odd_lines[0])
        if self.odd_lines:
            notes.append(f"only some rows have a third column (see line {self.odd_lines[0]})")
        if self.repeated_headers:
            notes.append(f"{counted(self.repeated_headers, 'repeated header')} skipped")
        return notes

    def _line_of_row(self, row: int) -> int:
        block = bisect.bisect_right(self.first_rows, row) - 1
        return int(self.lines[block][row - self.first_rows[block]])


def _networkx_attributes(columns: TextColumns, name: str) -> Columns:
    """The keys of `{'weight': 2}` as columns, for conditions. Only literals are parsed."""
    try:
        attributes = [ast.literal_eval(cell or "{}") for cell in columns.column(name).tolist()]
        return attribute_columns(map(dict, attributes))
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        return {}
