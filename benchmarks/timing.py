"""What every benchmark shares: a timer, and one form of report."""

import time
from collections.abc import Callable


def best_seconds(
    work: Callable[[], object],
    repeats: int = 3,
    warm: bool = True,
    clock: Callable[[], float] = time.perf_counter,
) -> float:
    """The shortest of `repeats` runs, after an untimed one that compiles and fills caches."""
    if warm:
        work()
    seconds = []
    for _ in range(repeats):
        started = clock()
        work()
        seconds.append(clock() - started)
    return min(seconds)


def report(
    name: str,
    value: float,
    *,
    at_least: float | None = None,
    at_most: float | None = None,
    detail: str = "",
) -> None:
    """Print one figure, and whether it meets its target."""
    verdict = ""
    if at_least is not None:
        verdict = f"target >= {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    if at_most is not None:
        verdict = f"target <= {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    print(f"{name:<58} {value:>10.4g}  {verdict:<24} {detail}".rstrip(), flush=True)
