"""Ensembles unlike one another, and networks drawn from them with no use of the theory."""

import numpy as np

import jaxcore as jc

UNEQUAL = jc.Directed(jc.Poisson(3.6), jc.Tabulated([0.05, 0.1, 0.25, 0.25, 0.35], [0, 1, 3, 4, 5]))
UNDIRECTED = jc.Undirected(jc.Poisson(4.0))
CORRELATED = jc.Directed.from_pairs(
    [(0, 2), (1, 1), (2, 1), (3, 3), (2, 4), (6, 3), (40, 40)],
    [0.1, 0.1, 0.1, 0.3, 0.2, 0.5 / 3, 1 / 30],
)


def er(c0):
    return jc.Directed(jc.Poisson(c0))


def laws_of(ensemble):
    return ensemble.laws if isinstance(ensemble, jc.Directed) else [ensemble.law]


def with_given_edges(ensemble, n_vertices, rng):
    """The degrees of a network with exactly c0 N edge ends on each side, by rejection."""
    total, sides = round(float(ensemble.mean) * n_vertices), []
    for law in laws_of(ensemble):
        P, q = np.asarray(law.probabilities(24)), np.arange(25)
        hits = []
        while not len(hits):
            counts = rng.multinomial(n_vertices, P / P.sum(), 100)
            hits = counts[counts @ q == total]
        sides.append(rng.permutation(np.repeat(q, hits[0])))
    return sides


def typical_degrees(ensemble, n_vertices):
    """Degrees whose counts are the law's, as nearly as whole numbers and the total allow."""
    sides, rng = [], np.random.default_rng(0)
    for law in laws_of(ensemble):
        quantiles = (np.arange(n_vertices) + 0.5) / n_vertices
        q = np.searchsorted(np.cumsum(np.asarray(law.probabilities(24))), quantiles)
        q[-1] += round(float(ensemble.mean) * n_vertices) - q.sum()
        sides.append(rng.permutation(q))
    return sides


def wired(sides, rng):
    """A network with these degrees, but for the few repeats, which are merged."""
    stubs = [rng.permutation(np.repeat(np.arange(len(q)), q)) for q in sides]
    ends = stubs[::-1] if len(sides) == 2 else stubs[0].reshape(2, -1)
    return jc.Network.from_edges(*ends, len(sides[0]), directed=len(sides) == 2)


def core_degrees(network, m, q_max):
    """The distribution of the degrees in the network's m-core, per vertex of the network."""
    kept, n = jc.decompose(network).edge_depth >= m, network.n_vertices
    q_in, q_out = (np.bincount(x[kept], minlength=n) for x in (network.targets, network.sources))
    sides = (q_in, q_out) if network.directed else (q_in + q_out,)
    counts = np.zeros((q_max + 2,) * len(sides))
    np.add.at(counts, tuple(np.minimum(q, q_max + 1) for q in sides), q_in + q_out > 0)
    return counts[(slice(-1),) * len(sides)] / n
