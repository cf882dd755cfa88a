"""TNTP road networks."""

import pytest

from tests.formats.networks import arcs, read, refusal

LINKS = "~\tInit node\tTerm node\tLength (km)\t;\n\t1\t2\t0.5\t;\n~ a bridge\n\t2\t3\t7\t;\n"


def tntp(body=LINKS, nodes=4, links=2):
    return f"<NUMBER OF NODES> {nodes}\n<NUMBER OF LINKS> {links}\n<END OF METADATA>\n{body}"


def test_declared_nodes_and_other_columns_stay(tmp_path):
    g = read(tmp_path, tntp())
    assert (g.labels.tolist(), g.directed, arcs(g)) == (["1", "2", "3", "4"], True, "1>2 2>3")
    assert g.edge_rows.columns["Length (km)"].tolist() == ["0.5", "7"]


def test_ids_of_a_city_s_own(tmp_path):
    assert arcs(read(tmp_path, tntp("900 70;\n70 0;\n", nodes=3))) == "70>0 900>70"


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (tntp(links=3), 2, "3 links are declared"),
        (tntp(nodes=2), 1, "2 nodes are declared"),
        (tntp(nodes=10**12), 1, "limit"),
        (tntp("1 2 5 ;\n2 3 ;\n"), 5, "expected 3 cells"),
        (tntp("1 2 ;\n2 x ;\n"), 5, "number of a node"),
        (tntp("1 2 ;\n2 1", nodes=20), 5, "cut off"),
        (tntp("~ id init_node term_node\n1 1 2\n2 2 3\n"), 5, "first two columns"),
        ("<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 9.0\n<END OF METADATA>\nOrigin 1\n", 2, "trips"),
        ("Node\tX\tY\t;\n1\t5\t6\t;\n", 1, "node file"),
        ("From To Volume Cost\n1 2 5.5 1\n", 1, "flow file"),
    ],
)
def test_refusals(tmp_path, text, line, cause):
    error = refusal(tmp_path, text, "a.tntp")
    assert (error.line, cause in error.cause) == (line, True), error


@pytest.mark.parametrize("rows", [("0.5\t", "7\t1"), ("\t1", "7\t")])
def test_a_cell_between_tabs_may_be_empty(tmp_path, rows):
    body = "~\tTail\tHead\tLength\tToll\t;\n\t1\t2\t{}\t;\n\t2\t3\t{}\t;\n".format(*rows)
    g = read(tmp_path, tntp(body))
    assert arcs(g) == "1>2 2>3"
    assert g.edge_rows.columns["Toll"].tolist() == [row.split("\t")[1] for row in rows]
