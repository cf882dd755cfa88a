"""`jaxcore analyze`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from ...errors import InputError
from ...levels import MAIN, as_levels, level_text
from ..analysis_files import analysis_files
from ..analysis_summary import print_summary
from ..analysis_table import compare_files
from ..cluster import Scheduler, executor_for
from ..console import notice, print_json, progress_bar
from ..grouping import NO_GROUPING, Grouping, groups_of
from ..options import with_options
from ..output.record import Identity, mark_kept_loops
from ..reading import DEFAULT_READING, Reading, noting
from ..study_files import DEFAULT_SAVING, Saving

_DEFAULT_LEVELS = "0,1,2,5,main"
_ONE_CORE = "-m is not used: an undirected network has one core. --directed reads it as arcs."


@dataclass(frozen=True)
class _Copies:
    null: Annotated[
        int | None,
        typer.Option(
            "--null",
            "--copies",
            min=0,
            help="Add z-scores and p-values from K rewired copies. Default: 0, or 19 for "
            "several files.",
            metavar="K",
        ),
    ] = None
    keep: Annotated[
        str | None,
        typer.Option(
            help="What the copies keep: degrees (the default), edges, correlations or reciprocity. "
            "Several files take a list, by default degrees,edges.",
            metavar="WHAT",
        ),
    ] = None
    keep_groups: Annotated[
        bool,
        typer.Option("--keep-groups", help="The copies also keep the edge counts among --groups."),
    ] = False
    seed: Annotated[int, typer.Option(min=0, help="The seed of --null.", metavar="S")] = 0
    scheduler: Scheduler = None

    def refuse_if_unused(self) -> None:
        if self.seed or self.scheduler is not None or self.keep is not None or self.keep_groups:
            flags = "--keep, --keep-groups, --seed and --scheduler"
            raise InputError(f"{flags} are for the rewired copies: give --null K too.")


_NO_COPIES = _Copies()


@with_options
def analyze(
    file: Annotated[
        list[Path],
        typer.Argument(help="The network, or - for stdin. Several give a table.", metavar="FILE"),
    ],
    m: Annotated[
        str | None,
        typer.Option(
            "-m",
            "--m",
            help=f"The cores to report. Default: {_DEFAULT_LEVELS}, or main for several files.",
            metavar="LEVELS",
        ),
    ] = None,
    predict: Annotated[
        bool, typer.Option(help="Also solve the theory for the network's degrees.")
    ] = True,
    removal_classes: Annotated[
        bool,
        typer.Option(
            "--removal-classes",
            help="Count the vertices whose deletion raises, keeps or lowers the drivers.",
        ),
    ] = False,
    json: Annotated[bool, typer.Option("--json", help="Print JSON, not a summary.")] = False,
    grouping: Grouping = NO_GROUPING,
    copies: _Copies = _NO_COPIES,
    saving: Saving = DEFAULT_SAVING,
    reading: Reading = DEFAULT_READING,
) -> None:
    """Find a network's m-cores and drivers, beside what its degrees alone predict."""
    if copies.null == 0 or (copies.null is None and len(file) == 1):
        copies.refuse_if_unused()
    if grouping.group_column is not None and grouping.groups is None:
        raise InputError("--group-column is for a table of groups: give --groups FILE too.")
    if copies.keep_groups and grouping.groups is None:
        raise InputError("--keep-groups needs the groups of one network: give --groups too.")
    if len(file) == 1:
        _analyze_one(file[0], m, predict, removal_classes, json, grouping, copies, saving, reading)
        return
    from ...studies.compare import COPIES, KEEP, Comparison

    if removal_classes or grouping.given:
        flag = "--removal-classes" if removal_classes else "--groups"
        raise InputError(f"{flag} is for one network: give one file at a time.")
    keep = KEEP if copies.keep is None else [each.strip() for each in copies.keep.split(",")]
    n_copies = COPIES if copies.null is None else copies.null
    comparison = Comparison.of(m, n_copies, keep, predict, copies.seed, None)
    compare_files(file, comparison, copies.scheduler, json, saving, reading)


def _analyze_one(
    file: Path,
    m: str | None,
    predict: bool,
    removal_classes: bool,
    json: bool,
    grouping: Grouping,
    copies: _Copies,
    saving: Saving,
    reading: Reading,
) -> None:
    from ...studies.networks import analysis as study
    from ...studies.null_model import as_copies, as_kept, null_model

    levels, null = as_levels(_DEFAULT_LEVELS if m is None else m), copies.null or None
    if copies.keep is not None and "," in copies.keep:
        raise InputError("--keep takes a list only for several files: give one kind of copy.")
    keep = as_kept("degrees" if copies.keep is None else copies.keep)
    options: dict[str, Any] = {"m": list(map(level_text, levels)), "predict": predict}
    options |= {"null": null and as_copies(null), "seed": copies.seed}
    # Only if they are used, so that the record of an earlier release still matches.
    options |= {"keep": keep} if keep != "degrees" else {}
    options |= {"keep_groups": True} if copies.keep_groups else {}
    options |= {"removal_classes": True} if removal_classes else {}
    inputs = {"file": str(file)} | reading.inputs | grouping.inputs
    job = {"kind": "analyze", "file": str(file), "reading": reading.given}
    identity = Identity.of(job | options | grouping.given, inputs)
    with analysis_files(file, inputs.values(), identity, saving) as files:
        with noting() as understood:
            network, groups = reading.network(file), None
            if grouping.groups is not None:
                is_file = grouping.file is not None
                groups = groups_of(network, grouping.groups, grouping.group_column, is_file)
        provenance = identity.provenance("analyze", understood)
        if null and network.n_self_loops:
            mark_kept_loops(provenance, files and files.claim)
        if not network.directed and m not in (None, _DEFAULT_LEVELS) and levels != [MAIN]:
            notice(_ONE_CORE)
        analysis = study.analyze(network, levels, predict=predict, groups=groups)
        analysis = replace(analysis, counts_removal_classes=removal_classes)
        if null is not None:
            with executor_for(copies.scheduler) as executor, progress_bar("Rewiring") as report:
                how = {"m": levels, "seed": copies.seed, "executor": executor, "progress": report}
                how |= {"groups": groups if copies.keep_groups else None}
                analysis = replace(analysis, null_model=null_model(network, null, keep, **how))
        if files:
            files.write_summary(analysis, provenance)
        if json:
            print_json(analysis.as_json() | {"provenance": provenance})
        else:
            print_summary(analysis)
        if files:
            files.write_the_rest(analysis, provenance)
