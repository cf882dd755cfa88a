"""`target_drivers`: a small set of inputs that steers given targets."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ..errors import InputError
from ..waiting import waiting
from .adjacency import NONE
from .alternatives import source_components
from .control import control
from .convert import as_network
from .lookup import Lookup
from .mates import both_ways, maximum_mates
from .network import Network
from .reachability import Mask, reached_from
from .steering import MAX_OPERATIONS, System, as_operation_limit, weight_source

_LONGEST_WALK = 2000  # an input further back would only make the check dearer
_PRUNING_OPERATIONS = 2e9
_SETUP_OPERATIONS = 50  # what it costs, for a vertex or an edge, to make a System


def target_drivers(
    network: Any, targets: Any, *, seed: int = 0, max_operations: float = MAX_OPERATIONS
) -> NDArray[Any]:
    """Find few vertices whose signals steer all the targets. A smaller set may exist.

    The greedy method matches the targets to in-neighbours, those to theirs, and so on. Whatever
    stays unmatched becomes an input. That alone can give too few, so the set is checked by the
    rank of `controllable`, and gains inputs until the rank proves it. It can also give far too
    many, so it is tried with one step as well as with all, and the smaller set is taken. Inputs
    that the rank shows to be needless are then dropped, as far as a few seconds allow.

    Args:
        network: A `Network`, or whatever `as_network` takes.
        targets: The labels of the vertices to steer.
        seed: The seed of the weights in the check.
        max_operations: The most multiplications to spend on one rank.

    Returns:
        The labels of the inputs, in the network's order. Each needs a signal of its own.

    Raises:
        InputError: If a label is unknown or shared, or the check is too large. The message gives
            the nearest labels, or the estimate.

    Example:
        >>> web = [("a", "b"), ("a", "c"), ("c", "d")]
        >>> jc.target_drivers(web, ["b", "d"]).tolist()
        ['a']

    Reference:
        J. Gao, Y.-Y. Liu, R. M. D'Souza and A.-L. Barabasi, Nature Communications 5, 5415 (2014).
    """
    network, rng = as_network(network), weight_source(seed)
    limit, wanted = as_operation_limit(max_operations), Lookup(network).mask(targets, "targets")
    arcs = both_ways(network)
    upstream = reached_from(wanted, arcs.targets, arcs.sources)
    arcs = arcs.keep_edges(upstream[arcs.targets])

    with waiting("finding inputs for the targets"):
        # A long walk ends at the first source that it meets, even if a cycle would have served.
        inputs = _topped_up(arcs, _greedy(arcs, wanted, 1), wanted, rng, limit)
        inputs = min(inputs, wanted, key=np.sum)
        # What controls all that is upstream also steers the targets, and now and then takes fewer.
        for start in (_greedy(arcs, wanted, _LONGEST_WALK), control(arcs)._is_actuated & upstream):
            if start.sum() < inputs.sum():
                with suppress(InputError):  # too large to check, but the first set is proved
                    inputs = min(inputs, _completed(arcs, start, wanted, rng, limit), key=np.sum)
        return network.labels[_pruned(arcs, inputs, wanted, rng)]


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


def _pruned(arcs: Network, inputs: Mask, targets: Mask, rng: Generator) -> Mask:
    """Drop each input without which a short run still proves that all targets are steered."""
    inputs, budget = inputs.copy(), _PRUNING_OPERATIONS
    # A target without an in-edge can only be its own input.
    needed = targets & (np.bincount(arcs.targets, minlength=arcs.n_vertices) == 0)
    for vertex in np.flatnonzero(inputs & ~needed):
        inputs[vertex] = False
        system = System(arcs, inputs, targets)
        may_do = system.bound == np.count_nonzero(targets & ~inputs)
        budget -= _SETUP_OPERATIONS * (arcs.n_vertices + arcs.n_edges + 10_000)
        budget -= may_do * system.operations(system.trial_steps)
        if budget < 0 or not may_do or system.run(rng, system.trial_steps).chance_of_error:
            inputs[vertex] = True
        if budget < 0:
            break
    return inputs
