"""The negative binomial law: Poisson degrees whose means have a gamma distribution."""

from collections.abc import Iterator, Mapping
from typing import ClassVar

import jax.numpy as jnp
import numpy as np
from jax.scipy.special import gammaln
from jax.typing import ArrayLike
from jaxtyping import Array, Float

from ...samplers import NumpyDegrees, Sampler
from ..law import Law
from ..parameters import Condition, Real, as_scalar, valid_mean
from ..sums.counting import degrees_up_to, product_of_powers
from ..sums.interface import Counter, Counts, EdgeKinds, Sums, both_parts
from ..sums.series import UNDERFLOW, log_power, mean_decay, ratio_series

_LARGEST_R = 1e12
_STIRLING_FROM = 100.0


class NegativeBinomial(Law):
    """P(q) = C(q + r - 1, q) r^r mean^q / (r + mean)^(r + q), with variance mean + mean^2 / r.

    It is the exponential law at r = 1, and tends to Poisson's as r grows. Its main core is born at
    the mean (1 + 1/r)^(r + 1).

    Raises:
        InputError: If the mean is negative or not finite, or r is not above 0 and at most 1e12.

    Example:
        >>> jc.NegativeBinomial(mean=2, r=2).probabilities(2).round(6).tolist()
        [0.25, 0.25, 0.1875]
    """

    _tag = "NegativeBinomial"

    mean: Real
    r: Real

    _config_keys: ClassVar[Mapping[str, str]] = {"c0": "mean", "r": "r"}

    def __init__(self, mean: ArrayLike, r: ArrayLike) -> None:
        self.mean = as_scalar(mean, "the mean degree")
        self.r = as_scalar(r, "r")

    def pmf(self, q: Real) -> Array:
        return _pmf(self.mean, self.r, q)

    def thinned_probabilities(self, q_max: int, kept: Real | None) -> Float[Array, " q"]:
        return _pmf(self.mean if kept is None else kept * self.mean, self.r, degrees_up_to(q_max))

    def exact_mean(self) -> Real:
        return self.mean

    def variance(self) -> Real:
        return self.mean + self.mean**2 / self.r

    def sums(self) -> Sums:
        return NegativeBinomialSums(self.mean, self.r)

    def sampler(self) -> Sampler:
        r, mean = float(self.r), float(self.mean)
        return NumpyDegrees("negative_binomial", (r, r / (r + mean)))

    def _conditions(self) -> Iterator[Condition]:
        yield valid_mean(self.mean)
        yield Condition(
            (self.r > 0) & (self.r <= _LARGEST_R),
            lambda: f"r must be above 0 and at most 1e12, not {self.r}",
        )


class NegativeBinomialSums(Sums):
    """G(1 - a) = (1 + mean a / r)^-r, and G1 has the exponent -(r + 1)."""

    def __init__(self, mean: Real, r: Real) -> None:
        self.mean, self.r = mean, r

    def thinned(self, kept: Real) -> Sums:
        return NegativeBinomialSums(kept * self.mean, self.r)

    def touched(self, a: Real) -> Array:
        return -jnp.expm1(-self.r * self._log_base(a))

    def onward(self, a: Real) -> tuple[Array, Array]:
        log_spared = -(self.r + 1) * self._log_base(a)
        return jnp.exp(log_spared), -jnp.expm1(log_spared)

    def counter(self, m: Real) -> Counter:
        """No a-edge and j undecided ones have the chance G(b) C(j + r - 1, j) (rate u / r)^j.

        Here rate = mean / (1 + mean s / r).
        """
        mean, r = self.mean, self.r
        log_ways = _log_ways(r, m)

        def count(kinds: EdgeKinds) -> Counts:
            a, _, u, s = kinds
            rate = mean / (1 + mean * s / r)
            onward_rate = mean * (r + 1) / (r + mean * a)  # the slope of log G1 at 1 - a
            upward = onward_rate * jnp.abs(u) <= m + 1

            # The first term: j = m downward, or j = m + 1 and divided by u.
            log, factor = log_power(rate * u, 1.0, m)
            log_first = log + log_ways - r * self._log_base(s)
            first = jnp.exp(log_first) * factor
            first = first * jnp.where(upward, rate * (1 + m / r) / (m + 1), 1.0)

            # From j to j + 1 a term gains the factor (rate u / r) (j + r) / (j + 1).
            ratio = rate * u / r
            z = jnp.where(upward, ratio, 1 / jnp.where(upward, 1.0, ratio))
            step = jnp.where(upward, 1.0, -1.0)
            series = ratio_series(
                z=jnp.where(log_first < UNDERFLOW, 0.0, z),
                top=jnp.where(upward, m + 1 + r, m),
                top_step=step,
                bottom=jnp.where(upward, m + 2, m - 1 + r),
                bottom_step=step,
            )
            spared = jnp.exp(-r * self._log_base(a))
            up_to_m, many = both_parts(first * series, upward, spared, u)

            # G1(b) = G1(1 - a) exp(-(r + 1) x), where exp(x) - 1 = onward_rate u / (r + 1).
            x = jnp.log1p(onward_rate * u / (r + 1))
            slope = self.onward(a)[0] * onward_rate * mean_decay((r + 1) * x) / mean_decay(-x)
            return Counts(self.onward(s)[0], slope, self.touched(a) + up_to_m, many)

        return count

    def _log_base(self, a: Real) -> Array:
        return jnp.log1p(self.mean * a / self.r)


def _pmf(mean: Real, r: Real, q: Real) -> Array:
    log_factor = _log_ways(r, q) - r * jnp.log1p(mean / r)
    return product_of_powers(log_factor, (mean / (1 + mean / r), q))


def _log_ways(r: Real, q: Real) -> Array:
    """log of C(q + r - 1, q) / r^q. At large r, Stirling's series keeps the digits."""
    large = r > _STIRLING_FROM
    small_r, large_r = jnp.where(large, 1.0, r), jnp.where(large, r, _STIRLING_FROM)
    directly = gammaln(q + small_r) - gammaln(small_r) - q * jnp.log(small_r)

    def correction(x: Real) -> Array:
        return jnp.polyval(np.array([1 / 1260, -1 / 360, 1 / 12]), x**-2) / x

    leading = (large_r + q - 0.5) * jnp.log1p(q / large_r) - q
    by_stirling = leading + correction(large_r + q) - correction(large_r)
    return jnp.where(large, by_stirling, directly) - gammaln(q + 1.0)
