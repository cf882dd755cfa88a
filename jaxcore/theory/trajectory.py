"""`trajectory`: the degree distribution all along the removal of leaves."""

from dataclasses import replace
from functools import partial
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from ..derivative_rules import forward_differentiated
from ..ensembles import Ensemble
from ..ensembles.as_data import as_data
from ..ensembles.groups.grouped import require_ungrouped
from ..ensembles.parameters import is_traced, numpy_if_concrete
from ..errors import InputError
from ..levels import MAIN
from ..memory import require_memory
from ..programs import program
from ..rules import Rule, m_or_rule
from ..summary import Summarized
from .core import core
from .prune import prune_ensemble
from .rate.arrays import degrees_of, edges_of, is_leaf, ratio
from .rate.cutoff import cells
from .rate.derivatives import solve
from .rate.engine import RateEngine
from .rate.fields import directed_change, undirected_change
from .rate.stepping import STEP_LIMITS, Snapshot, step_error
from .rate.terms import mean_degree
from .rules.engine import RuleEngine
from .rules.table import table_of
from .runtime.arguments import one_level
from .runtime.engine import safe_level
from .runtime.failure import fail_unless, unless_failed
from .runtime.options import Options, check_count
from .runtime.policy import choose_engine, options_for
from .runtime.status import Status, raise_if_failed, status_text

_FIRST_STEP = 0.02  # of the whole time


class Trajectory(Summarized, eqx.Module):
    """Leaf removal from start to end, at evenly spaced times. NaN unless `status` is OK.

    Attributes:
        t: Removal steps per initial vertex, from 0 to the stop time.
        distribution: P[t, q_in, q_out]. If undirected, P[t, q] among the 1 - 2t vertices left.
        leaves: The fraction of those vertices that are m-leaves: P(1, t) if undirected.
        edges: Edges per initial vertex.
        mean_degree: The mean degree (in-degree, if directed) of `distribution`.
        cutoff_error: What the degree cutoff cost the core at the end, at most.
        status: How the solve ended: see `Status`.
        m: The level of the leaves that were removed; `MAIN` if undirected.
        q_max: The greatest degree held.
        rule: The name of the rule that was followed, if any. Then `distribution` is among the
            vertices that no move has deleted, and `leaves` are those of its first tier.
    """

    t: Float[Array, "... point"]
    distribution: Array
    leaves: Float[Array, "... point"]
    edges: Float[Array, "... point"]
    mean_degree: Float[Array, "... point"]
    cutoff_error: Array
    status: Array | Status
    m: Array
    q_max: int = eqx.field(static=True)
    rule: str | None = eqx.field(static=True, default=None)

    def _rows(self) -> dict[str, Any]:
        shape = f"array of shape {self.distribution.shape}"
        rows = vars(self) | {"distribution": shape, "status": status_text(self.status)}
        del rows["m" if self.rule else "rule"]
        return rows


def trajectory(
    ensemble: Ensemble,
    m: ArrayLike | None = MAIN,
    *,
    points: int = 201,
    rule: Rule | None = None,
    **options: Any,
) -> Trajectory:
    """Integrate the rate equations, and keep the whole path.

    The path is that of `directed_field` or `undirected_field`, with the leaves in place, as in the
    paper's figures. It works under `jax.jit`, `vmap`, `grad` and `jacfwd`. In either mode, a
    derivative costs one integration for each parameter of the ensemble that moves.

    Args:
        ensemble: The random network.
        m: The level of the core; `MAIN` or None for the main core.
        points: How many times to record, both ends included.
        rule: A `Rule` to follow, in place of leaf removal.
        **options: As for `core`. The method is always `"rate"`.

    Raises:
        InputError: If an argument is out of range.
        ConvergenceError: If the solver does not reach the tolerance.

    Example:
        >>> path = jc.trajectory(jc.Directed(jc.Poisson(3.0)), m=2)
        >>> print(f"{path.edges[0]:.6f} {path.edges[-1]:.6f} {path.t[-1]:.6f}")
        3.000000 2.107905 0.233387
    """
    ensemble, m = require_ungrouped(ensemble, "jc.trajectory"), m_or_rule(m, rule)
    check_count("points", points, least=2)
    checked = Options.from_keywords(options)
    if checked.method == "fixed_point":
        raise InputError('a trajectory comes from the rate equations: use method="rate"')
    checked = options_for(ensemble, replace(checked, method="rate"))

    ensemble = as_data(ensemble, checked.q_max)
    if isinstance(m, Rule):
        end = prune_ensemble(ensemble, m, options)
        engine = RuleEngine(end.q_max, False, checked)
        follow, what = _follow_rule, (table_of(m, ensemble._directed, end.q_max), end.steps)
    else:
        follow, what = _follow, one_level(m)
        end = core(ensemble, what, **vars(checked))
        engine = choose_engine(ensemble, replace(checked, q_max=end.q_max))
    assert isinstance(engine, RateEngine)
    n_bytes = 4 * 8 * points * cells(ensemble, engine.q_max)
    require_memory(n_bytes, f"A trajectory of {points} points", "Lower points or q_max.")
    facts = engine.data_of(ensemble), what, end.cutoff_error, end.status
    path = numpy_if_concrete(follow(*facts, points=points, engine=engine))
    path = replace(path, rule=rule and rule.name)
    return path if is_traced(path) else replace(path, status=raise_if_failed(path.status))


@program("a trajectory")
def _follow(
    ensemble: Ensemble, m: Any, cost: Array, status: Array, *, points: int, engine: RateEngine
) -> Trajectory:
    m = safe_level(m) if ensemble._directed else jnp.asarray(MAIN)
    query, options = engine.query()._replace(answer=_time_and_counts), engine.options
    first = query.start(ensemble)

    # The field is 0/0 at the end itself, so the last point comes from the search for the core.
    values, _ = solve(query, ensemble, m)
    stop_time, last = values[0], values[1:].reshape(first.shape)
    t = stop_time * jnp.linspace(0.0, 1.0, points)
    # An undirected step takes two vertices away, and the distribution is among the rest.
    remaining = 1 - 2 * t if first.ndim == 1 else jnp.ones(points)
    last = ratio(last, jnp.where(remaining[-1] > options.tolerance, remaining[-1], 0.0))
    last = last.at[(0,) * last.ndim].set(1 - jnp.sum(last))

    def earlier_points(ensemble: Ensemble, m: Array, stop_time: Array) -> tuple[Array, Array]:
        return _integrate(query.start(ensemble), m, stop_time, points, options)

    path, succeeded = forward_differentiated(earlier_points)(ensemble, m, stop_time)
    distribution = jnp.concatenate([path, last[None]])
    leaves = jax.vmap(_leaves, (0, None))(distribution, m)
    mean = jax.vmap(lambda P: jnp.sum(degrees_of(P) * P))(distribution)
    edges = remaining * mean / 2 if first.ndim == 1 else mean
    status = fail_unless(succeeded == 1, status, Status.NOT_CONVERGED)
    arrays = unless_failed((t, distribution, leaves, edges, mean, cost), status, ensemble)
    return Trajectory(*arrays, status=status, m=m, q_max=engine.q_max)


@program("a trajectory")
def _follow_rule(
    ensemble: Ensemble, rule: Any, cost: Array, status: Array, *, points: int, engine: Any
) -> Trajectory:
    table, steps = rule
    t = steps * jnp.linspace(0.0, 1.0, points)
    counts, succeeded = forward_differentiated(partial(engine.path, points))(ensemble, table, steps)
    axes = tuple(range(1, counts.ndim))
    # When no vertex is left, the distribution is that of no edges.
    left = jnp.sum(counts, axes, keepdims=True)
    distribution = ratio(counts, jnp.where(left > engine.options.tolerance, left, 0.0))
    distribution = jax.vmap(lambda P: P.at[(0,) * P.ndim].add(1 - jnp.sum(P)))(distribution)
    leaves = jnp.sum((table.tier == 0)[None] * distribution, axes)
    mean, edges = jax.vmap(mean_degree)(distribution), jax.vmap(edges_of)(counts)
    status = fail_unless(succeeded == 1, status, Status.NOT_CONVERGED)
    arrays = unless_failed((t, distribution, leaves, edges, mean, cost), status, (ensemble, table))
    return Trajectory(*arrays, status=status, m=jnp.asarray(MAIN), q_max=engine.q_max)


def _integrate(
    first: Array, m: Array, stop_time: Array, points: int, options: Options
) -> tuple[Array, Array]:
    """The distribution at every point but the last, and 1.0 if the solve succeeded."""
    import diffrax as dfx  # here, since a program that is kept on disk does without it

    interval, error = stop_time / (points - 1), step_error(options)
    most_steps = options.max_steps or STEP_LIMITS[1]

    # The solver's time is the fraction of an interval, so the points move smoothly with the end.
    def field(fraction: Any, P: Any, index: Array) -> Array:
        if P.ndim == 1:
            return interval * undirected_change(interval * (index + fraction), P)
        return interval * directed_change(P, m, options.equation)

    # One solve for each interval: diffrax checks `SaveAt(ts=...)` by a call back into Python, and
    # such a program cannot be kept on disk.
    def advance(state: tuple[Array, Array], index: Array) -> tuple[tuple[Array, Array], Array]:
        P, steps = state
        solution = dfx.diffeqsolve(
            dfx.ODETerm(field),
            dfx.Tsit5(),
            t0=0.0,
            t1=1.0,
            dt0=min(1.0, _FIRST_STEP * (points - 1)),
            y0=P,
            args=index,
            stepsize_controller=dfx.PIDController(rtol=error, atol=error / 100),
            event=dfx.Event(lambda *_, **__: steps > most_steps),
            adjoint=dfx.ForwardMode(),
            max_steps=most_steps,
            throw=False,
        )
        # The step that a point itself forces is not counted.
        taken = jnp.where(dfx.is_okay(solution.result), solution.stats["num_steps"] - 1, np.inf)
        P = jnp.asarray(solution.ys)[0]
        return (P, steps + jnp.maximum(taken, 0)), P

    (_, steps), path = jax.lax.scan(advance, (first, jnp.zeros(())), jnp.arange(points - 2.0))
    return jnp.concatenate([first[None], path]), jnp.asarray(steps <= most_steps, float)


def _time_and_counts(snapshot: Snapshot) -> Array:
    return jnp.concatenate([snapshot.time[None], snapshot.counts.ravel()])


def _leaves(P: Array, m: Array) -> Array:
    return jnp.sum(jnp.where(is_leaf(P, m), P, 0.0))
