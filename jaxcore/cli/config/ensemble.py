"""The `[ensemble]` of a config, and the family that it describes."""

import dataclasses
import functools
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, ValidationInfo, field_validator, model_validator

from ...ensembles import Directed, Ensemble, Law, Poisson, Undirected
from ...ensembles.parameters import TOLERANCE
from ...errors import InputError
from ...studies.ensemble_of import ensemble_of
from ...studies.grid import Family
from ..reading import DEFAULT_READING, Reading
from .job import BadKey, Section, refuse_unknown
from .laws import LAWS, MIXTURE, TYPICAL, NamedLaw, Part, parts_from_text
from .values import File, Values, WholeValues, choice

DAMAGE = {"attack", "keep_edges", "keep_vertices"}
# The order of the parameters is that of a sweep's dimensions.
_TYPICAL = (
    {"c0": 3.0, "gamma": 3.0, "out_gamma": 3.0} | TYPICAL | dict.fromkeys(sorted(DAMAGE), 1.0)
)
PARAMETERS = tuple(_TYPICAL)
WHOLE_PARAMETERS = tuple(name for name, value in _TYPICAL.items() if isinstance(value, int))


class EnsembleSection(Section):
    """A law with its parameters, or the degrees in a file; either may suffer damage."""

    law: Annotated[str, choice(*LAWS)] = "poisson"
    out_law: Annotated[str, choice(*LAWS)] | None = None
    directed: bool | None = None
    c0: Values = None
    gamma: Values = None
    out_gamma: Values = None
    q_min: WholeValues = None
    cutoff: Values = None
    r: Values = None
    n: WholeValues = None
    p: Values = None
    degree: WholeValues = None
    part: Annotated[tuple[Part, ...], BeforeValidator(parts_from_text)] = ()
    attack: Values = None
    keep_edges: Values = None
    keep_vertices: Values = None
    network: File | None = None
    degrees: File | None = None
    reading: Reading = DEFAULT_READING

    @property
    def parameters(self) -> dict[str, Any]:
        """The values that were given: each is one number, or an array."""
        return {name: getattr(self, name) for name in PARAMETERS if name in self.model_fields_set}

    @property
    def swept(self) -> list[str]:
        return [name for name, values in self.parameters.items() if np.ndim(values)]

    @property
    def takes(self) -> set[str]:
        """The parameters that mean something for this ensemble."""
        if self._file_key:
            return DAMAGE
        into, out = self._sides
        takes = into.takes | DAMAGE
        if self.directed is not False:
            takes |= {name.replace("gamma", "out_gamma") for name in out.takes}
        # A law whose mean is not free sets that of the other side.
        fixed = [side for side in self._sides if not side.has_free_mean]
        return takes - {"c0"} if fixed and not any("c0" in x.takes for x in fixed) else takes

    @property
    def needs(self) -> set[str]:
        """Those of them that have no default."""
        needs = {name for side in self._sides for name in side.needs}
        if "gamma" in needs and "gamma" not in self.takes:
            needs.add("out_gamma")
        return needs & self.takes

    def require_complete(self, unknown: str | None = None) -> None:
        """Refuse an ensemble that lacks a parameter other than `unknown`, which is solved for."""
        for name in sorted(self.needs - self.parameters.keys() - {unknown}):
            law = self.law if name in self._sides[0].takes else self._out_law
            raise BadKey("ensemble", f"the {law} law needs `{name}`")

    def require_point(self, unknown: str | None = None) -> None:
        """The same, and refuse lists of values too."""
        self.require_complete(unknown)
        for name in self.swept:
            raise BadKey(f"ensemble.{name}", "give one value here. A sweep takes several")

    def family(self) -> Family:
        """The function from `parameters` to an ensemble. It reads the file, if there is one."""
        if self._file_key:
            return functools.partial(_damaged, self._read())
        return functools.partial(_from_laws, *self._sides, self.directed is not False)

    @property
    def _sides(self) -> tuple[NamedLaw, NamedLaw]:
        return NamedLaw(self.law, self.part), NamedLaw(self._out_law, self.part)

    @property
    def _out_law(self) -> str:
        return self.out_law or self.law

    @property
    def _file_key(self) -> str | None:
        return next((key for key in ("network", "degrees") if key in self.model_fields_set), None)

    def _read(self) -> Ensemble:
        directed = self.reading.directed if self.directed is None else self.directed
        reading = dataclasses.replace(self.reading, directed=directed)
        if self.degrees is None:
            return ensemble_of(reading.network(self.network or ""))
        ensemble = ensemble_of(reading.degrees(self.degrees))
        if isinstance(ensemble, Undirected):
            return ensemble if directed is False else Directed(ensemble.law)
        if directed is False:
            raise InputError("(in, out) pairs cannot describe an undirected network.", self.degrees)
        return ensemble

    @field_validator("reading", mode="before")
    @classmethod
    def _reading_keys(cls, given: Any, info: ValidationInfo) -> Any:
        refuse_unknown(given, Reading)
        conditions = (key for key in ("where", "both_ways") if isinstance(given.get(key), str))
        given = given | {key: [given[key]] for key in conditions}
        folder, vertices = (info.context or {}).get("folder"), str(given.get("vertices", 0))
        if folder is None or vertices.isdecimal():
            return given
        return given | {"vertices": str(folder / vertices)}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given, file = self.model_fields_set, self._file_key
        for key in (
            sorted(given & {"law", "out_law", "network", "degrees"} - {file}) if file else ()
        ):
            raise BadKey(key, f"give either it or `{file}`, not both")
        if "reading" in given and not file:
            key = next(k for k, v in vars(self.reading).items() if v != vars(DEFAULT_READING)[k])
            raise BadKey("reading", f"`{key}` is for reading a file: give `network` or `degrees`")
        if self.directed is False and self.out_law:
            raise BadKey("out_law", "an undirected network has no out-degrees")
        is_mixture = MIXTURE in (self.law, self._out_law)
        if is_mixture and not self.part:
            raise BadKey("law", "a mixture needs a `part` for each of its laws")
        if self.part and not is_mixture:
            raise BadKey("part", "it has no effect unless `law` is mixture")
        if self.part and abs((total := sum(x.weight for x in self.part)) - 1) > TOLERANCE:
            raise BadKey("part", f"the weights must sum to 1, not {total:.12g}")
        if self.law == self._out_law == "power_law" and self.out_gamma is not None:
            raise BadKey("out_gamma", "two power laws of unequal exponent have unequal means")
        for name in sorted(self.parameters.keys() - self.takes):
            raise BadKey(name, self._why_not(name))
        for name in self.parameters:
            self._check_values(name)
        return self

    def _why_not(self, name: str) -> str:
        if self._file_key:
            return f"`{self._file_key}` gives the degrees, so it has no effect"
        if self.part and name in TYPICAL:
            return "it has no effect, since no `part` leaves it out"
        if name == "c0" and "power_law" in (self.law, self._out_law):
            return "a power_law's mean follows from `gamma`. To set both, use the static law"
        if name == "c0":
            law = next(side for side in self._sides if not side.has_free_mean)
            keys = " and ".join(f"`{key}`" for key in sorted(law.needs))
            return f"the mean of the {law.name} law follows from {keys}, so leave it out"
        key = name.removeprefix("out_")
        laws = sorted((law for law in LAWS if key in NamedLaw(law).takes), reverse=True)
        if name == "out_gamma" and self.directed is False:
            return "an undirected network has no out-degrees"
        key = "out_law" if name == "out_gamma" else "law"
        return f"it has no effect unless `{key}` is {' or '.join(laws)}"

    def _check_values(self, name: str) -> None:
        """Let the laws themselves judge the extremes, while the key is still known."""
        others = {key: _TYPICAL[key] for key in {*self.needs, *self.parameters} - DAMAGE}
        for value in (np.min(self.parameters[name]), np.max(self.parameters[name])):
            try:
                if name in DAMAGE:
                    _damaged(Directed(Poisson(1)), **{name: value})
                else:
                    _laws(*self._sides, others | {name: value})
            except InputError as error:
                raise BadKey(name, error.cause) from None


def _from_laws(into: NamedLaw, out: NamedLaw, directed: bool, **values: Any) -> Ensemble:
    damage = {name: values.pop(name) for name in DAMAGE & values.keys()}
    laws = _laws(into, out, values)
    return _damaged(Directed(*laws) if directed else Undirected(laws[0]), **damage)


def _laws(into: NamedLaw, out: NamedLaw, values: dict[str, Any]) -> list[Law]:
    """The law of the in-degrees, and that of the out-degrees if it is another."""
    if into == out and "out_gamma" not in values:
        return [into.made(values)]
    out_values = values | ({"gamma": values["out_gamma"]} if "out_gamma" in values else {})
    sides = [(into, values), (out, out_values)]
    means = [side.made(own).exact_mean() for side, own in sides if not side.has_free_mean]
    follow = {"c0": means[0]} if means else {}
    return [side.made(own | follow if side.has_free_mean else own) for side, own in sides]


def _damaged(
    ensemble: Ensemble, *, attack: Any = None, keep_edges: Any = None, keep_vertices: Any = None
) -> Ensemble:
    """The hubs fail first, and then edges and vertices at random."""
    ensemble = ensemble if attack is None else ensemble.attacked(attack)
    fractions = {"edges": keep_edges, "vertices": keep_vertices}
    given = {name: fraction for name, fraction in fractions.items() if fraction is not None}
    return ensemble.thinned(**given) if given else ensemble
