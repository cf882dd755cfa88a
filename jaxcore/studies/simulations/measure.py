"""What a worker measures on random networks. Nothing here loads JAX."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...formats.results.checkpoint import Arrays
from ...graphs.decompose import decompose
from ...graphs.kernels.class_counts import class_counts
from ...graphs.kernels.mates import both_ways
from ...graphs.matching import maximum_matching
from ...graphs.network import Network
from ...graphs.prune import prune_network
from ...graphs.random.recipe import Recipe
from ...rules import Rule
from ..running.names import DRIVER_CLASSES
from ..running.processes import are_rules

# What a construction met, as a `SampledNetwork` counts it.
MENDED = (
    "drawn_self_loops",
    "drawn_repeats",
    "self_loops",
    "repeats",
    "redrawn_vertices",
    "unmatched_stubs",
)


class SampleChunk(NamedTuple):
    """Networks to draw, one for each seed, and what to measure on them."""

    recipe: Recipe
    n_vertices: int
    seeds: list[int]
    levels: list[Any]  # or rules
    drivers: bool
    classes: bool = False


def measure_samples(chunk: SampleChunk) -> Arrays:
    """Whole-number counts, with a row for each seed."""
    return stacked(_measure_sample(chunk, seed) for seed in chunk.seeds)


def core_counts(network: Network, levels: Sequence[float]) -> dict[str, Any]:
    """The vertices, edges and removal steps of each m-core, from one decomposition."""
    cores = decompose(network)
    vertices, edges, steps = zip(*map(cores.counts, levels), strict=True)
    return {"vertices": vertices, "edges": edges, "steps": steps}


def _rule_counts(network: Network, rules: Sequence[Rule], seed: int) -> dict[str, Any]:
    ends = (prune_network(network, rule, seed) for rule in rules)
    counts = zip(*((*end.counts, end.n_isolated) for end in ends), strict=True)
    return dict(zip(("vertices", "edges", "steps", "isolated"), counts, strict=True))


def stacked(rows: Iterable[dict[str, Any]]) -> Arrays:
    rows = list(rows)
    return {name: np.array([row[name] for row in rows], np.int64) for name in rows[0]}


def _measure_sample(chunk: SampleChunk, seed: int) -> dict[str, Any]:
    network = chunk.recipe.draw(chunk.n_vertices, seed)
    is_by_rules = are_rules(chunk.levels)
    counts = (
        _rule_counts(network, chunk.levels, seed)
        if is_by_rules
        else core_counts(network, chunk.levels)
    )
    counts |= {name: getattr(network, f"n_{name}") for name in MENDED}
    if not (chunk.drivers or chunk.classes):
        return counts
    matching = maximum_matching(network)
    if network.directed:
        counts["drivers"] = max(network.n_vertices - matching.size, 1)
    if chunk.classes:
        arcs = matching if network.directed else maximum_matching(both_ways(network))
        counts |= zip(DRIVER_CLASSES, class_counts(arcs.network, arcs.mates), strict=True)
        counts["matching"] = matching.size
    return counts
