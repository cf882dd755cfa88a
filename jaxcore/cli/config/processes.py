"""The keys that say what a job follows: the m-cores, or built-in rules."""

from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from ...errors import InputError
from ...levels import MAIN
from ...rules import Rule, rule_from_text
from .job import BadKey, Section
from .values import Levels


def _rules(given: Any) -> list[Rule]:
    texts = given if isinstance(given, list) else [given]
    if not texts or not all(isinstance(text, str) for text in texts):
        raise InputError(
            f'give a rule in quotes, such as "k_core k=3", or a list, not {given!r:.40}'
        )
    return list({rule.name: rule for rule in map(rule_from_text, texts)}.values())


class Processes(Section):
    m: Levels = Field([MAIN])
    rule: Annotated[Any, PlainValidator(_rules)] = None

    @property
    def processes(self) -> dict[str, Any]:
        """These keys, as `sweep` takes them."""
        return {"m": self.m} if self.rule is None else {"rule": self.rule}

    @model_validator(mode="after")
    def _one_or_the_other(self) -> Self:
        if self.rule is not None and self.m != [MAIN]:
            raise BadKey("m", 'give `m` or `rule`, not both. For a level, write "karp_sipser m=2"')
        for panel in getattr(self, "panels", ()):
            if panel in (("steps", "isolated") if self.rule is None else ("stop_time",)):
                raise BadKey("panels", "a `rule` has steps and isolated, and an m-core stop_time")
        return self
