"""How to draw from an ensemble, in plain numbers: a worker needs no JAX to follow it."""

from dataclasses import dataclass, replace

import numpy as np

from .attack import hubs_last
from .configuration import ConfigurationModel
from .erdos_renyi import ErdosRenyi
from .groups.assortative import AssortativeModel
from .groups.block_model import BlockModel
from .groups.configuration import BYTES_PER_STUB, GroupedConfigurationModel
from .sampled import SampledNetwork
from .static_model import StaticModel


@dataclass(frozen=True)
class AttackedModel:
    """A network is drawn whole, and then this fraction of its vertices fails, hubs first."""

    _tag = "AttackedModel"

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

    def draw(self, rng: np.random.Generator, n_vertices: int) -> SampledNetwork:
        network = self.intact.draw(n_vertices, rng)
        alive = hubs_last(network, rng) < 1 - self.fraction
        kept = alive[network.sources] & alive[network.targets]
        return replace(network, sources=network.sources[kept], targets=network.targets[kept])


GroupedModel = BlockModel | GroupedConfigurationModel | AssortativeModel
Model = ErdosRenyi | StaticModel | ConfigurationModel | AttackedModel | GroupedModel

# Measured peaks, rounded up: the vertices cost most in leaf removal, the edges in being drawn.
_BYTES_PER_VERTEX = 64
_BYTES_PER_EDGE = 32


@dataclass(frozen=True)
class Recipe:
    """A construction, and the fractions of its edges and vertices that survive."""

    _tag = "Recipe"

    model: Model
    kept_edges: float = 1.0
    kept_vertices: float = 1.0

    def n_edges(self, n_vertices: int) -> float:
        """The expected number of edges before thinning."""
        return self.model.mean * n_vertices / (1 if self.model.directed else 2)

    def peak_bytes(self, n_vertices: int) -> float:
        """About the most memory that it takes to draw a network and find its cores."""
        per_edge = 2 * BYTES_PER_STUB if isinstance(self.model, GroupedModel) else _BYTES_PER_EDGE
        return _BYTES_PER_VERTEX * n_vertices + per_edge * self.n_edges(n_vertices)

    def check(self, n_vertices: int) -> None:
        """Raise `InputError` if no network of this size can be drawn."""
        self.model.check(n_vertices)

    def draw(self, n_vertices: int, seed: int | np.random.Generator) -> SampledNetwork:
        rng = np.random.default_rng(seed)
        network = self.model.draw(rng, n_vertices)
        if self.kept_edges == self.kept_vertices == 1:
            return network
        alive = rng.random(n_vertices) < self.kept_vertices
        kept = rng.random(network.n_edges) < self.kept_edges
        kept &= alive[network.sources] & alive[network.targets]
        return replace(network, sources=network.sources[kept], targets=network.targets[kept])
