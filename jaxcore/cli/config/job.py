"""What every kind of job has: a checked description, a place to run, and an outcome."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Self, get_args

import pandas as pd
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationInfo, model_validator

from ...errors import InputError, JaxcoreError, did_you_mean
from ...formats.text import expanded
from ...graphs.labelled.origin import Origin
from ...theory.runtime.options import Equation, Method, Options
from ..console import progress_bar
from ..reading import Reading
from .values import InputPath, Number, Whole, choice

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
_TOP_LEVEL = ("version", "kind", "title", "m", "rule", "panels")

# How the names of a job's files end.
TABLE = (".csv",)
DATASET = (".nc", ".csv")
FIGURE = (".png", ".pdf", ".svg")
BY_GROUP = "-by-group"  # the suffix of the one further result that is printed too


class BadKey(InputError):
    """A fault that a section's own check finds in one of its keys.

    Write the names of keys in `backticks`: they are shown as keys or as flags, as suits.
    """

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key


@contextmanager
def checking(key: str) -> Iterator[None]:
    """An `InputError` in the block is a fault of this key, and so gets its line."""
    try:
        yield
    except InputError as error:
        raise BadKey(key, error.cause) from None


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
        if key not in known and "ensemble" not in known and "reading" in known and _reads(key):
            raise BadKey(key, "it belongs in the table [reading]")
        if key not in known:
            raise BadKey(key, f"there is no such key here. {did_you_mean(key, known)}")


def _reads(key: str) -> bool:
    return any(key == each.name for each in fields(Reading))


def _reading_keys(given: Any, info: ValidationInfo) -> Any:
    refuse_unknown(given, Reading)
    conditions = (key for key in ("where", "both_ways") if isinstance(given.get(key), str))
    given = given | {key: [given[key]] for key in conditions}
    folder, vertices = (info.context or {}).get("folder"), str(given.get("vertices", 0))
    if folder is None or vertices.removeprefix("-").isdecimal():
        return given
    return given | {"vertices": str(folder / expanded(vertices))}


ReadingKeys = Annotated[Reading, BeforeValidator(_reading_keys)]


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
            with checking(key):
                Options(**so_far)
        return self


@dataclass(frozen=True)
class Context:
    """Where a job runs.

    Attributes:
        name: The stem of its files.
        folder: Where they go, or None if the result is only printed.
        used_checkpoints: Those that `work` has handed out.
        origins: The name and the filters of each network that has been read.
    """

    name: str
    folder: Path | None = None
    executor: Executor | None = None
    used_checkpoints: set[Path] = field(default_factory=set)
    origins: list[Origin] = field(default_factory=list)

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


Writer = Callable[[Path, dict[str, Any]], object]
"""Writes one file, given its path and the job's provenance."""


class Report(NamedTuple):
    """What is printed: text, or else JSON. A `failure` is raised after that."""

    show: Callable[[], None]
    as_json: Callable[[], dict[str, Any]]
    failure: JaxcoreError | None = None


@dataclass(frozen=True)
class Outcome:
    """What a job made. A file is written, or a figure drawn, only if it is to be saved.

    Attributes:
        results: Tables of numbers, by the suffix of their files. A Dataset is saved as NetCDF and
            CSV, a DataFrame as CSV.
        draw: Makes the figure of those. The saver adds a line on any filtered network.
        summary: The suffix of a result to print instead, when the main one is long and saved.
        report: What to print, if not the result whose suffix is "".
        files: Other files, by the endings of their names.
        figures: Other figures, by the suffix of their files.
        copies_keep_self_loops: Whether a null model has any. Its record then says so.
        understood: The notes on each file that was read. Whoever runs the job fills them in.
    """

    results: "dict[str, xr.Dataset | pd.DataFrame]" = field(default_factory=dict)
    draw: "Callable[[], Figure] | None" = None
    summary: str | None = None
    report: Report | None = None
    files: dict[str, Writer] = field(default_factory=dict)
    figures: "Mapping[str, Callable[[], Figure]]" = field(default_factory=dict)
    copies_keep_self_loops: bool = False
    understood: list[dict[str, Any]] = field(default_factory=list)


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

    def outputs_of(self, kinds: Collection[str]) -> list[str]:
        """Those of the `outputs` that have one of these extensions."""
        return [ending for ending in self.outputs() if ending.rpartition(".")[2] in kinds]

    def default_name(self) -> str:
        """The stem of its files, unless a config or `--name` gives one."""
        return self.kind

    def record_name(self, name: str) -> str:
        return f"{name}.json"

    def recorded(self, document: dict[str, Any]) -> dict[str, Any]:
        """The job as its record has it. Stored records are compared with this, so it must stay."""
        return document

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
