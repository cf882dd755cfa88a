"""`core`: the m-core of one ensemble."""

from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from ..ensembles import Ensemble
from ..ensembles.as_data import as_data
from ..ensembles.ensemble import require_ensemble
from ..ensembles.parameters import is_traced
from ..levels import MAIN
from ..programs import program
from ..summary import Summarized
from .rate.engine import RateEngine
from .runtime.arguments import one_level
from .runtime.batching import stack_of_one
from .runtime.cores import OF_GROUPS, mean_degree, solve_cores
from .runtime.engine import Engine
from .runtime.failure import unless_failed
from .runtime.options import Options
from .runtime.policy import (
    choose_engine,
    measured_cost,
    options_for,
    status_after_cutoff,
    warn_of_cutoff,
)
from .runtime.status import Status, raise_if_failed, status_text


class CoreResult(Summarized, eqx.Module):
    """An m-core of an infinite random network. Every number is NaN unless `status` is OK.

    Attributes:
        size: The fraction of vertices in the core.
        edges: The core's edges per vertex of the whole network.
        mean_degree: The mean degree (in-degree, if directed) inside the core; 0 with no core.
        stop_time: Removal steps per vertex: the size of the matching that leaf removal makes.
        cutoff_error: What the degree cutoff, or the tail of a pmf, cost `size`, `edges` and
            `stop_time`, at most.
        status: How the solve ended: see `Status`.
        method: The engine that gave it, `"rate"` or `"fixed_point"`.
        q_max: The greatest degree that the rate equations held; None for the fixed point.
        group_sizes: For a `Grouped` ensemble, the fraction of each group that is in the core; 0
            for an empty group.
        size_bounds: For a `Grouped` ensemble, a lower and an upper bound on `size`, which certify
            it. They are the same to the tolerance.
    """

    size: Array
    edges: Array
    mean_degree: Array
    stop_time: Array
    cutoff_error: Array
    status: Array | Status
    method: str = eqx.field(static=True)
    q_max: int | None = eqx.field(static=True)
    group_sizes: Array | None = None
    size_bounds: Array | None = None

    def _rows(self) -> dict[str, Any]:
        rows = {name: value for name, value in vars(self).items() if name not in OF_GROUPS}
        rows["status"] = status_text(self.status)
        return rows if self.group_sizes is None else rows | {"group_sizes": self.group_sizes}


def core(ensemble: Ensemble, m: ArrayLike | None = MAIN, **options: Any) -> CoreResult:
    """What is left of an infinite random network when no m-leaf remains.

    It works under `jax.jit`, `vmap`, `grad` and `jacfwd`, and has second derivatives in any mix of
    modes. There nothing can be raised, so a failed point is NaN, with NaN derivatives and a
    `status` that says why.

    Args:
        ensemble: The random network.
        m: The most edges that a leaf may have on its other side. `MAIN` or None gives the main
            core. An undirected network has one core, whatever `m` is.
        **options: How to solve; the keywords follow.

    Keyword Args:
        method (str): `"rate"` integrates the rate equations, and `"fixed_point"` solves the
            fixed-point equations, which have no cutoff. `"auto"`, the default, takes the first
            where a small array holds a concrete, symmetric law to the tolerance, and else the
            second. A `Grouped` ensemble has only the second.
        equation (str): `"printed"` integrates Eq. (7) of the paper as it is printed, in place of
            the `"corrected"` one.
        q_max (int): The greatest degree that the rate equations hold. By default it is chosen
            from the law. To give it is to accept its cost, which `cutoff_error` reports.
        tolerance (float): The absolute error allowed in the results; 1e-7 by default.
        max_steps (int): The most steps that an integration may take. By default, as many as take
            some seconds on an array of that size.

    Raises:
        InputError: If an argument is out of range.
        ConvergenceError: If the solver does not reach the tolerance.

    Warns:
        CutoffWarning: If the cutoff costs more than the tolerance.

    Example:
        >>> result = jc.core(jc.Directed(jc.Poisson(3.0)), m=2)
        >>> print(f"{result.size:.6f} {result.edges:.6f} {result.method}")
        0.863292 2.107905 rate

    Reference:
        Azimi-Tafreshi, Dorogovtsev and Mendes, Phys. Rev. E 87, 032815 (2013).
    """
    ensemble, level = require_ensemble(ensemble), one_level(m)
    checked = options_for(ensemble, Options.from_keywords(options))
    ensemble = as_data(ensemble, checked.q_max)
    if is_traced((ensemble, level)):
        engine = choose_engine(ensemble, checked, blind=not checked.demands_rate)
        return _traced_core(ensemble, level, engine=engine, options=checked)

    columns = solve_cores(stack_of_one(ensemble), [level], checked)
    point = {name: column[0, 0] for name, column in columns.items()}
    status, q_max = raise_if_failed(point.pop("status")), int(point.pop("q_max")) or None
    warn_of_cutoff(point["cutoff_error"], q_max, checked.tolerance)
    return CoreResult(method=str(point.pop("method")), q_max=q_max, status=status, **point)


@program("a core")
def _traced_core(ensemble: Ensemble, m: Array, *, engine: Engine, options: Options) -> CoreResult:
    found = engine.core(ensemble, m)
    cost = found.cutoff_error
    if isinstance(engine, RateEngine) and options.q_max is not None:
        still, found_still = jax.lax.stop_gradient((ensemble, found))
        cost = jax.lax.cond(
            found_still.cutoff_error > options.tolerance,
            lambda: measured_cost(engine, found_still, lambda other: other.core(still, m)),
            lambda: found_still.cutoff_error,
        )
    status = status_after_cutoff(found.status, cost, options)
    of_groups = () if found.group_sizes is None else (found.group_sizes, found.size_bounds)
    numbers = found.size, found.edges, found.stop_time, cost, *of_groups
    size, edges, stop_time, cost, *of_groups = unless_failed(numbers, status, ensemble)
    degree = mean_degree(ensemble, size, edges, jnp)
    return CoreResult(
        size, edges, degree, stop_time, cost, status, engine.method, engine.q_max, *of_groups
    )
