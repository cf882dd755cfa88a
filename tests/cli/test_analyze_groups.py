"""`jaxcore analyze --groups`, and the files and attributes that hold groups."""

import json
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import jaxcore as jc

# a and b point to each other and themselves, and are the main core.
EDGES = "from,to\na,a\na,b\nb,a\nb,b\nc,d\nd,007\n"
KINDS = {"a": "=1+1", "b": "007", "c": "7", "d": "007", "007": "7"}
ROWS = [f"{label},{kind}" for label, kind in KINDS.items()]
EXPECTED = {
    "names": ["007", "7", "=1+1"],
    "vertices": [2, 2, 1],
    "cores": [{"m": None, "vertices": [1, 0, 1]}],
    "predicted": None,
    "predicted_driver_fraction": None,
}


@pytest.fixture
def analyze(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "web.csv").write_text(EDGES)

    def run(rows, *flags, network="web.csv", groups="kinds.csv"):
        (tmp_path / "kinds.csv").write_text("\n".join(rows))
        return cli("analyze", network, "--no-predict", "-m", "main", "--groups", groups, *flags)

    return run


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "flags"),
    [
        (ROWS, []),
        (["neuron,cell type", *ROWS[::-1], ROWS[0]], []),
        (["Cell types", "", "kind;id", *(";".join(row.split(",")[::-1]) for row in ROWS)], []),
        (["# comment", *(row.replace(",", "\t") for row in ROWS)], []),
        ([",label,group,size", *(f"{at},{row},1" for at, row in enumerate(ROWS))], []),
        (["label,Kind,group", *(f"{row},x" for row in ROWS)], ["--group-column", "kind"]),
        ([f"x,{row}" for row in ROWS], ["--group-column", 3]),
    ],
)
def test_a_table_gives_each_vertex_its_group_as_text(analyze, rows, flags):
    run = analyze(rows, *flags, "--json")
    assert run.json()["groups"] == EXPECTED
    assert "warning" not in run.err


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (ROWS[:-2], "kinds.csv: there is no row for the vertex 'd', nor for 1 more"),
        ([*ROWS[:-1], "007,"], "line 5: the vertex '007' has no group"),
        ([*ROWS[:-1], "7,x"], "no row for the vertex '007'"),
        ([*ROWS, "a,other"], "line 6: the vertex 'a' is in both '=1+1' and 'other'"),
        (["label,x,y", *(f"{row},1" for row in ROWS)], "any of the columns 'x', 'y'"),
        (["label group", *(f"{label} motor neuron" for label in KINDS)], "needs quotes"),
        (list(KINDS), "no column of groups"),
        (["x,1", "y,2"], "no column has the network's labels"),
        ([f"{a},{b},x" for a, b in zip(KINDS, [*KINDS][::-1], strict=True)], "could be the labels"),
    ],
)
def test_a_table_that_leaves_a_doubt_is_refused(analyze, rows, message):
    run = analyze(rows)
    assert (run.code, run.out) == (2, "")
    assert message in run.err


def test_a_column_that_numbers_the_rows_is_not_taken_for_the_labels(analyze, tmp_path):
    (tmp_path / "ring.txt").write_text("0 1\n1 2\n2 3\n3 0\n")
    rows = [",node,group", "0,3,x", "1,2,x", "2,1,x", "3,9,y"]
    assert "no row for the vertex '0'" in analyze(rows, network="ring.txt").err


def test_doubtful_names_stay_as_they_are_with_a_warning(analyze):
    run = analyze(["a,Motor", "b,motor", "c,NA", "d,NA", "007,NA", "lost,NA"], "--json")
    assert run.json()["groups"]["names"] == ["Motor", "NA", "motor"]
    for words in ("'Motor' and 'motor' look alike", "'NA' may mean", "such as 'lost'"):
        assert words in run.err


@pytest.fixture
def graph():
    graph = nx.DiGraph(row.split(",") for row in EDGES.split()[1:])
    nx.set_node_attributes(graph, KINDS, "kind")
    graph.nodes["a"]["rare"] = 1
    return graph


def write_json(graph, path):
    path.write_text(json.dumps(nx.node_link_data(graph, edges="links")))


def write_zip(graph, path):
    index = {label: at for at, label in enumerate(graph)}
    nodes = [
        f"{index[x]},{x},{graph.nodes[x]['kind']},{graph.nodes[x].get('rare', '')}" for x in graph
    ]
    edges = [f"{index[a]},{index[b]}" for a, b in graph.edges]
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("nodes.csv", "\n".join(["# index,name,kind,rare", *nodes]))
        archive.writestr("edges.csv", "\n".join(["# source,target", *edges]))


WRITERS = {"graphml": nx.write_graphml, "gexf": nx.write_gexf, "gml": nx.write_gml}
WRITERS |= {"json": write_json, "zip": write_zip}


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_vertex_attribute_gives_the_groups(analyze, graph, tmp_path, suffix):
    file = tmp_path / f"web.{suffix}"
    WRITERS[suffix](
        nx.compose(nx.DiGraph({"alone": []}), graph) if suffix != "zip" else graph, file
    )
    (tmp_path / "kind").write_text("a stray file")
    run = analyze([], "--json", "--drop-isolated", network=file, groups="kind")
    assert run.json()["groups"] == EXPECTED
    run = analyze([], "--drop-isolated", network=file, groups="rare")
    assert "the vertex 'b' has no single 'rare', nor have 3 more" in run.err
    assert "file has 'kind'" in analyze([], network=file, groups="knd").err

    network = jc.read_network(file, drop_isolated=True)
    assert jc.ensemble_of(network, groups="kind").names == ("007", "7", "=1+1")
    with pytest.raises(jc.InputError, match="Did you mean 'kind'"):
        jc.rewire(network, groups="knd")


@pytest.mark.parametrize("suffix", ["graphml", "gexf"])
def test_an_attributes_default_counts(analyze, graph, tmp_path, suffix):
    graph.graph["node_default"] = {"rare": 0}
    WRITERS[suffix](graph, tmp_path / f"web.{suffix}")
    found = analyze([], "--json", network=f"web.{suffix}", groups="rare").json()["groups"]
    assert (found["names"], found["vertices"]) == (["0", "1"], [4, 1])


def test_vertices_that_are_merged_must_agree(analyze, graph, tmp_path):
    for kind, code in (("=1+1", 0), ("other", 2)):
        graph.add_node("A", kind=kind)
        nx.write_graphml(graph, tmp_path / "web.graphml")
        assert analyze([], "--merge-case", network="web.graphml", groups="kind").code == code


def test_vertices_that_share_a_label_are_listed_by_their_ids(analyze, tmp_path):
    (tmp_path / "twins.net").write_text('*Vertices 3\n1 "a"\n2 "a"\n3 "b"\n*Arcs\n1 2\n2 3\n')
    assert "several vertices have the label 'a'" in analyze(["a,x", "b,y"], network="twins.net").err
    run = analyze(
        ["id,label,kind", "3,b,y", "1,a,x", "2,a,y"],
        "--json",
        "--group-column",
        "kind",
        network="twins.net",
    )
    assert run.json()["groups"]["vertices"] == [1, 2]


def test_the_files_have_the_groups_and_know_their_table(analyze, tmp_path):
    flags = "--out", "out", "--save", "csv,xlsx,json"
    lines = analyze(ROWS, *flags).out.splitlines()
    assert [line.split() for line in lines[-3:]] == [
        ["007", "2", "0.500"],
        ["7", "2", "0.000"],
        ["=1+1", "1", "1.000"],
    ]
    vertices = pd.read_csv("out/web-vertices.csv", dtype=str)
    assert dict(zip(vertices["label"], vertices["group"], strict=True)) == KINDS
    by_group = pd.read_csv("out/web-by-group.csv", dtype={"group": str})
    assert by_group.values.tolist()[0] == ["007", "main", 2, 1, 0.5]
    names = openpyxl.load_workbook("out/web-tables.xlsx")["by group"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in names] == [(x, "s") for x in EXPECTED["names"]]
    assert analyze(ROWS, *flags).code == 0
    assert "other content than kinds.csv" in analyze([*ROWS[1:], "a,new"], *flags).err


def test_groups_by_degree_and_what_does_not_go_with_them(analyze, cli):
    found = analyze([], "--json", groups="degree").json()["groups"]
    assert found["names"] == ["in 0 out 1", "in 1 out 0", "in 1 out 1", "in 2 out 2"]
    assert found["cores"][0]["vertices"] == [0, 0, 0, 2]
    assert "no file 'degree'" in analyze([], "--group-column", 2, groups="degree").err
    assert "a file that exists" in analyze([], groups="missing.csv").err
    assert "for one network" in cli("analyze", "web.csv", "kinds.csv", "--groups", "degree").err


@pytest.mark.slow
@pytest.mark.parametrize("kept", [1.0, 0.5])
def test_the_prediction_with_groups_is_that_of_the_networks_ensemble(cli, tmp_path, kept):
    """Nearly bipartite, which the degrees alone do not show."""
    ensemble = jc.Grouped([0.5, 0.5], kept * np.array([[0.05, 2.2], [1.2, 0.05]]))
    network = jc.sample(ensemble, 50_000)
    edges, groups = tmp_path / "web.txt", tmp_path / "groups.txt"
    np.savetxt(edges, np.column_stack([network.sources, network.targets]), "%d")
    np.savetxt(groups, np.column_stack([np.arange(50_000), network.groups]), "%d")
    flags = edges, "--vertices", 50_000, "--groups", groups, "-m", "1,main"
    run = cli("analyze", *flags, "--out", tmp_path / "out", "--save", "json,png")
    assert ["predicted", "grouped"] in [line.split()[3:5] for line in run.out.splitlines()]
    report = json.loads((tmp_path / "out/web-summary.json").read_text())
    found = report["groups"]
    for measured, predicted in zip(found["cores"], found["predicted"], strict=True):
        sizes = np.divide(measured["vertices"], found["vertices"])
        assert predicted["group_sizes"] == pytest.approx(sizes, abs=0.03)
    if kept == 1:
        assert report["predicted"][1]["size"] > 0.3
    else:
        drivers = report["driver_fraction"]
        assert found["predicted_driver_fraction"] == pytest.approx(drivers, abs=0.005)
