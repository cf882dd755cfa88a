"""The tail of a pmf that tends to a power law, found from its low degrees.

    log P(q) = -gamma log(q) + c0 + c1 / q + c2 / q^2 + ...

A difference of log-gammas has only five digits left at q = 2^32, and a heavy tail has many of its
edges still further out. At low degrees it has all its digits. So the series is fitted there, by
least squares, and it stands for the tail if it gives the far values as well as they are known.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.polynomial import Chebyshev, Polynomial, chebyshev
from numpy.typing import NDArray

from ..parameters import Real

_ORDER = 10
# Each fit starts at one of these. Low degrees have more digits, and high ones need fewer terms.
_STARTS = 2.0 ** np.arange(4, 12)
_DEGREES = np.unique(np.geomspace(_STARTS[0], 2**14 - 1, 500).round())
_MOST_ROUNDINGS = 16
_LEAST_ROUNDING = 1e-10
_LEAST_MARGIN = 1e-4  # of gamma over the value at which a sum diverges


class PowerTail(NamedTuple):
    """The fitted series, in powers of `start` / q.

    Attributes:
        error: How far `gamma` may be off; infinite if the pmf is no such series.
    """

    gamma: Array
    terms: Array
    start: Array
    error: Array

    def log(self, q: Real) -> Array:
        return jnp.polyval(self.terms[::-1], self.start / q) - self.gamma * jnp.log(q)

    def beyond(self, q: float, power: int) -> Array:
        """The integral of q^`power` P(q), from a very high degree on."""
        converges = self.gamma - power - 1 > _LEAST_MARGIN
        fall = jnp.where(converges, self.gamma - power - 1, 1.0)
        leading = jnp.exp(self.terms[0] - fall * np.log(q))
        integral = leading * (1 / fall + self.terms[1] * self.start / q / (fall + 1))
        return jnp.where(converges, integral, jnp.inf)


def power_tail(near: Array, far_degrees: NDArray[np.float64], far: Array) -> PowerTail:
    """The series of a pmf with the values `near` at q = 0, 1, ..., checked at `far_degrees`."""
    fits, sampled = jnp.asarray(_fits()), near[_DEGREES.astype(int)]

    def fitted(which: Real, values: Array, error: Real) -> PowerTail:
        logs = jnp.log(jnp.where(values > 0, values, 1.0))
        numbers = jnp.sum(fits[which] * (logs - logs[-1])[None, :], axis=1)
        terms = numbers[1:] + logs[-1] * (np.arange(_ORDER + 1) == 0)
        return PowerTail(numbers[0], terms, jnp.asarray(_STARTS)[which], error)

    still = jax.lax.stop_gradient(sampled)
    gammas = jax.vmap(fitted, (0, None, None))(np.arange(len(_STARTS)), still, 0.0).gamma
    errors = jnp.maximum(abs(gammas[1:-1] - gammas[:-2]), abs(gammas[2:] - gammas[:-2]) / 2)
    best = jnp.argmin(errors)

    # Rounding scatters the far values to both sides. A cutoff, however far out, bends them down.
    rounding = np.finfo(float).eps * far_degrees * jnp.log(far_degrees) + _LEAST_ROUNDING
    misfit = (jnp.log(far) - fitted(best, still, errors[best]).log(far_degrees)) / rounding
    is_bent = abs(jnp.mean(misfit)) > 0.9 * jnp.mean(abs(misfit)) + 1e-3
    holds = jnp.all(abs(misfit) < _MOST_ROUNDINGS) & ~is_bent
    # A fit that does not hold could overflow, and spoil a derivative.
    values = jnp.where(holds, sampled, _DEGREES**-4)
    return fitted(best, values, jnp.where(holds, errors[best], jnp.inf))


@functools.cache
def _fits() -> NDArray[np.float64]:
    """For each start, the matrix from log P at `_DEGREES` to gamma and the terms."""
    to_powers = np.eye(_ORDER + 2)
    for k in range(_ORDER + 1):
        to_powers[1 : k + 2, k + 1] = Chebyshev.basis(k, (0, 1)).convert(kind=Polynomial).coef

    def fit(start: float) -> NDArray[np.float64]:
        q = _DEGREES
        weights = (q >= start) / (q * np.log(q))  # the inverse of the rounding
        basis = np.column_stack([-np.log(q), chebyshev.chebvander(2 * start / q - 1, _ORDER)])
        return to_powers @ (np.linalg.pinv(basis * weights[:, None], 1e-15) * weights)

    return np.stack([fit(start) for start in _STARTS])
