from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

import typer

from ...errors import InputError
from ..cluster import Scheduler
from ..flags import OutputFlags
from ..grouping import Grouping
from ..options import with_options
from ..reading import Reading
from ..run_flags import run_flags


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
        bool | None,
        typer.Option("--keep-groups", help="The copies also keep the edge counts among --groups."),
    ] = None
    seed: Annotated[int, typer.Option(min=0, help="The seed of --null.", metavar="S")] = 0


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
            help="The cores to report. Default: 0,1,2,5,main, or main for several files.",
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
    *,
    grouping: Grouping,
    copies: _Copies,
    scheduler: Scheduler = None,
    output: OutputFlags,
    reading: Reading,
) -> None:
    """Find a network's m-cores and drivers, beside what its degrees alone predict.

    Example: jaxcore analyze edges.csv --null 99 --out results/
    """
    has_copies = len(file) > 1 if copies.null is None else copies.null > 0
    if scheduler is not None and not has_copies:
        raise InputError("--scheduler is for the rewired copies: give --null K too.")
    keys = asdict(copies) | asdict(grouping) | {"m": m, "predict": predict, "reading": reading}
    keys["removal_classes"] = removal_classes or None
    if len(file) == 1:
        run_flags("analyze", output, scheduler, file=str(file[0]), **keys)
        return
    for key in ("removal_classes", "groups", "group_column", "keep_groups"):
        if keys[key] is not None:
            flag = f"--{key.replace('_', '-')}"
            raise InputError(f"{flag} is for one network: give one file at a time.")
    run_flags("analyze_several", output, scheduler, files=list(map(str, file)), **keys)
