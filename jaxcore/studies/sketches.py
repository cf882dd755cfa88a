"""A few numbers for each point of a job, by which a checkpoint or a worker knows its ensemble.

Unlike a fingerprint they see into a user's pmf, and allow for another machine's rounding.
"""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray

from ..ensembles import Ensemble
from ..ensembles.from_pmf import telling_numbers
from ..ensembles.law import is_users_law
from ..formats.results.checkpoint import Arrays, recorded_job
from .grid import Grid

SKETCHES = "sketches"
"""The name of their array in a chunk."""

# Sines of these times a number's place weigh it. Stored checkpoints depend on them.
_SEEDS = np.sqrt([2.0, 3.0, 5.0])
_ROUNDING = 1e-11


def sketches(ensembles: Iterable[Ensemble | None]) -> NDArray[np.float64]:
    """A row for each ensemble. None stands for a value that the family refused."""
    return np.array([_sketch(ensemble) for ensemble in ensembles])


def are_alike(first: NDArray[np.float64], second: NDArray[np.float64]) -> bool:
    return first.shape == second.shape and np.allclose(first, second, rtol=0, atol=_ROUNDING)


def agree(fresh: Any, stored: Any, tolerance: float) -> bool:
    """Whether two solves, each good to the tolerance, found the same. Both may have failed."""
    return np.allclose(fresh, stored, rtol=0, atol=2 * tolerance, equal_nan=True)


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
    parts = jax.tree.leaves(ensemble, is_leaf=is_users_law)
    columns = [telling_numbers(part) if is_users_law(part) else np.ravel(part) for part in parts]
    # The arctangent keeps a huge parameter from hiding the others.
    numbers = np.nan_to_num(np.arctan(np.concatenate([[0.0], *columns])))
    return np.sin(np.outer(_SEEDS, np.arange(len(numbers)))) @ numbers
