"""`sensitivity`: which degrees matter."""

from typing import Any

import jax
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..ensembles import Directed, Ensemble, JointTable, Law
from ..ensembles.as_data import as_data
from ..ensembles.ensemble import require_ensemble
from ..ensembles.groups.grouped import require_ungrouped
from ..ensembles.law import LARGEST_DEFAULT_Q_MAX
from ..ensembles.parameters import is_traced
from ..ensembles.tabulated import is_table
from ..errors import InputError
from ..levels import MAIN, as_level
from ..memory import require_memory
from ..programs import program
from ..theory.design.influence import Quantity, influence
from ..theory.runtime.options import check_choice, check_count
from ..theory.runtime.policy import warn_of_tail
from .ensemble_of import ensemble_of

_LAW_SIZES = (20, 40, 80, LARGEST_DEFAULT_Q_MAX)
_VERTICES_LEFT_OUT = 1e-6
_BYTES_PER_ENTRY = 320


def sensitivity(
    ensemble: Any, of: Quantity = "size", m: Any = MAIN, *, q_max: int | None = None
) -> xr.DataArray:
    """The derivative of a quantity with respect to every entry of the degree distribution.

    A change dP that keeps the total at 1 and the mean in- and out-degrees equal changes the
    quantity by `(S * dP).sum()`. By itself, S[i, j] is the rate of change as vertices picked at
    random are given the degrees (i, j). Their surplus of in-edges is paid for by turning
    (i - j) / 2 in-edges of a very large hub into out-edges, which has no effect if P is symmetric.
    Where P is 0 the derivative is one-sided, since vertices can only be added. Where a first leaf
    would unravel a core, the degrees that make leaves have -inf; with infinite variance, NaN.

    The whole law is solved, tail and hubs included: `q_max` only chooses the entries returned.

    Args:
        ensemble: An ensemble with no groups, or a network, which stands for `ensemble_of(network)`.
        of: The m-core's `"size"` or `"edges"`; its `"threshold"`, the mean degree at which random
            loss of edges destroys it; or the `"driver_fraction"`.
        m: The level of the core; `MAIN` or None for the main core.
        q_max: The greatest degree to return. By default, all up to 160 that are likely enough to
            matter, and beyond that those that occur in a table or a network.

    Returns:
        S, over `q_in` and `q_out`, or over `q` if undirected, with P as the coordinate
        `probability`. Its `attrs` hold `of`, `m`, the quantity's `value`, a `note`, and `changes`:
        `"all"`, or `"symmetric"` if there is a derivative only where dP[i, j] = dP[j, i].

    Raises:
        InputError: If an argument is out of range, or the quantity has no derivative at all.
        ConvergenceError: If the solver fails.

    Example:
        >>> S = jc.sensitivity(jc.Directed(jc.Poisson(3.0)), of="size", m=2)
        >>> S.shape, round(S.attrs["value"], 6), round(float(S.sel(q_in=1, q_out=1)), 3)
        ((21, 21), 0.863292, -3.056)
    """
    check_choice("of", of, Quantity)
    ensemble, level = require_ungrouped(as_ensemble(ensemble), "jc.sensitivity"), as_level(m)
    if q_max is not None:
        check_count("q_max", q_max, least=1)
    dims = ("q_in", "q_out") if isinstance(ensemble, Directed) else ("q",)
    degrees = _degrees_shown(ensemble, q_max, len(dims))
    warn_of_tail(ensemble)
    found = influence(ensemble, of, level, degrees.astype(float))
    coords = dict.fromkeys(dims, degrees) | {
        "probability": (dims, _probabilities_at(ensemble, degrees))
    }
    changes = "symmetric" if found.symmetric_only else "all"
    attrs = {"of": of, "m": level, "value": found.value, "changes": changes, "note": found.note}
    return xr.DataArray(found.derivatives, coords, dims, name="sensitivity", attrs=attrs)


def as_ensemble(subject: Any) -> Ensemble:
    """A concrete ensemble: `subject` itself, or the one with a network's degrees."""
    if not isinstance(subject, Ensemble | Law):
        return ensemble_of(subject)
    if is_traced(subject):
        raise InputError("this needs concrete values, so it cannot run under jit, vmap or grad.")
    return require_ensemble(subject)


def _degrees_shown(ensemble: Ensemble, q_max: int | None, n_axes: int) -> NDArray[np.int64]:
    """0 to `q_max`. If none is given, the hubs that a table lists come after them."""
    parts, hubs = ensemble._parts(), np.zeros(0, np.int64)
    tables = [part for part in parts if is_table(part) or isinstance(part, JointTable)]
    if q_max is None and len(tables) < len(parts):
        P = _probabilities(ensemble, _LAW_SIZES[-1])
        held = (n for n in _LAW_SIZES if P[(slice(n + 1),) * n_axes].sum() > 1 - _VERTICES_LEFT_OUT)
        q_max = next(held, _LAW_SIZES[-1])
    elif q_max is None:
        q_max = max(ensemble.default_q_max, 1)
        if ensemble.kept_edges is None:
            sparse = [table.degrees.ravel() for table in tables if table.degrees is not None]
            hubs = np.concatenate([hubs, *sparse])
    hubs = np.unique(hubs[hubs > q_max])
    n_bytes = _BYTES_PER_ENTRY * (int(q_max) + 1 + len(hubs)) ** n_axes
    if n_bytes > 2**26:
        require_memory(n_bytes, "the table of derivatives", "Choose a smaller q_max.")
    return np.concatenate([np.arange(q_max + 1), hubs])


def _probabilities_at(ensemble: Ensemble, degrees: NDArray[np.int64]) -> NDArray[np.float64]:
    """The probability of each of `degrees`, or of each pair of them."""
    if degrees[-1] == len(degrees) - 1:  # no hubs
        return _probabilities(ensemble, int(degrees[-1]))
    factors = [_spread(table, degrees) for table in ensemble._parts()]
    are_independent = ensemble._directed and factors[0].ndim == 1
    return np.outer(factors[0], factors[-1]) if are_independent else factors[0]


def _spread(table: Any, degrees: NDArray[np.int64]) -> NDArray[np.float64]:
    """A table's weights, each at the place of its degree, or pair of them, in `degrees`."""
    places = np.searchsorted(degrees, table.support if table.degrees is None else table.degrees)
    spread = np.zeros((len(degrees),) * places.ndim)
    np.add.at(spread, tuple(places.reshape(len(places), -1).T), table.weights)
    return spread


def _probabilities(ensemble: Ensemble, q_max: int) -> NDArray[np.float64]:
    return np.asarray(_distribution(as_data(ensemble, q_max), q_max=q_max))


@program("the degree distribution")
def _distribution(ensemble: Ensemble, *, q_max: int) -> jax.Array:
    return ensemble.probabilities(q_max)
