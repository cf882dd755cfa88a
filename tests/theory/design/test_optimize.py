"""The search itself, on objectives that need no solver and have known minima."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from scipy.optimize import linprog

import jaxcore as jc
from jaxcore.theory.design.constraints import variances

Q = np.arange(7.0)
COSTS = np.random.default_rng(0).normal(size=(7, 7))


def er(c0):
    return jc.Directed(jc.Poisson(c0))


def static(mean, gamma):
    return jc.Directed(jc.StaticScaleFree(mean, gamma))


def cost(ensemble):
    return jnp.sum(COSTS * ensemble.probabilities(6))


def near_two(ensemble):
    return (ensemble.mean - 2) ** 2


@pytest.mark.slow
def test_a_joint_design_is_that_of_linear_programming():
    constraints = [jc.MeanDegree(3), jc.DegreeRange(1), jc.MaxVariance(1.5)]
    family = jc.FreeForm(6, joint=True)
    design = jc.optimize(cost, family, jc.Poisson(3), constraints)
    q = np.indices((6, 6)).reshape(2, -1) + 1
    best = linprog(COSTS[1:, 1:].ravel(), (q - 3) ** 2, [1.5, 1.5], [q[0] ** 0, *q], [1, 3, 3])
    assert design.converged
    assert design.objective == pytest.approx(best.fun, abs=1e-5)
    assert max(design.violations.values()) < 1e-6
    assert jc.plot.design(design).get_xlabel().startswith("in-degree")

    # However early another optimiser is stopped, the constraints hold.
    early = jc.optimize(cost, family, None, constraints, optax.adam(0.01), max_steps=30)
    assert (early.converged, early.status, early.steps) == (False, "max_steps", 30)
    assert early.objective > best.fun
    for side in (early.parameters.sum(axis=0), early.parameters.sum(axis=1)):
        assert side @ Q == pytest.approx(3, abs=1e-12)
        assert side @ (Q - 3) ** 2 <= 1.5 + 1e-6


def test_the_objective_is_traced_once_in_each_call_however_many_steps():
    traces = []

    def objective(ensemble):
        traces.append(None)
        return near_two(ensemble)

    for start in (5, 0.5):
        design = jc.optimize(objective, er, start, optimizer=optax.sgd(0.1))
        assert design.steps > 20
        assert design.parameters == pytest.approx(2, abs=1e-5)
    assert len(traces) == 2


def test_optax_line_searches_work():
    assert jc.optimize(near_two, er, 5, optimizer=optax.lbfgs()).parameters == pytest.approx(2)


@pytest.mark.parametrize("start", [{"mean": 1, "gamma": 9}, (1, 9)])
def test_constraints_on_a_family(start):
    constraints = [jc.MeanDegree(3), jc.MaxVariance(6)]
    design = jc.optimize(lambda e: e.in_degree.gamma, static, start, constraints)
    assert design.converged
    # 3 + 9 / ((gamma - 1) (gamma - 3)) = 6
    law = design.ensemble.in_degree
    assert (law.mean, law.gamma) == pytest.approx((3, 4), abs=1e-6)


def test_a_minimum_on_a_kink_and_a_constraint_has_converged():
    def worst(ensemble):
        law = ensemble.in_degree
        return jnp.maximum(law.gamma - 3, 5 - law.mean)

    # The variance is c + c^2 / ((g - 1) (g - 3)), which is 28 / 3 at c = g = 4.
    design = jc.optimize(worst, static, {"mean": 2.0, "gamma": 6.0}, [jc.MaxVariance(28 / 3)])
    assert design.converged
    assert design.parameters == pytest.approx({"mean": 4, "gamma": 4}, abs=1e-6)


@pytest.mark.slow
def test_the_largest_of_several_costs_is_minimised_as_by_linear_programming():
    def worst(ensemble):
        return jnp.max(COSTS[:3] @ ensemble.law.probabilities(6))

    design = jc.optimize(worst, jc.FreeForm(6, directed=False), None, [jc.MeanDegree(3)])
    bounds = [(0, 1)] * 7 + [(None, None)]
    sums = [[*np.ones(7), 0], [*Q, 0]]
    best = linprog(np.eye(8)[7], np.c_[COSTS[:3], -np.ones(3)], np.zeros(3), sums, [1, 3], bounds)
    assert design.converged
    assert design.objective == pytest.approx(best.fun, abs=1e-6)


@pytest.mark.slow
def test_a_converged_design_is_the_minimum_of_a_convex_objective():
    # These end with amplitudes above 1, which must not tilt the search of the kink.
    q, gaps = np.arange(9.0), []

    class Worst(eqx.Module):
        costs: np.ndarray

        def __call__(self, ensemble):
            return jnp.max(self.costs @ ensemble.probabilities(8))

    rng, limits = np.random.default_rng(0), [jc.MeanDegree(3.0), jc.MaxVariance(4.0)]
    for case in range(5):
        costs = rng.normal(size=(4, 9)) * (1 if case % 2 else 10 ** rng.uniform(-3, 3))
        design = jc.optimize(Worst(costs), jc.FreeForm(8, directed=False), constraints=limits)
        least = linprog(
            np.eye(10)[9],
            A_ub=np.vstack([np.c_[costs, -np.ones(4)], np.r_[q**2, 0]]),
            b_ub=[0, 0, 0, 0, 4 + 3**2],
            A_eq=[np.r_[np.ones(9), 0], np.r_[q, 0]],
            b_eq=[1, 3],
            bounds=[(0, None)] * 9 + [(None, None)],
        ).fun
        if design.converged:  # on some versions of JAX one stalls, and says so
            gaps.append(abs(design.objective - least) / abs(costs).max())
    assert len(gaps) >= 3
    assert max(gaps) < 1e-8


def test_a_step_down_is_no_kink():
    def with_a_step(ensemble):
        return jnp.where(ensemble.mean < 2, 2 - ensemble.mean, ensemble.mean)

    assert jc.optimize(with_a_step, er, 1.0).status == "stalled"


def test_constraints_that_cannot_be_met():
    design = jc.optimize(near_two, er, 1, [jc.MeanDegree(3), jc.MaxVariance(2)])
    assert (design.converged, design.status) == (False, "infeasible")
    assert design.violations["max_variance"] > 0.1
    assert "infeasible" in jc.plot.design(design).get_title()


def test_a_start_with_no_slope_is_not_a_minimum():
    design = jc.optimize(lambda e: (jnp.maximum(e.mean - 3, 0) - 0.5) ** 2, er, 1)
    assert (design.converged, design.status) == (False, "flat")


@pytest.mark.parametrize("optimizer", [None, optax.sgd(10.0)])
def test_no_step_leaves_the_family(optimizer):
    design = jc.optimize(lambda e: e.mean, er, 1, optimizer=optimizer)
    assert design.status == "stalled"
    assert 0 <= design.parameters < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(
    "law",
    [
        jc.Poisson(3),
        jc.Exponential(2),
        jc.StaticScaleFree(3, 9),
        jc.PowerLaw(9, q_min=2),
        jc.PowerLaw(0.5, cutoff=4),
        jc.Tabulated([0.5, 0.5], degrees=[1, 40]),
    ],
    ids=repr,
)
def test_variances_against_sums(law):
    P, q = 0.9 * np.asarray(law.probabilities(160)), np.arange(161)
    mean, square = 0.45 * P @ q, P @ (0.45**2 * q * (q - 1) + 0.45 * q)
    [variance] = variances(jc.Undirected(law).thinned(edges=0.5, vertices=0.9))
    assert variance == pytest.approx(square - mean**2, rel=1e-7)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((near_two, er, None), "start must give"),
        ((near_two, er, -1), "mean degree must be"),
        ((near_two, static, {"mean": 1}), "does not fit the family"),
        ((near_two, er(3), 1), "family must be"),
        ((0.5, er, 1), "objective must be"),
        ((lambda e: e, er, 1), "must return one number"),
        ((near_two, er, 1, [3]), "constraints must be"),
        ((near_two, er, 1, [jc.MeanDegree(1), jc.MeanDegree(2)]), "once"),
        ((near_two, er, 1, (), "adam"), "optax"),
        ((near_two, static, (3, 2.5), [jc.MaxVariance(9)]), "infinite variance"),
        ((near_two, jc.FreeForm(4), None, [jc.MeanDegree(5)]), "no degrees from 0 to 4"),
        ((near_two, jc.FreeForm(4), None, [jc.DegreeRange(5)]), "above q_max"),
        ((near_two, jc.FreeForm(4), [0.5, 0.5]), "shape"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(jc.InputError, match=message):
        jc.optimize(*arguments)
