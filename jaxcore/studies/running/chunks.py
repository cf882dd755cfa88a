"""Run a job's chunks on threads or on any executor, and keep each one that finishes."""

import itertools
import pickle
import queue
import uuid
import warnings
from collections.abc import Callable, Collection, Generator, Iterator, Mapping
from concurrent.futures import Executor, Future
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, Generic, TypeVar

from ..._version import __version__
from ...errors import InputError, JaxcoreError, JaxcoreWarning
from ...formats.results.checkpoint import (
    ELSEWHERE,
    Arrays,
    Checkpoint,
    OtherJobError,
    is_checkpoint,
)
from ...waiting import waiting
from .executors import as_executor, require_room, running_on, window
from .pickling import dumps

Task = TypeVar("Task")
Progress = Callable[[int, int], object]

_OTHER_ENSEMBLES = (
    "this folder was made with other ensembles: the family or a law has changed since."
)
_WORKER_DIFFERS = (
    "a worker gets other ensembles from the family, which may read a file or a setting that "
    "differs there. Its chunks are solved here instead."
)


def run_chunks(
    work: Callable[[Task], Arrays],
    task_at: Callable[[int], Task],
    n_chunks: int,
    *,
    executor: Executor | None = None,
    checkpoint: str | Path | None = None,
    job: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    chunk_bytes: float = 0,
    required: Collection[str] = (),
    confirm: Callable[[int, Arrays], bool] | None = None,
) -> Generator[tuple[int, Arrays], None, None]:
    """Yield `(index, work(task_at(index)))` for every chunk, in any order.

    Args:
        work: A module-level function. Its arrays hold numbers or text, never objects. On a worker
            that would not get the caller's result it gives none, and the caller does that chunk.
        task_at: Makes a picklable task. It runs in the caller, shortly before the task is sent.
        n_chunks: The number of chunks. How the job is cut must not depend on the machine.
        executor: Where the chunks run; local threads by default.
        checkpoint: A folder for finished chunks. Those already in it are not run again.
        job: Everything that decides the result, as JSON values, large ones by `fingerprint`.
        progress: Called in the caller's thread with the chunks done and their total.
        chunk_bytes: The peak memory of one chunk, which limits the local threads.
        required: The names of arrays without which a saved chunk is computed again.
        confirm: Whether a saved chunk is this job's, where `job` cannot say all that decides it.

    Raises:
        InputError: If the folder belongs to another job, or a chunk cannot fit in memory.
    """
    executor = as_executor(executor)
    folder = None
    if checkpoint is None or not is_checkpoint(checkpoint):
        require_room(executor, chunk_bytes, n_chunks)  # before a folder is made
    if checkpoint is not None:
        assert job is not None, "a checkpoint needs the description of its job"
        folder = Checkpoint(checkpoint, job, n_chunks)
    report = progress or (lambda done, total: None)

    missing = bytearray([True]) * n_chunks
    for index, arrays in folder.finished() if folder else ():
        if all(name in arrays for name in required):
            if confirm and not confirm(index, arrays):
                raise OtherJobError(f"{_OTHER_ENSEMBLES} {ELSEWHERE}", str(checkpoint))
            missing[index] = False
            yield index, arrays
    done = missing.count(False)
    if folder and done < n_chunks:  # a small machine may still collect a large one's finished job
        require_room(executor, chunk_bytes, n_chunks - done)
    report(done, n_chunks)

    indices = itertools.compress(range(n_chunks), missing)
    calls = ((index, _Call(work, task_at(index))) for index in indices)
    with (
        waiting("solving") as wait,
        running_on(executor, chunk_bytes) as workers,
        closing(_finish(calls, workers)) as results,
    ):
        wait.report(done, n_chunks)
        for index, arrays in results:
            if not arrays:
                warnings.warn(_WORKER_DIFFERS, JaxcoreWarning, stacklevel=3)
                if not (arrays := work(task_at(index))):
                    raise InputError("the family gives other ensembles each time that it is called")
            if folder:
                folder.save(index, arrays)
            done += 1
            wait.report(done, n_chunks)
            report(done, n_chunks)
            yield index, arrays
    if folder:
        folder.discard_drafts()


class _Call(Generic[Task]):
    """One chunk on its way to a worker. Dask would take a tuple or a dataclass apart."""

    def __init__(self, work: Callable[[Task], Arrays], task: Task) -> None:
        self.work, self.task, self.version = work, task, __version__
        self.token = uuid.uuid4().hex

    def __dask_tokenize__(self) -> str:
        return self.token

    def __getstate__(self) -> bytes:
        return dumps(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))


def _run(call: _Call[Any]) -> Arrays:
    if call.version != __version__:
        raise JaxcoreError(
            f"a worker has jaxcore {__version__}, and the caller {call.version}. "
            "Install the same version on both."
        )
    return call.work(call.task)


def _finish(
    calls: Iterator[tuple[int, _Call[Any]]], executor: Executor
) -> Generator[tuple[int, Arrays], None, None]:
    """Keep a bounded number of calls submitted, and yield each result as it comes."""
    pending: dict[Future[Arrays], int] = {}
    finished: queue.SimpleQueue[Future[Arrays]] = queue.SimpleQueue()
    limit = window(executor)
    try:
        for index, call in calls:
            future = executor.submit(_run, call)
            pending[future] = index
            future.add_done_callback(finished.put)
            while len(pending) >= limit or not finished.empty():
                yield _next_result(finished, pending)
        while pending:
            yield _next_result(finished, pending)
    finally:
        for future in pending:
            future.cancel()


def _next_result(
    finished: queue.SimpleQueue[Future[Arrays]], pending: dict[Future[Arrays], int]
) -> tuple[int, Arrays]:
    future = None
    while future is None:
        with suppress(queue.Empty):  # a wait without a timeout can miss Ctrl-C
            future = finished.get(timeout=0.1)
    if future.cancelled():
        raise JaxcoreError("the executor cancelled a chunk: it was shut down, or its cluster lost.")
    return pending.pop(future), future.result()
