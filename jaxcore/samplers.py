"""Draws from the degree laws, in NumPy alone, so that a worker needs no JAX.

A simulation's seeds depend on the `_tag` and the fields of these classes: never change them.
"""

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Degrees = NDArray[np.int64]


class Sampler(Protocol):
    """A frozen dataclass of numbers, which draws degrees."""

    def draw(self, rng: Generator, size: int) -> Degrees: ...


@dataclass(frozen=True)
class PoissonDegrees:
    _tag = "PoissonDegrees"

    mean: float

    def draw(self, rng: Generator, size: int) -> Degrees:
        return rng.poisson(self.mean, size)


@dataclass(frozen=True)
class ExponentialDegrees:
    _tag = "ExponentialDegrees"

    mean: float

    def draw(self, rng: Generator, size: int) -> Degrees:
        return rng.geometric(1 / (1 + self.mean), size) - 1


@dataclass(frozen=True)
class StaticDegrees:
    """The static model's law: Poisson, with a mean that is itself drawn from a Pareto law."""

    _tag = "StaticDegrees"

    mean: float
    gamma: float

    def draw(self, rng: Generator, size: int) -> Degrees:
        least = self.mean * (self.gamma - 2) / (self.gamma - 1)
        return rng.poisson(least * (1 + rng.pareto(self.gamma - 1, size)))


@dataclass(frozen=True)
class PowerLawDegrees:
    """q^-gamma exp(-q / cutoff) from `q_min` on. NumPy's `zipf` has no `q_min` and no cutoff."""

    _tag = "PowerLawDegrees"

    gamma: float
    q_min: int
    cutoff: float

    def draw(self, rng: Generator, size: int) -> Degrees:
        """By rejection under a staircase, which reaches 2^53 in steps that widen by 5 %."""
        borders = self.q_min - 1 + np.unique(np.geomspace(1, 2.0**53, 750).astype(np.int64))
        low, high = borders[:-1], borders[1:]
        mode = -self.gamma * self.cutoff if self.gamma < 0 else 0.0
        ceiling = self._log_weight(np.clip(mode, low, high - 1))
        areas = (high - low) * np.exp(ceiling - ceiling.max())
        degrees, missing = np.empty(size, np.int64), np.arange(size)
        while len(missing):
            step = rng.choice(len(areas), len(missing), p=areas / areas.sum())
            degrees[missing] = proposed = rng.integers(low[step], high[step])
            chance = np.exp(self._log_weight(proposed) - ceiling[step])
            missing = missing[rng.random(len(missing)) >= chance]
        return degrees

    def _log_weight(self, q: NDArray[Any]) -> NDArray[np.float64]:
        return -self.gamma * np.log(q) - q / self.cutoff


@dataclass(frozen=True)
class TabulatedDegrees:
    """Listed degrees, or listed (in, out) pairs."""

    _tag = "TabulatedDegrees"

    degrees: Degrees
    probabilities: NDArray[np.float64]

    @classmethod
    def of(cls, degrees: Any, probabilities: Any) -> "TabulatedDegrees":
        """Without the rows that never occur, so that padding does not change a seed's networks."""
        degrees, probabilities = np.asarray(degrees, np.int64), np.asarray(probabilities, float)
        return cls(degrees[probabilities > 0], probabilities[probabilities > 0])

    def draw(self, rng: Generator, size: int) -> Degrees:
        weights = self.probabilities / self.probabilities.sum()
        return self.degrees[rng.choice(len(weights), size, p=weights)]


@dataclass(frozen=True)
class BinnedDegrees:
    """Ranges of degrees, each with its share of the vertices. The `signature` stands for them."""

    _tag = "BinnedDegrees"

    signature: str
    starts: Degrees = field(compare=False)
    widths: Degrees = field(compare=False)
    shares: NDArray[np.float64] = field(compare=False)

    def draw(self, rng: Generator, size: int) -> Degrees:
        bins = rng.choice(len(self.shares), size, p=self.shares / self.shares.sum())
        return self.starts[bins] + rng.integers(self.widths[bins])


@dataclass(frozen=True)
class NumpyDegrees:
    """One of the distributions of NumPy's generator, by the name of its method."""

    _tag = "NumpyDegrees"

    distribution: str
    parameters: tuple[float, ...]

    def draw(self, rng: Generator, size: int) -> Degrees:
        return getattr(rng, self.distribution)(*self.parameters, size=size)


@dataclass(frozen=True)
class MixedDegrees:
    """Each vertex draws from one of `parts`, which it picks with the chances `weights`."""

    _tag = "MixedDegrees"

    parts: tuple[Sampler, ...]
    weights: tuple[float, ...]

    def draw(self, rng: Generator, size: int) -> Degrees:
        picks = rng.choice(len(self.parts), size, p=np.divide(self.weights, sum(self.weights)))
        degrees = np.empty(size, np.int64)
        for index, part in enumerate(self.parts):
            degrees[picks == index] = part.draw(rng, int(np.sum(picks == index)))
        return degrees


@dataclass(frozen=True)
class IndependentPairs:
    """(in, out) pairs whose two degrees know nothing of each other."""

    _tag = "IndependentPairs"

    in_degree: Sampler
    out_degree: Sampler

    def draw(self, rng: Generator, size: int) -> Degrees:
        return np.column_stack([self.in_degree.draw(rng, size), self.out_degree.draw(rng, size)])
