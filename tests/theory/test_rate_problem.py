"""The rate equations in a solve of the user's own."""

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
import optimistix
import pytest

import jaxcore as jc
from jaxcore.theory.rate import split, terms
from jaxcore.theory.rate.arrays import total_degrees
from jaxcore.theory.rate.shrinking import ShrinkingProcess
from jaxcore.theory.rate.stepping import State
from tests.theory.families import LEVELS, er, numbers, random_joint
from tests.theory.fixed_point.oracle import POISSON_JUMP


def solve(p, solver=None, rtol=1e-9, atol=1e-13, **more):
    return diffrax.diffeqsolve(
        diffrax.ODETerm(p.field),
        solver or diffrax.Tsit5(),
        0.0,
        p.t1,
        None,
        p.y0,
        p.args,
        stepsize_controller=diffrax.PIDController(rtol=rtol, atol=atol),
        **{"event": p.event} | more,
    )


def undirected(c0):
    return jc.Undirected(jc.Poisson(c0))


def slope(function, x, step=1e-5):
    return (function(x + step) - function(x - step)) / (2 * step)


@pytest.mark.slow
def test_values_and_gradients_with_a_core_and_without():
    means = np.array(
        [3, 3, 2, 2, 1.27, 1.28, 2.72, POISSON_JUMP + 1e-6, POISSON_JUMP - 1e-6, 0, -1]
    )
    levels = np.array([jc.MAIN, 2, 1, jc.MAIN, 0, 0, 3, 1, 1, 1, 1])

    def size_and_time(c0, m):
        p = jc.rate_problem(er(c0), m, q_max=24)
        found = p.read(solve(p))
        return found.size + 10 * found.stop_time, found

    slopes, found = jax.jit(jax.vmap(jax.grad(size_and_time, has_aux=True)))(means, levels)
    for i, (c0, m) in enumerate(zip(means[:-1], levels[:-1], strict=True)):

        def exact(c0, m=m):
            return numbers(jc.core(er(c0), m, method="fixed_point"))

        np.testing.assert_allclose(numbers(found)[:, i], exact(c0), rtol=0, atol=1e-6)
        if i < 7:
            assert slopes[i] == pytest.approx(slope(exact, c0) @ [1, 0, 10], rel=1e-6)
    assert found.size[2:5].tolist() == [0, 0, 0]
    assert slopes[-2] == pytest.approx(10)  # each of the first few edges is matched
    assert found.status[-1] == jc.Status.INVALID_INPUT
    assert np.isnan([found.size[-1], slopes[-1]]).all()


@pytest.mark.parametrize(
    ("solver", "rtol", "atol", "error"),
    [
        (diffrax.Bosh3(), 1e-6, 1e-8, 1e-4),
        (diffrax.Kvaerno5(root_finder=optimistix.Chord(1e-9, 1e-13)), 1e-9, 1e-13, 1e-7),
    ],
    ids=["loose", "implicit"],
)
@pytest.mark.slow
def test_other_solvers_find_no_core_among_their_own_errors(solver, rtol, atol, error):
    @jax.jit
    def core(c0):
        p = jc.rate_problem(undirected(c0), q_max=24)
        return p.read(solve(p, solver, rtol, atol))

    for c0 in np.linspace(0.1, 4, 27):
        found, exact = core(c0), jc.core(undirected(c0), method="fixed_point")
        np.testing.assert_allclose(numbers(found), numbers(exact), rtol=0, atol=error)
        assert (found.size == 0) == (exact.size == 0)


@pytest.mark.slow
def test_constant_steps_are_of_the_size_asked_for():
    def error(dt0):
        p = jc.rate_problem(undirected(3.0))
        term, heun = diffrax.ODETerm(p.field), diffrax.Heun()
        solution = diffrax.diffeqsolve(term, heun, 0.0, p.t1, dt0, p.y0, p.args, event=p.event)
        return abs(p.read(solution).size - 0.31275285)

    coarse, fine = map(error, np.array([1e-2, 1e-3]))
    assert fine < min(2e-6, coarse / 30)  # of second order


@pytest.mark.slow
def test_a_network_with_no_leaves_is_its_own_core_and_has_its_derivative():
    def ensemble(leaves):
        return jc.Undirected(jc.Tabulated(jnp.array([0, leaves, 0, 1 - leaves])))

    def edges(leaves):
        p = jc.rate_problem(ensemble(leaves))
        return p.read(solve(p, adjoint=diffrax.ForwardMode())).edges

    # A leaf in place of a vertex of degree 3 is one edge less, and removing it takes three more.
    assert jax.jit(lambda x: jax.jvp(edges, (x,), (1.0,)))(0.0) == pytest.approx((1.5, -4))


@pytest.mark.slow
def test_reading_a_saved_path_and_a_solve_that_went_wrong():
    p = jc.rate_problem(undirected(4.0))
    saveat = diffrax.SaveAt(ts=np.linspace(0, 50, 9), t1=True)
    found = p.read(solve(p, saveat=saveat))
    assert (found.size, found.status) == (pytest.approx(0.769267338, abs=1e-8), jc.Status.OK)
    with pytest.raises(jc.ConvergenceError, match=r"event=problem\.event"):
        p.read(solve(p, event=diffrax.Event(p.event.cond_fn)))  # with no root finder


@pytest.mark.parametrize("m", LEVELS)
def test_the_split_field_is_the_papers_after_splitting(m):
    P, m = jnp.asarray(random_joint(1, symmetric=True)), jnp.asarray(m, float)
    expected = split.split_leaves(jc.directed_field(0.0, P, m), m)
    np.testing.assert_allclose(split.split_field(split.split_leaves(P, m), m), expected, atol=1e-14)


@pytest.mark.parametrize("m", [*LEVELS, "undirected"])
def test_the_shrinking_frame_is_the_plain_field_in_other_variables(m):
    first = jnp.asarray(random_joint(1, symmetric=True))
    first, m = (first.sum(axis=1), jc.MAIN) if m == "undirected" else (first, m)
    m, x = jnp.asarray(m, float), 0.8
    process = ShrinkingProcess(first, m)
    R = 0.9 * process.start().counts

    def plain(R, x):
        """P = R x^q, and the leaves hold the rest of the x^2 c0 edge ends."""
        P = R * x ** total_degrees(R)
        leaves = x**2 * process.c0 - terms.mean_degree(P)
        return P + leaves * (total_degrees(R) == 1)

    change, (x_rate, time_rate, share_rate) = process.rate(State(R, jnp.array([x, 0, 0])))
    P, by_frame = jax.jvp(plain, (R, x), (change, x_rate))
    by_field = time_rate * split.split_field(P, m)
    np.testing.assert_allclose(by_frame.ravel()[1:], by_field.ravel()[1:], atol=1e-13)
    _, share_by_field = jax.jvp(split.leaf_share, (P,), (by_field,))
    np.testing.assert_allclose(share_rate, share_by_field, atol=1e-13)


def test_unequal_degrees_are_sent_elsewhere():
    with pytest.raises(jc.InputError, match=r"jc\.core"):
        jc.rate_problem(jc.Directed.from_joint(random_joint(0)))
