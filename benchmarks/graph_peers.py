"""Matchings and cores against SuiteSparse, LEMON and NetworKit, at every mean degree.

Run `python -m benchmarks.graph_peers`. A peer that is not installed is skipped. Both sides get
their graph ready made, run on one thread, and are timed in CPU seconds. A slow matcher is stopped,
so that its ratio is a lower bound, and the sizes are then compared on a smaller network.
`--no-limits` lets it finish, however long that takes.
"""

import argparse
import ctypes
import ctypes.util
import importlib
import math
import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

import jaxcore as jc
from benchmarks.graphs import decompose, erdos_renyi, match, scale_free
from benchmarks.timing import report

MEANS = (0.5, 1, 1.5, 2, math.e, 3, 4, 6, 10)
BTF_STEPS = 2e7  # the edges that btf_maxtrans may follow, at N = 10^6
LEMON_SECONDS = 1.5  # at N = 10^6
SMALLER = 50  # times, for the network on which a stopped matcher has to finish


class Run(NamedTuple):
    """A peer's time, and the size of its matching if it made one."""

    seconds: float
    size: int | None = None
    stopped: bool = False


class NotInstalledError(Exception):
    """A peer is missing. The message says how to get it."""


Peer = Callable[[jc.Network], Run]
Model = Callable[[int], jc.Network]


def cpu_seconds(work: Callable[[], object]) -> float:
    """The shortest of up to five runs. Slow work, which noise disturbs less, gets fewer."""
    seconds: list[float] = []
    while len(seconds) < 5 and sum(seconds) < 0.4:
        started = time.process_time()
        work()
        seconds.append(time.process_time() - started)
    return min(seconds)


def btf(most_steps: float) -> Peer:
    """SuiteSparse's depth-first matching. Its workspace is allocated outside the timing."""
    library = ctypes.util.find_library("btf")
    if library is None:
        raise NotInstalledError("apt-get install libsuitesparse-dev")
    maxtrans, ints = ctypes.CDLL(library).btf_maxtrans, np.ctypeslib.ndpointer(np.int32)
    integer, double = ctypes.c_int, ctypes.c_double
    maxtrans.argtypes = [integer, integer, ints, ints, double, ctypes.POINTER(double), ints, ints]

    def run(network: jc.Network) -> Run:
        n, steps, sizes = network.n_vertices, double(), []
        starts = np.searchsorted(network.sources, np.arange(n + 1)).astype(np.int32)
        mates, workspace = np.ones(n, np.int32), np.ones(5 * n, np.int32)
        per_edge = most_steps / network.n_edges
        arguments = n, n, starts, network.targets, per_edge, steps, mates, workspace
        seconds = cpu_seconds(lambda: sizes.append(maxtrans(*arguments)))
        stopped = steps.value < 0
        return Run(seconds, None if stopped else sizes[0], stopped)

    return run


def lemon(most_seconds: float, folder: Path) -> Peer:
    """LEMON's blossom algorithm, in a program that is compiled into `folder`."""
    source, program = Path(__file__).with_name("lemon_matching.cpp"), folder / "lemon_matching"
    command = [os.environ.get("CXX", "c++"), "-O3", "-march=native", "-DNDEBUG", source]
    try:
        subprocess.run([*command, "-o", program, "-llemon"], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        raise NotInstalledError("apt-get install g++ liblemon-dev") from None

    def run(network: jc.Network) -> Run:
        edges = np.column_stack([network.sources, network.targets]).tobytes()
        arguments = [program, str(network.n_vertices), str(most_seconds)]
        done = subprocess.run(arguments, input=edges, stdout=subprocess.PIPE, check=False)
        if done.returncode != -signal.SIGPROF:
            done.check_returncode()
        runs = [line.split() for line in done.stdout.splitlines()]
        finished = (Run(float(seconds), int(size)) for size, seconds in runs)
        return min(finished, default=Run(most_seconds, stopped=True))

    return run


def networkit() -> Peer:
    """NetworKit's k-cores. Directions are dropped, since only then does it use its fast method."""
    try:
        library = importlib.import_module("networkit")
    except ImportError:
        raise NotInstalledError("pip install networkit") from None
    library.setNumberOfThreads(1)

    def run(network: jc.Network) -> Run:
        kept = network.sources != network.targets  # it refuses self-loops
        ends, n = (network.sources[kept], network.targets[kept]), network.n_vertices
        matrix = csr_matrix((np.ones(len(ends[0])), ends), (n, n))
        graph = library.graph.GraphFromCsr(matrix, directed=False)
        return Run(cpu_seconds(lambda: library.centrality.CoreDecomposition(graph).run()))

    return run


def models(directed: bool) -> dict[str, Model]:
    """The mean is that of the out-degree, or of the degree if there are no directions."""
    share = 1 if directed else 1 / 2
    kinds = {f"ER {mean:.3g}": (erdos_renyi, mean) for mean in MEANS}
    kinds["scale-free"] = scale_free, 4
    return {
        name: partial(build, mean=share * mean, directed=directed)
        for name, (build, mean) in kinds.items()
    }


def compare_matchings(name: str, peer: Peer, network: jc.Network, model: Model) -> None:
    run = checked = peer(network)
    size, note = match(network), "same size"
    ours = cpu_seconds(partial(match, network))
    if run.stopped:
        smaller = model(max(network.n_vertices // SMALLER, 2))
        checked, size = peer(smaller), match(smaller)
        verdict = "no size to compare" if checked.stopped else "same size"
        note = f"stopped there; {verdict} at N = {smaller.n_vertices:,}"
    assert checked.stopped or checked.size == size, f"{name}: sizes {checked.size} and {size}"
    detail = f"jaxcore {ours:.3f} s, peer {run.seconds:.3f} s, {note}"
    report(f"{name}, speed-up", run.seconds / ours, at_least=1, detail=detail)


def compare_cores(name: str, peer: Peer, network: jc.Network) -> None:
    """A k-core is not an m-core, but the nearest task that others do. Only the times compare."""
    theirs, ours = peer(network).seconds, cpu_seconds(partial(decompose, network))
    detail = f"jaxcore {ours:.3f} s, peer {theirs:.3f} s"
    report(f"{name}, speed-up", theirs / ours, at_least=1, detail=detail)


def installed(makers: dict[str, Callable[[], Peer]]) -> dict[str, Peer]:
    peers = {}
    for name, make in makers.items():
        try:
            peers[name] = make()
        except NotInstalledError as remedy:
            print(f"{name} is skipped, as it is not installed: {remedy}")
    return peers


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vertices", type=int, default=10**6)
    parser.add_argument("--limits", action=argparse.BooleanOptionalAction, default=True)
    options = parser.parse_args()
    scale = options.limits * options.vertices / 10**6  # to both matchers, 0 is no limit
    with tempfile.TemporaryDirectory() as folder:
        makers = {
            "btf_maxtrans": partial(btf, scale * BTF_STEPS),
            "LEMON": partial(lemon, scale * LEMON_SECONDS, Path(folder)),
            "NetworKit": networkit,
        }
        peers = installed(makers)
        for directed, matcher in ((True, "btf_maxtrans"), (False, "LEMON")):
            kind = "directed" if directed else "undirected"
            decompose(erdos_renyi(100, 2, directed))  # loads the kernels
            for model_name, model in models(directed).items():
                name, network = f"{kind} {model_name}", model(options.vertices)
                if peer := peers.get(matcher):
                    compare_matchings(f"{name}: matching against {matcher}", peer, network, model)
                if peer := peers.get("NetworKit"):
                    compare_cores(f"{name}: cores against NetworKit", peer, network)


if __name__ == "__main__":
    main()
