import random

import pytest

import jaxcore as jc
from jaxcore.formats import source
from jaxcore.tables.text import edges as edge_list
from tests.formats.networks import arcs, read, refusal, said, saved

PATH = "a>b b>c"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a b\nb c", PATH),
        ("  a   b \n\n\tb\tc\n", PATH),
        ("a\t\tb\nb\t\tc\n", PATH),
        ("a, b\nb, c\n", PATH),
        ("a|b\nb|c\n", PATH),
        ("a;b;0,5\nb;c;1,5\n", PATH),
        ("a b 0,5\nb c 1,5\n", PATH),
        ("a b 0.5\nb c\n", PATH),
        ("a b {}\nb c {'weight': 1, 'kind': 'x y'}\n", PATH),
        ("% note\na b # first\n# more\nb c\n", PATH),
        ("sep=;\nfrom;to\na;b\nb;c\n", PATH),
        ("Food web, spring\n\nFROM;TO;W\na;b;0,5\n;;\nb;c;1\n", PATH),
        ("Food web\na\tb\nb\tc\n", PATH),
        ("Food web;;\na;b;1\nb;c;1\n", PATH),
        ("Flights from Oslo to Rome\n\na b\nb c\n", PATH),
        (",,\n,a,b\n,b,c\n", PATH),
        (",,kite,moor,w\n,,a,b,0.5\n,,b,c,1.5\n", PATH),
        ("Ends,,Data\nkite,moor,w\na,b,0.5\nb,c,1.5\n", PATH),
        ("Id,Weight,Target,Source\n0,1,b,a\n1,1,c,b\n", PATH),
        ("Source Node\tTarget Node\na\tb\nb\tc\n", PATH),
        ("node1 node2\na b\nb c\n", PATH),
        ("predator,prey\na,b\nb,c\n", PATH),
        ("left,right,strength\na,b,1\nb,c,2\n", PATH),
        (",left,right\n0,a,b\n1,b,c\n", PATH),
        ("0,1\na,b\nb,c\n", PATH),
        ('"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n', PATH),
        ("from to w\n4 a b 0.5\n9 b c 1.5\n", PATH),
        ("from to\na b 0.5\nb c 1.5\n", PATH),
        ("# target source\nb a\nc b\n", PATH),
        ("from,to\na,b\nfrom,to\nb,c\n", PATH),
        ('from,to,note\na,b,"one,\n""two"""\nb,c\n', PATH),
        ("u v\n1 2\n2 3\n", "1>2 2>3"),
        ("My small network\n1 2\n2 3\n", "1>2 2>3"),
        ("1 2\t0.5\n2 3\t0.5\n", "1>2 2>3"),
        ("1 2\n#5 6\n2 3\n", "1>2 2>3"),
        ("1 2 1\n2 3 1\n3 1 1\n", "1>2 2>3 3>1"),
        ("0 1\n1 2\n2 3\n", "0>1 1>2 2>3"),
        ("1 90000000000\n-1 +1\n1 -1\n", "-1>+1 1>-1 1>90000000000"),
        ("1 123456789012345678901234567890\n", "1>123456789012345678901234567890"),
        ("007 7\n7 NA\n", "007>7 7>NA"),
        ("node1 node2\nnode2 node3\n", "node1>node2 node2>node3"),
        ("Old Mill\tHarbour\nNew Mill\tHarbour\n", "New Mill>Harbour Old Mill>Harbour"),
        ("Old Mill,New Mill\n", "Old Mill>New Mill"),
        ('"Doe, J" "Roe, K"\n', "Doe, J>Roe, K"),
        ("Doe, J;Roe, K\nRoe, K;Poe, E\n", "Doe, J>Roe, K Roe, K>Poe, E"),
        ('" a",a\n', " a>a"),
        ("sp|P1|A sp|P2|B\n", "sp|P1|A>sp|P2|B"),
        ("p#1 p#2\np#2 p#3\n", "p#1>p#2 p#2>p#3"),
        ("# tags\n#a,#b\n#b,c\n", "#a>#b #b>c"),
    ],
)
def test_lists_as_people_write_them(tmp_path, text, expected):
    assert arcs(read(tmp_path, text)) == expected


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("1 2\n3\n4 5\n", 2, "no target"),
        ("1\n2 3\n4 5\n", 1, "no target"),
        ("a,b\n,c\nb,c\n", 2, "no source"),
        ("1\t2\t1\n1\t\t5\n2\t3\t1\n3\t1\t1\n", 2, "no target"),
        ("Old Mill,Harbour\nNew Mill\nHarbour,Quay\n", 2, "no target"),
        ("a b\nOld Mill b\nb c\n", 2, "3 cells"),
        ("from,to\na,b\nDoe, J,b\n", 3, "3 cells"),
        ("1 2\n2 3 4 5\n3 1\n", 2, "4 cells"),
        ('a,b\n"b,c\nc,d\n', 2, "never closed"),
        ('a,b\n"b,c\n"c",d\n', 2, "not closed"),
        ("1 2 0.5\n2 3 0.5\n3 14 0.5\n4 1", 4, "cut off"),
        (",V1,V2\n", None, "only a row of headings"),
        ("from to\n1 2 5\n2 3 7\n", 1, "Give every column a heading"),
        ("# Nodes: 3 Edges: 3\n1 2\n2 3\n", 1, "declares 3 edges"),
        ("% asym unweighted\n% 2 2 2\n1 2\n2 3\n", 2, "declares 2 vertices"),
        ("# Nodes: 99999999999 Edges: 1\n1 2\n", 1, "limit"),
        ("source,target\n", None, "no edges"),
        ("# nothing\n", None, "no edges"),
    ],
)
def test_broken_lists(tmp_path, text, line, cause):
    error = refusal(tmp_path, text)
    assert (error.line, cause in error.cause) == (line, True), error


@pytest.mark.parametrize(
    ("text", "header", "expected"),
    [
        ("Food web\n\na b\nb c\n", True, PATH),
        ("Food web, spring\na,b,1\nb,c,1\n", True, PATH),
        ("eater eaten\na b\nb c\n", True, PATH),
        ("eater,eaten,2020\na,b,1\nb,c,2\n", True, PATH),
        ("eater eaten\na b\neater eaten\nb c\n", True, PATH),
        ("node1 node2\nnode3 node4\n", False, "node1>node2 node3>node4"),
        ("a b high\nb c 1\n", False, PATH),
        ("3 2\n1 2\n2 3\n", True, "1>2 2>3"),
        ("start end\nend start\n", False, "end>start start>end"),
        ("Source,Target\nCostco,Target\n", True, "Costco>Target"),
    ],
)
def test_a_doubtful_first_row_is_asked_about(tmp_path, text, header, expected):
    assert "--header or --no-header" in refusal(tmp_path, text).cause
    assert arcs(read(tmp_path, text, header=header)) == expected


CHAIN = "".join(f"{chr(97 + at)},{chr(98 + at)}\n" for at in range(12))
COUNTED = "13 12\n" + "".join(f"{at} {at + 1}\n" for at in range(1, 13))


@pytest.mark.parametrize(
    ("text", "flag", "options", "n_edges"),
    [
        ("eater,eaten\n" + CHAIN, "--header", {"header": True}, 12),
        ("eater,eaten\n" + CHAIN, "--no-header", {"header": False}, 13),
        (COUNTED, "--header", {"header": True}, 12),
        ("a,b\n#c,a\n", "--comments", {"comments": True}, 1),
        ("#c,a\na,b\n", "--no-comments", {"comments": False}, 2),
        ("year,buyer,seller\n1990,a,b\n", "--source", {"source": "Seller", "target": "buyer"}, 1),
        ("a likes b\nb knows c\n", "--source", {"source": 1, "target": "3"}, 2),
        ("a likes b\nb knows c\n", "--source", {"format": "sif"}, 2),
    ],
)
def test_a_doubt_names_the_flag_that_settles_it(tmp_path, text, flag, options, n_edges):
    assert flag in refusal(tmp_path, text).cause
    assert read(tmp_path, text, **options).n_edges == n_edges


def test_columns_and_delimiters_by_hand(tmp_path):
    assert arcs(read(tmp_path, "x:y\na:b\n", delimiter=":", source="y", target="x")) == "b>a"
    assert (
        "Did you mean 'to'" in refusal(tmp_path, "from,to\na,b", source="from", target="too").cause
    )
    assert "no column 3" in refusal(tmp_path, "a b", source=1, target=3).cause
    assert "both" in refusal(tmp_path, "a b", source=1).cause


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("a b\n", "directed (the input does not say)"),
        ("a b\na b\na b\n", "2 repeated edges merged"),
        ("a a\n", "1 self-loop kept"),
        ("from,to,weight\na,b,0.0\nb,c,0\nc,d,0.5\n", "2 edges of weight 0 kept"),
        ("Fox hare\nhare fox\n", "'Fox' and 'fox'"),
        ("1,2.0\n2,3.0\n1,3.0\n", "'2' and '2.0'"),
        ("1 2\n2 3\n3 4\n4 NaN\n", "'NaN' is a vertex"),
        ('"from","to"\n"a","b"\n"b",NA\n', "'NA' is a vertex"),
        ("eater,eaten,w\na,b,1\nb,c,2\n", "the direction is assumed"),
    ],
)
def test_notes(tmp_path, text, note):
    assert note in said(read(tmp_path, text))


@pytest.mark.parametrize(
    "text",
    [
        "% sym unweighted\n1 2\n",
        "# Undirected graph: x.txt\n1 2\n",
        "Source,Target,Type\n1,2,Undirected\n",
    ],
)
def test_a_list_that_says_it_is_undirected(tmp_path, text):
    assert not read(tmp_path, text).directed
    assert arcs(read(tmp_path, text, directed=True)) == "1>2 2>1"


def test_direction_and_self_loops_on_request(tmp_path):
    g = read(tmp_path, "a b\nb a\nc c\n", directed=False, drop_self_loops=True)
    assert (arcs(g), g.n_vertices, g.n_repeats) == ("a>b", 3, 1)
    assert "1 self-loop dropped" in said(g)


def test_the_sides_of_a_bipartite_file_are_different_vertices(tmp_path):
    g = read(tmp_path, "% bip unweighted\n% 2 2 1\n1 1\n2 1\n")
    assert (g.labels.tolist(), g.n_self_loops, g.directed) == (["1", "2", "1"], 0, False)


def test_rows_keep_their_other_columns(tmp_path):
    text = "when,to,from,note\n007,2,1,x\n2,3,3,\n3,2,1,=1+1\n"
    rows = read(tmp_path, text, drop_self_loops=True).edge_rows
    columns = {name: column.tolist() for name, column in rows.columns.items()}
    assert columns == {"when": ["007", "2", "3"], "note": ["x", "", "=1+1"]}
    assert rows.edges.tolist() == [0, -1, 0]
    assert read(tmp_path, "1 2\n").edge_rows is None


@pytest.mark.parametrize("delimiter", [" ", "\t", ",", ", ", "   "])
def test_whole_blocks_read_as_single_lines_do(tmp_path, monkeypatch, delimiter):
    rng = random.Random(0)
    odd = ["007", "+7", "0", "é", "9" * 18, "9" * 19, "2147483648", "1e3", "4294967297"]
    cells = [
        rng.choice(odd) if rng.random() < 0.02 else str(rng.randrange(300)) for _ in range(3000)
    ]
    text = "".join(delimiter.join(cells[at : at + 3]) + "\n" for at in range(0, 3000, 3))
    monkeypatch.setattr(source, "CHUNK_BYTES", 100)
    quick = read(tmp_path, text, format="edgelist")
    monkeypatch.setattr(edge_list, "regular_block", lambda *_: None)
    monkeypatch.setattr(edge_list, "arrow_block", lambda *_: None)
    for g in (quick, read(tmp_path, text, format="edgelist")):
        rows = g.edge_rows
        assert g.labels[g.sources[rows.edges]].tolist() == cells[0::3]
        assert g.labels[g.targets[rows.edges]].tolist() == cells[1::3]
        assert rows.columns["column 3"].tolist() == cells[2::3]
        assert g.labels.tolist() == quick.labels.tolist()


@pytest.mark.parametrize("delimiter", [" ", "\t", ",", ", ", " \t ", ";"])
def test_arrow_reads_names_as_single_lines_do(tmp_path, monkeypatch, delimiter):
    odd = ["007", "7", "NA", "é", '"q"', '"a""b"', 'x"y', '" p "', "a#b", "5%", "{}", "\xa0w", "\\"]
    odd += ['"a, b; c"', "s\x0bt" * (delimiter.strip() != "") or "st", "v3", "null"]
    breaks = ["\n\n", "\n# a remark on it\n", " \n", "\n "]

    def outcome(text):
        try:
            g = read(tmp_path, text, delimiter=delimiter.strip(" ")[:1] or "space")
        except jc.InputError as error:
            return error.cause, error.line
        others = [cell.strip() for cell in g.edge_rows.columns["note"].tolist()]
        return g.labels.tolist(), g.edge_rows.sources.tolist(), g.targets.tolist(), others

    monkeypatch.setattr(source, "CHUNK_BYTES", 80)
    for seed in range(5):
        rng = random.Random(seed)
        text = delimiter.join(["from", "to", "note"]) + "\n"
        for _ in range(300):
            cells = [
                rng.choice(odd) if rng.random() < 0.04 else f"v{rng.randrange(90)}" for _ in "123"
            ]
            text += delimiter.join(cells) + (rng.choice(breaks) if rng.random() < 0.03 else "\n")
        quick = outcome(text)
        assert len(quick) == 4, quick
        with monkeypatch.context() as slow:
            slow.setattr(edge_list, "arrow_block", lambda *_: None)
            slow.setattr(edge_list, "ArrowEnds", edge_list.CodedEnds)
            assert outcome(text) == quick


def test_a_fault_deep_in_a_file_has_its_line(tmp_path):
    assert refusal(tmp_path, "# top\n" + "10 20\n" * 200_000 + "5\n1 2 3\n").line == 200_002


@pytest.mark.parametrize(
    ("text", "vertices", "labels"),
    [
        ("1 3\n", 4, ["1", "2", "3", "4"]),
        ("0 2\n", 3, ["0", "1", "2"]),
        ("a b\n", 3, ["a", "b", "isolated 1"]),
        ("1 2\n", [3, 2, 1], ["1", "2", "3"]),
        ("a b\n", "b\nOld Mill\na\n", ["a", "b", "Old Mill"]),
        ("1 2\n", "Label,Id\nx,1\ny,2\nz,5\n", ["1", "2", "5"]),
    ],
)
def test_isolated_vertices(tmp_path, text, vertices, labels):
    if isinstance(vertices, str):
        vertices = saved(tmp_path, vertices, "vertices.csv")
    assert read(tmp_path, text, vertices=vertices).labels.tolist() == labels


def test_vertices_that_contradict_the_edges(tmp_path):
    error = refusal(tmp_path, "# top\na b\n\nb c\n", vertices=["a", "b"])
    assert (error.line, "'c'" in error.cause) == (4, True)
    assert "has 3" in refusal(tmp_path, "a b\nb c\n", vertices=2).cause
    with pytest.raises(jc.InputError, match=r"absent\.txt: there is no such file"):
        read(tmp_path, "a b\n", vertices=tmp_path / "absent.txt")


@pytest.mark.parametrize(
    ("listed", "isolated", "note"),
    [
        ("gene\na\n#b\nc\n", ["c"], "those under 'gene'"),
        ("Node name\nc\na\n#b\n", ["c"], "those under 'Node name'"),
        ("taxon,mass\nc,1\na,2\n#b,3\n", ["c"], "those under 'taxon'"),
        ("name,mass\na,2\n#b,3\nTotal,5\n", ["Total"], "if its row has sums"),
        ("taxon\na\n#b\n", ["taxon"], "if it is a heading"),
        ('# my tags\na\n""\n#b\n#c\n', ["#c"], "1 isolated vertex"),
    ],
)
def test_what_counts_as_a_name_in_a_file_of_vertices(tmp_path, listed, isolated, note):
    g = read(tmp_path, "from,to\na,#b\n", vertices=saved(tmp_path, listed, "vertices.csv"))
    assert (g.labels.tolist(), note in said(g)) == (["a", "#b", *isolated], True)


def test_the_type_column_counts_whatever_its_first_row(tmp_path):
    g = read(tmp_path, "Source,Target,Type\na,b,\nb,c,Undirected\nc,d,Mutual\n")
    assert arcs(g) == "a>b b>c c>b c>d"
    assert "1 row of another type, such as 'Mutual'" in said(g)


def test_quotes_do_not_make_a_marked_edge_pass_for_a_comment(tmp_path):
    text = 'from,to\na,b\n#tag,"c, d"\n'
    assert refusal(tmp_path, text).line == 3
    assert arcs(read(tmp_path, text, comments=False)) == "#tag>c, d a>b"
