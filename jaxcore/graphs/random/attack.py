"""The failure of hubs in an actual network."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ..network import Network
from .sampled import SampledNetwork

if TYPE_CHECKING:
    from .recipe import Recipe


@dataclass(frozen=True)
class AttackedModel:
    """A network is drawn whole, and then this fraction of its vertices fails, hubs first."""

    intact: "Recipe"
    fraction: float

    @property
    def name(self) -> str:
        return self.intact.model.name

    @property
    def mean(self) -> float:
        """The mean degree before the attack, which is what takes memory."""
        return self.intact.model.mean

    @property
    def directed(self) -> bool:
        return self.intact.model.directed

    def check(self, n_vertices: int) -> None:
        self.intact.check(n_vertices)

    def draw(self, rng: Generator, n_vertices: int) -> SampledNetwork:
        network = self.intact.draw(n_vertices, rng)
        alive = hubs_last(network, rng) < 1 - self.fraction
        kept = alive[network.sources] & alive[network.targets]
        return replace(network, sources=network.sources[kept], targets=network.targets[kept])


def hubs_last(network: Network, rng: Generator) -> NDArray[np.float64]:
    """Each vertex's place, from 0 to 1, by rising total degree. Ties are broken at random.

    So the vertices below x are the x N, rounded, that an attack spares.
    """
    n = network.n_vertices
    degrees = sum(np.bincount(ends, minlength=n) for ends in (network.sources, network.targets))
    places = np.empty(n)
    places[np.argsort(degrees + rng.random(n) / 2)] = (np.arange(n) + 0.5) / n
    return places
