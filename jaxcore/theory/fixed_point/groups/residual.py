"""The signed distance from a birth. See "The signed residual" in docs/grouped-equations.md.

Let each round multiply the odds that an edge is undecided by exp(boost). A large boost gives any
ensemble a core, and a very negative one takes it away. The residual is the boost at which the core
is born: positive if the ensemble has none, and negative if it has one.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax.flatten_util import ravel_pytree
from jaxtyping import Array

from ....derivative_rules import frozen
from ....ensembles import Grouped
from ....ensembles.parameters import Real
from ...runtime.implicit import implicit_root
from ..equations import within
from .averages import Kinds
from .bracket import FIRST_ROUNDS, bracket_least
from .curve import Frame, Tangent, drift, slide_down
from .equations import GroupEquations

# The search goes out from 0 in steps that grow, so as not to land on another branch.
_FIRST_BOOST = 1e-3
_GROWTH = 3.0
LARGEST_BOOST = 40.0
_RESOLUTION = 1e-14
_LEAST_RESIDUAL = 1e-15


class _Search(NamedTuple):
    """There is a core, at `point`, with the boost `inside`; and none with the boost `outside`."""

    outside: Array
    inside: Array
    point: Kinds
    trial: Array
    converged: Array


def solve_residual(
    ensemble: Grouped, m: Real, tolerance: float
) -> tuple[Array, Array, Array, Array]:
    """The residual, the size and edges of the core born at its zero, and whether it converged."""
    m = frozen(jnp.asarray(m, float))
    still = GroupEquations(frozen(ensemble), m)
    search = _search(still, tolerance)
    is_found = jnp.isfinite(search.inside - search.outside)
    frame, is_a_birth = slide_down(
        still, still.sent(search.point), jnp.where(is_found, search.inside, 0.0)
    )
    frame = frame._replace(jumps=frame.jumps & is_found)

    flat, unflatten = ravel_pytree(frame.tangent)
    birth = unflatten(implicit_root(_conditions, (ensemble, m, frame, is_found), flat))

    has_core = search.inside <= 0
    residual = jnp.where(is_found, birth.boost, jnp.where(has_core, -1, 1) * LARGEST_BOOST)
    least, most = jnp.where(has_core, -jnp.inf, 0.0), jnp.where(has_core, -_LEAST_RESIDUAL, jnp.inf)
    residual = within(residual, least, most)

    equations, sent = GroupEquations(ensemble, m), birth.sent * frame.units
    newborn = equations.outcome(equations.seen(sent), sent)
    size, edges = (jnp.where(frame.jumps, x, 0.0) for x in (newborn.size, newborn.edges))
    return residual, size, edges, search.converged & (is_a_birth | ~is_found)


def _search(equations: GroupEquations, tolerance: float) -> _Search:
    """Bisection. The core of a larger boost is a lower bound for that of a smaller one."""

    def narrow(search: _Search) -> _Search:
        boost = search.trial
        rounds = jnp.where(jnp.isinf(search.inside), FIRST_ROUNDS, 1)
        found = bracket_least(
            equations, tolerance, boost=boost, start=search.point, first_rounds=rounds
        )
        # With no bounds to go by, a climb that does not settle has lost the core that it followed.
        is_lost = ~found.closed & (boost < 0)
        has_core = (found.smallest.edges > 0) & ~is_lost
        inside = jnp.where(has_core, boost, search.inside)
        outside = jnp.where(has_core, search.outside, boost)
        point = jnp.where(has_core, found.upper.point, search.point)

        stride = jnp.clip((_GROWTH - 1) * abs(boost), _FIRST_BOOST, 4.0)
        further = boost + jnp.where(has_core, -stride, stride)
        trial = jnp.where(jnp.isfinite(inside - outside), (inside + outside) / 2, further)
        return _Search(outside, inside, point, trial, found.closed | is_lost)

    def unfinished(search: _Search) -> Array:
        wide = search.inside - search.outside > _RESOLUTION * (1 + abs(search.trial))
        return wide & search.converged & (abs(search.trial) < LARGEST_BOOST)

    far = jnp.array(jnp.inf, float)
    start = _Search(-far, far, equations.start, jnp.zeros(()), jnp.array(True))
    return jax.lax.while_loop(unfinished, narrow, start)


def _conditions(parameters: tuple[Grouped, Array, Frame, Array], flat: Array) -> Array:
    """What holds a birth in place.

    At a fold, the boost is least along the curve. At the curve's end the equations are singular,
    so the point that was found, within rounding of the end, keeps its place along the curve.
    """
    ensemble, m, frame, is_found = parameters
    equations = GroupEquations(ensemble, m)
    found, unflatten = ravel_pytree(frame.tangent)
    birth = unflatten(flat)

    left, left_along = jax.jvp(
        lambda sent, boost: drift(equations, frame.units, sent, boost),
        (birth.sent, birth.boost),
        (birth.direction, birth.boost_slope),
    )
    moved = jnp.sum(frame.gauge * (birth.sent - frame.tangent.sent))
    at_a_fold = Tangent(
        left, birth.boost_slope, left_along, jnp.sum(frame.gauge * birth.direction) - 1
    )
    at_the_end = Tangent(left, moved, -birth.direction, -birth.boost_slope)
    conditions = jnp.where(frame.jumps, ravel_pytree(at_a_fold)[0], ravel_pytree(at_the_end)[0])
    return jnp.where(is_found, conditions, found - flat)
