"""The `[ensemble]` of a config, and the family that it describes."""

import dataclasses
import functools
from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from ...ensembles import Directed, Ensemble, Grouped, Law, Poisson, Undirected
from ...ensembles.parameters import TOLERANCE
from ...errors import InputError
from ...studies.ensemble_of import ensemble_of
from ...studies.running.grid import Family
from ..grouping import groups_of
from ..reading import DEFAULT_READING, Reading
from .groups import Group, ListedGroups, Mixing, Shares
from .job import BadKey, ReadingKeys
from .laws import LAWS, MIXTURE, TYPICAL, NamedLaw, Part, tables_or_text, with_law_keys
from .values import File, FileOrName, InputPath, Values, WholeValues, choice

DAMAGE = {"attack", "keep_edges", "keep_vertices"}
# The order of the parameters is that of a sweep's dimensions.
_TYPICAL = {"c0": 3.0, "gamma": 3.0, "out_gamma": 3.0} | TYPICAL
_TYPICAL |= dict.fromkeys(["assortativity", "coupling", *sorted(DAMAGE)], 1.0)
PARAMETERS = tuple(_TYPICAL)
WHOLE_PARAMETERS = tuple(name for name, value in _TYPICAL.items() if isinstance(value, int))
# Each of these keys gives an ensemble its groups, in a way of its own.
_GROUPINGS = ("shares", "bipartite", "assortativity", "groups")


class EnsembleSection(with_law_keys(WholeValues, Values)):
    """A law with its parameters, or the degrees in a file. Either may have groups, and damage."""

    law: Annotated[str, choice(*LAWS)] = "poisson"
    out_law: Annotated[str, choice(*LAWS)] | None = None
    directed: bool | None = None
    out_gamma: Values = None
    part: Annotated[tuple[Part, ...], tables_or_text("part", "law=poisson c0=2 weight=0.6")] = ()
    shares: Shares = None
    mixing: Mixing = None
    group: Annotated[tuple[Group, ...], tables_or_text("group", "name=a law=exponential")] = ()
    coupling: Values = None
    bipartite: bool = False
    assortativity: Values = None
    groups: FileOrName | None = None
    group_column: str | None = None
    attack: Values = None
    keep_edges: Values = None
    keep_vertices: Values = None
    network: File | None = None
    degrees: File | None = None
    reading: ReadingKeys = DEFAULT_READING

    @property
    def parameters(self) -> dict[str, Any]:
        """The values that were given: each is one number, or an array."""
        return {name: getattr(self, name) for name in PARAMETERS if name in self.model_fields_set}

    @property
    def swept(self) -> list[str]:
        return [name for name, values in self.parameters.items() if np.ndim(values)]

    @property
    def grouped_by(self) -> str | None:
        """The key that gives it groups, if one does."""
        return next(iter(self._groupings), None)

    @property
    def is_directed(self) -> bool:
        """Unless a file says otherwise."""
        return self.directed is not False and self.grouped_by not in ("bipartite", "assortativity")

    @property
    def takes(self) -> set[str]:
        """The parameters that mean something for this ensemble."""
        damage = DAMAGE - {"attack"} if self.grouped_by else DAMAGE
        if self._file_key:
            return damage
        if self._listed_groups:
            return self._listed_groups.takes | damage
        into, out = self._sides
        takes = into.takes | damage
        if self.is_directed:
            takes |= {name.replace("gamma", "out_gamma") for name in out.takes}
        if not (self.directed or self.model_fields_set & {"out_law", "out_gamma", "attack"}):
            takes.add("assortativity")
        # A law whose mean is not free sets that of the other side.
        fixed = [side for side in self._sides if not side.has_free_mean]
        return takes - {"c0"} if fixed and not any("c0" in x.takes for x in fixed) else takes

    @property
    def needs(self) -> set[str]:
        """Those of them that have no default."""
        if self._listed_groups:
            return self._listed_groups.needs
        needs = {name for side in self._sides for name in side.needs}
        if "gamma" in needs and "gamma" not in self.takes:
            needs.add("out_gamma")
        return needs & self.takes

    def require_complete(self, unknown: str | None = None) -> None:
        """Refuse an ensemble that lacks a parameter other than `unknown`, which is solved for."""
        for name in sorted(self.needs - self.parameters.keys() - {unknown}):
            law = self.law if name in self._sides[0].takes else self._out_law
            law = self._listed_groups.law_that_takes(name) if self._listed_groups else law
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
        if self._listed_groups:
            return functools.partial(_from_groups, self._listed_groups)
        return functools.partial(_from_laws, *self._sides, self.is_directed)

    def reading_with_direction(self, reading: Reading) -> Reading:
        """`reading`, with the ensemble's direction, if it has one, in the place of its own."""
        is_open = self.directed is None and self.is_directed
        directed = reading.directed if is_open else self.is_directed
        return dataclasses.replace(reading, directed=directed)

    @property
    def _groupings(self) -> list[str]:
        return [
            key for key in _GROUPINGS if (x := getattr(self, key)) is not None and x is not False
        ]

    @property
    def _listed_groups(self) -> ListedGroups | None:
        return ListedGroups.of(self) if self.grouped_by in ("shares", "bipartite") else None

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
        reading = self.reading_with_direction(self.reading)
        if self.degrees is None:
            network, groups = reading.network(self.network or ""), self.groups
            if groups is not None:
                is_file = isinstance(groups, InputPath)
                groups = groups_of(network, groups, self.group_column, is_file)
            return ensemble_of(network, groups)
        ensemble = ensemble_of(reading.degrees(self.degrees))
        if isinstance(ensemble, Undirected):
            return ensemble if reading.directed is False else Directed(ensemble.law)
        if reading.directed is False:
            raise InputError("(in, out) pairs cannot describe an undirected network.", self.degrees)
        return ensemble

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
        self._check_groupings()
        if not self.is_directed and self.out_law:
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
        self._check_fit()
        return self

    def _check_groupings(self) -> None:
        given, grouping = self.model_fields_set, self.grouped_by
        for key in self._groupings[1:]:
            raise BadKey(key, f"give either it or `{grouping}`, not both")
        for key, partner in (("shares", "mixing"), ("mixing", "shares"), ("groups", "network")):
            if key in given and partner not in given:
                raise BadKey(key, f"it needs `{partner}`")
        if self.group and grouping not in ("shares", "bipartite"):
            raise BadKey("group", "it needs `shares` and `mixing`, or `bipartite`")
        if "group_column" in given and grouping != "groups":
            raise BadKey("group_column", "it has no effect without `groups`")
        if grouping is None or grouping == "groups":
            return
        if self._file_key:
            cause = f"give either it or `{self._file_key}`. A network's own come from `groups`"
            raise BadKey(grouping, cause)
        if self.directed and grouping != "shares":
            raise BadKey(grouping, "it is undirected. For arcs, give `shares` and `mixing`")
        if self.part and grouping != "assortativity":
            raise BadKey("part", "a group's law cannot be a mixture. Make a group of each part")
        for key in sorted(given & {"law", "out_law"}) if self.group else ():
            if all(group.law or getattr(group, key) for group in self.group):
                raise BadKey(key, "it has no effect, since every `group` has its own")

    def _check_fit(self) -> None:
        """Whether shares, laws and mixing fit, as far as that is known before a search."""
        if self.mixing is None or not self._listed_groups or self.needs - self.parameters.keys():
            return
        try:
            self._listed_groups.made({k: np.ravel(x)[0] for k, x in self.parameters.items()})
        except InputError as error:
            raise BadKey("mixing", error.cause) from None

    def _why_not(self, name: str) -> str:
        if name == "attack":
            return "it is not available with groups. `keep_edges` and `keep_vertices` are"
        if self._file_key:
            return f"`{self._file_key}` gives the degrees, so it has no effect"
        if name == "assortativity":
            return "it is for one law, undirected, and with no `attack`"
        if self._listed_groups:
            return self._listed_groups.why_not(name)
        if name == "coupling":
            return "it has no effect without `shares` and `mixing`"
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
        if name == "out_gamma" and not self.is_directed:
            return "an undirected network has no out-degrees"
        key = "out_law" if name == "out_gamma" else "law"
        hint = ". The correlation of degrees is `assortativity`" if name == "r" else ""
        return f"it has no effect unless `{key}` is {' or '.join(laws)}{hint}"

    def _check_values(self, name: str) -> None:
        """Let the laws themselves judge the extremes, while the key is still known."""
        others = {key: _TYPICAL[key] for key in {*self.needs, *self.parameters} - DAMAGE}
        for value in (np.min(self.parameters[name]), np.max(self.parameters[name])):
            try:
                if name in DAMAGE:
                    _damaged(Directed(Poisson(1)), **{name: value})
                elif self._listed_groups:
                    self._listed_groups.check_value(name, others | {name: value})
                elif name == "assortativity":
                    if not 0 <= value <= 1:
                        raise InputError(f"it must be from 0 to 1, not {value:g}")
                else:
                    _laws(*self._sides, others | {name: value})
            except InputError as error:
                raise BadKey(name, error.cause) from None


def _from_laws(into: NamedLaw, out: NamedLaw, directed: bool, **values: Any) -> Ensemble:
    damage = {name: values.pop(name) for name in DAMAGE & values.keys()}
    laws = _laws(into, out, values)
    if "assortativity" in values:
        return _damaged(Grouped.assortative(laws[0], values["assortativity"]), **damage)
    return _damaged(Directed(*laws) if directed else Undirected(laws[0]), **damage)


def _from_groups(groups: ListedGroups, **values: Any) -> Ensemble:
    damage = {name: values.pop(name) for name in DAMAGE & values.keys()}
    return _damaged(groups.made(values), **damage)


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
