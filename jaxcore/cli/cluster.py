"""Where a command's chunks run, and what Ctrl-C does to them."""

import logging
import os
import sys
import threading
import time
from collections.abc import Iterator, Sized
from concurrent.futures import Executor
from contextlib import contextmanager, nullcontext
from typing import Annotated

import typer

from ..errors import InputError, JaxcoreError
from .console import notice

CONNECT_SECONDS = 10
GRACE_SECONDS = 0.5
INTERRUPTED = 130

Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        help="Run on the Dask cluster whose scheduler is at this address, not on local threads.",
    ),
]


@contextmanager
def executor_for(scheduler: str | None, checkpoints: Sized = ()) -> Iterator[Executor | None]:
    """Yield the executor of `--scheduler`, or None for local threads. Ctrl-C exits at once."""
    try:
        with nullcontext() if scheduler is None else _dask_executor(scheduler) as executor:
            yield executor
    except KeyboardInterrupt:
        kept = " Finished chunks are kept, and the same command resumes." if checkpoints else ""
        notice(f"Interrupted.{kept}")
        _abandon_running_chunks()
        raise typer.Exit(INTERRUPTED) from None


@contextmanager
def _dask_executor(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'jaxcore[cluster]'") from None
    if not address.strip():  # Dask would take that as a wish for a cluster of its own
        raise InputError("--scheduler is empty: give an address such as tcp://HOST:8786.")
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: no Dask scheduler answers at {address}: {error}") from None
    try:
        if not client.nthreads():
            notice(f"The scheduler at {address} has no workers yet. Waiting for them.")
        yield client.get_executor()
    except KilledWorker as error:
        cause = (
            "several workers in turn ended while they had the same chunk. Either it needs more "
            "memory than they have, or their batch jobs ran out of time: their logs say which. "
            "For the second, start them with --lifetime."
        )
        raise JaxcoreError(cause) from error
    finally:
        logging.disable()  # Dask logs tracebacks if its scheduler has gone, which we have said
        try:
            client.close()
        finally:
            logging.disable(logging.NOTSET)


def _abandon_running_chunks() -> None:
    """Python waits for its threads before it exits, and a compiled chunk cannot be stopped."""
    from ..studies.running.executors import THREAD_NAME

    deadline = time.monotonic() + GRACE_SECONDS
    for thread in threading.enumerate():
        if thread.name.startswith(THREAD_NAME):
            thread.join(max(0.0, deadline - time.monotonic()))
            if thread.is_alive():
                sys.stdout.flush()
                os._exit(INTERRUPTED)
