"""What a long wait shows, in a terminal, in a pipe and in Jupyter."""

import io
import sys
import threading
import time

import nbformat
import pytest
from nbclient import NotebookClient

import jaxcore as jc
from jaxcore import waiting as module
from jaxcore.programs import program
from jaxcore.waiting import waiting


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def wait_for(self, text):
        deadline = time.monotonic() + 30
        while text not in self.getvalue():
            assert time.monotonic() < deadline, self.getvalue()
            time.sleep(0.01)


def watchers():
    return [thread for thread in threading.enumerate() if thread.name == "jaxcore-wait"]


@pytest.fixture
def terminal(monkeypatch):
    """Call it inside the test, since pytest sets `sys.stderr` when one starts."""

    def make(quiet_seconds=0.0, kind=Terminal):
        monkeypatch.setenv("TERM", "xterm")
        monkeypatch.setenv("COLUMNS", "120")
        monkeypatch.setattr(module, "QUIET_SECONDS", quiet_seconds)
        monkeypatch.setattr(sys, "stderr", kind())
        return sys.stderr

    return make


def test_a_terminal_is_told_what_is_compiled_and_how_far_the_work_is(terminal):
    screen = terminal()
    with waiting("my [job]") as wait:
        wait.report(1, 4)
        program("a test")(lambda x: screen.wait_for("my [job]: compiling a test") or x + 1)(1.0)
    assert "25%" in screen.getvalue()
    assert screen.getvalue().endswith("\x1b[2K")  # the line is erased


def test_optimize_has_a_bar(terminal):
    screen = terminal()
    design = jc.optimize(
        lambda ensemble: (ensemble.mean - 2) ** 2,
        lambda c0: jc.Directed(jc.Poisson(c0)),
        start=1.0,
        progress=lambda step, _: screen.wait_for(f"optimising: step {step}, objective"),
    )
    assert design.parameters == pytest.approx(2)
    assert "0%" in screen.getvalue()


@pytest.mark.parametrize(("quiet_seconds", "kind"), [(0.0, io.StringIO), (60.0, Terminal)])
def test_a_pipe_and_a_short_wait_show_nothing(terminal, quiet_seconds, kind):
    screen = terminal(quiet_seconds, kind)
    with pytest.raises(KeyboardInterrupt), waiting("my job"):
        time.sleep(0.3)
        raise KeyboardInterrupt
    assert screen.getvalue() == ""
    for thread in watchers():
        thread.join(30)
    assert not watchers()


def test_a_notebook_is_told_and_keeps_nothing_of_it():
    code = """
import time, jaxcore.waiting as w
w.QUIET_SECONDS = 0
with w.waiting("a <job>") as wait:
    wait.report(1, 4)
    time.sleep(1)
"""
    shown = []

    class Client(NotebookClient):
        def process_message(self, message, *place):
            shown.append(message["content"].get("data", {}).get("text/html", ""))
            return super().process_message(message, *place)

    notebook = Client(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])).execute()
    assert any("a &lt;job&gt;" in each and "25%" in each for each in shown)
    assert [output["data"] for output in notebook.cells[0].outputs] == [{"text/plain": ""}]


def test_short_waits_share_a_thread_which_still_paints_a_long_one(terminal, monkeypatch):
    screen, started = terminal(60.0), []
    start = threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda self: started.append(self) or start(self))
    for _ in range(1000):
        with waiting("a short job"):
            pass
    assert len(started) < 100

    monkeypatch.setattr(module, "QUIET_SECONDS", 0.0)
    with waiting("a long job"):
        screen.wait_for("a long job")
    assert "short" not in screen.getvalue()
    assert screen.getvalue().endswith("\x1b[2K")
