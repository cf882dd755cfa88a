"""Degree-preserving rewiring, by a Markov chain that is uniform over the simple graphs."""

from numpy.random import Generator

from ..kernels.kernel import Ints, inlined, kernel, prefetch
from ..network import Network
from .edge_set import Table, edge_set, exchange, has, home, key_of
from .realization import simple_realization

SWAPS_PER_EDGE = 10
BYTES_PER_EDGE = 64
_MOST_TRIES_PER_SWAP = 10
_BLOCK = 1 << 16  # tries between two chances for Ctrl-C
_AHEAD = 8


def rewired(network: Network, rng: Generator, swaps_per_edge: int = SWAPS_PER_EDGE) -> Network:
    """A random simple graph in which each vertex has the degrees that it has in `network`."""
    n_tries = swaps_per_edge * network.n_edges
    chain = _Chain(network.sources, network.targets, network.directed)
    n_swaps = chain.run(rng, n_tries)
    if (chain.sources == chain.targets).any():  # swaps alone cannot undo every set of loops
        chain = _Chain(*simple_realization(network), network.directed)
        n_swaps = chain.run(rng, n_tries)
    # Hubs make many tries fail. The rest are counted in advance, because a chain that is stopped
    # at its nth success favours the graphs that are easy to leave.
    tries_per_swap = min(n_tries / max(n_swaps, 1), _MOST_TRIES_PER_SWAP)
    chain.run(rng, round(n_tries * (tries_per_swap - 1)))
    return network._with_edges(chain.sources, chain.targets)


class _Chain:
    """Distinct edges, sorted by source to begin with, and a hash set of them."""

    def __init__(self, sources: Ints, targets: Ints, directed: bool) -> None:
        self.sources, self.targets, self._directed = sources.copy(), targets.copy(), directed
        self._table = edge_set(self.sources, self.targets, directed)

    def run(self, rng: Generator, n_tries: int) -> int:
        """Try that many moves, and count those that were made."""
        n_swaps = 0
        for start in range(0, n_tries, _BLOCK):
            picks = rng.integers(2 * len(self.sources), size=(min(_BLOCK, n_tries - start), 2))
            n_swaps += _swap(self._table, self.sources, self.targets, self._directed, picks)
        return n_swaps


@inlined
def _ends(sources: Ints, targets: Ints, directed: bool, pick: int) -> tuple[int, int]:
    """A pick is an edge and a coin, which turns an undirected edge round."""
    source, target = sources[pick >> 1], targets[pick >> 1]
    return (source, target) if directed or pick & 1 else (target, source)


@kernel
def _reverse_triangle(table: Table, sources: Ints, targets: Ints, first: int, second: int) -> bool:
    """Turn a -> b -> c -> a round, which no sequence of simple swaps need achieve."""
    a, b, c = sources[first], sources[second], targets[second]
    if a in (b, c) or b == c or not has(table, key_of(c, a, True)):
        return False
    if has(table, key_of(b, a, True)) or has(table, key_of(c, b, True)):
        return False
    if has(table, key_of(a, c, True)):
        return False
    third, after = 0, len(sources)
    while third < after:  # an arc keeps its source, so the sources stay sorted
        middle = (third + after) >> 1
        third, after = (middle + 1, after) if sources[middle] < c else (third, middle)
    while targets[third] != a:
        third += 1
    exchange(table, key_of(a, b, True), key_of(a, c, True))
    exchange(table, key_of(b, c, True), key_of(b, a, True))
    exchange(table, key_of(c, a, True), key_of(c, b, True))
    targets[first], targets[second], targets[third] = c, a, b
    return True


@inlined
def _prefetch_try(
    table: Table, sources: Ints, targets: Ints, directed: bool, picks: Table, index: int
) -> None:
    last = len(picks) - 1
    for side in range(2):
        far = picks[min(index + 2 * _AHEAD, last), side] >> 1
        prefetch(sources, far)
        prefetch(targets, far)
    a, b = _ends(sources, targets, directed, picks[min(index + _AHEAD, last), 0])
    c, d = _ends(sources, targets, directed, picks[min(index + _AHEAD, last), 1])
    for source, target in ((a, b), (c, d), (a, d), (c, b)):
        prefetch(table, home(table, key_of(source, target, directed)))


@kernel
def _swap(table: Table, sources: Ints, targets: Ints, directed: bool, picks: Table) -> int:
    """Make a -> b, c -> d into a -> d, c -> b, unless that adds a self-loop or a repeat."""
    n_swaps = 0
    for index in range(len(picks)):
        _prefetch_try(table, sources, targets, directed, picks, index)
        first, second = picks[index, 0] >> 1, picks[index, 1] >> 1
        a, b = _ends(sources, targets, directed, picks[index, 0])
        c, d = _ends(sources, targets, directed, picks[index, 1])
        if directed and b == c:
            n_swaps += _reverse_triangle(table, sources, targets, first, second)
            continue
        one, other = key_of(a, d, directed), key_of(c, b, directed)
        if a == d or c == b or one == other or has(table, one) or has(table, other):
            continue
        exchange(table, key_of(a, b, directed), one)
        exchange(table, key_of(c, d, directed), other)
        sources[first], targets[first], sources[second], targets[second] = a, d, c, b
        n_swaps += 1
    return n_swaps
