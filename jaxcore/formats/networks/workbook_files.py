"""The sheets of .xlsx and .xls files as text, by python-calamine."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from python_calamine import CalamineError, CellError, PasswordError, SheetVisibleEnum, load_workbook

from ...errors import InputError
from ...memory import require_memory
from ...tables.cell_values import EXACT_DIGITS
from ...wording import shown
from ..source import DAMAGE, Source
from .workbook_extras import Extras, cell_name, xlsx_extras

XLSX_ROWS = 1_048_576
_XLS_ROWS = 65_536
_BYTES_PER_CELL = 80  # calamine holds the whole rectangle around the cells, twice
_EXTENT = re.compile(rb'<dimension ref="\w+:([A-Z]{1,3})([0-9]{1,7})"')


@dataclass(eq=False)
class Sheet:
    source: Source
    book: Any
    index: int

    @property
    def name(self) -> str:
        return self.book.sheet_names[self.index]

    @property
    def is_hidden(self) -> bool:
        return self.book.sheets_metadata[self.index].visible != SheetVisibleEnum.Visible

    @property
    def title(self) -> str:
        return shown(self.name) + (" (hidden)" if self.is_hidden else "")

    @property
    def max_rows(self) -> int:
        return XLSX_ROWS if self.source.archive else _XLS_ROWS

    @cached_property
    def cells(self) -> Any:
        return self.book.get_sheet_by_index(self.index, load_merged_cells=True)

    def rows(self) -> Iterator[tuple[int, list[Any]]]:
        """The values of each row from column A on, with its number. An empty cell is ""."""
        if self.cells.start is not None:
            margin = [""] * self.cells.start[1]
            for number, values in enumerate(self.cells.iter_rows(preserve_errors=True), 1):
                if values.count("") < len(values):
                    yield number, margin + values[-self.cells.width :]

    @cached_property
    def extras(self) -> Extras:
        if self.source.archive is None:
            return Extras()
        try:
            return xlsx_extras(self.source.archive, self.index)
        except LookupError:
            raise zipfile.BadZipFile("its parts are not where Excel puts them") from None

    def texts(self, row: int, values: list[Any]) -> list[str]:
        """A format of zeros makes a code such as 007, which Excel also writes to CSV as shown."""
        texts, widths = list(map(cell_text, values)), self.extras.digits
        for at, text in enumerate(texts if widths else ()):
            if not isinstance(values[at], str) and (digits := text.removeprefix("-")).isdigit():
                width = widths.get(cell_name(row, at + 1), 0)
                texts[at] = text.removesuffix(digits) + digits.zfill(width)
        return texts

    def refuse_uncalculated(self) -> None:
        """What scripts store for a formula would pass for its value. In .xls it is empty text."""
        if self.source.archive is None and self.cells.start is not None:
            rows = self.cells.iter_rows(preserve_errors=True, empty_as_none=True)
            for number, values in enumerate(rows, 1):
                if "" in values:
                    raise InputError(
                        f"row {number:,} of the sheet {self.title} may have a formula with no "
                        "stored value. Open the workbook, recalculate it and save it as .xlsx."
                    )
        if cell := self.extras.uncalculated:
            raise InputError(
                f"the formula in {cell} of the sheet {self.title} has no stored value, and "
                "formulas are never run. Open the workbook, recalculate it and save it."
            )


@contextmanager
def open_sheets(source: Source) -> Iterator[tuple[list[Sheet], bool]]:
    """The sheets, and whether jaxcore wrote them."""
    try:
        if source.archive:
            _require_whole(source.archive)
            _require_room(source.archive)
        source.file.seek(0)
        with load_workbook(source.file) as book:
            made_by = book.workbook_properties
            is_ours = "jaxcore" in f"{made_by.creator} {made_by.description}"
            yield [Sheet(source, book, at) for at in range(len(book.sheet_names))], is_ours
    except PasswordError:
        raise InputError("the workbook has a password. Save a copy without one.") from None
    except (CalamineError, OSError, *DAMAGE) as error:
        raise InputError(
            f"this is no workbook, or it is cut off, damaged or too large ({str(error)[:200]})."
        ) from None


def _require_whole(archive: zipfile.ZipFile) -> None:
    """calamine stops at a sheet's last cell, before the zip's checksum."""
    # Other methods are unpacked without a bound, whatever size the zip declares.
    methods = {member.compress_type for member in archive.infolist()}
    if not methods <= {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise zipfile.BadZipFile("it is not packed as Excel packs it")
    if name := archive.testzip():
        raise zipfile.BadZipFile(f"{name} fails its checksum")


def _require_room(archive: zipfile.ZipFile) -> None:
    """One stray cell in a far corner takes gigabytes, and calamine aborts if they are not there."""
    n_cells = 0
    for name in archive.namelist():
        with archive.open(name) as part:
            if extent := _EXTENT.search(part.read(4096)):
                letters = enumerate(reversed(extent[1]))
                n_cells += int(extent[2]) * sum((x - ord("@")) * 26**at for at, x in letters)
    n_bytes = sum(member.file_size for member in archive.infolist())
    remedy = "Delete any stray cells or formats far from the table, or save the sheet as CSV."
    require_memory(n_bytes + _BYTES_PER_CELL * n_cells, f"a workbook of {n_cells:,} cells", remedy)


def cell_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, CellError):
        return value.value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        if abs(value) >= 10**EXACT_DIGITS:  # the digits that would follow are made up
            return np.format_float_scientific(value, trim="-")
        return str(int(value)) if value % 1 == 0 else repr(value)
    if isinstance(value, datetime.timedelta):
        return f"PT{value.total_seconds():.15g}S"
    return value.isoformat().removesuffix("T00:00:00")
