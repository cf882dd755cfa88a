"""`FreeForm`: the family of all distributions up to a greatest degree."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.typing import NDArray
from scipy.optimize import linprog

from ...ensembles import Directed, Ensemble, Law, Tabulated, Undirected
from ...ensembles.groups.grouped import require_ungrouped
from ...ensembles.law import checked_q_max
from ...ensembles.parameters import as_reals
from ...errors import InputError
from ..runtime.implicit import implicit_root
from ..runtime.options import check_count
from .constraints import Constraint, DegreeRange, MeanDegree

# An amplitude of exactly 0 has no gradient, and could never grow.
_SEED_MASS = 1e-6
_STEP_LENGTHS = 0.5 ** np.arange(-4, 40)
_MOST_NEWTON_STEPS = 100
EXACTLY = {"dual_feasibility_tolerance": 1e-10, "primal_feasibility_tolerance": 1e-10}


@dataclass(frozen=True)
class FreeForm:
    """For `optimize`: the family in which every probability up to `q_max` is free.

    `MeanDegree` and `DegreeRange` hold exactly at every step, whatever the optimiser.

    Args:
        q_max: The greatest degree.
        joint: Whether every P[q_in, q_out] is free. By default, in- and out-degrees are
            independent, and share one law.
        directed: Whether the networks are directed.

    Raises:
        InputError: If `q_max` is not a whole number from 1, or `joint` is not `directed`.
    """

    q_max: int = 20
    _: KW_ONLY
    joint: bool = False
    directed: bool = True

    def __post_init__(self) -> None:
        check_count("q_max", self.q_max, least=1)
        checked_q_max(self.q_max, 1 + self.joint)
        if self.joint and not self.directed:
            raise InputError("an undirected network has no joint in- and out-degrees")


class Tilted(eqx.Module):
    """From amplitudes x to the distribution x^2 exp(t . features) whose features average 0.

    With squares, and not logarithms, an optimum where some degrees are absent is at a finite place.
    """

    allowed: Any
    features: Any  # [k, cells]
    directed: bool = eqx.field(static=True)

    def __init__(self, form: FreeForm, constraints: Sequence[Constraint]) -> None:
        q = np.indices((form.q_max + 1,) * (1 + form.joint))
        mean = next((float(c.value) for c in constraints if isinstance(c, MeanDegree)), None)
        least, greatest = _degree_range(form, constraints, mean)
        features = [q[0] - q[1]] if form.joint else []
        features += [] if mean is None else [q.mean(axis=0) - mean]
        self.allowed = np.asarray(((q >= least) & (q <= greatest)).all(axis=0), float)
        self.features = np.asarray(np.reshape(features, (len(features), q[0].size)), float)
        self.directed = form.directed

    def __call__(self, amplitudes: Array, perturbation: Array | None = None) -> Ensemble:
        """The ensemble. `perturbation` is added to P, for a gradient with respect to it."""
        weights = (self.allowed * amplitudes**2).ravel()
        tilt = _balancing_tilt(weights, self.features) if len(self.features) else jnp.zeros(0)
        P = _tilted(weights, self.features, tilt)[0].reshape(amplitudes.shape)
        P = P if perturbation is None else P + perturbation
        if P.ndim == 2:
            return Directed.from_joint(P)
        return Directed(Tabulated(P)) if self.directed else Undirected(Tabulated(P))

    def amplitudes(self, start: Any) -> NDArray[np.float64]:
        """Amplitudes for `start`, with a trace of every allowed degree."""
        allowed = np.asarray(self.allowed)
        P = allowed * _start_table(start, allowed.shape)
        if not P.sum() > 0:
            raise InputError("start has no vertices whose degrees are in the allowed range")
        return np.sqrt(P / P.sum() + _SEED_MASS * allowed / allowed.sum())

    def narrow(self, mean: float) -> NDArray[np.float64]:
        """Amplitudes for degrees close to `mean`: the kind of network most apt to have a core."""
        distances = np.abs(np.indices(self.allowed.shape) - mean).sum(axis=0)
        return self.amplitudes(np.exp(-np.minimum(4 * distances, 500)))

    def room_to_fall(self, P: NDArray[np.float64], gradient: NDArray[np.float64]) -> float:
        """The most that any allowed distribution gains on P, to first order: 0 at a minimum.

        Unlike the gradient of the amplitudes, it sees the degrees that have died out.
        """
        cells = np.asarray(self.allowed).ravel() > 0
        costs = gradient.ravel()[cells] - np.sum(gradient * P)
        if not np.isfinite(costs).all():
            return np.nan
        scale = np.abs(costs).max() or 1.0
        sums = np.vstack([np.ones(cells.sum()), np.asarray(self.features)[:, cells]])
        best = linprog(costs / scale, A_eq=sums, b_eq=np.eye(len(sums))[0], options=EXACTLY)
        return max(-best.fun * scale, 0.0) if best.success else scale


def _degree_range(
    form: FreeForm, constraints: Sequence[Constraint], mean: float | None
) -> tuple[float, float]:
    bounds = next((c for c in constraints if isinstance(c, DegreeRange)), DegreeRange())
    greatest = form.q_max if bounds.greatest is None else min(form.q_max, bounds.greatest)
    if bounds.least > greatest:
        raise InputError(f"the least degree, {bounds.least}, is above q_max = {form.q_max}")
    if mean is not None and not bounds.least <= mean <= greatest:
        raise InputError(f"no degrees from {bounds.least} to {greatest} have the mean {mean:g}")
    return (mean, mean) if mean in (bounds.least, greatest) else (bounds.least, greatest)


def _start_table(start: Any, shape: tuple[int, ...]) -> NDArray[np.float64]:
    if start is None:
        return np.ones(shape)
    if isinstance(start, Ensemble):
        require_ungrouped(start, "jc.FreeForm")
    if isinstance(start, Ensemble | Law):
        P = np.asarray(start.probabilities(shape[0] - 1))
        if P.ndim == len(shape):
            return P
        return np.outer(P, P) if P.ndim == 1 else P.sum(axis=0) + P.sum(axis=1)
    P = as_reals(start, "start")
    if P.shape != shape or not np.all((P >= 0) & np.isfinite(P)):
        raise InputError(
            f"start must be None, a law, an ensemble or probabilities of shape {shape}"
        )
    return P


def _tilted(weights: Array, features: Array, tilt: Array) -> tuple[Array, Array]:
    """The tilted distribution, and the logarithm of its normalisation."""
    exponents = jnp.where(weights > 0, tilt @ features, -jnp.inf)
    top = jax.lax.stop_gradient(exponents.max())
    terms = weights * jnp.exp(exponents - top)
    return terms / terms.sum(), jnp.log(terms.sum()) + top


def _newton_step(weights: Array, features: Array, tilt: Array) -> Array:
    P = _tilted(weights, features, tilt)[0]
    means = features @ P
    centred = features - means[:, None]
    covariance = (centred * P[None, :]) @ centred.T
    ridge = 1e-14 * jnp.trace(covariance) + 1e-100
    return _solved(covariance + ridge * jnp.eye(len(tilt)), -means)


def _solved(matrix: Array, right: Array) -> Array:
    """One or two equations. With LAPACK, every process would trace the whole objective."""
    if len(right) == 1:
        return right / matrix[0]
    (a, b), (c, d) = matrix
    second = (right[1] - c / a * right[0]) / (d - c / a * b)
    return jnp.stack([(right[0] - b * second) / a, second])


def _balancing_tilt(weights: Array, features: Array) -> Array:
    """The tilt at which the features average 0: the minimum of the convex normalisation."""
    still = jax.lax.stop_gradient(weights)

    def improve(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        tilt, _, count = state
        step = _newton_step(still, features, tilt)
        length = jnp.abs(step).max()
        trials = tilt[None, :] + jnp.outer(_STEP_LENGTHS, step / jnp.maximum(length, 1))
        heights = jax.vmap(lambda trial: _tilted(still, features, trial)[1])(trials)
        # So near the minimum, heights differ by rounding alone.
        return jnp.where(length < 1e-3, tilt + step, trials[heights.argmin()]), length, count + 1

    start = jnp.zeros(len(features)), jnp.ones(()), jnp.zeros((), int)
    tilt, *_ = jax.lax.while_loop(
        lambda state: (state[1] > 1e-10) & (state[2] < _MOST_NEWTON_STEPS), improve, start
    )
    return implicit_root(_imbalance, (weights, features), tilt)


def _imbalance(parameters: tuple[Array, Array], tilt: Array) -> Array:
    weights, features = parameters
    return -features @ _tilted(weights, features, tilt)[0]
