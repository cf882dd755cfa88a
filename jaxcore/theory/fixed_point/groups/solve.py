"""The core at the least fixed point, with its derivatives."""

import jax.numpy as jnp
from jaxtyping import Array

from ....derivative_rules import frozen
from ....ensembles import Grouped
from ....ensembles.parameters import Real
from ...runtime.engine import Solution, amplification_of
from ...runtime.implicit import Leafless, root_and_avalanche
from ..hubs import is_disproportionate, no_slope_in_thinning
from .bracket import bracket_least
from .equations import A, GroupEquations, U
from .iteration import drift_per_bias, without_vanished

# The bounds on a size cannot come closer than the square of the least u that they can tell from 0.
_TIGHTEST_TOLERANCE = 1e-9


def solve_groups(ensemble: Grouped, m: Real, tolerance: float) -> Solution:
    m = frozen(jnp.asarray(m, float))
    fixed = GroupEquations(frozen(ensemble), m)
    found = bracket_least(fixed, max(tolerance, _TIGHTEST_TOLERANCE))
    point, has_core = without_vanished(found.upper.point), found.smallest.edges > 0
    sent = fixed.sent(point)
    # Where rounding has left a trace of u, the core would not be exactly empty.
    sent = sent.at[U].set(jnp.where(~has_core & (fixed.ends[::-1] > 0), 0.0, sent[U]))

    # The chances that are sent are the unknowns here: they stay smooth where a group has no edges.
    is_zero = (sent == 0).at[U].set(False).ravel()
    sees_no_leaf = (point[A] == 0) & (fixed.ends > 0)
    is_singular = jnp.any(sees_no_leaf & is_disproportionate(fixed.b_sent))
    leafless = Leafless(is_zero, singular=is_zero & is_singular)
    flat, avalanche = root_and_avalanche(_conditions, (ensemble, m), sent.ravel(), leafless)
    avalanche += no_slope_in_thinning(ensemble, is_singular)
    sent = flat.reshape(sent.shape)
    equations = GroupEquations(ensemble, m)
    seen = equations.seen(sent)
    size, edges, stop_time, group_sizes = (x + avalanche for x in equations.outcome(seen, sent))
    group_sizes = jnp.pad(group_sizes, (0, ensemble.layout.n_left_out))
    bound_gap = jnp.maximum(found.largest.size - found.smallest.size, 0)

    # The inverse of the susceptibility to a bias falls to 0 at every jump.
    force, response = (jnp.max(abs(x)) for x in (drift_per_bias(point), found.upper.response))
    steepness = jnp.where(force > 0, force / response, 1.0)
    return Solution(
        size,
        edges,
        stop_time,
        converged=found.closed & jnp.isfinite(size + edges + stop_time),
        has_core=has_core,
        point=seen[A].mean(axis=-1),
        clearance=jnp.where(has_core, steepness * jnp.max(point[U]), found.upper.slowest),
        amplification=amplification_of(has_core, steepness),
        of_groups=(group_sizes, jnp.stack([size, size + bound_gap])),
    )


def _conditions(parameters: tuple[Grouped, Array], sent: Array) -> Array:
    equations = GroupEquations(*parameters)
    return equations.sent(equations.seen(sent.reshape(equations.shape))).ravel() - sent
