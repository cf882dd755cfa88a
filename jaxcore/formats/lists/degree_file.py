"""Degree tables: a sequence, a histogram, or (in, out) pairs with or without counts."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import limits
from ...errors import InputError, did_you_mean
from ...graphs.degree_table import DegreeTable, tally_degrees
from ...tables.cell_values import number
from ...tables.text.lines import Lines, Row
from ...wording import counted, shown
from ..source import open_source
from .degree_layout import KINDS, Roles, find_roles, find_rows, share

_ROUNDING = 0.02
_THOUSANDS = re.compile("[1-9][0-9]{0,2}[.,][0-9]{3}")


def read_degrees(
    path: str | Path,
    *,
    format: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> DegreeTable:
    """Read a table of degrees. Its `notes` say what was understood.

    Args:
        path: A text file, which may be compressed; "-" is stdin.
        format: "sequence" (a degree for each vertex), "histogram" (degree, then count or
            probability), "pairs" (in, out for each vertex) or "joint" (in, out, then count or
            probability). By default it is told from the header, or else from the numbers.
        delimiter: What splits the cells: one character, "tab" or "space".
        encoding: That of the file, if it is not UTF-8, UTF-16 or Windows-1252.

    Raises:
        InputError: If a degree is not a whole number from 0, probabilities do not add up to 1,
            or the table could be read in two ways.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     file = pathlib.Path(folder, "degrees.csv")
        ...     _ = file.write_text("degree,count\\n1,30\\n4,10\\n")
        ...     table = read_degrees(file)
        >>> table.degrees.tolist(), table.probabilities.tolist()
        ([1, 4], [0.75, 0.25])
    """
    if format is not None and format not in KINDS:
        raise InputError(f"unknown format '{format}' for degrees. {did_you_mean(format, KINDS)}")
    with open_source(path, encoding=encoding) as source:
        source.start()
        header, rows, titles = find_rows(Lines(source, delimiter), format)
        roles = find_roles(header, rows, format)
        degrees = np.column_stack([_degrees(rows, column) for column in roles.degrees])
        weights, notes = _weights(rows, roles)
        table = tally_degrees(degrees if len(roles.degrees) == 2 else degrees[:, 0], weights)
    if titles:
        notes.append(f"{counted(titles, 'title row')} skipped")
    return replace(table, notes=(KINDS[roles.kind], *_summary(table), *notes))


def _cell(row: Row, column: int) -> str:
    if not row.cells[column]:
        raise InputError(f"column {column + 1} is empty.", line=row.line)
    return row.cells[column]


def _degrees(rows: list[Row], column: int) -> NDArray[np.int64]:
    _refuse_thousands(rows, column)
    degrees = np.empty(len(rows), np.int64)
    for at, row in enumerate(rows):
        value = number(cell := _cell(row, column))
        if value is None or not 0 <= value <= limits.MAX_DEGREE or value % 1:
            raise InputError(
                f"a degree is a whole number from 0 to {limits.MAX_DEGREE:,}, not {shown(cell)}.",
                line=row.line,
            )
        degrees[at] = value
    return degrees


def _weights(rows: list[Row], roles: Roles) -> tuple[NDArray[Any] | None, list[str]]:
    """Counts as integers, or probabilities as floats."""
    if roles.weight is None:
        return None, []
    weights = np.empty(len(rows))
    for at, row in enumerate(rows):
        value = share(cell := _cell(row, roles.weight))
        if value is None or not 0 <= value <= 2**53:
            cause = f"a count or probability is a number from 0, not {shown(cell)}."
            raise InputError(cause, line=row.line)
        weights[at] = value
    total = weights.sum()
    if not total:
        raise InputError("every count or probability is 0.")
    if abs(total - 1) <= _ROUNDING and (len(rows) > 1 or roles.unit != "count"):
        if abs(total - 1) <= 1e-6:
            return weights, []
        return weights, [f"probabilities add up to {total:.6g}, rescaled to 1"]
    whole = not (weights % 1).any() and total < 2**53
    if abs(total - 100) <= 100 * _ROUNDING and (roles.unit == "probability" or not whole):
        return weights, ["read as percentages"]
    _refuse_thousands(rows, roles.weight)
    if whole and roles.unit != "probability":
        return weights.astype(np.int64), []
    if roles.unit == "weight":
        return weights, ["weights rescaled to add up to 1"]
    raise InputError(
        f"column {roles.weight + 1} adds up to {total:.6g}, but probabilities add up to 1 and "
        "counts are whole. To have it rescaled, head it 'weight'."
    )


def _refuse_thousands(rows: list[Row], column: int) -> None:
    """Among plain integers, 1,000 or 1.000 may be one or a thousand."""
    cells = [_cell(row, column) for row in rows]
    if any(cell.isdigit() for cell in cells):
        for row, cell in zip(rows, cells, strict=True):
            if _THOUSANDS.fullmatch(cell):
                cause = f"{shown(cell)} may have a thousands separator. Write it without one."
                raise InputError(cause, line=row.line)


def _summary(table: DegreeTable) -> list[str]:
    size = (
        "probabilities"
        if table.counts is None
        else counted(int(table.counts.sum()), "vertex", "vertices")
    )
    mean = table.probabilities @ table.degrees
    if table.joint:
        return [size, f"mean in-degree {mean[0]:.6g}, out-degree {mean[1]:.6g}"]
    return [size, f"mean degree {mean:.6g}"]
