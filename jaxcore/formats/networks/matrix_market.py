"""Matrix Market files. SciPy's reader refuses the one-% banner of many real ones."""

import io
import itertools
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ... import limits
from ...errors import InputError
from ...labels import Numerals
from ...tables.cell_values import number
from ...tables.drafts.draft import Draft, entries_draft
from ...wording import shown
from ..source import Source, block_lines
from .declared import check_count

_BANNER = re.compile(
    r"\s*%+\s*matrixmarket\s+matrix\s+(coordinate|array)"
    r"\s+(real|double|(?:unsigned-)?integer|complex|pattern)"
    r"\s+(general|symmetric|skew-symmetric|hermitian)\s*",
    re.IGNORECASE,
)
_VALUES = {"pattern": 0, "complex": 2}


@dataclass
class _Header:
    coordinates: bool
    values: int
    symmetry: str
    shape: tuple[int, int]
    entries: int
    line: int

    @property
    def width(self) -> int:
        return 2 * self.coordinates + self.values


def read_matrix_market(source: Source) -> Draft:
    header = _read_header(source)
    ends, values, count = [np.empty((0, 2), np.int32)], [np.empty(0)], 0
    for block in source.blocks(header.line + 1):
        entries = _quick_entries(block[1], header)
        entries = _checked_entries(*block, header) if entries is None else entries
        count += len(entries)
        if header.coordinates:
            ends.append(entries[:, :2].astype(np.int32) - 1)
        values.append(_weights(entries[:, header.width - header.values :]))
    check_count(header.entries, count, "entries", header.line)
    weights = np.concatenate(values)
    if header.coordinates:
        rows, columns = np.concatenate(ends).T
    else:
        rows, columns = _array_positions(np.flatnonzero(weights), header)
        weights = weights[weights != 0]
    draft = entries_draft("Matrix Market", header.shape, rows, columns, weights)
    draft.labels = Numerals(range(1, max(header.shape) + 1))
    draft.undirected, draft.why = header.symmetry != "general", f"the matrix is {header.symmetry}"
    return draft


def _weights(numbers: NDArray[np.float64]) -> NDArray[np.float64]:
    """1 for each entry of a pattern, a real value as it is, and |re| + |im| of a complex one."""
    if numbers.shape[1] == 0:
        return np.ones(len(numbers))
    return numbers[:, 0].copy() if numbers.shape[1] == 1 else abs(numbers).sum(axis=1)


def _read_header(source: Source) -> _Header:
    lines = source.peek_lines()
    line, text = next(lines, (1, ""))
    if not (banner := _BANNER.fullmatch(text)):
        expected = "%%MatrixMarket matrix coordinate real general"
        raise InputError(f"expected a banner such as '{expected}', not {shown(text)}.", line=line)
    layout, field, symmetry = (word.lower() for word in banner.groups())
    coordinates = layout == "coordinate"
    if not coordinates and field == "pattern":
        raise InputError("an array cannot be a pattern.", line=line)
    line, text = _size_line(lines, line, coordinates)
    sizes = text.split()
    if len(sizes) != 2 + coordinates:
        expected = "rows, columns and entries" if coordinates else "rows and columns"
        raise InputError(f"expected the numbers of {expected}, not {shown(text)}.", line=line)
    rows, columns = (limits.declared_vertices(size, line) for size in sizes[:2])
    if rows != columns and symmetry != "general":
        raise InputError(f"a {symmetry} matrix must be square, not {rows} by {columns}.", line=line)
    triangle = rows * (rows - 1) // 2 + rows * (symmetry != "skew-symmetric")
    stored = sizes[2] if coordinates else str(rows * columns if symmetry == "general" else triangle)
    entries = limits.declared_count(stored, "entries", limits.MAX_EDGES, line)
    return _Header(coordinates, _VALUES.get(field, 1), symmetry, (rows, columns), entries, line)


def _size_line(lines: Iterator[tuple[int, str]], line: int, coordinates: bool) -> tuple[int, str]:
    """The first line after the comments, or the last comment if only that can hold the sizes.

    Collections comment the sizes out, so that programs for edge lists pass over them.
    """
    comment, first = (line, ""), (line, "")
    for line, text in lines:
        if not text.lstrip().startswith("%"):
            first = line, text
            break
        if re.fullmatch(r"[\s%]+([0-9]+)\s+\1\s+[0-9]+\s*", text):
            comment = line, text.lstrip("% \t")
    if not coordinates or not comment[1]:
        return first
    below = [text.split()[:2] for _, text in itertools.islice(lines, 100) if "%" not in text]
    sizes = [int(size) if re.fullmatch("[0-9]{1,30}", size) else -1 for size in first[1].split()]
    if len(sizes) != 3 or min(sizes) < 0 or not min(sizes[2], 1) <= len(below) <= sizes[2]:
        return comment
    fits = (
        (number(id) or 0) <= size for ids in below for id, size in zip(ids, sizes, strict=False)
    )
    return first if all(fits) else comment


def _quick_entries(block: bytes, header: _Header) -> NDArray[np.float64] | None:
    try:
        with warnings.catch_warnings(action="ignore"):  # a block may be all comments
            entries = np.loadtxt(io.BytesIO(block), comments="%", ndmin=2)
    except ValueError:
        return None
    ends = entries[:, : 2 * header.coordinates]
    sound = entries.shape[1] == header.width and not np.isnan(entries).any()
    if sound and header.coordinates:
        sound = ((ends >= 1) & (ends <= header.shape) & (ends == ends.round())).all()
    return entries if sound else None


def _checked_entries(first_line: int, block: bytes, header: _Header) -> NDArray[np.float64]:
    entries = []
    for line, text in block_lines(first_line, block):
        cells = text.partition("%")[0].split()
        if not cells:
            continue
        entry = [number(cell) for cell in cells]
        if len(entry) != header.width or None in entry:
            raise InputError(f"expected {header.width} numbers, not {shown(text)}.", line=line)
        indices = entry[: 2 * header.coordinates]
        for cell, index, size in zip(cells, indices, header.shape, strict=False):
            if not index or not 1 <= index <= size or index % 1:
                raise InputError(f"the index {shown(cell)} is not from 1 to {size:,}.", line=line)
        entries.append(entry)
    return np.array(entries, np.float64).reshape(-1, header.width)


def _array_positions(
    stored: NDArray[np.intp], header: _Header
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """An array goes down each column in turn, from the diagonal if it is symmetric."""
    height, width = header.shape
    tops = np.arange(width) + (header.symmetry == "skew-symmetric")
    tops *= header.symmetry != "general"
    starts = np.cumsum(height - tops) - (height - tops)
    columns = np.searchsorted(starts, stored, side="right") - 1
    return stored - starts[columns] + tops[columns], columns
