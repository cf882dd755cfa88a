"""`residual`: a smooth, signed measure of how far an ensemble is from having an m-core."""

from dataclasses import replace
from typing import Any

import jax
import jax.core
import numpy as np
from jaxtyping import Array, ArrayLike

from ..ensembles import Ensemble
from ..ensembles.ensemble import require_ensemble
from ..ensembles.parameters import is_traced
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
    engine = choose_residual_engine(ensemble, checked)
    if is_traced((ensemble, m)):
        return _traced_residual(ensemble, m, engine=engine, options=checked)

    with jax.core.eval_context():
        found = jax.device_get(engine.residual(ensemble, m))
    raise_if_failed(found.status)
    warn_of_cutoff(found.cutoff_error, engine.q_max, checked.tolerance)
    return np.float64(found.value)


@program("a residual")
def _traced_residual(ensemble: Ensemble, m: Array, *, engine: Engine, options: Options) -> Array:
    found = engine.residual(ensemble, m)
    status = status_after_cutoff(found.status, found.cutoff_error, options)
    return unless_failed((found.value,), status, ensemble)[0]
