import diffrax
import jax
import numpy as np
import optimistix
import pytest
from scipy.integrate import solve_ivp

import jaxcore as jc
from tests.theory.families import LEVELS, er, random_joint

directed_field = jax.jit(jc.directed_field, static_argnames="equation")


def out_leaf_step_by_loops(P, m, gain_column):
    """Half of Eq. (7), one term and one entry at a time."""
    n = len(P)
    cells = [(i, o) for i in range(n) for o in range(n)]
    mean = sum(i * P[i, o] for i, o in cells)
    branching = sum(i * (i - 1) * P[i, o] for i, o in cells) / mean
    change = np.zeros_like(P)
    for i, o in cells:
        if i <= m and o == 1:
            change[i, o] -= P[i, 1] / sum(P[j, 1] for j in range(n) if j <= m)
        if i <= m and o == 0:
            change[i, o] += P[i, gain_column] / sum(P[j, gain_column] for j in range(n) if j <= m)
        change[i, o] -= i * P[i, o] / mean
        change[0, o] += i * P[i, o] / mean
        above = (o + 1) * P[i, o + 1] if o + 1 < n else 0
        change[i, o] += branching * (above - o * P[i, o]) / mean
    return change


@pytest.mark.parametrize("m", LEVELS)
@pytest.mark.parametrize(("equation", "gain_column"), [("corrected", 1), ("printed", 0)])
def test_directed_field_is_equation_7(m, equation, gain_column):
    P = random_joint(1, symmetric=True)
    half = out_leaf_step_by_loops(P, m, gain_column)
    field = directed_field(0.0, P, float(m), equation=equation)
    np.testing.assert_allclose(field, (half + half.T) / 2, atol=1e-14)


@pytest.mark.parametrize("seed", range(10))
def test_directed_field_conserves_mass_and_treats_both_directions_alike(seed):
    P, m, q = random_joint(seed), float(LEVELS[seed % 6]), np.arange(9)
    field = np.asarray(directed_field(0.0, P, m))
    assert field.sum() == pytest.approx(0, abs=1e-13)
    assert q @ field.sum(axis=0) == pytest.approx(q @ field.sum(axis=1))
    np.testing.assert_allclose(directed_field(0.0, P.T, m), field.T, atol=1e-14)


def test_undirected_field_loses_edges_as_equation_3_says():
    P, q, t = np.asarray(jc.Poisson(3.0).probabilities(40)), np.arange(41), 0.1
    field = np.asarray(jc.undirected_field(t, P))
    edge_rate = ((1 - 2 * t) * q @ field - 2 * q @ P) / 2
    assert field.sum() == pytest.approx(0, abs=1e-13)
    assert edge_rate == pytest.approx(-(q**2 @ P) / (q @ P))


def test_a_user_can_integrate_the_field_with_scipy():
    P, core = er(3.0).probabilities(24), jc.core(er(3.0), m=2)
    end = core.stop_time - 1e-6
    path = solve_ivp(
        lambda t, y: directed_field(t, y.reshape(P.shape), 2.0).ravel(),
        (0, end),
        np.ravel(P),
        rtol=1e-9,
        atol=1e-12,
    )
    assert 1 - path.y[0, -1] == pytest.approx(core.size, abs=1e-5)


@pytest.mark.slow
def test_a_derivative_through_the_last_leaf_is_refused_and_one_before_it_is_right():
    def size(c0, t1, **adjoint):
        solution = diffrax.diffeqsolve(
            diffrax.ODETerm(jc.directed_field),
            diffrax.Tsit5(),
            0.0,
            t1,
            1e-3,
            er(c0).probabilities(20),
            args=jc.MAIN,
            event=diffrax.Event(lambda t, y, args, **_: y[1, 0], optimistix.Newton(1e-10, 1e-10)),
            stepsize_controller=diffrax.PIDController(1e-8, 1e-10),
            **adjoint,
        )
        return 1 - solution.ys[-1, 0, 0]

    solve = jax.jit(jax.value_and_grad(size))
    above, below = (solve(3.0 + step, 0.3)[0] for step in (1e-3, -1e-3))
    np.testing.assert_allclose(solve(3.0, 0.3)[1], (above - below) / 2e-3, rtol=0, atol=1e-5)
    with pytest.raises(Exception, match=r"jc\.rate_problem"):
        jax.block_until_ready(solve(3.0, 1.0))

    forward = jax.jit(jax.jacfwd(lambda c0, t1: size(c0, t1, adjoint=diffrax.ForwardMode())))
    assert forward(3.0, 0.3) == pytest.approx(solve(3.0, 0.3)[1].item(), abs=1e-9)
    try:
        slope = forward(3.0, 1.0).item()
    except (RuntimeError, ValueError) as error:  # the event's root finder may refuse the NaN first
        slope = np.nan if "non-finite" in str(error) else 0.0
    assert np.isnan(slope)


def test_an_unknown_equation_is_refused():
    with pytest.raises(jc.InputError, match="Did you mean 'printed'"):
        jc.directed_field(0.0, random_joint(0), equation="prnted")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: jc.undirected_field(0.0, np.eye(3) / 3), r"P\[q\], not one of shape \(3, 3\)"),
        (lambda: jc.directed_field(0.0, np.ones(3) / 3), r"P\[q_in, q_out\]"),
        (lambda: jc.directed_field(0.0, np.eye(3) / 3, -1), "m must be"),
        (lambda: jc.directed_field(0.0, np.eye(3) / 3, 1.5), "m must be"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(jc.InputError, match=message):
        call()


def test_whole_numbers_are_probabilities_too():
    """A network of single edges stays one."""
    assert jc.undirected_field(0.0, [0, 1, 0]).tolist() == [0, 0, 0]
