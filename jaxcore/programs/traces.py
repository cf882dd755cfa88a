"""A user's function as data: the operations of one run of its Python, and the numbers it read.

Two runs that differ only in those numbers have equal traces, and so share all that is compiled.
"""

import os
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import equinox as eqx
import jax
import jax.core
import numpy as np
from jax.extend.core import ClosedJaxpr, Jaxpr, Literal, Var
from jaxtyping import PyTree

from ..devices import require_x64
from .meshes import CUSTOM_RULE, is_on_a_mesh, without_mesh

_LIBRARY_FOLDERS = tuple(
    f"{Path(spec.origin).parent}{os.sep}"
    for spec in map(find_spec, ("jax", "jaxcore", "optax"))
    if spec and spec.origin
)
# Under a new value of this, JAX finds nothing in its caches, and yet they stay as they are.
_novelty = jax.make_user_context()


class Trace:
    """Operations on arrays. It equals another that does the same to arrays of the same shapes."""

    def __init__(self, jaxpr: Jaxpr, output: Any, *, has_derivatives: bool) -> None:
        self.jaxpr, self.output, self.has_derivatives = jaxpr, output, has_derivatives
        self._key: Hashable = None
        self._hash = 0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Trace) and self.key() == other.key()

    def __hash__(self) -> int:
        self.key()
        return self._hash

    def key(self) -> Hashable:
        # No `cached_property`: in Python 3.11 all share a lock, and this may wait for a thread.
        if self._key is None:
            self._key = self._new_key()
        return self._key

    def _new_key(self) -> Hashable:
        rules: list[Any] = []
        try:
            operations = _outline(self.jaxpr, rules)
            derivative = _outline(self._derivative(), []) if rules and self.has_derivatives else ()
            key = operations, derivative, self.output, self.has_derivatives
            self._hash = hash(key)
        except Exception:  # a trace that cannot be compared equals no other, which only costs time
            return object()
        return key

    def calls_back(self) -> bool:
        """Whether it runs Python, so that the same arguments may give another result."""
        waiting = [self.jaxpr]
        while waiting:
            steps = waiting.pop().eqns
            if any("callback" in step.primitive.name for step in steps):
                return True
            waiting += _inner_jaxprs([step.params for step in steps])
        return False

    def run(self, *values: Any) -> list[Any]:
        n_constants = len(self.jaxpr.constvars)
        return jax.core.eval_jaxpr(self.jaxpr, values[:n_constants], *values[n_constants:])

    def _derivative(self) -> ClosedJaxpr:
        def along_itself(values: list[Any]) -> Any:
            reals, rest = eqx.partition(values, eqx.is_inexact_array)
            return jax.jvp(lambda reals: self.run(*eqx.combine(reals, rest)), (reals,), (reals,))

        inputs = *self.jaxpr.constvars, *self.jaxpr.invars
        return jax.make_jaxpr(along_itself)([shape_of(each.aval) for each in inputs])


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Traced:
    """A function as one run left it. As a pytree, its leaves are the numbers that it read.

    Attributes:
        scalars: The plain floats among them.
        arrays: The rest, and any values that JAX is tracing.
    """

    scalars: Any
    arrays: list[Any]
    trace: Trace = field(metadata={"static": True})

    def __call__(self, *arguments: PyTree) -> PyTree:
        values = *self.scalars, *self.arrays, *jax.tree.leaves(arguments)
        return self.trace.output.unflatten(self.trace.run(*values))


def traced(function: Callable[..., PyTree], *arguments: PyTree) -> Traced:
    """Run `function` now, on abstract arrays shaped as the `arguments`."""
    require_x64()

    def run() -> tuple[ClosedJaxpr, Any]:
        # JAX remembers a function by its identity, so it is given a new one.
        trace = jax.make_jaxpr(lambda *values: function(*values), return_shape=True)
        return trace(*jax.tree.map(shape_of, arguments))

    closed, output = run()
    if _holds_users_function(closed.jaxpr, set()):
        with _novelty(object()):
            closed, output = run()
    try:
        jaxpr, scalars, arrays = _numbers_as_inputs(closed)
    except (AttributeError, TypeError):  # another JAX's jaxprs: each new number is then compiled
        jaxpr, scalars, arrays = closed.jaxpr, [], closed.consts

    # A NumPy array is copied, since its owner may write to it.
    arrays = [x if isinstance(x, jax.Array) else np.array(x) for x in arrays]
    trace = Trace(jaxpr, jax.tree.structure(output), has_derivatives=is_traced((arrays, arguments)))
    return Traced(np.array(scalars, float), arrays, trace)


def _holds_users_function(jaxpr: Jaxpr, seen: set[int]) -> bool:
    """Whether JAX may have taken a part from its own memory: a user's `jit`, or a loop's body."""
    for inner in _inner_jaxprs([step.params for step in jaxpr.eqns]):
        if id(inner) not in seen:
            seen.add(id(inner))
            file = getattr(inner.debug_info, "func_filename", None) or ""
            if not file.startswith(_LIBRARY_FOLDERS) or _holds_users_function(inner, seen):
                return True
    return False


def _inner_jaxprs(parameters: list[dict[str, Any]]) -> list[Any]:
    values = (value for each in parameters for value in each.values())
    parts = (part for value in values for part in (value if type(value) is tuple else [value]))
    return [getattr(x, "jaxpr", x) for x in parts if isinstance(x, Jaxpr | ClosedJaxpr)]


def _numbers_as_inputs(closed: ClosedJaxpr) -> tuple[Jaxpr, list[Any], list[Any]]:
    """JAX writes a number into the operation that reads it. Gives also the scalars and arrays."""
    if is_on_a_mesh(closed):
        closed = without_mesh(closed)
    scalars, arrays = {}, dict(zip(closed.jaxpr.constvars, closed.consts, strict=True))

    def as_input(atom: Any) -> Any:
        if not isinstance(atom, Literal):
            return atom
        is_scalar = np.ndim(atom.val) == 0
        if is_scalar and shape_of(atom.aval).dtype != np.float64:
            return atom
        variable = Var(atom.aval)
        (scalars if is_scalar else arrays)[variable] = atom.val
        return variable

    steps = [x.replace(invars=list(map(as_input, x.invars))) for x in _needed(closed.jaxpr)]
    outputs = list(map(as_input, closed.jaxpr.outvars))
    inputs = [*scalars, *arrays, *closed.jaxpr.invars]
    unnamed = closed.jaxpr.debug_info._replace(arg_names=("",) * len(inputs))
    jaxpr = Jaxpr([], inputs, outputs, steps, closed.jaxpr.effects, unnamed)
    return jaxpr, list(scalars.values()), list(arrays.values())


def is_traced(tree: PyTree) -> bool:
    """Whether any value in `tree` is unknown until a JAX transformation runs."""
    unknown = (jax.core.Tracer, jax.ShapeDtypeStruct)
    return any(isinstance(leaf, unknown) for leaf in jax.tree.leaves(tree))


def shape_of(value: Any) -> jax.ShapeDtypeStruct:
    value = value if hasattr(value, "dtype") else np.asarray(value)
    return jax.ShapeDtypeStruct(value.shape, value.dtype)


def _needed(jaxpr: Jaxpr) -> list[Any]:
    """The operations that the outputs depend on. A family's checks of its laws are not."""
    wanted, needed = set(map(id, jaxpr.outvars)), []
    for step in reversed(jaxpr.eqns):
        if step.effects or not wanted.isdisjoint(map(id, step.outvars)):
            wanted.update(map(id, step.invars))
            needed.append(step)
    return needed[::-1]


def _outline(part: Any, rules: list[Any]) -> Hashable:
    """A jaxpr, or a parameter in it, in a form to compare.

    JAX makes custom derivative `rules` anew in each trace, so those are only listed.
    """
    if isinstance(part, tuple | list):
        return type(part), *(_outline(each, rules) for each in part)
    if isinstance(part, np.ndarray | jax.Array):
        return _numbers(part)
    if not isinstance(part, Jaxpr | ClosedJaxpr):
        return part

    jaxpr: Any = getattr(part, "jaxpr", part)
    places: dict[Var, int] = {}

    def place(atom: Any) -> Hashable:
        if isinstance(atom, Literal):
            return _numbers(atom.val)
        return places.setdefault(atom, len(places))

    def step(equation: Any) -> Hashable:
        parameters = dict(equation.params)
        if CUSTOM_RULE in parameters:
            rules.append(parameters.pop(CUSTOM_RULE))
        atoms = tuple(map(place, (*equation.invars, *equation.outvars)))
        return equation.primitive, atoms, *((k, _outline(x, rules)) for k, x in parameters.items())

    inputs = tuple((place(v), v.aval) for v in (*jaxpr.constvars, *jaxpr.invars))
    constants = tuple(map(_numbers, getattr(part, "consts", ())))
    return inputs, constants, *map(step, jaxpr.eqns), *map(place, jaxpr.outvars)


def _numbers(value: Any) -> Hashable:
    try:
        array = np.asarray(value)
    except TypeError:  # a random key
        return object()
    return array.dtype, array.shape, array.tobytes()
