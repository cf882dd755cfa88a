"""`rate_problem`: the rate equations, ready for a diffrax solve of your own.

The equations are in `rate/split.py`. This page adds a clock, the event that stops it, and a way to
read the result. See "Solve it yourself" in docs/rate-equations.md.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import diffrax as dfx
import equinox as eqx
import jax
import jax.numpy as jnp
import optimistix as optx
from jaxtyping import Array, ArrayLike, Float

from ..ensembles import Ensemble
from ..ensembles.as_data import as_data
from ..ensembles.groups.grouped import require_ungrouped
from ..ensembles.parameters import is_traced, numpy_if_concrete
from ..errors import ConvergenceError, InputError
from ..levels import MAIN
from ..programs import program
from ..summary import Summarized
from .core import CoreResult
from .rate import cutoff, split, terms
from .rate.arrays import edges_of, without_isolated
from .runtime.arguments import one_level
from .runtime.cores import mean_degree
from .runtime.engine import safe_level, status_of
from .runtime.failure import fail_unless, unless_failed
from .runtime.options import Options
from .runtime.policy import choose_engine, options_for, status_after_cutoff, warn_of_cutoff
from .runtime.status import Status

NO_EDGES = 1e-10
"""With fewer edges per vertex than this, there is no core."""

_LEAST_PACE = 1e-6
_AT_THE_EVENT = 1e-8  # leaves, or edges, per vertex


class RateState(NamedTuple):
    """The network during leaf removal, per vertex that it had at first.

    Attributes:
        P: P[q_in, q_out] with the leaves split off, or P[q] if undirected.
        t: The removal steps so far.
        leaf_share: P[1, 0] / L, where L is the edges left. It follows from P, but carried by
            itself it keeps its digits when P has sunk to the solver's `atol`.
    """

    P: Float[Array, "..."]
    t: Float[Array, ""]
    leaf_share: Float[Array, ""]


def field(s: Any, y: RateState, m: Array) -> RateState:
    """dy/ds, on a clock s that runs as dt = L pace ds.

    The factor L, the edges left, moves the 0/0 where they run out to s = infinity. The pace is
    for a dip of the leaf share, which a solver could step over and so miss a core. Near one,
    share = A (t - t0)^2 + B, and a pace like the larger of |t - t0| and sqrt|B| stretches the dip
    over several steps, however narrow it is.
    """
    change = split.split_field(y.P, m)
    L = terms.mean_degree(y.P)
    share, share_rate = jax.jvp(split.leaf_share, (y.P,), (L * change,))
    pace = (share**2 + share_rate**4 + _LEAST_PACE**4) ** 0.25
    pace = pace / (1 + pace)
    return RateState(P=pace * L * change, t=pace * L, leaf_share=pace * share_rate)


def leaves_or_edges_left(t: Any, y: RateState, args: Any, **_: Any) -> Array:
    """Falls through zero with P[1, 0] if there is a core, and else with the edges."""
    return jnp.minimum(split.leaves(y.P), terms.mean_degree(y.P) - NO_EDGES)


# Newton's method could land on the far side of a dip.
EVENT = dfx.Event(leaves_or_edges_left, optx.Bisection(rtol=1e-13, atol=1e-12, flip=True))


class RateProblem(Summarized, eqx.Module):
    """The arguments of a `diffrax.diffeqsolve` that starts at 0, and a way to read its solution.

    Attributes:
        y0: The start: `y0.P` is the degree distribution with its leaves split off, and `y0.t` is 0.
        t1: Infinity, since the event ends the solve; 0 if there is nothing to do.
        args: The level m.
        ensemble: The random network.
        q_max: The greatest degree held.
    """

    y0: RateState
    t1: Float[Array, ""]
    args: Float[Array, ""]
    ensemble: Ensemble
    q_max: int = eqx.field(static=True)
    _status: Array
    _options: Options = eqx.field(static=True)
    _data: Ensemble | None = None  # the ensemble as it was when `y0` was made from it

    field = staticmethod(field)

    @property
    def event(self) -> dfx.Event:
        """Stops the solve where P[1, 0] reaches zero, or where no edge is left."""
        return EVENT

    def read(self, solution: dfx.Solution) -> CoreResult:
        """The core at the end of a solve. Its `cutoff_error` is an estimate.

        Raises:
            ConvergenceError: If the solve failed, or did not end at the event. Under `jit`,
                `vmap` and `grad` the result is NaN instead, with its status.

        Warns:
            CutoffWarning: If the cutoff costs more than 1e-7.
        """
        if not isinstance(solution.ys, RateState):
            raise InputError("the solution must hold the state itself: use SaveAt(t1=True)")
        problem = replace(self, ensemble=self._data, _data=None)
        arguments = problem, solution.ts, solution.ys, dfx.is_okay(solution.result)
        is_concrete = not is_traced(arguments)
        result = numpy_if_concrete(_read(*arguments, is_concrete))
        if not is_concrete:
            return result
        if result.status != Status.OK:
            raise ConvergenceError(
                "this solve did not end where leaf removal does. Give it t1=problem.t1 and "
                "event=problem.event, save its last state, and allow it enough steps."
            )
        warn_of_cutoff(result.cutoff_error, self.q_max, self._options.tolerance)
        return replace(result, status=Status.OK)

    def _rows(self) -> dict[str, Any]:
        return {"ensemble": self.ensemble, "m": self.args, "q_max": self.q_max}


def rate_problem(
    ensemble: Ensemble, m: ArrayLike | None = MAIN, *, q_max: int | None = None
) -> RateProblem:
    """The rate equations in a form that diffrax can integrate, and JAX differentiate.

    The leaves are split off, so that the field is smooth where P[1, 0] reaches zero. `jit`, `vmap`
    over the ensemble and m, and derivatives are all right, with a core and without one. The
    accuracy is that of your solver. Prefer an explicit one: see docs/own-solver.md.

    Args:
        ensemble: An undirected network, or a directed one with P[i, j] = P[j, i].
        m: The level of the core; `MAIN` or None for the main core.
        q_max: The greatest degree to hold. By default it is chosen as for `core`.

    Raises:
        InputError: If an argument is out of range, or the in- and out-degrees differ.

    Example:
        >>> import diffrax
        >>> p = jc.rate_problem(jc.Directed(jc.Poisson(3.0)), m=2, q_max=24)
        >>> solution = diffrax.diffeqsolve(
        ...     diffrax.ODETerm(p.field), diffrax.Tsit5(), 0.0, p.t1, None, p.y0, p.args,
        ...     event=p.event, stepsize_controller=diffrax.PIDController(rtol=1e-9, atol=1e-13),
        ... )  # fmt: skip
        >>> print(f"{p.read(solution).size:.7f}")
        0.8632920
    """
    ensemble, m = require_ungrouped(ensemble, "jc.rate_problem"), one_level(m)
    options = options_for(ensemble, Options(method="rate", q_max=q_max))
    data = as_data(ensemble, q_max)
    problem = _posed(
        data, m, q_max=choose_engine(data, options, large=False).q_max, options=options
    )
    problem = replace(problem, ensemble=ensemble, _data=data)
    if not is_traced(problem._status) and int(problem._status) == Status.NOT_SYMMETRIC:
        raise InputError(
            "the split-leaf equations need the same law for in- and out-degrees, "
            "P[i, j] = P[j, i]. jc.core and jc.trajectory solve any ensemble."
        )
    return problem


@program("the start of the rate equations")
def _posed(ensemble: Ensemble, m: Array, *, q_max: int, options: Options) -> RateProblem:
    status = status_of(ensemble, m, converged=True)
    is_symmetric = cutoff.is_symmetric(ensemble.probabilities(q_max))
    status = fail_unless(is_symmetric, status, Status.NOT_SYMMETRIC)

    m = safe_level(m)
    P = split.split_leaves(cutoff.truncated(ensemble, q_max, symmetric=True), m)
    y0 = RateState(P, t=jnp.zeros(()), leaf_share=split.leaf_share(P))
    # diffrax looks for a change of sign, and so sees no event at the start itself.
    t1 = jnp.where(leaves_or_edges_left(0.0, y0, m) > 0, jnp.inf, 0.0)
    return RateProblem(y0, t1, m, ensemble, q_max, status, options)


@program("the reading of a solution")
def _read(
    problem: RateProblem, ts: Array, ys: RateState, succeeded: Array, can_warn: Array
) -> CoreResult:
    # diffrax fills the places after an event with infinity.
    last = jnp.argmax(jnp.where(jnp.isfinite(ts), ts, -jnp.inf))
    y = jax.tree.map(lambda saved: saved[last], ys)
    at_the_event = jnp.abs(leaves_or_edges_left(ts[last], y, problem.args)) <= _AT_THE_EVENT
    # Among the last few edges, the solver's errors can take P[1, 0] through zero, not the share.
    L = terms.mean_degree(y.P)
    has_core = (L > 2 * NO_EDGES) & (y.leaf_share < 100 * L)

    # A network with no leaves takes no step. For its derivatives, it takes a straight one of
    # length 0, to where the leaves that a change would make run out.
    change = split.split_field(y.P, problem.args)
    leaves_lost = jnp.maximum(-split.leaves(change), 1e-15)
    steps = jnp.where(has_core & (problem.t1 == 0), split.leaves(y.P) / leaves_lost, 0.0)
    core = without_isolated(y.P + steps * change)

    size = jnp.where(has_core, jnp.sum(core), 0.0)
    edges = jnp.where(has_core, edges_of(core), 0.0)
    # With no core, each of the last few edges stands alone, and takes one step.
    stop_time = y.t + jnp.where(has_core, steps, edges_of(y.P))

    # An edge left out may be a leaf, which takes 1 / leaves_lost steps to remove.
    ensemble = jax.lax.stop_gradient(problem.ensemble)
    amplification = jnp.where(has_core, 2 * jnp.minimum(L, 1) / jnp.maximum(leaves_lost, 1e-5), 0.0)
    cost = cutoff.estimated_cost(ensemble, ensemble.probabilities(problem.q_max), amplification)

    status = fail_unless(succeeded & at_the_event, problem._status, Status.NOT_CONVERGED)
    status = status_after_cutoff(status, cost, problem._options, can_warn)
    numbers = size, edges, stop_time, jax.lax.stop_gradient(cost)
    size, edges, stop_time, cost = unless_failed(numbers, status, problem.ensemble)
    degree = mean_degree(ensemble, size, edges, jnp)
    return CoreResult(size, edges, degree, stop_time, cost, status, "rate", problem.q_max)
