"""Tables that hold a user's labels, as CSV files, as one workbook, and as JSON."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ...formats.results.write_csv import write_csv
from ...formats.results.write_xlsx import write_xlsx
from ..config.job import Writer


def sheet_endings(titles: Sequence[str]) -> list[str]:
    """`NAME.csv` holds the first table and `NAME-TITLE.csv` each other. `NAME.xlsx` holds all."""
    return [".csv", *(f"-{title}.csv" for title in titles[1:]), ".xlsx"]


def sheet_files(tables: Mapping[str, pd.DataFrame]) -> dict[str, Writer]:
    *csv_endings, workbook = sheet_endings(list(tables))
    files: dict[str, Writer] = {}
    for ending, table in zip(csv_endings, tables.values(), strict=True):
        files[ending] = lambda path, _, table=table: write_csv(path, table)
    files[workbook] = lambda path, record: write_xlsx(path, tables, provenance=json.dumps(record))
    return files


def json_rows(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """An object for each row, with null where a value is missing."""
    return table.astype(object).where(table.notna(), None).to_dict("records")
