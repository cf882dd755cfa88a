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
def core(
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
) -> None:
    """The size of the m-cores of infinite random networks with given degrees.

    Example: jaxcore core --law static --gamma 3.4 --c0 5 -m 2
    """
    beside = {"drivers": drivers or None, "fluctuations": fluctuations, "fixed": fixed}
    beside["group_sizes"] = group_sizes or None
    run_flags("core", output, m=m, rule=rule or None, **beside, ensemble=ensemble, solver=solver)
