"""A rule's equations against SciPy's `solve_ivp`, and its algorithm against igraph's `coreness`."""

import time
from functools import partial

import igraph
import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from scipy.stats import poisson

import jaxcore as jc

from .timing import best_seconds, report

N = 10**6
MEANS = np.linspace(0.5, 10.0, 200)

cpu_seconds = partial(best_seconds, clock=time.process_time)  # so that threads gain us nothing


def plain(c0: float) -> jc.Ensemble:
    return jc.Undirected(jc.Poisson(c0))


def avalanche(n: NDArray, degree: int) -> tuple[NDArray, NDArray, float]:
    """rho, the cuts of each move, and the branching ratio B among the classes below `degree`."""
    Q = np.arange(len(n))
    rho = Q * n / (Q @ n)
    cuts = Q * ((Q - 1) @ rho)
    return rho, cuts, rho[2 : degree + 1] @ cuts[1:degree]


def least_degree_by_scipy(c0: float) -> float:
    """The steps of "take". y is n[q] and then the steps, on the edge clock."""
    Q = np.arange(
        float(poisson.isf(1e-9, c0)) + 1
    )  # no longer than it must be, since that is stiffer

    def field(_: float, y: NDArray, degree: int) -> NDArray:
        rho, cuts, B = avalanche(y[:-1], degree)
        x = np.zeros(len(Q))
        x[1:degree], x[degree] = cuts[degree] * rho[2 : degree + 1], 1 - B
        x /= x.sum()
        change = -x - (x @ Q) * rho + (x @ cuts) * (np.append(rho[1:], 0.0) - rho)
        change[1:degree] = 0.0
        return (Q @ y[:-1]) * np.append(change, 1.0)

    def emptied(_: float, y: NDArray, degree: int) -> float:
        return y[degree] / (Q @ y[:-1]) + 1e-13

    def critical(_: float, y: NDArray, degree: int) -> float:
        return 1 - avalanche(y[:-1], degree)[2]

    def no_edges(_: float, y: NDArray, degree: int) -> float:
        return Q @ y[:-1] - 1e-7

    events = [emptied, critical, no_edges]
    for event in events:
        vars(event).update(terminal=True, direction=-1)
    y, degree = np.append(poisson.pmf(Q, c0), 0.0), 1
    while True:
        how = {"events": events, "args": (degree,), "rtol": 1e-6, "atol": 1e-11}
        found = solve_ivp(field, (0.0, 1e3), y, method="DOP853", **how)
        y = found.y[:, -1]
        if len(found.t_events[2]):
            return y[-1]
        degree += 1 if len(found.t_events[0]) else -1


def curve() -> None:
    rule, found = jc.Rule.least_degree("take"), {}

    def ours() -> None:
        found["ours"] = jc.sweep(plain, c0=MEANS, rule=rule)["steps"].values

    def peer() -> None:
        found["peer"] = np.array([least_degree_by_scipy(c0) for c0 in MEANS])

    seconds, peer_seconds = cpu_seconds(ours, repeats=5), cpu_seconds(peer, warm=False)
    detail = f"{1000 * seconds:.0f} ms, {peer_seconds:.1f} s"
    title = "least degree first, 200 points, speed-up on solve_ivp"
    report(title, peer_seconds / seconds, at_least=30, detail=detail)
    report("  their greatest difference", abs(found["ours"] - found["peer"]).max(), at_most=1e-7)


def kernel(name: str, network: jc.Network, rules: list[jc.Rule]) -> None:
    edges = np.column_stack([network.sources, network.targets])
    graph = igraph.Graph(network.n_vertices, edges, directed=network.directed)
    for rule in rules:
        peer = cpu_seconds(graph.coreness)
        ours = cpu_seconds(lambda rule=rule: jc.prune(network, rule))
        detail = f"{ours:.2f} s, {peer:.2f} s"
        report(f"{name}, {rule.name}, time over coreness", ours / peer, at_most=2, detail=detail)


def kernels() -> None:
    Rule = jc.Rule
    undirected = [Rule.karp_sipser(), Rule.k_core(3), Rule.k_leaf(3)]
    undirected += [Rule.least_degree(move) for move in ("take", "match", "remove")]
    directed = [Rule.karp_sipser(), Rule.karp_sipser(m=1), Rule.k_core(k_in=2, k_out=2)]
    for name, law in (("Poisson", jc.Poisson(4.0)), ("hubs", jc.StaticScaleFree(4.0, 2.3))):
        kernel(name, jc.sample(jc.Undirected(law), N), undirected)
        kernel(f"directed {name}", jc.sample(jc.Directed(law), N), directed)


if __name__ == "__main__":
    curve()
    kernels()
