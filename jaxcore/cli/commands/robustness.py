from typing import Annotated

import typer

from ..flags import EnsembleFlags, Levels, OutputFlags
from ..options import with_options
from ..run_flags import run_flags

Damage = Annotated[
    str, typer.Option(metavar="edges|vertices|hubs", help="What fails: at random, or hubs first.")
]
Kept = Annotated[str, typer.Option(metavar="VALUES", help="The fractions that survive.")]
Samples = Annotated[int, typer.Option(metavar="K", help="How often to damage a --network itself.")]
Seed = Annotated[int, typer.Option(metavar="S", help="The same seed gives the same damage.")]


@with_options
def robustness(
    *,
    m: Levels = "main",
    damage: Damage = "edges",
    kept: Kept = "0:1:51",
    samples: Samples = 10,
    seed: Seed = 0,
    ensemble: EnsembleFlags,
    output: OutputFlags,
) -> None:
    """How much damage each m-core survives: in theory, and on a network itself.

    Example: jaxcore robustness --network edges.csv -m 0,1,2,main --out results/
    """
    sampling = {"damage": damage, "kept": kept, "samples": samples, "seed": seed}
    run_flags("robustness", output, m=m, **sampling, ensemble=ensemble)
