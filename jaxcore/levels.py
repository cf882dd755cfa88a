"""The level m of a core, as it is written in Python, in text and in JSON."""

import math
from collections.abc import Container, Iterable
from typing import Any

from .errors import InputError

MAIN = math.inf
"""The `m` of the main core, where a leaf may have any number of edges on its other side."""


def as_level(m: Any) -> float:
    """Check one `m`: a whole number from 0, or `MAIN`, `None` or "main" for the main core."""
    if m is None or (isinstance(m, str) and m.strip().lower() == "main"):
        return MAIN
    try:
        level = math.nan if isinstance(m, bool) else float(m)
    except (TypeError, ValueError):
        level = math.nan
    if not (level == MAIN or (level >= 0 and level.is_integer())):
        shown = repr(m) if isinstance(m, str) else m
        raise InputError(f"m must be a whole number from 0, or main (jc.MAIN), not {shown}")
    return level


def is_one_level(m: Any) -> bool:
    """Whether `m` is a single level, and not a list that may happen to hold one."""
    if isinstance(m, str):
        return "," not in m
    return m.ndim == 0 if hasattr(m, "ndim") else not isinstance(m, Iterable)


def as_levels(m: Any) -> list[float]:
    """Check one `m`, several, or a comma-separated text of them."""
    several = [m] if is_one_level(m) else m.split(",") if isinstance(m, str) else m
    levels = [as_level(each) for each in several]
    if not levels:
        raise InputError("m is empty: give at least one level")
    return list(dict.fromkeys(levels))


def level_text(m: float) -> str:
    """`m` for the command line, TOML and CSV."""
    return "main" if m == MAIN else str(int(m))


def level_json(m: float) -> int | None:
    """`m` for JSON."""
    return None if m == MAIN else int(m)


def level_name(names: Container[Any]) -> str:
    """Which of a result's coordinates or columns holds m. A rule may have taken its place."""
    return "rule" if "rule" in names and "m" not in names else "m"
