"""The residual with groups. See "The signed residual" in docs/grouped-equations.md.

Let each round add a bias to the log odds that an edge is undecided. A large bias gives any
ensemble a core, and a very negative one takes it away. The residual is the bias at which the core
is born: positive if the ensemble has none, and negative if it has one.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax.flatten_util import ravel_pytree
from jaxtyping import Array

from ....derivative_rules import frozen
from ....ensembles import Grouped
from ...runtime.implicit import implicit_root
from ...runtime.roots import find_root
from ..equations import Birthplace
from .averages import Kinds
from .bracket import FIRST_ROUNDS, TOLERANCE_IN_A_SEARCH, bracket_least
from .continuation import Frame, Tangent, continue_to_birth, drift
from .equations import GroupEquations, U
from .iteration import Iterate

# The search goes out from 0 in steps that grow, so as not to land on another branch.
_FIRST_BIAS = 1e-3
_GROWTH = 3.0
_LARGEST_BIAS = 40.0
_RESOLUTION = 1e-14
# A step from inside the core stops short of the predicted birth, until that is within rounding.
_SHARE_OF_THE_WAY = 0.98
_LEAST_STEP = 20 * _RESOLUTION


class _Inside(NamedTuple):
    """A point on the curve of cores.

    Attributes:
        undecided: The sum of its chances U.
        slope: The derivative of the bias in that.
        next_bias: The bias to try next.
    """

    point: Kinds
    undecided: Array
    slope: Array
    next_bias: Array


class _Search(NamedTuple):
    """It has come as far as the bias `near`, or found the least one with a core there."""

    near: Array
    far: Array
    inside: _Inside
    has_core: Array
    is_found: Array
    converged: Array


def least_bias(ensemble: Grouped, m: Array) -> Birthplace:
    fixed = GroupEquations(frozen(ensemble), m)
    bias, _, inside, has_core, is_found, converged = _search(fixed)
    frame, is_a_birth = continue_to_birth(
        fixed, fixed.sent(inside.point), jnp.where(is_found, bias, 0.0)
    )
    frame = frame._replace(jumps=frame.jumps & is_found)

    flat, unflatten = ravel_pytree(frame.tangent)
    birth = unflatten(implicit_root(_conditions, (ensemble, m, frame, is_found), flat))

    sign = jnp.where(has_core, -1, 1)
    distance = jnp.where(is_found, birth.bias, sign * _LARGEST_BIAS)
    equations, sent = GroupEquations(ensemble, m), birth.sent * frame.units
    newborn = equations.outcome(equations.seen(sent), sent)
    size, edges = (jnp.where(frame.jumps, x, 0.0) for x in (newborn.size, newborn.edges))
    return Birthplace(distance, sign, size, edges, converged & (is_a_birth | ~is_found))


def _search(equations: GroupEquations) -> _Search:
    """The core of a larger bias is a lower bound for that of a smaller one."""

    def read(bias: Array, above: _Inside) -> tuple[Array, Array, _Inside]:
        """The way back to the next bias to try, which is positive if there is a core."""
        rounds = jnp.where(above.undecided == 0, FIRST_ROUNDS, 1)
        found = bracket_least(
            equations, TOLERANCE_IN_A_SEARCH, bias=bias, start=above.point, first_rounds=rounds
        )
        # With no bounds to go by, an iteration that fails has lost the core that it followed.
        has_core, is_lost = found.closed & (found.smallest.edges > 0), ~found.closed & (bias < 0)
        here = _inside(equations, found.upper, bias, above)
        way = bias - jnp.where(has_core, here.next_bias, above.next_bias)
        is_known = has_core | (way < 0)
        way = jnp.where(found.closed | is_lost, jnp.where(is_known, way, -1.0), jnp.nan)
        return way, 1.0 * is_known, here

    def go_further(search: _Search) -> _Search:
        # If nothing has changed at the far end, the bracket is empty at once.
        near, far, inside, *_ = search
        ends = (jnp.maximum(near, far), inside), (jnp.minimum(near, far), inside)
        root = find_root(read, *ends, start=far, rtol=_RESOLUTION, atol=_RESOLUTION)
        has_core = jnp.where(far == 0, root.last.value > 0, search.has_core)
        step = jnp.clip((_GROWTH - 1) * abs(far), _FIRST_BIAS, 4.0)
        further = far + jnp.where(has_core, -step, step)
        is_found, converged = root.evaluations > 1, ~jnp.isnan(root.last.value)
        return _Search(
            root.positive.at, further, root.positive.extra, has_core, is_found, converged
        )

    def unfinished(search: _Search) -> Array:
        return ~search.is_found & search.converged & (abs(search.far) < _LARGEST_BIAS)

    zero, no = jnp.zeros(()), jnp.array(False)
    nowhere = _Inside(equations.start, zero, zero, next_bias=zero - jnp.inf)
    return jax.lax.while_loop(unfinished, go_further, _Search(zero, zero, nowhere, no, no, ~no))


def _inside(equations: GroupEquations, end: Iterate, bias: Array, above: _Inside) -> _Inside:
    """The bias is nearly a parabola in U. The core is born at its vertex, or else at U = 0."""
    has_edges = equations.ends > 0
    undecided, rise = (jnp.sum(x[U], where=has_edges) for x in (end.point, end.response))
    slope = 1 / rise
    curvature = (slope - above.slope) / (undecided - above.undecided)
    length = jnp.where(curvature > 0, jnp.minimum(slope / curvature, undecided), undecided)
    drop = jnp.fmax(slope * length - curvature * length**2 / 2, 0)
    next_bias = bias - _SHARE_OF_THE_WAY * drop - _LEAST_STEP * (1 + abs(bias))
    return _Inside(end.point, undecided, slope, next_bias)


def _conditions(parameters: tuple[Grouped, Array, Frame, Array], flat: Array) -> Array:
    """What holds a birth in place.

    At a fold, the bias is least along the curve. At the curve's end the equations are singular,
    so the point that was found, within rounding of the end, keeps its place along the curve.
    """
    ensemble, m, frame, is_found = parameters
    equations = GroupEquations(ensemble, m)
    found, unflatten = ravel_pytree(frame.tangent)
    birth = unflatten(flat)

    left, left_along = jax.jvp(
        lambda sent, bias: drift(equations, frame.units, sent, bias),
        (birth.sent, birth.bias),
        (birth.direction, birth.bias_slope),
    )
    moved = jnp.sum(frame.arc_weights * (birth.sent - frame.tangent.sent))
    at_a_fold = Tangent(
        left, birth.bias_slope, left_along, jnp.sum(frame.arc_weights * birth.direction) - 1
    )
    at_the_end = Tangent(left, moved, -birth.direction, -birth.bias_slope)
    conditions = jnp.where(frame.jumps, ravel_pytree(at_a_fold)[0], ravel_pytree(at_the_end)[0])
    return jnp.where(is_found, conditions, found - flat)
