"""The laws that flags and configs can name. Each law says what it takes."""

import importlib
import inspect
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, create_model, model_validator

from ...ensembles import Law, Mixture, laws
from ...errors import InputError
from ..law_keys import LAW_KEYS, LAW_NAMES
from .job import BadKey, Section
from .values import Number, Whole, choice


def _class_of(name: str) -> type[Law]:
    module = importlib.import_module(f"{laws.__name__}.{name}")
    [law] = [
        value
        for value in vars(module).values()
        if inspect.isclass(value) and issubclass(value, Law) and value.__module__ == module.__name__
    ]
    return law


LAWS = {name: _class_of(name) for name in LAW_NAMES}
MIXTURE = "mixture"
SINGLE_LAW = choice(*sorted(LAWS.keys() - {MIXTURE}))
TYPICAL = {name: key.typical for name, key in LAW_KEYS.items()}


def with_law_keys(whole: Any, real: Any) -> Any:
    """A `Section` with an optional key for each parameter of a law, of one of these types."""
    keys: Any = {name: (whole if key.is_whole else real, None) for name, key in LAW_KEYS.items()}
    return create_model("Laws", __base__=Section, **keys)


class LawKeys(with_law_keys(Whole | None, Number | None)):
    """One number for each of a law's parameters."""

    @property
    def parameters(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in TYPICAL if key in self.model_fields_set}


class Part(LawKeys):
    """One law of a mixture. A parameter that it needs and does not give is the ensemble's."""

    weight: Number = Field(ge=0)
    law: Annotated[str, SINGLE_LAW] = "poisson"

    @model_validator(mode="after")
    def _usable(self) -> Self:
        law = NamedLaw(self.law)
        for key in sorted(self.parameters.keys() - law.takes):
            raise BadKey(key, f"the {self.law} law has no {key}")
        law.check(self.parameters)
        return self


def tables_or_text(noun: str, example: str) -> BeforeValidator:
    """For a list of tables, each of which may be the text of a flag, such as the `example`."""

    def table(part: Any) -> Any:
        if not isinstance(part, str):
            return part
        pairs = [
            word.split("=") for word in re.sub(r"\s*=\s*", "=", part.replace(",", " ")).split()
        ]
        keys = [pair[0].replace("-", "_") for pair in pairs]
        if any(len(pair) != 2 for pair in pairs) or len(set(keys)) < len(keys):
            raise InputError(f'write a {noun} as "{example}", not "{part}"')
        return {key: value for key, (_, value) in zip(keys, pairs, strict=True)}

    return BeforeValidator(
        lambda given: list(map(table, given)) if isinstance(given, list) else given
    )


@dataclass(frozen=True)
class NamedLaw:
    """A law by its name; if it is a mixture, with its parts."""

    name: str
    parts: tuple[Part, ...] = ()

    @property
    def needs(self) -> set[str]:
        """The keys that must be given."""
        if self.name == MIXTURE:
            missing = (NamedLaw(part.law).needs - part.parameters.keys() for part in self.parts)
            return set().union(*missing)
        law = LAWS[self.name]
        arguments = inspect.signature(law.__init__).parameters
        return {
            key
            for key, argument in law._config_keys.items()
            if arguments[argument].default is inspect.Parameter.empty
        }

    @property
    def takes(self) -> set[str]:
        return self.needs | set(LAWS[self.name]._config_keys)

    @property
    def has_free_mean(self) -> bool:
        """Whether `c0` is its mean."""
        return "c0" in LAWS[self.name]._config_keys

    def check(self, values: Mapping[str, Any]) -> None:
        """Raise `InputError` if these of its parameters are out of range."""
        self.made({key: TYPICAL[key] for key in self.needs} | dict(values))

    def made(self, values: Mapping[str, Any]) -> Law:
        if self.name == MIXTURE:
            shared = {key: values[key] for key in self.needs}
            parts = [NamedLaw(part.law).made({**shared, **part.parameters}) for part in self.parts]
            return Mixture(parts, [part.weight for part in self.parts])
        law = LAWS[self.name]
        keys = law._config_keys.keys() & values.keys()
        return law(**{law._config_keys[key]: values[key] for key in keys})
