from typing import Annotated

import typer

from ..cluster import Scheduler
from ..flags import EnsembleFlags, Levels, OutputFlags, Rules, SolverFlags
from ..options import with_options
from ..run_flags import run_flags

SolveFor = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="c0, gamma, out_gamma, cutoff, r, p, assortativity, coupling, attack, keep_edges or "
        "keep_vertices. Default: whichever of c0, gamma, p and r is left out; for a file, "
        "keep_edges.",
    ),
]
Bracket = Annotated[
    str | None,
    typer.Option(
        metavar="LOW:HIGH",
        help="The range to search. Default: 0.005:250; for gamma 2.1:8, for cutoff 1:1000, for "
        "coupling 0:10, and for a fraction 0:1.",
    ),
]


@with_options
def threshold(
    *,
    m: Levels = "main",
    rule: Rules = None,
    solve_for: SolveFor = None,
    bracket: Bracket = None,
    ensemble: EnsembleFlags,
    solver: SolverFlags,
    output: OutputFlags,
    scheduler: Scheduler = None,
) -> None:
    """The lowest value at which each m-core appears or goes. Over a list: a phase boundary.

    Example: jaxcore threshold --law exponential -m 0,1,2,main
    """
    search = {"solve_for": solve_for, "bracket": bracket}
    run_flags(
        "threshold",
        output,
        scheduler,
        m=m,
        rule=rule or None,
        **search,
        ensemble=ensemble,
        solver=solver,
    )
