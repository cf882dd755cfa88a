"""What a rule leaves of an infinite random network. `jc.prune` comes here for an ensemble."""

from operator import itemgetter
from typing import Any, NamedTuple

import equinox as eqx
import jax
import numpy as np
from jaxtyping import Array, Float, Int

from ..ensembles import Ensemble
from ..ensembles.as_data import as_data
from ..ensembles.ensemble import require_ensemble
from ..ensembles.parameters import is_traced
from ..errors import InputError
from ..programs import program
from ..rules import Rule
from ..summary import Summarized
from .rules.engine import Pruned, RuleEngine
from .rules.solve import engine_for, options_for_rule
from .rules.table import Table, table_of
from .runtime.batching import stack_of_one
from .runtime.failure import unless_failed
from .runtime.options import Options
from .runtime.policy import status_after_cutoff, warn_of_cutoff
from .runtime.status import Status, raise_if_failed, status_text

_SHORTEST_PHASE = 1e-8


class Phase(NamedTuple):
    """From `start` to `end`, in steps per vertex, `tier` is served; earlier ones stay empty."""

    tier: int
    start: float
    end: float


class Pruning(Summarized, eqx.Module):
    """The end of a rule on an infinite random network. Every number is NaN unless `status` is OK.

    Attributes:
        steps: The moves per initial vertex. For "match", that is the size of the matching.
        size: The fraction of vertices in the rule's core: those that still have an edge.
        edges: The core's edges per initial vertex.
        isolated: The fraction of vertices that are left with no edge. For "take" with no core,
            `steps + isolated` is the size of the independent set.
        cutoff_error: An estimate of what the degrees above `q_max` cost these four.
        status: How the solve ended: see `Status`.
        q_max: The greatest degree held.
        phase_tiers: The tier of each of the `phases`, padded with -1, as `jit` and `vmap` need.
        phase_ends: The steps per vertex at the end of each. They carry no derivatives.
    """

    steps: Array
    size: Array
    edges: Array
    isolated: Array
    cutoff_error: Array
    status: Array | Status
    q_max: int = eqx.field(static=True)
    phase_tiers: Int[Array, "... phase"]
    phase_ends: Float[Array, "... phase"]

    @property
    def phases(self) -> list[Phase]:
        """The stretches in which one tier is served, in order. Tiers count from 0.

        Those of under 1e-8 steps per vertex are left out.
        """
        if is_traced(self.phase_tiers) or np.ndim(self.phase_tiers) != 1:
            raise InputError(
                "under jit or vmap, read phase_tiers and phase_ends in place of phases"
            )
        tiers, ends = np.asarray(self.phase_tiers).tolist(), np.asarray(self.phase_ends).tolist()
        phases: list[Phase] = []
        for tier, end in zip(tiers, ends, strict=True):
            start = phases[-1].end if phases else 0.0
            if tier >= 0 and end - start > _SHORTEST_PHASE:
                goes_on = phases and phases[-1].tier == tier
                phases.append(Phase(tier, phases.pop().start if goes_on else start, end))
        return phases

    def _rows(self) -> dict[str, Any]:
        rows = {name: x for name, x in vars(self).items() if not name.startswith("phase")}
        if isinstance(self.status, Status):
            rows["phases"] = (
                ", ".join(f"tier {p.tier} to {p.end:.6g}" for p in self.phases) or "none"
            )
        return rows | {"status": status_text(self.status)}


def prune_ensemble(ensemble: Ensemble, rule: Rule, keywords: dict[str, Any]) -> Pruning:
    ensemble = require_ensemble(ensemble)
    options = options_for_rule(ensemble, Options.from_keywords(keywords))
    ensemble = as_data(ensemble, options.q_max)
    engine = engine_for(ensemble, options)
    table = table_of(rule, ensemble._directed, engine.q_max)
    if is_traced((ensemble, table)):
        return _traced_pruning(engine.data_of(ensemble), table, engine=engine, options=options)

    found = engine.solve_each(stack_of_one(ensemble), np.zeros(1, int), stack_of_one(table))
    found = jax.tree.map(itemgetter(0), found)
    status = raise_if_failed(found.status)
    warn_of_cutoff(found.cutoff_error, engine.q_max, options.tolerance, of_rule=True)
    return _result(found[:5], found, status, engine)


@program("a rule")
def _traced_pruning(
    ensemble: Ensemble, table: Table, *, engine: RuleEngine, options: Options
) -> Pruning:
    found = engine.core(ensemble, table)
    status = status_after_cutoff(found.status, found.cutoff_error, options)
    numbers = unless_failed(found[:5], status, (ensemble, table))
    return _result(numbers, found, status, engine)


def _result(numbers: tuple[Any, ...], found: Pruned, status: Any, engine: RuleEngine) -> Pruning:
    size, edges, steps, isolated, cost = numbers
    return Pruning(
        steps, size, edges, isolated, cost, status, engine.q_max, found.tiers, found.ends
    )
