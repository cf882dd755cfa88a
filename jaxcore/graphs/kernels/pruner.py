"""The one kernel that carries out any `Rule` on a network.

The next node is drawn by composition and rejection. Each waits in a *bin*, which holds one tier's
weights of one power of two. A node whose degree takes it to another bin is listed there anew, and
its old entry is dropped when it is drawn. So a cut edge costs a constant, and a draw as many steps
as its tier has bins. Bins are kept shuffled and drawn from their ends, so the next nodes are known
in time to be loaded.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...memory import require_memory
from ...rules import MATCH, MOVES, NO_TIER, REMOVE, Rule
from ..network import Network
from .adjacency import DEGREE, END, NONE, PARTNER, START, adjacency, prefetch_neighbours
from .kernel import Ints, inlined, kernel, prefetch, unsigned

Counts = NDArray[np.int64]
Floats = NDArray[np.float64]

STAYS, CHOSEN, DELETED = range(3)  # what has become of a vertex
TO_THE_END = np.iinfo(np.int64).max
_CELL = PARTNER  # a node's place in the table when it was last listed
_MOVE, _SPLIT, _FIRST_BIN, _RANDOM, _STEPS, _EDGES = range(6)  # the tally
_BYTES_PER_CELL = 100


class _Table(NamedTuple):
    """A node's cell is `rows[its degree on the other side] + its own degree`."""

    rows: Ints
    bins: Ints
    weights: Floats


class _Bins(NamedTuple):
    """In the order of the tiers. An entry is a node, with its cell in the upper 32 bits."""

    start: Counts
    size: Counts
    heaviest: Floats
    tier: Counts
    tier_end: Counts
    entries: Counts


class Pruner:
    """A network on its way through a rule.

    Attributes:
        fates: `STAYS`, `CHOSEN` or `DELETED`, for each vertex.
        mates: As in a `Matching`.
    """

    def __init__(self, network: Network, rule: Rule, seed: int) -> None:
        n, split = network.n_vertices, int(network.directed)
        self._sides = 1 + split
        self._nodes, self._neighbours, _ = adjacency(
            network.sources, network.targets, n, network.directed
        )
        self._table, self._bins = _table_and_bins(rule, self.degrees)
        self.fates, self.mates = np.zeros(n, np.int8), np.full(n, NONE, np.int32)
        state = np.random.default_rng(seed).spawn(1)[0].integers(2**63)
        self._tally = np.array([MOVES.index(rule.move), split, 0, state, 0, network.n_edges])
        _list_all(self._nodes, self._table, self._bins, self._tally)

    @property
    def degrees(self) -> Ints:
        """A row for each vertex: its degree now, or if directed its out- and in-degree."""
        return self._nodes[:, DEGREE].reshape(-1, self._sides)

    @property
    def is_there(self) -> NDArray[np.bool_]:
        """Whether no move has deleted each vertex. A directed "match" deletes only edges."""
        return (self.fates == STAYS) | (self._sides == 2 and self._tally[_MOVE] == MATCH)

    @property
    def in_first_tier(self) -> int:
        """The number of vertices that the first tier weighs now."""
        tiers = np.append(self._bins.tier, NO_TIER)[self._table.bins[self._nodes[:, _CELL]]]
        return int(np.count_nonzero((tiers == 0).reshape(-1, self._sides).any(axis=1)))

    @property
    def steps(self) -> int:
        return int(self._tally[_STEPS])

    @property
    def edges(self) -> int:
        return int(self._tally[_EDGES])

    def run(self, until: int = TO_THE_END) -> "Pruner":
        """Go on to the end, or `until` so many steps. A pause changes no choice."""
        arrays = self._nodes, self._neighbours, self._table, self._bins, self.fates, self.mates
        _prune(*arrays, self._tally, until)
        return self


def _table_and_bins(rule: Rule, degrees: Ints) -> tuple[_Table, _Bins]:
    """Run the rule's Python on the degrees that some node has, or can fall to."""
    directed, own = degrees.shape[1] == 2, degrees.ravel()
    longest = np.array([own.max(initial=0)])
    if directed:
        longest = np.zeros(longest[0] + 1, own.dtype)
        np.maximum.at(longest, degrees[:, ::-1].ravel(), own)
        longest = np.maximum.accumulate(longest[::-1])[::-1]
    others = every = np.arange(len(longest))
    if rule._in_degrees is not None:  # rows that are alike are held once, or a hub would cost q^2
        others = every[np.isin(every, [0, 1, *rule._in_degrees])]
    lengths = longest[others].astype(np.int64) + 1
    n_cells, starts = int(lengths.sum()), lengths.cumsum() - lengths
    require_memory(
        _BYTES_PER_CELL * n_cells,
        f"A rule's weights for the {n_cells:,} pairs of degrees that this network can reach",
        "The built-in rules need no such table.",
    )
    q = np.stack([np.repeat(others, lengths), np.arange(n_cells) - np.repeat(starts, lengths)])
    q = q[1 - directed :]
    can = rule._can_choose(*q)
    tiers, weights = np.full(n_cells, NO_TIER, np.int64), np.zeros(n_cells)
    tiers[can], weights[can] = rule._weigh(*q[:, can], concrete=True)

    held = np.flatnonzero(weights > 0)
    keys = (tiers[held] << 12) + np.frexp(weights[held])[1] + 2048
    keys, in_bin = np.unique(keys, return_inverse=True)
    bins = np.full(n_cells, NONE, np.int32)
    bins[held] = in_bin
    heaviest, least = np.zeros(len(keys)), np.full(len(keys), np.iinfo(np.int64).max)
    np.maximum.at(heaviest, in_bin, weights[held])
    np.minimum.at(least, in_bin, q[:, held].sum(axis=0))
    # Room for twice the nodes that can ever come to a bin, so that it is seldom cleared out.
    totals = degrees[:, 0] + degrees[:, 1] if directed else own
    at_least = np.append(np.bincount(totals)[::-1].cumsum()[::-1], 0)
    room = 2 * degrees.shape[1] * at_least[np.minimum(least, len(at_least) - 1)]
    start = np.append(0, room.cumsum())
    tier_end = np.searchsorted(keys >> 12, keys >> 12, "right")
    rows = starts[np.searchsorted(others, every, "right") - 1].astype(np.int32)
    entries = np.empty(start[-1], np.int64)
    return _Table(rows, bins, weights), _Bins(
        start, 0 * tier_end, heaviest, keys >> 12, tier_end, entries
    )


@inlined
def _uniform(tally: Counts) -> float:
    """SplitMix64. A kernel cannot call NumPy's generator, nor know how many numbers it needs."""
    z = np.uint64(tally[_RANDOM]) + np.uint64(0x9E3779B97F4A7C15)
    tally[_RANDOM] = np.int64(z)
    z = (z ^ z >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((z ^ z >> np.uint64(31)) >> np.uint64(11))) * 2.0**-53


@inlined
def _cell_of(nodes: Ints, table: _Table, split: int, node: int) -> int:
    other = split * nodes[unsigned(node ^ split), DEGREE]
    return table.rows[unsigned(other)] + nodes[unsigned(node), DEGREE]


@inlined
def _list(nodes: Ints, table: _Table, bins: _Bins, tally: Counts, node: int) -> None:
    """Put a vertex's nodes in the bins of their degrees. To be removed, it needs only one."""
    split = tally[_SPLIT]
    for side in range(1 + split * (tally[_MOVE] == MATCH)):
        own = unsigned(node & ~split | side)
        cell = _cell_of(nodes, table, split, own)
        new = table.bins[unsigned(cell)]
        if new == table.bins[unsigned(nodes[own, _CELL])]:
            continue
        nodes[own, _CELL] = cell
        if new != NONE:
            if bins.start[new] + bins.size[new] == bins.start[new + 1]:
                _drop_stale(nodes, bins, new)
            _shuffle_in(bins, tally, new, np.int64(cell) << 32 | own)
            tally[_FIRST_BIN] = min(tally[_FIRST_BIN], new)


@inlined
def _shuffle_in(bins: _Bins, tally: Counts, which: int, entry: Any) -> None:
    bins.size[which] += 1
    place = bins.start[which] + int(_uniform(tally) * bins.size[which])
    bins.entries[bins.start[which] + bins.size[which] - 1] = bins.entries[place]
    bins.entries[place] = entry


@inlined
def _is_current(nodes: Ints, entry: Any) -> bool:
    return nodes[unsigned(entry), _CELL] == entry >> 32


@kernel
def _drop_stale(nodes: Ints, bins: _Bins, which: int) -> None:
    entries, bins.size[which] = bins.entries[bins.start[which] : bins.start[which + 1]], 0
    for entry in entries:
        entries[bins.size[which]] = entry
        bins.size[which] += _is_current(nodes, entry)


@kernel
def _list_all(nodes: Ints, table: _Table, bins: _Bins, tally: Counts) -> None:
    for node in range(0, len(nodes), 1 + tally[_SPLIT]):
        nodes[node, _CELL] = nodes[node + tally[_SPLIT], _CELL] = 0  # no edge, and so no bin
        _list(nodes, table, bins, tally, node)


@inlined
def _draw(nodes: Ints, neighbours: Ints, table: _Table, bins: _Bins, tally: Counts) -> int:
    """One try at a node of the first tier that has entries. It is NONE if that is rejected."""
    which, total = tally[_FIRST_BIN], 0.0
    for each in range(which, bins.tier_end[which]):
        total += bins.size[each] * bins.heaviest[each]
    rest = _uniform(tally) * total
    for each in range(which, bins.tier_end[which]):
        if bins.size[each] and rest >= 0:
            which, rest = each, rest - bins.size[each] * bins.heaviest[each]

    bins.size[which] -= 1
    first, last = bins.start[which], bins.start[which] + bins.size[which]
    soon = bins.entries[max(last - 4, first)], bins.entries[max(last - 2, first)]
    prefetch(nodes, unsigned(bins.entries[max(last - 8, first)]))
    prefetch(neighbours, nodes[unsigned(soon[0]), START])
    if _is_current(nodes, soon[1]):
        prefetch_neighbours(nodes, neighbours, unsigned(soon[1]))

    entry: Any = bins.entries[last]
    if not _is_current(nodes, entry):
        return NONE
    node = entry & 0xFFFFFFFF
    weight = table.weights[_cell_of(nodes, table, tally[_SPLIT], node)]
    if _uniform(tally) < weight / bins.heaviest[which]:
        return node
    _shuffle_in(bins, tally, which, entry)
    return NONE


@kernel
def _clear(
    nodes: Ints, neighbours: Ints, table: _Table, bins: _Bins, tally: Counts, node: int
) -> None:
    """Delete a node's edges. An edge is there as long as both its nodes have a degree."""
    ends, cut, nodes[node, DEGREE] = nodes[node, DEGREE], 0, 0
    prefetch_neighbours(nodes, neighbours, node)
    for slot in range(nodes[node, START], nodes[node, END]):
        other = unsigned(neighbours[unsigned(slot)])
        if nodes[other, DEGREE] > 0:
            nodes[other, DEGREE] -= 1
            cut += 1
            _list(nodes, table, bins, tally, other)
    tally[_EDGES] -= cut + (ends - cut) // 2  # the ends that are left over are a self-loop's
    _list(nodes, table, bins, tally, node)


@kernel
def _prune(
    nodes: Ints,
    neighbours: Ints,
    table: _Table,
    bins: _Bins,
    fates: NDArray[np.int8],
    mates: Ints,
    tally: Counts,
    until: int,
) -> None:
    move, split = tally[_MOVE], tally[_SPLIT]
    while tally[_EDGES] and tally[_STEPS] < until and tally[_FIRST_BIN] < len(bins.size):
        if not bins.size[tally[_FIRST_BIN]]:
            tally[_FIRST_BIN] += 1
            continue
        node = _draw(nodes, neighbours, table, bins, tally)
        if node == NONE:
            continue

        # The slots from `first` to `last` hold the nodes that go with it.
        first, last, others = nodes[node, START], nodes[node, END], nodes[node, DEGREE]
        prefetch_neighbours(nodes, neighbours, node)
        for slot in range(first, last):
            others -= neighbours[unsigned(slot)] == node
        is_looped, fate = others < nodes[node, DEGREE], CHOSEN
        if move == REMOVE:
            last = first
        elif move == MATCH and others:
            skipped = int(_uniform(tally) * others)
            for slot in range(first, last):
                other = neighbours[unsigned(slot)]
                if other != node and nodes[unsigned(other), DEGREE] > 0:
                    first, last, skipped = slot, slot + 1, skipped - 1
                    if skipped < 0:
                        break
        elif is_looped:  # it can be neither its own mate nor in an independent set
            last, fate = first, STAYS if move == MATCH else DELETED

        for slot in range(first, last):
            prefetch(neighbours, nodes[unsigned(neighbours[unsigned(slot)]), START])
        # A node that is still there has an edge to this one, which is why this is cleared last.
        for slot in range(first, last):
            other = neighbours[unsigned(slot)]
            if nodes[unsigned(other), DEGREE] > 0:
                _clear(nodes, neighbours, table, bins, tally, other)
                fates[other >> split] = DELETED
        for own in range(node, node + 1 + split * (move == REMOVE)):
            if nodes[own, DEGREE] > 0:
                _clear(nodes, neighbours, table, bins, tally, own)
        fates[node >> split] = fate
        tally[_STEPS] += fate == CHOSEN
        if move == MATCH and fate == CHOSEN:
            other = neighbours[first]
            if not node & split:
                mates[node >> split] = other >> split
            if not other & split:
                mates[other >> split] = node >> split
