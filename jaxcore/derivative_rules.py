"""Functions with a derivative rule of their own, which holds to any order and in any mix of modes.

`jax.custom_jvp` will not do. Reverse mode through `lax.scan` or `lax.map` forgets its rule, and
a second derivative then comes out wrong, with no error. A primitive's rule is never forgotten.
"""

from collections.abc import Callable, Sequence
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import ClosedJaxpr, Primitive, jaxpr_as_fun
from jax.flatten_util import ravel_pytree
from jax.interpreters import ad, batching, mlir
from jaxtyping import Array, ArrayLike, PyTree

Output = TypeVar("Output")
FlatRule = Callable[[list[Array], list[Array | None]], tuple[list[Array], list[Array | None]]]


class Moving(NamedTuple):
    """The leaves of a function's arguments that are being differentiated: their places."""

    places: tuple[int, ...]

    def pick(self, arguments: PyTree) -> list[Array]:
        leaves = jax.tree.leaves(arguments)
        return [leaves[place] for place in self.places]

    def put(self, arguments: PyTree, values: Sequence[Array]) -> PyTree:
        leaves, structure = jax.tree.flatten(arguments)
        for place, value in zip(self.places, values, strict=True):
            leaves[place] = value
        return structure.unflatten(leaves)


def with_rule(
    function: Callable[..., Output],
    rule: Callable[[PyTree, Moving, list[Array]], tuple[Output, PyTree]],
) -> Callable[..., Output]:
    """`function` of pytrees of arrays, to be differentiated by `rule`.

    `rule(arguments, moving, tangents)` gets a tangent for each moving leaf. It returns the output
    and its tangent, which is None where it is zero. Neither may close over a traced value.
    """

    def call(*arguments: PyTree) -> Output:
        leaves, structure = jax.tree.flatten(arguments)

        def flat_function(*leaves: Array) -> Output:
            return function(*structure.unflatten(leaves))

        jaxpr, shapes = jax.make_jaxpr(flat_function, return_shape=True)(*leaves)
        output_structure = jax.tree.structure(shapes)

        def flat_rule(leaves: list[Array], tangents: list[Array | None]) -> tuple[list, list]:
            places = tuple(i for i, tangent in enumerate(tangents) if tangent is not None)
            given = [tangent for tangent in tangents if tangent is not None]
            output, change = rule(structure.unflatten(leaves), Moving(places), given)
            return jax.tree.leaves(output), output_structure.flatten_up_to(change)

        return output_structure.unflatten(_primitive.bind(*leaves, jaxpr=jaxpr, rule=flat_rule))

    return call


def forward_differentiated(
    function: Callable[..., Output], *, elementwise: bool = False
) -> Callable[..., Output]:
    """Give reverse mode to a function that has only forward mode, as one with a `while_loop`.

    Its Jacobian J is found in forward mode, and the tangent J dx is then linear in dx. That costs
    a pass for each number that moves; if the function is `elementwise`, for each array.
    """

    def rule(arguments: PyTree, moving: Moving, tangents: list[Array]) -> tuple[Output, PyTree]:
        with_jacobian = partial(_with_jacobian, function, moving, elementwise)
        jacobian, output = forward_differentiated(with_jacobian, elementwise=elementwise)(
            *arguments
        )
        if not elementwise:
            step, _ = ravel_pytree(tangents)
            return output, jax.tree.map(lambda J: J @ step, jacobian)

        def along_tangents(*partials: Array) -> Array:
            terms = [slope * tangent for slope, tangent in zip(partials, tangents, strict=True)]
            return sum(terms[1:], terms[0])

        return output, jax.tree.map(along_tangents, *jacobian)

    return with_rule(function, rule)


def with_transpose(
    forward: Callable[[Array], Array], transposed: Callable[[Array], Array], tangent: Array
) -> Array:
    """`forward(tangent)`, which reverse mode runs backward by `transposed`.

    A linear solve with the identity is JAX's one public way to give a map a transpose of its own.
    """
    return jax.lax.custom_linear_solve(
        lambda x: x, tangent, lambda _, x: forward(x), lambda _, x: transposed(x)
    )


def slope_times(slope: Array, change: Array) -> Array:
    """Their product; but 0 where the change is 0, even if the slope is NaN, in either mode.

    So a failed point that `nansum` or `where` leaves out does not spoil the gradient of the rest,
    nor does a parameter without a slope spoil a change that leaves it alone.
    """
    # Both get one shape, and one place on any mesh.
    ones = jnp.ones_like(slope) * jnp.ones_like(change)
    return _product.bind(ones * slope, ones * change)


def no_slope(x: ArrayLike, where: Array) -> Array:
    """0; but `where` this is true, its derivatives in the number `x` are NaN."""

    def rule(arguments: PyTree, _: Moving, tangents: list[Array]) -> tuple[Array, Array]:
        x, where = arguments
        zero = no_slope(x, where)
        # Through `zero`, the higher derivatives are NaN too.
        slope = slope_times(jnp.where(where, jnp.nan, 0.0), 1 + zero)
        return zero, slope_times(slope, tangents[0])

    return with_rule(lambda *_: jnp.zeros(()), rule)(x, where)


def frozen(tree: PyTree) -> PyTree:
    """`tree` as JAX arrays that carry no derivative."""
    return jax.tree.map(lambda leaf: jax.lax.stop_gradient(jnp.asarray(leaf)), tree)


def nonzero_tangents(tangents: Sequence[Any]) -> list[Array | None]:
    """The tangents that JAX hands to a primitive's rule, with None for those known to be zero."""

    def is_zero(tangent: Any) -> bool:
        return isinstance(tangent, ad.Zero) or jnp.result_type(tangent) == jax.dtypes.float0

    return [None if is_zero(tangent) else tangent for tangent in tangents]


def tangents_or_zeros(outputs: Sequence[Array], changes: Sequence[Array | None]) -> list[Any]:
    """The reverse: the tangents of `outputs`, as JAX wants them back."""
    return [
        ad.Zero(jax.typeof(output).to_tangent_aval()) if change is None else change
        for output, change in zip(outputs, changes, strict=True)
    ]


def _with_jacobian(
    function: Callable[..., Output], moving: Moving, elementwise: bool, *arguments: PyTree
) -> tuple[PyTree, Output]:
    """The Jacobian and the output. Elementwise, the first is a list of partial derivatives."""
    values = moving.pick(arguments)
    flat, unravel = ravel_pytree([0.0] * len(values) if elementwise else values)

    def shifted(shift: Array) -> tuple[Output, Output]:
        moved = [value + change for value, change in zip(values, unravel(shift), strict=True)]
        output = function(*moving.put(arguments, moved))
        return output, output

    jacobian, output = jax.jacfwd(shifted, has_aux=True)(jnp.zeros(flat.shape))
    if elementwise:
        jacobian = [jax.tree.map(itemgetter((..., i)), jacobian) for i in range(len(values))]
    return jacobian, output


def _evaluate(*leaves: Array, jaxpr: ClosedJaxpr, rule: FlatRule) -> list[Array]:
    return jaxpr_as_fun(jaxpr)(*leaves)


def _differentiate(
    leaves: Sequence[Array], tangents: Sequence[Any], *, jaxpr: ClosedJaxpr, rule: FlatRule
) -> tuple[list[Array], list[Any]]:
    given = nonzero_tangents(tangents)
    if all(tangent is None for tangent in given):
        outputs = _primitive.bind(*leaves, jaxpr=jaxpr, rule=rule)
        changes = [None] * len(outputs)
    else:
        outputs, changes = rule(list(leaves), given)
    return outputs, tangents_or_zeros(outputs, changes)


def _batch(
    leaves: Sequence[Array], axes: Sequence[int | None], *, jaxpr: ClosedJaxpr, rule: FlatRule
) -> tuple[list[Array], list[int]]:
    in_axes = list(axes)
    size = next(np.shape(x)[axis] for x, axis in zip(leaves, axes, strict=True) if axis is not None)

    def batched_rule(leaves: list[Array], tangents: list[Array | None]) -> tuple[list, list]:
        tangent_axes = [None if t is None else axis for t, axis in zip(tangents, axes, strict=True)]
        return jax.vmap(rule, (in_axes, tangent_axes), axis_size=size)(leaves, tangents)

    batched = jax.make_jaxpr(jax.vmap(jaxpr_as_fun(jaxpr), tuple(axes)))(*leaves)
    outputs = _primitive.bind(*leaves, jaxpr=batched, rule=batched_rule)
    return outputs, [0] * len(outputs)


_primitive = Primitive("with_rule")
_primitive.multiple_results = True
_primitive.def_impl(_evaluate)
_primitive.def_abstract_eval(lambda *_, jaxpr, rule: jaxpr.out_avals)
mlir.register_lowering(_primitive, mlir.lower_fun(_evaluate, multiple_results=True))
ad.primitive_jvps[_primitive] = _differentiate
batching.primitive_batchers[_primitive] = _batch


def _multiply(slope: Array, change: Array) -> Array:
    return jnp.where(change == 0, 0.0, slope * change)


def _batch_product(factors: Sequence[Array], axes: Sequence[Any]) -> tuple[Array, int]:
    pairs = zip(factors, axes, strict=True)
    slope, change = (x[None] if axis is None else jnp.moveaxis(x, axis, 0) for x, axis in pairs)
    return slope_times(slope, change), 0


_product = Primitive("slope_times_change")
_product.def_impl(_multiply)
_product.def_abstract_eval(lambda slope, change: change)
mlir.register_lowering(_product, mlir.lower_fun(_multiply, multiple_results=False))
batching.primitive_batchers[_product] = _batch_product
ad.defbilinear(
    _product,
    lambda back, slope, change: slope_times(change, back),
    lambda back, slope, change: slope_times(slope, back),
)
