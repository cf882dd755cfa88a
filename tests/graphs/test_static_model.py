import numpy as np
import pytest

from jaxcore.graphs.random.static_model import _in_order, _sorted_ends, _weights
from jaxcore.pairs import edge_keys


@pytest.mark.parametrize("n_vertices", [1, 2, 37, 5000])
@pytest.mark.parametrize("gamma", [2.001, 3.0, 1e9])
def test_the_linear_searches_and_sorts_are_numpys(n_vertices, gamma):
    rng = np.random.default_rng(1)
    weights = rng.permutation(_weights(n_vertices, gamma))
    totals = np.cumsum(weights)
    points = np.random.default_rng(2).uniform(0, totals[-1], 6 * n_vertices)
    ends = _sorted_ends(np.random.default_rng(2), weights, len(points))
    assert np.array_equal(ends, np.searchsorted(totals, np.sort(points)))

    for directed in (True, False):
        keys = edge_keys(ends, rng.permutation(ends), directed)
        assert np.array_equal(_in_order(keys, n_vertices), np.sort(keys))
