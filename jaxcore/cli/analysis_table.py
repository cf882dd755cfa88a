"""`jaxcore analyze A B C`: a row for each network."""

import os
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from ..errors import InputError
from ..graphs.labelled.origin import Origin, name_of
from ..levels import level_text
from .analysis_summary import fraction_text, prediction_note
from .cluster import executor_for
from .console import notice, print_json, print_table, progress_bar
from .output.record import Identity, mark_kept_loops
from .reading import Reading, noting
from .study_files import Saving, json_rows, study_files

if TYPE_CHECKING:
    import pandas as pd

    from ..studies.compare import Comparison

_NAME = "comparison"
_BAD_INPUT = 2


def compare_files(
    files: list[Path],
    comparison: "Comparison",
    scheduler: str | None,
    json: bool,
    saving: Saving,
    reading: Reading,
) -> None:
    """Print and save every row that can be had. If one is not whole, exit as for bad input."""
    named = _named(files)
    inputs = {f"files.{at}": str(file) for at, file in enumerate(files)} | reading.inputs
    identity = _identity(files, comparison, reading, inputs)
    origins: list[Origin] = []  # their filters are all the same
    with study_files(_NAME, ["networks"], identity, inputs.values(), saving) as saved:
        with (
            noting(origins) as understood,
            executor_for(scheduler) as executor,
            progress_bar("Comparing") as report,
        ):
            table = replace(comparison, executor=executor).table(named, reading.network, report)
        provenance = identity.provenance(_NAME, understood)
        rows = json_rows(table.reset_index())
        if comparison.keep and any(row["self_loops"] for row in rows):
            mark_kept_loops(provenance, saved and saved.claim)
        if json:
            print_json({"results": rows, "provenance": provenance})
        else:
            _print(rows, comparison)
        if saved and any(row["vertices"] for row in rows):
            saved.write(
                {"networks": table.reset_index()},
                lambda: _figure(table, comparison, origins[0].filters),
                provenance,
            )
    if n_failed := sum(row["error"] is not None for row in rows):
        notice(
            f"error: {n_failed} of the {len(table)} rows are not complete. The warnings say why."
        )
        raise typer.Exit(_BAD_INPUT)


def _named(files: list[Path]) -> dict[str, Path]:
    """A file goes by its name. Where two have the same, their places in the command follow."""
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


def _identity(
    files: list[Path], comparison: "Comparison", reading: Reading, inputs: dict[str, str]
) -> Identity:
    job = {"kind": _NAME, "files": list(map(str, files)), "names": list(_named(files))}
    job |= {"reading": reading.given, "m": list(map(level_text, comparison.levels))}
    job |= {"predict": comparison.predict, "null": comparison.copies, "keep": comparison.keep}
    return Identity.of(job | {"seed": comparison.seed}, inputs)


def _figure(table: "pd.DataFrame", comparison: "Comparison", filters: tuple[str, ...]) -> Any:
    from ..plot.comparison import comparison_figure

    return comparison_figure(table, comparison, filters)


def _print(rows: list[dict[str, Any]], comparison: "Comparison") -> None:
    """A block for each quantity, so that the lines fit a screen."""
    from ..studies.null_model import kept_words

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


def _cells(row: dict[str, Any], quantity: str, comparison: "Comparison") -> list[str]:
    cells = [row["network"] if row["network"].isprintable() else repr(row["network"])]
    cells += ["-" if row[name] is None else f"{row[name]:,}" for name in ("vertices", "edges")]
    cells += [fraction_text(row[quantity + x]) for x in ["", *["_predicted"] * comparison.predict]]
    for kind in comparison.keep:
        mean, sd = (row[f"{quantity}_null_{kind}{part}"] for part in ("", "_sd"))
        cells.append(fraction_text(mean) + ("" if sd is None else f" ({fraction_text(sd)})"))
    return cells
