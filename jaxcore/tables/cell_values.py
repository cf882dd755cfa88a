"""What the text of a table's cell stands for: a number, a missing value, or only itself."""

import re
from collections.abc import Collection

# A double keeps every whole number of so many digits, and so does a spreadsheet.
EXACT_DIGITS = 15

_NUMBER = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eEdD][+-]?[0-9]+)?")
_INTEGER = re.compile(r"[+-]?[0-9]+")
_MISSING = {"", "na", "nan", "n/a", "null", "none", "-", "#n/a", "\\n"}
SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|(DIV/0|REF|VALUE|NUM|NULL|SPILL|CALC)!)")
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}(?P<mark>[,.])[0-9]{3}((?P=mark)[0-9]{3})*([,.][0-9]+)?"
)
_TRUTH = {"true": 1.0, "false": 0.0, "": 0.0}
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def number(cell: str) -> float | None:
    """The value of a cell, with a decimal point or comma; None if it is no number."""
    cell = cell.strip().replace("\N{MINUS SIGN}", "-")
    if not _NUMBER.fullmatch(cell):
        return None
    return float(cell.replace(",", ".").lower().replace("d", "e"))


def entry(cell: str) -> float | None:
    """The value of a matrix's cell."""
    return _TRUTH.get(cell.lower(), number(ungrouped(cell)))


def ungrouped(cell: str) -> str:
    """Without the marks for thousands, where they can only be that: 2,400.5 but not 2,400."""
    match = _GROUPED.fullmatch(cell)
    return cell.replace(match["mark"], "") if match and not is_number(cell) else cell


def is_word(cell: str) -> bool:
    return entry(cell) is None and not is_missing(cell)


def is_number(cell: str) -> bool:
    return number(cell) is not None


def is_integer(cell: str) -> bool:
    return _INTEGER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_weight(cell: str) -> bool:
    """Whether it is a number, missing, or networkx's attributes."""
    return is_number(cell) or is_missing(cell) or cell.startswith("{")


def doubtful_comma(column: Collection[str]) -> str | None:
    """A cell such as 1,000, unless another such as 0,5 shows that the comma is a decimal one."""
    with_comma = [cell.strip() for cell in column if "," in cell and is_number(cell)]
    return with_comma[0] if with_comma and all(map(_THOUSANDS.fullmatch, with_comma)) else None


def spelled(value: object) -> str:
    """A value of any type as a cell's text, which is empty if the value is missing."""
    text = str(value)
    return "" if not isinstance(value, str) and text in ("None", "nan", "<NA>", "NaT") else text
