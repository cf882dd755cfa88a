"""Which character separates the cells of a table.

`csv.Sniffer` is misled by titles, decimal commas and names with spaces.
"""

import re

from ...errors import InputError
from ..cell_values import is_integer, is_number
from ..headings import named_ends
from .cells import BLANKS

NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", BLANKS: "spaces"}
DELIMITERS = "\t;,|"  # in order of precedence
_WORDS = {"tab": "\t", "\\t": "\t", "space": BLANKS, "comma": ",", "semicolon": ";"}


def given_delimiter(text: str) -> str:
    delimiter = _WORDS.get(str(text).lower(), str(text))
    if len(delimiter) != 1 or delimiter.isalnum() or delimiter in '"\n\r':
        raise InputError(f"the delimiter must be one character, 'tab' or 'space', not {text!r}.")
    return delimiter


def guess_delimiter(lines: list[str]) -> str:
    """The delimiter of these lines. The later half counts, as the first may be titles."""
    lines = [_without_quotes(line[:4096]) for line in lines]
    tail = lines[len(lines) // 2 :] if len(lines) > 2 else lines
    candidates = [mark for mark in DELIMITERS if 2 * _lines_split_by(mark, tail) >= len(tail) > 0]
    for mark in candidates or DELIMITERS[1:]:
        if any(mark in line and named_ends(line.split(mark)) for line in lines[:20]):
            return mark
    if not candidates:
        return BLANKS
    best = max(candidates, key=lambda mark: (_lines_split_by(mark, tail), _evenly(mark, tail)))
    if any(len(line.split()) < 2 for line in tail):
        return best
    blanks = _tabs_are_blanks(lines, tail) if best == "\t" else _is_inside_cells(best, tail)
    return BLANKS if blanks else best


def _without_quotes(line: str) -> str:
    """The line with each quoted phrase as one plain word."""
    return re.sub(r'"[^"]*"', lambda quoted: re.sub(r"\W", "", quoted[0]) or "q", line)


def _lines_split_by(mark: str, lines: list[str]) -> int:
    """A tab around words with spaces between them only indents."""
    return sum(mark in (line.strip(" \t") if " " in line.strip() else line) for line in lines)


def _evenly(mark: str, lines: list[str]) -> bool:
    return mark == "\t" or len({line.count(mark) for line in lines}) == 1


def _is_inside_cells(mark: str, lines: list[str]) -> bool:
    """Whether blanks split the lines, and the mark is part of a name, a decimal or an attribute."""
    rows = [line.split() for line in lines]
    if any(mark in source + target for source, target, *_ in rows):
        return all(  # names such as sp|P04637|P53 or (0,1)
            source.strip(mark).count(mark) == target.strip(mark).count(mark) > 0
            and (mark == "|" or source[0] in "([")
            for source, target, *_ in rows
        )
    return all(
        not rest or is_number(rest[0]) or rest[0][0] in "{#" or is_integer(source + target)
        for source, target, *rest in rows
    )


def _tabs_are_blanks(lines: list[str], tail: list[str]) -> bool:
    """Whether tabs and spaces are mixed, or repeated to align the columns."""
    ends = [cell.strip() for line in tail if "\t" in line for cell in line.strip().split("\t")[:2]]
    if any(" " in cell for cell in ends):
        return all(is_number(word) for cell in ends for word in cell.split())
    rows = [line.split() for line in lines]
    later = {word for row in rows[1:] for word in row}
    title = later.isdisjoint(rows[0]) and rows[0][0].istitle() and not named_ends(rows[0])
    if any("\t" not in line and len(line.split()) == len(rows[-1]) for line in lines[title:]):
        return True
    aligned = any("\t\t" in line.strip() for line in tail)
    return aligned and len(set(map(len, rows))) == 1 and len(rows[0]) < 4
