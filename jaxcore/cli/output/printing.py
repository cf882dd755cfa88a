"""How a job's tables of numbers are printed."""

import math
from typing import Any

import pandas as pd
import typer
import xarray as xr

from ...errors import ConvergenceError
from ...formats.results.dataset import as_table
from ...levels import level_json, level_name, level_text
from ..config.job import BY_GROUP, Outcome, Report
from ..console import print_table

MOST_ROWS_WHEN_SAVED = 60


def report_of(outcome: Outcome, is_saved: bool) -> Report:
    """The main table and that by group. A long one that is saved gives way to the summary."""
    shown = {"results": "", "by_group": BY_GROUP}
    tables = {k: _table(outcome.results[x]) for k, x in shown.items() if x in outcome.results}

    def fits(table: pd.DataFrame) -> bool:
        return not is_saved or len(table) <= MOST_ROWS_WHEN_SAVED

    def show() -> None:
        if fits(tables["results"]):
            _print(tables["results"])
            if "by_group" in tables and fits(tables["by_group"]):
                typer.echo()
                _print(tables["by_group"])
        elif outcome.summary in outcome.results:
            _print(_table(outcome.results[outcome.summary]))

    def as_json() -> dict[str, Any]:
        return {key: _records(table) for key, table in tables.items()}

    return Report(show, as_json, failure_of(outcome))


def failure_of(*outcomes: Outcome) -> ConvergenceError | None:
    for result in (result for outcome in outcomes for result in outcome.results.values()):
        if "status" in result:
            table = as_table(result[["status"]]) if isinstance(result, xr.Dataset) else result
            if not set(table["status"]) <= {"ok", "no_threshold"}:
                return ConvergenceError("some results failed. The column `status` says which.")
    return None


def _table(result: xr.Dataset | pd.DataFrame) -> pd.DataFrame:
    return as_table(result) if isinstance(result, xr.Dataset) else result


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    def value(column: Any, cell: Any) -> Any:
        if column == "m":
            return level_json(cell)
        return None if isinstance(cell, float) and not math.isfinite(cell) else cell

    return [
        {key: value(key, cell) for key, cell in row.items()} for row in table.to_dict("records")
    ]


def _print(table: pd.DataFrame) -> None:
    header = list(table.columns)
    level = level_name(header)
    parameters = header[: header.index(level)] if level in header else []
    columns = [
        [_cell(name, x, name in parameters) for x in table[name].tolist()] for name in header
    ]
    print_table(header, zip(*columns, strict=True))


def _cell(column: str, value: Any, is_parameter: bool) -> str:
    if column == "m":
        return level_text(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    if is_parameter:
        return f"{value:.15g}"
    return f"{value:.1e}" if column.endswith("error") and value else f"{value:.8f}"
