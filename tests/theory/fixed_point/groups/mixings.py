"""Ensembles of three groups. With one shape, they share one compiled solver."""

import numpy as np

import jaxcore as jc

SHARES = np.array([0.3, 0.5, 0.2])
MIXING = np.array([[1.1, 0.15, 0.1], [0.3, 0.9, 0.05], [0.05, 0.35, 0.45]])
LEVELS = [0, 1, 2, 4, jc.MAIN]


def alike(c0, directed=True):
    """Communities that all have the mean degree c0, and so the cores of Erdos-Renyi networks."""
    pattern = np.array([[0.2, 0.06, 0.04], [0.06, 0.4, 0.04], [0.04, 0.04, 0.12]])
    return jc.Grouped(SHARES, c0 * pattern, directed=directed)


def plain(c0, directed=True):
    return (jc.Directed if directed else jc.Undirected)(jc.Poisson(c0))


def random_groups(seed, directed=True):
    """Shares and a mixing. Every other one is weakly joined, down to 1e-5."""
    rng = np.random.default_rng(seed)
    shares = rng.dirichlet([2, 2, 2])
    between = 10 ** rng.uniform(-5, 0) if seed % 2 else 1
    pattern = rng.random((3, 3)) ** 2 * np.where(np.eye(3), 1, between)
    mixing = pattern * (shares * rng.uniform(1, 6, 3) / pattern.sum(axis=1))[:, None]
    return shares, mixing if directed else (mixing + mixing.T) / 2


def numbers(core):
    return np.array([core.size, core.edges, core.stop_time])
