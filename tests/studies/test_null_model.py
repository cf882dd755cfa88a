import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import jaxcore as jc
from jaxcore.studies import null_model as module
from jaxcore.studies.null_model import null_model, significance


def test_significance_by_hand():
    found = significance(5, np.array([1, 2, 3, 5, 4, 0, 6]))
    assert found == pytest.approx(
        (5, 3, math.sqrt(14 / 3), 2 / math.sqrt(14 / 3), 3 / 4, 3 / 8, 7 / 8)
    )
    assert significance(9, np.arange(9)).p_greater == 0.1
    constant = significance(4, np.array([4, 4, 4]))
    assert math.isnan(constant.z)
    assert constant.p == 1


@pytest.mark.parametrize("kind", [jc.Directed, jc.Undirected])
def test_a_random_network_is_typical_of_its_copies(kind):
    """Given its degrees, G(N, p) is uniform, so it falls on either side of its copies as often."""
    networks = [jc.sample(kind(jc.Poisson(3.0)), 200, seed=seed) for seed in range(100)]
    models = [null_model(network, 9, m=[0, jc.MAIN]) for network in networks]
    for found in (
        [model.edges[min(model.edges)] for model in models],
        [model.vertices[jc.MAIN] for model in models],
        [model.matching for model in models],
    ):
        sides = [each.p_greater - each.p_less for each in found]
        assert abs(np.mean(sides)) < 4 * stats.sem(sides)
        assert np.mean([each.p_greater <= 0.1 for each in found]) < 0.22


def test_a_planted_core_stands_out():
    """Fifty complete triads are a core. Rewired among a thousand lone arcs, they are none."""
    triads = [
        (3 * k + i, 3 * k + j) for k in range(50) for i in range(3) for j in range(3) if i != j
    ]
    arcs = [(150 + 2 * k, 151 + 2 * k) for k in range(1000)]
    model = null_model(jc.Network.from_edges(*np.transpose(triads + arcs)), 39, m=jc.MAIN)
    core = model.vertices[jc.MAIN]
    assert (core.observed, core.p_greater, core.p) == (150, 1 / 40, 1 / 20)
    assert core.mean < 1
    assert model.drivers.observed == 1000


def test_the_result_depends_on_the_seed_and_not_on_the_chunks(monkeypatch):
    network = jc.sample(jc.Directed(jc.Poisson(3.0)), 300)
    first = null_model(network, 12, m=2)
    monkeypatch.setattr(module, "_EDGES_PER_CHUNK", 11_000)
    with ThreadPoolExecutor(3) as pool:
        assert null_model(network, 12, m=2, executor=pool) == first
    assert null_model(network, 12, m=2, seed=1).edges != first.edges


def test_an_empty_network_and_too_few_copies():
    empty = jc.Network.from_edges([], [])
    assert null_model(empty, 2).drivers.observed == 0
    with pytest.raises(jc.InputError, match="rewired copies must be a whole number from 2"):
        null_model(empty, 1)
