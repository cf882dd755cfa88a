"""Every format: real files, round trips, files saved on Windows, and damaged files."""

import contextlib
import json
import random

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxcore as jc
from jaxcore.formats import source
from tests.formats.networks import NAMED, WRITERS, arcs, mutated, named_edges, read, refusal, saved

NAMES = ["Algae", "Héron", "Old Mill", "NA", "007"]
EDGES = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 4), (0, 1)]
AWKWARD = ["NA", "null", "007", "7", "=1+1", "<b>&", "a,b", "a;b", "p#1", "#tag", "日本", "1.0"]
TEXT_FORMATS = [name for name in WRITERS if name != "a.npz"]


@pytest.mark.parametrize("folder", ["networks", "inputs"])
def test_real_files_need_no_flags(shared, folder):
    for name, expected in json.loads((shared / folder / "expected.json").read_text()).items():
        g = jc.read_network(shared / folder / name, directed=True)
        assert (g.n_vertices, g.n_edges) == (expected["vertices"], expected["edges"]), name
        assert jc.maximum_matching(g).size == expected["matching"], name
        if "driver_labels" in expected:
            assert sorted(jc.control(g).drivers) == expected["driver_labels"], name


def test_one_real_network_in_two_formats(shared):
    names = ["JCTData.graphml.gz", "Java.gexf.gz"]
    graphml, gexf = (jc.read_network(shared / "networks" / name) for name in names)
    assert named_edges(graphml) == named_edges(gexf)


@st.composite
def networks(draw):
    name = st.sampled_from(AWKWARD) | st.text("abé 0'&|", min_size=1, max_size=4).map(str.strip)
    names = draw(st.lists(name.filter(bool), min_size=2, max_size=8, unique=True))
    end = st.integers(0, len(names) - 1)
    return names, draw(st.lists(st.tuples(end, end), min_size=1, max_size=20))


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=30)
@given(network=networks())
def test_round_trip(tmp_path_factory, name, network):
    names, edges = network
    g = read(tmp_path_factory.getbasetemp(), WRITERS[name](names, edges), name)
    first = int(name in ("out.konect", "a.mtx"))
    labels = names if name in NAMED else [str(at + first) for at in range(len(names))]
    assert named_edges(g) == {(labels[s], labels[t]) for s, t in edges}
    assert g.n_vertices == (len({*np.ravel(edges)}) if name == "a.csv" else len(names))


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph, nx.MultiDiGraph])
@pytest.mark.parametrize("format", ["gml", "graphml", "gexf", "pajek"])
def test_what_networkx_writes(tmp_path, kind, format):
    graph = kind([(NAMES[s], NAMES[t], {"weight": 2.5}) for s, t in EDGES])
    graph.add_node("alone")
    getattr(nx, f"write_{format}")(graph, tmp_path / "graph")
    g = jc.read_network(tmp_path / "graph")
    assert (g.directed, g.labels.tolist()) == (graph.is_directed(), list(graph))
    assert named_edges(g) == set(graph.edges())
    assert set(g.edge_rows.columns["weight"]) == {"2.5"}


@pytest.mark.parametrize("format", ["gml", "graphml", "pajek", "ncol"])
def test_what_igraph_writes(tmp_path, format):
    names = ["a", "b", "c", "NA", "007"]
    graph = igraph.Graph(EDGES, directed=True, vertex_attrs={"name": names, "id": names})
    if format == "gml":
        del graph.vs["id"]
    graph.es["weight"] = 0.5
    graph.write(str(tmp_path / "graph"), format)
    assert named_edges(jc.read_network(tmp_path / "graph")) == {
        (names[s], names[t]) for s, t in EDGES
    }


@pytest.mark.parametrize("name", TEXT_FORMATS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r", "\n\n"])
def test_saved_on_another_system(tmp_path, name, encoding, newline):
    text = WRITERS[name](NAMES, EDGES)
    mark = "\ufeff" if encoding == "utf-16-be" else ""
    other = read(tmp_path, (mark + text.replace("\n", newline)).encode(encoding), name.upper())
    assert named_edges(other) == named_edges(read(tmp_path, text, name))


@pytest.mark.parametrize("name", TEXT_FORMATS)
def test_neither_the_name_nor_the_chunks_matter(tmp_path, monkeypatch, name):
    text = WRITERS[name](NAMES, EDGES).replace("\n", "\r\n")
    expected = arcs(read(tmp_path, text, name))
    assert arcs(read(tmp_path, text, "download")) == expected
    for size in (1, 2, 3, 7):
        monkeypatch.setattr(source, "CHUNK_BYTES", size)
        assert arcs(read(tmp_path, text, name)) == expected


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", WRITERS)
def test_a_damaged_file_gives_only_our_error(tmp_path, name):
    content, rng = WRITERS[name](NAMES, EDGES), random.Random(name)
    original = saved(tmp_path, content, name).read_bytes()
    for _ in range(150):
        with contextlib.suppress(jc.InputError):
            g = read(tmp_path, mutated(original, rng), name)
            assert len(g.labels) == g.n_vertices > g.targets.max(initial=-1)
            assert g.edge_rows is None or {*map(len, g.edge_rows.columns.values())} == {
                len(g.edge_rows)
            }


@pytest.mark.parametrize("name", ["a.gml", "a.graphml", "a.gexf", "a.mtx", "a.npz", "snap.txt"])
def test_a_cut_off_file_is_refused(tmp_path, name):
    content = WRITERS[name](NAMES, EDGES[:-1])
    for cut in range(len(content) * 2 // 3, len(content) - 5, 3):
        refusal(tmp_path, content[:cut], name)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("digraph g {\n a -> b\n}", "Graphviz"),
        ('{"nodes": [], "links": []}', "JSON"),
        ("<!DOCTYPE html>\n<html>Not found</html>", "web page"),
        ('<?xml version="1.0"?>\n<svg/>', "neither GraphML nor GEXF"),
        ("c a comment\np edge 2 1\ne 1 2\n", "DIMACS"),
    ],
)
def test_other_formats_do_not_pass_for_edge_lists(tmp_path, content, cause):
    assert cause in refusal(tmp_path, content).cause


def test_options_are_checked(tmp_path):
    with pytest.raises(jc.InputError, match="Did you mean 'pajek'"):
        read(tmp_path, "a b", format="payek")
    assert "does not apply" in refusal(tmp_path, "*Vertices 1", source="a", target="b").cause
    assert "applies to a matrix" in refusal(tmp_path, "a b", orientation="columns").cause
    assert "expected *Vertices" in refusal(tmp_path, "a b", format="Pajek").cause
