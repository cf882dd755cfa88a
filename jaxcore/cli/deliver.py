"""Run a job, print its result, and save its files."""

import math
from typing import Any

import pandas as pd
import typer
import xarray as xr

from ..errors import ConvergenceError
from ..formats.results.dataset import as_table
from ..levels import level_json, level_name, level_text
from .config.job import BY_GROUP, Outcome
from .config.load import Described
from .console import print_json, print_table
from .flags import OutputFlags
from .saving import placed, run_and_save

MOST_ROWS_WHEN_SAVED = 60


def deliver(described: Described, output: OutputFlags, scheduler: str | None = None) -> None:
    """Run a job and show its result. If any point failed, raise after everything is saved."""
    with placed(described, output) as place:
        outcome = run_and_save(place, scheduler)
    table = _table(outcome.results[""])
    by_group = _table(outcome.results[BY_GROUP]) if BY_GROUP in outcome.results else None
    if output.json:
        more = {} if by_group is None else {"by_group": _records(by_group)}
        print_json({"results": _records(table), **more, "provenance": place.record(outcome)})
    elif output.out is None or len(table) <= MOST_ROWS_WHEN_SAVED:
        _print(table)
        if by_group is not None and (output.out is None or len(by_group) <= MOST_ROWS_WHEN_SAVED):
            typer.echo()
            _print(by_group)
    elif outcome.summary in outcome.results:
        _print(_table(outcome.results[outcome.summary]))
    require_success(outcome)


def require_success(*outcomes: Outcome) -> None:
    for result in (result for outcome in outcomes for result in outcome.results.values()):
        if "status" in result:
            table = as_table(result[["status"]]) if isinstance(result, xr.Dataset) else result
            if not set(table["status"]) <= {"ok", "no_threshold"}:
                raise ConvergenceError("some results failed. The column `status` says which.")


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
