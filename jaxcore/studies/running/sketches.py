"""A few numbers for each point of a job, by which a checkpoint or a worker knows its ensemble.

Unlike a fingerprint they see into a user's pmf, and allow for another machine's rounding.
"""

import dataclasses
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray

from ...ensembles import Ensemble
from ...ensembles.from_pmf import telling_numbers
from ...ensembles.law import is_users_law
from ...formats.results.checkpoint import Arrays, recorded_job
from .fingerprint import tag_of
from .grid import Grid

SKETCHES = "sketches"
"""The name of their array in a chunk."""

# Sines of these times a number's place weigh it. Stored checkpoints depend on them.
_SEEDS = np.sqrt([2.0, 3.0, 5.0])
_ROUNDING = 1e-11


def sketches(ensembles: Iterable[Ensemble | None]) -> NDArray[np.float64]:
    """A row for each ensemble. None stands for a value that the family refused.

    Make each only as it is asked for: a family may set a variable that its law reads.
    """
    return np.array([_sketch(ensemble) for ensemble in ensembles])


def are_alike(first: NDArray[np.float64], second: NDArray[np.float64]) -> bool:
    return first.shape == second.shape and np.allclose(first, second, rtol=0, atol=_ROUNDING)


def has_users_law(ensembles: Any) -> bool:
    return any(map(is_users_law, jax.tree.leaves(ensembles, is_leaf=is_users_law)))


class SpotCheck:
    """For stored chunks that have no sketches: asks `agrees` of the first few, then of ever fewer.

    If the job is `in_doubt`, it asks of all.
    """

    def __init__(self, agrees: Callable[[int, Arrays], bool], in_doubt: bool = False) -> None:
        self.agrees, self.in_doubt, self.n_seen = agrees, in_doubt, 0

    def __call__(self, index: int, arrays: Arrays) -> bool:
        self.n_seen += 1
        is_due = self.in_doubt or self.n_seen <= 4 or self.n_seen.bit_count() == 1
        return not is_due or self.agrees(index, arrays)


def digest_for(checkpoint: str | Path, grid: Grid) -> tuple[str, bool]:
    """The ensembles' digest for a manifest, and whether it is in doubt.

    What is summed from a user's pmf can differ in its last bit, by machine and by version. So such
    a job keeps the digest that it has, and each of its chunks must be confirmed.
    """
    own, recorded = grid.fingerprint(), (recorded_job(checkpoint) or {}).get("ensembles")
    in_doubt = isinstance(recorded, str) and recorded != own and has_users_law(grid.first)
    return str(recorded) if in_doubt else own, in_doubt


def _sketch(ensemble: Ensemble | None) -> NDArray[np.float64]:
    # The arctangent keeps a huge parameter from hiding the others.
    numbers = np.nan_to_num(np.arctan(np.concatenate([[0.0], *_numbers(ensemble)])))
    return np.sin(np.outer(_SEEDS, np.arange(len(numbers)))) @ numbers


def _numbers(part: Any) -> Iterator[Any]:
    """All that makes an ensemble what it is: its parameters, its pmfs and its kinds of part."""
    if is_users_law(part):
        yield from (telling_numbers(part), [part.exact_mean()])
    elif dataclasses.is_dataclass(part):
        yield [zlib.crc32(tag_of(part).encode()) / 2**32]
        names = [field.name for field in dataclasses.fields(part) if field.name != "names"]
        yield from _numbers([getattr(part, name, None) for name in names])
    elif isinstance(part, list | tuple):
        yield from (numbers for each in part for numbers in _numbers(each))
    else:
        yield np.ravel(part) if isinstance(part, int | float) or hasattr(part, "dtype") else [-1.0]
