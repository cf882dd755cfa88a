"""What every integration shares: its state, its error control and its results."""

import abc
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, Protocol

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from ..runtime.options import Options

# The error allowed in one step, as a fraction of the tolerance. The margin pays for the
# amplification of errors next to a jump.
STEP_MARGIN = 1e-4
LEAST_STEP_ERROR = 1e-14
SHORTEST_STEP = 1e-13
CHECKPOINTS = 16
ERROR_PROBES = (1.0, 0.5)
# The default limit on the steps keeps a hopeless solve to some seconds, whatever the array.
CELL_STEPS = 10**8
STEP_LIMITS = (4_000, 250_000)


class State(NamedTuple):
    """The scaled degree counts, and a few numbers that travel with them.

    The numbers share one array because each leaf of the state costs a product at every stage.
    """

    counts: Array
    scalars: Array


class Snapshot(NamedTuple):
    """The network at one moment, per initial vertex, without its isolated vertices."""

    counts: Array
    time: Float[Array, ""]
    leaf_share: Float[Array, ""]


class Found(NamedTuple):
    """Where a search along the trajectory ended."""

    snapshot: Snapshot
    clock: Float[Array, ""]
    interior: Bool[Array, ""]  # it ended on its signal, not because the edges ran out
    amplification: Float[Array, ""]  # of an error in the initial edges, in the snapshot
    converged: Bool[Array, ""]
    near_miss: Bool[Array, ""] | bool = False  # it passed within its own error of another ending


class Process(Protocol):
    """A form of the rate equations, with a clock of its own."""

    longest_step: ClassVar[float]

    @property
    def P(self) -> Array:
        """The distribution that it starts from."""
        ...

    def start(self) -> State: ...

    def rate(self, state: State) -> State: ...

    def error_weights(self, state: State) -> Array | State:
        """Those of the counts; or of the scalars too."""
        ...

    def read(self, state: State) -> Snapshot: ...


class Search(eqx.Module):
    """A way to follow the equations to a point of interest, and to differentiate that point."""

    options: eqx.AbstractVar[Options]

    @abc.abstractmethod
    def find(self, P: Array, m: Array) -> Found:
        """Integrate until the point is reached. Never differentiated."""

    @abc.abstractmethod
    def rerun(self, P: Array, m: Array, clock: Array) -> tuple[Process, Array]:
        """The process to integrate again for a derivative, and for how long."""

    @abc.abstractmethod
    def signal(self, process: Any, state: State) -> Array:
        """A smooth function of the state, which is zero at the point."""

    @abc.abstractmethod
    def clock_shift(self, signal_change: Array, signal_slope: Array, interior: Array) -> Array:
        """How far the point moves when the signal changes; NaN if it does not move smoothly."""


class Step(NamedTuple):
    """One step of the solver. Inside it, the state is a polynomial in the fraction of the step.

    Attributes:
        stages: The change of the state at each stage of the method, on a first axis.
        weights: For each stage, its polynomial over the fraction; the highest power comes first.
    """

    start: State
    end: State
    stages: State
    weights: Float[np.ndarray, "stage power"]

    def at(self, fraction: Array) -> State:
        powers = fraction ** np.arange(self.weights.shape[1], 0, -1)
        return jax.tree.map(jnp.add, self.start, mixed(self.weights @ powers, self.stages))

    def polynomial(self, scalar: int) -> Float[Array, " power"]:
        """The coefficients of one of the scalars."""
        return jnp.append(self.stages.scalars[:, scalar] @ self.weights, self.start.scalars[scalar])


def mixed(weights: Any, stages: State) -> State:
    """The sum of the stages, each times its weight."""
    return jax.tree.map(lambda stage: jnp.tensordot(weights, stage, 1), stages)


class Inspection(eqx.Module):
    """A look inside each step.

    `look(seen, step)` returns what has been seen so far, and the state to go on from.
    """

    look: Callable[[Any, Step], tuple[Any, State]]
    unseen: Any


class Run(NamedTuple):
    """How an integration ended."""

    state: State
    seen: Any  # by its inspection
    succeeded: Array
    met_event: Array


def step_error(options: Options) -> float:
    return max(STEP_MARGIN * options.tolerance, LEAST_STEP_ERROR)


def step_limit(options: Options, P: Array) -> int:
    return options.max_steps or int(np.clip(CELL_STEPS // P.size, *STEP_LIMITS))


def total_error(error: State) -> Array:
    """Errors in neighbouring degrees mostly cancel: later states feel them only as sums of z^q."""
    sums = error.counts
    for length in error.counts.shape:
        sums = jnp.tensordot(sums, np.power.outer(ERROR_PROBES, np.arange(length)), axes=(0, 1))
    return jnp.sum(jnp.abs(sums)) + jnp.sum(jnp.abs(error.scalars))
