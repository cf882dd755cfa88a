"""Checks on the whole numbers that random studies take."""

from typing import Any

from ...errors import InputError
from ...graphs.network import MAX_VERTICES

MAX_SEED = 2**63 - 1


def whole_number(value: Any, name: str, least: int, most: int) -> int:
    """`value` as an int. A float such as 1e6 will do."""
    number = value.item() if getattr(value, "shape", None) == () else value
    usable = isinstance(number, int | float) and not isinstance(number, bool)
    if not (usable and least <= number <= most and number == int(number)):
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {number!r}")
    return int(number)


def as_vertex_count(n_vertices: Any) -> int:
    return whole_number(n_vertices, "n_vertices", 1, MAX_VERTICES)


def as_seed(seed: Any) -> int:
    return whole_number(seed, "seed", 0, MAX_SEED)
