"""The cells of .xlsx and .xls files as text, from openpyxl and xlrd kept within the limits."""

import datetime
import io
import re
import struct
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import IO, Any, NamedTuple, NoReturn
from xml.parsers import expat

from ... import limits
from ...errors import InputError
from ...wording import shown
from ..source import CHUNK_BYTES, DAMAGE

XLSX_ROWS = 1_048_576
_XLS_ROWS = 65_536
_COLUMNS = 16_384
_MAX_HELD_ELEMENTS = 1_000_000
_ESCAPED_CHARACTER = re.compile("_x(00[01][0-9A-F]|005F)_")
_XLWT_SIGNATURE = b"\x5c\x00\x70\x00None    "  # the record of who saved the file
_PASSWORD = "the workbook is protected by a password. Save a copy without one."
# Neither library has one class of error for a damaged file.
_FAULTS = (
    *DAMAGE,
    ArithmeticError,
    AssertionError,
    AttributeError,
    LookupError,
    OSError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
    expat.ExpatError,
    struct.error,
)


class Cell(NamedTuple):
    """Rows and columns count from 1. The text is None for a formula with no stored value."""

    row: int
    column: int
    text: str | None
    kind: str


@dataclass(eq=False)
class Sheet:
    """One sheet. Its last two attributes are known once all its cells have been read.

    Attributes:
        merged: The top, left, bottom and right of each range of merged cells.
    """

    name: str
    is_hidden: bool
    max_rows: int
    read: Callable[["Sheet"], Iterator[Cell]]
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    has_hidden_cells: bool = False

    @property
    def title(self) -> str:
        return shown(self.name) + (" (hidden)" if self.is_hidden else "")

    def cells(self) -> Iterator[Cell]:
        return self.read(self)


def cell_name(row: int, column: int) -> str:
    """`B7` for row 7, column 2."""
    letters = ""
    while column > 0:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


@contextmanager
def damage_is_reported() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _FAULTS as error:
        raise _damaged(error) from None


def _damaged(error: Exception) -> InputError:
    return InputError(f"the workbook is cut off or damaged ({str(error)[:200]}).")


def _cell(row: int, column: int, value: Any, number_format: str) -> Cell:
    if isinstance(value, str):
        return Cell(row, column, value.strip(), "text")
    if isinstance(value, bool):
        return Cell(row, column, str(value).upper(), "boolean")
    if isinstance(value, float) and not (value.is_integer() and abs(value) < 1e21):
        return Cell(row, column, repr(value), "number")
    if isinstance(value, int | float):
        # A format of zeros makes a code such as 007, which Excel also writes to CSV as shown.
        width = 0 if number_format.strip("0") else len(number_format)
        return Cell(row, column, str(int(value)).zfill(width + (value < 0)), "number")
    if isinstance(value, datetime.timedelta):
        return Cell(row, column, f"PT{value.total_seconds():.15g}S", "date")
    return Cell(row, column, value.isoformat().removesuffix("T00:00:00"), "date")


def xlsx_sheets(file: IO[bytes], archive: zipfile.ZipFile) -> list[Sheet]:
    """The steps of `load_workbook` that cells need.

    Its read-only sheets would drop rows that are out of order, and show no merged cells.
    """
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.styles.stylesheet import apply_stylesheet

    parts: Any = _CheckedParts(archive)
    settings = parts.read("xl/workbook.xml")
    if re.search(rb'conformance="strict"', settings):
        raise InputError("this is a Strict Open XML workbook. Save it as an ordinary .xlsx.")
    is_stale = re.search(rb'fullCalcOnLoad="(1|true)"', settings) is not None
    reader: Any = ExcelReader(file, read_only=True, data_only=True, keep_links=False)
    reader.archive = parts
    reader.read_manifest()
    reader.read_strings()
    reader.read_workbook()
    apply_stylesheet(reader.archive, reader.wb)
    return [
        Sheet(
            entry.name,
            entry.state != "visible",
            XLSX_ROWS,
            partial(_xlsx_cells, reader, link, is_stale),
        )
        for entry, link in reader.parser.find_sheets()
    ]


def _xlsx_cells(reader: Any, link: Any, is_stale: bool, sheet: Sheet) -> Iterator[Cell]:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser
    from openpyxl.worksheet.worksheet import Worksheet

    if not link.Type.endswith("/worksheet"):
        return
    book, formats = reader.wb, {}
    styled = Worksheet(book)

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> Any:
            cell = super().parse_cell(element)
            row, column, value, style = (cell[k] for k in ("row", "column", "value", "style_id"))
            if not (1 <= row <= XLSX_ROWS and column <= _COLUMNS):
                raise ValueError(f"the cell {cell_name(row, column)} lies outside a sheet")
            if element.find(FORMULA_TAG) is not None and cell["data_type"] not in ("s", "str"):
                # XlsxWriter stores 0 for every formula, and asks Excel to recalculate.
                is_zero = element.findtext("{*}v") == "0" and value is not False
                if value is None or (is_stale and is_zero):
                    return Cell(row, column, None, "formula")
            if value is None:
                return None
            if isinstance(value, str) and "_x" in value:
                value = _ESCAPED_CHARACTER.sub(lambda code: chr(int(code[1], 16)), value)
            if style and style not in formats:
                formats[style] = ReadOnlyCell(styled, **cell).number_format
            return _cell(row, column, value, formats.get(style, ""))

    with reader.archive.open(link.target) as part:
        dates = book.epoch, book._date_formats, book._timedelta_formats
        parser: Any = Parser(part, reader.shared_strings, True, *dates)
        for count, (_, cells) in enumerate(parser.parse(), 1):
            if count > XLSX_ROWS:
                raise ValueError("it has more rows than a sheet holds")
            yield from filter(None, cells)
    lines = [*parser.row_dimensions.values(), *parser.column_dimensions.values()]
    sheet.has_hidden_cells = any(line.get("hidden") in ("1", "true") for line in lines)
    ranges = parser.merged_cells.mergeCell if parser.merged_cells else []
    sheet.merged = [(each.min_row, each.min_col, each.max_row, each.max_col) for each in ranges]


class _CheckedParts:
    """Stands in for the ZipFile, so that openpyxl sees no XML that has not been checked."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive

    @contextmanager
    def open(self, name: str) -> Iterator["_CheckedXml"]:
        # Other methods are unpacked without a bound, whatever size the zip declares.
        methods = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED
        if self._archive.getinfo(name).compress_type not in methods:
            raise ValueError(f"{name} is not packed as Excel packs it")
        with self._archive.open(name) as file:
            yield _CheckedXml(file)

    def read(self, name: str) -> bytes:
        with self.open(name) as part:
            return b"".join(iter(part.read, b""))


class _CheckedXml:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._depth = self._n_held = self._bytes_since_tag = 0
        self._parser = parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.StartDoctypeDeclHandler = self._refuse_doctype

    def read(self, _size: int = -1) -> bytes:
        """A large chunk, since expat parses an unfinished tag anew for each one."""
        chunk = self._file.read(CHUNK_BYTES)
        self._bytes_since_tag += len(chunk)
        if self._bytes_since_tag > limits.MAX_LINE_BYTES:
            limit = limits.MAX_LINE_BYTES >> 20
            raise InputError(f"a tag or text is over the limit of {limit} MiB.")
        self._parser.Parse(chunk, not chunk)
        return chunk

    def _start(self, *_: Any) -> None:
        self._depth += 1
        self._n_held += 1
        self._bytes_since_tag = 0
        if self._depth > limits.MAX_NESTING:
            raise InputError(f"elements are nested past the limit of {limits.MAX_NESTING}.")
        if self._n_held > _MAX_HELD_ELEMENTS:
            raise InputError(f"a row or part has over {_MAX_HELD_ELEMENTS:,} XML elements.")

    def _end(self, name: str) -> None:
        self._depth -= 1
        if name.endswith(("row", "si")):  # openpyxl lets go of rows and of shared strings
            self._n_held = 0

    def _refuse_doctype(self, *_: Any) -> NoReturn:
        raise InputError("the workbook has a DTD. XML entities are not expanded, for safety.")


def xls_sheets(data: bytes) -> list[Sheet]:
    import xlrd
    from xlrd.compdoc import CompDoc, CompDocError

    log = io.StringIO()
    try:
        _require_workbook(CompDoc(data, log))
        book = xlrd.open_workbook(
            file_contents=data, logfile=log, formatting_info=True, ragged_rows=True
        )
    except InputError:
        raise
    except Exception as error:  # xlrd also raises the bare class
        is_locked = not isinstance(error, CompDocError) and "encrypted" in str(error)
        raise (InputError(_PASSWORD) if is_locked else _damaged(error)) from None
    read = partial(_xls_cells, book, _XLWT_SIGNATURE in data[:4096])
    return [
        Sheet(table.name, table.visibility != 0, _XLS_ROWS, partial(read, table))
        for table in book.sheets()
    ]


def _require_workbook(container: Any) -> None:
    streams = {entry.name.lower(): entry for entry in container.dirlist if entry.parent == 0}
    if "encryptedpackage" in streams:
        raise InputError(_PASSWORD)
    if not streams.keys() & {"workbook", "book"}:
        what = "a Word document" if "worddocument" in streams else "an Office (OLE) file"
        raise InputError(f"this is {what}, not a workbook. Save the table as CSV.")
    # xlrd would follow a circle of small sectors until memory runs out.
    for entry in container.dirlist:
        is_small = entry.tot_size < container.min_size_std_stream
        if is_small and entry.name.lower() in ("workbook", "book"):
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("its sectors run in a circle")
                seen.add(sector)
                sector = container.SSAT[sector]


def _xls_cells(book: Any, is_from_xlwt: bool, table: Any, sheet: Sheet) -> Iterator[Cell]:
    import xlrd

    for row in range(table.nrows):
        for column, cell in enumerate(table.row(row)):
            kind, value, number_format = cell.ctype, cell.value, ""
            if kind in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                continue
            # xlwt stores empty text for every formula, and for nothing else.
            if is_from_xlwt and cell.value == "":
                yield Cell(row + 1, column + 1, None, "formula")
                continue
            if kind == xlrd.XL_CELL_NUMBER:
                style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
                number_format = (style and style.format_str) or ""
            elif kind == xlrd.XL_CELL_BOOLEAN:
                value = bool(value)
            elif kind == xlrd.XL_CELL_ERROR:
                value = xlrd.error_text_from_code[value]
            elif kind == xlrd.XL_CELL_DATE and 0 <= value < 2_958_466 - 1462:  # to the year 9999
                moment = xlrd.xldate_as_datetime(value, book.datemode)
                value = moment.time() if value < 1 else moment
            yield _cell(row + 1, column + 1, value, number_format)
    lines = [*table.rowinfo_map.values(), *table.colinfo_map.values()]
    sheet.has_hidden_cells = any(line.hidden for line in lines)
    sheet.merged = [(top + 1, left + 1, end, stop) for top, end, left, stop in table.merged_cells]
