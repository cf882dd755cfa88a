"""A rule on actual networks, against igraph, `decompose` and exact chances."""

import subprocess
import sys
from collections import Counter

import igraph
import numpy as np
import pytest

import jaxcore as jc
from jaxcore import Rule


def networks(directed, count=40):
    """Small, dense and sparse, with self-loops and isolated vertices."""
    for seed in range(count):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(1, 60))
        ends = rng.integers(n, size=(2, int(n * rng.uniform(0, 4))))
        yield seed, jc.Network.from_edges(*ends, n, directed=directed)


def as_igraph(g):
    return igraph.Graph(g.n_vertices, np.column_stack([g.sources, g.targets]), directed=g.directed)


def edges_of(g):
    return set(zip(g.labels[g.sources].tolist(), g.labels[g.targets].tolist(), strict=True))


@pytest.mark.parametrize("k", [1, 2, 3, 5])
def test_k_cores_are_igraphs(k):
    cases = [(False, "all", Rule.k_core(k)), (True, "in", Rule.k_core(k_in=k))]
    for directed, mode, rule in [*cases, (True, "out", Rule.k_core(k_out=k))]:
        for seed, g in networks(directed):
            inside = np.array(as_igraph(g).coreness(mode)) >= k
            found = jc.prune(g, rule, seed=seed)
            assert edges_of(found.core) == edges_of(
                g.keep_edges(inside[g.sources] & inside[g.targets])
            )
            assert found.counts[:2] == (inside.sum(), found.core.n_edges)


@pytest.mark.parametrize(
    ("directed", "m"), [(False, jc.MAIN), (True, 0), (True, 2), (True, jc.MAIN)]
)
def test_leaf_removal_is_decompose(directed, m):
    rule = Rule("match", [lambda *q: (q[-1] == 1) & (q[0] <= m)])
    for seed, g in networks(directed):
        found, cores = jc.prune(g, rule, seed=seed), jc.decompose(g)
        assert found.counts == cores.counts(m) and edges_of(found.core) == edges_of(cores.core(m))


@pytest.mark.parametrize("directed", [False, True])
def test_karp_sipser_is_maximal_and_without_a_core_maximum(directed):
    for seed, g in networks(directed):
        found = jc.prune(g, Rule.karp_sipser(), seed=seed)
        tails, heads = found.matching.edges.T.tolist()
        assert len(tails) == found.counts.steps and found.counts.edges == 0
        if directed:
            assert len(set(tails)) == len(set(heads)) == len(tails)
            assert all(a in tails or b in heads for a, b in edges_of(g))
        else:
            assert len({*tails, *heads}) == 2 * len(tails) == g.n_vertices - found.n_isolated
            assert all(a == b or {a, b} & {*tails, *heads} for a, b in edges_of(g))
        if not jc.decompose(g).counts().edges:
            assert len(tails) == jc.maximum_matching(g).size


@pytest.mark.parametrize("rule", [Rule.least_degree(), Rule.k_leaf(3), Rule("take", [lambda q: q])])
def test_the_cover_touches_every_edge_and_self_loop(rule):
    for seed, g in networks(directed=False):
        found = jc.prune(g, rule, seed=seed)
        cover, free = set(found.vertex_cover), set(found.independent_set)
        assert all(a in cover or b in cover for a, b in edges_of(g))
        assert len(free) == g.n_vertices - len(cover) == len(found.taken) + found.n_isolated


def test_results_are_under_the_users_labels():
    g = jc.as_network([("hub", name) for name in "abc"], directed=False)
    found = jc.prune(g, Rule.least_degree())
    assert found.vertex_cover.tolist() == ["hub"] and sorted(found.independent_set) == list("abc")
    assert found.vertex_table().set_index("label")["in_cover"]["hub"]
    assert "hub" in jc.prune(g, Rule.karp_sipser()).matching.edges[0]
    with pytest.raises(jc.InputError, match='only the move "match"'):
        _ = found.matching


def test_a_vertex_is_drawn_in_proportion_to_its_weight():
    """A star's centre and one of its three leaves: whichever goes first decides the set."""
    star = jc.Network.from_edges([0, 0, 0], [1, 2, 3], directed=False)
    for centre in (1.5, 9.0):  # in the bin of the leaves' weight, and in another
        rule = Rule("take", [lambda q, centre=centre: np.where(q == 3, centre, 1.0)])
        taken = Counter(jc.prune(star, rule, seed=seed).taken[0] for seed in range(1200))
        assert taken[0] / 1200 == pytest.approx(centre / (centre + 3), abs=0.045)
        assert max(taken[1], taken[2], taken[3]) < 1.6 * min(taken[1], taken[2], taken[3])


def test_a_vertex_may_return_to_a_bin_many_times():
    complete = jc.Network.from_edges(*np.triu_indices(80, 1), directed=False)
    found = jc.prune(complete, Rule("remove", [lambda q: 1 + 9 * (q % 2)]))
    assert found.counts == (0, 0, 79)


def test_built_in_rules_take_a_directed_hub_with_no_table_of_its_degrees():
    spokes, hub = np.arange(1, 200_001), np.zeros(200_000, int)
    g = jc.Network.from_edges(np.append(hub, spokes), np.append(spokes, hub))
    assert jc.prune(g, Rule.karp_sipser(1)).counts == (0, 0, 2)
    assert jc.prune(g, Rule.k_core(k_in=2, k_out=1)).counts.vertices == 0
    with pytest.raises(jc.InputError, match="pairs of degrees"):
        jc.prune(g, Rule("match", [lambda q_in, q_out: q_out]))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("n", [0, 3])
def test_no_edges(directed, n):
    found = jc.prune(jc.Network.from_edges([], [], n, directed), Rule.karp_sipser())
    assert (found.steps, found.size, found.n_isolated) == (0, 0, n)


def test_the_seed_decides():
    g = jc.sample(jc.Undirected(jc.Poisson(4.0)), 1000)
    first, again, other = (jc.prune(g, Rule.least_degree(), seed=s).taken for s in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()


def test_a_network_loads_no_jax():
    code = "jc.prune([(1, 2)], jc.Rule.karp_sipser()); assert 'jax' not in sys.modules"
    subprocess.run([sys.executable, "-c", f"import sys, jaxcore as jc; {code}"], check=True)
