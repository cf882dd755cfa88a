"""The cores and drivers of one network, beside what its degrees predict."""

import json
from collections.abc import Collection
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from ...errors import InputError
from ...formats.results.atomic import atomic_path
from ...formats.results.write_csv import write_csv
from ...formats.results.write_results import ResultTables
from ...graphs.labelled.origin import name_of
from ...levels import MAIN, level_text
from ...studies.networks.analysis import Analysis, analyze
from ...studies.null_model import as_copies, as_kept, null_model
from ..config.job import FIGURE, Context, Job, Outcome, ReadingKeys, Report, Writer, checking
from ..config.values import File, FileOrName, InputPath, Levels, Whole
from ..console import notice, progress_bar
from ..grouping import groups_of
from ..output.analysis_summary import print_summary
from ..reading import DEFAULT_READING

_DEFAULT_LEVELS = [0, 1, 2, 5, MAIN]
_ONE_CORE = "-m is not used: an undirected network has one core. --directed reads it as arcs."
# A CSV table cannot say what made it, so this file does if the summary is not saved.
_PROVENANCE = "-provenance.json"
# The sheets beside those of vertices and edges. Each is a CSV file too.
_BY_GROUP, _NULL_MODEL, _NULL_COPIES = "by group", "null model", "null copies"


class AnalyzeJob(Job):
    file: File
    reading: ReadingKeys = DEFAULT_READING
    m: Levels = Field(_DEFAULT_LEVELS)
    predict: bool = True
    removal_classes: bool = False
    groups: FileOrName | None = None
    group_column: str | None = None
    null: Whole = Field(0, ge=0)
    keep: str = "degrees"
    keep_groups: bool = False
    seed: Whole = Field(0, ge=0)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.null and (self.seed or self.keep_groups or "keep" in self.model_fields_set):
            keys = "`keep`, `keep_groups` and `seed`"
            raise InputError(f"{keys} are for the rewired copies: give `null` K too")
        if self.group_column is not None and self.groups is None:
            raise InputError("`group_column` is for a table of groups: give `groups` FILE too")
        if self.keep_groups and self.groups is None:
            raise InputError("`keep_groups` needs the groups of one network: give `groups` too")
        if "," in self.keep:
            raise InputError("`keep` takes a list only for several files: give one kind of copy")
        with checking("keep"):
            as_kept(self.keep)
        if self.null:
            with checking("null"):
                as_copies(self.null)
        return self

    def default_name(self) -> str:
        return name_of(Path(self.file))

    def record_name(self, name: str) -> str:
        """Hidden, since the summary is what a user reads."""
        return f".{name}-analysis.json"

    def recorded(self, document: dict[str, Any]) -> dict[str, Any]:
        always = {"kind": self.kind, "file": self.file, "reading": self.reading.given}
        always |= {"m": list(map(level_text, self.m)), "predict": self.predict}
        always |= {"null": self.null or None, "seed": self.seed}
        keys = {"keep", "keep_groups", "removal_classes", "groups", "group_column"}
        return always | self.model_dump(include=keys, exclude_defaults=True)

    def outputs(self) -> list[str]:
        figures = ["-cores", *(["-null-model"] if self.null else [])]
        sheets = [_BY_GROUP] if self.groups is not None else []
        sheets += [_NULL_MODEL, _NULL_COPIES] if self.null else []
        return [
            "-summary.json",
            *(figure + ending for figure in figures for ending in FIGURE),
            *("-vertices.csv", "-edges.csv", *map(_csv_ending, sheets)),
            *("-annotated.graphml", "-tables.xlsx"),
        ]

    def outputs_of(self, kinds: Collection[str]) -> list[str]:
        is_bare = "csv" in kinds and "json" not in kinds
        return super().outputs_of(kinds) + ([_PROVENANCE] if is_bare else [])

    def run(self, context: Context) -> Outcome:
        network, groups = self.reading.network(self.file), None
        if self.groups is not None:
            is_file = isinstance(self.groups, InputPath)
            groups = groups_of(network, self.groups, self.group_column, is_file)
        if not network.directed and self.m not in (_DEFAULT_LEVELS, [MAIN]):
            notice(_ONE_CORE)

        analysis = analyze(network, self.m, predict=self.predict, groups=groups)
        analysis = replace(analysis, counts_removal_classes=self.removal_classes)
        if self.null:
            with progress_bar("Rewiring") as report:
                model = null_model(
                    network,
                    self.null,
                    as_kept(self.keep),
                    m=self.m,
                    groups=groups if self.keep_groups else None,
                    seed=self.seed,
                    executor=context.executor,
                    progress=report,
                )
            analysis = replace(analysis, null_model=model)

        figures = {"-cores": partial(_cores_figure, analysis)}
        if self.null:
            figures["-null-model"] = partial(_null_figure, analysis)
        return Outcome(
            report=Report(partial(print_summary, analysis), analysis.as_json),
            files=_files(analysis),
            figures=figures,
            copies_keep_self_loops=bool(self.null and network.n_self_loops),
        )


def _files(analysis: Analysis) -> dict[str, Writer]:
    tables = cache(partial(ResultTables, analysis))  # made only if one is saved
    sheets = {}
    if analysis.by_group:
        sheets[_BY_GROUP] = analysis.by_group.table()
    if model := analysis.null_model:
        sheets[_NULL_MODEL] = model.table().reset_index()
        sheets[_NULL_COPIES] = model.copy_table().reset_index()

    def write_graphml(path: Path, record: dict[str, Any]) -> None:
        with progress_bar("Writing GraphML") as report:
            tables().write_graphml(path, report, json.dumps(record))

    def write_xlsx(path: Path, record: dict[str, Any]) -> None:
        with progress_bar("Writing XLSX") as report:
            tables().write_xlsx(path, report, json.dumps(record), sheets)

    files: dict[str, Writer] = {
        "-summary.json": lambda path, record: _write_json(path, analysis.as_json(), record),
        _PROVENANCE: lambda path, record: _write_json(path, {}, record),
        "-vertices.csv": lambda path, _: write_csv(path, tables().vertices),
        "-edges.csv": lambda path, _: write_csv(path, tables().edges),
        "-annotated.graphml": write_graphml,
        "-tables.xlsx": write_xlsx,
    }
    for title, table in sheets.items():
        files[_csv_ending(title)] = lambda path, _, table=table: write_csv(path, table)
    return files


def _csv_ending(sheet: str) -> str:
    return f"-{sheet.replace(' ', '-')}.csv"


def _write_json(path: Path, document: dict[str, Any], record: dict[str, Any]) -> None:
    text = json.dumps(document | {"provenance": record}, indent=2)
    with atomic_path(path) as draft:
        draft.write_bytes(f"{text}\n".encode())


def _cores_figure(analysis: Analysis) -> Any:
    from ...plot.analysis import analysis_figure

    return analysis_figure(analysis)


def _null_figure(analysis: Analysis) -> Any:
    from ...plot.copies import null_figure

    assert analysis.null_model is not None
    return null_figure(analysis.null_model)
