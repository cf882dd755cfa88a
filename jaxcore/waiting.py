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


@contextmanager
def waiting(text: str) -> Iterator[Wait]:
    """Say `text` while the block runs, once the outermost such block has proved long."""
    wait = Wait(text)
    with _lock:
        _waits.append(wait)
        if len(_waits) == 1 and (screen := _screen()):
            _painters.append(_Painter(screen))
            _start_watching()
    try:
        yield wait
    finally:
        with _lock:
            _waits.remove(wait)
            if _painters and not _waits:
                _painters.pop().finish()


class _Painter:
    """The line of one outermost wait."""

    def __init__(self, screen: Screen) -> None:
        self.screen, self.started = screen, time.monotonic()
        self.context = contextvars.copy_context()  # by which Jupyter knows the cell
        self.finished, self.painting = threading.Event(), threading.Lock()

    def finish(self) -> None:
        """Returns once the line is erased, if there is one."""
        self.finished.set()
        with self.painting:
            pass

    def paint_if_long(self) -> None:
        if time.monotonic() - self.started >= QUIET_SECONDS:
            with self.painting, suppress(OSError, ValueError):  # the screen may have closed
                self.context.run(_paint, self.screen, self.finished, self.started)
            self.finished.set()  # a screen that failed is not tried again


_lock = threading.Lock()
_waits: list[Wait] = []
_painters: list[_Painter] = []
_watching = threading.Lock()  # held for as long as the thread runs


def _start_watching() -> None:
    """A thread paints, because the one that waits is inside XLA.

    It outlasts a wait by a frame, since starting one takes longer than a small network does.
    """
    if _watching.acquire(blocking=False):
        try:
            threading.Thread(target=_watch, name="jaxcore-wait", daemon=True).start()
        except RuntimeError:  # no thread to spare
            _watching.release()


def _watch() -> None:
    try:
        time.sleep(_SECONDS_A_FRAME)
        while painters := list(_painters):
            painters[0].paint_if_long()
            time.sleep(_SECONDS_A_FRAME)
    finally:
        _watching.release()
    if _painters:  # a wait began as this thread was leaving
        _start_watching()


def _paint(screen: Screen, finished: threading.Event, started: float) -> None:
    if finished.is_set():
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
    with screen(bar) as draw:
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
