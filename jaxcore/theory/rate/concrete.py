"""Concrete ensembles as plain arrays. Only the making of those is compiled for each law."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from ...ensembles import Ensemble
from ...ensembles.parameters import Real
from ..fixed_point.averages import survival
from ..runtime.batching import joined, map_cases
from .cutoff import ROUNDING, cells

Rows = NDArray[np.intp]

# A law is always read this far, so that all the smaller arrays share one compilation.
_LEAST_READ = 160
_MOST_CELLS = 2**24  # held at one time


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class CutOff:
    """All that the rate equations read of an ensemble, under the ensemble's own names.

    It is the same kind of data for every law, so one compiled solver serves them all.
    """

    P: Real
    mean: Real
    tail_error: Real
    valid: Real

    symmetric: ClassVar[bool] = False

    @property
    def _directed(self) -> bool:
        return self.P.ndim - self.valid.ndim == 2

    def probabilities(self, q_max: int) -> Real:
        return self.P

    def is_valid(self) -> Real:
        return self.valid


class Fit(NamedTuple):
    """How well arrays of several sizes hold each of some ensembles."""

    lost_edges: NDArray[np.float64]  # [ensemble, size]
    symmetric: NDArray[np.bool_]
    means: NDArray[np.float64]


def cut_off(ensembles: Ensemble, rows: Rows, q_max: int) -> CutOff:
    """These `rows` of the stacked `ensembles`, on an array of that size."""
    found = _read(ensembles, rows, q_max)
    first, *second = (x[(..., *[slice(q_max + 1)] * (x.ndim - 1))] for x in found.factors)
    P = first[:, :, None] * second[0][:, None, :] if second else first
    P = found.alive.reshape(-1, *[1] * (P.ndim - 1)) * P
    P[(..., *[0] * (P.ndim - 1))] += 1 - found.alive
    return CutOff(P, found.mean, found.tail_error, found.valid)


def fit_to(ensembles: Ensemble, rows: Rows, sizes: tuple[int, ...]) -> Fit:
    """How well arrays of these `sizes`, which rise, hold those `rows`."""
    parts = in_parts(ensembles, len(rows), sizes[-1])
    return joined([_fit(_read(ensembles, rows[part], sizes[-1]), sizes) for part in parts])


def in_parts(ensembles: Ensemble, n_rows: int, q_max: int) -> Iterator[slice]:
    """Runs of rows, whose arrays fit in memory together."""
    length = max(_MOST_CELLS // cells(ensembles, max(q_max, _LEAST_READ)), 1)
    return (slice(start, start + length) for start in range(0, n_rows, length))


class _Degrees(NamedTuple):
    """The degrees of the vertices that are `alive`: the outer product of one or two `factors`."""

    factors: list[Real]
    alive: Real
    mean: Real
    tail_error: Real
    valid: Real


@dataclass(frozen=True)
class _Reader:
    q_max: int

    def __call__(self, ensemble: Ensemble) -> _Degrees:
        alive, kept = survival(ensemble)
        factors, mean, error = (
            ensemble._factors(self.q_max, kept),
            ensemble.mean,
            ensemble.tail_error,
        )
        alive, mean, error = (jnp.asarray(x, float) for x in (alive, mean, error))
        return _Degrees(factors, alive, mean, error, ensemble.is_valid())

    def floats(self, ensemble: Ensemble) -> int:
        is_joint = ensemble._directed and getattr(ensemble, "joint", None) is not None
        return (self.q_max + 1) ** 2 if is_joint else 2 * (self.q_max + 1)


def _read(ensembles: Ensemble, rows: Rows, q_max: int) -> _Degrees:
    reader = _Reader(max(q_max, _LEAST_READ))
    return map_cases(reader, ensembles, rows, n_results=reader.floats(ensembles))


def _fit(found: _Degrees, sizes: tuple[int, ...]) -> Fit:
    first, last = found.factors[0], found.factors[-1]
    q = np.arange(first.shape[1])
    mirror = last if first.ndim == 2 else first.swapaxes(1, 2)
    symmetric = (abs(first - mirror) <= 10 * ROUNDING * first).reshape(len(first), -1).all(axis=1)

    def marginals(n: int) -> list[NDArray[np.float64]]:
        """On each side, among the vertices that have no degree from `n` up."""
        if first.ndim == 3:
            return [first[:, :n, :n].sum(axis=axis) for axis in (2, 1)]
        if len(found.factors) == 1:
            return [first[:, :n]]
        pairs = (first[:, :n], last[:, :n]), (last[:, :n], first[:, :n])
        return [own * other.sum(axis=1, keepdims=True) for own, other in pairs]

    by_size = [marginals(size + 1) for size in sizes]
    held = [np.min([side @ q[: side.shape[1]] for side in sides], axis=0) for sides in by_size]
    lost = found.mean - found.alive * np.array(held)
    lost = np.where(lost <= ROUNDING * found.mean, 0.0, lost)
    return Fit(lost.T, symmetric, found.mean)
