"""The configuration model: draw the degrees, then join the stubs at random."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...errors import InputError
from ...memory import require_memory
from ...pairs import edge_keys, first_of_each
from ...samplers import Degrees, Sampler
from ..kernels.kernel import Ints, kernel
from ..network import MAX_VERTICES
from .sampled import SampledNetwork
from .switching import Keys, ends_of, switched

_BYTES_PER_STUB = 20
_BLOCK = 4096


@dataclass(frozen=True)
class ConfigurationModel:
    """Self-loops and repeats are switched away. Between hubs, loops stay and repeats are merged."""

    _tag = "ConfigurationModel"

    degrees: Sampler
    mean: float = field(compare=False)  # follows from the degrees, to within rounding
    directed: bool
    name = "configuration model"

    def check(self, n_vertices: int) -> None:
        """Any number of vertices will do."""

    def draw(self, rng: Generator, n_vertices: int) -> SampledNetwork:
        degrees = self.degrees.draw(rng, n_vertices)
        if self.directed:
            n_redrawn = self._equal_totals(rng, degrees)
        else:
            n_redrawn = even_total(rng, degrees, self.degrees)
        check_size(degrees)
        keys = edge_keys(*(_joined_arcs if self.directed else _joined)(rng, degrees), self.directed)
        return replace(
            mended(keys, degrees, rng),
            construction=self.name,
            n_redrawn_vertices=n_redrawn,
            n_unmatched_stubs=int(degrees.sum()) - 2 * len(keys),
        )

    def _equal_totals(self, rng: Generator, pairs: Degrees) -> int:
        """Redraw random vertices, each only if that brings the in- and out-totals closer.

        Dropping the surplus stubs would always lower the mean degree, by as much as one sample
        scatters: a bias that a mean over samples shows. A redraw raises it as often.
        """
        surplus = int(pairs[:, 0].sum() - pairs[:, 1].sum())
        redrawn = np.zeros(len(pairs), bool)
        for _ in range(1 + len(pairs) // _BLOCK):
            if surplus == 0:
                break
            vertices = rng.integers(len(pairs), size=_BLOCK)
            surplus = _redraw(pairs, vertices, self.degrees.draw(rng, _BLOCK), surplus, redrawn)
        return int(np.count_nonzero(redrawn))


def mended(
    keys: Keys, degrees: Degrees, rng: Generator, groups: NDArray[np.int64] | None = None
) -> SampledNetwork:
    """The network of these joined stubs, which it sorts in place. See `switched`."""
    keys.sort()
    repeats, loops = ~first_of_each(keys), np.equal(*ends_of(keys))
    keys = switched(keys, repeats | loops, degrees, rng, groups)
    distinct = first_of_each(keys)
    sources, targets = (ends[distinct] for ends in ends_of(keys))
    return SampledNetwork(
        len(degrees),
        sources,
        targets,
        directed=degrees.ndim == 2,
        n_repeats=len(keys) - len(sources),
        n_drawn_self_loops=int(np.count_nonzero(loops)),
        n_drawn_repeats=int(np.count_nonzero(repeats & ~loops)),
    )


def even_total(rng: Generator, degrees: Degrees, law: Sampler) -> int:
    """Redraw one random vertex so that the total is even, if the law allows. Count it."""
    if degrees.sum() % 2 == 0:
        return 0
    vertices = rng.integers(len(degrees), size=_BLOCK)
    offers = law.draw(rng, _BLOCK)
    chosen = np.flatnonzero((offers - degrees[vertices]) % 2)[:1]
    degrees[vertices[chosen]] = offers[chosen]
    return len(chosen)


@kernel
def _redraw(
    pairs: Degrees, vertices: Degrees, offers: Degrees, surplus: int, redrawn: NDArray[np.bool_]
) -> int:
    for index, vertex in enumerate(vertices):
        q_in, q_out = offers[index, 0], offers[index, 1]
        after = surplus + (q_in - q_out) - (pairs[vertex, 0] - pairs[vertex, 1])
        if abs(after) < abs(surplus):
            pairs[vertex, 0], pairs[vertex, 1], surplus = q_in, q_out, after
            redrawn[vertex] = True
    return surplus


def check_size(degrees: Degrees, bytes_per_stub: int = _BYTES_PER_STUB) -> None:
    """A heavy tail can draw a hub far beyond any estimate made from the mean."""
    n_stubs = float(degrees.sum(dtype=np.float64))
    what = f"This sample, which drew {n_stubs:,.0f} stubs and a degree of {degrees.max():,},"
    remedy = "Use fewer vertices, or give the law a cutoff."
    require_memory(bytes_per_stub * n_stubs, what, remedy)
    if n_stubs > 2 * MAX_VERTICES:
        raise InputError(f"{what} has more than {MAX_VERTICES:,} edges. {remedy}")


def stubs_of(degrees: Degrees) -> Ints:
    return np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)


def _joined(rng: Generator, degrees: Degrees) -> tuple[Ints, Ints]:
    stubs = stubs_of(degrees)
    rng.shuffle(stubs)
    n_edges = len(stubs) // 2
    return stubs[:n_edges], stubs[n_edges : 2 * n_edges]


def _joined_arcs(rng: Generator, pairs: Degrees) -> tuple[Ints, Ints]:
    sources, targets = stubs_of(pairs[:, 1]), stubs_of(pairs[:, 0])
    rng.shuffle(max(targets, sources, key=len))  # so any stubs left over are random ones
    n_edges = min(len(sources), len(targets))
    return sources[:n_edges], targets[:n_edges]
