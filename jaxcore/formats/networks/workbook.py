"""The rows of an Excel workbook: which sheet they come from, and what could make them mislead."""

import datetime
import itertools
import re
from collections import Counter

from ...errors import InputError, did_you_mean
from ...tables.text.lines import filled
from ...wording import shown
from ..source import Source
from .workbook_extras import cell_name
from .workbook_files import Sheet, cell_text, open_sheets

Rows = dict[int, list[str]]

_EDGES = re.compile(r"(edge|link|arc)s?[ _-]?(list|table)?", re.IGNORECASE)


def sheet_rows(source: Source, sheet: str | int | None) -> tuple[str, list[tuple[int, list[str]]]]:
    """A note on what was read, and a sheet's numbered rows as text. Empty rows are left out."""
    with open_sheets(source) as (sheets, is_ours):
        starts = {each: start for each in sheets if (start := _first_row(each))}
        if not starts:
            raise InputError("the workbook has no cells.")
        chosen = _likeliest(starts) if sheet is None else _asked_for(sheets, sheet)
        if chosen not in starts:
            raise InputError(f"the sheet {chosen.title} is empty. {_choices(starts)}")
        parts, rows, remarks = _with_continuations(chosen, starts, is_ours)
    notes = [_listed(parts), *remarks]
    if unread := [each for each in starts if each not in parts]:
        notes.append(f"{_listed(unread)} not read")
        if sheet is None:
            notes[-1] += " (--vertices adds isolated vertices)"
    return "; ".join(notes), list(rows.items())


def _first_row(sheet: Sheet) -> list[str]:
    rows = ([cell_text(value).strip() for value in values] for _, values in sheet.rows())
    return [cell for cell in next(filter(any, rows), ()) if cell]


def _asked_for(sheets: list[Sheet], wanted: str | int) -> Sheet:
    name = str(wanted).strip()
    named = [each for each in sheets if each.name == wanted]
    named += [each for each in sheets if each.name.strip().casefold() == name.casefold()]
    if named:
        return named[0]
    if re.fullmatch("[0-9]{1,9}", name) and 1 <= int(name) <= len(sheets):
        return sheets[int(name) - 1]
    hint = did_you_mean(name, [each.name for each in sheets])
    raise InputError(f"there is no sheet {shown(name)}. {hint}")


def _likeliest(starts: dict[Sheet, list[str]]) -> Sheet:
    """The only sheet with cells, or the only one that is named for edges."""
    if len(starts) == 1:
        return next(iter(starts))
    # A second sheet such as "edges (2)" leaves it open which one is meant.
    named = [each for each in starts if re.search(r"(?i)(?<![a-z])(edge|link|arcs?\b)", each.name)]
    if named and _EDGES.fullmatch(named[0].name.strip()):
        continuations = _continuations(named[0], starts)
        if set(named[1:]) <= set(continuations) and not named[0].is_hidden:
            return named[0]
    raise InputError(f"{len(starts)} sheets have cells. {_choices(starts)}")


def _choices(starts: dict[Sheet, list[str]]) -> str:
    lines = [f"\n  {each.title}: {shown(', '.join(row))}" for each, row in starts.items()]
    return "Choose one with --sheet (sheet= in Python). They start with:" + "".join(lines)


def _continuations(first: Sheet, starts: dict[Sheet, list[str]]) -> list[Sheet]:
    """The sheets `name 2`, `name 3`, ... under the same headings, where a long table goes on."""
    alike = {each.name: each for each, row in starts.items() if row == starts[first]}
    names = (f"{first.name} {number}" for number in itertools.count(2))
    return [alike[name] for name in itertools.takewhile(alike.__contains__, names)]


def _with_continuations(
    first: Sheet, starts: dict[Sheet, list[str]], is_ours: bool
) -> tuple[list[Sheet], Rows, list[str]]:
    """The sheets that were read, their rows counted through, and remarks on them."""
    parts = [first]
    rows, remarks = _read(first, is_ours)
    for part in _continuations(first, starts):
        end = len(parts) * first.max_rows
        if end not in rows:
            raise InputError(
                f"the sheet {part.title} may go on from {parts[-1].title}, which is not full. If "
                "they are one table, join them in one CSV file. If not, rename the second sheet "
                "and choose with --sheet (sheet= in Python)."
            )
        more, more_remarks = _read(part, is_ours)
        del more[min(more)]
        rows.update((end + number, cells) for number, cells in more.items())
        parts.append(part)
        remarks += more_remarks
    if len(parts) * first.max_rows in rows:
        remarks.append("the sheet is full to its last row, so the table may have been cut off")
    return parts, rows, list(dict.fromkeys(remarks))


def _read(sheet: Sheet, is_ours: bool) -> tuple[Rows, list[str]]:
    """Blanks around a text are dropped as slips, unless we wrote them as part of a label."""
    sheet.refuse_uncalculated()
    rows: Rows = {}
    first_dates: dict[int, str] = {}
    n_texts: Counter[int] = Counter()
    for row, values in sheet.rows():
        texts = sheet.texts(row, values)
        if cells := filled(texts if is_ours else list(map(str.strip, texts))):
            rows[row] = cells
        for column, value in enumerate(values[: len(cells)], 1):
            n_texts[column] += isinstance(value, str) and value != ""
            if isinstance(value, datetime.date) and column not in first_dates:
                first_dates[column] = cell_name(row, column)
    _refuse_merged_cells(sheet, rows)
    # One text in a column of dates is its heading.
    dates = [name for column, name in first_dates.items() if n_texts[column] > 1]
    remark = "{} is a date among text (Excel makes dates of names like SEPT2)"
    remarks = ["hidden rows and columns are read too"] if sheet.extras.has_hidden_cells else []
    return rows, remarks + [remark.format(name) for name in dates[:1]]


def _refuse_merged_cells(sheet: Sheet, rows: Rows) -> None:
    """A merged value may stand for one of its cells or for all. Only a title is harmless."""
    for corners in sheet.cells.merged_cell_ranges:
        top, left, bottom, right = (at + 1 for corner in corners for at in corner)
        cells = rows.get(top, [])
        if not any(cells[left - 1 : right]) or (top, left) == (bottom, right):
            continue
        below = range(top + 1, min(bottom, sheet.max_rows) + 1)
        if sum(map(bool, cells)) > 1 or any(row in rows for row in below):
            raise InputError(
                f"the cells {cell_name(top, left)}:{cell_name(bottom, right)} of the sheet "
                f"{sheet.title} are merged. Unmerge all cells, keep one row of headings, and "
                "repeat each value in the rows that it stands for. Around a matrix, delete "
                "the merged bands instead, and say with --orientation which side they call the "
                "sources."
            )


def _listed(sheets: list[Sheet]) -> str:
    return ("sheet " if len(sheets) == 1 else "sheets ") + ", ".join(each.title for each in sheets)
