"""What one more vertex of each degree does to a core, a threshold or the driver fraction.

Each is one search and one reverse pass, however many degrees are asked about.
"""

from typing import Any, Literal, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.typing import NDArray

from ...ensembles import Directed, Ensemble
from ...ensembles.as_data import as_data
from ...errors import ConvergenceError, InputError
from ...programs import program
from ...waiting import waiting
from ..fixed_point.averages import averages_of
from ..fixed_point.equations import Point
from ..fixed_point.matching import local_minima, matching_bound, spared_share
from ..fixed_point.solve import solve_core
from ..runtime.implicit import root_shift
from .constraints import variances
from .damage import concrete_death, damage_curve
from .perturbed import Added, perturbed_equations

Quantity = Literal["size", "edges", "threshold", "driver_fraction"]
Floats = NDArray[np.float64]

_BLOCK = 128  # long lists of degrees are padded, so that networks share a compilation
_FEWEST = 21  # and so are short ones, to the length that light laws get
_HUBS = (2.0**40, 2.0**41)
_TIE = 1e-12
_UNSTABLE = 1e-12
_AVALANCHE = (
    "Degrees that make the first leaves would set off an avalanche: their entries are -inf."
)
_DISPROPORTIONATE = (
    "With an infinite variance, the first leaves act out of proportion to their number: the "
    "degrees that make them have no derivative, and are NaN."
)
_SYMMETRIC_ONLY = "so it has a derivative only along symmetric changes, dP[i, j] = dP[j, i]."


class Influence(NamedTuple):
    """A quantity, its derivatives, and what limits their meaning."""

    value: float
    derivatives: Floats
    symmetric_only: bool = False
    note: str = ""


@waiting("differentiating")
def influence(ensemble: Ensemble, of: Quantity, m: float, degrees: Floats) -> Influence:
    """The derivative along each valid change that `jc.sensitivity` defines."""
    ensemble = as_data(ensemble)
    if not ensemble.mean > 0:
        raise InputError("the ensemble has no edges, so no degree matters to it.")
    count, n_axes = len(degrees), 1 + isinstance(ensemble, Directed)
    n_spare = -count % _BLOCK if count > _BLOCK // 2 else max(_FEWEST - count, 0)
    padded = np.append(np.pad(degrees, (0, n_spare), mode="edge"), _HUBS)
    added = Added(padded, np.zeros((len(padded),) * n_axes))
    if of == "threshold":
        found = _of_threshold(ensemble, m, added)
    elif of == "driver_fraction":
        found = _of_drivers(ensemble, added)
    else:
        found = _of_core(ensemble, m, added, ("size", "edges").index(of))
    if np.isnan(found.derivatives).any() and found.note != _DISPROPORTIONATE:
        raise ConvergenceError(f"the derivative of the {of} could not be found here.")
    return found._replace(
        derivatives=_balanced(found.derivatives, padded)[(slice(count),) * n_axes]
    )


def _balanced(derivatives: Floats, degrees: Floats) -> Floats:
    """Pays for a vertex's surplus of in-edges by turning in-edges of a hub into out-edges."""
    if derivatives.ndim == 1:
        return derivatives
    surplus = degrees[:, None] - degrees[None, :]
    by_surplus = (derivatives[-1, -2] - derivatives[-2, -1]) / (2 * surplus[-1, -2])  # at `_HUBS`
    return derivatives - surplus * by_surplus


class _Slopes(NamedTuple):
    """The derivatives of some functions, stacked on the first axis."""

    by_point: Any
    by_weights: Any
    by_kept: Any


class _Linearised(NamedTuple):
    """The derivatives of everything that holds a solution in place, or is read from it."""

    core: _Slopes  # size and edges
    drift: _Slopes  # for each side
    undecided: _Slopes  # for each side
    growth: _Slopes  # 0 where undecided edges just reproduce themselves


@program("the derivatives")
def _linearise(ensemble: Ensemble, m: Array, added: Added, kept: Array, point: Point) -> Any:
    def functions(point: Point, weights: Array, kept: Array) -> tuple[Array, ...]:
        equations = perturbed_equations(ensemble, m, added._replace(weights=weights), kept)
        sides = equations.at(point)
        core = jnp.stack(equations.core(point, jnp.array(True))[:2])
        spare = 1 - sides.along
        growth = sides.across[0] * sides.across[-1] - spare[0] * spare[-1]
        return core, sides.drift, sides.u, growth[None]

    slopes = jax.jacrev(functions, argnums=(0, 1, 2))(point, added.weights, kept)
    return _Linearised(*(_Slopes(*each) for each in slopes))


def _linearised(ensemble: Ensemble, m: float, added: Added, kept: float, point: Any) -> _Linearised:
    linear = _linearise(ensemble, np.float64(m), added, np.float64(kept), point)
    return jax.tree.map(np.asarray, linear)


def _of_core(ensemble: Ensemble, m: float, added: Added, which: int) -> Influence:
    solution = jax.device_get(solve_core(ensemble, np.float64(m)))
    if not solution.converged:
        raise ConvergenceError("the fixed-point equations did not converge.")
    value = float((solution.size, solution.edges)[which])
    if not solution.has_core:
        note = "There is no core, and no small change makes one: every derivative is 0."
        return Influence(value, np.zeros(added.weights.shape), note=note)
    core, drift, *_ = _linearised(ensemble, m, added, 1.0, solution.point)
    leafless = np.asarray(solution.point) == 0
    if leafless.any() and not np.isfinite(variances(ensemble)).all():
        singular, instead, note = leafless, np.nan, _DISPROPORTIONATE
    else:
        singular, instead, note = _unstable(drift.by_point, leafless), -np.inf, _AVALANCHE

    # A singular side is held where it is, and the degrees that would move it are marked below.
    by_point = np.where(
        singular[:, None] | singular[None, :], -np.eye(len(singular)), drift.by_point
    )
    push = drift.by_weights.copy()
    push[singular] = 0
    shift = root_shift(by_point, push, np)
    # The value is subtracted because the new vertices replace others.
    slopes = core.by_weights[which] - value + np.tensordot(core.by_point[which], shift, 1)
    slopes = np.where((drift.by_weights[singular] > 0).any(axis=0), instead, slopes)
    return Influence(value, slopes, note=note if singular.any() else "")


def _unstable(jacobian: Floats, leafless: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The sides with no leaves, where each new one would make more than one other."""
    alone = leafless & (np.diag(jacobian) > -_UNSTABLE)
    if leafless.all() and not alone.any():
        return leafless & (np.linalg.eigvals(jacobian).real.max() > -_UNSTABLE)
    return alone | (leafless & (jacobian[alone] > 0).any(axis=0))


def _of_threshold(ensemble: Ensemble, m: float, added: Added) -> Influence:
    death = concrete_death(damage_curve(ensemble, np.float64(m)))
    if death is None:
        raise InputError(
            "these degrees give no such core, so no loss of edges takes it through a threshold. "
            "Try a lower m, or more edges."
        )
    kept, discontinuous = float(death.value), bool(death.jump.discontinuous)
    if kept > 1 - 1e-9:
        raise InputError("the least damage destroys this core, so its threshold has no derivative.")
    sample = death.larger if discontinuous else death.smaller
    point = np.array([sample.a_in, sample.a_out])[: 1 if ensemble.symmetric else 2]
    linear = _linearised(ensemble, m, added, kept, point)
    cusp = not discontinuous and m > 0 and isinstance(ensemble, Directed)
    by_weights, by_kept = _at_fold(linear) if discontinuous else _at_end(linear, cusp)
    if cusp:
        by_weights = (by_weights + by_weights.T) / 2
    falling = -np.sign(by_kept)
    [kept_shift] = root_shift(np.array([[falling * by_kept]]), falling * by_weights[None], np)

    # The threshold is kept times the mean, which a new vertex moves toward its own mean degree.
    mean = float(ensemble.mean)
    own_mean = np.mean(np.meshgrid(*[added.degrees] * added.weights.ndim), axis=0)
    derivatives = kept * (own_mean - mean) + mean * kept_shift
    note = f"The threshold is continuous, {_SYMMETRIC_ONLY}" if cusp else ""
    return Influence(kept * mean, derivatives, cusp, note)


def _at_fold(linear: _Linearised) -> tuple[Floats, float]:
    """At a jump, one blend of the equations does not depend on the point, and so must stay 0.

    Returns its derivatives in the weights and in the fraction kept.
    """
    blend = np.linalg.svd(linear.drift.by_point)[0][:, -1]
    return np.tensordot(blend, linear.drift.by_weights, 1), blend @ linear.drift.by_kept


def _at_end(linear: _Linearised, as_one: bool) -> tuple[Floats, float]:
    """At a continuous birth the growth must stay 0, while the point moves so that u stays 0.

    `as_one` moves both sides together. Returns the same two derivatives.
    """
    u, growth = linear.undecided, linear.growth
    sides = np.ones((1, len(u.by_point))) if as_one else np.eye(len(u.by_point))

    def through_the_point(push: Floats) -> Floats:
        shift = root_shift(sides @ u.by_point @ sides.T, np.tensordot(sides, push, 1), np)
        return np.tensordot(sides @ growth.by_point[0], shift, 1)

    by_weights = growth.by_weights[0] + through_the_point(u.by_weights)
    return by_weights, float(growth.by_kept[0] + through_the_point(u.by_kept))


@program("the driver fraction")
def _matching_bounds(ensemble: Ensemble) -> tuple[Array, Array, Array]:
    """The local minima of the bound on the matching, and both edge probabilities at each."""
    averages = averages_of(ensemble)
    a, found = local_minima(averages)
    bound = jax.vmap(lambda a: matching_bound(averages, a))(a)
    s = jax.vmap(lambda a: spared_share(averages, a))(a)
    return jnp.where(found, averages.alive * bound, jnp.inf), a, s


def _of_drivers(ensemble: Ensemble, added: Added) -> Influence:
    """The bound is stationary in both probabilities, so only a vertex's own term in it counts."""
    bounds, a, s = jax.device_get(_matching_bounds(ensemble))
    matched, q = float(bounds.min()), np.asarray(added.degrees)
    tied = bounds <= matched + _TIE
    a, s = a[tied, None], s[tied, None]
    in_terms, out_terms = (1 - (1 - chance) ** q - q * a * s / 2 for chance in (a, s))
    kink = max(np.ptp(a), np.ptp(s)) > 1e-5
    mirrored = in_terms + out_terms
    if kink and np.any(np.ptp(mirrored, axis=0) > 1e-6 * (1 + q)):
        raise InputError("the driver fraction has a kink at this ensemble, and so no derivative.")
    if added.weights.ndim == 1:
        return Influence(1 - matched, matched - mirrored[0])
    if not kink:
        return Influence(1 - matched, matched - np.add.outer(in_terms[0], out_terms[0]))
    note = f"The driver fraction has a kink here, {_SYMMETRIC_ONLY}"
    return Influence(1 - matched, matched - np.add.outer(mirrored[0], mirrored[0]) / 2, True, note)
