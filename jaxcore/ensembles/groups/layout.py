"""What the solver asks of a way to describe groups."""

import abc
from collections.abc import Iterator
from typing import Any, NamedTuple

import equinox as eqx

from ..parameters import Condition, Real
from .degrees import GroupTable, StackedLaws
from .mixing import Mixing, Namer


class Groups(NamedTuple):
    """The groups before any thinning, as arrays."""

    shares: Real
    mixing: Mixing
    degrees: StackedLaws | GroupTable


class Layout(eqx.Module):
    directed: eqx.AbstractVar[bool]

    @property
    def n_sides(self) -> int:
        return 2 if self.directed else 1

    @property
    def n_left_out(self) -> int:
        """The empty groups at the end that `groups` does not list."""
        return 0

    @abc.abstractmethod
    def groups(self) -> Groups: ...

    @abc.abstractmethod
    def described(self) -> Any:
        """What holds the `shares` and the `mixing` that a user is shown."""

    @abc.abstractmethod
    def mean(self) -> Real:
        """The mean degree of the whole network; of each, in a batch."""

    @abc.abstractmethod
    def tail_error(self) -> Real: ...

    @abc.abstractmethod
    def conditions(self, name: Namer) -> Iterator[Condition]:
        """`name(s)` is how a complaint refers to group s."""
