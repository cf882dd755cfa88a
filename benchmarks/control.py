"""Removal classes, attack curves and ranks, against solving again for every deletion.

Run `python -m benchmarks.control`. The peers solve only each 20th deletion, and their time is
multiplied by 20. `--every 1` has them solve all, which takes about ten minutes. All times
are CPU times. The worm is read from `--worm FOLDER`, and is left out if that is not there.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import jaxcore as jc
from benchmarks.timing import report

TOUCH_RECEPTORS = ["AVM", "ALML", "ALMR"]
SMALL_PRIME = 2**31 - 1  # the product of two residues fits in NumPy's integers


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def afresh(network: jc.Network, kept: Callable[[int], Any], steps: range) -> tuple[Any, float]:
    """The matching at each step, and the time of `maximum_matching` alone for all steps."""
    sizes, seconds = [], 0.0
    for step in steps:
        rest = network.keep_edges(kept(step))
        size, spent = timed(lambda rest=rest: jc.maximum_matching(rest).size)
        sizes.append(size)
        seconds += spent
    return np.array(sizes), seconds * steps.step


def compared(name: str, ours: float, theirs: float, target: float | None) -> None:
    detail = f"jaxcore {ours:.3f} s, peer {theirs:.1f} s"
    report(f"{name}, speed-up", theirs / ours, at_least=target, detail=detail)


def removal_classes(name: str, network: jc.Network, every: int) -> None:
    classes, ours = timed(lambda: jc.control(network).removal_class)
    steps = range(0, network.n_vertices, every)
    sizes, theirs = afresh(
        network, lambda v: (network.sources != v) & (network.targets != v), steps
    )
    by_loss = np.array(["dispensable", "neutral", "indispensable"])
    assert (by_loss[jc.maximum_matching(network).size - sizes] == classes[::every]).all()
    compared(f"{name}: removal classes", ours, theirs, 30)


def attack(name: str, network: jc.Network, order: str, of: Any, every: int) -> None:
    curve, ours = timed(lambda: jc.attack(network, order, of))
    if of == "vertices":
        turn = np.argsort(curve["vertex"].values[1:].astype(int))
        turn = np.minimum(turn[network.sources], turn[network.targets])
    else:
        turn = np.lexsort([curve[end].values[1:].astype(int) for end in ("target", "source")])
    steps = range(0, curve.sizes["removed"], every)
    sizes, theirs = afresh(network, lambda step: turn >= step, steps)
    assert (sizes == curve["matching"].values[::every]).all()
    compared(f"{name}: attack on {of} ({order})", ours, theirs, 30)


def numpy_rank(worm: jc.Network, inputs: Any, targets: Any, without: int, exact: bool) -> int:
    """C [B, AB, ...] as a textbook has it: modulo a prime, or in floating point."""
    n, rng = worm.n_vertices, np.random.default_rng(0)
    matrix = np.zeros((n, n))
    matrix[worm.targets, worm.sources] = rng.integers(1, 2**12, size=worm.n_edges)
    matrix[without] = matrix[:, without] = 0
    block, blocks = np.eye(n)[:, inputs[inputs != without]], []
    for _ in range(n):
        blocks.append(block[targets])
        block = matrix @ block  # whole numbers below 2^53, if they are reduced each time
        block = block % SMALL_PRIME if exact else block / max(block.max(), 1)
    if not exact:
        return int(np.linalg.matrix_rank(np.hstack(blocks)))
    rows, rank = np.hstack(blocks).astype(np.int64), 0
    while len(rows):
        row, rows = rows[0], rows[1:]
        for pivot in np.flatnonzero(row)[:1]:
            row = row * pow(int(row[pivot]), -1, SMALL_PRIME) % SMALL_PRIME
            rows, rank = (rows - np.outer(rows[:, pivot], row)) % SMALL_PRIME, rank + 1
    return rank


def worm_ranks(folder: Path, every: int) -> None:
    worm = jc.read_network(folder / "network_adult.txt")
    muscles = (folder / "muscles_adult.txt").read_text().split()
    labels = worm.labels.tolist()
    inputs, targets = (np.array([*map(labels.index, x)]) for x in (TOUCH_RECEPTORS, muscles))
    neurons = np.setdiff1d(np.arange(worm.n_vertices), targets)
    ranks, ours = timed(
        lambda: [jc.controllable(worm, TOUCH_RECEPTORS, muscles, [labels[v]]) for v in neurons]
    )
    for exact, name in ((True, "modulo a prime"), (False, "in floating point")):
        peer, theirs = timed(
            lambda exact=exact: [
                numpy_rank(worm, inputs, targets, v, exact) for v in neurons[::every]
            ]
        )
        assert not exact or peer == ranks[::every]
        name += "" if peer == ranks[::every] else " (wrong)"
        compared(f"worm: against NumPy {name}", ours, theirs * len(neurons) / len(peer), 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vertices", type=int, default=20_000)
    parser.add_argument("--every", type=int, default=20)
    parser.add_argument("--worm", type=Path, default=Path("../shared/field"))
    options = parser.parse_args()
    # This loads every kernel. A small network would leave out those that only a large one needs.
    first = jc.sample(jc.Directed(jc.Poisson(2.0)), options.vertices, seed=1)
    jc.attack(first, "depth")
    jc.control(first).vertex_table()
    jc.controllable([(0, 1)], [0])
    assert jc.control([(0, 1), (1, 2)]).removal_class[1] == "indispensable"  # by a search
    for c0 in (2, 3):
        name = f"Erdos-Renyi {c0}"
        network = jc.sample(jc.Directed(jc.Poisson(float(c0))), options.vertices)
        removal_classes(name, network, options.every)
        for order, of in (("degree", "vertices"), ("random", "vertices"), ("random", "edges")):
            attack(name, network, order, of, options.every)
    if (options.worm / "network_adult.txt").is_file():
        worm_ranks(options.worm, options.every)
    else:
        print(f"worm: left out, because {options.worm} has no network_adult.txt")


if __name__ == "__main__":
    main()
