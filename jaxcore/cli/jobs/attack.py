"""A network's matching and drivers, as its vertices or edges are removed in turn."""

import unicodedata
from functools import partial
from pathlib import Path
from typing import Any, Self

import pandas as pd
import typer
import xarray as xr
from pydantic import Field, model_validator

from ...errors import InputError
from ...formats.lists.order_file import read_order
from ...formats.results.dataset import provenance_of
from ...graphs.labelled.origin import name_of
from ...graphs.network import Network
from ...studies.attack import as_removed_kind, attack, per_remaining_vertex
from ...studies.networks.attack_order import as_order_name
from ...studies.networks.attack_theory import NO_THEORY, has_theory
from ..config.job import FIGURE, Context, Job, Outcome, ReadingKeys, Report, checking
from ..config.values import File, Whole
from ..console import notice, print_table, progress_bar
from ..output.analysis_summary import prediction_note
from ..output.sheets import json_rows, sheet_endings, sheet_files
from ..reading import DEFAULT_READING, tell

_ROWS_SHOWN = 21
_LARGE = 500_000  # edges


class AttackJob(Job):
    file: File
    reading: ReadingKeys = DEFAULT_READING
    of: str = "vertices"
    order: str | None = None
    order_file: File | None = None
    repeats: Whole | None = Field(None, ge=2)
    points: Whole | None = Field(None, ge=2)
    predict: bool = True
    seed: Whole = Field(0, ge=0)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.order is not None and self.order_file is not None:
            raise InputError("give `order` or `order_file`, not both")
        if self.order is not None and Path(self.order).is_file() and Path(self.order).suffix:
            raise InputError(f"`order` takes a name. For a file, give `order_file` {self.order}")
        if self.repeats is not None and self.order_file is not None:
            raise InputError("`repeats` is for `order`: the order of a file is the same each time")
        with checking("of"):
            as_removed_kind(self.of)
        with checking("order"):
            self._order_name()
        return self

    def default_name(self) -> str:
        return f"{name_of(Path(self.file))}-attack-{self.of}-{self._order_name()}"

    def recorded(self, document: dict[str, Any]) -> dict[str, Any]:
        job = {"kind": self.kind, "reading": self.reading.given, "order": self._order_name()}
        job |= self.model_dump(include={"file", "of", "points", "predict", "seed"})
        return job | self.model_dump(include={"order_file", "repeats"}, exclude_none=True)

    def outputs(self) -> list[str]:
        titles = ["measured", *(["mean"] if self.repeats else []), "predicted"]
        return [*FIGURE, *sheet_endings(titles)]

    def run(self, context: Context) -> Outcome:
        network, order = self.reading.network(self.file), self._order_name()
        victims = _listed(self.order_file, self.of, network) if self.order_file else order
        if self.predict and not has_theory(order, self.of):
            notice(f"There is no prediction: {NO_THEORY}.")
        if self.points is None and network.n_edges > _LARGE:
            notice("The network is large. If every removal takes too long, give --points 101.")
        with progress_bar("Attacking") as progress:
            curve = attack(
                network,
                victims,
                as_removed_kind(self.of),
                repeats=self.repeats,
                points=self.points,
                predict=self.predict and has_theory(order, self.of),
                seed=self.seed,
                progress=progress,
            )
        tables = _tables(curve)
        return Outcome(
            report=Report(partial(_print, tables, network, self.repeats), partial(_json, tables)),
            files=sheet_files(tables),
            figures={"": partial(_figure, curve)},
        )

    def _order_name(self) -> Any:
        if self.order_file is not None:
            return "given"
        return as_order_name("degree" if self.order is None else self.order)


def _listed(file: str, of: str, network: Network) -> list[Any]:
    by_text = {str(label): label for label in network.labels.tolist()}
    for text in [text for text in by_text if not text.isascii()]:
        for form in ("NFC", "NFD"):  # an accent may be a character of its own, or not
            by_text.setdefault(unicodedata.normalize(form, text), by_text[text])
    rows, note = read_order(file, 2 if of == "edges" else 1, by_text)
    tell(file, (note,))
    labels = [tuple(by_text.get(text, text) for text in row) for row in rows]
    return labels if of == "edges" else [label for (label,) in labels]


def _tables(curve: xr.Dataset) -> dict[str, pd.DataFrame]:
    measured = curve.drop_dims("predicted_at", errors="ignore")
    tables = {"measured": measured.to_dataframe(list(map(str, curve["drivers"].dims)))}
    if "repeat" in curve.dims:
        tables["mean"] = _mean(measured).to_dataframe()
    if "predicted_at" in curve.dims:
        tables["predicted"] = (
            curve.drop_dims(curve["drivers"].dims).to_dataframe().rename_axis("removed")
        )
    return {title: table.reset_index() for title, table in tables.items()}


def _mean(runs: xr.Dataset) -> xr.Dataset:
    """The numbers behind the figure: the means over the repeats, and their standard deviations."""
    fraction = per_remaining_vertex(runs["drivers"], runs["removed"], provenance_of(runs))
    counts = runs[["edges", "matching", "drivers"]].assign(driver_fraction=fraction)
    sds = counts.std("repeat", ddof=1, skipna=False).rename({x: f"{x}_sd" for x in counts})
    vertices = runs[["vertices"]].isel(repeat=0, drop=True)
    return vertices.assign(counts.mean("repeat", skipna=False)).assign(sds)


def _figure(curve: xr.Dataset) -> Any:
    from ...plot.attack_curve import attack_figure

    return attack_figure(curve)


def _json(tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
    rows = {title: json_rows(table) for title, table in tables.items()}
    return {"results": rows.pop("measured"), "predicted": None} | rows


def _print(tables: dict[str, pd.DataFrame], network: Network, repeats: int | None) -> None:
    table = tables["mean" if repeats else "measured"]
    n_rows, columns = len(table), ["removed", "vertices", "edges", "matching", "drivers"]
    columns += ["drivers_sd"] if repeats else []
    if "predicted" in tables:
        table = table.merge(tables["predicted"])
        columns.insert(4, "predicted_matching")
        columns.append("predicted_drivers")
    if len(table) > _ROWS_SHOWN:
        table = table.iloc[[k * (len(table) - 1) // (_ROWS_SHOWN - 1) for k in range(_ROWS_SHOWN)]]
    rows = [[_cell(row[name]) for name in columns] for row in json_rows(table)]
    print_table([name.removeprefix("drivers_").partition("_")[0] for name in columns], rows)
    typer.echo()
    if len(table) < n_rows:
        typer.echo(f"These are {len(table)} of {n_rows:,} rows. --json and --out have them all.")
    if repeats:
        typer.echo(f"The counts are means of {repeats:,} runs, and sd is that of their drivers.")
    if "predicted" in tables:
        typer.echo(prediction_note(network.n_self_loops > 0))
    if not network.directed:
        typer.echo("drivers: with each edge as two arcs")


def _cell(value: int | float | None) -> str:
    if value is None:
        return "failed"
    return f"{value:,}" if isinstance(value, int) else f"{value:,.1f}"
