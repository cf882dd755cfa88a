"""`core_structure`: what an m-core is made of."""

import warnings
from dataclasses import replace
from typing import Any

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from ..ensembles import Ensemble, Undirected
from ..ensembles.as_data import as_data
from ..ensembles.groups.grouped import require_ungrouped
from ..ensembles.parameters import is_traced, numpy_if_concrete
from ..errors import CutoffWarning
from ..levels import MAIN
from ..programs import program
from ..summary import Summarized
from .fixed_point.core_degrees import undecided_degrees, without_leaves
from .fixed_point.ending import Ending, ending_of
from .rate.arrays import degrees_of
from .rate.cutoff import require_room
from .runtime.arguments import one_level
from .runtime.failure import unless_failed
from .runtime.options import Options, check_count
from .runtime.policy import status_after_cutoff, warn_of_tail
from .runtime.status import Status, raise_if_failed, status_text

_SIZES = (32, 160, 1024)
_NEGLIGIBLE_EDGES = 1e-10


class CoreStructure(Summarized, eqx.Module):
    """The inside of an m-core. Every number is NaN unless `status` is OK.

    Attributes:
        distribution: The core's vertices by their degrees in the core, [q_in, q_out] or [q], per
            vertex of the whole network. Each entry is exact, and all of them sum to `size`.
        a: The chance that an edge is claimed by a leaf at its far end. If directed, two numbers:
            as a vertex sees its in-edges, and as it sees its out-edges.
        b: The chance that it is removed there, in favour of another edge.
        u: The chance that it is undecided there: 1 - a - b, and 0 with no core.
        size: The fraction of vertices in the core, as `core` gives it.
        edges: The core's edges per vertex of the whole network.
        edges_left_out: Those of them that `distribution` lacks, since it stops at `q_max`.
        status: How the solve ended: see `Status`.
        q_max: The greatest degree in `distribution`.
    """

    distribution: Array
    a: Array
    b: Array
    u: Array
    size: Array
    edges: Array
    edges_left_out: Array
    status: Array | Status
    q_max: int = eqx.field(static=True)

    def _rows(self) -> dict[str, Any]:
        shape = f"array of shape {self.distribution.shape}"
        return vars(self) | {"distribution": shape, "status": status_text(self.status)}


def core_structure(
    ensemble: Ensemble, m: ArrayLike | None = MAIN, *, q_max: int | None = None
) -> CoreStructure:
    """The degree distribution of an m-core, and the edge probabilities that give it.

    A vertex keeps its undecided edges on a side, unless an edge of kind a takes them all:

        F[i, j] = sum of P[q_in, q_out] T(q_in, i; a+, u+) T(q_out, j; a-, u-)
        T(q, j; a, u) = C(q, j) u^j b^(q - j) + [j = 0] (1 - (1 - a)^q)

    The m-leaves of F then lose their single edge. The whole law is solved, tail and hubs included:
    `q_max` only chooses the entries returned. It works under `jax.jit`, `vmap`, `grad` and
    `jacfwd`, where a failed point is NaN.

    Args:
        ensemble: The random network.
        m: The level of the core; `MAIN` or None for the main core.
        q_max: The greatest degree to return. By default, enough to hold the core, up to 1,024;
            or the ensemble's `default_q_max`, if anything is traced.

    Raises:
        InputError: If an argument is out of range.
        ConvergenceError: If the solver fails.

    Warns:
        CutoffWarning: If the default `q_max` does not hold the core.

    Example:
        >>> s = jc.core_structure(jc.Directed(jc.Poisson(3.0)), m=2, q_max=30)
        >>> print(f"{s.distribution.sum():.6f} {3 * s.u[0] * s.u[1]:.6f} {s.distribution[2, 1]}")
        0.863292 2.107905 0.0
    """
    ensemble, m = require_ungrouped(ensemble, "jc.core_structure"), one_level(m)
    if q_max is not None:
        check_count("q_max", q_max, least=1)
        require_room(ensemble, q_max)
    ensemble = as_data(ensemble)
    end = ending_of(ensemble, m)
    if is_traced(end):
        end = end._replace(status=status_after_cutoff(end.status, end.tail_cost, Options()))
        return _structure(ensemble, end, q_max=int(q_max or max(ensemble.default_q_max, 1)))

    warn_of_tail(ensemble)
    status = raise_if_failed(end.status)
    first, *larger = _SIZES if q_max is None else (int(q_max),)
    found = numpy_if_concrete(_structure(ensemble, end, q_max=first))
    while larger and found.edges_left_out > _NEGLIGIBLE_EDGES:
        found = numpy_if_concrete(_structure(ensemble, end, q_max=larger.pop(0)))
    if q_max is None and found.edges_left_out > Options.tolerance:
        warnings.warn(
            f"{found.edges_left_out:.2g} of the core's edges per vertex are at degrees above "
            f"{found.q_max:,}, where the distribution stops. Give q_max to choose where it does.",
            CutoffWarning,
            stacklevel=2,
        )
    return replace(found, status=status)


@program("a core's degrees")
def _structure(ensemble: Ensemble, end: Ending, *, q_max: int) -> CoreStructure:
    # With no core, any inner point stands in: at the fixed point, derivatives may be infinite.
    a, u = (jnp.where(end.has_core, chance, 0.25) for chance in (end.a, end.u))
    F = undecided_degrees(ensemble, a, u, q_max)
    distribution = jnp.where(end.has_core, without_leaves(F, end.m), 0.0)

    ends = jnp.stack([jnp.sum(degrees_of(F, axis) * distribution) for axis in range(F.ndim)])
    chances = end.a, end.b, end.u
    if isinstance(ensemble, Undirected):
        ends, chances = ends / 2, tuple(chance[0] for chance in chances)
    left_out = jnp.maximum(end.edges - ends.min(), 0.0)
    numbers = distribution, *chances, end.size, end.edges, left_out
    return CoreStructure(
        *unless_failed(numbers, end.status, ensemble), status=end.status, q_max=q_max
    )
