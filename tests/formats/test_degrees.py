import contextlib
import random

import pytest

import jaxcore as jc
from jaxcore.formats.lists.degree_file import read_degrees
from tests.formats.networks import mutated, saved

SINGLE = [
    "1\n1\n4\n1\n",
    "1 1 4 1",
    "[1, 1, 4, 1]\n",
    "Degrees of my network\n\ndegree\n1\n1\n4.0\n1\n",
    "node,degree\n0,1\n1,1\n2,4\n3,1\n",
    "a 1\nb 1\nc 4\nd 1\n",
    ",degree\n0,1\n1,1\n2,4\n3,1\n",
    "1 30\n2 0\n4 10\n",
    "4\t0.25\n1\t0.75\n",
    "Survey;\r\n;\r\nK;P(K)\r\n1;0,75\r\n4;0,25\r\n;\r\n",
    '"Count","Degree"\n"3","1"\n"1","4"\n',
    "# count degree\n3 1\n1 4\n",
    "degree,count,probability\n1,3,0.75\n4,1,0.25\n",
    "degree,how many\n1,3\n4,1\n",
    "k,share\n1,75%\n4,25%\n",
    "k,percent\n1,75\n4,25\n",
    "k,weight\n1,1.5\n4,0.5\n",
    "k,n\n1,2\n4,1\n1,1\n",
]
JOINT = [
    "1 0\n1 0\n0 3\n1 0\n",
    "1 0 3\n0 3 1\n",
    "1,0,0.75\n0,3,0.25\n",
    "Out-degree;In-degree;Count\n0;1;3\n3;0;1\n",
    "Id,Label,indegree,outdegree,Degree\n1,a,1,0,1\n2,b,1,0,1\n3,c,1,0,1\n4,d,0,3,3\n",
    '"k_in" "k_out"\n"1" 1 0\n"2" 1 0\n"3" 1 0\n"4" 0 3\n',
]


def content(table):
    return table.degrees.tolist(), table.probabilities.tolist()


@pytest.mark.parametrize("text", SINGLE)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_single_degrees(tmp_path, text, encoding):
    assert content(read_degrees(saved(tmp_path, text.encode(encoding)))) == ([1, 4], [0.75, 0.25])


@pytest.mark.parametrize("text", JOINT)
def test_pairs(tmp_path, text):
    assert content(read_degrees(saved(tmp_path, text))) == ([[0, 3], [1, 0]], [0.25, 0.75])


def test_notes_say_what_was_understood(tmp_path):
    table = read_degrees(saved(tmp_path, "1 30\n4 10\n"))
    assert table.notes == ("degree histogram", "40 vertices", "mean degree 1.75")
    rounded = read_degrees(saved(tmp_path, "1 0.333\n2 0.333\n3 0.333\n"))
    assert "0.999, rescaled" in rounded.notes[-1]
    assert rounded.probabilities.sum() == pytest.approx(1, abs=1e-15)


def test_two_columns_that_could_be_either(tmp_path):
    path = saved(tmp_path, "1 2\n2 1\n")
    with pytest.raises(jc.InputError, match="--format histogram or --format pairs"):
        read_degrees(path)
    assert read_degrees(path, format="histogram").counts.tolist() == [2, 1]
    assert read_degrees(path, format="pairs").degrees.tolist() == [[1, 2], [2, 1]]


def test_numbered_vertices_do_not_pass_for_a_histogram(tmp_path):
    path = saved(tmp_path, "".join(f"{vertex} {1 + vertex % 2}\n" for vertex in range(30)))
    with pytest.raises(jc.InputError, match="--format sequence"):
        read_degrees(path)
    assert content(read_degrees(path, format="sequence")) == ([1, 2], [0.5, 0.5])


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("1\n-2\n", 2, "whole number"),
        ("1\n2.5\n", 2, "whole number"),
        ("1\n99999999999\n", 2, "whole number"),
        ("degree,count\nNaN,30\n2,10\n", 2, "'NaN'"),
        ("degree,count\n#REF!,30\n2,10\n", 2, "'#REF!'"),
        ("x,30\n2,10\n3,10\n", 1, "'x'"),
        ("degree,count\n1,\n2,10\n", 2, "empty"),
        ("degree,count\n1,-3\n", 2, "from 0"),
        ("degree;count\n1;3.000\n2;10\n", 2, "thousands"),
        ("node,degree\na,1\nb,1\nTotal,2\n", 4, "totals"),
        ("1 30\n2 10 5\n", 2, "3 cells"),
        ("k,p\n1,1.0\n2,0.5\n3,0.1\n", None, "adds up to 1.6"),
        ("k,cumulative\n1,10\n2,4\n3,1\n", None, "'cumulative'"),
        ("k,in,out\n0,5,7\n1,9,6\n2,2,3\n", None, "two histograms"),
        ("k,n\n1,0\n", None, "is 0"),
        ("degree,count\n", None, "no degrees"),
    ],
)
def test_broken_tables(tmp_path, text, line, cause):
    with pytest.raises(jc.InputError) as caught:
        read_degrees(saved(tmp_path, text))
    assert (caught.value.line, cause in caught.value.cause) == (line, True), caught.value


@pytest.mark.filterwarnings("error")
def test_a_damaged_table_gives_only_our_error(tmp_path):
    rng = random.Random(0)
    for text in (SINGLE + JOINT) * 12:
        with contextlib.suppress(jc.InputError):
            table = read_degrees(saved(tmp_path, mutated(text.encode(), rng)))
            assert table.probabilities.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    "text",
    [
        '"","Var1","Freq"\n"1","1",3\n"2","4",1\n',  # R: write.csv(table(degrees))
        '"Var1" "Freq"\n"1" "1" 3\n"2" "4" 1\n',  # write.table
        '"degree" "count"\n"1" 1 3\n"2" 4 1\n',
        '"degree" "weight"\n"1" 1 9\n"2" 1 2\n"3" 4 7\n"4" 1 5\n',
        ",count,proportion\n1,3,0.75\n4,1,0.25\n",
    ],
)
def test_an_index_is_told_from_the_degrees(tmp_path, text):
    assert content(read_degrees(saved(tmp_path, text))) == ([1, 4], [0.75, 0.25])


@pytest.mark.parametrize(
    ("text", "format"),
    [
        ('"","x"\n"1",1\n"2",1\n"3",4\n"4",1\n', "sequence"),  # R: write.csv(degree(g))
        ("node,links\n1,1\n2,1\n3,4\n4,1\n", "sequence"),
        (",a,b\n0,1,3\n1,4,1\n", "histogram"),
        ("id,degree,count\n1,1,3\n2,4,1\n", "histogram"),
    ],
)
def test_an_index_that_could_be_the_degrees_is_asked_about(tmp_path, text, format):
    with pytest.raises(jc.InputError, match=f"--format {format}"):
        read_degrees(saved(tmp_path, text))
    assert content(read_degrees(saved(tmp_path, text), format=format)) == ([1, 4], [0.75, 0.25])
