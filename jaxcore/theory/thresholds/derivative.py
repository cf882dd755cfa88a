"""How a threshold moves with whatever its family closes over.

The residual r(x, p) is 0 at the threshold x, so dx = -(dr/dp) dp / (dr/dx). It is evaluated only
when a derivative is taken.
"""

import jax
import jax.numpy as jnp
from jaxtyping import Array, PyTree

from ...derivative_rules import Moving, frozen, with_rule
from ...ensembles import Ensemble
from ...ensembles.parameters import Real
from ...programs import program
from ..runtime.engine import Engine
from ..runtime.implicit import implicit_root
from .curve import Family
from .jump import Jump

# Where the family itself steps across the threshold, the residual is not near 0, and the core that
# it foretells is not the one measured. It then says nothing about derivatives.
LARGEST_RESIDUAL = 1e-5
_LARGEST_MISMATCH = 1e-3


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
        foretold, change = jax.jvp(newborn, (moving.pick(arguments),), (tangents,))
        return measured, _trust(*frozen((foretold, measured))) * change

    attach = with_rule(lambda ensemble, m, measured: measured, rule)
    return attach(family(value), m, jnp.stack([jump.size, jump.edges]))


def _birth(ensemble: Ensemble, m: Real, appears: Real, *, engine: Engine) -> tuple[Array, Array]:
    """The residual, made to fall as the parameter rises; and the newborn size and edges."""
    solve = _birth_by_fixed_point if engine.q_max is None else _birth_by_rate
    return solve(ensemble, m, appears, engine=engine)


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
def _trust(foretold: Array, measured: Array) -> Array:
    """1 if the residual foretells the jump that was measured, NaN if not, and 0 with no jump."""
    agree = jnp.all(abs(foretold - measured) <= _LARGEST_MISMATCH * (1 + measured))
    return jnp.where(jnp.any(measured != 0), jnp.where(agree, 1.0, jnp.nan), 0.0)
