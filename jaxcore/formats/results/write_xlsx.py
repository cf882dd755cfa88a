"""Tables as an Excel workbook, in which text stays text and numbers stay numbers."""

import io
import math
import warnings
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from ...errors import InputError, JaxcoreWarning
from ...tables.cell_values import EXACT_DIGITS
from ..source import Progress
from .atomic import atomic_path

SHEET_ROWS = 1_048_576
SHEET_COLUMNS = 16_384
CELL_CHARACTERS = 32_767
_ROWS_PER_REPORT = 4096


def write_xlsx(
    path: Path,
    tables: Mapping[str, pd.DataFrame],
    progress: Progress = lambda done, total: None,
    provenance: str = "",
) -> None:
    """Write a sheet for each table. One that is too long goes on in `name 2`, `name 3`, ...

    The `provenance` is the workbook's comment, since a custom property holds only 255 characters.
    """
    if any(len(table.columns) > SHEET_COLUMNS for table in tables.values()):
        raise InputError(f"a sheet holds at most {SHEET_COLUMNS:,} columns", path.name)
    done, total = 0, sum(map(len, tables.values()))
    # The sheets wait beside the workbook, since a cluster's /tmp is often small. They are packed
    # in memory, because a ZipFile does not recover from a full disk.
    packed = io.BytesIO()
    with atomic_path(path) as draft, TemporaryDirectory(dir=draft.parent, prefix=".") as scratch:
        book = _Book(packed, scratch, provenance)
        for name, table in tables.items():
            columns = [_cells(column) for _, column in table.items()]
            for number, first in enumerate(range(0, max(len(table), 1), SHEET_ROWS - 1), 1):
                sheet = book.sheet(name if number == 1 else f"{name} {number}", list(table.columns))
                part = [column[first : first + SHEET_ROWS - 1] for column in columns]
                for row, cells in enumerate(zip(*part, strict=True), 1):
                    book.write_row(sheet, row, cells)
                    if row % _ROWS_PER_REPORT == 0:
                        progress(done + row, total)
                done += len(part[0])
        book.close()
        draft.write_bytes(packed.getvalue())
    if book.n_cut:
        warnings.warn(
            f"{path.name}: text was cut to the {CELL_CHARACTERS:,} characters that a cell holds, "
            f"in {book.n_cut:,} of the cells. CSV keeps it whole.",
            JaxcoreWarning,
            stacklevel=2,
        )


def _cells(column: pd.Series) -> list[Any]:
    """Python values, and None where one is missing."""
    is_whole = column.dtype.kind in "iu"
    if is_whole and (column.astype(float).abs() >= 10**EXACT_DIGITS).any():
        column = column.astype("string")  # a spreadsheet would round them
    return column.astype(object).where(column.notna(), None).tolist()


class _Book:
    def __init__(self, file: io.BytesIO, scratch: str, comment: str) -> None:
        options = {"constant_memory": True, "use_zip64": True, "tmpdir": scratch}
        self._workbook = Workbook(file, options)
        self._workbook.set_properties({"author": "jaxcore", "comments": comment})
        # With the Text format, a cell stays text even after it is edited.
        self._text = self._workbook.add_format({"num_format": "@"})
        self.n_cut = 0

    def sheet(self, name: str, header: list[Any]) -> Any:
        sheet = self._workbook.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(header) - 1, 16)
        self.write_row(sheet, 0, tuple(map(str, header)))
        return sheet

    def write_row(self, sheet: Any, row: int, cells: tuple[Any, ...]) -> None:
        for column, cell in enumerate(cells):
            if isinstance(cell, bool):
                sheet.write_boolean(row, column, cell)
            elif isinstance(cell, int | float) and math.isfinite(cell):
                sheet.write_number(row, column, cell)
            elif cell is not None:
                self._write_text(sheet, row, column, str(cell))

    def close(self) -> None:
        try:
            self._workbook.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError that it wraps

    def _write_text(self, sheet: Any, row: int, column: int, text: str) -> None:
        self.n_cut += len(text) > CELL_CHARACTERS
        text = text[:CELL_CHARACTERS]
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter takes such a string for its own markup. In pieces, it is escaped.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], self._text)
        else:
            sheet.write_string(row, column, text, self._text)
