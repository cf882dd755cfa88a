"""`controllable`: how many of some targets the given inputs steer independently."""

from typing import Any

import numpy as np

from .convert import as_network
from .kernels.mates import both_ways
from .kernels.steering import MAX_OPERATIONS, System, as_operation_limit, weight_source
from .labelled.lookup import Lookup


class Rank(int):
    """A number of targets. It is an `int`, and is never too high.

    Attributes:
        chance_of_error: A bound on the chance that it is too low; 0 if it is proved.
    """

    chance_of_error: float


def controllable(
    network: Any,
    inputs: Any,
    targets: Any = None,
    without: Any = (),
    *,
    seed: int = 0,
    max_operations: float = MAX_OPERATIONS,
) -> Rank:
    """Count the targets that signals on the inputs can steer independently of each other.

    For dx/dt = A x + B u and y = C x, that is the rank of C [B, AB, A^2 B, ...] for almost all
    weights. Each input has a signal of its own. A vertex acts on itself only through a self-loop,
    and an undirected edge is two arcs with independent weights.

    The rank is computed exactly for random weights modulo p = 2^61 - 1. It cannot come out too
    high. For T targets and N vertices it is too low with a chance of at most T N / p, which is
    4e-13 for a thousand of each. The result holds its own bound, as `chance_of_error`.

    Args:
        network: A `Network`, or whatever `as_network` takes.
        inputs: The labels of the vertices that get a signal.
        targets: The labels of the vertices to steer; by default, all.
        without: The labels of vertices to delete first. Such an input or target is lost.
        seed: The seed of the weights.
        max_operations: The most multiplications to spend. The default is a minute or two.

    Raises:
        InputError: If a label is unknown or shared, or the job is too large. The message gives
            the nearest labels, or the estimate.

    Example:
        >>> web = [("a", "b"), ("a", "c"), ("c", "d")]
        >>> jc.controllable(web, ["a"], ["b", "c"]), jc.controllable(web, ["a"], ["b", "d"])
        (1, 2)
        >>> jc.controllable(web, ["a"], without=["c"])
        2

    Reference:
        G. Yan et al., Nature 550, 519 (2017).
    """
    network, rng = as_network(network), weight_source(seed)
    limit, lookup = as_operation_limit(max_operations), Lookup(network)
    driven, left = lookup.mask(inputs, "inputs"), ~lookup.mask(without, "without")
    wanted = left if targets is None else left & lookup.mask(targets, "targets")
    arcs = both_ways(network)
    arcs = arcs.keep_edges(left[arcs.sources] & left[arcs.targets])
    steered = System(arcs, driven & left, wanted).solve(rng, limit)
    rank = Rank(np.count_nonzero(steered.targets))
    rank.chance_of_error = steered.chance_of_error
    return rank
