"""Tables whose sources and targets are two kinds of vertex."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

import jaxcore as jc

from .networks import arcs, read, refusal

VISITS = "plant,bee,fly,moth\nrose,0,1,0\niris,1,0,1\n"


def test_named_rows_and_columns_of_zeros_and_ones_need_no_flag(tmp_path):
    assert arcs(read(tmp_path, VISITS)) == "iris>bee iris>moth rose>fly"
    assert arcs(read(tmp_path, VISITS, orientation="columns")) == "bee>iris fly>rose moth>iris"
    frame = pd.read_csv(tmp_path / "network.txt", index_col=0)
    assert arcs(jc.as_network(frame)) == "iris>bee iris>moth rose>fly"


@pytest.mark.parametrize("shape", [(4, 9), (9, 4), (6, 6)])
def test_the_matching_is_that_of_the_rectangle(tmp_path, shape):
    matrix = (np.random.default_rng(1).random(shape) < 0.3).astype(int)
    size = (maximum_bipartite_matching(sparse.csr_array(matrix)) >= 0).sum()
    text = "".join(" ".join(map(str, row)) + "\n" for row in matrix)
    for g in (
        read(tmp_path, text, two_mode=True),
        jc.as_network(matrix, format="matrix", two_mode=True),
        jc.as_network(sparse.csr_array(matrix), two_mode=True),
    ):
        assert (g.n_vertices, g.n_edges, g.n_self_loops) == (sum(shape), matrix.sum(), 0)
        assert jc.maximum_matching(g).size == size


def test_a_list_whose_sides_share_ids(tmp_path):
    g = read(tmp_path, "user,item\n1,1\n1,2\n2,1\n", two_mode=True)
    assert g.ids.tolist() == ["left 1", "left 2", "right 1", "right 2"]
    assert (g.n_edges, g.n_self_loops) == (3, 0)


def test_shared_names_are_asked_about(tmp_path):
    text = pd.crosstab(pd.Series([1, 2, 2, 5], name="a"), pd.Series([2, 3, 4, 1])).to_csv()
    assert "--header" in refusal(tmp_path, text).cause
    assert "--no-two-mode" in refusal(tmp_path, text, header=True).cause
    assert read(tmp_path, text, header=True, two_mode=True).n_vertices == 7
    one_mode = read(tmp_path, text, header=True, two_mode=False)
    assert (arcs(one_mode), one_mode.n_vertices) == ("1>2 2>3 2>4 5>1", 5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (",x,y,z\na,3,2,7\nb,3,1,1\n", "--two-mode"),
        (",x,y,z,Total\na,0,1,0,1\nb,1,0,0,1\nc,0,0,0,0\n", "sums the others"),
        (",x,y,z\na,0,1,0\na,1,0,1\n", "two rows"),
        (",x,y,z\na,NA,1,0\nb,1,0,1\n", "'NA' is not a number"),
    ],
)
def test_doubtful_tables(tmp_path, text, cause):
    assert cause in refusal(tmp_path, text).cause


@pytest.mark.parametrize(
    "half",
    [
        "%%MatrixMarket matrix coordinate integer symmetric\n2 2 2\n1 1 5\n2 1 7\n",
        "dl n=2 format=lowerhalf\ndata:\n5\n7 0\n",
    ],
)
def test_both_halves_of_a_symmetric_matrix_join_two_modes(tmp_path, half):
    assert arcs(read(tmp_path, half, two_mode=True)) == "1>1 1>2 2>1"
    assert arcs(read(tmp_path, half, two_mode=True, where="weight == 7")) == "1>2 2>1"


def test_an_undirected_graph_is_not_split_by_the_order_of_its_ends():
    with pytest.raises(jc.InputError, match="split a vertex in two"):
        jc.as_network(nx.Graph([("ann", "tea"), ("bob", "tea")]), two_mode=True)


@pytest.mark.parametrize("at", [0, 1])
def test_a_row_called_like_a_comment_is_not_lost(tmp_path, at):
    rows = ["cats,1,0,1", "dogs,0,1,1"]
    rows.insert(at, "#birds,1,1,0")
    text = "\n".join([",ann,bob,cy", *rows])
    assert "--no-comments" in refusal(tmp_path, text, two_mode=True).cause
    assert read(tmp_path, text, two_mode=True, comments=False).n_edges == 6
    assert read(tmp_path, text, two_mode=True, comments=True).n_edges == 4


def test_a_crosstab_of_two_columns_is_no_edge_list():
    visits = pd.crosstab(pd.Series([*"aabc"], name="plant"), pd.Series([*"xyyx"], name="bee"))
    for frame in (visits, visits.rename_axis(columns=None)):
        assert arcs(jc.as_network(frame)) == "a>x a>y b>y c>x"
    with pytest.raises(jc.InputError, match="--format matrix"):
        jc.as_network(visits + 2)
