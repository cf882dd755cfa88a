"""The options that every solver takes."""

from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, Literal, Self, get_args

from ...errors import InputError, did_you_mean

Method = Literal["auto", "rate", "fixed_point"]
Equation = Literal["corrected", "printed"]

TIGHTEST_TOLERANCE = 1e-11
LOOSEST_TOLERANCE = 1e-2


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments of `core`, checked. Its docstring says what each means."""

    method: Method = "auto"
    equation: Equation = "corrected"
    q_max: int | None = None
    tolerance: float = 1e-7
    max_steps: int | None = None

    def __post_init__(self) -> None:
        check_choice("method", self.method, Method)
        check_choice("equation", self.equation, Equation)
        if self.max_steps is not None:
            check_count("max_steps", self.max_steps, least=1)
        if self.q_max is not None:
            check_count("q_max", self.q_max, least=2)
        if not (
            isinstance(self.tolerance, Real)
            and TIGHTEST_TOLERANCE <= self.tolerance <= LOOSEST_TOLERANCE
        ):
            raise InputError(
                f"tolerance must be a number from {TIGHTEST_TOLERANCE:g} to "
                f"{LOOSEST_TOLERANCE:g}, not {self.tolerance!r}"
            )
        if self.method == "fixed_point" and self.q_max is not None:
            raise InputError('q_max belongs to method="rate": "fixed_point" has no cutoff')
        if self.method == "fixed_point" and self.equation == "printed":
            raise InputError('equation="printed" is a rate equation: use method="rate"')

    @classmethod
    def from_keywords(cls, keywords: dict[str, Any]) -> Self:
        names = [field.name for field in fields(cls)]
        if "rule" in keywords:
            raise InputError("this function takes no rule. For a rule's core, use jc.prune.")
        for name in keywords:
            if name not in names:
                raise InputError(f"there is no option '{name}'. {did_you_mean(name, names)}")
        return cls(**keywords)

    @property
    def demands_rate(self) -> bool:
        """Whether only the rate equations can do what was asked."""
        return self.method == "rate" or self.q_max is not None or self.equation == "printed"


def check_choice(name: str, value: Any, choices: Any) -> None:
    if value not in get_args(choices):
        hint = did_you_mean(str(value), get_args(choices))
        raise InputError(f"{name} cannot be {value!r}. {hint}")


def check_count(name: str, value: Any, *, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number from {least}, not {value!r}")
