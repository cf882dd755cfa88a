"""The binomial law: a regular network that has lost edges at random."""

from collections.abc import Iterator, Mapping
from typing import ClassVar

import jax.numpy as jnp
from jax.typing import ArrayLike
from jaxtyping import Array, Float

from ...samplers import NumpyDegrees, Sampler
from ..law import Law
from ..parameters import Condition, Real, as_degrees, as_scalar, valid_degrees
from ..sums.by_degree import DegreeSums
from ..sums.counting import binomial_probabilities, product_of_powers
from ..sums.interface import Sums
from ..sums.series import log_binomial
from ..tabulated import sparse_q_max


class Binomial(Law):
    """P(q) = C(n, q) p^q (1 - p)^(n - q), with mean n p.

    Raises:
        InputError: If n is not a whole number from 0, or p is not from 0 to 1.

    Example:
        >>> jc.Binomial(n=2, p=0.5).probabilities(3).round(6).tolist()
        [0.25, 0.5, 0.25, 0.0]
    """

    _tag = "Binomial"

    n: Real
    p: Real

    _config_keys: ClassVar[Mapping[str, str]] = {"n": "n", "p": "p"}

    def __init__(self, n: ArrayLike, p: ArrayLike) -> None:
        self.n = as_degrees(as_scalar(n, "n"), "n")
        self.p = as_scalar(p, "p")

    def pmf(self, q: Real) -> Array:
        failures = jnp.maximum(self.n - q, 0)
        return product_of_powers(log_binomial(self.n, q), (self.p, q), (1 - self.p, failures))

    def thinned_probabilities(self, q_max: int, kept: Real | None) -> Float[Array, " q"]:
        chance = self.p if kept is None else kept * self.p
        return binomial_probabilities(self.n[None], chance, q_max)[0]

    def exact_mean(self) -> Real:
        return self.n * self.p

    def variance(self) -> Real:
        return self.n * self.p * (1 - self.p)

    @property
    def default_q_max(self) -> int:
        return sparse_q_max(self.n)

    def sums(self) -> Sums:
        return DegreeSums(self.n).thinned(self.p)

    def sampler(self) -> Sampler:
        return NumpyDegrees("binomial", (int(self.n), float(self.p)))

    def _conditions(self) -> Iterator[Condition]:
        yield valid_degrees(self.n)
        yield Condition(
            (self.p >= 0) & (self.p <= 1), lambda: f"p must be from 0 to 1, not {self.p}"
        )
