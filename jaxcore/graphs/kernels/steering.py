"""The generic rank of C [B, AB, A^2 B, ...]: how many targets some inputs steer independently.

The system x(t + 1) = A x(t) + B u(t) is run from rest, with random weights in A and random
signals u. Its states span all that can be reached (Heymann's lemma), so the rank is that of the
targets' values over time. Only those are eliminated, and the powers of A are never formed.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...errors import InputError
from ...memory import require_memory
from ...waiting import waiting
from ..network import Network
from .adjacency import NONE
from .kernel import Ints, kernel
from .mates import maximum_mates
from .modular import PRIME, Residues, extend_basis, multiply_add
from .reachability import Mask, reached_from

MAX_OPERATIONS = 5e10
_OPERATIONS_PER_SECOND = 5e8  # on one core, for the estimate in a refusal
_OPERATIONS_PER_CALL = 10**7  # between two chances for Ctrl-C


class Steered(NamedTuple):
    """A largest set of targets that are steered independently, and the chance of a larger one."""

    targets: Mask
    chance_of_error: float


class System:
    """The part of a directed network that lies on paths from the inputs to the targets.

    Attributes:
        bound: The most targets that can be steered, besides those that are inputs themselves.
        n_steps: The steps after which no state is new.
    """

    def __init__(self, arcs: Network, inputs: Mask, targets: Mask) -> None:
        # A signal overrides whatever else comes into its vertex.
        used = ~inputs[arcs.targets]
        used &= reached_from(inputs, arcs.sources[used], arcs.targets[used])[arcs.sources]
        used &= reached_from(targets, arcs.targets[used], arcs.sources[used])[arcs.targets]
        tails, heads = arcs.sources[used], arcs.targets[used]
        inside = np.zeros(arcs.n_vertices, bool)
        inside[tails] = inside[heads] = True
        position = np.cumsum(inside, dtype=np.int32) - 1
        self._n, self._tails, self._heads = int(inside.sum()), position[tails], position[heads]
        self._direct, self._watched = targets & inputs, np.flatnonzero(targets & inside & ~inputs)
        self._inputs, self._targets = position[inputs & inside], position[self._watched]
        self.n_steps = self._n - len(self._inputs) + 1
        # Each target needs an in-neighbour of its own: the rank of CA is a matching.
        last = targets[heads]
        into_targets = Network(self._n, self._tails[last], self._heads[last], directed=True)
        self.bound = int(np.count_nonzero(maximum_mates(into_targets) != NONE))

    @property
    def trial_steps(self) -> int:
        """Mostly enough to reach the bound, if it can be reached."""
        return min(self.n_steps, 2 * self.bound + 100)

    def operations(self, n_steps: int) -> float:
        """About how many multiplications so many steps take."""
        rank, width = min(self.bound, n_steps), len(self._targets)
        while_growing = rank**2 * (width / 2 - rank / 6)
        afterwards = (n_steps - rank) * rank * (width - rank / 2)
        return n_steps * (len(self._tails) + self._n) + while_growing + afterwards

    def solve(self, rng: Generator, max_operations: float) -> Steered:
        """Run to the end. If that would cost too much, a trial may still reach the bound.

        Raises:
            InputError: If it does not, or even the trial would cost too much.
        """
        if self.operations(self.n_steps) <= max_operations:
            return self.run(rng, self.n_steps)
        if self.operations(self.trial_steps) <= max_operations:
            steered = self.run(rng, self.trial_steps)
            if steered.chance_of_error == 0:
                return steered
        raise self.refusal(max_operations)

    def refusal(self, max_operations: float) -> InputError:
        operations = self.operations(self.n_steps)
        return InputError(
            f"the rank for {len(self._targets):,} targets, with {self._n:,} vertices between the "
            f"inputs and them, takes up to {operations:.1e} operations, or about "
            f"{_duration(operations / _OPERATIONS_PER_SECOND)}. Give fewer targets, or raise "
            f"max_operations from {max_operations:g}."
        )

    def run(self, rng: Generator, n_steps: int) -> Steered:
        """The targets that are proved to be steered within so many steps."""
        width = len(self._targets)
        require_memory(8 * self.bound * width, f"The rank for {width:,} targets", "Give fewer.")
        basis, pivot_rows = np.empty((self.bound, width), np.int64), np.full(width, NONE, np.int32)
        states, seen = np.zeros((2, self._n), np.int64), np.empty(width, np.int64)
        weights = rng.integers(PRIME, size=len(self._tails))
        arrays = self._tails, self._heads, weights, self._inputs, self._targets, states, seen
        per_call = 1 + _OPERATIONS_PER_CALL // (len(weights) + self.bound * width + 1)
        rank = done = 0
        with waiting("computing a rank") as wait:
            while done < n_steps and rank < self.bound:
                shape = min(per_call, n_steps - done), len(self._inputs)
                rank = _advance(*arrays, rng.integers(PRIME, size=shape), basis, pivot_rows, rank)
                done += shape[0]
                wait.report(done, n_steps)

        steered = self._direct.copy()
        steered[self._watched[pivot_rows != NONE]] = True
        if rank == self.bound:
            return Steered(steered, 0.0)
        # Schwartz and Zippel: a minor has degree at most bound * steps in the random numbers.
        return Steered(steered, self.bound * n_steps / PRIME if n_steps >= self.n_steps else 1.0)


def weight_source(seed: object) -> Generator:
    if not isinstance(seed, int | np.integer) or isinstance(seed, bool) or seed < 0:
        raise InputError(f"seed must be a whole number from 0, not {seed!r}.")
    return np.random.default_rng(seed)


def as_operation_limit(max_operations: object) -> float:
    is_number = isinstance(max_operations, int | float | np.integer | np.floating)
    if not (is_number and max_operations > 0):
        raise InputError(f"max_operations must be a positive number, not {max_operations!r}.")
    return float(max_operations)


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.2g} seconds" if seconds < 10 else f"{seconds:.0f} seconds"


@kernel
def _advance(
    tails: Ints,
    heads: Ints,
    weights: Residues,
    inputs: Ints,
    targets: Ints,
    states: Residues,
    seen: Residues,
    signals: Residues,
    basis: Residues,
    pivot_rows: Ints,
    rank: int,
) -> int:
    """Take a step for each row of `signals`, until the basis is full. Returns its rank."""
    state, before = states[0], states[1]
    for step in range(len(signals)):
        for vertex in range(len(state)):
            before[vertex], state[vertex] = state[vertex], 0
        for edge in range(len(tails)):
            head = heads[edge]
            state[head] = multiply_add(weights[edge], before[tails[edge]], state[head])
        for index in range(len(inputs)):
            state[inputs[index]] = signals[step, index]
        for index in range(len(targets)):
            seen[index] = state[targets[index]]
        rank = extend_basis(basis, pivot_rows, rank, seen)
        if rank == len(basis):
            break
    return rank
