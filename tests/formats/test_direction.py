"""No direction is presumed, what was understood is shown, and our advice is followed here."""

import io
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import jaxcore as jc

from .networks import arcs, named_edges, read, readings, refusal, said

WAYS_IN = ["text", "frame", "parquet", "sheet"]


def by_way_of(way, folder, text, index=False, **options):
    """The same table, as each kind of input."""
    frame = pd.read_csv(io.StringIO(text), index_col=0 if index else None)
    if way == "frame":
        return jc.as_network(frame, **options)
    if way == "sheet":
        frame.to_excel(folder / "a.xlsx", index=index)
        return jc.read_network(folder / "a.xlsx", **options)
    return read(folder, frame.to_parquet() if way == "parquet" else text, **options)


@pytest.mark.parametrize("way", WAYS_IN[:2])
@pytest.mark.parametrize(
    ("header", "is_reversed"),
    [
        ("target,partner", True),
        ("gene,TF", True),
        ("site,Kinase Name", True),
        ("gene,regulated_by", True),
        ("substrate,kinase", True),
        ("receptor,ligand", True),
        ("importer,exporter", True),
        ("gene,miRNA", True),
        ("dstaddr,srcaddr", True),
        ("TF,gene", False),
        ("miRNA,TF", False),
        ("substrate,product", False),
        ("drug_a,drug_b", False),
        ("prey,predator", False),
        ("post_id,user_id", False),
    ],
)
def test_a_heading_that_names_one_end_is_honoured(tmp_path, way, header, is_reversed):
    g = by_way_of(way, tmp_path, f"{header},z\na,b,0.5\nb,c,0.1\n")
    assert arcs(g) == ("b>a c>b" if is_reversed else "a>b b>c")


@pytest.mark.parametrize(
    "text",
    [
        "head,relation,tail\na,likes,b\nb,likes,c\n",
        "day,kite,moor\n1,a,b\n2,b,c\n",
        "kite,moor,target,z\na,x,b,1\nb,x,c,2\n",
        "1 a b\n1 b c\n",
    ],
)
def test_a_question_offers_both_directions_and_each_reads_as_it_says(tmp_path, text):
    found = set()
    for options, edge in readings(refusal(tmp_path, text)):
        g = read(tmp_path, text, **options)
        assert edge in named_edges(g)
        found.add(arcs(g))
    assert {"a>b b>c", "b>a c>b"} <= found


def test_a_first_row_that_could_name_the_ends_is_asked_about(tmp_path):
    text = "target,partner\na,b\nb,c\n"
    assert "--header" in refusal(tmp_path, text).cause
    assert arcs(read(tmp_path, text, header=True)) == "b>a c>b"


@pytest.mark.parametrize("way", WAYS_IN)
@pytest.mark.parametrize(
    ("heading", "arc", "edge"),
    [
        ("Direction", "forward", "both"),
        ("is_directed", "1", "0"),
        ("directed", "True", "False"),
        ("Undirected", "no", "yes"),
        ("oneway", "yes", "no"),
        ("bidirectional", "0", "1"),
        ("kind", "directed", "undirected"),
        ("edge direction", "->", "<->"),
    ],
)
def test_a_column_says_which_rows_are_undirected(tmp_path, way, heading, arc, edge):
    g = by_way_of(way, tmp_path, f"from,to,{heading}\na,b,{arc}\nb,c,{edge}\n")
    assert arcs(g) == "a>b b>c c>b"


@pytest.mark.parametrize("way", WAYS_IN)
def test_u_may_be_undirected_or_up(tmp_path, way):
    text = "from,to,Direction\na,b,D\nb,c,U\n"
    with pytest.raises(jc.InputError, match="or for up") as asked:
        by_way_of(way, tmp_path, text)
    offers = re.findall('--both-ways "(.*?)"', asked.value.cause)
    found = [arcs(by_way_of(way, tmp_path, text, both_ways=x)) for x in offers]
    assert found == ["a>b b>c c>b", "a>b b>c"]


@pytest.mark.parametrize("header", ["output,input", "post,neuron", "receptor,moor", "kite,made_by"])
def test_headings_that_name_the_target_first_in_some_fields(tmp_path, header):
    text = f"{header}\na,b\nb,c\n"
    assert "--header" in refusal(tmp_path, text).cause
    offers = readings(refusal(tmp_path, text, header=True))
    assert [arcs(read(tmp_path, text, **x)) for x, _ in offers] == ["a>b b>c", "b>a c>b"]


def test_other_meanings_of_such_a_column(tmp_path):
    assert arcs(read(tmp_path, "from,to,mutual\na,b,1\nb,c,7\n")) == "a>b b>c"
    up_or_down = "from,to,direction\na,b,U\nb,c,D\n"
    assert arcs(read(tmp_path, up_or_down, both_ways="direction not in (U, D)")) == "a>b b>c"


def test_one_undirected_row_among_many_is_not_missed(tmp_path):
    rows = [f"{at},{at + 1},{'Un' * (at == 25_120)}directed" for at in range(50_000)]
    assert read(tmp_path, "\n".join(["from,to,kind", *rows])).n_edges == 50_001


SQUARE = "{},a,b,c\na,0,0,0\nb,1,0,0\nc,0,1,0\n"
TALL = "gene,a,b\na,0,0\nb,2.5,0\nc,0,1.5\n"


@pytest.mark.parametrize("way", WAYS_IN)
@pytest.mark.parametrize(
    "text",
    [SQUARE.format("rows are prey"), SQUARE.format("to / from"), SQUARE.format("Target"), TALL],
)
def test_a_matrix_that_may_run_from_its_columns(tmp_path, way, text):
    with pytest.raises(jc.InputError) as asked:
        by_way_of(way, tmp_path, text, index=True)
    found = []
    for options, edge in readings(asked.value):
        g = by_way_of(way, tmp_path, text, index=True, **options)
        assert edge in named_edges(g)
        found.append((options["orientation"], g.n_vertices, arcs(g)))
    assert found == [("rows", 3, "b>a c>b"), ("columns", 3, "a>b b>c")]


@pytest.mark.parametrize("words", ["gene x TF", "genes by regulators", "to \\ from"])
def test_a_corner_or_a_title_that_puts_the_sources_second(tmp_path, words):
    for text in (SQUARE.format(words), f"# {words}\n" + SQUARE.format(""), SQUARE.format("i<-k")):
        assert "--orientation" in refusal(tmp_path, text).cause
    assert arcs(read(tmp_path, SQUARE.format("TF x gene"))) == "b>a c>b"


def test_what_settles_the_orientation_and_what_does_not(tmp_path):
    assert arcs(read(tmp_path, SQUARE.format("from / to"))) == "b>a c>b"
    assert read(tmp_path, SQUARE.format("to"), directed=False).n_edges == 2
    assert "--orientation" in refusal(tmp_path, "# columns are sources\n" + SQUARE.format("")).cause
    assert "--orientation" in refusal(tmp_path, TALL, two_mode=False).cause
    assert arcs(read(tmp_path, TALL, orientation="columns")) == "a>b b>c"
    assert read(tmp_path, TALL, two_mode=True).n_vertices == 5
    edges = pd.DataFrame({"source": [*"abc"], "target": [*"bca"]})
    assert arcs(jc.as_network(pd.crosstab(edges.source, edges.target))) == "a>b b>c c>a"
    with pytest.raises(jc.InputError, match="--orientation"):
        jc.as_network(pd.crosstab(edges.target, edges.source))


@pytest.mark.parametrize("way", WAYS_IN)
def test_the_notes_show_one_edge_and_the_columns_that_were_not_used(tmp_path, way):
    rows = [f"v{at},v{at + 1},{['Send', 'Receive'][at % 2]},{at}" for at in range(9)]
    text = "\n".join(["from,to,type,n", *rows])
    g = by_way_of(way, tmp_path, text)
    assert {"one edge: 'v0' -> 'v1'", "not used: type (Receive, Send), n"} <= set(g.notes)
    g = by_way_of(way, tmp_path, text, where="type == Receive", directed=False)
    assert {"one edge: 'v1' -- 'v2'", "not used: n"} <= set(g.notes)


def test_graph_files_and_the_summary_show_them_too(tmp_path, cli):
    assert "not used: interaction (pd, pp)" in said(read(tmp_path, "a pp b\nb pd c\n"))
    out = cli("analyze", tmp_path / "network.txt", "--no-predict").out
    assert "one edge: 'a' -> 'b'\nnot used: interaction (pd, pp)\n" in out
    read(tmp_path, "prey,predator\na,b\nb,c\n")
    out = cli("analyze", tmp_path / "network.txt", "--no-predict").out
    assert "one edge: 'a' -> 'b'\nthe direction is assumed" in out


@pytest.mark.parametrize(
    ("header", "options", "is_assumed"),
    [
        ("kite,moor", {}, True),
        ("node1,node2", {}, True),
        ("TF A,TF B", {}, True),
        ("from,to", {}, False),
        ("gene,TF", {}, False),
        ("kinase,moor", {}, False),
        ("start_x,end_x", {}, False),
        ("kite,moor", {"source": 1, "target": 2}, False),
        ("kite,moor", {"directed": False}, False),
    ],
)
def test_a_direction_that_no_heading_gives_is_called_assumed(tmp_path, header, options, is_assumed):
    g = read(tmp_path, f"{header},w\na,b,0.5\nb,c,0.5\n", **options)
    assert ("the direction is assumed" in said(g)) == is_assumed


@pytest.mark.parametrize("way", WAYS_IN)
@pytest.mark.parametrize("flags", [("0", "1"), ("False", "True")])
def test_pairs_that_are_flagged_are_asked_about(tmp_path, way, flags):
    graph, rng = nx.gnm_random_graph(12, 20, seed=0, directed=True), np.random.default_rng(0)
    true, false = list(graph.edges), rng.permutation(list(nx.non_edges(graph)))[:30].tolist()
    rows = [f"g{a},g{b},{flags[graph.has_edge(a, b)]}" for a, b in [*true, *false]]
    text = "\n".join(["from,to,x", *rows])
    with pytest.raises(jc.InputError) as asked:
        by_way_of(way, tmp_path, text)
    edges, every_row = re.findall('--where "(.*?)"', asked.value.cause)
    assert named_edges(by_way_of(way, tmp_path, text, where=edges)) == {
        (f"g{a}", f"g{b}") for a, b in true
    }
    assert by_way_of(way, tmp_path, text, where=every_row).n_edges == 50
    assert by_way_of(way, tmp_path, text, both_ways=edges).n_edges > 50


def test_repeats_are_counted_as_pandas_counts_them(tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(2, 9, size=(300, 3)), columns=["pre", "post", "sure"])
    text = frame.to_csv(index=False)

    def frequent(rows):
        sizes = rows.groupby(["pre", "post"]).size()
        return {(str(a), str(b)) for a, b in sizes.index[sizes >= 5]}

    assert named_edges(read(tmp_path, text, where="repeats >= 5")) == frequent(frame)
    g = read(tmp_path, text, where=["repeats >= 5", "sure > 4"])
    assert (named_edges(g), g.n_vertices) == (frequent(frame[frame.sure > 4]), 7)
    frame[["pre", "post"]] = np.sort(frame[["pre", "post"]])
    assert named_edges(read(tmp_path, text, where="repeats >= 5", directed=False)) == frequent(
        frame
    )


def test_a_column_called_repeats_and_a_network_that_has_none():
    frame = pd.DataFrame({"from": [*"ab"], "to": [*"bc"], "repeats": [1, 9]})
    assert arcs(jc.as_network(frame, where="repeats > 1")) == "b>c"
    with pytest.raises(jc.InputError, match="merged its repeats"):
        jc.as_network(jc.as_network([("a", "b")] * 2), where="repeats > 1")


@pytest.mark.parametrize(
    "header",
    ["Ziel,Quelle", "task,predecessor", "user,followed_by", "targetgene,gene", "cell,pre"],
)
def test_further_headings_that_name_the_target_first(tmp_path, header):
    assert arcs(read(tmp_path, f"{header},z\na,b,0.5\nb,c,0.1\n")) == "b>a c>b"


def test_a_role_in_the_first_row_is_never_a_vertex_in_silence(tmp_path):
    assert "--header" in refusal(tmp_path, "kinase,partner\na,b\nb,c\n").cause


@pytest.mark.parametrize(
    "text",
    [
        "# gene TF\na b\nb c\n",
        "#target gene\tpartner\na\tb\nb\tc\n",
        "# Columns: target source\n# made in May\na b\nb c\n",
    ],
)
def test_a_comment_that_may_name_the_target_first(tmp_path, text):
    offers = readings(refusal(tmp_path, text))
    assert [arcs(read(tmp_path, text, **x)) for x, _ in offers] == ["a>b b>c", "b>a c>b"]


def test_the_fields_of_named_tuples_are_headings():
    frame = pd.DataFrame({"target": [*"bc"], "source": [*"ab"]})
    for index in (False, True):
        assert arcs(jc.as_network(list(frame.itertuples(index=index)))) == "a>b b>c"


@pytest.mark.parametrize("way", WAYS_IN[:2])
@pytest.mark.parametrize(
    ("heading", "arc", "back"),
    [("arrow", "->", "<-"), ("direction", "out", "in"), ("oneway", "1", "-1")],
)
def test_rows_that_run_backwards_are_not_read_forwards(tmp_path, way, heading, arc, back):
    text = f"from,to,{heading}\na,b,{arc}\nb,c,{back}\n"
    with pytest.raises(jc.InputError, match="from the target to the source") as asked:
        by_way_of(way, tmp_path, text)
    (where,) = re.findall('--where "(.*?)"', asked.value.cause)
    assert arcs(by_way_of(way, tmp_path, text, where=where)) == "a>b"
    assert arcs(by_way_of(way, tmp_path, text.replace(f"b,c,{back}", "c,b,"))) == "a>b c>b"
    assert by_way_of(way, tmp_path, text, directed=False).n_edges == 2


@pytest.mark.parametrize(
    ("heading", "arc", "edge"),
    [("reversible", "no", "yes"), ("edge_type", "plain", "bidirectional"), ("arrow", "→", "↔")],
)
def test_further_words_for_undirected(tmp_path, heading, arc, edge):
    assert arcs(read(tmp_path, f"from,to,{heading}\na,b,{arc}\nb,c,{edge}\n")) == "a>b b>c c>b"


@pytest.mark.parametrize(
    "text",
    [
        *map(SQUARE.format, ["post\\pre", "bodyId_post", "To From", "target-source", "from →"]),
        "# columns regulate rows\n" + SQUARE.format(""),
        "# A[i][j] = 1 if j eats i\n" + SQUARE.format(""),
    ],
)
def test_further_matrices_that_may_run_from_their_columns(tmp_path, text):
    offers = readings(refusal(tmp_path, text))
    assert [arcs(read(tmp_path, text, **x)) for x, _ in offers] == ["b>a c>b", "a>b b>c"]


def test_a_role_behind_two_columns_that_share_no_name(tmp_path):
    rows = [(f"g{at % 30}", f"op{at % 15}", f"r{at % 4}") for at in range(60)]
    text = "\n".join(map(",".join, [("gene", "operon", "regulator"), *rows]))
    found = [named_edges(read(tmp_path, text, **x)) for x, _ in readings(refusal(tmp_path, text))]
    assert {(regulator, gene) for gene, _, regulator in rows} in found
