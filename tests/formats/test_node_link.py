"""Node-link JSON."""

import json
import random

import networkx as nx
import pandas as pd
import pytest

from jaxcore import memory
from tests.formats.networks import arcs, named_edges, read, refusal, said


def document(nodes, pairs, **more):
    links = [{"source": source, "target": target} for source, target in pairs]
    return json.dumps({**more, "nodes": nodes, "links": links})


def with_ids(*ids):
    return [{"id": id} for id in ids]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("key", ["links", "edges"])
def test_what_networkx_writes(tmp_path, kind, key):
    rng = random.Random(3)
    for names in [range(7), range(1, 8), 'abcdeé"', [2**70 + at for at in range(7)]]:
        names = rng.sample(list(names), 7)
        graph = kind()
        graph.add_nodes_from(names)
        graph.add_edges_from((*rng.choices(names[:6], k=2), {"w": 0.25}) for _ in range(9))
        g = read(tmp_path, json.dumps(nx.node_link_data(graph, edges=key)))
        assert (g.directed, g.labels.tolist()) == (graph.is_directed(), list(map(str, names)))
        assert named_edges(g) == {(str(s), str(t)) for s, t in graph.edges()}
        assert set(g.edge_rows.columns["w"]) == {"0.25"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (document([{"name": "x"}, {"name": "y"}], [(1, 0)]), "y>x"),
        (document([{"name": "x"}, {"name": "y"}], [("x", "y")]), "x>y"),
        (document(with_ids("x", "y"), [(1, 0)]), "y>x"),
        (document([{}, {}], [(1, 0)]), "1>0"),
        (document(["x", "y"], [("y", "x")]), "y>x"),
        (document(with_ids("x", "y"), [({"id": "y", "vx": 0}, {"id": "x"})]), "y>x"),
        (document([{"id": 5, "label": "x"}, {"id": 6}], [(5.0, 6)]), "x>6"),
        (document(with_ids([0, 1], [1, 1]), [([0, 1], [1, 1])]), "[0, 1]>[1, 1]"),
        (document(with_ids(1, 2, 3), [(1, 2)], ends="ids"), "1>2"),
        (document(with_ids(1, 2, 3), [(1, 2)], ends="positions"), "2>3"),
    ],
)
def test_ways_to_name_an_end(tmp_path, text, expected):
    assert arcs(read(tmp_path, text)) == expected


def test_a_number_and_its_text_stay_apart(tmp_path):
    g = read(tmp_path, document(with_ids(1, "1"), [(1, "1")]))
    assert (g.ids.tolist(), g.n_self_loops, "kept apart" in said(g)) == (["1", '"1"'], 0, True)


PATH = nx.path_graph(3, nx.DiGraph)
FRAME = pd.DataFrame({"source": ["x", "y"], "target": ["y", "z"]})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (document(with_ids(1, 2, 3), [(1, 2)]), "or positions"),
        (document(with_ids("1", "2", "3"), [(1, 2)]), "or positions"),
        (document([{"uid": 1}, {"uid": 2}, {"uid": 3}], [(1, 2)]), "or positions"),
        (document(with_ids(1, 2, 0), [(0, 1), (1, 2)], multigraph=False), "or positions"),
        (document(with_ids(7, 8), [("7", 8)]), "both with quotes"),
        (document(with_ids("x", "x"), [("x", "x")]), "twice"),
        (document(with_ids("x"), [("x", "y")]), "not a declared vertex"),
        (document(with_ids("x"), [("x", None)]), "no 'target'"),
        (document(with_ids("x"), [], directed="no"), "true or false"),
        (document(with_ids("\ud800"), []), "no character"),
        (document(with_ids("x"), [("x", "x")], edges=[{}]), "both 'links' and 'edges'"),
        ('{"nodes": [], "nodes": []}', "twice"),
        ("[" * 5000, "nested"),
        (json.dumps(nx.cytoscape_data(PATH)), "cyjs"),
        (json.dumps(nx.cytoscape_data(PATH)["elements"]), "cyjs"),
        (json.dumps(nx.adjacency_data(PATH)), "adjacency_data"),
        (json.dumps(nx.tree_data(PATH, 0)), "tree_data"),
        ('[{"CXVersion": "2.0"}]', "CX"),
        ('{"graph": {"nodes": {}, "edges": []}}', "JSON Graph Format"),
        ('{"type": "FeatureCollection", "features": []}', "GeoJSON"),
        (FRAME.to_json(), "pandas"),
        (FRAME.to_json(orient="values"), "pandas"),
        (FRAME.to_json(orient="records", lines=True), "JSON Lines"),
        ("[1, 2]\n[2, 3]\n", "JSON Lines"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(tmp_path, text, cause):
    assert cause in refusal(tmp_path, text).cause


def test_memory_is_checked_before_parsing(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "_tightest", lambda: (100, ""))
    assert "of memory" in refusal(tmp_path, '{"nodes": broken').cause


def test_a_list_of_records_is_a_table_like_any_other(tmp_path):
    frame = pd.DataFrame(
        {"n": [3, 9], "post": [2.0, 3.0], "pre": [1, 2], "directed": [True, False]}
    )
    text = frame.to_json(orient="records")
    assert arcs(read(tmp_path, text)) == "1>2 2>3 3>2"
    assert arcs(read(tmp_path, text, source="post", target="pre", where="n < 5")) == "2>1"
    assert "row 2" in refusal(tmp_path, '[{"from": "a", "to": "b"}, {"from": "b"}]').cause
    unknown = '[{"day": "x", "p": "a", "q": "b"}, {"day": "y", "p": "b", "q": "a"}]'
    assert "--source p --target q" in refusal(tmp_path, unknown).cause
