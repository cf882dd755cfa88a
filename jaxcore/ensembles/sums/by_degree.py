"""The sums for vertices of given degrees, and their average over a table of degrees."""

import jax.numpy as jnp
from jaxtyping import Array

from ..parameters import Real
from .interface import Counter, Counts, EdgeKinds, Sums, both_parts
from .series import UNDERFLOW, log_binomial, log_power, mean_decay, power, ratio_series


class DegreeSums(Sums):
    """G(z) = z^q: one value for each of the `degrees`, yet to be averaged."""

    def __init__(self, degrees: Real) -> None:
        self.mean = jnp.asarray(degrees, float)
        self.others = jnp.maximum(self.mean - 1, 0)

    def touched(self, a: Real) -> Array:
        return power(1 - a, a, self.mean)[1]

    def onward(self, a: Real) -> tuple[Array, Array]:
        return power(1 - a, a, self.others)

    def counter(self, m: Real) -> Counter:
        """Tails of the terms C(q, j) u^j b^(q - j). `betainc` could not divide them by u."""
        q, m = self.mean, jnp.full_like(self.mean, m)
        log_ways_down, log_ways_up = log_binomial(q[None], jnp.stack([m, m + 1]))

        def count(kinds: EdgeKinds) -> Counts:
            a, b, u, s = kinds
            # The largest term is near j = q u / (1 - a).
            upward = (q <= m) | (q * jnp.abs(u) <= (m + 0.5) * (1 - a))

            # The first term: j = m downward, or j = m + 1 and divided by u.
            n_b = jnp.maximum(q - m - upward, 0)
            log_u, factor_u = log_power(u, a + b, m)
            log_b, factor_b = log_power(b, s, n_b)
            log_first = jnp.where(upward, log_ways_up, log_ways_down) + log_u + log_b
            first = jnp.exp(log_first) * factor_u * factor_b

            # From j to j + 1 a term gains the factor (u / b) (q - j) / (j + 1).
            top = jnp.where(upward, n_b, m)
            bottom = jnp.where(upward, m + 2, n_b + 1)
            divisor = jnp.where(upward, b, u)
            divisor = jnp.where((top == 0) | (divisor == 0), 1.0, divisor)
            odds = jnp.where(upward, u, b) / divisor
            # A series whose first term has underflowed need not hold up the others.
            odds = jnp.where(log_first < UNDERFLOW, 0.0, odds)
            summed = first * ratio_series(odds, top, -1.0, bottom, 1.0)

            spared, touched = power(1 - a, a, q)
            up_to_m, rest = both_parts(summed, upward, spared, u)
            return Counts(*self._onward_counts(kinds), touched + up_to_m, rest)

        return count

    def _onward_counts(self, kinds: EdgeKinds) -> tuple[Array, Array]:
        """b^n and ((b + u)^n - b^n) / u, for the n other edges."""
        (a, b, u, s), n = kinds, self.others
        all_b, spared = power(b, s, n)[0], power(1 - a, a, n)[0]
        # At small u the second is b^(n - 1) expm1(n z) / expm1(z), where exp(z) = 1 + u / b.
        is_small = (n * jnp.abs(u) <= 0.5 * (1 - a)) | (u == 0)
        has_odds = is_small & (n > 1) & (b > 0)
        z = jnp.log1p(jnp.where(has_odds, u / jnp.where(has_odds, b, 1.0), 0.0))
        at_small_u = n * power(b, s, jnp.maximum(n - 1, 0))[0] * mean_decay(-n * z) / mean_decay(-z)
        return all_b, jnp.where(
            is_small, at_small_u, (spared - all_b) / jnp.where(is_small, 1.0, u)
        )


class WeightedSums(Sums):
    """The average of `each`, whose values are arrays, over vertices in the shares `weights`.

    An edge reaches each kind of vertex in proportion to its share times its mean degree.
    """

    def __init__(self, each: Sums, weights: Real) -> None:
        self.each = each
        self.mean = jnp.sum(weights * each.mean)
        self.by_vertex = weights
        self.by_edge = weights * each.mean / jnp.where(self.mean == 0, 1.0, self.mean)

    def touched(self, a: Real) -> Array:
        return jnp.sum(self.by_vertex * self.each.touched(a))

    def onward(self, a: Real) -> tuple[Array, Array]:
        spared, touched = self.each.onward(a)
        return jnp.sum(self.by_edge * spared), jnp.sum(self.by_edge * touched)

    def counter(self, m: Real) -> Counter:
        count_each = self.each.counter(m)
        shares = jnp.stack(
            Counts(all_b=self.by_edge, slope=self.by_edge, few=self.by_vertex, many=self.by_vertex)
        )

        def count(kinds: EdgeKinds) -> Counts:
            return Counts(*jnp.sum(shares * jnp.stack(count_each(kinds)), axis=1))

        return count
