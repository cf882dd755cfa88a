"""The one kind of table that text, sheets, DataFrames, arrays and records all become."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .drafts.draft import Draft
from .headings import Column, given_ends
from .preview import Preview
from .shape import Shape

Ends = tuple[int, int]

FIRST_ROWS = 200
_SAMPLE_ROWS, _SAMPLE_CELLS = 20_000, 120_000
_RUNS = 200


@dataclass(frozen=True)
class Told:
    """What the caller has said about a table.

    Attributes:
        both_ways: The columns that the conditions of `both_ways` name.
        where: Those that the conditions of `where` name.
    """

    format: str | None = None
    source: Column | None = None
    target: Column | None = None
    directed: bool | None = None
    orientation: str | None = None
    two_mode: bool | None = None
    both_ways: tuple[str, ...] = ()
    where: tuple[str, ...] = ()

    @property
    def has_ends(self) -> bool:
        return self.source is not None or self.target is not None

    @property
    def leaves_it_open(self) -> bool:
        """Whether the table may be a matrix as well as a list of edges."""
        return self.format is None and not self.has_ends


class Entries(NamedTuple):
    """A matrix's draft, whose ends count its rows and its columns, and their names if any."""

    draft: Draft
    rows: Sequence[Any] | None = None
    columns: Sequence[Any] | None = None


class Table(Preview):
    """Reads itself in the way that `decide.py` chooses."""

    def given_ends(self, told: Told) -> Ends:
        return given_ends(self.headings, told.source, told.target)

    def other_readings(self) -> list[str]:
        """Sentences for a question about the ends, on what else this input could be."""
        return []

    @abstractmethod
    def edges(self, ends: Ends, told: Told) -> Draft:
        """An edge for each row, with the other columns under their `distinct_names`."""

    @abstractmethod
    def entries(self, shape: Shape, told: Told) -> Entries:
        """An edge for each entry that is not 0."""


def sample_rows(n_rows: int, n_columns: int) -> NDArray[np.intp]:
    """Runs of rows from all over, since a table may be sorted."""
    size = max(min(_SAMPLE_ROWS, _SAMPLE_CELLS // max(n_columns, 1)), 4 * _RUNS)
    if n_rows <= size:
        return np.arange(n_rows)
    run = size // _RUNS
    starts = np.linspace(0, n_rows - run, _RUNS).astype(np.intp)
    return (starts[:, None] + np.arange(run)).ravel()
