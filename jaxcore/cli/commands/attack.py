from pathlib import Path
from typing import Annotated

import typer

from ..flags import OutputFlags
from ..options import with_options
from ..reading import Reading
from ..run_flags import run_flags


@with_options
def attack(
    file: Annotated[Path, typer.Argument(help="The network, or - for stdin.", metavar="FILE")],
    of: Annotated[
        str, typer.Option(help="What is removed.", metavar="vertices|edges")
    ] = "vertices",
    order: Annotated[
        str | None,
        typer.Option(
            help="Highest degree first (the default), deepest core first, or at random.",
            metavar="degree|depth|random",
        ),
    ] = None,
    order_file: Annotated[
        Path | None,
        typer.Option(help="Remove these: a label to a line, or two for an edge.", metavar="FILE"),
    ] = None,
    repeats: Annotated[
        int | None,
        typer.Option(
            min=2,
            help="Run R times, for a mean and a band over random orders or ties.",
            metavar="R",
        ),
    ] = None,
    points: Annotated[
        int | None,
        typer.Option(min=2, help="Solve at only K points, not after every removal.", metavar="K"),
    ] = None,
    predict: Annotated[
        bool, typer.Option(help="Add the theory's curve, where there is one.")
    ] = True,
    seed: Annotated[
        int, typer.Option(min=0, help="The seed of a random order, and of ties.", metavar="S")
    ] = 0,
    *,
    output: OutputFlags,
    reading: Reading,
) -> None:
    """Remove a network's vertices or edges in turn, and follow its matching and drivers.

    Example: jaxcore attack edges.csv --order random --repeats 20 --out results/
    """
    run_flags(
        "attack",
        output,
        file=str(file),
        reading=reading,
        of=of,
        order=order,
        order_file=order_file and str(order_file),
        repeats=repeats,
        points=points,
        predict=predict,
        seed=seed,
    )
