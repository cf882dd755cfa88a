from ..cluster import Scheduler
from ..flags import (
    Drivers,
    EnsembleFlags,
    Fixed,
    Fluctuations,
    GroupSizes,
    Levels,
    OutputFlags,
    Rules,
    SolverFlags,
)
from ..options import with_options
from ..run_flags import run_flags


@with_options
def sweep(
    *,
    m: Levels = "main",
    rule: Rules = None,
    ensemble: EnsembleFlags,
    drivers: Drivers = False,
    fluctuations: Fluctuations = None,
    fixed: Fixed = None,
    group_sizes: GroupSizes = False,
    solver: SolverFlags,
    output: OutputFlags,
    scheduler: Scheduler = None,
) -> None:
    """The m-cores over a grid of parameters: a phase diagram.

    Example: jaxcore sweep --law poisson --c0 0:5:251 -m 0,1,2,3,5,main --out results/
    """
    beside = {"drivers": drivers or None, "fluctuations": fluctuations, "fixed": fixed}
    beside["group_sizes"] = group_sizes or None
    run_flags(
        "sweep",
        output,
        scheduler,
        m=m,
        rule=rule or None,
        **beside,
        ensemble=ensemble,
        solver=solver,
    )
