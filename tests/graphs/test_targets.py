import itertools
import pickle
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import jaxcore as jc
from jaxcore.graphs.kernels.mates import both_ways
from jaxcore.graphs.kernels.modular import PRIME, extend_basis
from tests.graphs.oracles import igraph_matching_size, pairs, small_networks

WEB = [("AVAL", "AVAR"), ("AVAL", "PDB"), ("PDB", "muscle")]


def rational_rank(network, inputs, targets, rng, without=()):
    """The rank of C [B, AB, A^2 B, ...] for random whole weights, by elimination in fractions."""
    n = network.n_vertices
    matrix = np.zeros((n, n), object)
    for i, j in pairs(both_ways(network)):
        matrix[j, i] = 0 if i in without or j in without else int(rng.integers(1, 10**6))
    block = np.eye(n, dtype=int).astype(object)[:, [i for i in inputs if i not in without]]
    rows = []
    for _ in range(n):
        rows += [list(map(Fraction, column)) for column in block[list(targets)].T]
        block = matrix @ block
    rank = 0
    for at in range(len(targets)):
        if pivot := next((row for row in rows if row[at]), None):
            rows = [
                [x - y * row[at] / pivot[at] for x, y in zip(row, pivot, strict=True)]
                for row in rows
            ]
            rank += 1
    return rank


def some(n, chance, rng):
    return np.flatnonzero(rng.random(n) < chance).tolist()


@pytest.mark.parametrize("directed", [True, False])
def test_the_rank_is_that_of_exact_rationals(directed):
    rng, in_doubt = np.random.default_rng(1), 0
    for network in small_networks(300, most_vertices=11, directed=directed, most_degree=2):
        inputs, targets, without = (some(network.n_vertices, p, rng) for p in (0.2, 0.8, 0.05))
        rank = jc.controllable(network, inputs, targets, without)
        assert rank == rational_rank(network, inputs, targets, rng, without)
        assert 0 <= rank.chance_of_error <= 11 * 11 / PRIME
        in_doubt += rank.chance_of_error > 0
    assert in_doubt or not directed


def test_elimination_does_not_overflow_at_the_largest_residues():
    extremes = [1, 2**31 - 1, 2**31, 2**60, PRIME - 2**31, PRIME - 2, PRIME - 1]
    for scale in extremes:
        basis, pivots = np.zeros((2, len(extremes)), np.int64), np.full(len(extremes), -1, np.int32)
        multiple = [scale * x % PRIME for x in extremes]
        assert extend_basis(basis, pivots, 0, np.array(multiple)) == 1
        assert basis[0].tolist() == extremes
        assert extend_basis(basis, pivots, 1, np.array([PRIME - x for x in multiple])) == 1


def test_two_branches_of_one_length_are_steered_as_one():
    """No matching of the targets to their in-neighbours shows this."""
    fork = [("in", "a"), ("in", "b"), ("a", "x"), ("b", "y")]
    rank = jc.controllable(fork, "in", ["x", "y"])
    assert (rank, repr(rank)) == (1, "1")
    assert 0 < pickle.loads(pickle.dumps(rank)).chance_of_error < 1e-17
    assert jc.controllable([*fork, ("a", "a")], "in", ["x", "y"]).chance_of_error == 0


def test_a_chain_too_long_for_floating_point():
    chain = jc.Network.from_edges(range(499), range(1, 500))
    assert jc.controllable(chain, [0]) == 500
    assert jc.controllable(chain, [0], without=[300]) == 300
    (driver,) = jc.target_drivers(chain, range(250, 500))
    assert driver <= 250  # any one of these steers all that follows it
    endless = jc.Network.from_edges(range(99_999), range(1, 100_000))
    assert len(jc.target_drivers(endless, [99_990, 99_999])) == 1


@pytest.mark.parametrize("directed", [True, False])
def test_target_drivers_steer_every_target_and_none_is_needless(directed):
    rng = np.random.default_rng(2)
    for network in small_networks(120, most_vertices=10, directed=directed, most_degree=2):
        targets = some(network.n_vertices, rng.random(), rng)
        inputs = jc.target_drivers(network, targets).tolist()
        assert rational_rank(network, inputs, targets, rng) == len(targets)
        assert len(inputs) <= min(len(targets), jc.control(network).n_actuated)
        for fewer in itertools.combinations(inputs, len(inputs) - 1) if inputs else ():
            assert jc.controllable(network, list(fewer), targets) < len(targets)


def test_target_drivers_of_a_network_with_cycles_are_nearly_as_few_as_can_be():
    """Each target that a matching leaves without an in-neighbour needs a signal of its own."""
    n, rng = 20_000, np.random.default_rng(0)
    network = jc.Network.from_edges(*rng.integers(n, size=(2, 4 * n)), n)
    targets = rng.choice(n, 200, replace=False)
    fewest = 200 - igraph_matching_size(network.keep_edges(np.isin(network.targets, targets)))
    inputs = jc.target_drivers(network, targets)
    assert fewest <= len(inputs) <= fewest + 2
    assert jc.controllable(network, inputs, targets) == 200


@pytest.mark.parametrize("directed", [True, False])
def test_allowed_inputs_against_every_subset(directed):
    rng, n_refused, excess = np.random.default_rng(3), 0, []
    for network in small_networks(150, most_vertices=8, directed=directed, most_degree=2):
        targets, allowed = (some(network.n_vertices, chance, rng) for chance in (0.5, 0.6))
        most = rational_rank(network, allowed, targets, rng)
        if most < len(targets):
            n_refused += 1
            with pytest.raises(jc.InputError, match=f"only {most} of the {len(targets)} targets"):
                jc.target_drivers(network, targets, allowed=allowed)
            continue
        inputs = set(jc.target_drivers(network, targets, allowed=allowed).tolist())
        sizes = range(len(inputs) + 1)
        subsets = (set(x) for size in sizes for x in itertools.combinations(allowed, size))
        enough = [x for x in subsets if rational_rank(network, x, targets, rng) == len(targets)]
        assert inputs in enough
        assert not any(other < inputs for other in enough)
        excess.append(len(inputs) - len(enough[0]))
    assert min(n_refused, len(excess)) > 20
    assert sum(excess) <= 2


def test_allowed_inputs_far_from_their_targets():
    """No short run sees these signals arrive, so the candidates are dropped in halves."""
    chain = jc.Network.from_edges(range(499), range(1, 500))
    (driver,) = jc.target_drivers(chain, [450, 499], allowed=range(200))
    assert driver < 200
    forks = [(hub, f"{hub} to {leaf}") for hub in "ab" for leaf in range(2)]
    with pytest.warns(jc.JaxcoreWarning, match="some may be needless"):
        jc.target_drivers(forks, ["a to 0", "b to 0"], allowed=["a", "b"], max_operations=1000)


def test_a_refusal_names_the_targets_that_are_out_of_reach():
    with pytest.raises(jc.InputError, match=r"No path leads from them to 'AVAR'\."):
        jc.target_drivers(WEB, ["AVAR", "muscle"], allowed="PDB")
    with pytest.raises(jc.InputError, match=r"1 of the 2 .* to leave out is '(AVAR|PDB)'\."):
        jc.target_drivers(WEB, ["AVAR", "PDB"], allowed=["AVAL"])
    with pytest.raises(jc.InputError, match="allowed: there is no vertex 'aval'"):
        jc.target_drivers(WEB, ["PDB"], allowed=["aval"])


def test_labels_of_any_kind():
    assert jc.controllable(WEB, "AVAL", pd.Series(["PDB", "muscle", "PDB"])) == 2
    assert jc.controllable(WEB, {"AVAL"}, (x for x in ["PDB"]), without="AVAL") == 0
    assert jc.controllable(WEB, "AVAL", pd.DataFrame({"gene": ["PDB", "muscle"]})) == 2
    with pytest.raises(jc.InputError, match=r"Did you mean 'K\\xf6ln'\? Its accents"):
        jc.controllable([("K\u00f6ln", "Bonn")], "Ko\u0308ln")
    grid = nx.DiGraph([((0, 0), (0, 1)), ((0, 1), 5)])
    assert jc.controllable(grid, (0, 0)) == jc.controllable(grid, [(0, 0)]) == 3
    assert jc.controllable(grid, jc.target_drivers(grid, [5, (0, 1)]), [5, (0, 1)]) == 2
    empty = jc.Network.from_edges([], [])
    assert (jc.controllable(empty, []), len(jc.target_drivers(empty, []))) == (0, 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"inputs": ["aval"]}, "inputs: there is no vertex 'aval'. Did you mean 'AVAL'\\?"),
        (
            {"targets": ["muscel", "x"]},
            r"targets: .* \(1 more are unknown\). Did you mean 'muscle'",
        ),
        ({"without": [7]}, "without: there is no vertex 7. The labels begin with 'AVAL'"),
        ({"inputs": [["AVAL"]]}, "no vertex"),
        ({"inputs": np.ones(4, bool)}, "not booleans"),
        ({"targets": {"PDB": True, "muscle": False}}, "not a dict"),
        ({"seed": -1}, "seed must"),
        ({"max_operations": "many"}, "max_operations must"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(jc.InputError, match=message):
        jc.controllable(WEB, **{"inputs": ["AVAL"]} | arguments)


def test_a_number_is_not_taken_for_its_text_nor_a_shared_label_for_one_vertex(tmp_path):
    (tmp_path / "net.net").write_text('*Vertices 3\n1 "7"\n2 "b"\n3 "b"\n*Arcs\n1 2\n')
    network = jc.read_network(tmp_path / "net.net")
    with pytest.raises(jc.InputError, match=r"no vertex 7\. Did you mean '7'"):
        jc.target_drivers(network, [7])
    with pytest.raises(jc.InputError, match="several vertices have the label 'b'"):
        jc.target_drivers(network, ["b"])


def test_a_large_network_takes_a_few_targets_and_refuses_all():
    n = 50_000
    network = jc.Network.from_edges(*np.random.default_rng(0).integers(n, size=(2, 5 * n)), n)
    rank = jc.controllable(network, range(3), range(10, 30))
    assert (rank, rank.chance_of_error) == (20, 0)
    with pytest.raises(jc.InputError, match=r"up to \d\.\de\+13 operations, or about \d+ hours"):
        jc.controllable(network, range(3))
    with pytest.raises(jc.InputError, match="Give fewer targets"):
        jc.target_drivers(network, range(n))


def test_the_muscles_of_the_worm(shared):
    folder, touch = shared / "field", ["AVM", "ALML", "ALMR"]
    worm = jc.read_network(folder / "network_adult.txt")
    muscles = (folder / "muscles_adult.txt").read_text().split()
    classes = map(str.split, (folder / "neuron_group_adult.txt").read_text().splitlines())
    assert (worm.n_vertices, worm.n_edges, len(muscles)) == (374, 3542, 95)
    assert jc.controllable(worm, touch, muscles) == 89
    assert jc.controllable(worm, ["PLML", "PLMR"], muscles) == 89
    left = {group[0]: jc.controllable(worm, touch, muscles, group) for group in classes if group}
    known = {"AS01": 83, "DA01": 84, "VD01": 85, "AVAL": 87, "PDB": 88}
    known |= dict.fromkeys(["DB01", "DD01", "VA01", "VB01"], 86)
    assert {name: left[name] for name in known} == known
    single = [jc.controllable(worm, touch, muscles, f"DD0{k}") for k in range(1, 7)]
    assert single == [89, 89, 89, 88, 88, 88]
    assert jc.controllable(worm, jc.target_drivers(worm, muscles), muscles) == 95
    with pytest.raises(jc.InputError, match="only 89 of the 95 targets"):
        jc.target_drivers(worm, muscles, allowed=touch)
