"""A study's last dimension: the levels m of leaf removal, or rules in their place."""

import inspect
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ...errors import InputError
from ...levels import as_levels, level_text
from ...rules import Process, Rule, m_or_rule
from .fingerprint import fingerprint

_LEAST_ARRAY = 24
# A checkpoint knows a rule by its weights at these degrees.
_TELLING_DEGREES = np.append(np.arange(161), np.geomspace(161, 10**6, 100).round())


def split_rule(
    family: Any, m: Any, rule: Any, parameters: dict[str, Any]
) -> tuple[Any, dict[str, Any]]:
    """`m` or `rule`, and the family's parameters. One of those may be called `rule`."""
    if rule is not None and not are_rules(rule if isinstance(rule, list | tuple) else [rule]):
        with suppress(TypeError, ValueError):
            inspect.signature(family).bind_partial(rule=rule)
            return m_or_rule(m, None), parameters | {"rule": rule}
    return m_or_rule(m, rule, several=True), parameters


def as_processes(chosen: Any) -> list[Any]:
    """What `split_rule` gave, as a list of levels or else of rules."""
    several = chosen if isinstance(chosen, list) else [chosen]
    return several if are_rules(several) else as_levels(chosen)


def are_rules(processes: Sequence[Process]) -> bool:
    return any(isinstance(each, Rule) for each in processes)


def coordinate_of(processes: Sequence[Process]) -> dict[str, list[Any]]:
    if are_rules(processes):
        return {"rule": list(map(text_of, processes))}
    return {"m": list(processes)}


def text_of(process: Process) -> str:
    return process.name if isinstance(process, Rule) else level_text(process)


def job_of(processes: Sequence[Any], directed: bool) -> dict[str, Any]:
    """What a checkpoint records of them."""
    names = list(map(text_of, processes))
    if not are_rules(processes):
        return {"m": names}
    return {"rule": names, "weights": fingerprint([_weights(x, directed) for x in processes])}


def _weights(rule: Rule, directed: bool) -> Any:
    def on(degrees: Any) -> Any:
        q = np.array(np.meshgrid(*[degrees] * (1 + directed)))
        tiers, weights = rule._weigh(*q[:, rule._can_choose(*q)], concrete=True)
        mantissas, exponents = np.frexp(weights)
        return rule.move, tiers, mantissas.round(9), exponents  # machines differ in the last bit

    try:
        return on(_TELLING_DEGREES)
    except InputError:  # it may be meant for small degrees only
        return on(_TELLING_DEGREES[: _LEAST_ARRAY + 1])
