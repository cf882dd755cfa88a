"""The files that `jaxcore analyze --out` writes."""

import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..formats.results.atomic import atomic_path
from ..graphs.labelled.origin import name_of
from .console import notice, progress_bar
from .output.claim import Claim, Earlier, Plan, claimed
from .output.record import Identity, earlier_job, publish_with_record
from .study_files import FIGURES, Saving, asked_kinds

if TYPE_CHECKING:
    from ..studies.networks.analysis import Analysis

KINDS = {
    "json": ["summary.json"],
    **{kind: [f"cores.{kind}"] for kind in FIGURES},
    "csv": ["vertices.csv", "edges.csv"],
    "graphml": ["annotated.graphml"],
    "xlsx": ["tables.xlsx"],
}
# A CSV table cannot say what made it, so this file does if the summary is not saved.
_PROVENANCE = {"provenance": ["provenance.json"]}
# Not `groups.csv`, which is what the user's own table of groups may well be called.
_BY_GROUP = {"by_group": ["by-group.csv"]}
# What --null adds to a kind.
_NULL = {f"null_{kind}": [f"null-model.{kind}"] for kind in FIGURES}
_NULL["null_csv"] = ["null-model.csv", "null-copies.csv"]
_ENDINGS = KINDS | _PROVENANCE | _BY_GROUP | _NULL


@contextmanager
def analysis_files(
    file: Path, inputs: Collection[str], identity: Identity, saving: Saving
) -> Iterator["AnalysisFiles | None"]:
    """Claim the wanted files, if any. They are named after the input, so a folder can hold many."""
    if saving.out is None:
        yield None
        return

    folder, name = saving.out.expanduser(), name_of(file)
    kinds = _wanted(saving.save, identity.job)
    wanted = {kind: [f"{name}-{ending}" for ending in _ENDINGS[kind]] for kind in kinds}
    record = folder / f".{name}-analysis.json"
    names = [record.name, *(each for group in wanted.values() for each in group)]
    earlier = partial(_earlier, record, name, identity)
    plan = Plan(folder, names, list(inputs), earlier, saving.overwrite)
    with claimed(plan) as claim, claim.drafting() as drafts:
        paths = {kind: [drafts / each for each in group] for kind, group in wanted.items()}
        yield AnalysisFiles(claim, drafts, paths)


def _earlier(record: Path, name: str, identity: Identity) -> Earlier:
    folder, earlier = record.parent, earlier_job(record, name, identity)
    if not any((folder / each).exists() for each in earlier.files if each != record.name):
        # Whoever deletes the files cannot be expected to find their hidden record.
        return Earlier({record.name: None} if earlier.files else {})
    return earlier


class AnalysisFiles:
    """Writes the drafts at `paths`, by their kinds, and has the claim publish them."""

    def __init__(self, claim: Claim, drafts: Path, paths: dict[str, list[Path]]) -> None:
        self.claim, self._drafts, self._paths = claim, drafts, paths

    def write_summary(self, analysis: "Analysis", provenance: dict[str, Any]) -> None:
        """This is quick, and tells another network's files before the slow ones are written."""
        for path in self._paths.get("json", ()):
            _write_json(path, analysis.as_json() | {"provenance": provenance})
        for path in self._paths.get("provenance", ()):
            _write_json(path, {"provenance": provenance})
        self.claim.require_nothing_lost()

    def write_the_rest(self, analysis: "Analysis", provenance: dict[str, Any]) -> None:
        text = json.dumps(provenance)
        if formats := [kind for kind in FIGURES if kind in self._paths]:
            from ..plot.analysis import analysis_figure
            from ..plot.copies import null_figure
            from ..plot.style import save_figure

            stem = self._paths[formats[0]][0].with_suffix("")
            save_figure(analysis_figure(analysis), stem, formats, text)
            if analysis.null_model:
                stem = self._paths[f"null_{formats[0]}"][0].with_suffix("")
                save_figure(null_figure(analysis.null_model), stem, formats, text)
        if self._paths.keys() & {"csv", "graphml", "xlsx"}:
            self._write_tables(analysis, text)
        _, *names = publish_with_record(self.claim, self._drafts, provenance)
        notice(f"wrote in {self.claim.plan.folder}: {', '.join(names)}")

    def _write_tables(self, analysis: "Analysis", provenance: str) -> None:
        from ..formats.results.write_csv import write_csv
        from ..formats.results.write_results import ResultTables

        further = {}  # each is a sheet, and a CSV file
        if analysis.by_group:
            further["by group"] = analysis.by_group.table()
        if model := analysis.null_model:
            further["null model"] = model.table().reset_index()
            further["null copies"] = model.copy_table().reset_index()
        tables = ResultTables(analysis)
        if "csv" in self._paths:
            tables.write_csv(*self._paths["csv"])
            paths = [*self._paths.get("by_group", ()), *self._paths.get("null_csv", ())]
            for path, table in zip(paths, further.values(), strict=True):
                write_csv(path, table)
        for path in self._paths.get("graphml", ()):
            with progress_bar("Writing GraphML") as report:
                tables.write_graphml(path, report, provenance)
        for path in self._paths.get("xlsx", ()):
            with progress_bar("Writing XLSX") as report:
                tables.write_xlsx(path, report, provenance, further)


def _write_json(path: Path, document: dict[str, Any]) -> None:
    with atomic_path(path) as draft:
        draft.write_bytes(f"{json.dumps(document, indent=2)}\n".encode())


def _wanted(kinds: str | None, job: dict[str, Any]) -> list[str]:
    asked = asked_kinds(kinds, KINDS)
    if "csv" in asked and "json" not in asked:
        asked += _PROVENANCE
    if "csv" in asked and "groups" in job:
        asked += _BY_GROUP
    if job["null"]:
        asked += [f"null_{kind}" for kind in asked]
    return [kind for kind in _ENDINGS if kind in asked]
