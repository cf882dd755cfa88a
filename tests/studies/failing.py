import numpy as np

from jaxcore import Status
from jaxcore.studies.sweeps import sweep_chunks


def fail_at_mean(monkeypatch, mean):
    """Make a sweep's solver give up on the ensembles of this mean degree."""
    solve = sweep_chunks.solve_processes

    def solve_or_fail(ensembles, levels, options):
        columns = solve(ensembles, levels, options)
        columns["size"][ensembles.mean == mean] = np.nan
        columns["status"][ensembles.mean == mean] = Status.NOT_CONVERGED
        return columns

    monkeypatch.setattr(sweep_chunks, "solve_processes", solve_or_fail)
