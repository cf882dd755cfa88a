"""Results go to stdout; notices and progress go to stderr."""

import json
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import typer

from ..errors import InputError, JaxcoreError
from ..waiting import waiting


def notice(text: str) -> None:
    typer.echo(text, err=True)


def print_json(result: Any) -> None:
    typer.echo(json.dumps(result, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print right-aligned columns, never wrapped or cut: a shortened number is a wrong one."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        typer.echo("  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)))


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """Yield `report(done, total)`. The bar shows on a terminal, once the work has proved long."""
    with waiting(description) as wait:
        yield wait.report


@contextmanager
def reporting_errors() -> Iterator[None]:
    """Bad input exits with 2; a failed solve or write, or no memory, with 1."""
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            yield
        except (JaxcoreError, OSError) as error:
            notice(f"error: {error}")
            sys.exit(2 if isinstance(error, InputError) else 1)
        except (MemoryError, RuntimeError) as error:
            if not _is_out_of_memory(error):
                raise
            detail = f" ({cause.splitlines()[0].rstrip('.')})" if (cause := str(error)) else ""
            notice(f"error: the memory ran out{detail}. Give the job more, or make it smaller.")
            sys.exit(1)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    notice(f"warning: {message}")


def _is_out_of_memory(error: Exception) -> bool:
    """XLA and the threading module say so in words only."""
    words = ("RESOURCE_EXHAUSTED", "Out of memory", "can't start new thread")
    return isinstance(error, MemoryError) or any(each in str(error) for each in words)
