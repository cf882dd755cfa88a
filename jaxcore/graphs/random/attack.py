"""The failure of hubs in an actual network."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ..network import Network


def hubs_last(network: Network, rng: Generator) -> NDArray[np.float64]:
    """Each vertex's place, from 0 to 1, by rising total degree. Ties are broken at random.

    So the vertices below x are the x N, rounded, that an attack spares.
    """
    n = network.n_vertices
    degrees = sum(np.bincount(ends, minlength=n) for ends in (network.sources, network.targets))
    places = np.empty(n)
    places[np.argsort(degrees + rng.random(n) / 2)] = (np.arange(n) + 0.5) / n
    return places
