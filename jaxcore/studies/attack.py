"""`attack`: the matching and the drivers as a network loses vertices or edges, one by one."""

import math
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..errors import InputError, did_you_mean
from ..formats.results.dataset import with_provenance
from ..graphs.control import driver_count, matching_and_arcs
from ..graphs.convert import as_network
from ..graphs.kernels import growing_matching
from ..graphs.network import Network
from ..memory import require_memory
from ..waiting import waiting
from .networks.attack_order import ORDERS, removal_order
from .networks.attack_theory import predicted_curve
from .running.chunks import Progress
from .running.counts import as_seed, whole_number

Steps = NDArray[np.int64]

_KINDS = ("vertices", "edges")
_PREDICTED_POINTS = 101
_BYTES_PER_STEP = 96  # six results, in each run and again once the runs are joined


def attack(
    network: Any,
    order: Any = "degree",
    of: Literal["vertices", "edges"] = "vertices",
    *,
    repeats: int | None = None,
    points: int | None = None,
    predict: bool = False,
    seed: int = 0,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Remove vertices or edges in turn, and give the exact matching and drivers after each.

    A removed vertex is gone, and needs no driver. For an undirected network the matching is of
    undirected edges, and the drivers count each edge as two arcs, as in `control`.

    One matching is repaired from step to step. On random networks the whole curve costs as much
    as ten to a few hundred fresh matchings. At worst it takes O(N L) time.

    Args:
        network: A `Network`, or whatever `as_network` takes.
        order: `"random"`; `"degree"`, the highest in- plus out-degree first, and for an edge the
            highest product of those of its ends; or `"depth"`, the deepest core first. Degrees and
            depths are those of the intact network, and ties are broken at random. Or else a list
            of labels, or of pairs of labels for edges: only those are removed.
        of: Whether `"vertices"` or `"edges"` are removed.
        repeats: Run the attack so many times, each with its own random order, or ties.
        points: Solve at only so many evenly spaced numbers of removals, for a large network.
        predict: Add the curve of an infinite random network with the same degrees. That loads
            JAX. There is one for random removal, and for vertices by degree; else it warns.
        seed: The same seed gives the same order.
        progress: Called with the work done, and its total.

    Returns:
        `matching`, `drivers`, and the `vertices` and `edges` that are left, over the number
        `removed`, from 0. Without `points`, also the label last removed, as text: `vertex`, or
        `source` and `target`. A prediction is `predicted_matching` and `predicted_drivers`, over
        at most 101 numbers of removals, `predicted_at`. With `repeats`, all but the prediction
        have the dimension `repeat` too, and the first is the attack without `repeats`.

    Raises:
        InputError: If an argument is out of range, or a label is unknown or listed twice.

    Example:
        >>> chain = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "e")]
        >>> a = jc.attack(chain, order=["c", "a", "b"])
        >>> a["matching"].values.tolist(), a["drivers"].values.tolist()
        ([4, 2, 1, 1], [1, 2, 2, 1])
    """
    network, of, seed = as_network(network), as_removed_kind(of), as_seed(seed)
    points = None if points is None else whole_number(points, "points", 2, 10**9)
    n_runs = 1 if repeats is None else whole_number(repeats, "repeats", 1, 10**6)
    if n_runs > 1 and not isinstance(order, str):
        raise InputError(
            "a given order is the same each time, so it has no repeats. They are for the orders "
            f"{', '.join(ORDERS)}."
        )
    n_steps = min(network.n_edges if of == "edges" else network.n_vertices, points or math.inf)
    n_bytes = growing_matching.BYTES_PER_VERTEX * network.n_vertices
    n_bytes += growing_matching.BYTES_PER_ARC * network.n_edges * (1 if network.directed else 2)
    n_bytes += _BYTES_PER_STEP * n_steps * (n_runs - 1)
    advice = "Use a machine with more memory." if n_runs == 1 else "Give points, or fewer repeats."
    require_memory(n_bytes, "This attack", advice)

    rng, runs = np.random.default_rng(seed), []
    texts = np.array([] if points else [*map(str, network.labels.tolist()), ""], object)
    with waiting("following the attack") as wait:

        def report(done: int, total: int) -> None:
            (progress or wait.report)(len(runs) * total + done, n_runs * total)

        for _ in range(n_runs):
            victims = removal_order(network, order, of, rng)
            run = _measured(network, victims, of, _spaced(len(victims), points), report)
            runs.append(run if points else run.assign(_names(network, texts, victims, of)))
    result, removed = runs[0], runs[0]["removed"].values
    if repeats is not None:
        result = xr.concat(runs, "repeat", data_vars="all").assign_coords(repeat=np.arange(n_runs))
    name = order if isinstance(order, str) else "given"
    if predict:
        at = removed[_spaced(len(removed) - 1, _PREDICTED_POINTS)]
        result = result.assign(predicted_curve(network, name, of, at))
    facts = {"n_vertices": network.n_vertices, "n_edges": network.n_edges}
    facts |= {"n_self_loops": network.n_self_loops, "seed": seed}
    facts |= {"network": network._origin.name, "filters": network._origin.filters}
    return with_provenance(result, "attack", order=name, of=of, directed=network.directed, **facts)


def per_remaining_vertex(
    counts: xr.DataArray, removed: xr.DataArray, facts: dict[str, Any]
) -> xr.DataArray:
    """NaN where no vertex is left. The `facts` are an attack's provenance."""
    left = facts["n_vertices"] - removed * (facts["of"] == "vertices")
    return counts / left.where(left > 0)


def as_removed_kind(of: Any) -> Literal["vertices", "edges"]:
    if not isinstance(of, str) or of not in _KINDS:
        raise InputError(f"of cannot be {of!r}. {did_you_mean(str(of), _KINDS)}")
    return of


def _spaced(last: int, points: int | None) -> Steps:
    if points is None or points > last:
        return np.arange(last + 1)
    return np.arange(points) * last // (points - 1)


def _measured(
    network: Network, victims: NDArray[np.intp], of: str, removed: Steps, progress: Progress
) -> xr.Dataset:
    # An edge is there for as long as the number of removals is at most its lifetime.
    lifetimes = np.full(network.n_edges if of == "edges" else network.n_vertices, len(victims))
    lifetimes[victims] = np.arange(len(victims))
    if of == "vertices":
        lifetimes = np.minimum(lifetimes[network.sources], lifetimes[network.targets])
    left = len(lifetimes) - np.searchsorted(np.sort(lifetimes), removed)
    if len(removed) > removed[-1]:
        matching, matched_arcs = _repaired(network, lifetimes, left, progress)
    else:  # between points that are far apart, repair saves nothing
        matching, matched_arcs = _afresh(network, lifetimes, removed, progress)
    vertices = network.n_vertices - removed * (of == "vertices")
    counts = {
        "matching": matching,
        "drivers": driver_count(vertices, matched_arcs),
        "vertices": vertices,
        "edges": left,
    }
    return xr.Dataset({name: ("removed", x) for name, x in counts.items()}, {"removed": removed})


def _repaired(network: Network, lifetimes: Steps, left: Steps, progress: Progress) -> list[Steps]:
    """Backwards in time the edges come back, and a matching is easier to repair as it grows."""
    returning = np.argsort(-lifetimes, kind="stable")[left[-1] :]
    sizes = growing_matching.matching_sizes(network, returning, progress)
    return [each[left - left[-1]] for each in sizes]


def _afresh(network: Network, lifetimes: Steps, removed: Steps, progress: Progress) -> list[Steps]:
    sizes = []
    for count in removed:
        sizes.append(matching_and_arcs(network.keep_edges(lifetimes >= count)))
        progress(len(sizes), len(removed))
    return list(np.transpose(sizes))


def _names(
    network: Network, texts: NDArray[Any], victims: NDArray[np.intp], of: str
) -> dict[str, Any]:
    """`texts` has each label, and then a blank for the start."""
    if of == "vertices":
        named = {"vertex": victims}
    else:
        named = {"source": network.sources[victims], "target": network.targets[victims]}
    return {name: ("removed", texts[np.insert(at, 0, -1)]) for name, at in named.items()}
