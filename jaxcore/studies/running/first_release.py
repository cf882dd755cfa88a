"""What checkpoints of jaxcore 0.1.0 need in order to resume. Its configs and datasets need nothing.

`run_chunks` reports any fault in a checkpoint, so nothing here does.
"""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...formats.results.checkpoint import Arrays, holds_chunks_of, recorded_job
from ...theory.runtime.status import Status
from .sketches import SpotCheck

ALWAYS_CORE = "always_core"

SomeRows = Callable[[int], Iterable[tuple[int, Mapping[str, Any]]]]


def predates_classes(checkpoint: str | Path, job: Mapping[str, Any], n_chunks: int) -> bool:
    """Whether a simulation was begun without the driver classes, and must end so.

    `job` is described without them.
    """
    if (recorded := recorded_job(checkpoint)) is not None:
        return "classes" not in recorded
    return holds_chunks_of(checkpoint, job, n_chunks)


def with_always_core(chunk: Arrays, solve: Callable[[Any], list[dict[str, Any]]]) -> Arrays:
    """A boundary's chunk may not say why a range has no threshold. `solve(cells)` does."""
    if ALWAYS_CORE in chunk:
        return chunk
    lacks_one = chunk["status"] == Status.NO_THRESHOLD
    always = np.zeros(lacks_one.shape, bool)
    always[lacks_one] = [found[ALWAYS_CORE] for found in solve(np.argwhere(lacks_one))]
    return {**chunk, ALWAYS_CORE: always}


def check_by_solving(solve_some_rows: SomeRows, tolerance: float, in_doubt: bool) -> SpotCheck:
    """Its chunks have no sketch of a user's law. So they must hold what solving again gives."""

    def agrees(index: int, stored: Arrays) -> bool:
        # Each solve is good to the tolerance, and both may have failed.
        return all(
            np.allclose(value, stored[name][row], rtol=0, atol=2 * tolerance, equal_nan=True)
            for row, fresh in solve_some_rows(index)
            for name, value in fresh.items()
        )

    return SpotCheck(agrees, in_doubt)
