"""The types of a config's values. Each takes TOML's own form, and the text of a flag."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, PlainValidator, ValidationInfo

from ...errors import InputError, did_you_mean
from ...formats.text import expanded
from ...levels import as_level, as_levels
from ...memory import require_memory
from ..grouping import names_a_file

QUICK_POINTS = 7


def is_quick(info: ValidationInfo) -> bool:
    """Whether a rough draft is wanted: few points, and small networks."""
    return bool(info.context and info.context.get("quick"))


def _number(value: Any) -> float:
    try:
        if not isinstance(value, bool) and math.isfinite(number := float(value)):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{value!r} is not a finite number")


def fraction(value: Any) -> float:
    """A number, or one such as "1/3", which no decimal gives."""
    if not isinstance(value, str) or "/" not in value:
        return _number(value)
    above, below = map(_number, value.split("/", 1))
    if not below:
        raise InputError(f"{value!r} is not a finite number")
    return _number(above / below)


def _whole(value: Any) -> int:
    """Takes 1e6 too, which is how the size of a network is written."""
    if isinstance(value, int) and not isinstance(value, bool):
        return value
    if isinstance(value, str) and value.isdecimal():
        return int(value)
    if not _number(value).is_integer():
        raise InputError(f"{value!r} is not a whole number")
    return int(_number(value))


def _range(text: str, quick: bool) -> Any:
    parts = text.split(":")
    if len(parts) != 3 or not (_number(parts[2]).is_integer() and _number(parts[2]) >= 2):
        raise InputError(
            f"a range is FIRST:LAST:POINTS with at least 2 points, such as 0:5:251, not '{text}'"
        )
    first, last, points = map(_number, parts)
    require_memory(32 * points, f"A range of {points:,.0f} points", "Use fewer.")
    values = np.linspace(first, last, int(min(points, QUICK_POINTS) if quick else points))
    # So that a table says 0.06, not 0.060000000000000005.
    return values.round(13 - math.floor(math.log10(max(abs(first), abs(last), 1e-200))))


def _values(given: Any, info: ValidationInfo) -> Any:
    items = given.split(",") if isinstance(given, str) else given
    items = items if isinstance(items, list) else [items]
    if not items:
        raise InputError("the list is empty")
    parts = [
        _range(item, is_quick(info)) if isinstance(item, str) and ":" in item else [_number(item)]
        for item in items
    ]
    values = np.concatenate(parts)
    if len(values) == 1 and not isinstance(given, list):
        return values.item()
    # Ranges that meet, such as 0:2:11,2:3:51, share a point.
    return values[np.sort(np.unique(values, return_index=True)[1])]


def _whole_values(given: Any, info: ValidationInfo) -> Any:
    values = _values(given, info)
    return [_whole(each) for each in values.tolist()] if np.ndim(values) else _whole(values)


def _bracket(given: Any) -> tuple[float, float]:
    ends = given.replace(":", ",").split(",") if isinstance(given, str) else given
    if not isinstance(ends, list) or len(ends) != 2 or _number(ends[0]) >= _number(ends[1]):
        raise InputError(f"give two numbers, the lower first, not {given!r}")
    return _number(ends[0]), _number(ends[1])


class InputPath(str):
    """The value of a `File`. Its type is how a job finds everything that it reads."""


def _beside_config(path: str, info: ValidationInfo) -> InputPath:
    folder = info.context and info.context.get("folder")
    return InputPath(folder / expanded(path) if folder and path != "-" else path)


def _file_or_name(text: str, info: ValidationInfo) -> str:
    folder = (info.context and info.context.get("folder")) or Path()
    return _beside_config(text, info) if names_a_file(text, folder) else text


def names(given: Any) -> list[str]:
    """A list of names, or one text with commas."""
    listed = given if isinstance(given, list) else str(given).split(",")
    return [str(name).strip().replace("-", "_") for name in listed]


def chosen(value: Any, choices: Sequence[str]) -> str:
    """One of some names, in any case, with a hyphen or an underscore."""
    name = str(value).strip().lower().replace("-", "_")
    if name not in choices:
        raise InputError(f"it cannot be {value!r}. {did_you_mean(name, choices)}")
    return name


def choice(*choices: str) -> BeforeValidator:
    return BeforeValidator(lambda value: chosen(value, choices))


Number = Annotated[float, PlainValidator(_number)]
Whole = Annotated[int, BeforeValidator(_whole)]
Values = Annotated[Any, PlainValidator(_values)]
"""One number, or an array from a list of numbers and ranges."""
WholeValues = Annotated[Any, PlainValidator(_whole_values)]
Level = Annotated[float, PlainValidator(as_level)]
Levels = Annotated[list[float], PlainValidator(as_levels)]
Bracket = Annotated[tuple[float, float], PlainValidator(_bracket)]
File = Annotated[str, AfterValidator(_beside_config)]
"""A path, which in a config is relative to the config."""
FileOrName = Annotated[str, AfterValidator(_file_or_name)]
