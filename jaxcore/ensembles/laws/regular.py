"""The law of a regular network."""

from collections.abc import Iterator, Mapping
from typing import ClassVar

import jax.numpy as jnp
from jax.typing import ArrayLike
from jaxtyping import Array, Float

from ...samplers import Sampler, TabulatedDegrees
from ..law import Law
from ..parameters import Condition, Real, as_degrees, as_scalar, valid_degrees
from ..sums.by_degree import DegreeSums
from ..sums.counting import binomial_probabilities, degrees_up_to
from ..sums.interface import Sums
from ..tabulated import sparse_q_max


class Regular(Law):
    """Every vertex has the same degree.

    Raises:
        InputError: If the degree is not a whole number from 0.

    Example:
        >>> jc.Regular(2).probabilities(3).tolist()
        [0.0, 0.0, 1.0, 0.0]
    """

    _tag = "Regular"

    degree: Real

    _config_keys: ClassVar[Mapping[str, str]] = {"degree": "degree"}

    def __init__(self, degree: ArrayLike) -> None:
        self.degree = as_degrees(as_scalar(degree, "the degree"), "the degree")

    def pmf(self, q: Real) -> Array:
        return jnp.asarray(q == self.degree, float)

    def thinned_probabilities(self, q_max: int, kept: Real | None) -> Float[Array, " q"]:
        if kept is None:
            return self.pmf(degrees_up_to(q_max))
        return binomial_probabilities(self.degree[None], kept, q_max)[0]

    def exact_mean(self) -> Real:
        return 1.0 * self.degree

    def variance(self) -> Real:
        return 0.0 * self.degree

    @property
    def default_q_max(self) -> int:
        return sparse_q_max(self.degree)

    def sums(self) -> Sums:
        return DegreeSums(self.degree)

    def sampler(self) -> Sampler:
        return TabulatedDegrees.of([self.degree], [1.0])

    def _conditions(self) -> Iterator[Condition]:
        yield valid_degrees(self.degree)
