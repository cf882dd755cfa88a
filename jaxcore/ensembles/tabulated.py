"""A law given as a table: dense, or as its distinct degrees."""

from collections.abc import Iterator
from typing import TypeGuard

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from ..errors import InputError
from ..samplers import Sampler, TabulatedDegrees
from .law import LARGEST_DEFAULT_Q_MAX, Law
from .parameters import (
    Condition,
    Real,
    as_degrees,
    as_reals,
    as_weights,
    is_traced,
    valid_degrees,
    valid_weights,
)
from .sums.by_degree import DegreeSums, WeightedSums
from .sums.counting import binomial_probabilities
from .sums.interface import Sums


class Tabulated(Law):
    """Any law, given by its probabilities.

    Args:
        probabilities: P(0), P(1), and so on; or with `degrees`, the probability of each of those.
        degrees: The degrees that occur, so that a hub costs one entry.

    Attributes:
        weights: The probabilities, as given.
        degrees: The degrees, as given, or None.

    Raises:
        InputError: If a probability is negative, they do not sum to 1, or a degree is not whole.

    Example:
        >>> float(jc.Tabulated([0.0, 0.5, 0.5]).mean)
        1.5
        >>> float(jc.Tabulated([0.75, 0.25], degrees=[2, 1000]).mean)
        251.5
    """

    _tag = "Tabulated"

    weights: Real
    degrees: Real | None

    def __init__(self, probabilities: Real, degrees: Real | None = None) -> None:
        self.weights = as_weights(probabilities, "probabilities")
        self.degrees = None if degrees is None else listed_degrees(degrees, self.weights.shape)

    @property
    def support(self) -> Real:
        """The degree that each of `weights` belongs to."""
        return positions(self.weights, -1) if self.degrees is None else self.degrees

    def pmf(self, q: Real) -> Array:
        support = jnp.expand_dims(self.support, range(jnp.ndim(q)))
        return (jnp.expand_dims(q, -1) == support) @ self.weights

    def thinned_probabilities(self, q_max: int, kept: Real | None) -> Float[Array, " q"]:
        if kept is None and self.degrees is None:
            held = self.weights[: q_max + 1]
            return jnp.pad(held, (0, q_max + 1 - len(held)))
        if kept is None:
            return jnp.zeros(q_max + 1).at[self.support].add(self.weights, mode="drop")
        return self.weights @ binomial_probabilities(self.support, kept, q_max)

    def exact_mean(self) -> Real:
        return (self.weights * self.support).sum(axis=-1)

    def variance(self) -> Real:
        return (self.weights * (1.0 * self.support) ** 2).sum(axis=-1) - self.exact_mean() ** 2

    @property
    def default_q_max(self) -> int:
        return self.weights.shape[-1] - 1 if self.degrees is None else sparse_q_max(self.degrees)

    def sums(self) -> Sums:
        return WeightedSums(DegreeSums(self.support), self.weights)

    def sampler(self) -> Sampler:
        return TabulatedDegrees.of(self.support, self.weights)

    def _conditions(self) -> Iterator[Condition]:
        yield from valid_weights(self.weights, "probabilities")
        if self.degrees is not None:
            yield valid_degrees(self.degrees)


def is_table(law: object) -> TypeGuard[Tabulated]:
    """Whether its `weights` are its probabilities. A subclass may write another pmf from them."""
    return isinstance(law, Tabulated) and type(law).pmf is Tabulated.pmf


def positions(array: Real, axis: int) -> Real:
    """0, 1, 2, ... along one axis, shaped to broadcast with `array`."""
    shape = [1] * array.ndim
    shape[axis] = -1
    return np.arange(array.shape[axis]).reshape(shape)


def sparse_q_max(degrees: Real) -> int:
    """The `default_q_max` of a law with these degrees."""
    largest = LARGEST_DEFAULT_Q_MAX if is_traced(degrees) else int(degrees.max())
    return min(largest, LARGEST_DEFAULT_Q_MAX)


def listed_degrees(degrees: Real, shape: tuple[int, ...]) -> Real:
    values = as_reals(degrees, "degrees")
    if values.shape != shape:
        raise InputError(
            f"degrees must have shape {shape}, to match the probabilities, not {values.shape}"
        )
    return as_degrees(values, "degrees")
