"""The static model of scale-free networks: a Pareto mixture of Poisson laws."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import gammaincc, gammaln
from jax.typing import ArrayLike
from jaxtyping import Array, Float

from ...derivative_rules import forward_differentiated
from ...programs import program
from ...samplers import Sampler, StaticDegrees
from ..law import Law
from ..parameters import Condition, Real, as_scalar, valid_mean
from ..sums.counting import degrees_up_to, poisson_pmf
from ..sums.exponential_integral import exponential_integral
from ..sums.interface import Counter, Counts, EdgeKinds, Sums
from ..sums.series import NEGLIGIBLE

_LARGEST_COUNTED_M = 2.0**16
_TERMS_ABOVE_M = 22.0  # enough where each is at most 1/8 of the last


class StaticScaleFree(Law):
    """The degrees of the static model, whose tail falls as q^-gamma at any mean.

    P(q) = (gamma - 1) A^(gamma - 1) Gamma(q - gamma + 1, A) / q!, with
    A = mean (gamma - 2) / (gamma - 1). See Goh, Kahng and Kim, Phys. Rev. Lett. 87, 278701 (2001).

    Raises:
        InputError: If the mean is negative or not finite, or gamma is not above 2.

    Example:
        >>> jc.StaticScaleFree(mean=4, gamma=3).probabilities(2).round(4).tolist()
        [0.0603, 0.1501, 0.1956]
    """

    _tag = "StaticScaleFree"

    mean: Real
    gamma: Real

    _config_keys: ClassVar[Mapping[str, str]] = {"c0": "mean", "gamma": "gamma"}

    def __init__(self, mean: ArrayLike, gamma: ArrayLike) -> None:
        self.mean = as_scalar(mean, "the mean degree")
        self.gamma = as_scalar(gamma, "gamma")

    def pmf(self, q: Real) -> Array:
        gamma, rate, q = self.gamma, _least_rate(self.mean, self.gamma) + 1e-300, jnp.asarray(q)
        order = jnp.maximum(q - gamma + 1, 1.0)
        log_high = (gamma - 1) * jnp.log(rate) + gammaln(order) - gammaln(q + 1.0)
        high = (gamma - 1) * jnp.exp(log_high) * gammaincc(order, rate)
        return jnp.where(q < gamma, _below_gamma(rate, gamma, q.ravel()).reshape(q.shape), high)

    def thinned_probabilities(self, q_max: int, kept: Real | None) -> Float[Array, " q"]:
        mean = self.mean if kept is None else kept * self.mean
        return _probabilities(mean, self.gamma, q_max=q_max)

    def exact_mean(self) -> Real:
        return self.mean

    def variance(self) -> Real:
        """mean + mean^2 / ((gamma - 1) (gamma - 3)), and infinite from gamma = 3 down."""
        divisor = (self.gamma - 1) * jnp.maximum(self.gamma - 3, 0)
        return self.mean + self.mean**2 / jnp.where((self.mean == 0) & (divisor == 0), 1.0, divisor)

    def sums(self) -> Sums:
        return StaticSums(self.mean, self.gamma)

    def sampler(self) -> Sampler:
        return StaticDegrees(float(self.mean), float(self.gamma))

    def _conditions(self) -> Iterator[Condition]:
        yield valid_mean(self.mean)
        yield Condition(
            (self.gamma > 2) & (self.gamma < np.inf),
            lambda: (
                f"gamma must be finite and above 2, not {self.gamma}: the static model has no "
                "cutoff, and its mean diverges at 2"
            ),
        )


class StaticSums(Sums):
    """G(1 - a) = (gamma - 1) E_gamma(A a), where E is the exponential integral.

    G1 is the same with gamma - 1 for gamma. Arguments are kept off 0, where G has a branch point.
    """

    def __init__(self, mean: Real, gamma: Real) -> None:
        self.mean, self.gamma = mean, gamma
        self.rate = _least_rate(mean, gamma) + 1e-70

    def thinned(self, kept: Real) -> Sums:
        return StaticSums(kept * self.mean, self.gamma)

    def touched(self, a: Real) -> Array:
        z = self._scaled(a)
        [integral] = _integrals(jnp.stack([self.gamma - 1]), z[None])
        return _complement(z, integral)

    def onward(self, a: Real) -> tuple[Array, Array]:
        z = self._scaled(a)
        own, below = _integrals(self.gamma - np.array([1.0, 2.0]), jnp.stack([z, z]))
        return (self.gamma - 2) * own, _complement(z, below)

    def counter(self, m: Real) -> Counter:
        """No a-edge and j undecided ones have the chance P(j) (u / s)^j, at the rate A s."""
        huge = m > _LARGEST_COUNTED_M
        # Each pair of values is for G1, which is the case of gamma - 1 and m = 0, and then for G.
        gammas = self.gamma - np.array([1.0, 0.0])
        levels = jnp.stack([0.0, jnp.where(huge, 0.0, m)])

        def count(kinds: EdgeKinds) -> Counts:
            z, s, u = self._scaled(kinds.a), kinds.s + 1e-70, kinds.u
            share, rate = u / s, self.rate * s
            upward = jnp.abs(share) * jnp.maximum(rate, 8) < 1
            last = levels + _TERMS_ABOVE_M * upward
            up_to_m, above_m = _partial_sums(gammas, rate, share, levels, last)

            # At a huge m, a vertex has more than m undecided edges if it expects to.
            some_u = jnp.maximum(u, 1e-30)
            stretch = jnp.maximum((m + 1) / (self.rate * some_u), 1.0)
            integrals = _integrals(gammas[np.array([0, 1, 1])], jnp.stack([z, z, z * stretch]))
            hubs = (self.gamma - 1) * integrals[2] * jnp.exp((1 - self.gamma) * jnp.log(stretch))

            spared = (gammas - 1) * integrals[:2]
            rest = (spared - up_to_m) / jnp.where(upward, 1.0, u)
            slope, many = jnp.where(upward, above_m / s, rest)
            few = _complement(z, integrals[0]) + up_to_m[1]
            return Counts(
                all_b=up_to_m[0],
                slope=slope,
                few=jnp.where(huge, 1 - hubs, few),
                many=jnp.where(huge, hubs / some_u, many),
            )

        return count

    def _scaled(self, a: Real) -> Array:
        return jnp.maximum(self.rate * a, 1e-140)


def _least_rate(mean: Real, gamma: Real) -> Real:
    """A: the mean degree of the lightest vertex."""
    return mean * (gamma - 2) / (gamma - 1)


def _below_gamma(rate: Real, gamma: Real, q: Real) -> Array:
    """P(q) = (gamma - 1) A^q E_(gamma - q)(A) / q!, where q < gamma."""
    orders = jnp.where(q < gamma, gamma - q, 1.0)
    integrals = jax.vmap(exponential_integral, (0, None))(orders, rate)
    return (gamma - 1) * poisson_pmf(rate, q) * integrals


def _next_probability(probability: Array, q: Array, gamma: Real, source: Array) -> Array:
    """(q + 1) P(q + 1) = (q + 1 - gamma) P(q) + source, which is (gamma - 1) Poisson(q; A)."""
    return ((q + 1 - gamma) * probability + source) / (q + 1)


@program("the degree distribution")
def _probabilities(mean: Real, gamma: Real, *, q_max: int) -> Float[Array, " q"]:
    q = degrees_up_to(q_max)
    rate = _least_rate(jnp.where(mean == 0, 1.0, mean), gamma)
    sources = (gamma - 1) * poisson_pmf(rate, q)

    def step(following: Array, row: tuple[Array, Array, Array]) -> tuple[Array, Array]:
        q, by_integral, source = row
        # Below gamma the recurrence subtracts, so those degrees come from the integral instead.
        probability = jnp.where(q < gamma, by_integral, following)
        return _next_probability(probability, q, gamma, source), probability

    rows = jnp.asarray(q), _below_gamma(rate, gamma, q), sources
    _, probabilities = jax.lax.scan(step, jnp.zeros(()), rows)
    nearly_empty = (q == 0) * (1 - mean) + (q == 1) * mean
    return jnp.where(mean == 0, nearly_empty, probabilities)


_scaled_integral = jax.jit(exponential_integral)


@jax.jit
def _integrals(orders: Array, z: Array) -> Array:
    """E_order(z) for each pair."""
    return jnp.exp(-z) * jax.vmap(_scaled_integral)(orders, z)


def _complement(z: Array, integral_below: Array) -> Array:
    """1 - (g - 1) E_g(z) = z E_(g - 1)(z) + 1 - exp(-z)."""
    return z * integral_below - jnp.expm1(-z)


@partial(forward_differentiated, elementwise=True)
def _partial_sums(
    gammas: Array, rate: Array, share: Array, levels: Array, lasts: Array
) -> tuple[Array, Array]:
    """For each gamma: the sums of P(j) share^j up to m, and of P(j) share^(j - 1) on to `last`."""

    def sums(row: tuple[Array, Array, Array]) -> tuple[Array, Array]:
        gamma, m, last = row

        def add_term(state: tuple[Array, ...]) -> tuple[Array, ...]:
            j, following, weight, earlier_weight, up_to_m, above_m = state
            source = (gamma - 1) * jnp.exp(j * jnp.log(rate) - rate - gammaln(j + 1))
            # The recurrence is unstable far below gamma.
            probability = jax.lax.cond(
                (j == 0) | (gamma - j > 4),
                lambda: source * _scaled_integral(gamma - j, rate),
                lambda: following,
            )
            following = _next_probability(probability, j, gamma, source)
            up_to_m = up_to_m + jnp.where(j <= m, weight * probability, 0.0)
            above_m = above_m + jnp.where(j > m, earlier_weight * probability, 0.0)
            return j + 1, following, weight * share, weight, up_to_m, above_m

        def unfinished(state: tuple[Array, ...]) -> Array:
            j, _, _, earlier_weight, _, _ = state
            return (j <= last) & ((j < 4) | (jnp.abs(earlier_weight) > NEGLIGIBLE))

        zero = jnp.zeros(())
        start = zero, zero, zero + 1, zero, zero, zero
        *_, up_to_m, above_m = jax.lax.while_loop(unfinished, add_term, start)
        return up_to_m, above_m

    return jax.lax.map(sums, (gammas, levels, lasts))
