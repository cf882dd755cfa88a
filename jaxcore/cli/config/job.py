"""What every kind of job has: a checked description, a place to run, and an outcome."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import Annotated, Any, Self, get_args

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from pydantic import BaseModel, ConfigDict, model_validator

from ...errors import InputError, did_you_mean
from ...graphs.labelled.origin import Origin
from ...plot.style import FORMATS
from ...theory.runtime.options import Equation, Method, Options
from ..console import progress_bar
from ..reading import Reading
from .values import InputPath, Number, Whole, choice

FORMAT_VERSION = 1
_TOP_LEVEL = ("version", "kind", "title", "m", "rule", "panels")

# How the names of a job's files end.
TABLE = (".csv",)
DATASET = (".nc", ".csv")
FIGURE = tuple(f".{extension}" for extension in FORMATS)
BY_GROUP = "-by-group"  # the suffix of the one further result that is printed too


class BadKey(InputError):
    """A fault that a section's own check finds in one of its keys.

    Write the names of keys in `backticks`: they are shown as keys or as flags, as suits.
    """

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key


class Section(BaseModel):
    """A table of a config. It refuses a key that it does not know."""

    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        refuse_unknown(given, cls)
        return given


def refuse_unknown(given: Any, table: Any) -> None:
    if not isinstance(given, dict):
        raise InputError(f"it must be a table of keys, not {given!r:.40}")
    known = [f.name for f in fields(table)] if is_dataclass(table) else list(table.model_fields)
    for key in given:
        if key not in known and key in _TOP_LEVEL and "kind" not in known:
            raise BadKey(key, "it belongs at the top of the file, above the first [table]")
        if key not in known:
            raise BadKey(key, f"there is no such key here. {did_you_mean(key, known)}")


class Solver(Section):
    """The options of `jc.core`."""

    method: Annotated[str, choice(*get_args(Method))] | None = None
    equation: Annotated[str, choice(*get_args(Equation))] | None = None
    q_max: Whole | None = None
    tolerance: Number | None = None
    max_steps: Whole | None = None

    @property
    def keywords(self) -> dict[str, Any]:
        return {
            key: value for key, value in self if key in Solver.model_fields and value is not None
        }

    @model_validator(mode="after")
    def _usable(self) -> Self:
        so_far = {}
        for key, value in self.keywords.items():
            so_far[key] = value
            try:
                Options(**so_far)
            except InputError as error:
                raise BadKey(key, error.cause) from None
        return self


@dataclass(frozen=True)
class Context:
    """Where a job runs.

    Attributes:
        name: The stem of its files.
        folder: Where they go, or None if the result is only printed.
        used_checkpoints: Those that `work` has handed out.
    """

    name: str
    folder: Path | None = None
    executor: Executor | None = None
    used_checkpoints: set[Path] = field(default_factory=set)

    @contextmanager
    def work(self, part: str) -> Iterator[dict[str, Any]]:
        """Yield the keywords with which `sweep` and its like show progress, spread and resume."""
        checkpoint = None
        if self.folder is not None:
            checkpoint = checkpoints_of(self.folder, self.name) / part.replace(" ", "-")
            self.used_checkpoints.add(checkpoint)
        with progress_bar(part if part == self.name else f"{self.name}: {part}") as report:
            yield {"executor": self.executor, "checkpoint": checkpoint, "progress": report}


def checkpoints_of(folder: Path, name: str) -> Path:
    return folder / f"{name}.checkpoint"


@dataclass(frozen=True)
class Outcome:
    """What a job made.

    Attributes:
        results: By the suffix of their files; the one under "" is printed. A Dataset is saved as
            NetCDF and CSV, a DataFrame as CSV.
        draw: Makes the figure, if it is to be saved.
        summary: The suffix of a result to print instead, when the main one is long and saved.
        understood: The notes on each file that was read. Whoever runs the job fills them in.
        origins: Likewise, the name and the filters of each network that was read.
    """

    results: dict[str, xr.Dataset | pd.DataFrame] = field(default_factory=dict)
    draw: Callable[[], Figure] | None = None
    summary: str | None = None
    understood: list[dict[str, Any]] = field(default_factory=list)
    origins: list[Origin] = field(default_factory=list)


def stacked(tables: Iterable[tuple[str, pd.DataFrame]]) -> pd.DataFrame:
    """Labelled tables as one, with the label first, then everyone's parameters, and then m."""
    labelled = [table.assign(label=label) for label, table in tables]
    before_m = [name for table in labelled for name in table.loc[:, :"m"].columns[:-1]]
    whole = pd.concat(labelled, ignore_index=True)
    return whole.reindex(columns=list(dict.fromkeys(["label", *before_m, *whole.columns])))


class Job(Section):
    """The top level of a config. Each module of `jobs` has one subclass."""

    kind: str
    version: Whole = FORMAT_VERSION
    title: str | None = None

    def run(self, context: Context) -> Outcome:
        raise NotImplementedError

    def outputs(self) -> list[str]:
        """How the name ends of every file that the outcome may hold. No other can be saved."""
        return [*TABLE, *FIGURE]

    def inputs(self) -> dict[str, str]:
        """Every file that the job reads, by its key."""
        return {".".join(key): path for key, path in _files_in(self, ())}


def _files_in(value: Any, key: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], str]]:
    if isinstance(value, InputPath):
        yield key, str(value)
    elif isinstance(value, Reading) and value.vertex_file is not None:
        yield (*key, "vertices"), value.vertex_file
    elif isinstance(value, BaseModel | list | tuple):
        for name, part in value if isinstance(value, BaseModel) else enumerate(value):
            yield from _files_in(part, (*key, str(name)))
