"""`target_drivers`: a small set of inputs that steers given targets."""

import heapq
import warnings
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ..errors import InputError, JaxcoreWarning
from ..waiting import waiting
from .control import control
from .convert import as_network
from .kernels.adjacency import NONE
from .kernels.alternatives import source_components
from .kernels.mates import both_ways, maximum_mates
from .kernels.reachability import Mask, reached_from
from .kernels.steering import MAX_OPERATIONS, System, as_operation_limit, weight_source
from .labelled.lookup import Lookup
from .network import Network

_LONGEST_WALK = 2000  # an input further back would only make the check dearer
_PRUNING_OPERATIONS = 2e9
_SETUP_OPERATIONS = 50  # what it costs, for a vertex or an edge, to make a System
_MOST_NAMED = 6


def target_drivers(
    network: Any,
    targets: Any,
    *,
    allowed: Any = None,
    seed: int = 0,
    max_operations: float = MAX_OPERATIONS,
) -> NDArray[Any]:
    """Find few vertices whose signals steer all the targets. A smaller set may exist.

    The greedy method matches the targets to in-neighbours, those to theirs, and so on. Whatever
    stays unmatched becomes an input. That alone can give too few, so the set is checked by the
    rank of `controllable`, and gains inputs until the rank proves it. It can also give far too
    many, so it is tried with one step as well as with all, and the smaller set is taken. Inputs
    that the rank shows to be needless are then dropped, as far as a few seconds allow.

    With `allowed`, it takes the candidate that steers the most further targets, until all are
    steered, and then drops the needless ones. It warns if it could not check them all.

    Args:
        network: A `Network`, or whatever `as_network` takes.
        targets: The labels of the vertices to steer.
        allowed: The labels of the vertices that may be inputs; by default, all. A target is a
            candidate only if it is listed here.
        seed: The seed of the weights in the check.
        max_operations: The most multiplications to spend on one rank; and with `allowed`, on
            dropping the needless inputs.

    Returns:
        The labels of the inputs, in the network's order. Each needs a signal of its own.

    Raises:
        InputError: If a label is unknown or shared, or the check is too large. The message gives
            the nearest labels, or the estimate. Also if the allowed inputs cannot steer all the
            targets: it then says how many they can.

    Example:
        >>> web = [("a", "b"), ("a", "c"), ("c", "d")]
        >>> jc.target_drivers(web, ["b", "d"]).tolist()
        ['a']
        >>> jc.target_drivers(web, ["b", "d"], allowed=["b", "c"]).tolist()
        ['b', 'c']

    Reference:
        J. Gao, Y.-Y. Liu, R. M. D'Souza and A.-L. Barabasi, Nature Communications 5, 5415 (2014).
    """
    network, rng = as_network(network), weight_source(seed)
    limit, lookup = as_operation_limit(max_operations), Lookup(network)
    wanted, arcs = lookup.mask(targets, "targets"), both_ways(network)
    upstream = reached_from(wanted, arcs.targets, arcs.sources)
    arcs = arcs.keep_edges(upstream[arcs.targets])

    with waiting("finding inputs for the targets"):
        if allowed is not None:
            candidates = lookup.mask(allowed, "allowed") & upstream
            return network.labels[_among(arcs, network.labels, candidates, wanted, rng, limit)]
        # A long walk ends at the first source that it meets, even if a cycle would have served.
        inputs = _topped_up(arcs, _greedy(arcs, wanted, 1), wanted, rng, limit)
        inputs = min(inputs, wanted, key=np.sum)
        # What controls all that is upstream also steers the targets, and now and then takes fewer.
        for start in (_greedy(arcs, wanted, _LONGEST_WALK), control(arcs)._is_actuated & upstream):
            if start.sum() < inputs.sum():
                with suppress(InputError):  # too large to check, but the first set is proved
                    inputs = min(inputs, _completed(arcs, start, wanted, rng, limit), key=np.sum)
        trials = _Trials(arcs, wanted, rng, _PRUNING_OPERATIONS)
        return network.labels[_pruned(trials, inputs, list(np.flatnonzero(inputs)[::-1, None]))]


def _greedy(arcs: Network, targets: Mask, n_steps: int) -> Mask:
    """Walk back from all the targets in step, no two walks through one vertex at one time."""
    into = Network.from_edges(arcs.targets, arcs.sources, arcs.n_vertices)
    offsets = np.searchsorted(into.sources, np.arange(arcs.n_vertices + 1))
    inputs, visited = np.zeros_like(targets), np.zeros_like(targets)
    front = np.flatnonzero(targets)
    for _ in range(n_steps):
        if visited[front].all():
            break
        visited[front] = True
        degrees = offsets[front + 1] - offsets[front]
        walks = np.repeat(np.arange(len(front)), degrees)
        slots = np.arange(len(walks)) + (offsets[front] - degrees.cumsum() + degrees)[walks]
        behind, steps = np.unique(into.targets[slots], return_inverse=True)
        choices = Network.from_edges(walks, steps, max(len(front), len(behind)))
        mates = maximum_mates(choices)[: len(front)]
        inputs[front[mates == NONE]] = True
        front = behind[mates[mates != NONE]]
        front = front[~inputs[front]]  # a walk that meets an input has its signal

    # The walks that are left mostly go round cycles, which only need some signal to reach them.
    unreached, circling = ~reached_from(inputs, arcs.sources, arcs.targets), np.zeros_like(targets)
    circling[front] = unreached[front]
    downstream = reached_from(circling, arcs.sources, arcs.targets)
    component = source_components(arcs.keep_edges(downstream[arcs.sources]))
    first = np.flatnonzero(circling & (component != NONE))
    inputs[first[np.unique(component[first], return_index=True)[1]]] = True
    return inputs


def _topped_up(arcs: Network, inputs: Mask, targets: Mask, rng: Generator, limit: float) -> Mask:
    """Put a signal on each target that a short run does not prove to be steered."""
    system = System(arcs, inputs, targets)
    if system.operations(system.trial_steps) > limit:
        raise system.refusal(limit)
    return inputs | (targets & ~system.run(rng, system.trial_steps).targets)


def _completed(arcs: Network, inputs: Mask, targets: Mask, rng: Generator, limit: float) -> Mask:
    """Put signals on targets that are not steered, twice as many each time, until all are."""
    inputs, n_added = inputs.copy(), 1
    while (missing := targets & ~System(arcs, inputs, targets).solve(rng, limit).targets).any():
        inputs[np.flatnonzero(missing)[:n_added]] = True
        n_added *= 2
    return inputs


def _among(
    arcs: Network, labels: NDArray[Any], allowed: Mask, targets: Mask, rng: Generator, limit: float
) -> Mask:
    """Few of the `allowed`, which all together must steer the targets."""
    steered = System(arcs, allowed, targets).solve(rng, limit).targets
    if (targets & ~steered).any():
        reached = reached_from(allowed, arcs.sources, arcs.targets)
        raise _too_few(labels[targets], reached[targets], steered[targets])
    inputs, is_enough = _by_gain(_Trials(arcs, targets, rng, _PRUNING_OPERATIONS), allowed)
    # The last block goes first. If the choice was cut short, that is all the other candidates.
    blocks = list(np.flatnonzero(inputs)[:, None])
    if not is_enough:
        blocks, inputs = [*blocks, np.flatnonzero(allowed & ~inputs)], allowed
    trials = _Trials(arcs, targets, rng, limit, may_run_on=True)
    inputs = _pruned(trials, inputs, blocks)
    if trials.budget < 0 or trials.in_doubt:
        warnings.warn(
            f"these {inputs.sum():,} inputs steer the targets, but some may be needless: to check "
            f"them all takes more than max_operations, which is {limit:g}.",
            JaxcoreWarning,
            stacklevel=3,
        )
    return inputs


def _too_few(targets: NDArray[Any], reached: Mask, steered: Mask) -> InputError:
    def some(mask: Mask) -> str:
        labels = targets[mask].tolist()
        more = f" and {len(labels) - _MOST_NAMED:,} more" * (len(labels) > _MOST_NAMED)
        return ", ".join(f"{label!r:.40}" for label in labels[:_MOST_NAMED]) + more

    text = (
        f"the allowed inputs can steer only {steered.sum():,} of the {len(targets):,} targets "
        "independently, even all together."
    )
    if not reached.all():
        text += f" No path leads from them to {some(~reached)}."
    if (tied := reached & ~steered).any():
        text += f" Some targets can only move with others: one choice to leave out is {some(tied)}."
    return InputError(f"{text} Allow more inputs, or give fewer targets.")


@dataclass
class _Trials:
    """Tries sets of inputs by short runs, and takes their cost from a budget of operations.

    Attributes:
        may_run_on: Whether a short run that proves too little is followed by a whole one.
        in_doubt: Whether a set has been turned down only for want of that.
    """

    arcs: Network
    targets: Mask
    rng: Generator
    budget: float
    may_run_on: bool = False
    in_doubt: bool = False

    @property
    def needed(self) -> Mask:
        """A target without an in-edge can only be its own input."""
        return self.targets & (np.bincount(self.arcs.targets, minlength=len(self.targets)) == 0)

    def count(self, inputs: Mask) -> int:
        """How many targets are proved to be steered."""
        system = self._system(inputs)
        return self._run(system, system.trial_steps)

    def steer_all(self, inputs: Mask) -> bool:
        """Whether that is proved."""
        system, n_targets = self._system(inputs), np.count_nonzero(self.targets)
        if system.bound < np.count_nonzero(self.targets & ~inputs):
            return False
        proved = self._run(system, system.trial_steps) == n_targets
        if proved or system.trial_steps == system.n_steps:
            return proved
        # No one run may use up what the other inputs need.
        if self.may_run_on and 10 * system.operations(system.n_steps) < self.budget:
            return self._run(system, system.n_steps) == n_targets
        self.in_doubt = True
        return False

    def _system(self, inputs: Mask) -> System:
        self.budget -= _SETUP_OPERATIONS * (self.arcs.n_vertices + self.arcs.n_edges + 10_000)
        return System(self.arcs, inputs, self.targets)

    def _run(self, system: System, n_steps: int) -> int:
        self.budget -= system.operations(n_steps)
        return 0 if self.budget < 0 else int(system.run(self.rng, n_steps).targets.sum())


def _by_gain(trials: _Trials, allowed: Mask) -> tuple[Mask, bool]:
    """Add the candidate that steers the most further targets, again and again. Is that enough?

    A candidate's gain only falls as others are added, so its last gain is a bound, and most need
    not be tried again (Minoux's lazy greedy method).
    """
    inputs, n_targets = trials.needed, int(trials.targets.sum())
    n_steered = trials.count(inputs)
    q_out = np.bincount(trials.arcs.sources, minlength=len(inputs))
    queue = sorted((-n_targets, -q_out[v], v) for v in np.flatnonzero(allowed & ~inputs))
    while queue and n_steered < n_targets and trials.budget > 0:
        _, tie, vertex = heapq.heappop(queue)
        inputs[vertex] = True
        gain = trials.count(inputs) - n_steered
        best_other = min(-queue[0][0], n_targets - n_steered) if queue else 0
        if gain >= max(best_other, 1):
            n_steered += gain
            continue
        inputs[vertex] = False
        if gain > 0:
            heapq.heappush(queue, (-gain, tie, vertex))
    return inputs, n_steered == n_targets


def _pruned(trials: _Trials, inputs: Mask, blocks: list[NDArray[np.intp]]) -> Mask:
    """Drop each block of inputs, from the last, that is proved needless; or else try its halves."""
    inputs, needed = inputs.copy(), trials.needed
    while blocks and trials.budget >= 0:
        block = blocks.pop()
        block = block[~needed[block]]
        inputs[block] = False
        if len(block) and not trials.steer_all(inputs):
            inputs[block] = True
            blocks += np.array_split(block, 2) if len(block) > 1 else []
    return inputs
