"""Each kind of copy keeps what it says, and is uniform over the graphs that it reaches."""

import itertools
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import jaxcore as jc
from jaxcore.graphs.labelled.vertex_groups import as_groups
from jaxcore.graphs.random.copies import KEPT, Copier
from tests.graphs.oracles import pairs, small_networks


def invariants(edges, directed, keep, groups):
    arcs = list(edges) if directed else [*edges, *(edge[::-1] for edge in edges)]
    q_out, q_in = Counter(a for a, _ in arcs), Counter(b for _, b in arcs)
    kind = {v: groups and groups[v] for v in q_out | q_in}
    if keep == "correlations":
        kind = {v: (kind[v], q_in[v], q_out[v]) for v in kind}
    kept = [{a for a, b in arcs if a == b}, Counter((kind[a], kind[b]) for a, b in arcs)]
    if keep != "edges":
        kept += [q_out, q_in]
    if keep == "reciprocity":
        mutual = [(a, b) for a, b in arcs if (b, a) in arcs]
        kept += [Counter(a for a, _ in mutual), Counter((kind[a], kind[b]) for a, b in mutual)]
    return kept


@pytest.mark.parametrize("keep", KEPT)
@pytest.mark.parametrize("directed", [True, False])
def test_what_is_kept_is_kept_exactly(directed, keep):
    rng, n_changed = np.random.default_rng(0), 0
    networks = small_networks(80, most_vertices=40, directed=directed, most_degree=2)
    for number, network in enumerate(networks):
        if directed:  # make some arcs mutual
            edges = pairs(network) + [edge[::-1] for edge in pairs(network)[::3]]
            network = jc.Network.from_edges(*np.reshape(edges, (-1, 2)).T, network.n_vertices)
        groups = rng.integers(3, size=network.n_vertices).tolist() if number % 2 else None
        copy = Copier(keep, groups and as_groups(network, groups)).copy(network, rng)
        before, after = (invariants(pairs(x), directed, keep, groups) for x in (network, copy))
        assert before == after
        n_changed += pairs(copy) != pairs(network)
    assert n_changed > 30


def reached(edges, directed, keep, groups):
    """By brute force: exchange two ends, one way or both, wherever that keeps all that is kept."""
    kept, found, queue = invariants(edges, directed, keep, groups), {edges}, [edges]
    for graph in queue:
        arcs = set(graph) | (set() if directed else {edge[::-1] for edge in graph})
        for (a, b), (c, d) in itertools.permutations(arcs, 2):
            old, new = {(a, b), (c, d)}, {(a, d), (c, b)}
            mirrored = ({*x, *(arc[::-1] for arc in x)} for x in (old, new))
            for gone, come in [(old, new)] * directed + [tuple(mirrored)]:
                other = tuple(sorted(x for x in arcs - gone | come if directed or x[0] <= x[1]))
                if other not in found and invariants(other, directed, keep, groups) == kept:
                    found.add(other)
                    queue.append(other)
    return found


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keep", "edges", "directed", "groups"),
    [
        ("degrees", "00 01 02 12 22 23 30 31", True, None),
        ("degrees", "01 02 03 11 12 34 44 45", False, None),
        ("degrees", "00 01 03 14 25 34 42 50", True, "aaabbb"),
        ("edges", "01 11 12", True, None),
        ("edges", "01 12 33", False, None),
        ("edges", "04", False, None),
        ("edges", "01 02 23 33", True, "aabb"),
        ("edges", "01 03 14 22", False, "aaabb"),
        ("correlations", "01 12 34 45", False, None),
        ("correlations", "01 12 34 45 67 78", True, None),
        ("correlations", "02 03 14 15 66", True, None),
        ("correlations", "04 15 26 37", True, "aaabcccc"),
        ("reciprocity", "01 10 23 32 02 14 43 44", True, None),
        ("reciprocity", "01 10 12 21 34 43 05 25 53", True, None),
        ("reciprocity", "03 30 14 41 25 52 01 24 35", True, "aaabbb"),
    ],
)
def test_every_graph_that_is_reached_is_as_likely(keep, edges, directed, groups):
    network = jc.Network.from_edges(
        *np.transpose([[*map(int, edge)] for edge in edges.split()]), directed=directed
    )
    edges, n = tuple(pairs(network)), network.n_vertices
    if keep == "edges":
        loops, kept = (
            [(a, b) for a, b in edges if a == b],
            invariants(edges, directed, keep, groups),
        )
        slots = (itertools.permutations if directed else itertools.combinations)(range(n), 2)
        rests = itertools.combinations(slots, len(edges) - len(loops))
        graphs = (tuple(sorted([*rest, *loops])) for rest in rests)
        possible = {x for x in graphs if invariants(x, directed, keep, groups) == kept}
    else:
        possible = reached(edges, directed, keep, groups)
    copier, rng = Copier(keep, groups and as_groups(network, [*groups])), np.random.default_rng(1)
    seen = Counter(tuple(pairs(copier.copy(network, rng))) for _ in range(40 * len(possible)))
    assert seen.keys() == possible
    assert len(possible) > 1
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


@pytest.mark.slow
def test_the_default_run_is_long_enough_where_most_swaps_would_spoil_the_reciprocity():
    edges = [(0, 1), (1, 0), (2, 3), (3, 2), (0, 2), (1, 4), (4, 3), (3, 5), (5, 0)]
    kept = invariants(edges, True, "reciprocity", None)
    choices = (
        itertools.combinations([(a, b) for b in range(6) if b != a], q_out)
        for a, q_out in sorted(Counter(a for a, _ in edges).items())
    )
    graphs = (sum(parts, ()) for parts in itertools.product(*choices))
    in_degrees = sorted(b for _, b in edges)
    graphs = (x for x in graphs if sorted(b for _, b in x) == in_degrees)
    possible = {x for x in graphs if invariants(x, True, "reciprocity", None) == kept}
    network = jc.Network.from_edges(*np.transpose(edges))
    copies = (jc.rewire(network, keep="reciprocity", seed=k) for k in range(150 * len(possible)))
    seen = Counter(tuple(pairs(copy)) for copy in copies)
    assert seen.keys() == possible
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


def test_rewire_keeps_self_loops_if_asked_or_with_the_reciprocity():
    network = jc.as_network([("x", "x"), ("x", "y"), ("y", "x"), *zip("abcd", "bcda", strict=True)])
    assert jc.rewire(network).n_self_loops == 0
    for how in ({"keep_self_loops": True}, {"keep": "reciprocity"}):
        copy = jc.rewire(network, **how)
        assert [copy.labels[a] for a, b in pairs(copy) if a == b] == ["x"]
    for bad, message in (
        ({"keep": "reciprocity", "keep_self_loops": False}, "drop_self_loops=True"),
        ({"keep": "correlations"}, "groups='degree'"),
        ({"keep": "reciprocal"}, "Did you mean 'reciprocity'"),
        ({"keep_self_loops": "no"}, "True or False"),
    ):
        with pytest.raises(jc.InputError, match=message):
            jc.rewire(network, **bad)


def test_the_worm_keeps_its_reciprocity_and_forgets_its_edges(shared):
    worm = jc.read_network(shared / "field" / "aconnectome_white_1986_whole.csv")
    arcs, copy = set(pairs(worm)), set(pairs(jc.rewire(worm, keep="reciprocity")))
    before, after = (sum((b, a) in each for a, b in each) for each in (arcs, copy))
    assert before == after > 0.2 * len(arcs)
    assert len(arcs & copy) < 0.15 * len(arcs)
