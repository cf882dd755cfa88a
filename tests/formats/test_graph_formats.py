"""Pajek, GML, GraphML, GEXF and SIF, beyond what the round trips cover."""

import tracemalloc

import numpy as np
import pytest
from scipy import io, sparse

from tests.formats.networks import arcs, read, refusal, saved

ABC = '*Vertices 3\n1 "a"\n2 b\n3 "c" 0.1 0.2 box\n'
YED = '<data key="d"><y:ShapeNode><y:NodeLabel>a</y:NodeLabel></y:ShapeNode></data>'
MATRIX_MARKET = "%%MatrixMarket matrix coordinate "
NODES = '<node id="a"/><node id="b"/><node id="c"/>'


def graphml(body, attributes='edgedefault="directed"', top=""):
    return f"{top}<graphml>\n<graph {attributes}>\n{body}</graph></graphml>"


def gexf(edges, attributes=""):
    return (
        f"<gexf>\n<graph {attributes}><nodes>{NODES}</nodes>\n<edges>{edges}</edges></graph></gexf>"
    )


@pytest.mark.parametrize(
    ("text", "directed", "expected"),
    [
        (ABC + "*Arcs\n1 2\n*Edges\n2 3\n", True, "a>b b>c c>b"),
        (ABC + "*Arcs\n*Edges\n2 1\n", False, "a>b"),
        (ABC + "*arcs 1\n1 2 1 c Black\n*EDGES\n", True, "a>b"),
        (ABC + "*Arcslist\n1 2 -3\n2\n*Edgeslist\n", True, "a>b a>c"),
        (ABC + "*Edgeslist\n3 1 2\n", False, "a>c b>c"),
        (ABC + "*Matrix\n0 1 0\n0 0\n2.5\n0 0 0\n", True, "a>b b>c"),
        (ABC + '*Arcs :1 "likes"\n1 2\n*Arcs :2 "fears"\n2 3\n3: 3 1\n', True, "a>b b>c c>a"),
        (
            "% x\n*Network n\n" + ABC + "*Arcs\n1 2\n*Partition p\n*Vertices 3\n1\n1\n2\n",
            True,
            "a>b",
        ),
        ("*Vertices 3 1\n*Matrix\n0 1\n", False, "1>3"),
        ('*Vertices 3\n2 "b"\n*Arcs\n1 2\n', True, "1>b"),
        ("*Vertices 3\n0 a\n1 b\n7 c\n*Arcs\n0 7\n", True, "a>c"),
        ("*Vertices 2\nYB YB\nYA YA\n*Arcs\nYA YB 1\n", True, "YA>YB"),
        (
            'graph [ node [ id 1 label "a&amp;&#233;" ] edge [ source 1 target 1 ] ]',
            False,
            "a&é>a&é",
        ),
        (
            '# x\nCreator"y"\ngraph[edge[source 2 target 1]node[id 1]node[id 2]directed 1]',
            True,
            "2>1",
        ),
        (
            'graph [ node [ id 1 label "a\n]#" graphics [ id 9 ] ] edge [ source 1 target 1 ] ]',
            False,
            "a\n]#>a\n]#",
        ),
        (
            graphml(
                NODES
                + '<edge source="a" target="b" directed="false"/><edge source="b" target="c"/>'
            ),
            True,
            "a>b b>a b>c",
        ),
        (
            graphml('<edge source="b" target="a"/>' + NODES, 'edgedefault="undirected"'),
            False,
            "a>b",
        ),
        (
            graphml(f'<node id="g"><graph>{NODES}</graph></node><edge source="a" target="g"/>'),
            True,
            "a>g",
        ),
        (graphml(f'<node id="n">{YED}</node><edge source="n" target="n"/>'), True, "a>a"),
        (
            graphml(
                NODES + '<edge source="a" target="b"/>',
                top='\n<!DOCTYPE graphml SYSTEM "absent.dtd">',
            ),
            True,
            "a>b",
        ),
        (gexf('<edge source="b" target="a"/>'), False, "a>b"),
        (
            gexf(
                '<edge source="a" target="b" type="mutual"/><edge source="b" target="c"/>',
                'defaultedgetype="directed"',
            ),
            True,
            "a>b b>a b>c",
        ),
        (gexf('<edge source="a" target="b"/>', 'defaultedgetype="mutual"'), True, "a>b b>a"),
        ("Who asks whom\n2001 wave\n" + ABC + "*Arcs\n-3 1\n2 -3\n", True, "b>c c>a"),
        ('*Vertices 2\n1 "&#x41;&amp;B"\n2 "R&reg"\n*Arcs\n1 2\n', True, "A&B>R&reg"),
        (
            'graph [\nCreator "Gephi"\nnode [\nid Rio de Oro\n]\n'
            "edge [\nsource Rio de Oro\ntarget Rio de Oro\n]\n]",
            False,
            "Rio de Oro>Rio de Oro",
        ),
        ("graph [ node [\nid a value 1\n] edge [\nsource a target a\n] ]", False, "a>a"),
        (MATRIX_MARKET + "unsigned-integer general\n2 2 1\n2 1 9\n", True, "2>1"),
        (MATRIX_MARKET + "integer general\n% 3 3 2\n1 1 1\n3 2 1\n", True, "1>1 3>2"),
        (MATRIX_MARKET + "integer general\n% 3 3 2\n3 3 1\n3 2 1\n", True, "3>2"),
        ("a pp b c\nd\n", True, "a>b a>c"),
        ("Old Mill\tpd\tNew Mill\nLone Mill\n", True, "Old Mill>New Mill"),
        ("a;pp;b\nb;pp;c\n", True, "a>b b>c"),
    ],
)
def test_what_each_specification_allows(tmp_path, text, directed, expected):
    g = read(tmp_path, text)
    assert (g.directed, arcs(g)) == (directed, expected)


@pytest.mark.parametrize(
    "text",
    [
        '*Vertices 2\n1 "a"\n2 "a"\n*Arcs\n1 2\n',
        'graph [ node [ id 1 label "a" ] node [ id 2 label "a" ] edge [ source 1 target 2 ] ]',
    ],
)
def test_vertices_that_share_a_label_stay_apart(tmp_path, text):
    g = read(tmp_path, text)
    assert (g.labels.tolist(), g.ids.tolist(), g.n_self_loops) == (["a", "a"], ["1", "2"], 0)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (ABC + "*Arcs\n1 4\n", 6, "'4', which is not a declared vertex"),
        (ABC + "*Arcs\n1 2\n-1 -1\n", 7, "mark of the end"),
        ("2 3\n" + ABC, 1, "expected *Vertices"),
        ("a pp b 0.5\nb pp c 1\n", 1, "--source 1 --target 3"),
        ("source target type\na b pp\n", 1, "--format edgelist"),
        (ABC + "*Arcs\n1\n", 6, "two vertices"),
        (ABC + "*Arcs 2\n1 2\n", 5, "2 arcs are declared"),
        (ABC + "4 d\n", 5, "one more"),
        (ABC + "*Matrix\n0 1 0\n", 5, "9 matrix entries"),
        (ABC + "*Arks\n", 5, "not a section"),
        (ABC + ABC, 5, "second network"),
        ("*Vertices 3\n1 a\n2 b\n", 1, "3 vertices are declared"),
        ("*Vertices 2\n1 a\n1 b\n", 3, "twice"),
        ('*Vertices 1\n1 "a b\n', 2, "never closed"),
        ("*Vertices 99999999999\n", 1, "limit"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", 3, "not a declared vertex"),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", 3, "twice"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 ] ]", 3, "no target"),
        ("graph [\nnode [ id 1 ]\n", 2, "cut off"),
        ("graph [ ]\ngraph [ ]", 2, "second graph"),
        ("graph [\n" + "a [ " * 200, 2, "nested"),
        (graphml('<edge source="a" target="b"/>'), 3, "not a declared vertex"),
        (graphml(NODES, 'parse.nodes="4"'), 2, "4 nodes are declared"),
        (graphml(NODES, 'parse.nodes="99999999999"'), 2, "limit"),
        (graphml("<hyperedge/>"), 3, "hyperedge"),
        (graphml("<node id='a'>"), 3, "mismatched tag"),
        (graphml("<a>" * 200), 3, "nested"),
        (gexf('<edge source="a" target="z"/>'), 3, "not a declared vertex"),
        (gexf("").replace("<edges>", '<edges count="1">'), 3, "1 edges are declared"),
        ("a pp b\nb pp\n", 2, "a source, a relation and a target"),
        ("a\tpp\tb\nb pp c\n", 2, "split by spaces"),
    ],
)
def test_broken_files(tmp_path, text, line, cause):
    error = refusal(tmp_path, text, "a.sif" if "pp" in text else "a")
    assert (error.line, cause in error.cause) == (line, True), error


@pytest.mark.parametrize(
    ("text", "n_vertices", "expected"),
    [
        ("gene1 relation gene2\na binds b c\n", 3, "a>b a>c"),
        ("Kinase Interaction Substrate\na 1 b\n", 2, "a>b"),
        ("node1 pp node2\n", 2, "node1>node2"),
        ("parent feeds child\nchild feeds dog\n", 3, "child>dog parent>child"),
        ("source,type,target,score,note\na,pp,b,,new\n", 2, "a>b"),
        (
            "PARTICIPANT_A\tINTERACTION_TYPE\tPARTICIPANT_B\tPATHWAY_NAMES\na\tbinds\tb\tx y\n\n"
            "PARTICIPANT\tPARTICIPANT_TYPE\tPARTICIPANT_NAME\na\tRna\tfirst\nc\tRna\tthird\n",
            3,
            "a>b",
        ),
    ],
)
def test_sif_headings(tmp_path, text, n_vertices, expected):
    g = read(tmp_path, text, "a.sif")
    assert (g.n_vertices, arcs(g)) == (n_vertices, expected)


@pytest.mark.parametrize("form", [np.array, sparse.coo_array])
def test_a_rectangular_matrix_market_file_has_two_modes(tmp_path, form):
    matrix = np.array([[0, 4, 0], [5, 0, 6]])
    for each in (matrix, matrix.T):
        io.mmwrite(tmp_path / "written.mtx", form(each))
        text = (tmp_path / "written.mtx").read_text()
        assert "--two-mode" in refusal(tmp_path, text).cause
        g = read(tmp_path, text, two_mode=True)
        ends = np.column_stack([g.sources, g.targets - len(each)])
        assert (g.n_vertices, ends.tolist()) == (5, np.argwhere(each).tolist())


def test_pajek_s_two_modes_are_not_split_again(tmp_path):
    assert read(tmp_path, "*Vertices 4 2\n*Edges\n1 3\n", two_mode=True).n_vertices == 4


def test_entities_are_neither_expanded_nor_fetched(tmp_path):
    local = saved(tmp_path, "private", "local.txt").as_uri()
    dtd = saved(tmp_path, '<!ENTITY x "private">', "local.dtd").as_uri()
    for doctype in [
        '[<!ENTITY x "private">]',
        f'[<!ENTITY x SYSTEM "{local}">]',
        f'SYSTEM "{dtd}"',
    ]:
        for body in ['<node id="a&x;"/>', '<node id="a"><data>&x;</data></node>']:
            error = refusal(
                tmp_path, graphml(body, top=f"<!DOCTYPE graphml {doctype}>"), "a.graphml"
            )
            assert "entity 'x' is not expanded" in error.cause


def test_xml_is_streamed(tmp_path):
    text = graphml(NODES + f"<desc>{'x' * 1000}</desc>" * 20_000).encode()
    tracemalloc.start()
    n_vertices = read(tmp_path, text).n_vertices
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (n_vertices, peak < len(text) / 3) == (3, True)


def test_xml_in_its_declared_encoding(tmp_path):
    text = graphml('<node id="Łódź"/>', top='<?xml version="1.0" encoding="ISO-8859-2"?>')
    assert read(tmp_path, text.encode("iso-8859-2")).labels.tolist() == ["Łódź"]


@pytest.mark.parametrize(
    ("name", "text", "line"),
    [
        ("a.net", "*Vertices 2\n*Arcs\n1 2\n*Partition p\n*Vertices 2\n1\n2\n*Edges\n2 2\n", 8),
        ("a.gml", "graph [ node [ id 1 ] node [ id 2 ] ]\nedge [ source 1 target 2 ]\n", 2),
        ("a.gml", "graph [ node [ id 1\ngraph [ node [ id 2 ] ] ] ]\n", 2),
        ("a.sif", "a\tpp\tb\nb\t\tc\td\n", 2),
    ],
)
def test_a_vertex_or_an_edge_out_of_place_is_not_dropped(tmp_path, name, text, line):
    assert refusal(tmp_path, text, name).line == line


def test_a_comment_in_sif_does_not_pass_for_an_edge(tmp_path):
    text = "#made by hand\na pp b\n"
    assert "--comments" in refusal(tmp_path, text, "a.sif").cause
    assert arcs(read(tmp_path, text, "a.sif", comments=True)) == "a>b"
    assert arcs(read(tmp_path, text, "a.sif", comments=False)) == "#made>hand a>b"
    assert arcs(read(tmp_path, "#tag pp a\na pp b\n", "a.sif")) == "#tag>a a>b"
    assert "'#tag' is a vertex" in read(tmp_path, "#tag\na pp b\n", "a.sif").notes[2]


def test_pajek_may_describe_its_network_above_the_vertices(tmp_path):
    text = '*Network "x"\n*Date "1/2/2003"\n*Author me\n*Vertices 2\n*Arcs\n1 2\n'
    assert arcs(read(tmp_path, text)) == "1>2"
    assert "not a section" in refusal(tmp_path, text + "*Arks\n2 1\n").cause
