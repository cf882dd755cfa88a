"""How a threshold moves with whatever its family closes over.

The residual r(x, p) is 0 at the threshold x, so dx = -(dr/dp) dp / (dr/dx). It is evaluated only
when a derivative is taken.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax.flatten_util import ravel_pytree
from jaxtyping import Array, PyTree

from ...derivative_rules import Moving, frozen, with_rule, with_transpose
from ...ensembles import Ensemble, Grouped
from ...ensembles.as_data import as_data
from ...ensembles.parameters import Real, is_traced
from ...programs import program
from ..fixed_point.averages import averages_of
from ..fixed_point.groups.bracket import TOLERANCE_IN_A_SEARCH
from ..fixed_point.groups.solve import solve_groups
from ..runtime.engine import Engine
from ..runtime.implicit import implicit_root
from .curve import Family
from .jump import Jump

# Where the family itself steps across the threshold, the residual is not near 0, and the core that
# it predicts is not the one measured. It then says nothing about derivatives.
LARGEST_RESIDUAL = 1e-5
_LARGEST_MISMATCH = 1e-3

# G1(1 - a) at these a feels every degree. The weights are such that no change cancels by chance.
_CHANCES, _WEIGHTS = np.array([1.0, 0.6, 0.3, 0.1, 0.01]), np.sqrt([2.0, 3.0, 5.0, 7.0, 11.0])
_NO_ASYMMETRY = 1e-10
_SHORT_OF_A_CUSP = 1e-8


def moving_threshold(family: Family, m: Real, engine: Engine, value: Real, appears: Real) -> Array:
    """`value`, where the core of `family` appears or goes, with its derivatives.

    The rule must be handed all that moves, so the family must be `Traced`.
    """

    def condition(parameters: PyTree, at: Array) -> Array:
        family, m, appears = parameters
        return _birth(family(at[0]), m, appears, engine=engine)[0]

    return implicit_root(condition, (family, m, appears), jnp.asarray([value], float))[0]


def moving_jump(family: Family, m: Real, engine: Engine, value: Array, jump: Jump) -> Array:
    """The measured size and edges of the core born at `value`, with their derivatives."""

    def rule(arguments: PyTree, moving: Moving, tangents: list[Array]) -> tuple[Array, Array]:
        def newborn(values: list[Array]) -> Array:
            ensemble, m, _ = moving.put(arguments, values)
            return _birth(ensemble, m, True, engine=engine)[1]

        measured = attach(*arguments)
        predicted, change = jax.jvp(newborn, (moving.pick(arguments),), (tangents,))
        return measured, _trust(*frozen((predicted, measured))) * change

    attach = with_rule(lambda ensemble, m, measured: measured, rule)
    return attach(family(value), m, jnp.stack([jump.size, jump.edges]))


def unless_at_a_cusp(family: Family, m: Real, value: Array, discontinuous: Real) -> Array:
    """`value`, with a derivative of NaN along any change that tells equal laws apart.

    With m > 0, such a change of size x moves a continuous threshold by |x|^(2/3). The residual
    takes the mean of the two sides there, and so has a finite slope that means nothing. At any
    other threshold that mean has the right first derivative, and the second is NaN.
    """
    ensemble = family(frozen(value))
    is_cusp = (frozen(m) > 0) & jnp.logical_not(discontinuous)
    has_groups = isinstance(ensemble, Grouped)  # their residual takes no mean
    if ensemble.symmetric or (has_groups and not is_traced(is_cusp) and not is_cusp):
        return value
    (m, at), then = frozen((m, value)), is_cusp | (not has_groups)
    return value + _zero_while_symmetric(family, m, at, is_cusp, then)


def _zero_while_symmetric(
    family: Family, m: Array, at: Array, is_cusp: Array, then: Array
) -> Array:
    """0, with NaN for its first derivative if `is_cusp`, and for its second if `then`."""

    def rule(arguments: PyTree, moving: Moving, tangents: list[Array]) -> tuple[Array, Array]:
        def asymmetry(leaves: list[Array]) -> tuple[Array, Array]:
            family, m, at, *_ = moving.put(frozen(arguments), leaves)
            return _asymmetry(family(at), m)

        family, m, at, is_cusp, then = arguments
        slopes, same_laws = jax.grad(asymmetry, has_aux=True)(frozen(moving.pick(arguments)))
        slopes = jnp.where(same_laws & is_cusp, ravel_pytree(slopes)[0], 0.0)

        def forward(step: Array) -> Array:
            breaks = abs(slopes @ step) > _NO_ASYMMETRY * jnp.max(abs(step))
            return jnp.where(breaks, jnp.nan, jnp.zeros_like(step))

        def transposed(weights: Array) -> Array:
            return jnp.where((abs(slopes) > _NO_ASYMMETRY) & (weights != 0), jnp.nan, 0.0)

        step, zero = ravel_pytree(tangents)[0], _zero_while_symmetric(family, m, at, then, then)
        return jnp.zeros(()), jnp.sum(with_transpose(forward, transposed, step) + zero * step)

    return with_rule(lambda *_: jnp.zeros(()), rule)(family, m, at, is_cusp, then)


@program("a threshold")
def _asymmetry(ensemble: Ensemble, m: Array) -> tuple[Array, Array]:
    """A measure of how the in-degrees differ from the out-degrees, and whether they do not."""
    if isinstance(ensemble, Grouped):
        # No law shows their symmetry. But just short of a cusp, a change that breaks it parts a+
        # from a- by 1 / distance, and any other by about 1. The cut lies midway.
        a = solve_groups(ensemble.thinned(1 - _SHORT_OF_A_CUSP), m, TOLERANCE_IN_A_SEARCH).point
        return _NO_ASYMMETRY * _SHORT_OF_A_CUSP**0.5 * (a[0] - a[1]), jnp.array(True)
    averages = averages_of(ensemble)
    by_side = jax.vmap(lambda a: averages.onward(jnp.full(2, a))[0])(_CHANCES)
    return (by_side[:, 0] - by_side[:, 1]) @ _WEIGHTS, averages.symmetries()[0]


def _birth(ensemble: Ensemble, m: Real, appears: Real, *, engine: Engine) -> tuple[Array, Array]:
    """The residual, made to fall as the parameter rises; and the newborn size and edges."""
    solve = _birth_by_fixed_point if engine.q_max is None else _birth_by_rate
    return solve(as_data(ensemble), m, appears, engine=engine)  # now its values may be known


def _solve_birth(
    ensemble: Ensemble, m: Real, appears: Real, *, engine: Engine
) -> tuple[Array, Array]:
    found = engine.residual(ensemble, m)
    trust = jnp.where(abs(found.value) <= LARGEST_RESIDUAL, 1.0, jnp.nan)
    falling = trust * jnp.where(appears, found.value, -found.value)
    return falling[None], jnp.stack([found.newborn_size, found.newborn_edges])


# Beside the search, one residual of the fixed point is nothing. One integration is not.
_birth_by_fixed_point = program("a residual", is_rare=True)(_solve_birth)
_birth_by_rate = program("a residual")(_solve_birth)


@program("a jump")
def _trust(predicted: Array, measured: Array) -> Array:
    """1 if the residual predicts the jump that was measured, NaN if not, and 0 with no jump."""
    agree = jnp.all(abs(predicted - measured) <= _LARGEST_MISMATCH * (1 + measured))
    return jnp.where(jnp.any(measured != 0), jnp.where(agree, 1.0, jnp.nan), 0.0)
