import numpy as np
import optax
import pytest
from scipy.linalg import null_space

import jaxcore as jc
from tests.reference import DIRECTED, THRESHOLDS

JUMP = next(row for row in THRESHOLDS if (row.laws, row.m) == ("poisson", 1))
FREE = jc.FreeForm(12)


def er(c0):
    return jc.Directed(jc.Poisson(c0))


def limits(mean, variance=6):
    return [jc.MeanDegree(mean), jc.DegreeRange(1, 10), jc.MaxVariance(variance)]


def static(mean, gamma):
    return jc.Directed(jc.StaticScaleFree(mean, gamma))


@pytest.mark.slow
def test_the_static_model_is_recovered_from_a_start_with_no_core():
    sizes = {row.m: row.size for row in DIRECTED if (row.laws, row.c0) == ("static:3.4", 5)}
    design = jc.optimize(jc.TargetSizes(sizes), static, {"mean": 1, "gamma": 2.5})
    assert design.history["objective"][0] > sum(size**2 for size in sizes.values())
    assert design.converged
    assert design.parameters == pytest.approx({"mean": 5, "gamma": 3.4}, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("optimizer", [None, optax.adam(0.05)])
def test_a_jump_is_crossed(optimizer):
    size = next(row.size for row in DIRECTED if (row.laws, row.c0, row.m) == ("poisson", 3, 1))
    design = jc.optimize(jc.TargetSizes({1: size}), er, 0.5, optimizer=optimizer)
    assert design.converged
    assert design.parameters == pytest.approx(3, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(("target", "nearest"), [(0.1, 0), (0.3, JUMP.size_jump)])
def test_a_target_inside_a_jump_is_unreachable(target, nearest):
    design = jc.optimize(jc.TargetSizes({1: target}), er, 1.0)
    assert (design.converged, design.status) == (False, "unreachable")
    assert "inside the jump" in design.message
    assert design.achieved[1] == pytest.approx(nearest, abs=1e-4)
    assert design.parameters == pytest.approx(JUMP.c0, abs=1e-6)


@pytest.mark.slow
def test_a_target_of_zero_asks_for_no_core():
    design = jc.optimize(jc.TargetSizes({1: 0}), er, 4.0)
    assert design.converged
    assert design.parameters < JUMP.c0


@pytest.mark.slow
def test_a_free_form_design_keeps_its_promise_on_a_million_vertices():
    targets = {1: 0.9, jc.MAIN: 0.6}
    design = jc.optimize(jc.TargetSizes(targets), FREE, constraints=limits(3, variance=4))
    assert design.converged
    P, q = design.parameters, np.arange(13)
    assert P @ q == pytest.approx(3, abs=1e-12)
    assert P @ (q - 3) ** 2 <= 4 + 1e-6
    assert not P[[0, 11, 12]].any()
    cores = jc.decompose(jc.sample(design.ensemble, n_vertices=10**6, seed=0))
    for m, size in targets.items():
        assert cores.counts(m).vertices / 10**6 == pytest.approx(size, abs=0.01)


@pytest.mark.slow
def test_a_main_core_larger_than_the_one_core_is_unreachable():
    goal = jc.TargetSizes({1: 0.6, jc.MAIN: 0.8})
    design = jc.optimize(goal, FREE, constraints=limits(3), max_steps=100)
    assert not design.converged
    assert design.achieved[1] >= design.achieved[jc.MAIN]


@pytest.mark.slow
def test_the_most_robust_core_is_that_of_the_regular_network():
    design = jc.optimize(jc.MoveThreshold("down"), FREE, constraints=limits(4))
    assert design.converged
    assert design.parameters[4] > 0.999
    # Where G1(x) = (1 - p + p x)^3 has slope 1 at its fixed point.
    assert design.achieved["threshold"] == pytest.approx(64 / 27, abs=1e-5)


@pytest.mark.slow
def test_a_threshold_goes_up_or_to_a_value():
    wanted = jc.optimize(jc.MoveThreshold(2.6), FREE, constraints=limits(4))
    highest = jc.optimize(jc.MoveThreshold("up"), FREE, constraints=limits(4, variance=2))
    assert wanted.converged
    assert highest.converged
    assert wanted.achieved["threshold"] == pytest.approx(2.6, abs=1e-6)
    assert highest.achieved["threshold"] > 2.68


@pytest.mark.slow
def test_the_highest_threshold_is_where_the_birth_of_the_core_meets_its_jump():
    design = jc.optimize(jc.MoveThreshold("up"), FREE, constraints=limits(4))
    assert design.converged
    assert design.steps < 200
    assert design.achieved["threshold"] == pytest.approx(3.89285066, abs=1e-8)

    # With the mean and variance fixed, its four degrees have one way to move, and both ends lose.
    degrees = np.flatnonzero(design.parameters > 1e-6)
    [direction] = null_space(np.vander(degrees, 3).T).T
    kinds = set()
    for step in (-1e-4, 1e-4):
        moved = jc.Directed(jc.Tabulated(design.parameters[degrees] + step * direction, degrees))
        death = jc.threshold(lambda kept, e=moved: e.thinned(edges=kept), bracket=(0.9, 1))
        assert 4 * death.value < design.achieved["threshold"]
        kinds.add(bool(death.discontinuous))
    assert kinds == {True, False}


@pytest.mark.slow
@pytest.mark.parametrize(("mean", "status"), [(2.5, "converged"), (1.5, "unreachable")])
def test_a_threshold_from_a_start_with_no_core(mean, status):
    design = jc.optimize(jc.MoveThreshold("down"), FREE, constraints=limits(mean))
    assert design.history["objective"][0] > 1000
    assert design.status == status


@pytest.mark.slow
def test_the_fewest_drivers():
    design = jc.optimize(jc.driver_fraction, FREE, constraints=limits(1.7))
    assert design.converged
    assert design.parameters[1:3] == pytest.approx([0.3, 0.7], abs=1e-4)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: jc.TargetSizes({}), "a size for each m"),
        (lambda: jc.TargetSizes({1: 80}), "fraction of vertices"),
        (lambda: jc.TargetSizes({None: 0.5, jc.MAIN: 0.2}), "one m twice"),
        (lambda: jc.TargetSizes({1.5: 0.5}), "m must be"),
        (lambda: jc.TargetSizes({1: 0.5}, tolerance=0), "tolerance must be"),
        (lambda: jc.MoveThreshold("lower"), "'down', 'up'"),
        (lambda: jc.MoveThreshold(-1), "'down', 'up'"),
    ],
)
def test_bad_goals(make, message):
    with pytest.raises(jc.InputError, match=message):
        make()
