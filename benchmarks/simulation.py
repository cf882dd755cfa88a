"""Sampling against igraph, and what threads gain and Dask costs."""

import time
from concurrent.futures import ThreadPoolExecutor

import igraph
from dask import config
from distributed import Client, LocalCluster

import jaxcore as jc

from .timing import best_seconds, report

N = 10**6
LEVELS = [0, 1, 2, 3, 5, jc.MAIN]
ER = jc.Directed(jc.Poisson(3.0))


def against_igraph() -> None:
    ours = best_seconds(lambda: jc.decompose(jc.sample(ER, N)))
    peer = best_seconds(
        lambda: igraph.Graph.Erdos_Renyi(N, m=3 * N, directed=True).coreness(), warm=False
    )
    name = "sample + all m-cores, speed-up on igraph's ER + coreness"
    report(name, peer / ours, at_least=1, detail=f"{ours:.2f} s, {peer:.2f} s")


def rewiring() -> None:
    network = jc.sample(ER, N // 10)
    graph = igraph.Graph(N // 10, zip(network.sources, network.targets, strict=True), directed=True)
    ours = best_seconds(lambda: jc.rewire(network))
    peer = best_seconds(lambda: graph.rewire(10 * network.n_edges), repeats=1, warm=False)
    report("rewire, speed-up on igraph", peer / ours, detail=f"{ours:.2f} s, {peer:.2f} s")


def alternating(executors: list, n_vertices: int, samples: int) -> list[float]:
    """The best time on each executor. They take turns, so that other load falls on all alike."""

    def seconds(executor: object, count: int) -> float:
        started = time.perf_counter()
        jc.simulate(ER, m=LEVELS, n_vertices=n_vertices, samples=count, executor=executor)
        return time.perf_counter() - started

    for executor in executors:
        seconds(executor, 2)
    rounds = [[seconds(executor, samples) for executor in executors] for _ in range(3)]
    return [min(times) for times in zip(*rounds, strict=True)]


def threads() -> None:
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(2) as two:
        alone, together = alternating([one, two], N, samples=8)
    detail = f"{alone:.2f} s, {together:.2f} s"
    report("simulate, two threads against one", alone / together, at_least=1.6, detail=detail)


def dask() -> None:
    samples = 8
    with (
        config.set({"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None}),
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster) as client,
        ThreadPoolExecutor(2) as two,
    ):
        local, remote = alternating([two, client], 3 * N, samples)
    detail = f"{local:.2f} s, {remote:.2f} s; chunks of {2 * local / samples:.1f} s"
    overhead = 100 * (remote / local - 1)
    report(
        "two Dask workers against two threads, overhead in %", overhead, at_most=15, detail=detail
    )


if __name__ == "__main__":
    against_igraph()
    rewiring()
    threads()
    dask()
