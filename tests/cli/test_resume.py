"""Runs that are cut short, in processes of their own where the process must die."""

import errno
import itertools
import os
import signal
import subprocess
import sys

import pytest

import jaxcore as jc
from tests.cli.processes import COMMAND, contents

SIMULATE = ["simulate", "--law", "exponential", "--c0", 3, "-m", "0,main", "--samples", 5]
SIMULATE += ["-N", "100,200,300,400,500,600", "--json"]
SWEEP = {"c0": [1.0, 2.0, 3.0, 4.0], "m": [0, 1], "method": "fixed_point"}

# The signal comes while a file is half saved. job.json is the first, and the chunks follow.
SIGNAL_AT_WRITE = """
import itertools, os
writes = itertools.count()
os.fsync = lambda _: next(writes) == {write} and os.kill(os.getpid(), {signal})
"""
NEVER_ENDING_CHUNKS = """
import time
from jaxcore.studies import simulate
measure = simulate.measure_samples
simulate.measure_samples = lambda c: measure(c) if c.n_vertices < 400 else time.sleep(3600)
"""


def er(c0):
    return jc.Directed(jc.Poisson(c0))


def python(*parts, arguments=()):
    command = [sys.executable, "-c", "\n".join(parts), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)


def saved_chunks(folder):
    return list(folder.rglob("[0-9]*.npz"))


def fill_disk_at(monkeypatch, write):
    writes = itertools.count()

    def fsync(_):
        if next(writes) >= write:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)


@pytest.mark.slow
def test_a_killed_simulation_refuses_other_parameters_and_resumes(cli, tmp_path):
    command = [*SIMULATE, "--out", tmp_path]
    killer = SIGNAL_AT_WRITE.format(write=4, signal=int(signal.SIGKILL))
    assert python(killer, COMMAND, arguments=command).returncode == -signal.SIGKILL
    assert len(saved_chunks(tmp_path)) == 3

    before = contents(tmp_path)
    del before[tmp_path / ".simulate.jaxcore-lock"]  # any later run removes it
    refused = cli(*command, "--seed", 1)
    assert (refused.code, refused.out) == (2, "")
    assert "other parameters: seed was 0, not 1" in refused.err
    assert contents(tmp_path) == before

    assert cli(*command).json() == cli(*SIMULATE).json()
    assert {path.suffix for path in tmp_path.iterdir()} == {".csv", ".json", ".nc"}
    finished = contents(tmp_path)
    assert cli(*command, "--seed", 1).code == 2
    assert contents(tmp_path) == finished


@pytest.mark.slow
def test_ctrl_c_exits_without_waiting_and_the_command_resumes(cli, tmp_path):
    command = [*SIMULATE, "--out", tmp_path]
    interrupter = SIGNAL_AT_WRITE.format(write=3, signal=int(signal.SIGINT))
    listening = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    stopped = python(listening, NEVER_ENDING_CHUNKS, interrupter, COMMAND, arguments=command)
    assert (stopped.returncode, stopped.stdout) == (130, "")
    assert (
        stopped.stderr == "Interrupted. Finished chunks are kept, and the same command resumes.\n"
    )
    assert len(saved_chunks(tmp_path)) == 2
    assert cli(*command).json() == cli(*SIMULATE).json()


@pytest.mark.parametrize("write", [0, 3, 7, 8, 9], ids=["job", "chunk", "record", "nc", "csv"])
def test_a_full_disk_at_any_file(cli, tmp_path, monkeypatch, write):
    with monkeypatch.context() as disk:
        fill_disk_at(disk, write)
        failed = cli(*SIMULATE, "--out", tmp_path)
    assert failed.code == 1
    assert "No space left" in failed.err
    assert len(saved_chunks(tmp_path)) == min(max(write - 1, 0), 6)
    assert not list(tmp_path.rglob("*partial*"))
    assert cli(*SIMULATE, "--out", tmp_path).json() == cli(*SIMULATE).json()


def test_overwrite_replaces_another_jobs_chunks_and_resumes_from_its_own(
    cli, tmp_path, monkeypatch
):
    command = [*SIMULATE, "--out", tmp_path, "--overwrite"]
    for flags, write, kept in [(["--seed", 1], 5, 4), ([], 3, 2), ([], 1, 3)]:
        with monkeypatch.context() as disk:
            fill_disk_at(disk, write)
            assert cli(*command, *flags).code == 1
        assert len(saved_chunks(tmp_path)) == kept
    assert cli(*command).json() == cli(*SIMULATE).json()


@pytest.mark.slow
def test_a_sweep_survives_a_kill_and_a_full_disk(tmp_path, monkeypatch):
    monkeypatch.setenv("JAX_PLATFORMS", "cpu")  # a GPU would solve it all in one chunk
    killer = SIGNAL_AT_WRITE.format(write=2, signal=int(signal.SIGKILL))
    sweep = (
        "import sys, jaxcore as jc\n"
        f"jc.sweep(lambda c0: jc.Directed(jc.Poisson(c0)), checkpoint=sys.argv[1], **{SWEEP})"
    )
    assert python(killer, sweep, arguments=[tmp_path]).returncode == -signal.SIGKILL
    with monkeypatch.context() as disk, pytest.raises(OSError, match="the same command resumes"):
        fill_disk_at(disk, 0)
        jc.sweep(er, checkpoint=tmp_path, **SWEEP)

    before = contents(tmp_path)
    for family, change in [(lambda c0: er(2 * c0), {}), (er, {"tolerance": 1e-6})]:
        with pytest.raises(jc.InputError, match="made with other parameters"):
            jc.sweep(family, checkpoint=tmp_path, **SWEEP | change)
    with pytest.raises(jc.InputError, match='kind was "sweep", not "simulation"'):
        jc.simulate(er, c0=SWEEP["c0"], checkpoint=tmp_path)
    assert contents(tmp_path) == before

    done = []
    resumed = jc.sweep(er, checkpoint=tmp_path, progress=lambda n, _: done.append(n), **SWEEP)
    assert done[0] == 1
    assert resumed.identical(jc.sweep(er, **SWEEP))
    assert not list(tmp_path.rglob("*partial*"))
