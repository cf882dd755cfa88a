"""The paper's random process on one network, recorded as `trajectory` records the theory."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..ensembles import Ensemble, Law
from ..ensembles.ensemble import require_ensemble
from ..errors import InputError
from ..graphs.convert import as_network
from ..graphs.kernels.pruner import TO_THE_END, Pruner
from ..graphs.network import Network
from ..graphs.prune import prune_network
from ..graphs.random.removal import Record, record_removal
from ..levels import MAIN, as_level, level_text
from ..memory import require_memory
from ..rules import Rule, m_or_rule
from ..summary import Summarized
from .running.counts import as_seed, whole_number
from .sampling import sample

Floats = NDArray[np.float64]

DEFAULT_VERTICES = 10**5
LARGEST_DEFAULT_Q_MAX = 160


@dataclass(frozen=True, repr=False, eq=False)
class SampledTrajectory(Summarized):
    """Leaf removal on one network, at evenly spaced times. The arrays are those of `Trajectory`.

    Attributes:
        t: Removal steps per initial vertex, from 0 to the stop time.
        distribution: P[t, q_in, q_out]. If undirected, P[t, q] among the 1 - 2t vertices left.
            It leaves out the vertices with a degree above `q_max`; nothing else does.
        leaves: The fraction of those vertices that are m-leaves: P(1, t) if undirected.
        edges: Edges per initial vertex.
        mean_degree: The mean degree (in-degree, if directed) of the vertices left.
        size: The fraction of the initial vertices that are in the core at the end.
        m: The level of the core.
        n_vertices: The number of initial vertices.
        q_max: The greatest degree in `distribution`.
        rule: The name of the rule that was followed, if any: see `Trajectory`.
    """

    t: Floats
    distribution: Floats
    leaves: Floats
    edges: Floats
    mean_degree: Floats
    size: float
    m: float
    n_vertices: int
    q_max: int
    rule: str | None = None

    def _rows(self) -> dict[str, Any]:
        shape = f"array of shape {self.distribution.shape}"
        rows = vars(self) | {"distribution": shape, "m": level_text(self.m)}
        del rows["m" if self.rule else "rule"]
        return rows


def sample_trajectory(
    source: Any,
    m: Any = MAIN,
    *,
    n_vertices: int | None = None,
    seed: int = 0,
    points: int = 201,
    q_max: int | None = None,
    rule: Rule | None = None,
) -> SampledTrajectory:
    """Remove one random leaf at a time from a network, and record the way, as `trajectory` does.

    Every m-leaf is equally likely to be next. Where in- and out-degrees are alike, that is the
    paper's choice of an in- or an out-leaf with probability 1/2.

    Args:
        source: An ensemble, from which one network is drawn; or whatever `as_network` takes.
        m: The level of the core.
        n_vertices: The size of the network to draw from an ensemble; 100,000 by default.
        seed: Decides the order of removal, and the network, which is that of `sample`.
        points: How many times to record, both ends included.
        q_max: The greatest degree in `distribution`; by default the network's, up to 160.
        rule: A `Rule` to follow, in place of leaf removal.

    Raises:
        InputError: If an argument is out of range, or the record would not fit in memory.

    Example:
        >>> path = jc.sample_trajectory(jc.Directed(jc.Poisson(4.0)), m=2, n_vertices=10**5)
        >>> print(f"{path.edges[0]:.1f} {path.size:.2f} {path.leaves[-1]}")
        4.0 0.99 0.0
    """
    m_or_rule(m, rule)
    level, seed = as_level(m), as_seed(seed)
    points = whole_number(points, "points", 2, 10**9)
    network = _network_of(source, n_vertices, seed)
    if q_max is None:
        q_max = min(max(int(network.degree_counts().degrees.max()), 1), LARGEST_DEFAULT_Q_MAX)
    q_max = whole_number(q_max, "q_max", 1, 10**9)
    n_bytes = 16 * points * (q_max + 2) ** (1 + network.directed)
    n_bytes += 48 * network.n_vertices + 8 * network.n_edges
    require_memory(n_bytes, f"A trajectory of {points:,} points", "Lower points or q_max.")
    if rule is not None:
        return _of_rule(network, rule, seed, points, q_max)
    order = np.random.default_rng(seed).spawn(1)[0]  # not the numbers that drew the network
    return _as_fractions(record_removal(network, level, points, q_max, order), network, level)


def _of_rule(network: Network, rule: Rule, seed: int, points: int, q_max: int) -> SampledTrajectory:
    """The same seed makes the same moves, so a first run tells when to pause the second."""
    n, end = network.n_vertices, prune_network(network, rule, seed)
    pruner, rows = Pruner(network, rule, seed), []
    shape = (q_max + 1,) * (1 + network.directed)
    steps = np.linspace(0, end.counts.steps, points).round().astype(int)
    for until in [*steps[:-1], TO_THE_END]:
        degrees = pruner.run(until).degrees[pruner.is_there, ::-1]
        held, left = degrees[degrees.max(axis=1) <= q_max].T, max(len(degrees), 1)
        counts = np.bincount(np.ravel_multi_index(held, shape), minlength=np.prod(shape))
        counts[0] += not len(degrees)  # with no vertex left, P is that of no edges
        rows.append((counts.reshape(shape) / left, pruner.in_first_tier / left, pruner.edges, left))
    distribution, leaves, edges, left = map(np.array, zip(*rows, strict=True))
    mean = edges * (1 if network.directed else 2) / left
    arrays = steps / n, distribution, leaves, edges / n, mean
    return SampledTrajectory(*arrays, end.size, MAIN, n, q_max, rule.name)


def _network_of(source: Any, n_vertices: int | None, seed: int) -> Network:
    if isinstance(source, Ensemble | Law):
        size = DEFAULT_VERTICES if n_vertices is None else n_vertices
        return sample(require_ensemble(source), size, seed=seed)
    if n_vertices is not None:
        raise InputError("n_vertices is for an ensemble: a network has its own")
    network = as_network(source)
    if not network.n_vertices:
        raise InputError("the network has no vertices, so it has no degree distribution")
    return network


def _as_fractions(record: Record, network: Network, m: float) -> SampledTrajectory:
    n, sides = network.n_vertices, 2 if network.directed else 1
    counts = record.degrees[:, :-1, :-1] if network.directed else record.degrees[:, :-1]
    isolated = (slice(None), *[0] * sides)
    size = float(n - counts[isolated][-1]) / n
    # An undirected step takes two vertices away. When none is left, P is that of no edges.
    left = np.maximum(n - (0 if network.directed else 2) * record.steps, 1)
    counts[isolated] -= n - left
    return SampledTrajectory(
        t=record.steps / n,
        distribution=counts / left.reshape(-1, *[1] * sides),
        leaves=record.leaves / left,
        edges=record.edges / n,
        mean_degree=record.edges * (1 if network.directed else 2) / left,
        size=size,
        m=m,
        n_vertices=n,
        q_max=counts.shape[1] - 1,
    )
