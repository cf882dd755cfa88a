"""`prune`: one rule, on an ensemble or on a network. Only an ensemble loads JAX."""

import sys
from typing import Any

from ..errors import InputError
from ..rules import Rule, require_rule
from .running.counts import as_seed


def prune(source: Any, rule: Rule, *, seed: int | None = None, **options: Any) -> Any:
    """Carry out a rule until none of its tiers has a vertex.

    For an ensemble, it integrates the rule's rate equations, one phase after another. That works
    under `jax.jit`, `vmap`, `grad` and `jacfwd`, in the law and in the rule's weights. There a
    failed point is NaN, with a `status`. For a network, it runs the algorithm.

    Args:
        source: An ensemble without groups, or a network: whatever `as_network` takes.
        rule: What to do, and to which vertices first.
        seed: For a network, it decides the random choices; 0 by default.
        **options: For an ensemble, the `q_max`, `tolerance` and `max_steps` of `core`.

    Returns:
        A `Pruning` for an ensemble, and a `PrunedNetwork` for a network. Both have `steps`, `size`,
        `edges` and `isolated`, per initial vertex.

    Raises:
        InputError: If a weight is negative or NaN, or the rule does not suit this kind of network.
        ConvergenceError: If the solver does not reach the tolerance.

    Warns:
        CutoffWarning: If the cutoff may cost more than the tolerance.

    Example:
        >>> plain, rule = jc.Undirected(jc.Poisson(4.0)), jc.Rule.k_core(3)
        >>> print(f"{jc.prune(plain, rule).size:.6f}")
        0.664671
        >>> print(f"{jc.prune(jc.sample(plain, 10**5), rule).size:.1f}")
        0.7
    """
    rule, ensembles = require_rule(rule), sys.modules.get("jaxcore.ensembles")
    if ensembles and isinstance(source, ensembles.Ensemble | ensembles.Law):
        from ..theory.prune import prune_ensemble

        if seed is not None:
            raise InputError("seed is for a network. To draw one from an ensemble, use jc.sample.")
        return prune_ensemble(source, rule, options)

    from ..graphs.convert import as_network
    from ..graphs.prune import prune_network

    for name in options:
        raise InputError(f"on a network, prune takes only `seed`, not '{name}'")
    return prune_network(as_network(source), rule, as_seed(0 if seed is None else seed))
