"""The pure power law, with an optional exponential cutoff."""

import math
from collections.abc import Iterator, Mapping
from typing import ClassVar, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike
from jaxtyping import Array, Float

from ...memory import require_memory
from ...programs import program
from ...samplers import PowerLawDegrees, Sampler
from ..law import Law
from ..parameters import Condition, Real, as_count, as_scalar, namespace
from ..sums.counting import binomial_probabilities, degrees_up_to, geometric_pmf
from ..sums.interface import Counter, Counts, EdgeKinds, Sums
from ..sums.series import log_binomial, log_power, power
from .exponential import ExponentialSums

_N_NODES = 288
_LARGEST_CUTOFF = 1e12
# The sums hold about ten arrays with a float for each node and each of the q_min sure edges.
_BYTES_PER_SURE_EDGE = 10 * 8 * _N_NODES


class GeometricMixture(NamedTuple):
    """The law of q - q_min as a mixture of geometric laws, by vertices and by edges."""

    means: Real
    vertex_shares: Real
    edge_shares: Real
    mean: Real
    log_total: Real


class PowerLaw(Law):
    """P(q) proportional to q^-gamma exp(-q / cutoff), for q from `q_min`.

    Args:
        gamma: The exponent: above 2, or with a cutoff above 0.
        q_min: The least degree, a whole number from 1. It cannot be traced.
        cutoff: The scale of the exponential cutoff, or None for none.

    Raises:
        InputError: If a parameter is outside its range.

    Example:
        >>> round(float(jc.PowerLaw(3.0).mean), 6)  # zeta(2) / zeta(3)
        1.368433
    """

    _tag = "PowerLaw"

    gamma: Real
    q_min: int = eqx.field(static=True)
    cutoff: Real | None

    _config_keys: ClassVar[Mapping[str, str]] = {key: key for key in ("gamma", "q_min", "cutoff")}

    def __init__(self, gamma: ArrayLike, q_min: int = 1, cutoff: ArrayLike | None = None) -> None:
        self.gamma = as_scalar(gamma, "gamma")
        self.q_min = as_count(q_min, "q_min", 1)
        self.cutoff = None if cutoff is None else as_scalar(cutoff, "cutoff")

    def pmf(self, q: Real) -> Array:
        held = jnp.maximum(q, self.q_min)
        damping = 0.0 if self.cutoff is None else (held - self.q_min) / self.cutoff
        log_weights = -self.gamma * jnp.log(held / self.q_min) - damping
        return jnp.where(q >= self.q_min, jnp.exp(log_weights - self.mixture().log_total), 0.0)

    def thinned_probabilities(self, q_max: int, kept: Real | None) -> Float[Array, " q"]:
        return _probabilities(self, kept, q_max=q_max)

    def exact_mean(self) -> Real:
        return self.mixture().mean

    def variance(self) -> Real:
        mean = self.exact_mean()
        if self.cutoff is None:
            # Weighting by q lowers the exponent by one, and gives the mean <q^2> / <q>.
            lower = jnp.where(self.gamma > 3, self.gamma - 1, 3.0)
            biased = eqx.tree_at(lambda law: law.gamma, self, lower)
            return jnp.where(self.gamma > 3, mean * (biased.exact_mean() - mean), jnp.inf)

        # The variance is the derivative of the mean with respect to -1 / cutoff.
        def mean_at(cutoff: Array) -> Array:
            return eqx.tree_at(lambda law: law.cutoff, self, cutoff).exact_mean()

        return self.cutoff**2 * jax.grad(mean_at)(jnp.asarray(self.cutoff))

    def sums(self) -> Sums:
        return PowerLawSums(self)

    def sampler(self) -> Sampler:
        cutoff = math.inf if self.cutoff is None else float(self.cutoff)
        return PowerLawDegrees(float(self.gamma), self.q_min, cutoff)

    def mixture(self) -> GeometricMixture:
        """Write q^-gamma as the integral of t^(gamma - 1) exp(-q t), by trapezoids in log t.

        Every sum over q is then geometric, so no degree is left out.
        """
        xp = namespace(self.gamma, self.cutoff)
        gamma = xp.asarray(self.gamma)[..., None]
        damping = 0.0 if self.cutoff is None else 1 / xp.asarray(self.cutoff)[..., None]

        # The nodes run down from where exp(-q_min t) has ended the integrand.
        node = np.arange(_N_NODES).reshape((1,) * (gamma.ndim - 1) + (-1,))
        fixed = gamma if xp is np else jax.lax.stop_gradient(gamma)
        step = 0.2 / xp.sqrt(xp.maximum(fixed / 6, 1.0))
        log_t = xp.log((40 + 2.5 * fixed) / self.q_min) - step * node
        t = xp.exp(log_t)

        # At each node, q - q_min is geometric: it grows by one with the chance `stay`.
        stay, leave = xp.exp(-t - damping), -xp.expm1(-t - damping)
        means = stay / leave
        log_weights = gamma * log_t - self.q_min * t - xp.log(leave)
        weights = xp.exp(log_weights - log_weights.max(axis=-1, keepdims=True))

        def with_remainder(terms: Real, power: int) -> Real:
            # The nodes past the last form a geometric series, which the last one takes on.
            decay = gamma - (power if self.cutoff is None else 0)
            return terms * xp.where(node == _N_NODES - 1, -1 / xp.expm1(-decay * step), 1.0)

        vertices = with_remainder(weights, 1)
        edges = with_remainder(weights * (self.q_min + means), 2)
        n_vertices = vertices.sum(axis=-1, keepdims=True)
        n_edges = edges.sum(axis=-1, keepdims=True)
        # P(q_min) is the chance that the geometric part is 0, which fixes the normalisation.
        log_first = xp.log(xp.sum(vertices / n_vertices * leave, axis=-1))
        mean = (n_edges / n_vertices)[..., 0][()]
        return GeometricMixture(means, vertices / n_vertices, edges / n_edges, mean, -log_first)

    def _conditions(self) -> Iterator[Condition]:
        gamma, cutoff = self.gamma, self.cutoff
        if cutoff is None:
            yield Condition(
                (gamma > 2) & (gamma < np.inf),
                lambda: (
                    f"gamma must be finite and above 2 when there is no cutoff, not {gamma}: "
                    "the mean diverges at 2. Give a cutoff, or a larger gamma."
                ),
            )
            return
        yield Condition(
            (gamma > 0) & (gamma < np.inf), lambda: f"gamma must be finite and above 0, not {gamma}"
        )
        yield Condition(
            (cutoff > 0) & (cutoff <= _LARGEST_CUTOFF),
            lambda: f"cutoff must be above 0 and at most 1e12, or None for none, not {cutoff}",
        )


class PowerLawSums(Sums):
    """q_min sure edges, and a mixture of geometric numbers of others.

    For each geometric g, G(z) = z^q_min g(z) and G1(z) = z^(q_min - 1) g(z) (early + late z g(z)),
    where `early` and `late` are the chances that the edge followed is a sure one, or another.
    """

    def __init__(self, law: PowerLaw) -> None:
        what = f"A power law with q_min = {law.q_min:,}"
        require_memory(_BYTES_PER_SURE_EDGE * law.q_min, what, "Choose a smaller q_min.")
        mixture = law.mixture()
        self.mean, self.q_min = mixture.mean, law.q_min
        self.rest = ExponentialSums(mixture.means)
        self.by_vertex, self.by_edge = mixture.vertex_shares, mixture.edge_shares
        self.early = law.q_min / (law.q_min + mixture.means)
        self.late = mixture.means / (law.q_min + mixture.means)

    def touched(self, a: Real) -> Array:
        sure_spared, sure_touched = power(1 - a, a, self.q_min)
        return sure_touched + sure_spared * jnp.sum(self.by_vertex * self.rest.touched(a))

    def onward(self, a: Real) -> tuple[Array, Array]:
        sure_spared, sure_touched = power(1 - a, a, self.q_min - 1)
        spared, touched = self.rest.spared(a), self.rest.touched(a)
        rest_spared = spared * (self.early + self.late * (1 - a) * spared)
        rest_touched = touched + spared * self.late * (touched + a * spared)
        return (
            sure_spared * jnp.sum(self.by_edge * rest_spared),
            sure_touched + sure_spared * jnp.sum(self.by_edge * rest_touched),
        )

    def counter(self, m: Real) -> Counter:
        undecided = np.arange(1.0, self.q_min + 1)
        log_ways = log_binomial(float(self.q_min), undecided)
        # With 0, 1, ... sure edges undecided, this many of the others make more than m.
        needed = jnp.maximum(m + 1 - np.arange(self.q_min + 1.0), 0)

        def count(kinds: EdgeKinds) -> Counts:
            a, b, u, s = kinds
            # The chances, over u, that 1, 2, ... of the sure edges are undecided and the rest b.
            log_u, factor_u = log_power(u, a + b, undecided - 1)
            log_b, factor_b = log_power(b, s, self.q_min - undecided)
            some = jnp.exp(log_ways + log_u + log_b) * factor_u * factor_b
            none, _ = power(b, s, self.q_min)

            reached, short = jax.vmap(lambda n: self.rest.at_least(kinds, n))(needed)
            up_to_m = jnp.append(none, u * some)[:, None] * short
            # With no sure edge undecided, the factor u must come out of the geometric tail.
            others_alone = none * self.rest.mean * self.rest.spared(s) * reached[1]
            above_m = others_alone + jnp.sum(some[:, None] * reached[1:], axis=0)

            weights = self.by_vertex * self.rest.spared(a)
            few = self.touched(a) + jnp.sum(up_to_m * weights[None, :])
            return Counts(*self._all_b_and_slope(kinds), few, jnp.sum(weights * above_m))

        return count

    def _all_b_and_slope(self, kinds: EdgeKinds) -> tuple[Array, Array]:
        """G1(b) and its slope up to 1 - a, by the product rule for divided differences."""
        a, b, u, s = kinds
        # The factor g(z).
        no_a, all_b = self.rest.spared(a), self.rest.spared(s)
        slope = self.rest.mean * no_a * all_b
        # Times early + late z g(z).
        last = self.early + self.late * b * all_b
        last_slope = self.late * (no_a + b * slope)
        rest = jnp.sum(self.by_edge * all_b * last)
        rest_slope = jnp.sum(self.by_edge * (slope * last + no_a * last_slope))
        # Times z^(q_min - 1), whose slope is the sum of b^i (1 - a)^(q_min - 2 - i).
        exponents = np.arange(self.q_min + 0.0)
        of_b, _ = power(b, s, exponents)
        of_no_a, _ = power(b + u, a, exponents)
        sure_slope = jnp.sum(of_b[:-1] * of_no_a[:-1][::-1])
        return of_b[-1] * rest, sure_slope * rest + of_no_a[-1] * rest_slope


@program("the degree distribution")
def _probabilities(law: PowerLaw, kept: Real | None, *, q_max: int) -> Float[Array, " q"]:
    q = degrees_up_to(q_max)
    if kept is None:
        return law.pmf(q)
    mixture = law.mixture()
    others = mixture.vertex_shares @ jax.vmap(geometric_pmf, (0, None))(kept * mixture.means, q)
    [sure] = binomial_probabilities(np.array([law.q_min]), kept, min(law.q_min, q_max))
    return jnp.convolve(others, sure)[: q_max + 1]
