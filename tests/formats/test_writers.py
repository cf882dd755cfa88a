import csv
import itertools
import re
from xml.etree import ElementTree

import igraph
import networkx as nx
import numpy as np
import openpyxl
import openpyxl.utils.escape
import pandas as pd
import pytest

import jaxcore as jc
from jaxcore.formats.results import write_xlsx as xlsx
from jaxcore.formats.results.write_csv import write_csv
from jaxcore.formats.results.write_graphml import write_graphml
from jaxcore.formats.results.write_results import ResultTables

AWKWARD = [
    *["=1+1", "{=A1}", "@SUM(1)", "<b>&", "<r><t>x</t></r>", "]]>", "{0}", "http://a.example"],
    *["007", "1e5", "NA", "TRUE", "SEPT2", ' "a", b ', "two\nlines", "a\rb", "a\tb", "Åland 猫"],
]


def sheets(path):
    book = openpyxl.load_workbook(path)
    return {sheet.title: list(sheet.iter_rows()) for sheet in book}


def test_csv_is_verbatim_and_warns_of_formulas(tmp_path):
    with pytest.warns(jc.JaxcoreWarning, match=r"formula, such as '=1\+1'"):
        write_csv(tmp_path / "t.csv", pd.DataFrame({"label": AWKWARD, "n": 1}))
    with (tmp_path / "t.csv").open(newline="", encoding="utf-8") as file:
        assert [row["label"] for row in csv.DictReader(file)] == AWKWARD


@pytest.mark.parametrize("text", ["+A1", "-2+3", "@x", "\t=1", "=1"])
def test_each_start_of_a_formula_is_noticed_in_cells_and_headers(tmp_path, text):
    for table in (pd.DataFrame({"a": ["b", text]}), pd.DataFrame({text: [1]})):
        with pytest.warns(jc.JaxcoreWarning, match="formula"):
            write_csv(tmp_path / "t.csv", table)


def test_signs_and_negative_numbers_are_not_formulas(tmp_path):
    write_csv(tmp_path / "t.csv", pd.DataFrame({"a": ["-", "+", "-1.5e3", "a=b"], "b": -1}))
    assert (tmp_path / "t.csv").read_bytes() == b"a,b\n-,-1\n+,-1\n-1.5e3,-1\na=b,-1\n"


def test_our_tables_are_read_again_with_the_same_labels(tmp_path):
    labels = ["#tag", " sp ", "sp", "% 5", "\xa0x", "# a", "y\t", " ", "a#b"]
    lone = ["#lone", " lone"]
    network = jc.as_network([*itertools.pairwise(labels), *((x, x) for x in lone)])
    network = jc.as_network(network, drop_self_loops=True)
    vertices, edges = tmp_path / "vertices.csv", tmp_path / "edges.csv"
    tables = ResultTables(jc.decompose(network))
    write_csv(vertices, tables.vertices)
    write_csv(edges, tables.edges)
    assert edges.read_bytes().startswith(b'source,target,depth\n"#tag"," sp ",-1\n" sp ",sp,-1\n')
    again = jc.read_network(edges, vertices=vertices)
    assert sorted(again.labels.tolist()) == sorted(labels + lone)
    assert named_edges(again) == named_edges(network)


def named_edges(network):
    return set(zip(network.labels[network.sources], network.labels[network.targets], strict=True))


NUMBERS = pd.DataFrame(
    {
        "count": pd.array([3, None, 1], "Int64"),
        "long": [2**31, 1, 10**15 - 1],
        "id": [10**15 + 1, 1, 2],
        "huge": np.array([2**63, 1, 2], np.uint64),
        "real": [np.nan, -np.inf, 1e-9],
        "text": ["a", None, "c"],
    }
)


def test_xlsx_keeps_numbers_unless_it_would_round_them(tmp_path):
    xlsx.write_xlsx(tmp_path / "t.xlsx", {"t": NUMBERS})
    assert list(openpyxl.load_workbook(tmp_path / "t.xlsx")["t"].values)[1:] == [
        (3, 2**31, "1000000000000001", str(2**63), None, "a"),
        (None, 1, "1", "1", "-inf", None),
        (1, 10**15 - 1, "2", "2", 1e-9, "c"),
    ]


def test_control_characters_leave_a_workbook_readable(tmp_path):
    texts = ["a\x01", "\uffff", "\x00\x1b"]
    xlsx.write_xlsx(tmp_path / "t.xlsx", {"t": pd.DataFrame({"\x0b": texts})})
    found = [row[0].value for row in sheets(tmp_path / "t.xlsx")["t"]]
    assert list(map(openpyxl.utils.escape.unescape, found)) == ["\x0b", *texts]


def test_xlsx_cells_are_text(tmp_path):
    table = pd.DataFrame({"=label": AWKWARD, "n": 3, "flag": True})
    xlsx.write_xlsx(tmp_path / "t.xlsx", {"vertices": table})
    rows = sheets(tmp_path / "t.xlsx")["vertices"]
    # openpyxl leaves the format's own escape of a carriage return in place.
    texts = [row[0].value.replace("_x000D_", "\r") for row in rows]
    assert texts == ["=label", *AWKWARD]
    assert {row[0].data_type for row in rows} == {"s"}
    assert [(cell.value, cell.data_type) for cell in rows[1][1:]] == [(3, "n"), (True, "b")]


def test_a_long_table_goes_on_in_further_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx, "SHEET_ROWS", 4)
    tables = {"edges": pd.DataFrame({"n": range(7)}), "none": pd.DataFrame({"n": []})}
    xlsx.write_xlsx(tmp_path / "t.xlsx", tables)
    found = {name: [row[0].value for row in x] for name, x in sheets(tmp_path / "t.xlsx").items()}
    assert found == {
        "edges": ["n", 0, 1, 2],
        "edges 2": ["n", 3, 4, 5],
        "edges 3": ["n", 6],
        "none": ["n"],
    }


def test_text_too_long_for_a_cell_is_reported(tmp_path):
    with pytest.warns(jc.JaxcoreWarning, match="cut to the 32,767 characters"):
        xlsx.write_xlsx(tmp_path / "t.xlsx", {"t": pd.DataFrame({"a": ["x" * 40_000]})})


def graphml(path, labels):
    ring = np.arange(len(labels)), np.roll(np.arange(len(labels)), 1)
    vertices = pd.DataFrame({"label": labels, "n": ring[0], "flag": ring[0] == 1})
    write_graphml(path, vertices, pd.DataFrame({'<"note">': labels}), ring, directed=True)
    return nx.read_graphml(path)


def test_graphml_keeps_text_and_types(tmp_path):
    graph = graphml(tmp_path / "g.graphml", AWKWARD)
    ids = list(graph)
    assert [label for _, label in graph.nodes(data="label")] == AWKWARD
    assert graph.nodes[ids[1]] == {"label": AWKWARD[1], "n": 1, "flag": True}
    assert graph.edges[ids[3], ids[2]] == {"__note__": AWKWARD[3]}
    assert igraph.Graph.Read_GraphML(str(tmp_path / "g.graphml")).vs["label"] == AWKWARD


def test_graphml_ids_are_name_tokens_and_the_labels_come_back(tmp_path):
    labels = ["New York", "New_York", "New/York", "New_York.2", "Åland-猫:1", "m²", " sp "]
    ids = ["New_York.3", "New_York", "New_York.4", "New_York.2", "Åland-猫:1", "m_", "_sp_"]
    assert list(graphml(tmp_path / "g.graphml", labels)) == ids
    again = jc.read_network(tmp_path / "g.graphml")
    assert named_edges(again) == set(zip(labels, np.roll(labels, 1), strict=True))


def test_graphml_numbers_and_names_are_as_the_schema_has_them(tmp_path):
    path, ends = tmp_path / "g.graphml", (np.arange(3), np.array([1, 2, 0]))
    edges = NUMBERS.rename(columns={"long": "column 3", "id": "column_3"})
    write_graphml(path, pd.DataFrame({"label": list("abc")}), edges, ends, directed=True)
    keys = ElementTree.parse(path).findall("{*}key[@for='edge']")
    assert [(x.get("attr.name"), x.get("attr.type"), x.findtext("{*}desc")) for x in keys] == [
        ("count", "int", None),
        ("column_3.2", "long", "column 3"),
        ("column_3", "long", None),
        ("huge", "string", None),
        ("real", "double", None),
        ("text", "string", None),
    ]
    assert ">-INF<" in path.read_text()
    graph = nx.read_graphml(path)
    assert graph.edges["b", "c"] == {"column_3.2": 1, "column_3": 1, "huge": "1", "real": -np.inf}
    assert graph.size("column_3") == 10**15 + 4
    found = igraph.Graph.Read_GraphML(str(path)).es["real"]
    np.testing.assert_array_equal(found, NUMBERS["real"])


def test_vertices_that_share_a_label_stay_apart(tmp_path):
    with pytest.warns(jc.JaxcoreWarning, match=re.escape("U+FFFD")):
        graph = graphml(tmp_path / "g.graphml", ["a\x01", "a\x02", "b"])
    assert dict(graph.nodes(data="label")) == {"a_": "a\ufffd", "a_.2": "a\ufffd", "b": "b"}
    assert list(graphml(tmp_path / "g.graphml", ["a", "a", "b"])) == ["n0", "n1", "n2"]


def test_csv_takes_a_column_of_lists(tmp_path):
    write_csv(tmp_path / "a.csv", pd.DataFrame({"tags": [["x", "y"], " z"]}))
    assert (tmp_path / "a.csv").read_text().splitlines() == ["tags", "\"['x', 'y']\"", '" z"']
