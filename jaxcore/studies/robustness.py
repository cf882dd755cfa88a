"""`robustness`: how much damage each m-core survives, in theory and on a network."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..ensembles import Ensemble, Law
from ..ensembles.groups.grouped import require_ungrouped
from ..errors import InputError
from ..formats.results.dataset import with_provenance
from ..graphs.convert import as_network
from ..graphs.decompose import decompose
from ..graphs.degree_table import DegreeTable
from ..graphs.network import Network
from ..graphs.random.attack import hubs_last
from ..levels import MAIN, as_levels
from ..memory import require_memory
from ..theory.design.damage import Damage, concrete_death, damage_curve, damaged, solved
from ..theory.runtime.options import check_choice
from ..theory.runtime.policy import warn_of_tail
from .running.chunks import Progress
from .running.counts import as_seed, whole_number
from .sensitivity import as_ensemble

_QUANTITIES = ("size", "edges")
_DEFAULT_POINTS = 51


def robustness(
    ensemble: Any,
    m: Any = MAIN,
    *,
    damage: Damage = "edges",
    kept: Any = None,
    samples: int = 10,
    seed: int = 0,
    progress: Progress | None = None,
) -> xr.Dataset:
    """The m-cores after the loss of edges or vertices, and the damage that destroys each.

    For a network, the theory is that of its degrees, and the network itself is damaged and
    measured too. Sizes are fractions of all the vertices, failed ones included.

    Args:
        ensemble: An ensemble, or a network.
        m: One level, or a list of them.
        damage: Whether `"edges"` or `"vertices"` fail at random, or `"hubs"` first, as in
            `Ensemble.attacked`, which takes no groups.
        kept: The fractions that survive; by default, 51 from 0 to 1.
        samples: How many times a network is damaged. With 0, there is only the theory.
        seed: The same seed gives the same damage.
        progress: Called with the number of curves done, and their total.

    Returns:
        The theory's `size` and `edges`, over `kept` and m. For each m, `critical_fraction`, the
        fraction kept at which growing damage first destroys the core (NaN if there is none to begin
        with), whether that is `discontinuous`, and the `size_jump` and `edges_jump`. For a network
        also `measured_size` and `measured_edges`, with the standard errors `measured_size_error`
        and so on.

    Raises:
        InputError: If an argument is out of range.
        ConvergenceError: If the solver fails.

    Example:
        >>> ds = jc.robustness(jc.Directed(jc.Poisson(4.0)), m=[1, jc.MAIN])
        >>> (4 * ds["critical_fraction"]).values.round(8).tolist()
        [2.22931673, 2.71828183]
    """
    check_choice("damage", damage, Damage)
    levels, fractions = as_levels(m), _as_fractions(kept)
    samples, seed = whole_number(samples, "samples", 0, 10**6), as_seed(seed)
    network = None if isinstance(ensemble, Ensemble | Law | DegreeTable) else as_network(ensemble)
    ensemble = as_ensemble(ensemble if network is None else network)
    if damage == "hubs":
        require_ungrouped(ensemble, 'jc.robustness with damage="hubs"')
    samples = 0 if network is None else samples
    n_bytes = 32 * (samples + 1) * len(fractions) * len(levels)
    require_memory(n_bytes, "this study", "Take fewer samples or fractions.")

    curves, runs, total = [], [], len(levels) + samples
    report = progress or (lambda done, total: None)
    for level in levels:
        curves.append(_theory(ensemble, level, fractions, damage))
        report(len(curves), total)
    result = xr.concat(curves, "m").assign_coords(kept=fractions, m=levels).transpose("kept", "m")
    used = np.append(fractions, result["critical_fraction"].dropna("m"))
    warn_of_tail(ensemble, *(damaged(ensemble, damage, x) for x in used if damage == "hubs"))
    facts: dict[str, Any] = {"damage": damage, "ensemble": repr(ensemble)}
    if network is not None and samples:
        for sample in range(samples):
            random = np.random.default_rng([seed, sample])
            runs.append(_measure(network, levels, fractions, _lifetimes(network, damage, random)))
            report(len(curves) + len(runs), total)
        result = result.assign(_averages(np.array(runs)))
        facts |= {"n_vertices": network.n_vertices, "samples": samples, "seed": seed}
        facts |= {"n_self_loops": network.n_self_loops}
    return with_provenance(result, "robustness", **facts)


def _as_fractions(kept: Any) -> NDArray[np.float64]:
    if kept is None:
        return np.arange(_DEFAULT_POINTS) / (_DEFAULT_POINTS - 1)
    try:
        fractions = np.atleast_1d(np.asarray(kept, float))
    except (TypeError, ValueError):
        fractions = np.zeros(0)
    if fractions.ndim != 1 or not fractions.size or not np.all((fractions >= 0) & (fractions <= 1)):
        raise InputError(f"kept must be a list of fractions from 0 to 1, not {kept!r:.60}")
    return np.unique(fractions)


def _theory(ensemble: Ensemble, m: float, fractions: NDArray, damage: Damage) -> xr.Dataset:
    curve = damage_curve(ensemble, np.float64(m), damage)
    samples = curve.samples(fractions)
    for kept in fractions[~samples.solved]:
        solved(curve, kept)  # raises
    death = concrete_death(curve, hints=fractions.tolist())
    return xr.Dataset(
        {
            "size": ("kept", samples.size),
            "edges": ("kept", samples.edges),
            "critical_fraction": np.nan if death is None else death.value,
            "discontinuous": death is not None and death.jump.discontinuous,
            "size_jump": np.nan if death is None else death.jump.size,
            "edges_jump": np.nan if death is None else death.jump.edges,
        }
    )


def _lifetimes(network: Network, damage: Damage, random: np.random.Generator) -> NDArray:
    """The fraction kept above which each edge survives, so that a sample is one growing attack."""
    if damage == "edges":
        return random.random(network.n_edges)
    vertices = hubs_last(network, random) if damage == "hubs" else random.random(network.n_vertices)
    return np.maximum(vertices[network.sources], vertices[network.targets])


def _measure(
    network: Network, levels: list[float], fractions: NDArray, lifetimes: NDArray
) -> NDArray:
    """The size and edges, for each fraction and level."""
    cores = (decompose(network.keep_edges(lifetimes < kept)) for kept in fractions)
    return np.array([[core.counts(m)[:2] for m in levels] for core in cores]) / network.n_vertices


def _averages(runs: NDArray) -> dict[str, Any]:
    mean, count = runs.mean(axis=0), len(runs)
    error = runs.std(axis=0, ddof=1) / np.sqrt(count) if count > 1 else np.full_like(mean, np.nan)
    return {
        f"measured_{name}{suffix}": (("kept", "m"), values[..., index])
        for index, name in enumerate(_QUANTITIES)
        for suffix, values in (("", mean), ("_error", error))
    }
