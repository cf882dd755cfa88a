"""How a simulation is cut into chunks, and where each network's seed comes from."""

import itertools
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...graphs.random.recipe import Recipe
from ..running.fingerprint import fingerprint
from ..running.processes import job_of
from .measure import SampleChunk

# Saved chunks are numbered by this cut, so it is recorded with the job.
VERTICES_PER_CHUNK = 500_000
MOST_SAMPLES_PER_CHUNK = 200


@dataclass(frozen=True)
class SimulationPlan:
    """`samples` networks for each recipe and size. A chunk is a run of samples of one of those.

    Attributes:
        drivers: Whether to count the drivers of the directed networks.
        classes: Whether to count the matchings and driver classes of all. It is None for a job
            that began before they could be counted, and goes on without them.
    """

    recipes: list[Recipe]
    sizes: list[int]
    levels: list[Any]
    samples: int
    seed: int
    drivers: bool
    classes: bool | None = None

    @property
    def n_chunks(self) -> int:
        return len(self.recipes) * self._first_chunks[-1]

    @property
    def chunk_bytes(self) -> float:
        return max(recipe.peak_bytes(max(self.sizes)) for recipe in self.recipes)

    def place(self, index: int) -> tuple[int, int, slice]:
        """The recipe, the size and the samples of a chunk."""
        point, within = divmod(index, self._first_chunks[-1])
        size = bisect_right(self._first_chunks, within) - 1
        length = self._lengths[size]
        start = (within - self._first_chunks[size]) * length
        return point, size, slice(start, min(start + length, self.samples))

    def seeds(self, index: int) -> list[int]:
        """Each depends on the job's seed, the ensemble, N and the sample's number, and no more."""
        point, size, samples = self.place(index)
        stream = fingerprint(self.seed, self._fingerprints[point], self.sizes[size])
        numbers = range(samples.start, samples.stop)
        return [int(fingerprint(stream, number)[:13], 16) for number in numbers]  # fits a float

    def chunk(self, index: int) -> SampleChunk:
        point, size, _ = self.place(index)
        networks = self.recipes[point], self.sizes[size], self.seeds(index)
        return SampleChunk(*networks, self.levels, self.drivers, bool(self.classes))

    def job(self) -> dict[str, Any]:
        """Everything that decides the chunks."""
        return {
            "ensembles": fingerprint(self._fingerprints),
            "n_vertices": self.sizes,
            **job_of(self.levels, self.recipes[0].model.directed),
            "samples": self.samples,
            "seed": self.seed,
            "drivers": self.drivers,
            **({} if self.classes is None else {"classes": self.classes}),
            "samples_per_chunk": self._lengths,
        }

    @cached_property
    def _fingerprints(self) -> list[str]:
        return [fingerprint(recipe) for recipe in self.recipes]

    @cached_property
    def _lengths(self) -> list[int]:
        return [min(max(VERTICES_PER_CHUNK // n, 1), MOST_SAMPLES_PER_CHUNK) for n in self.sizes]

    @cached_property
    def _first_chunks(self) -> list[int]:
        """Where each size's chunks start among those of one recipe, and where the last ones end."""
        return [0, *itertools.accumulate(-(-self.samples // length) for length in self._lengths)]
