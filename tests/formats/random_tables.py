"""Random networks as tables, with their ends among the other columns that people keep."""

import networkx as nx
import numpy as np

HEADINGS = ["kite", "moor", "pike", "quay", "reed", "silt", "tarn", "vale", "weir"]


def random_edges(rng, shape, n):
    """Pairs of integers from 0."""
    seed = int(rng.integers(2**31))
    if shape == "chain":
        return [(at, at + 1) for at in range(n)]
    if shape == "tree":
        return [(int(rng.integers(child)), child) for child in range(1, n + 1)]
    if shape == "upward tree":
        return [(child, int(rng.integers(child))) for child in range(1, n + 1)]
    if shape == "hubs":
        graph = nx.barabasi_albert_graph(n, 2, seed)
    else:
        graph = nx.gnm_random_graph(n, int(n * rng.uniform(1.2, 3)), seed, directed=True)
    edges = list(graph.edges())
    return edges if rng.random() < 0.5 else [edges[at] for at in rng.permutation(len(edges))]


def random_names(rng, n):
    kind = rng.integers(5)
    if kind < 2:
        return [str(at + kind) for at in range(n)]
    if kind == 2:
        return [str(id) for id in rng.choice(90_000, n, replace=False) + 100]
    if kind == 3:
        return [f"n{at}" for at in range(n)]
    return [word(rng) + str(at) for at in range(n)]


def word(rng):
    return "".join(rng.choice(list("bdgklmprst"), 4)).upper()


def other_column(rng, kind, sources):
    n = len(sources)
    alias = {name: word(rng) + word(rng) for name in dict.fromkeys(sources)}
    columns = {
        "counter": lambda: np.arange(n) + rng.integers(2),
        "row id": lambda: [f"R-{at}" for at in rng.permutation(n)],
        "seconds": lambda: 1_400_000_000 + np.sort(rng.integers(10**6, size=n)),
        "date": lambda: np.datetime64("2020-01-01") + rng.integers(900, size=n),
        "year": lambda: rng.integers(1990, 2020, n),
        "fraction": lambda: rng.random(n).round(3) + 0.0005,
        "count": lambda: rng.geometric(0.5, n),
        "sign": lambda: rng.choice([-1, 1], n),
        "category": lambda: rng.choice([word(rng).lower() for _ in range(rng.integers(1, 5))], n),
        "layer": lambda: np.sort(rng.integers(1, rng.integers(2, 7), n)),
        "alias": lambda: [alias[name] for name in sources],
    }
    return [str(cell) for cell in columns[kind]()]


WEIGHTS = ["fraction", "count", "sign", "category", "seconds", "date", "year"]
OTHERS = [*WEIGHTS, "counter", "row id", "alias", "layer"]


def random_table(rng, shapes, sizes, others, n_others, ends_first=False, one_of=()):
    """The columns, where the ends are among them, and the kinds of all."""
    shape, n = rng.choice(shapes), int(rng.choice(sizes))
    edges, names = random_edges(rng, shape, n), random_names(rng, n + 1)
    sources, targets = ([names[edge[end]] for edge in edges] for end in (0, 1))
    kinds = [str(kind) for kind in rng.choice(others, rng.choice(n_others), replace=False)]
    if one_of and not set(one_of) & set(kinds):
        kinds[rng.integers(len(kinds))] = str(rng.choice(one_of))
    columns = [other_column(rng, kind, sources) for kind in kinds]
    ends = (0, 1) if ends_first else tuple(sorted(rng.choice(len(kinds) + 2, 2, replace=False)))
    for at, column in zip(ends, (sources, targets), strict=True):
        columns.insert(at, column)
        kinds.insert(at, f"END of {shape}")
    return columns, ends, kinds


def as_text(rng, columns, headed):
    delimiter = rng.choice([",", "\t", " ", ";"])
    rows = [HEADINGS[: len(columns)]] * headed + list(zip(*columns, strict=True))
    return "".join(delimiter.join(row) + "\n" for row in rows)
