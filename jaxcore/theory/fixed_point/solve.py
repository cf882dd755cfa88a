"""The least fixed point, and the core that it describes. See docs/fixed-point.md."""

from functools import partial

import jax.numpy as jnp
from jaxtyping import Array

from ...derivative_rules import frozen
from ...ensembles import Ensemble
from ...ensembles.parameters import Real
from ...programs import program
from ..runtime.engine import Solution, amplification_of
from ..runtime.implicit import Leafless, root_and_avalanche
from .equations import LEAST_STEEPNESS, Equations, Point, Side, far_from_end
from .first_zero import Tangents, first_zero
from .hubs import is_disproportionate, no_slope_in_thinning
from .path import DIAGONAL, IN_LEADS, Path

_ROUNDING = 2e-15


@program("the fixed-point solver")
def solve_core(ensemble: Ensemble, m: Real) -> Solution:
    m = frozen(jnp.asarray(m, float))
    equations = Equations(frozen(ensemble), m)
    exchangeable = True if equations.n_sides == 1 else equations.averages.symmetries()[1]
    path = Path(equations, jnp.where(exchangeable, DIAGONAL, IN_LEADS))

    def read(x: Array, below: tuple[Array, Array]) -> Tangents:
        place = path.place(x, y_below=below[0])
        gap, gap_slope = place.measure(partial(_gap, diagonal=path.diagonal))
        (leader, follower), (leader_slope, follower_slope) = place
        return Tangents(
            values=(gap, leader.u),
            slopes=(gap_slope, leader_slope.u),
            safe_step=leader.drift,
            extra=(follower.a, follower_slope.a),
        )

    # The gap reaches zero first if there is a core, and u if there is none.
    zero = jnp.zeros(())
    found = first_zero(read, zero, (zero, zero))
    has_core, step, (y, dy_dx) = found.first, found.last_step, found.last.extra
    point = path.point(found.x + step, y + dy_dx * step)

    is_zero = has_core & (point == 0)
    is_heavy = is_disproportionate(lambda a: equations.averages.onward(jnp.full_like(point, a))[1])
    leafless = Leafless(is_zero, singular=is_zero & is_heavy)
    point, avalanche = root_and_avalanche(_conditions, (ensemble, m, has_core), point, leafless)
    avalanche += no_slope_in_thinning(ensemble, leafless.singular.any())
    size, edges, stop_time = (x + avalanche for x in Equations(ensemble, m).core(point, has_core))

    # A core is lost when its fixed point turns marginal, and gained when the gap touches zero.
    steepness, u = jnp.abs(found.last.slopes[0]), found.last.values[1]
    # In long rings, the drift of very rare leaves falls below rounding, and looks like a zero.
    is_spurious = has_core & (found.x > 0) & (steepness < LEAST_STEEPNESS) & (u > 1e-4)
    return Solution(
        size,
        edges,
        stop_time,
        converged=found.converged & ~is_spurious & jnp.isfinite(size + edges + stop_time),
        has_core=has_core,
        point=point + avalanche,
        clearance=jnp.where(has_core, steepness * jnp.abs(u), jnp.abs(found.closest)),
        amplification=amplification_of(has_core, steepness),
    )


def _gap(leader: Side, follower: Side, diagonal: Array | bool) -> Array:
    """The leader's drift over its u: the zero that it always has at u = 0 is divided out.

    Near there it is 1 - along - across u' / u, where u' / u = across' / (1 - along') if the
    follower's own equation holds.
    """
    far = far_from_end(leader.a, leader.u)
    u_ratio = jnp.where(diagonal, 1.0, follower.across / jnp.maximum(1 - follower.along, 1e-15))
    near = 1 - leader.along - leader.across * u_ratio
    # Exactly at a continuous threshold, rounding must not make a core.
    return jnp.where(far, leader.drift / jnp.where(far, leader.u, 1.0), near + _ROUNDING)


def _conditions(parameters: tuple[Ensemble, Array, Array], point: Point) -> Array:
    ensemble, m, has_core = parameters
    sides = Equations(ensemble, m).at(point)
    return jnp.where(has_core, sides.drift, sides.u)
