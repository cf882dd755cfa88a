"""The one bracketed root finder: Newton's method, safeguarded by bisection.

optimistix has each of the two, but not one guarded by the other. Nor can it call a function that
JAX cannot trace, such as a user's family. Here the function is called at one place only, so that
it is compiled once.
"""

from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from ...ensembles.parameters import Real

State = TypeVar("State")

_MOST_EVALUATIONS = 200  # bisection runs out of digits sooner
# A step that leaves the bracket by this share of itself stops at the end, where the root may be.
_OVERSHOOT = 0.01


class Point(NamedTuple):
    """A place, the function's value there, and whatever `extra` came with that."""

    at: Real
    value: Real
    extra: Any


class Root(NamedTuple):
    """How a search ended. It failed if `last.value` is NaN.

    Attributes:
        at: The root: one more step from the `last` point that was read.
        positive: The end of the final bracket where the function is positive.
        negative: The end where it is not.
        steps: The lengths of the last two steps.
    """

    at: Real
    last: Point
    positive: Point
    negative: Point
    steps: tuple[Real, Real]
    evaluations: Real
    finished: Real


def find_root(
    read: Callable[[Real, Any], tuple[Real, Real, Any]],
    positive: tuple[Real, Any],
    negative: tuple[Real, Any],
    *,
    rtol: float = 1e-14,
    atol: Real = 0.0,
    start: Real | None = None,
    is_close: Callable[[Real, Real], Real] | None = None,
    most_evaluations: int = _MOST_EVALUATIONS,
    xp: ModuleType = jnp,
) -> Root:
    """Where a function changes sign between two ends, each a place and its `extra`.

    `read(x, extra)` is handed the `extra` of the positive end. It returns the value, the slope and
    its own `extra`. A slope of NaN asks for the secant, and one of 0 for bisection. The ends are
    not read, and an empty bracket costs one evaluation. With `xp=np` the loop runs in Python.

    It ends on a step within the tolerances, or on a step of Newton's if `is_close(value, length)`.
    """

    def step(state: Root) -> Root:
        x, previous = state.at, state.last
        value, slope, extra = read(x, state.positive.extra)
        new = Point(x, xp.asarray(value, float)[()], extra)
        positive = choose(xp, new.value > 0, new, state.positive)
        negative = choose(xp, new.value <= 0, new, state.negative)
        low, high = xp.minimum(positive.at, negative.at), xp.maximum(positive.at, negative.at)

        with np.errstate(all="ignore"):
            secant = (new.value - previous.value) / (x - previous.at)
            slope = xp.where(xp.isnan(slope), secant, slope)
            newton = xp.where(new.value == 0, 0.0, -new.value / slope)
            trial = xp.clip(x + newton, low, high)
            is_inside = xp.isfinite(newton) & (abs(x + newton - trial) <= _OVERSHOOT * abs(newton))
        is_newton = is_inside & (abs(newton) <= state.steps[0] / 2) & xp.isfinite(slope)
        trial = xp.where(is_newton, trial, (low + high) / 2)
        trial = xp.where(new.value == 0, x, trial)[()]

        length, evaluations = abs(trial - x), state.evaluations + 1
        goes_on = (length > atol + rtol * abs(x)) & (evaluations < most_evaluations)
        if is_close is not None:
            goes_on &= ~(is_newton & is_close(new.value, length))
        finished = ~goes_on | xp.isnan(new.value)
        return Root(trial, new, positive, negative, (state.steps[1], length), evaluations, finished)

    def number(value: Real) -> Real:
        return xp.asarray(value, float)[()]

    ends = [Point(number(at), number(np.nan), extra) for at, extra in (positive, negative)]
    first = number((ends[0].at + ends[1].at) / 2 if start is None else start)
    twice_the_width = 2 * abs(ends[1].at - ends[0].at)
    steps, none = (twice_the_width, twice_the_width), xp.zeros((), int)[()]
    state = Root(first, ends[0], ends[0], ends[1], steps, none, finished=none > 0)
    return while_loop(xp, lambda state: ~state.finished, step, state)


def while_loop(
    xp: ModuleType, goes_on: Callable[[State], Real], step: Callable[[State], State], state: State
) -> State:
    """`jax.lax.while_loop`, or with NumPy the same in Python."""
    if xp is jnp:
        return jax.lax.while_loop(goes_on, step, state)
    while goes_on(state):
        state = step(state)
    return state


def choose(xp: ModuleType, condition: Real, if_true: State, if_false: State) -> State:
    """`where`, for whole pytrees."""
    if xp is jnp:
        return jax.tree.map(partial(jnp.where, condition), if_true, if_false)
    return if_true if condition else if_false
