"""`residual`: a smooth, signed measure of how far an ensemble is from having an m-core."""

from dataclasses import replace
from typing import Any

import jax
from jaxtyping import Array, ArrayLike

from ..ensembles import Ensemble
from ..ensembles.as_data import as_data
from ..ensembles.ensemble import require_ensemble
from ..ensembles.parameters import is_traced, numpy_if_concrete
from ..levels import MAIN
from ..programs import program
from .runtime.arguments import one_level
from .runtime.engine import Engine
from .runtime.failure import unless_failed
from .runtime.options import Options
from .runtime.policy import choose_residual_engine, options_for, status_after_cutoff, warn_of_cutoff
from .runtime.status import raise_if_failed


def residual(ensemble: Ensemble, m: ArrayLike | None = MAIN, **options: Any) -> Any:
    """A number that is positive with no m-core, negative with one, and zero at its birth.

    Unlike the core's size it has a slope on both sides, so it can be handed to a root finder or an
    optimiser. With `method="rate"` it is the least share of edges that end in a leaf, P(1,0,t)/L,
    along the split-leaf equations followed through zero; that needs symmetric in- and out-degrees.

    The two methods agree in sign and not in scale. So that a value and its derivative always belong
    to one function, `"auto"` is here `"fixed_point"`, traced or not.

    Args:
        ensemble: The random network.
        m: The level of the core; `MAIN` or None for the main core.
        **options: As for `core`.

    Raises:
        InputError: If an argument is out of range, or `"rate"` meets unequal degrees.
        ConvergenceError: If the solver does not reach the tolerance. Under `jit`, `vmap` and
            `grad` a failure is NaN instead.

    Example:
        >>> sparse, dense = (jc.Directed(jc.Poisson(c0)) for c0 in (2.0, 2.5))
        >>> bool(jc.residual(sparse, m=1) > 0 > jc.residual(dense, m=1))
        True
    """
    ensemble, m = require_ensemble(ensemble), one_level(m)
    checked = options_for(ensemble, Options.from_keywords(options))
    if not checked.demands_rate:
        checked = replace(checked, method="fixed_point")
    ensemble = as_data(ensemble, checked.q_max)
    engine, is_concrete = choose_residual_engine(ensemble, checked), not is_traced((ensemble, m))
    found = _solve(engine.data_of(ensemble), m, is_concrete, engine=engine, options=checked)
    value, cost, status = numpy_if_concrete(found)
    if is_concrete:
        raise_if_failed(status)
        warn_of_cutoff(cost, engine.q_max, checked.tolerance)
    return value


@program("a residual")
def _solve(
    ensemble: Ensemble, m: Array, can_warn: Array, *, engine: Engine, options: Options
) -> tuple[Array, Array, Array]:
    found = engine.residual(ensemble, m)
    cost = jax.lax.stop_gradient(found.cutoff_error)
    status = status_after_cutoff(found.status, cost, options, can_warn)
    return unless_failed((found.value,), status, ensemble)[0], cost, status
