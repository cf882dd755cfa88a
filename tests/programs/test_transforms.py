"""A program against plain JAX, under every transformation."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxcore.programs import program


def plain(x, table, count, *, power):
    def grow(_, y):
        return jnp.sin(y) * x + table**power

    grown = jax.lax.fori_loop(0, 3, grow, table)
    return {"sum": jnp.sum(grown) * count, "each": grown[:2], "count": count + 1, "none": None}


kept = program("a test")(plain)
X, TABLE = 0.7, np.array([0.1, 0.5, 0.9])


def total(function):
    return lambda x, table: function(x, table, 2, power=2)["sum"]


TRANSFORMS = {
    "plain": lambda f: f(X, TABLE),
    "jit": lambda f: jax.jit(f)(X, TABLE),
    "grad": lambda f: jax.value_and_grad(f, (0, 1))(X, TABLE),
    "jvp": lambda f: jax.jvp(f, (X, TABLE), (2.0, TABLE)),
    "hessian": lambda f: jax.hessian(f, (0, 1))(X, TABLE),
    "grad of grad": lambda f: jax.grad(jax.grad(f))(X, TABLE),
    "vmap on a later axis": lambda f: jax.vmap(f, (None, 1))(X, np.outer(TABLE, [1, 2.0])),
    "vmap of vmap": lambda f: jax.vmap(jax.vmap(f, (0, None)), (None, 0))(TABLE, np.eye(3)),
    "a long vmap": lambda f: jax.vmap(f, (0, None))(np.linspace(0, 1, 2051), TABLE),
    "jit of a long vmap": lambda f: jax.jit(jax.vmap(f, (0, None)))(np.linspace(0, 1, 2051), TABLE),
    "an empty vmap": lambda f: jax.vmap(f, (0, None))(np.zeros(0), TABLE),
    "vmap of grad": lambda f: jax.vmap(jax.grad(f, 1), (0, None))(TABLE, TABLE),
    "grad of vmap": lambda f: jax.grad(lambda t: jax.vmap(f, (0, None))(t, t) @ TABLE)(TABLE),
    "jit of grad of map": lambda f: jax.jit(
        jax.grad(lambda t: jax.lax.map(lambda x: f(x, t), t).sum())
    )(TABLE),
    "a long table": lambda f: jax.jvp(
        lambda t: jax.grad(f, 1)(X, t), (np.linspace(0, 1, 100),), (np.ones(100),)
    ),
    "float32": lambda f: jax.grad(f)(np.float32(X), TABLE),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", TRANSFORMS)
def test_a_program_transforms_as_its_function_does(name):
    found, expected = (TRANSFORMS[name](total(function)) for function in (kept, plain))
    assert jax.tree.structure(found) == jax.tree.structure(expected)
    for ours, theirs in zip(jax.tree.leaves(found), jax.tree.leaves(expected), strict=True):
        assert ours.dtype == theirs.dtype
        np.testing.assert_allclose(ours, theirs, rtol=1e-6 if name == "float32" else 1e-12)


def test_a_program_that_gives_no_real_number_has_no_slope():
    is_positive = program("a check")(lambda table: (table > 0).all())
    slopes = jax.grad(lambda table: is_positive(table) * table.sum())(TABLE)
    assert slopes.tolist() == [1, 1, 1]


AWKWARD = {
    "an unused and an empty argument": lambda x, empty: jnp.ones(2),
    "an argument that XLA finds unused": lambda x, empty: jnp.append(x, 1.0)[-1:] + empty.sum(),
    "a sort": lambda x, empty: jnp.sort(x[0]),
    "a scatter": lambda x, empty: x[0].at[(100 * x[1]).astype(int)].add(x[2]),
    "a library's sum": lambda x, empty: (x * x).sum(axis=0),
    "work for several threads": lambda x, empty: jnp.cumsum(x, axis=1),
    "a product": lambda x, empty: x @ x,
    "LAPACK": lambda x, empty: jnp.linalg.solve(x[:3, :3], x[0, :3]),
    "a callback": lambda x, empty: jax.pure_callback(np.sin, jax.typeof(x), x),
}


@pytest.mark.slow
@pytest.mark.parametrize("n", [25, 200])
@pytest.mark.parametrize("name", AWKWARD)
def test_what_one_kernel_cannot_hold_compiles_all_the_same_and_in_silence(name, n, capfd):
    arguments = jnp.asarray(np.random.default_rng(1).random((n, n))), np.zeros(0)
    found = program(name)(AWKWARD[name])(*arguments)
    np.testing.assert_allclose(found, AWKWARD[name](*arguments), rtol=1e-11)

    def in_a_loop(*arguments):
        return jax.lax.map(lambda factor: factor * AWKWARD[name](*arguments), np.ones(2))[0]

    np.testing.assert_allclose(jax.jit(program(name)(in_a_loop))(*arguments), found, rtol=1e-11)
    assert capfd.readouterr().err == ""
