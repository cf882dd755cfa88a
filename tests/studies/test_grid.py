import jax
import numpy as np
import pytest

import jaxcore as jc
from jaxcore.studies.running import grid as grid_module
from jaxcore.studies.running.grid import Grid


def static(c0, gamma):
    return jc.Directed(jc.StaticScaleFree(c0, gamma))


def unstacked(batches):
    return {
        index: jax.tree.map(lambda leaf, row=row: leaf[row], batch.ensembles)
        for batch in batches
        for row, index in enumerate(batch.indices)
    }


def test_lists_are_dimensions_and_single_values_are_not():
    grid = Grid(static, {"c0": [1, 2, 3], "gamma": 3.5})
    assert (grid.dims, grid.shape, grid.size) == (("c0",), (3,), 3)
    assert grid.point(2) == {"c0": 3, "gamma": 3.5}
    assert grid.recorded() == {"c0": [1, 2, 3], "gamma": 3.5}


def test_a_traceable_family_is_called_once_a_block_and_agrees_with_each_point():
    calls = []

    def family(c0, gamma):
        calls.append(c0)
        return static(2 * c0, gamma)

    grid = Grid(family, {"c0": np.linspace(0, 5, 3000), "gamma": [2.5, 3.0]})
    found = unstacked(grid.batches(4090, 4100))
    assert len(calls) == 3
    assert list(found) == list(range(4090, 4100))
    for index, ensemble in found.items():
        assert repr(ensemble) == repr(grid.ensemble(index))


@pytest.mark.parametrize(
    ("family", "values"),
    [
        (lambda x: jc.Directed(jc.Poisson(x) if x < 9 else jc.Exponential(x)), range(40)),
        (lambda x: jc.Directed(jc.PowerLaw(3.0, q_min=x)), range(1, 40)),
        (lambda x: jc.Directed(jc.Tabulated([0] * x + [1])), range(40)),
        (lambda x: jc.Directed(getattr(jc, x)(2.0)), ["Poisson", "Exponential"] * 20),
    ],
)
def test_a_family_that_cannot_be_traced_is_called_at_each_point(family, values):
    found = unstacked(Grid(family, {"x": values}).batches(0, 100))
    assert [repr(found[i]) for i in range(len(values))] == [repr(family(x)) for x in values]


@pytest.mark.parametrize("mean", [lambda k: 3 + 2**-k, lambda k: 1 + k**20 / (9**20 + k**20)])
def test_whole_parameters_have_the_arithmetic_of_python(mean):
    [batch] = Grid(lambda k: jc.Directed(jc.Poisson(mean(k))), {"k": range(2, 40)}).batches(0, 99)
    expected = [mean(k) for k in range(2, 40)]
    np.testing.assert_allclose(batch.ensembles.in_degree.mean, expected, rtol=1e-14)


def test_a_family_cannot_take_the_name_of_the_level():
    with pytest.raises(jc.InputError, match="The name m goes to the solver"):
        jc.sweep(lambda m: jc.Directed(jc.PowerLaw(3.0, q_min=m)), m=[1, 2])


def test_large_ensembles_make_small_blocks(monkeypatch):
    monkeypatch.setattr(grid_module, "BLOCK_BYTES", 80_000)
    table = jc.Undirected(jc.Tabulated(np.full(1000, 1e-3)))
    grid = Grid(lambda p: table.thinned(edges=p), {"p": np.linspace(0, 1, 50)})
    batches = grid.batches(0, 50)
    assert max(batch.ensembles.law.weights.nbytes for batch in batches) <= 80_000
    assert sum(len(batch.indices) for batch in batches) == 50


@pytest.mark.parametrize("n_points", [3, 300])
@pytest.mark.parametrize("bad", [-1.0, np.nan])
def test_a_bad_value_is_named(n_points, bad):
    grid = Grid(static, {"c0": [1.0] * n_points + [bad], "gamma": 3})
    with pytest.raises(jc.InputError, match=f"at c0 = {bad}, gamma = 3: the mean degree"):
        grid.check()


@pytest.mark.parametrize(
    ("family", "parameters", "message"),
    [
        (static, {"c0": 1, "gama": 3}, "no parameter 'gama'. Did you mean 'gamma'"),
        (static, {"c0": 1}, "missing a required argument: 'gamma'"),
        (static, {"c0": [], "gamma": 3}, "c0 is empty"),
        (static, {"c0": [[1, 2]], "gamma": 3}, "c0 must be one value, or a flat list"),
        (static, {"c0": [1, "2"], "gamma": 3}, "c0 must be one value, or a flat list"),
        (static(1, 3), {"c0": [1]}, "Give a family"),
        (jc.Poisson, {"mean": [1]}, "not yet an ensemble"),
    ],
)
def test_bad_arguments(family, parameters, message):
    with pytest.raises(jc.InputError, match=message):
        Grid(family, parameters)


def test_the_fingerprint_follows_the_ensembles_and_not_the_function():
    def digest(gamma):
        return Grid(lambda c0: static(c0, gamma), {"c0": np.arange(50.0)}).fingerprint()

    assert digest(3.0) == digest(3.0) != digest(3.1)
