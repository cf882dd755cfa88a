"""A failed prediction must not cost the user the exact results."""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar

from ...errors import ConvergenceError, JaxcoreWarning

_Value = TypeVar("_Value")


def or_none(what: str, solve: Callable[..., _Value], *arguments: Any) -> _Value | None:
    try:
        return solve(*arguments)
    except ConvergenceError as error:
        warnings.warn(f"there is no prediction for {what}: {error}", JaxcoreWarning, stacklevel=2)
        return None
