"""`driver_classes`: how many vertices are drivers always, sometimes and never."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from ..ensembles import Ensemble
from ..ensembles.as_data import as_data
from ..ensembles.groups.grouped import require_ungrouped
from ..ensembles.parameters import as_count, is_traced, numpy_if_concrete
from ..errors import ConvergenceError
from ..programs import program
from .fixed_point.averages import averages_of
from .fixed_point.equations import within
from .fixed_point.modes import never_driven, touched_share
from .runtime.policy import nan_unless_sound, warn_of_tail

# The two covers of a sample differ by up to about sqrt(N) / 2 vertices, in standard deviation.
_TIE_TIMES_ROOT_N = 1.5
_SAME_MODE = 1e-9


class DriverClasses(NamedTuple):
    """The fractions of the vertices that are a driver in all, some and no maximum matchings."""

    always: Float[Array, ""]
    sometimes: Float[Array, ""]
    never: Float[Array, ""]


def driver_classes(
    ensemble: Ensemble, *, n_vertices: int | None = None
) -> tuple[DriverClasses, ...]:
    """The classes of `control(network).vertex_class`, in a large random network.

    At the a that gives `driver_fraction` its maximum,

        always = P(q_in = 0)        never = 1 - G_in(1 - a)

    A directed ensemble with a main core and equal in- and out-laws has two equal maxima. Each of
    its networks falls into one of the two *modes* by chance, and their mean describes none. An
    undirected edge counts as two opposite arcs, which leaves one mode.

    It works under `jax.jit`, `vmap`, `grad` and `jacfwd`, where a failed point is NaN. A traced
    tuple cannot change its length, so there it always has two modes, which are equal if there is
    only one.

    Args:
        ensemble: The random network.
        n_vertices: Also give a second mode if a network of this size may fall into it, as one can
            whose in- and out-laws are nearly equal.

    Returns:
        One mode or two; first, the one in which more vertices can be drivers.

    Raises:
        InputError: If an argument is out of range.

    Example:
        >>> for mode in jc.driver_classes(jc.Directed(jc.Poisson(3.5))):
        ...     print(f"{mode.always:.4f} {mode.sometimes:.4f} {mode.never:.4f}")
        0.0302 0.7898 0.1800
        0.0302 0.0265 0.9433
    """
    ensemble, tie = require_ungrouped(ensemble, "jc.driver_classes"), np.float64(0)
    if n_vertices is not None:
        tie = _TIE_TIMES_ROOT_N / np.sqrt(float(as_count(n_vertices, "n_vertices", 1)))
    ensemble.__check_init__()  # one that was made under jit has never been checked
    ensemble = as_data(ensemble)
    is_concrete = not is_traced(ensemble)
    modes = numpy_if_concrete(both_modes(ensemble, tie, is_concrete))
    if not is_concrete:
        return tuple(DriverClasses(*mode) for mode in modes)

    warn_of_tail(ensemble)
    if np.isnan(modes).any():
        raise ConvergenceError("the driver classes of this ensemble could not be found.")
    n_modes = 1 if np.allclose(*modes, rtol=0, atol=_SAME_MODE) else 2
    return tuple(DriverClasses(*mode) for mode in modes[:n_modes])


@program("the driver classes")
def both_modes(ensemble: Ensemble, tie: Array, can_warn: Array) -> Float[Array, "mode class"]:
    """A row of (always, sometimes, never) for each mode. One mode comes twice."""
    with_in_edges, never = touched_share(averages_of(ensemble), 1.0), never_driven(ensemble, tie)
    always = jnp.full(2, 1 - with_in_edges)
    modes = within(jnp.stack([always, with_in_edges - never, never], axis=1), 0, 1)
    return nan_unless_sound(modes, ensemble, can_warn)
