"""From an ensemble to the construction that draws its networks."""

from typing import Any

import numpy as np

from ...ensembles import Directed, Ensemble, Grouped
from ...ensembles.ensemble import require_ensemble
from ...ensembles.parameters import is_traced
from ...errors import InputError
from ...graphs.random.configuration import ConfigurationModel
from ...graphs.random.erdos_renyi import ErdosRenyi
from ...graphs.random.recipe import AttackedModel, Model, Recipe
from ...graphs.random.static_model import StaticModel
from ...samplers import IndependentPairs, PoissonDegrees, Sampler, StaticDegrees
from .grouped_recipes import grouped_model

CONSTRUCTIONS = ("auto", "configuration")

# The samplers whose degrees a construction other than the configuration model gives by itself.
_OWN_MODELS: dict[type, Any] = {PoissonDegrees: ErdosRenyi, StaticDegrees: StaticModel}


def recipe_for(ensemble: Any, construction: str = "auto") -> Recipe:
    """The recipe of a concrete ensemble."""
    ensemble = require_ensemble(ensemble)
    if construction not in CONSTRUCTIONS:
        raise InputError(f"construction must be 'auto' or 'configuration', not {construction!r}")
    if is_traced(ensemble):
        raise InputError("a network is drawn from concrete values: not under jit, vmap or grad")
    if np.ndim(ensemble.mean):
        raise InputError("this is a batch of ensembles: give one, or give its family to simulate")
    ensemble.__check_init__()  # one that was made under jit or vmap has never been checked
    return Recipe(
        _model(ensemble, construction),
        1.0 if ensemble.kept_edges is None else float(ensemble.kept_edges),
        1.0 if ensemble.kept_vertices is None else float(ensemble.kept_vertices),
    )


def _model(ensemble: Ensemble, construction: str) -> Model:
    """What draws the network that is then thinned."""
    if isinstance(ensemble, Grouped):
        return grouped_model(ensemble, construction)
    if attack := ensemble._attack:
        return AttackedModel(recipe_for(attack.intact, construction), float(attack.fraction))
    sampler, directed = ensemble._sampler(), isinstance(ensemble, Directed)
    model = _own_model(sampler, directed) if construction == "auto" else None
    return model or ConfigurationModel(sampler, float(ensemble._intact_mean()), directed)


def _own_model(sampler: Sampler, directed: bool) -> Model | None:
    into = out = sampler
    if isinstance(sampler, IndependentPairs):
        into, out = sampler.in_degree, sampler.out_degree
    if type(into) is not type(out) or type(into) not in _OWN_MODELS:
        return None
    return _OWN_MODELS[type(into)].with_degrees(into, out, directed)
