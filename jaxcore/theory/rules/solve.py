"""Which array a rule is solved on; and rules on concrete ensembles."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import jax
import numpy as np
from numpy.typing import NDArray

from ...ensembles import Ensemble, Grouped
from ...ensembles.parameters import is_traced
from ...errors import InputError
from ...rules import Rule
from ...waiting import waiting
from ..rate import cutoff
from ..runtime.batching import repeated, stack_of_one
from ..runtime.cores import mean_degree
from ..runtime.options import Options
from ..runtime.policy import LARGE_SIZES, SIZES, fit_of, is_sure_to_hold
from .engine import RuleEngine
from .table import Table, table_of

_COLUMNS = ("size", "edges", "steps", "isolated", "cutoff_error", "status")


class Tables(NamedTuple):
    """Rules as data, for some stacked ensembles: the array for each, and a table for each rule."""

    sizes: NDArray[np.int32]
    tables: list[Table]


def options_for_rule(ensemble: Ensemble, options: Options) -> Options:
    """Refuse what only leaf removal can do."""
    if isinstance(ensemble, Grouped):
        raise InputError(
            "the rate equations of a rule know no groups. Leaf removal does, by jc.core; and any "
            "rule runs on sampled networks, by jc.simulate or jc.prune(jc.sample(...), rule)."
        )
    if options.method == "fixed_point" or options.equation == "printed":
        raise InputError(
            "a rule has only its own rate equations: leave out method and equation, which belong "
            "to leaf removal"
        )
    if options.q_max is not None:
        cutoff.require_room(ensemble, options.q_max)
    return replace(options, method="rate")


def sizes_for(ensemble: Ensemble, options: Options) -> tuple[int, ...]:
    """The arrays to choose from. Each is one compilation."""
    if options.q_max is not None:
        return (options.q_max,)
    return SIZES if ensemble._directed else SIZES + LARGE_SIZES[:3]


def least_sizes(ensembles: Ensemble, options: Options) -> NDArray[np.int32]:
    """For each of the stacked `ensembles`, the least array that holds it, or else the largest."""
    sizes = sizes_for(ensembles, options)
    is_held = is_sure_to_hold(fit_of(ensembles, sizes, options).lost_edges, options)
    return np.where(is_held, sizes, sizes[-1]).min(axis=1).astype(np.int32)


def engine_for(ensemble: Ensemble, options: Options) -> RuleEngine:
    if is_traced(ensemble):
        q_max = options.q_max or max(ensemble.default_q_max, 2)
        cutoff.require_room(ensemble, q_max)
    else:
        q_max = int(least_sizes(stack_of_one(ensemble), options)[0])
    return RuleEngine(q_max, False, options)


def engines_for_search(members: Sequence[Ensemble], options: Options) -> list[RuleEngine]:
    """One that holds these `members` of a family and more; and one to try if that is too small."""
    q_max = max(engine_for(each, options).q_max for each in members)
    if options.q_max is not None or is_traced(members):
        return [RuleEngine(q_max, False, options)]
    usual = (24, 48) if members[0]._directed else (48, sizes_for(members[0], options)[-1])
    return [RuleEngine(size, False, options) for size in sorted({max(q_max, x) for x in usual})]


def tabulated(ensembles: Ensemble, rules: Sequence[Rule], options: Options) -> Tables:
    sizes = least_sizes(ensembles, options)
    largest = int(sizes.max())
    return Tables(sizes, [table_of(x, ensembles._directed, largest, concrete=True) for x in rules])


@waiting("solving")
def solve_rules(ensembles: Ensemble, rules: Tables, options: Options) -> dict[str, NDArray[Any]]:
    """As `solve_cores`: arrays indexed by (ensemble, rule)."""
    ensembles, sizes = jax.tree.map(np.asarray, ensembles), rules.sizes
    shape = len(sizes), len(rules.tables)
    columns: dict[str, Any] = {name: np.empty(shape) for name in _COLUMNS}
    for q_max, (index, table) in product(np.unique(sizes).tolist(), enumerate(rules.tables)):
        rows, engine = np.flatnonzero(sizes == q_max), RuleEngine(q_max, False, options)
        found = engine.solve_each(ensembles, rows, repeated(table.up_to(q_max), len(rows)))
        for name, column in columns.items():
            column[rows, index] = getattr(found, name)
    return columns | {
        "mean_degree": mean_degree(ensembles, columns["size"], columns["edges"], np),
        "q_max": np.broadcast_to(sizes[:, None], shape),
        "method": np.full(shape, RuleEngine.method),
    }
