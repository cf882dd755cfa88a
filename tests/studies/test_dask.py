"""A real cluster: a scheduler and two worker processes, on loopback."""

import os
import signal

import numpy as np
import pytest

import jaxcore as jc

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            memory_limit="2GiB",
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",  # the scheduler always opens an HTTP port
            scheduler_kwargs={"dashboard": False},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.slow
def test_a_killed_worker_changes_nothing(client, tmp_path):
    job = {"c0": np.linspace(1, 4, 16), "m": [0, 1, jc.MAIN], "n_vertices": 20_000, "samples": 10}
    killed = []

    def kill_a_busy_worker(done, total):
        if done == 3:
            busy = [worker for worker, tasks in client.processing().items() if tasks]
            killed.append(client.run(os.getpid, workers=busy[:1])[busy[0]])
            os.kill(killed[0], signal.SIGKILL)

    remote = jc.simulate(
        lambda c0: jc.Directed(jc.Exponential(c0)),
        executor=client.get_executor(),
        checkpoint=tmp_path,
        progress=kill_a_busy_worker,
        **job,
    )
    assert remote.identical(jc.simulate(lambda c0: jc.Directed(jc.Exponential(c0)), **job))
    client.wait_for_workers(2, timeout=60)
    assert killed[0] not in client.run(os.getpid).values()


def test_a_chunk_too_large_for_a_worker_is_refused(client):
    with pytest.raises(jc.InputError, match=r"about 14\.9 GiB .* has 2\.0 GiB for each thread"):
        jc.simulate(jc.Directed(jc.Poisson(3.0)), n_vertices=10**8, executor=client)


@pytest.mark.slow
def test_the_command_line_reaches_the_scheduler(client, cli):
    command = ["simulate", "--c0", "2,3", "-N", 1000, "--samples", 3, "--json"]
    with distributed.get_task_stream(client) as stream:
        remote = cli(*command, "--scheduler", client.scheduler.address)
    assert remote.json() == cli(*command).json()
    assert len(stream.data) == 2


@pytest.mark.slow
def test_a_sweep_gives_the_local_result(client):
    job = {"c0": [1.0, 2.0, 3.0, 4.0], "m": [0, 1], "method": "fixed_point"}
    one_worker = client.get_executor(workers=list(client.nthreads())[:1])  # so one compilation
    remote = jc.sweep(lambda c0: jc.Directed(jc.Poisson(c0)), executor=one_worker, **job)
    assert remote.identical(jc.sweep(lambda c0: jc.Directed(jc.Poisson(c0)), **job))
