"""The paper's closing question: does a matching survive the loss of deeper edges better?

Run `python -m benchmarks.deep_cores [FILE ...]`. It takes under a minute. The files are read as
directed, and follow the sampled networks.

A *shell* is the edges of one depth. For each, the table has the matched edges that are lost for
each edge removed: if that is the only one, which is the share of critical edges; and if a tenth or
half of the shell goes, at random. `degree-matched` is the first of these for edges of any depth
whose source has the same out-degree, and whose target the same in-degree.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import jaxcore as jc

SHELLS = {
    "no core": (-1, -1),
    "0": (0, 0),
    "1": (1, 1),
    "2 and up": (2, 1e18),
    "main": (jc.MAIN,) * 2,
}
SMALLEST_SHELL = 30
REPEATS = 10
SAMPLED = {
    "Erdos-Renyi, c0 = 2": jc.Poisson(2.0),
    "Erdos-Renyi, c0 = 3": jc.Poisson(3.0),
    "Erdos-Renyi, c0 = 4": jc.Poisson(4.0),
    "exponential, c0 = 5": jc.Exponential(5.0),
    "static, gamma = 3, c0 = 6": jc.StaticScaleFree(6.0, 3.0),
}


def loss_per_edge(network: jc.Network, shell: np.ndarray, share: float) -> float:
    rng, count = np.random.default_rng(0), round(share * len(shell))
    sizes = []
    for _ in range(REPEATS):
        kept = np.ones(network.n_edges, bool)
        kept[rng.choice(shell, count, replace=False)] = False
        sizes.append(jc.maximum_matching(network.keep_edges(kept)).size)
    return (jc.maximum_matching(network).size - np.mean(sizes)) / count


def shells(network: jc.Network) -> pd.DataFrame:
    depth = jc.decompose(network).edge_depth
    critical = pd.Series(jc.control(network).edge_class == "critical")
    degrees = [np.bincount(ends)[ends] for ends in (network.sources, network.targets)]
    of_its_degrees = critical.groupby(degrees).transform("mean")
    rows = {}
    for name, (least, most) in SHELLS.items():
        shell = np.flatnonzero((least <= depth) & (depth <= most))
        if len(shell) >= SMALLEST_SHELL:
            rows[name] = {
                "edges": len(shell),
                "one": critical[shell].mean(),
                "degree-matched": of_its_degrees[shell].mean(),
                "a tenth": loss_per_edge(network, shell, 0.1),
                "half": loss_per_edge(network, shell, 0.5),
            }
    return pd.DataFrame.from_dict(rows, orient="index")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--vertices", type=int, default=100_000)
    options = parser.parse_args()
    networks = {name: jc.sample(jc.Directed(x), options.vertices) for name, x in SAMPLED.items()}
    networks |= {file.name: jc.read_network(file, directed=True) for file in options.files}
    tables = {name: shells(network) for name, network in networks.items()}
    print(pd.concat(tables, names=["network", "depth"]).to_string(float_format="{:.4f}".format))
    print(f"Shells of fewer than {SMALLEST_SHELL} edges are left out.")


if __name__ == "__main__":
    main()
