"""A formula such as c**q * exp(-c) / factorial(q), worked out in spite of its overflows.

Its values alone cannot tell whether the pmf has died out there, or has another peak. So its
operations are run again, and each number is carried together with the logarithm of its size.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.core
import jax.numpy as jnp
from jax.extend.core import Literal
from jaxtyping import Array

_HUGE = 1e150
_FAR_FROM_UNDERFLOW = 1e-250
_MOVES = ("select_n", "broadcast_in_dim", "reshape", "squeeze", "slice", "concatenate", "transpose")


class _Number(NamedTuple):
    """`value` may have overflowed or underflowed. It keeps its sign, and `log` its size."""

    value: Array
    log: Array

    @property
    def sign(self) -> Array:
        return jnp.where(jnp.signbit(self.value), -1.0, 1.0)


def in_spite_of_overflow(formula: Callable[[Array], Array], degrees: Array) -> Array:
    """`formula(degrees)`. Its derivatives serve forward mode only."""

    def with_logarithms() -> Array:
        closed = jax.make_jaxpr(lambda q: formula(q))(degrees)
        return _run(closed, [_number(degrees)])[0].value

    values = formula(degrees)
    # A division by an overflow shows as a sudden 0.
    drops = (jnp.diff(degrees) == 1) & (values[:-1] > _FAR_FROM_UNDERFLOW) & (values[1:] == 0)
    is_sound = jnp.all(jnp.isfinite(values)) & ~jnp.any(drops)
    return jax.lax.cond(is_sound, lambda: values, with_logarithms)


def _run(closed: Any, arguments: list[_Number]) -> list[_Number]:
    jaxpr = closed.jaxpr
    given = [*map(_number, closed.consts), *arguments]
    known = dict(zip([*jaxpr.constvars, *jaxpr.invars], given, strict=True))

    def read(atom: Any) -> _Number:
        return _number(atom.val) if isinstance(atom, Literal) else known[atom]

    for step in jaxpr.eqns:
        inputs = list(map(read, step.invars))
        is_call = step.primitive.name == "jit"
        outputs = _run(step.params["jaxpr"], inputs) if is_call else _apply(step, jaxpr, inputs)
        known.update(zip(step.outvars, outputs, strict=True))
    return list(map(read, jaxpr.outvars))


def _apply(step: Any, jaxpr: Any, inputs: list[_Number]) -> list[_Number]:
    def operation(*values: Array) -> list[Array]:
        pairs = zip(step.invars, values, strict=True)
        given = {atom: value for atom, value in pairs if not isinstance(atom, Literal)}
        unnamed = jaxpr.debug_info._replace(arg_names=(), result_paths=("",) * len(step.outvars))
        alone = jaxpr.replace(
            constvars=list(given), invars=[], outvars=step.outvars, eqns=[step], debug_info=unnamed
        )
        return jax.core.eval_jaxpr(alone, list(given.values()))

    name, plain = step.primitive.name, operation(*(x.value for x in inputs))
    if len(plain) != 1 or jnp.result_type(plain[0]) != jnp.float64 or not inputs:
        return list(map(_number, plain))
    [value], x, y = plain, inputs[0], inputs[-1]
    match name:
        case "mul":
            sign, log = x.sign * y.sign, x.log + y.log
        case "div":
            sign, log = x.sign * y.sign, x.log - y.log
        case "pow" | "integer_pow" | "square" | "sqrt":
            power = {"pow": y.value, "square": 2, "sqrt": 0.5}.get(name, step.params.get("y"))
            sign, log = x.sign**power, jnp.where(power == 0, 0.0, power * x.log)
        case "exp":
            sign, log = 1.0, x.value
        case "add" | "sub":
            top = jax.lax.stop_gradient(jnp.maximum(jnp.maximum(x.log, y.log), -_HUGE))
            first, second = (each.sign * jnp.exp(each.log - top) for each in (x, y))
            scaled = _number(first + second if name == "add" else first - second)
            sign, log = scaled.sign, top + scaled.log
        case "log":
            return [_number(jnp.where((x.value == 0) | (x.value == jnp.inf), x.log, value))]
        case "neg" | "abs" | "convert_element_type":
            return [_Number(value, x.log)]
        case "custom_jvp_call":
            # From JAX 0.12 `factorial` is such a call. How far any other overflowed is not known.
            if step.params["call_jaxpr"].jaxpr.debug_info.func_name == "gamma_real":
                return [_Number(value, jax.lax.lgamma(x.value))]
            return [_Number(value, jnp.where(value == jnp.inf, jnp.nan, _number(value).log))]
        case _ if name in _MOVES and not any(isinstance(atom, Literal) for atom in step.invars):
            logs = (x.log if x.value.dtype == jnp.float64 else x.value for x in inputs)
            return [_Number(value, *operation(*logs))]
        case _:
            return [_number(value)]
    is_plain = (abs(value) < _HUGE) & (abs(x.value) < _HUGE) & (abs(y.value) < _HUGE)
    return [_Number(jnp.where(is_plain | ~jnp.isfinite(log), value, sign * jnp.exp(log)), log)]


def _number(value: Any) -> _Number:
    value = jnp.asarray(value)
    if not jnp.issubdtype(value.dtype, jnp.number) and value.dtype != bool:  # a random key
        return _Number(value, value)
    size = jnp.where(value == 0, 1.0, abs(value)).astype(float)
    return _Number(value, jnp.where(value == 0, -jnp.inf, jnp.log(size)))
