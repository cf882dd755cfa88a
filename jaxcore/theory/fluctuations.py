"""`fluctuations`: how much the cores of finite networks differ from one another."""

import warnings
from dataclasses import replace
from typing import Any, Literal

import equinox as eqx
import jax
import jax.core
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike

from ..ensembles import Ensemble
from ..ensembles.as_data import as_data
from ..ensembles.groups.grouped import require_ungrouped
from ..ensembles.parameters import (
    Real,
    as_count,
    as_scalar,
    frozen_if_traced,
    is_traced,
    numpy_if_concrete,
)
from ..ensembles.sums.counting import poisson_pmf
from ..errors import InputError, ThresholdWarning
from ..levels import MAIN
from ..programs import program
from ..summary import Summarized
from .fixed_point.ending import ending_of
from .fixed_point.linearity import responds_linearly
from .rate.arrays import degrees_of, ratio
from .rate.cutoff import lost_edges, require_room
from .rate.variance import Variances, variances_of
from .runtime.arguments import one_level
from .runtime.failure import fail_unless, nan_where_failed, unless_failed
from .runtime.options import check_choice, check_count
from .runtime.status import Status, raise_if_failed, status_text

Fixed = Literal["degrees", "edges", "nothing"]

_SIZES = (24, 48, 96, 160, 256, 512)
# Edges per vertex beyond the array. A hub weighs by its degree squared, so with 512 times the
# second of these the variance is still right to 0.1 %.
_NEGLIGIBLE_LOSS = 1e-10
_GREATEST_LOSS = 1e-6
_ROUNDING = 1e-12

_REFUSALS = {
    "edges": (
        'fixed="edges" draws every degree independently, which damage does not. Use '
        'fixed="degrees" for the degrees that the damage leaves, or jc.simulate.'
    ),
    "nothing": (
        'fixed="nothing" is the Erdos-Renyi graph G(N, p), whose degrees are Poisson. For other '
        'degrees, use fixed="edges" or fixed="degrees".'
    ),
}


class Fluctuations(Summarized, eqx.Module):
    """Standard deviations among networks of N vertices. They are NaN unless `status` is OK.

    Attributes:
        size: That of the fraction of vertices in the core.
        edges: That of the core's edges per vertex.
        stop_time: That of the removal steps per vertex.
        gaussian: False next to a threshold, where N is too small for these numbers to hold.
        edges_left_out: The edges per vertex at degrees above `q_max`, or in doubt; at most 1e-6.
        status: How the solve ended: see `Status`.
        fixed: What all the networks share.
        q_max: The greatest degree held.
    """

    size: Array
    edges: Array
    stop_time: Array
    gaussian: Array
    edges_left_out: Array
    status: Array | Status
    fixed: str = eqx.field(static=True)
    q_max: int = eqx.field(static=True)

    def _rows(self) -> dict[str, Any]:
        return vars(self) | {"status": status_text(self.status)}


def fluctuations(
    ensemble: Ensemble,
    m: ArrayLike | None = MAIN,
    *,
    n_vertices: ArrayLike,
    fixed: Fixed = "edges",
    q_max: int | None = None,
) -> Fluctuations:
    """The standard deviations of a core's size, edges and stop time among finite networks.

    Nothing is sampled. With lambda = df/dP the adjoint of the rate equations, and J the change of
    sum(lambda counts) in one removal step, a result f has, to leading order in 1 / N,

        N Var(f) = integral of Var(J) dt + (the variance that drawing the degrees adds).

    It works under `jax.jit`, `vmap`, `grad` and `jacfwd`. There nothing can be raised or warned
    of, so a failed point is NaN, and so is one that is not `gaussian`.

    Args:
        ensemble: The random network. An array up to `q_max` must hold its degrees.
        m: The level of the core; `MAIN` or None for the main core.
        n_vertices: N.
        fixed: What the networks share. `"degrees"`: every degree, as the copies of `rewire` do.
            `"edges"`: the number of edges, with degrees drawn from the law, as in G(N, L).
            `"nothing"`: G(N, p), which `sample` and `simulate` draw for Poisson degrees.
        q_max: The greatest degree held. By default it is chosen from the law, up to 512; or it
            is `default_q_max`, if the ensemble is traced.

    Raises:
        InputError: If an argument is out of range, or the tail is too heavy for the array.
        ConvergenceError: If the solver fails.

    Warns:
        ThresholdWarning: If a threshold is so near that, at this N, the result is not `gaussian`.

    Example:
        >>> spread = jc.fluctuations(jc.Directed(jc.Poisson(3.0)), m=2, n_vertices=10**4)
        >>> print(f"{spread.size:.4f} {spread.gaussian}")
        0.0082 True
    """
    ensemble, m = require_ungrouped(ensemble, "jc.fluctuations"), one_level(m)
    n_vertices = checked_arguments(n_vertices, fixed)
    if q_max is not None:
        check_count("q_max", q_max, least=2)
        require_room(ensemble, q_max)
    ensemble.__check_init__()  # one that was made under jit has never been checked
    ensemble = as_data(ensemble, q_max)
    if is_traced((ensemble, m, n_vertices)):
        if not is_traced(ensemble):
            q_max = suitable_q_max(ensemble, fixed, q_max)
        found = _solve(ensemble, m, n_vertices, fixed, q_max or max(ensemble.default_q_max, 2))
        spreads = found.size, found.edges, found.stop_time
        size, edges, stop_time = nan_where_failed(spreads, ~found.gaussian, (ensemble, n_vertices))
        return replace(found, size=size, edges=edges, stop_time=stop_time)

    found = concrete_fluctuations(ensemble, m, n_vertices, fixed, q_max)
    status = raise_if_failed(found.status)
    if not found.gaussian:
        warnings.warn(
            f"networks of {n_vertices:,.0f} vertices are too near a threshold of this core for its "
            "fluctuations to be Gaussian, so these standard deviations do not hold. Take a larger "
            "n_vertices, or look at the samples of jc.simulate. Next to a jump, "
            "jc.threshold_window gives the chance that there is a core.",
            ThresholdWarning,
            stacklevel=2,
        )
    return replace(found, status=status)


def checked_arguments(n_vertices: ArrayLike, fixed: str) -> Real:
    """N as a float, if it and `fixed` can be used."""
    check_choice("fixed", fixed, Fixed)
    if is_traced(n_vertices):
        return as_scalar(n_vertices, "n_vertices")
    return np.float64(as_count(n_vertices, "n_vertices", 1))


def concrete_fluctuations(
    ensemble: Ensemble, m: Real, n_vertices: Real, fixed: Fixed, q_max: int | None = None
) -> Fluctuations:
    """The result in NumPy numbers, with no warning. A failed solve is NaN."""
    q_max = suitable_q_max(ensemble, fixed, q_max)
    with jax.core.eval_context():
        return numpy_if_concrete(_solve(ensemble, m, n_vertices, fixed, q_max))


def suitable_q_max(ensemble: Ensemble, fixed: Fixed, q_max: int | None) -> int:
    """The least array that holds a concrete ensemble, or an error that says why none will do."""
    size, lost, allowed = 0, np.inf, {}
    for size in _SIZES if q_max is None else (int(q_max),):
        lost, allowed = jax.device_get(degree_table(ensemble, q_max=size)[1:])
        if lost <= _NEGLIGIBLE_LOSS:
            break
    if not lost <= _GREATEST_LOSS:
        raise InputError(
            f"the rate equations cannot hold these degrees: {lost:.2g} edges per vertex are beyond "
            f"q_max = {size}, and hubs weigh heavily in a variance. Give a "
            "larger q_max, give the law a cutoff, or sample it with jc.simulate."
        )
    if not allowed[fixed]:
        raise InputError(_REFUSALS[fixed])
    return size


def _solve(ensemble: Ensemble, m: Real, n_vertices: Real, fixed: Fixed, q_max: int) -> Fluctuations:
    """Several programs, not one, so that all laws share the dearest and all arrays the solver."""
    P, lost, allowed = degree_table(ensemble, q_max=q_max)
    end = ending_of(ensemble, m)
    usable = allowed[fixed] & (n_vertices >= 1) & (n_vertices < np.inf)
    status = fail_unless(usable, end.status, Status.INVALID_INPUT)
    status = fail_unless(lost <= _GREATEST_LOSS, status, Status.CUTOFF_TOO_SMALL)
    variances = variances_of(P, end)
    spreads, status = _spreads(ensemble, variances, end.has_core, n_vertices, status, fixed=fixed)
    size, edges, stop_time = spreads
    is_linear = responds_linearly(*frozen_if_traced((ensemble, end, n_vertices)))
    gaussian = is_linear & (status == Status.OK)
    return Fluctuations(size, edges, stop_time, gaussian, lost, status, fixed, q_max)


@program("the degree distribution")
def degree_table(ensemble: Ensemble, *, q_max: int) -> tuple[Array, Array, dict[str, Array]]:
    """The distribution, the edges that it lacks, and which choices of `fixed` have a meaning."""
    P = ensemble.probabilities(q_max)
    lost = jax.lax.stop_gradient(lost_edges(ensemble, P) + ensemble.tail_error)
    poisson = jnp.ones_like(P)
    for axis in range(P.ndim):
        poisson *= poisson_pmf(ensemble.mean, degrees_of(P, axis))
    is_poisson = jnp.all(jnp.abs(P - poisson) <= _ROUNDING)
    is_intact = jnp.array(True)
    if ensemble.kept_edges is not None:
        is_intact &= (ensemble.kept_edges == 1) & (ensemble.kept_vertices == 1)
    if attack := ensemble._attack:
        is_intact &= (attack.fraction == 0) & (attack.intact.kept_edges is None)
    allowed = {"degrees": jnp.array(True), "edges": is_intact | is_poisson, "nothing": is_poisson}
    return ratio(P, jnp.sum(P)), lost, allowed


@program("the fluctuations")
def _spreads(
    ensemble: Ensemble,
    variances: Variances,
    has_core: Array,
    n_vertices: Array,
    status: Array,
    *,
    fixed: Fixed,
) -> tuple[tuple[Array, ...], Array]:
    variance = variances.wiring
    if fixed != "degrees":
        variance += variances.degrees
    if fixed == "nothing":
        variance += variances.edge_count
    # With no core, only the stop time varies. A variance of 0 has a root with no derivative.
    variance = jnp.where(jnp.stack([has_core, has_core, True]), variance, 0.0)
    status = fail_unless(jnp.all(jnp.isfinite(variance)), status, Status.NOT_CONVERGED)
    varies = variance > _ROUNDING**2
    spreads = jnp.where(varies, jnp.sqrt(jnp.where(varies, variance, 1.0) / n_vertices), 0.0)
    return unless_failed(tuple(spreads), status, (ensemble, n_vertices)), status
