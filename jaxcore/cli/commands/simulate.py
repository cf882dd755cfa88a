from typing import Annotated

import typer

from ..cluster import Scheduler
from ..flags import EnsembleFlags, Levels, OutputFlags, Rules
from ..options import with_options
from ..run_flags import run_flags

Vertices = Annotated[
    str,
    typer.Option("-N", "--n-vertices", metavar="VALUES", help="The size of a network, or several."),
]
Samples = Annotated[int, typer.Option(metavar="K", help="Networks to draw at each point.")]
Seed = Annotated[int, typer.Option(metavar="S", help="The same seed gives the same result.")]
Drivers = Annotated[bool, typer.Option(help="Find matchings and drivers too, which takes longest.")]
Construction = Annotated[
    str,
    typer.Option(metavar="auto|configuration", help="The law's own model, or always this one."),
]


@with_options
def simulate(
    *,
    m: Levels = "main",
    rule: Rules = None,
    n_vertices: Vertices = "1e5",
    samples: Samples = 20,
    seed: Seed = 0,
    drivers: Drivers = True,
    construction: Construction = "auto",
    ensemble: EnsembleFlags,
    output: OutputFlags,
    scheduler: Scheduler = None,
) -> None:
    """The m-cores of sampled networks, with standard errors, to set against the theory.

    Example: jaxcore simulate --c0 1:4:13 -m 0,1,main -N 1e5 --out results/
    """
    sampling = {"n_vertices": n_vertices, "samples": samples, "seed": seed, "drivers": drivers}
    run_flags(
        "simulate",
        output,
        scheduler,
        m=m,
        rule=rule or None,
        **sampling,
        construction=construction,
        ensemble=ensemble,
    )
