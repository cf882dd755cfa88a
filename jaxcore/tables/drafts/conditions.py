"""Conditions on a table's rows, such as `synapses >= 3`. They are parsed, and never run as code."""

import operator
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, JaxcoreWarning, did_you_mean
from ...wording import shown
from ..cell_values import doubtful_comma, is_missing, spelled

Conditions = str | Iterable[str]

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_QUOTED = r"\"[^\"]*\"|'[^']*'|`[^`]*`"
_CONDITION = re.compile(
    rf"\s*({_QUOTED}|[^<>=!]+?)\s*(==|!=|<=|>=|<|>|=|(?<=\s)(?:not\s+)?in(?=[\s(\[{{]))\s*(.+?)\s*",
    re.DOTALL,
)
_ITEM = re.compile(rf"\s*({_QUOTED}|[^,]+?)\s*(?:,|$)")
# 007 is a code and not seven, as it is among the labels.
_AMOUNT = re.compile(r"[+-]?(?:(?:0|[1-9][0-9]*)(?:[.,][0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[T ][0-9]{2}:[0-9:.]+)?")
_MIDNIGHT = re.compile(r"(?<=-[0-9]{2})[T ]00:00(:00(\.0+)?)?$")
_FORM = "Write COLUMN OP VALUE, with one of ==, !=, <, <=, >, >=; or COLUMN in (A, B), or not in."
_MOST_LISTED = 12


@dataclass(frozen=True)
class Condition:
    """One comparison of a column. `==` is `in` with one value, and `!=` is `not in`.

    Attributes:
        values: Each is text, or a number if it was written as one, without quotes.
    """

    text: str
    column: str
    relation: str
    values: tuple[str | Decimal, ...]

    def holds(self, column: NDArray[Any]) -> tuple[NDArray[np.bool_], int]:
        """The rows that pass, and how many failed only for having no value to compare."""
        cells, of_row = distinct_cells(column)
        try:
            if any(isinstance(x, Decimal) for x in self.values) and (odd := doubtful_comma(cells)):
                raise InputError(f"the comma in {shown(odd)} could mark thousands or decimals.")
            passes = self._ordered(cells) if self.relation in _ORDERS else self._listed(cells)
        except InputError as error:
            raise InputError(f"in the condition {shown(self.text)}, {error.cause}") from None
        is_blank = np.array([verdict is None for verdict in passes], bool)
        return np.array(passes, bool)[of_row], int(is_blank[of_row].sum())

    def _ordered(self, cells: list[str]) -> Sequence[bool | None]:
        compare, (bound,) = _ORDERS[self.relation], self.values
        passes = []
        for cell in cells:
            if is_missing(cell):
                passes.append(None)
            elif isinstance(bound, Decimal) and (value := _magnitude(cell)) is not None:
                passes.append(compare(value, bound))
            elif isinstance(bound, str) and _ISO_DATE.match(cell):
                # A day without its time stands for all of that day.
                passes.append(compare(cell[: len(bound)].replace("T", " "), bound))
            else:
                kind = "a number" if isinstance(bound, Decimal) else "a date such as 2020-12-31"
                raise InputError(f"the cell {shown(cell)} is not {kind}.")
        return passes

    def _listed(self, cells: list[str]) -> Sequence[bool]:
        values = set(self.values)
        wants_numbers = not any(isinstance(x, str) for x in values)
        example = next((cell for cell in cells if not is_missing(cell)), None)
        if wants_numbers and example and all(_magnitude(cell) is None for cell in cells):
            raise InputError(f"the column holds no numbers, but words such as {shown(example)}.")
        found = [values & {cell, _amount(cell), _MIDNIGHT.sub("", cell)} for cell in cells]
        absent = values.difference(*found)
        # A word that is in no row is more often a slip than not.
        for word in (x for x in self.values if isinstance(x, str) and x in absent and cells):
            cause = f"no row has {shown(word)}. {_hint(word, cells)}"
            if self.relation == "in" and absent == values:
                raise InputError(cause)
            warnings.warn(f"in {shown(self.text)}, {cause}", JaxcoreWarning, stacklevel=2)
        return [bool(matches) == (self.relation == "in") for matches in found]


def parse_conditions(given: Conditions | None, name: str) -> list[Condition]:
    if given is None:
        return []
    texts = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if isinstance(given, dict) or not all(isinstance(text, str) for text in texts):
        raise InputError(f"{name} must be text such as 'weight >= 3', or a list of such texts.")
    return [_parsed(str(text)) for text in texts]


def _parsed(text: str) -> Condition:
    try:
        if not (match := _CONDITION.fullmatch(text)):
            raise InputError(_FORM)
        column, relation, rest = match[1], " ".join(match[2].split()), match[3]
        values = tuple(map(_value, _items(rest) if relation.endswith("in") else [rest]))
        if relation in _ORDERS and isinstance(bound := values[0], str):
            if not _ISO_DATE.fullmatch(bound):
                raise InputError(f"{relation} needs a number, or a date such as 2020-12-31.")
            values = (bound.replace("T", " "),)
    except InputError as error:
        raise InputError(f"cannot read the condition {shown(text)}. {error.cause}") from None
    relation = {"==": "in", "=": "in", "!=": "not in"}.get(relation, relation)
    return Condition(text.strip(), _unquoted(column), relation, values)


def _items(text: str) -> list[str]:
    inside = text[1:-1] if text[0] + text[-1] in ("()", "[]", "{}") else text
    if not (items := _ITEM.findall(inside.strip())) or inside[0] in "([{":
        raise InputError(_FORM)
    return items


def _value(text: str) -> str | Decimal:
    if re.fullmatch(_QUOTED, text):
        return text[1:-1]
    if re.search(r"[<>=]|^[\"'`]|\s(and|or|AND|OR|&&?|\|\|?)\s", text):
        raise InputError("Give each comparison on its own; text with such signs needs quotes.")
    if doubtful_comma([text]):
        raise InputError("Write a number with a decimal point, and no mark for thousands.")
    amount = _amount(text)
    return text if amount is None else amount


def _unquoted(text: str) -> str:
    return text[1:-1] if re.fullmatch(_QUOTED, text) else text


def _amount(cell: str) -> Decimal | None:
    """The exact value, since ids of 18 digits are more than a float can tell apart."""
    cell = cell.strip().replace("\N{MINUS SIGN}", "-")
    return Decimal(cell.replace(",", ".")) if _AMOUNT.fullmatch(cell) else None


def _magnitude(cell: str) -> Decimal | None:
    """To be ordered, 007 can only be seven."""
    if re.fullmatch(r"[+-]?inf(inity)?", cell, re.IGNORECASE):
        return Decimal(cell)
    return _amount(re.sub(r"^0+(?=[0-9])", "", cell))


def distinct_cells(column: NDArray[Any]) -> tuple[list[str], NDArray[np.intp]]:
    """The column's values as text, each once, and which of them each row has."""
    if column.dtype.kind in "biufM":
        values, of_row = np.unique(column, return_inverse=True)
        return [spelled(value) for value in values], of_row
    position: dict[str, int] = {}
    cells = column.tolist() if column.dtype.kind in "TU" else map(spelled, column.tolist())
    of_row = np.fromiter((position.setdefault(cell, len(position)) for cell in cells), np.intp)
    return list(position), of_row


def _hint(word: str, cells: list[str]) -> str:
    if twin := next((cell for cell in cells if cell.casefold() == word.casefold()), None):
        return f"Did you mean {shown(twin)}?"
    hint = did_you_mean(word, cells[:10_000])
    if hint.startswith("Did") or len(cells) <= _MOST_LISTED:
        return hint
    return f"The column starts with {', '.join(map(shown, cells[:3]))}."
