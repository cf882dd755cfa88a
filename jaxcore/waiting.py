"""What a long wait is for: one passing line, in a terminal or in Jupyter, and nothing in a pipe."""

import html
import multiprocessing
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

QUIET_SECONDS = 2.0
_SECONDS_A_FRAME = 0.2


@dataclass(eq=False)
class Wait:
    """One piece of work under way. Its `text` may be changed as it goes."""

    text: str
    done: int = 0
    total: int | None = None

    def report(self, done: int, total: int) -> None:
        self.done, self.total = done, total


class _Line(NamedTuple):
    text: str
    done: int
    total: int | None


Screen = Callable[[], AbstractContextManager[Callable[[_Line], None]]]


@contextmanager
def waiting(text: str) -> Iterator[Wait]:
    """Say `text` while the block runs, once the outermost such block has proved long."""
    wait = Wait(text)
    with _lock:
        _waits.append(wait)
        if len(_waits) == 1 and (screen := _screen()):
            _painters.append(_Painter(screen))
    try:
        yield wait
    finally:
        with _lock:
            _waits.remove(wait)
            if _painters and not _waits:
                _painters.pop().finish()


class _Painter:
    """A thread, because the one that waits is inside XLA."""

    def __init__(self, screen: Screen) -> None:
        self.screen, self.started, self.finished = screen, time.monotonic(), threading.Event()
        self.thread = threading.Thread(target=self._paint, name="jaxcore-wait", daemon=True)
        with suppress(RuntimeError):  # no thread to spare
            self.thread.start()

    def finish(self) -> None:
        self.finished.set()
        if self.thread.is_alive():
            self.thread.join()

    def _paint(self) -> None:
        if self.finished.wait(QUIET_SECONDS):
            return
        with suppress(OSError, ValueError), self.screen() as show:  # the screen may have closed
            while not self.finished.is_set():
                if waits := list(_waits):
                    show(_line(waits, time.monotonic() - self.started))
                self.finished.wait(_SECONDS_A_FRAME)


_lock = threading.Lock()
_waits: list[Wait] = []
_painters: list[_Painter] = []


def _line(waits: list[Wait], seconds: float) -> _Line:
    """The whole task and its latest step, with the first count of progress among them."""
    steps = dict.fromkeys([waits[0].text, waits[-1].text])
    counted = next((wait for wait in waits if wait.total), waits[0])
    return _Line(f"{': '.join(steps)} ({seconds:.0f} s)", counted.done, counted.total)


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
def _terminal() -> Iterator[Callable[[_Line], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(20), TaskProgressColumn()
    console = Console(stderr=True)
    # Results stay on stdout, which may be a file while stderr is the terminal.
    with Progress(
        *columns,
        console=console,
        transient=True,
        auto_refresh=False,
        redirect_stdout=sys.stdout is not None and sys.stdout.isatty(),
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda line: bar.update(
            task, description=line.text, completed=line.done, total=line.total, refresh=True
        )


@contextmanager
def _notebook() -> Iterator[Callable[[_Line], None]]:
    """Plain HTML, since rich would need ipywidgets."""
    from IPython.display import DisplayHandle

    handle = DisplayHandle()
    handle.display({"text/plain": ""}, raw=True)

    def show(line: _Line) -> None:
        amount = f' value="{line.done}" max="{line.total}"' if line.total else ""
        markup = f"<progress{amount}></progress> {html.escape(line.text)}"
        handle.update({"text/plain": line.text, "text/html": markup}, raw=True)

    try:
        yield show
    finally:
        handle.update({"text/plain": ""}, raw=True)
