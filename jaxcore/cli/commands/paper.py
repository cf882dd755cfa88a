from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ...errors import InputError, did_you_mean
from ..cluster import Scheduler
from ..flags import OutputFlags

FIGURES = (*(f"fig{number}" for number in range(1, 8)), "thresholds", "boundaries", "convergence")
# These share their solvers, and go to a second process.
_HALF_THE_WORK = ("fig6", "convergence")


def paper(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for figures and data.")],
    only: Annotated[
        str | None, typer.Option(metavar="NAMES", help=f"Some of: {', '.join(FIGURES)}.")
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="A rough draft: few points, and small networks.")
    ] = False,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace files made with other parameters.")
    ] = False,
    scheduler: Scheduler = None,
) -> None:
    """Redraw the figures of Phys. Rev. E 87, 032815 (2013) and three more, each with its data.

    Example: jaxcore paper --out figures/
    """
    names = FIGURES if only is None else [name.strip() for name in only.split(",")]
    for name in names:
        if name not in FIGURES:
            raise InputError(f"--only: there is no figure '{name}'. {did_you_mean(name, FIGURES)}")

    from ..config.load import job_from_file
    from ..output.printing import failure_of
    from ..output.saving import placed, run_and_save
    from ..second_process import has_room, running_beside

    output = OutputFlags(out=out, overwrite=overwrite)
    jobs = {name: job_from_file(configs_folder() / f"{name}.toml", quick=quick) for name in names}
    apart = [name for name in jobs if name in _HALF_THE_WORK]
    if len(apart) == len(jobs) or scheduler is not None or not has_room():
        apart = []

    outcomes, finish = [], None
    with ExitStack() as held:
        own = (job for name, job in jobs.items() if name not in apart)
        places = [held.enter_context(placed(job, output)) for job in own]
        for name in apart:
            with placed(jobs[name], output):
                pass  # any refusal comes before any work
        if apart:
            command = partial(paper, out, ",".join(apart), quick, overwrite)
            finish = held.enter_context(running_beside(command, f"drawing {' and '.join(apart)}"))
        for place in places:
            outcomes.append(run_and_save(place, scheduler))
            typer.echo(f"{out / place.name}.png")
        if finish is not None and (status := finish()):
            raise typer.Exit(status)
    if failure := failure_of(*outcomes):
        raise failure


def configs_folder() -> Path:
    """The configs: inside the package if it came from a wheel, and else beside it."""
    package = Path(__file__).resolve().parents[2]
    return package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
