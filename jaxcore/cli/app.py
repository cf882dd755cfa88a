"""The `jaxcore` command and its subcommands."""

import io
import sys
from typing import Annotated

import typer

from .._version import __version__
from .commands.analyze import analyze
from .commands.attack import attack
from .commands.core import core
from .commands.optimize import optimize
from .commands.paper import paper
from .commands.robustness import robustness
from .commands.run import run
from .commands.sensitivity import sensitivity
from .commands.simulate import simulate
from .commands.sweep import sweep
from .commands.threshold import threshold
from .console import reporting_errors
from .switches import Command, Group

app = typer.Typer(
    cls=Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)

for _command in (
    core,
    sweep,
    threshold,
    simulate,
    analyze,
    attack,
    sensitivity,
    robustness,
    optimize,
    run,
    paper,
):
    app.command(cls=Command)(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"jaxcore {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Leaf-removal cores of complex networks, in theory and on your own network."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a pipe on Windows cannot hold every label
        sys.stdout.reconfigure(errors="backslashreplace")
    with reporting_errors():
        app(arguments, prog_name="jaxcore")
