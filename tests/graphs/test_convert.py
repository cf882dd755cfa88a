import subprocess
import sys

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import jaxcore as jc
from jaxcore.graphs.convert import annotate_graph
from tests.formats.networks import arcs, said

PATH = [("a", "b"), ("b", "c")]
MATRIX = np.eye(3, k=1)


@pytest.mark.parametrize(
    ("x", "expected"),
    [
        (nx.MultiDiGraph(PATH * 2), "a>b b>c"),
        (nx.DiGraph(PATH).edges, "a>b b>c"),
        (nx.DiGraph([((0, 0), (0, 1))]), "(0, 0)>(0, 1)"),
        (igraph.Graph.TupleList(PATH, directed=True), "a>b b>c"),
        (igraph.Graph([(0, 1), (0, 1)], directed=True), "0>1"),
        (MATRIX, "0>1 1>2"),
        (MATRIX > 0, "0>1 1>2"),
        (MATRIX.tolist(), "0>1 1>2"),
        (sparse.lil_matrix(MATRIX), "0>1 1>2"),
        (sparse.dok_array(MATRIX), "0>1 1>2"),
        (np.array([[5, 9], [9, 10**12], [5, -1]]), "5>-1 5>9 9>1000000000000"),
        (np.array([[1, 2, 0.5], [2, 3, 0.5]]), "1>2 2>3"),
        (np.array(PATH), "a>b b>c"),
        ([(0, 1), (1, 0)], "0>1 1>0"),
        ([(0, 0), (1, 2)], "0>0 1>2"),
        ([(1, 1), (2, 2), (3, 3)], "1>1 2>2 3>3"),
        (pd.DataFrame(columns=list("pqr")), ""),
        (pd.DataFrame(PATH), "a>b b>c"),
        (pd.DataFrame({"w": [1, 2], "To": ["b", "c"], "From": ["a", "b"]}), "a>b b>c"),
        (pd.DataFrame({"source": [1, 2], "target": [2, 3]}, dtype="Int64"), "1>2 2>3"),
        (pd.DataFrame({"u": [1, 2], "v": [2, 3]}), "1>2 2>3"),
        (pd.DataFrame(MATRIX, list("abc"), list("abc")).iloc[::-1], "a>b b>c"),
        (pd.DataFrame(MATRIX), "0>1 1>2"),
        (pd.DataFrame(MATRIX, list("abc"), list("abc")).reset_index(), "a>b b>c"),
        ([{"to": "b", "from": "a"}, {"from": "b", "to": "c", "w": 2}], "a>b b>c"),
    ],
)
def test_graphs_matrices_and_tables(x, expected):
    g = jc.as_network(x)
    assert (g.directed, arcs(g)) == (True, expected)


def test_a_small_matrix_with_names_on_one_side_is_asked_about():
    frame = pd.DataFrame(MATRIX, columns=list("abc"))
    with pytest.raises(jc.InputError, match="format='matrix'"):
        jc.as_network(frame)
    assert arcs(jc.as_network(frame, format="matrix")) == "a>b b>c"


def test_direction():
    graph = nx.Graph(PATH)
    graph.add_node("alone")
    g = jc.as_network(graph)
    assert (g.directed, g.n_vertices, g.n_edges, jc.as_network(g) is g) == (False, 4, 2, True)
    assert arcs(jc.as_network(g, directed=True)) == "a>b b>a b>c c>b"
    assert arcs(jc.as_network(MATRIX, orientation="columns")) == "1>0 2>1"


def test_repeated_entries_add_up_and_stored_zeros_are_no_edges():
    entries = ([1, 1, 0, 2, -2], ([0, 0, 1, 2, 2], [1, 1, 2, 0, 0]))
    matrix = sparse.coo_array(entries, shape=(3, 3))
    g = jc.as_network(matrix)
    assert (arcs(g), "3 stored zeros dropped" in said(g), matrix.nnz) == ("0>1", True, 5)


@pytest.mark.parametrize(
    ("x", "cause"),
    [
        (np.array([[0, 1], [1, 0]]), "format='matrix'"),
        ([[0, 1], [0, 0]], "format='matrix'"),
        ([(0, 0.5), (0.3, 0)], "format='matrix'"),
        (np.zeros((2, 9), int), "transpose"),
        ([list("abcde"), list("bcdea")], "transpose"),
        ([[0, 1, 2], [1, 2], [2, 0], [3, 0, 1, 2]], "adjacency list"),
        (np.full((3, 3), np.nan), "NaN"),
        (np.full((4, 2), 0.5), "whole numbers"),
        (sparse.eye_array(2, 3), "square"),
        (pd.DataFrame({"source": ["a", None], "target": ["b", "c"]}), "row 1 has no source"),
        (pd.DataFrame({"source": [1, 2], "target": ["2", "3"]}), "same type"),
        (pd.DataFrame({"id": [1], "p": ["a"], "q": ["b"]}), "source='p', target='q'"),
        ("edges.txt", "read_network"),
        ({"a": ["b"]}, "cannot make a network of 'dict'"),
        (["ab", "cd"], "pair"),
    ],
)
def test_what_is_refused(x, cause):
    with pytest.raises(jc.InputError, match=cause):
        jc.as_network(x)


def test_a_data_frame_keeps_its_other_columns():
    frame = pd.DataFrame({"year": [1, 2, 3], "p": list("bab"), "q": list("cbc")})
    g = jc.as_network(frame, source="p", target="q")
    assert g.edge_rows.columns["year"].tolist() == [1, 2, 3]
    assert g.labels[g.sources[g.edge_rows.edges]].tolist() == list("bab")


@pytest.mark.parametrize("kind", [nx.MultiDiGraph, nx.MultiGraph, nx.DiGraph])
def test_results_go_back_onto_the_graph(kind):
    graph = kind([("c", "a"), ("a", "b"), ("a", "b"), ("b", "b")])
    other = igraph.Graph.TupleList(graph.edges(), directed=graph.is_directed())
    g = jc.as_network(sorted(graph.edges()), directed=graph.is_directed())
    ends = [
        "".join(sorted(pair)) for pair in zip(g.labels[g.sources], g.labels[g.targets], strict=True)
    ]
    for target in (graph, other):
        annotate_graph(target, g, {"own": g.labels}, {"ends": np.array(ends)})
    assert all(node == own for node, own in graph.nodes(data="own"))
    assert other.vs["own"] == other.vs["name"]
    assert other.es["ends"] == ["".join(sorted(edge)) for edge in graph.edges()]
    assert other.es["ends"] == [value for *_, value in graph.edges(data="ends")]


@pytest.mark.parametrize("edges", [[("a", "b"), ("b", "z")], [("a", "b"), ("a", "c")]])
def test_another_graph_is_left_alone(edges):
    graph = nx.DiGraph(edges)
    with pytest.raises(jc.InputError, match="not those of the network"):
        annotate_graph(graph, jc.as_network(PATH), {"x": [1, 2, 3]}, {})
    assert not nx.get_node_attributes(graph, "x")


def test_no_library_is_imported_needlessly():
    code = (
        "import sys, jaxcore as jc; jc.as_network([(1, 2)]); jc.read_network; "
        "print({'networkx', 'igraph', 'pandas', 'scipy', 'jax', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.parametrize(
    "edges",
    [
        np.ma.masked_equal([[1, 2], [2, -1], [3, 4]], -1),
        [("a", "b"), ("b", pd.NA)],
        [("a", "b"), ("b", pd.NaT)],
        [(1, 2), (2, np.float32("nan"))],
        pd.DataFrame({"from": ["a", "b"], "to": ["b", ""]}),
        pd.DataFrame({"from": ["a", "b"], "to": ["b", ""]}, dtype=object),
    ],
)
def test_no_kind_of_missing_end_becomes_a_vertex(edges):
    with pytest.raises(jc.InputError, match=r"source or (no )?target"):
        jc.as_network(edges)


def test_a_numpy_integer_is_not_kept_apart_from_its_text_in_silence():
    with pytest.raises(jc.InputError, match="both the number 1 and the text"):
        jc.as_network([(np.int64(1), "2"), (np.int64(2), "1")])


def test_long_integers_beside_a_gap_are_not_rounded():
    codes = pd.array([2**60 + 1, None], "Int64")
    g = jc.as_network(pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "code": codes}))
    assert g.edge_rows.columns["code"].tolist() == [2**60 + 1, None]
