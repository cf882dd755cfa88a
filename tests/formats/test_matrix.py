"""Matrices: as text, in Matrix Market files, and in SciPy's .npz."""

import io

import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

import jaxcore as jc
from tests.formats.networks import arcs, read, refusal, said


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",a,b,c\na,0,1,0\nb,0,0,1\nc,0,0,0\n", "a>b b>c"),
        ("Web of 2020;;;\n\nname;a;b;c\na;;0,5;\nb;;;2\nc;;;\n", "a>b b>c"),
        ("a b c\na 0 1 0\nb 0 0 1\nc 0 0 0\n", "a>b b>c"),
        (",A,B,C\nc,0,0,-\na,-,1,0\nb,0,-,1\n", "a>b b>c"),
        (",a,b\na,FALSE,TRUE\nb,FALSE,FALSE\n", "a>b"),
        ('"","X7","Old.Mill"\n"7",0,1\n"Old Mill",0,0\n', "7>Old Mill"),
        (",1,2\n1,0,1\n2,0,0\n", "1>2"),
        ("0 1 0 0\n0 0 0 0\n0 0 0 -2\n0 0 0 0\n", "1>2 3>4"),
    ],
)
def test_matrices_as_people_write_them(tmp_path, text, expected):
    assert arcs(read(tmp_path, text)) == expected


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("a,b,c\n0,1,0\n0,0,1\n0,0,0\n", {"format": "matrix"}, "a>b b>c"),
        ("a 0 1 0\nb 0 0 1\nc 0 0 0\n", {"format": "matrix"}, "a>b b>c"),
        ("0 1 2 3\n1 0 1 0\n2 0 0 1\n3 0 0 0\n", {"header": True}, "1>2 2>3"),
        ("0.2 0.5\n0.1 0.7\n", {"format": "matrix"}, "1>1 1>2 2>1 2>2"),
        ("0 0.5\n0 0\n", {"format": "matrix"}, "1>2"),
    ],
)
def test_matrices_that_are_asked_about(tmp_path, text, options, expected):
    assert f"--{next(iter(options))}" in refusal(tmp_path, text).cause
    assert arcs(read(tmp_path, text, **options)) == expected


@pytest.mark.parametrize("side", [4, 9, 60, 230])
def test_what_numpy_and_pandas_write(tmp_path, side):
    matrix = (np.random.default_rng(side).random((side, side)) < 0.3).astype(int)
    frame, path = pd.DataFrame(matrix), tmp_path / "matrix"
    writers = [
        lambda: np.savetxt(path, matrix),
        lambda: frame.to_csv(path),
        lambda: frame.to_csv(path, index=False),
        lambda: frame.to_csv(path, sep="\t", index_label="id"),
    ]
    for write, header in zip(writers, [None, None, True, True], strict=True):
        write()
        if header:
            with pytest.raises(jc.InputError, match="--header"):
                jc.read_network(path)
        g = jc.read_network(path, header=header)
        assert g.n_vertices == side
        np.testing.assert_array_equal([g.sources, g.targets], matrix.nonzero())


@pytest.mark.parametrize(
    "text",
    ["0 1\n1 0\n", "0 2\n3 1\n", "0,1,1\n1,0,1\n1,1,0\n", "0 2 5\n1 0 3\n4 4 0\n"],
)
def test_a_small_square_table_is_ambiguous(tmp_path, text):
    assert "--format matrix or --format edgelist" in refusal(tmp_path, text).cause
    assert read(tmp_path, text, format="matrix").labels[0] == "1"
    assert read(tmp_path, text, source=1, target=2).labels[0] == "0"


def test_orientation(tmp_path):
    g = read(tmp_path, ",a,b\na,0,1\nb,0,0\n", orientation="columns")
    assert (arcs(g), "columns are sources" in said(g)) == ("b>a", True)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("0 1 0 0 1\n0 0 1 0 0\n1 0 0 0 1\n", 3, "cut off"),
        ("0 1 0 0\n0 0 1\n1 0 0 0\n0 0 0 1\n", 2, "3 entries"),
        ("a,b,c\n0,1,0\n0,0,1\n1,0,0\n1,1,0\n", 5, "one too many"),
        (",a,b,c\na,0,1,0\nb,NA,0,1\nc,0,0,0\n", 3, "'NA' is not a number"),
        (",x,y,z\na,0,2,0\nb,3,1,1\nc,1,4,0\n", None, "no column of its own"),
        ("a,b,c,\n0,1,0,a\n0,0,1,b\n0,0,0,c\n", 2, "4 entries"),
        ("plant,bee,fly,moth\nbee,0,1,0\nfly,1,0,1\n", None, "not square"),
    ],
)
def test_broken_matrices(tmp_path, text, line, cause):
    error = refusal(tmp_path, text)
    if "--format matrix" in error.cause:
        error = refusal(tmp_path, text, format="matrix")
    assert (error.line, cause in error.cause) == (line, True), error


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
def test_matrix_market_against_scipy(tmp_path, dense, symmetry):
    matrix = sparse.random_array((7, 7), density=0.3, rng=0).toarray()
    matrix = matrix * 1j if symmetry == "hermitian" else matrix
    matrix = matrix + {"general": 0, "skew-symmetric": -1}.get(symmetry, 1) * matrix.conj().T
    scipy.io.mmwrite(
        tmp_path / "a.mtx", matrix if dense else sparse.coo_array(matrix), symmetry=symmetry
    )
    assert jc.read_network(tmp_path / "a.mtx").directed == (symmetry == "general")
    g = jc.read_network(tmp_path / "a.mtx", directed=True)
    np.testing.assert_array_equal([g.sources, g.targets], matrix.nonzero())


def test_matrix_market_in_the_wild(tmp_path):
    g = read(tmp_path, "%MatrixMarket MATRIX Coordinate Real General\n%\n3 3 2\n1 2 1D0\n2 3 0.0\n")
    assert (arcs(g), g.n_vertices, "1 stored zero dropped" in said(g)) == ("1>2", 3, True)


@pytest.mark.parametrize(
    ("body", "line", "cause"),
    [
        ("2 2 2\n1 2\n", 2, "2 entries are declared"),
        ("2 2 1\n1 2\n2 1\n", 2, "there are 2"),
        ("2 2 2\n1 2\n0 1\n", 4, "not from 1 to 2"),
        ("2 2 1\n1 x\n", 3, "expected 2 numbers"),
        ("2 3 1\n1 2\n", None, "square"),
        ("99999999999 99999999999 1\n", 2, "limit"),
    ],
)
def test_broken_matrix_market(tmp_path, body, line, cause):
    error = refusal(tmp_path, "%%MatrixMarket matrix coordinate pattern general\n" + body)
    assert (error.line, cause in error.cause) == (line, True), error


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia"])
def test_npz(tmp_path, layout):
    sparse.save_npz(tmp_path / "a.npz", sparse.coo_array(np.eye(3, k=1)).asformat(layout))
    assert arcs(jc.read_network(tmp_path / "a.npz")) == "0>1 1>2"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"data": np.array([{}], object)}, "pickled"),
        ({"indices": [9]}, "damaged"),
        ({"indptr": [0, 5, 1]}, "damaged"),
        ({"shape": [10**11, 10**11]}, "limit"),
        ({"format": "coo"}, "has no 'row'"),
    ],
)
def test_broken_npz(tmp_path, change, cause):
    arrays = {"format": "csr", "shape": [2, 2], "data": [1], "indices": [1], "indptr": [0, 1, 1]}
    np.savez(buffer := io.BytesIO(), **arrays | change)
    assert cause in refusal(tmp_path, buffer.getvalue(), "a.npz").cause


def test_a_comma_that_could_mark_thousands_is_an_edge_but_no_weight(tmp_path):
    text = "My web\n;a;b;c\na;0;1,200;0\nb;0;0;800\nc;5;0;0\n"
    g = read(tmp_path, text)
    assert (arcs(g), "1 title row skipped ('My web')" in said(g)) == ("a>b b>c c>a", True)
    assert "thousands or decimals" in refusal(tmp_path, text, where="weight > 900").cause
    assert arcs(read(tmp_path, text.replace("c;5", "c;0,5"), where="weight > 2")) == "b>c"
    for amount in ("1,200.5", "1.200,5", "1,200,000"):
        assert arcs(read(tmp_path, text.replace("1,200", amount), where="weight > 900")) == "a>b"
    totals = ";x;y;z;Total\na;0;1,200;0;1,200\nb;0;0;800;800\nc;0;900;900;1,800\n"
    assert "sums the others" in refusal(tmp_path, totals, format="matrix", two_mode=True).cause


def test_vertices_may_have_the_names_of_headings(tmp_path):
    rows = "\n0,1,0,0\n0,0,1,0\n0,0,0,0\n0,0,0,0\n"
    assert arcs(read(tmp_path, "id1,id2,id3,id4" + rows)) == "id1>id2 id2>id3"
    assert arcs(read(tmp_path, "start,a,end,b" + rows, format="matrix")) == "a>end start>a"
    for text in ("start,a,end,b" + rows, "source,target,sign,flag" + rows, "a,b\n1,1\n1,1\n"):
        assert "--format matrix or --format edgelist" in refusal(tmp_path, text).cause
    assert arcs(read(tmp_path, "id1,id2,id3,id4" + rows.replace("1", "7"))) == "id1>id2 id2>id3"


@pytest.mark.parametrize(
    "text",
    [
        ",,a,b,c\n,a,0,1,0\n,b,0,0,1\n,c,0,0,0\n",
        ",a,b,c,d\n,0,1,0,0\n,0,0,1,0\n,0,0,0,0\n,0,0,0,0\n",
        ',"a ","b ","c "\na,0,1,0\nb,0,0,1\nc,0,0,0\n',
    ],
)
def test_an_empty_margin_and_blanks_around_headings_change_nothing(tmp_path, text):
    assert arcs(read(tmp_path, text)) == "a>b b>c"


def test_a_table_of_measurements_is_no_edge_list(tmp_path):
    values = np.random.default_rng(0).random((30, 6)).round(2)
    assert "fractions" in refusal(tmp_path, pd.DataFrame(values).to_csv(index=False)).cause


@pytest.mark.parametrize("text", ["1 2\n3 4\n", "2 2\n2 1\n", "1 2 9\n1 2 8\n2 1 7\n"])
def test_a_small_square_without_zeros_is_asked_about(tmp_path, text):
    assert "--format matrix or --format edgelist" in refusal(tmp_path, text).cause


def test_a_small_square_that_reads_as_edges(tmp_path):
    g = read(tmp_path, "1 2 5\n2 3 5\n3 1 5\n")
    assert (arcs(g), "--format matrix" in said(g)) == ("1>2 2>3 3>1", True)
    with pytest.raises(jc.InputError, match="format='edgelist'"):
        jc.as_network([[1, 2, 5], [2, 3, 5], [3, 1, 5]])
    assert jc.as_network(np.ones((3, 3))).n_edges == 9
