"""The Poisson law: the degrees of an Erdos-Renyi network."""

from collections.abc import Iterator, Mapping
from typing import ClassVar

import jax.numpy as jnp
from jax.scipy.special import gammaln
from jax.typing import ArrayLike
from jaxtyping import Array, Float

from ...samplers import PoissonDegrees, Sampler
from ..law import Law
from ..parameters import Condition, Real, as_scalar, valid_mean
from ..sums.counting import degrees_up_to, poisson_pmf
from ..sums.interface import Counter, Counts, EdgeKinds, Sums, both_parts
from ..sums.series import log_power, mean_decay, ratio_series


class Poisson(Law):
    """The degrees of an Erdos-Renyi network: P(q) = exp(-mean) mean^q / q!.

    Raises:
        InputError: If the mean is negative or not finite.

    Example:
        >>> jc.Poisson(3)
        Poisson(mean=3.0)
    """

    _tag = "Poisson"

    mean: Real

    _config_keys: ClassVar[Mapping[str, str]] = {"c0": "mean"}

    def __init__(self, mean: ArrayLike) -> None:
        self.mean = as_scalar(mean, "the mean degree")

    def pmf(self, q: Real) -> Array:
        return poisson_pmf(self.mean, q)

    def thinned_probabilities(self, q_max: int, kept: Real | None) -> Float[Array, " q"]:
        return poisson_pmf(self.mean if kept is None else kept * self.mean, degrees_up_to(q_max))

    def exact_mean(self) -> Real:
        return self.mean

    def variance(self) -> Real:
        return self.mean

    @property
    def default_q_max(self) -> int:
        return 48

    def sums(self) -> Sums:
        return PoissonSums(self.mean)

    def sampler(self) -> Sampler:
        return PoissonDegrees(float(self.mean))

    def _conditions(self) -> Iterator[Condition]:
        yield valid_mean(self.mean)


class PoissonSums(Sums):
    """G(1 - a) = G1(1 - a) = exp(-mean a)."""

    def __init__(self, mean: Real) -> None:
        self.mean = mean

    def thinned(self, kept: Real) -> Sums:
        return PoissonSums(kept * self.mean)

    def touched(self, a: Real) -> Array:
        return -jnp.expm1(-self.mean * a)

    def onward(self, a: Real) -> tuple[Array, Array]:
        return jnp.exp(-self.mean * a), self.touched(a)

    def counter(self, m: Real) -> Counter:
        """No a-edge and j undecided ones have the chance exp(-mean s) (mean u)^j / j!."""
        log_factorial = jnp.where(m < 2, 0.0, gammaln(m + 1.0))

        def count(kinds: EdgeKinds) -> Counts:
            expected = self.mean * kinds.u
            upward = jnp.abs(expected) <= m + 1

            # The first term: j = m downward, or j = m + 1 and divided by u.
            log, factor = log_power(expected, 1.0, m)
            exactly_m = jnp.exp(log - log_factorial - self.mean * kinds.s) * factor
            first = exactly_m * jnp.where(upward, self.mean / (m + 1), 1.0)

            # From j to j + 1 a term gains the factor expected / (j + 1).
            series = ratio_series(
                z=jnp.where(upward, expected, 1 / jnp.where(upward, 1.0, expected)),
                top=jnp.where(upward, 1.0, m),
                top_step=jnp.where(upward, 0.0, -1.0),
                bottom=jnp.where(upward, m + 2, 1.0),
                bottom_step=jnp.where(upward, 1.0, 0.0),
            )
            spared = jnp.exp(-self.mean * kinds.a)
            up_to_m, many = both_parts(first * series, upward, spared, kinds.u)
            return Counts(
                all_b=jnp.exp(-self.mean * kinds.s),
                slope=self.mean * spared * mean_decay(expected),
                few=self.touched(kinds.a) + up_to_m,
                many=many,
            )

        return count
