"""Run another command beside this one, to use the cores that tracing and compiling leave idle.

Threads would not do: jobs set filters of warnings, which are one list for the whole process.
"""

import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from subprocess import PIPE, Popen

import typer

from ..waiting import waiting
from .cluster import INTERRUPTED

_LEAST_MEMORY = 2**32


def has_room() -> bool:
    """On an accelerator there is none, since JAX takes most of its memory for one process."""
    from ..devices import has_accelerator
    from ..memory import available_memory
    from ..studies.executors import usable_cores

    return usable_cores() > 1 and available_memory() >= _LEAST_MEMORY and not has_accelerator()


@contextmanager
def running_beside(arguments: list[str], text: str) -> Iterator[Callable[[], int]]:
    """Start `jaxcore ARGUMENTS`. Yield a function that waits, and relays its output and status.

    It ends with the block, or with this process. What it has finished by then is kept.
    """
    command = [sys.executable, "-P", "-m", __name__, *arguments]
    settings = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONIOENCODING": "utf-8"}
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8") as out,
        tempfile.TemporaryFile("w+", encoding="utf-8") as err,
        Popen(command, stdin=PIPE, stdout=out, stderr=err, env=settings) as process,
    ):

        def finish() -> int:
            with waiting(text):
                status = process.wait()
            for file in (err, out):
                file.seek(0)
                typer.echo(file.read(), nl=False, err=file is err)
            return status

        yield finish


def _end_with_the_caller() -> None:
    os.read(sys.stdin.fileno(), 1)  # it returns once the caller's end of the pipe is closed
    os._exit(INTERRUPTED)


if __name__ == "__main__":
    from .app import main

    threading.Thread(target=_end_with_the_caller, daemon=True).start()
    main(sys.argv[1:])
