"""Run another command beside this one, to use the cores that tracing and compiling leave idle.

Threads would not do: jobs set filters of warnings, which are one list for the whole process.
"""

import io
import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager, redirect_stderr, redirect_stdout

import typer

from ..errors import JaxcoreError
from ..waiting import waiting
from .cluster import INTERRUPTED
from .console import reporting_errors

_LEAST_MEMORY = 2**32


def has_room() -> bool:
    """On an accelerator there is none, since JAX takes most of its memory for one process."""
    from ..devices import has_accelerator
    from ..memory import available_memory
    from ..studies.running.executors import usable_cores

    return usable_cores() > 1 and available_memory() >= _LEAST_MEMORY and not has_accelerator()


@contextmanager
def running_beside(command: Callable[[], None], text: str) -> Iterator[Callable[[], int]]:
    """Start the `command`. Yield a function that waits, and relays its output and status.

    It ends with the block, or with this process. What it has finished by then is kept.
    """
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        future = executor.submit(_run, command)

        def finish() -> int:
            try:
                with waiting(text):
                    status, out, err = future.result()
            except BrokenExecutor:
                raise JaxcoreError(f"the process for {text} was killed. Run again.") from None
            typer.echo(err, nl=False, err=True)
            typer.echo(out, nl=False)
            return status

        try:
            yield finish
        finally:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()  # or the executor would wait for it


def _run(command: Callable[[], None]) -> tuple[int, str, str]:
    threading.Thread(target=_end_with_the_caller, daemon=True).start()
    status = 0
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        try:
            with reporting_errors():
                command()
        except SystemExit as exit:
            status = int(exit.code or 0)
    return status, out.getvalue(), err.getvalue()


def _end_with_the_caller() -> None:
    if caller := multiprocessing.parent_process():
        caller.join()
        os._exit(INTERRUPTED)
