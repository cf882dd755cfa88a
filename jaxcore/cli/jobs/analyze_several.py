"""A row for each of several networks, beside its prediction and its null models."""

import os
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Self

import pandas as pd
import typer
from pydantic import BeforeValidator, Field, model_validator

from ...errors import InputError
from ...graphs.labelled.origin import name_of
from ...levels import MAIN, level_text
from ...studies.compare import COPIES, KEEP, Comparison
from ...studies.null_model import kept_words
from ..config.job import FIGURE, Context, Job, Outcome, ReadingKeys, Report
from ..config.values import File, Levels, Whole, names
from ..console import print_table, progress_bar
from ..output.analysis_summary import fraction_text, prediction_note
from ..output.sheets import json_rows, sheet_endings, sheet_files
from ..reading import DEFAULT_READING

_NAME, _SHEET = "comparison", "networks"


class AnalyzeSeveralJob(Job):
    files: list[File] = Field(min_length=1)
    reading: ReadingKeys = DEFAULT_READING
    m: Levels = Field([MAIN])
    predict: bool = True
    null: Whole = Field(COPIES, ge=0)
    keep: Annotated[list[str], BeforeValidator(names)] = Field(list(KEEP))
    seed: Whole = Field(0, ge=0)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.null and (self.seed or "keep" in self.model_fields_set):
            raise InputError("`keep` and `seed` are for the rewired copies: give `null` K too")
        self._comparison()
        return self

    def default_name(self) -> str:
        return _NAME

    def recorded(self, document: dict[str, Any]) -> dict[str, Any]:
        job = {"kind": _NAME, "files": self.files, "names": list(_named(self.files))}
        job |= {"reading": self.reading.given, "m": list(map(level_text, self.m))}
        job |= {"predict": self.predict, "null": self.null, "keep": self._comparison().keep}
        return job | {"seed": self.seed}

    def outputs(self) -> list[str]:
        return [*FIGURE, *sheet_endings([_SHEET])]

    def run(self, context: Context) -> Outcome:
        """Every row that can be had. If one is not whole, the job ends as for bad input."""
        comparison = self._comparison(context.executor)
        with progress_bar("Comparing") as progress:
            table = comparison.table(_named(self.files), self.reading.network, progress)
        rows = json_rows(table.reset_index())
        n_failed = sum(row["error"] is not None for row in rows)
        failure = f"{n_failed} of the {len(rows)} rows are not complete. The warnings say why."
        report = Report(
            partial(_print, rows, comparison),
            lambda: {"results": rows},
            InputError(failure) if n_failed else None,
        )
        if not any(row["vertices"] for row in rows):
            return Outcome(report=report)
        return Outcome(
            report=report,
            files=sheet_files({_SHEET: table.reset_index()}),
            figures={"": partial(_figure, table, comparison, context.origins[0].filters)},
            copies_keep_self_loops=bool(comparison.keep) and any(x["self_loops"] for x in rows),
        )

    def _comparison(self, executor: Any = None) -> Comparison:
        return Comparison.of(self.m, self.null, self.keep, self.predict, self.seed, executor)


def _named(paths: list[str]) -> dict[str, Path]:
    """A file goes by its name. Where two have the same, their places in the command follow."""
    files = list(map(Path, paths))
    for file, count in Counter(files).most_common(1):
        if count > 1:
            raise InputError("this file is given twice.", str(file))
    spellings = Counter(text for file in files for text in {name_of(file), file.name})
    named = {}
    for place, file in enumerate(files, 1):
        names = (x for x in (name_of(file), file.name) if spellings[x] == 1)
        name = next(names, f"{file.name} (file {place})")
        # A name that is not valid text could be neither printed nor saved.
        named[os.fsencode(name).decode(errors="backslashreplace")] = file
    return named


def _figure(table: pd.DataFrame, comparison: Comparison, filters: tuple[str, ...]) -> Any:
    from ...plot.comparison import comparison_figure

    return comparison_figure(table, comparison, filters)


def _print(rows: list[dict[str, Any]], comparison: Comparison) -> None:
    """A block for each quantity, so that the lines fit a screen."""
    for quantity, title in comparison.quantities.items():
        header = ["network", "N", "L", "measured", *["predicted"] * comparison.predict]
        header += [f"same {kind}" for kind in comparison.keep]
        typer.echo(title)
        print_table(header, [_cells(row, quantity, comparison) for row in rows])
        typer.echo()
    if undirected := ", ".join(row["network"] for row in rows if row["directed"] is False):
        typer.echo(f"undirected, with each edge as two arcs for the drivers: {undirected}")
    looped = any(row["self_loops"] for row in rows)
    if comparison.predict:
        typer.echo(prediction_note(looped))
    for kind in comparison.keep:
        copies = f"{comparison.copies:,} copies with {kept_words(kind, looped)}"
        typer.echo(f"same {kind}: the mean (and sd) of {copies}")


def _cells(row: dict[str, Any], quantity: str, comparison: Comparison) -> list[str]:
    cells = [row["network"] if row["network"].isprintable() else repr(row["network"])]
    cells += ["-" if row[name] is None else f"{row[name]:,}" for name in ("vertices", "edges")]
    cells += [fraction_text(row[quantity + x]) for x in ["", *["_predicted"] * comparison.predict]]
    for kind in comparison.keep:
        mean, sd = (row[f"{quantity}_null_{kind}{part}"] for part in ("", "_sd"))
        cells.append(fraction_text(mean) + ("" if sd is None else f" ({fraction_text(sd)})"))
    return cells
