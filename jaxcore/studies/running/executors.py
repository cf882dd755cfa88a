"""Where chunks run: local threads, or the user's executor, and how much it can take."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from ...errors import InputError
from ...memory import available_memory, require_memory

THREAD_NAME = "jaxcore-chunk"
# For an executor that does not say how large it is, or may grow: enough to keep a cluster busy.
CLUSTER_WINDOW = 2048
REMEDY = "Use smaller networks, or a machine with more memory."


def as_executor(executor: Any) -> Executor | None:
    """Check the `executor` argument. A Dask client stands for its executor."""
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor()
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            "executor must be a concurrent.futures.Executor, a Dask client or None, "
            f"not {executor!r}."
        )
    return executor


def require_room(executor: Executor | None, chunk_bytes: float, n_chunks: int) -> None:
    """Refuse chunks that need more memory than the workers have, where that can be known."""
    if not chunk_bytes:
        return
    if executor is None:
        require_memory(chunk_bytes, "One chunk of this job", REMEDY)
    elif workers := _pool_size(executor):
        at_once = min(workers, n_chunks)
        what = f"This job, with {at_once} of its chunks at a time,"
        require_memory(chunk_bytes * at_once, what, f"{REMEDY} Fewer workers need less.")
    elif (room := _dask_bytes_per_thread(executor)) and chunk_bytes > room:
        raise InputError(
            f"One chunk of this job needs about {chunk_bytes / 2**30:,.1f} GiB of memory, and a "
            f"Dask worker has {room / 2**30:,.1f} GiB for each thread. Use smaller networks, or "
            "workers with more memory or fewer threads."
        )


@contextmanager
def running_on(executor: Executor | None, chunk_bytes: float) -> Iterator[Executor]:
    """The user's executor, which stays open, or as many threads as cores and memory allow."""
    if executor is not None:
        yield executor
        return
    fitting = int(available_memory() // max(chunk_bytes, 1))
    threads = ThreadPoolExecutor(max(1, min(usable_cores(), fitting)), THREAD_NAME)
    try:
        yield threads
    finally:
        threads.shutdown(wait=False, cancel_futures=True)  # Ctrl-C must not wait for a chunk


def window(executor: Executor) -> int:
    """How many chunks to have submitted at a time."""
    workers = _pool_size(executor)
    return 2 * workers if workers else CLUSTER_WINDOW


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):  # a batch job may own only part of its machine
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _pool_size(executor: Executor) -> int | None:
    """The size of one of the standard library's pools, which have no public way to tell."""
    local = any(kind.__module__.startswith("concurrent.") for kind in type(executor).__mro__[:-2])
    return getattr(executor, "_max_workers", None) if local else None


def _dask_bytes_per_thread(executor: Executor) -> float | None:
    client = getattr(executor, "_client", None)
    if client is None or not hasattr(client, "scheduler_info"):
        return None
    workers = client.scheduler_info(n_workers=-1)["workers"].values()
    limits = [each["memory_limit"] / each["nthreads"] for each in workers if each["memory_limit"]]
    return min(limits, default=None)
