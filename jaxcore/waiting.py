"""What a long wait is for: one passing line, in a terminal or in Jupyter, and nothing in a pipe."""

import contextvars
import multiprocessing
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

QUIET_SECONDS = 2.0
_SECONDS_A_FRAME = 0.2

Screen = Callable[[Any], AbstractContextManager[Callable[[], None]]]
"""Shows one of rich's progress bars, and yields the function that draws it again."""


@dataclass(eq=False)
class Wait:
    """One piece of work under way. Its `text` may be changed as it goes."""

    text: str
    done: int = 0
    total: int | None = None

    def report(self, done: int, total: int) -> None:
        self.done, self.total = done, total


_lock = threading.Lock()
_waits: list[Wait] = []
_painters: list[tuple[threading.Thread, threading.Event]] = []


@contextmanager
def waiting(text: str) -> Iterator[Wait]:
    """Say `text` while the block runs, once the outermost such block has proved long."""
    wait = Wait(text)
    with _lock:
        _waits.append(wait)
        if len(_waits) == 1 and (screen := _screen()):
            _start_painting(screen)
    try:
        yield wait
    finally:
        with _lock:
            _waits.remove(wait)
            if _painters and not _waits:
                painter, finished = _painters.pop()
                finished.set()
                painter.join()  # until the line is erased


def _start_painting(screen: Screen) -> None:
    """On a thread, because the one that waits is inside XLA."""
    finished = threading.Event()
    in_this_cell = contextvars.copy_context().run  # of Jupyter
    painter = threading.Thread(
        target=in_this_cell, args=(_paint, screen, finished), name="jaxcore-wait", daemon=True
    )
    with suppress(RuntimeError):  # no thread to spare
        painter.start()
        _painters.append((painter, finished))


def _paint(screen: Screen, finished: threading.Event) -> None:
    started = time.monotonic()
    if finished.wait(QUIET_SECONDS):
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(20),
        TaskProgressColumn(),
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
        # Results stay on stdout, which may be a file while stderr is the terminal.
        redirect_stdout=sys.stdout is not None and sys.stdout.isatty(),
    )
    task = bar.add_task("", total=None)
    with suppress(OSError, ValueError), screen(bar) as draw:  # the screen may have closed
        while not finished.is_set() and (waits := list(_waits)):
            # The whole task and its latest step, with the first count of progress among them.
            steps = ": ".join(dict.fromkeys([waits[0].text, waits[-1].text]))
            counted = next((wait for wait in waits if wait.total), waits[0])
            text = f"{steps} ({time.monotonic() - started:.0f} s)"
            bar.update(task, description=text, completed=counted.done, total=counted.total)
            draw()
            finished.wait(_SECONDS_A_FRAME)


def _screen() -> Screen | None:
    if multiprocessing.parent_process() is not None:  # a worker leaves the screen to its caller
        return None
    ipython: Any = sys.modules.get("IPython")
    if ipython is not None and hasattr(ipython.get_ipython(), "kernel"):
        return _notebook
    with suppress(AttributeError, ValueError):  # no stderr, or a closed one
        return _terminal if sys.stderr.isatty() else None
    return None


@contextmanager
def _terminal(bar: Any) -> Iterator[Callable[[], None]]:
    with bar:
        yield bar.refresh


@contextmanager
def _notebook(bar: Any) -> Iterator[Callable[[], None]]:
    """Through a display of IPython's, since rich's own live one needs ipywidgets."""
    from IPython.display import DisplayHandle

    handle = DisplayHandle()
    handle.display({"text/plain": ""}, raw=True)
    try:
        yield lambda: handle.update(bar)
    finally:
        handle.update({"text/plain": ""}, raw=True)
