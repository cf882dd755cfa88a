import _thread
import signal
import threading
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import jaxcore as jc
from jaxcore.studies.running import chunks, executors
from jaxcore.studies.running.chunks import run_chunks
from jaxcore.studies.running.fingerprint import fingerprint


def square(task):
    return {"square": np.array([task**2]), "name": np.array(f"chunk {task}")}


def squares(results):
    return {index: int(arrays["square"][0]) for index, arrays in results}


def test_every_chunk_comes_once_and_progress_is_told_in_the_caller():
    reports = []
    results = run_chunks(
        square, int, 50, progress=lambda *report: reports.append((*report, threading.get_ident()))
    )
    assert sorted((index, arrays["square"][0]) for index, arrays in results) == [
        (index, index**2) for index in range(50)
    ]
    assert reports == [(done, 50, threading.get_ident()) for done in range(51)]


def test_few_tasks_exist_at_a_time_and_the_executor_stays_open():
    made = []
    with ThreadPoolExecutor(3) as pool:
        results = run_chunks(square, lambda i: made.append(i) or i, 200, executor=pool)
        assert max(len(made) - taken for taken, _ in enumerate(results)) <= 6
        assert pool.submit(abs, -1).result() == 1


def test_a_failure_stops_the_job_and_a_rerun_does_only_the_rest(tmp_path):
    def fail_at_seven(task):
        if task == 7:
            raise jc.InputError("seven")
        return square(task)

    how = {"checkpoint": tmp_path, "job": {"kind": "squares"}}
    finished = []
    with pytest.raises(jc.InputError, match="seven"), ThreadPoolExecutor(1) as pool:
        finished.extend(i for i, _ in run_chunks(fail_at_seven, int, 20, executor=pool, **how))
    assert finished == list(range(7))
    made = []
    results = dict(run_chunks(square, lambda i: made.append(i) or i, 20, **how))
    assert made == list(range(7, 20))
    assert squares(results.items()) == {index: index**2 for index in range(20)}
    assert results[3].keys() == {"square", "name"}
    assert results[3]["name"] == "chunk 3"


@pytest.fixture
def listening_for_ctrl_c():
    """A job that a shell starts in the background ignores SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_does_not_wait_for_running_chunks(listening_for_ctrl_c):
    release, ended = threading.Event(), []

    def stuck(task):
        if task == 0:
            time.sleep(0.05)
            _thread.interrupt_main()
        release.wait(30)
        ended.append(task)

    with pytest.raises(KeyboardInterrupt):
        list(run_chunks(stuck, int, 4))
    assert not ended
    release.set()


def test_memory_limits_the_threads_and_refuses_what_cannot_fit(monkeypatch, tmp_path):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=3 * 2**30))
    monkeypatch.setattr(executors, "usable_cores", lambda: 8)

    def thread_of(task):
        time.sleep(0.01)
        return {"thread": threading.get_ident()}

    used = {arrays["thread"] for _, arrays in run_chunks(thread_of, int, 20, chunk_bytes=2**30)}
    assert len(used) == 3
    with pytest.raises(jc.InputError, match=r"about 4\.0 GiB of memory, and 3\.0 GiB is available"):
        list(run_chunks(square, int, 5, chunk_bytes=2**32, checkpoint=tmp_path / "out", job={}))
    assert not (tmp_path / "out").exists()
    with pytest.raises(jc.InputError, match="4 of its chunks"), ThreadPoolExecutor(4) as pool:
        list(run_chunks(square, int, 5, chunk_bytes=2**30, executor=pool))


def test_a_finished_job_is_collected_on_a_machine_too_small_to_run_it(tmp_path):
    how = {"checkpoint": tmp_path, "job": {}}
    list(run_chunks(square, int, 3, **how))
    assert squares(run_chunks(square, int, 3, chunk_bytes=2**60, **how)) == {0: 0, 1: 1, 2: 4}
    (tmp_path / "chunks/000001.npz").unlink()
    with pytest.raises(jc.InputError, match="GiB"):
        list(run_chunks(square, int, 3, chunk_bytes=2**60, **how))


def test_executors_that_cannot_serve(monkeypatch):
    class Cancelling(Executor):
        def submit(self, *_):
            future = Future()
            future.cancel()
            return future

    class OtherVersion(Executor):
        def submit(self, function, call):
            monkeypatch.setattr(chunks, "__version__", "0.0.1")
            return ThreadPoolExecutor(1).submit(function, call)

    with pytest.raises(jc.InputError, match="executor must be"):
        list(run_chunks(square, int, 1, executor=4))
    with pytest.raises(jc.JaxcoreError, match="cancelled"):
        list(run_chunks(square, int, 1, executor=Cancelling()))
    with pytest.raises(jc.JaxcoreError, match=r"a worker has jaxcore 0\.0\.1"):
        list(run_chunks(square, int, 1, executor=OtherVersion()))


def test_fingerprints_follow_values_and_structure():
    poisson, same = jc.Directed(jc.Poisson(3)), jc.Directed(jc.Poisson(np.float32(3)))
    assert fingerprint(poisson, {"a": 1, "b": 2}) == fingerprint(same, {"b": 2, "a": 1})
    different = [
        poisson,
        poisson.thinned(edges=0.5),
        poisson.thinned(vertices=0.5),
        jc.Directed(jc.Poisson(np.nextafter(3, 4))),
        jc.Directed(jc.Exponential(3)),
        jc.Undirected(jc.Poisson(3)),
        jc.PowerLaw(3, q_min=1),
        jc.PowerLaw(3, q_min=2),
        np.zeros((2, 3)),
        np.zeros((3, 2)),
        [[1], 2],
        [[1, 2]],
        ["ab", "c"],
        ["a", "bc"],
    ]
    assert len(set(map(fingerprint, different))) == len(different)
