"""Whatever the usual libraries write with their default options is read right, or refused."""

import json
import pickle

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

import jaxcore as jc

from .random_tables import random_edges, random_names


def pandas_writers(graph):
    edges = nx.to_pandas_edgelist(graph)
    frames = {
        "named": edges,
        "unnamed": pd.DataFrame(list(graph.edges())),
        "unnamed, weighted": pd.DataFrame(list(graph.edges(data="weight"))),
        "own headings": edges.set_axis(["kite", "moor", "pike"], axis=1),
        "filtered": edges.set_axis(["kite", "moor", "pike"], axis=1).set_index(edges.index * 3 + 2),
        "grouped": edges.groupby(["source", "target"]).sum(),
        "adjacency": nx.to_pandas_adjacency(graph),
        "crosstab": pd.crosstab(edges.source, edges.target),
        "stacked": nx.to_pandas_adjacency(graph).stack().to_frame(),
    }
    kinds = {"csv": "csv", "parquet": "parquet", "feather": "feather", "json": "json"}
    kinds |= {"pickle": "pkl", "html": "html", "excel": "xlsx"}
    for shape, frame in frames.items():
        for kind, suffix in kinds.items():
            yield f"{shape}.{suffix}", getattr(frame, f"to_{kind}")


def numpy_writers(graph):
    dense, matrix = nx.to_numpy_array(graph), nx.to_scipy_sparse_array(graph)
    edges = np.column_stack(matrix.nonzero())
    yield "dense.txt", lambda path: np.savetxt(path, dense)
    yield "edges.txt", lambda path: np.savetxt(path, edges)
    yield "rows.txt", lambda path: np.savetxt(path, edges.T)
    yield "dense.npy", lambda path: np.save(path, dense)
    yield "dense.npz", lambda path: np.savez(path, dense)
    yield "sparse.npz", lambda path: sparse.save_npz(path, matrix)
    for name, x in {"dense": dense, "sparse": matrix, "edges": edges}.items():
        yield f"{name}.mtx", lambda path, x=x: io.mmwrite(path, x)
        yield f"{name}.mat", lambda path, x=x: io.savemat(path, {"A": x})
    yield "sparse.hb", lambda path: io.hb_write(path, sparse.csc_matrix(matrix))


def networkx_writers(graph):
    kinds = ["edgelist", "weighted_edgelist", "adjlist", "multiline_adjlist", "gml", "graphml"]
    for kind in [*kinds, "gexf", "pajek", "network_text"]:
        write = getattr(nx, f"write_{kind}")
        yield f"{kind}.txt", lambda path, write=write: write(graph, str(path))
    for kind in ("node_link", "adjacency", "cytoscape"):
        text = json.dumps(getattr(nx, f"{kind}_data")(graph))
        yield f"{kind}.json", lambda path, text=text: path.write_text(text)
    yield "graph.pkl", lambda path: path.write_bytes(pickle.dumps(graph))


def igraph_writers(graph):
    other = igraph.Graph.from_networkx(graph)
    del other.vs["_nx_name"]
    other.vs["name"] = list(map(str, graph))
    kinds = ["edgelist", "ncol", "lgl", "gml", "graphml", "graphmlz", "pajek", "dot", "leda"]
    for kind in [*kinds, "adjacency", "pickle"]:
        write = getattr(other, f"write_{kind}")
        yield f"{kind}.dat", lambda path, write=write: write(str(path))


def shape_of(sources, targets):
    """What no renaming of the vertices changes: for each arc, the degrees at both ends."""
    graph = nx.DiGraph(zip(sources, targets, strict=True))
    degrees = {x: (graph.in_degree(x), graph.out_degree(x)) for x in graph}
    return sorted((degrees[source], degrees[target]) for source, target in graph.edges())


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "writers", [pandas_writers, numpy_writers, networkx_writers, igraph_writers]
)
@pytest.mark.parametrize("seed", range(6))
def test_default_output_is_read_right_or_refused(tmp_path, writers, seed):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([5, 9, 30]))
    names = [int(x) if x.isdigit() else x for x in random_names(rng, n + 1)]
    graph = nx.DiGraph()
    for source, target in random_edges(rng, rng.choice(["random", "hubs", "tree"]), n):
        weight = int(rng.integers(1, 5)) if seed % 2 else rng.random()
        graph.add_edge(names[source], names[target], weight=weight)
    expected, n_read = shape_of(*zip(*graph.edges(), strict=True)), 0
    for name, write in writers(graph):
        try:
            write(tmp_path / name)
        except ValueError:
            continue  # the library cannot write this table
        try:
            g = jc.read_network(tmp_path / name)
        except jc.InputError:
            continue
        assert shape_of(g.sources.tolist(), g.targets.tolist()) == expected, (name, g.notes)
        assert (g.n_vertices, g.directed) == (len(graph), True), (name, g.notes)
        n_read += 1
    assert n_read >= 5
