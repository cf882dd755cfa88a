"""Columns of quantities as numbers. Codes that only look like numbers stay text."""

import re
import sys
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .cell_values import EXACT_DIGITS, doubtful_comma, is_missing

# No plus, no blank and no leading zero: +1 and 007 would not come back as they were typed.
_WHOLE = re.compile(r"-?(?:0|[1-9][0-9]{0,18})")
# An exponent needs a point before it or a sign, since 1E5 and 2310009E13 are names of genes.
_REAL = re.compile(
    rf"""-?(?:
        (?:(?:0|[1-9][0-9]*)\.[0-9]*|\.[0-9]+) (?:e[+-]?[0-9]+)?
      | (?:0|[1-9][0-9]{{0,{EXACT_DIGITS - 1}}}) (?:e[+-][0-9]+)?
      | inf(?:inity)?
    )""",
    re.VERBOSE,
)
_SPELLINGS = str.maketrans({"\N{MINUS SIGN}": "-", ",": ".", "E": "e", "D": "e", "d": "e"})
_TRUE_EXTREME = re.compile(r"-?(?:inf(?:inity)?|[0.]+(?:e.*)?)")
_TWO_IDS = re.compile(r"[1-9][0-9]{3,},[1-9][0-9]{3,}")


def typed_column(values: NDArray[Any]) -> Any:
    """`values` as numbers if each of them is a quantity or is missing, and otherwise as they are.

    Whole numbers are int64, or pandas' Int64 if some are missing. Others are float64, with NaN.
    """
    if values.dtype.kind not in "TUO":
        return values
    cells = values.astype(object)
    if values.dtype.kind == "O":
        cells = pd.Series(cells, dtype=object).map(str).where(pd.notna(cells), "").to_numpy(object)
    codes, distinct = pd.factorize(cells)
    missing = np.fromiter(map(is_missing, distinct), bool, len(distinct))
    found = _numbers(distinct[~missing].tolist())
    if found is None:
        return values
    numbers = np.zeros(len(distinct), found.dtype)
    numbers[~missing] = found
    if not missing.any():
        return numbers[codes]
    if found.dtype.kind == "i":
        return pd.arrays.IntegerArray(numbers[codes], missing[codes])
    return np.where(missing, np.nan, numbers)[codes]


def _numbers(cells: list[str]) -> NDArray[Any] | None:
    """The values of the cells; None if any of them is a code, in doubt, or would be rounded off."""
    text = "\n".join(cells)
    spelled = text.translate(_SPELLINGS).lower().split("\n")
    if len(spelled) != len(cells):  # there are no cells, or one has several lines
        return None
    if all(map(_WHOLE.fullmatch, spelled)):
        try:
            return np.array(list(map(int, spelled)), np.int64)
        except OverflowError:
            return None
    if not all(map(_REAL.fullmatch, spelled)) or ("," in text and not _has_decimal_commas(cells)):
        return None
    numbers = np.array(list(map(float, spelled)))
    # Beyond the range of a double, a p-value of 1e-400 would become 0.
    extreme = np.isinf(numbers) | (abs(numbers) < sys.float_info.min)
    in_range = all(_TRUE_EXTREME.fullmatch(spelled[at]) for at in np.flatnonzero(extreme))
    return numbers if in_range and np.isfinite(numbers).any() else None


def _has_decimal_commas(cells: list[str]) -> bool:
    """Not so if they may mark thousands or divide a list, or if points may: 1.000 beside 0,5."""
    if doubtful_comma(cells) or any("." in cell for cell in cells):
        return False
    return not all(_TWO_IDS.fullmatch(cell) for cell in cells if "," in cell)
