"""The fast way through a list of names: Arrow's CSV parser, on a block of lines at a time.

A block that `cells.split` might read in another way is declined, and read line by line.
"""

import importlib
import re
from functools import cache
from typing import Any

import numpy as np

from ..drafts.names import arrow, spans
from .cells import BLANKS, NO_BREAK_SPACE, PADDING

_SPACE = ord(" ")


def arrow_block(data: bytes, delimiter: str, width: int) -> list[Any] | None:
    """The columns as Arrow strings, if every line is one row of `width` cells."""
    if not delimiter.isascii() or _has_comment_line(data):
        return None
    if delimiter == BLANKS:
        if any(mark in data for mark in b"#%\x0b\x0c\x1c\x1d\x1e\x1f") or _has_attributes(data):
            return None
        if b'"' not in data:
            data = data.replace(b"\t", b" ")
        elif b"\t" in data or b"\\" in data:
            return None
    is_quoted = b'"' in data
    if is_quoted and not _quotes_are_regular(data, delimiter):
        return None
    columns = _parsed(data, delimiter, width)
    if delimiter == BLANKS and not is_quoted and _has_gaps(columns):  # aligned with blanks
        squeezed = re.sub(b" {2,}", b" ", data).replace(b" \n", b"\n").replace(b"\n ", b"\n")
        columns = _parsed(squeezed.lstrip(b" "), delimiter, width)
    if columns is None or (delimiter == BLANKS and _has_gaps(columns)):
        return None
    has_no_break_space = not data.isascii() and NO_BREAK_SPACE in data
    if not has_no_break_space and not any(map(_is_padded, columns)):
        return columns
    if is_quoted or delimiter == BLANKS:  # between quotes, padding is part of the name
        return None
    _, compute = arrow()
    return [compute.utf8_trim(column, PADDING) for column in columns]


def has_cell(column: Any, *texts: str) -> bool:
    starts, stops, letters = spans(column)
    for text in (text.encode() for text in texts):
        found = starts[stops - starts == len(text)]
        for at, letter in enumerate(text):
            found = found[letters[found + at] == letter]
        if len(found):
            return True
    return False


def _parsed(data: bytes, delimiter: str, width: int) -> list[Any] | None:
    pa, _ = arrow()
    csv: Any = importlib.import_module("pyarrow.csv")
    names = [str(at) for at in range(width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            # The text has been checked, and no cell stands for a missing value.
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    return [column.chunk(0) for column in table.combine_chunks().columns]


def _has_comment_line(data: bytes) -> bool:
    if b"#" not in data and b"%" not in data:
        return False
    return re.search(rb"\n[ \t]*[#%]", b"\n" + data) is not None


def _has_attributes(data: bytes) -> bool:
    """networkx's `{'weight': 2}` holds blanks, and is one cell."""
    return b"{" in data and data.count(b"{") != data.count(b" {}\n")


def _quotes_are_regular(data: bytes, delimiter: str) -> bool:
    """Whether each pair of quotes is around a whole cell, on one line."""
    text = np.frombuffer(b"\n" + data, np.uint8)
    quotes = np.flatnonzero(text == ord('"'))
    opening, closing = quotes[0::2], quotes[1::2]
    if len(opening) != len(closing):
        return False
    borders = _borders(delimiter)
    is_doubled = opening[1:] == closing[:-1] + 1
    opens_cell = borders[text[opening - 1]] | np.append(False, is_doubled)
    closes_cell = borders[text[closing + 1]] | np.append(is_doubled, False)
    spans_lines = np.searchsorted(quotes, np.flatnonzero(text == ord("\n"))) % 2
    if delimiter == BLANKS and is_doubled.any():
        return False
    return bool(opens_cell.all() and closes_cell.all() and not spans_lines.any())


@cache
def _borders(delimiter: str) -> Any:
    """For each byte, whether it ends a cell."""
    return np.isin(np.arange(256), [ord(delimiter), ord("\n")])


def _has_gaps(columns: list[Any] | None) -> bool:
    return columns is None or any(has_cell(column, "") for column in columns)


def _is_padded(column: Any) -> bool:
    starts, stops, letters = spans(column)
    filled = starts < stops
    outer = np.concatenate([letters[starts[filled]], letters[stops[filled] - 1]])
    return bool(outer.min(initial=255) <= _SPACE)
