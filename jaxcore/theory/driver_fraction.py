"""`driver_fraction`: the share of vertices that a maximum matching leaves unmatched."""

from jaxtyping import Array, Float

from ..ensembles import Ensemble, Grouped
from ..ensembles.as_data import as_data
from ..ensembles.ensemble import require_ensemble
from ..ensembles.parameters import is_traced
from ..errors import InputError
from ..programs import program
from .core import core
from .fixed_point.matching import matched_fraction
from .runtime.failure import nan_where_failed
from .runtime.policy import nan_unless_sound, warn_of_tail


def driver_fraction(ensemble: Ensemble) -> Float[Array, ""]:
    """The fraction of vertices that must be driven to control an infinite random network.

    It is 1 - (maximum matching) / N, and depends on the in- and out-degree laws alone. There is no
    degree cutoff. An undirected edge counts as two opposite arcs; the result is then also the
    fraction of vertices that a maximum matching of the undirected network leaves uncovered.

    It works under `jax.jit`, `vmap`, `grad` and `jacfwd`, where an invalid ensemble gives NaN,
    as does a pmf whose `tail_error` is above 1e-7.
    Where it has a kink, as under changes that break the in/out symmetry of an ensemble with a
    main core, the derivative is the mean of those on the two sides.

    With groups it is known only where there is no main core, since leaf removal then makes a
    maximum matching. With one it is refused, or NaN if traced.

    See Liu, Slotine and Barabasi, Nature 473, 167 (2011).

    Raises:
        InputError: If `ensemble` is not an ensemble, or has both groups and a main core.

    Example:
        >>> print(f"{jc.driver_fraction(jc.Directed(jc.Poisson(3.0))):.9f}")
        0.072312542
    """
    ensemble = as_data(require_ensemble(ensemble))
    if isinstance(ensemble, Grouped):
        return _with_groups(ensemble)
    if is_concrete := not is_traced(ensemble):
        warn_of_tail(ensemble)
    return _driver_fraction(ensemble, is_concrete)


def _with_groups(ensemble: Grouped) -> Float[Array, ""]:
    found = core(ensemble)
    drivers = 1 - (1 if ensemble.directed else 2) * found.stop_time
    if is_traced(ensemble):
        return nan_where_failed(drivers, found.edges > 0, ensemble)
    if found.edges > 0:
        raise InputError(
            "the maximum matching of a Grouped ensemble is known only where it has no main core, "
            f"and this one has a core of size {found.size:.3g}. Measure it on sampled networks, "
            "with jc.simulate or jc.maximum_matching(jc.sample(...))."
        )
    return drivers


@program("the driver fraction")
def _driver_fraction(ensemble: Ensemble, can_warn: Array) -> Float[Array, ""]:
    # An edge more or less changes a matching by one edge at most.
    return nan_unless_sound(1 - matched_fraction(ensemble), ensemble, can_warn)
