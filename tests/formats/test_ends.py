"""The rule for the ends of a table's edges: right or asked about, and never misread."""

import itertools
import json
import re
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import jaxcore as jc

from .networks import arcs, counts, named_edges, read, readings, refusal, said
from .random_tables import (
    HEADINGS,
    OTHERS,
    WEIGHTS,
    as_text,
    other_column,
    random_edges,
    random_table,
    word,
)

FIELD = {
    "rts_branch.csv": (73, 108, 54),
    "scigrid_lines.csv.gz": (585, 705, 314),
    "SiouxFalls_net.csv": (24, 76, 24),
    "201Bus-BranchData.csv": (201, 200, 151),
    "Anaheim_net.tntp": (416, 914, 409),
    "NeuronConnectFormatted.xlsx": (281, 4692, 280),
    "pedroj_sdb01_adj.csv": (62, 236, 23),
    "aconnectome_white_1986_whole.csv": (309, 2818, 289),
    "trrust_rawdata.human.tsv.gz": (2862, 8427, 728),
    "pkn_reduced_omnipath.sif": (1737, 2814, 802),
}


def test_every_modelled_table(shared):
    for name, expected in json.loads((shared / "tables/expected.json").read_text()).items():
        if "ask" in expected:
            with pytest.raises(jc.InputError):
                jc.read_network(shared / "tables" / name)
            continue
        g = jc.read_network(shared / "tables" / name)
        found = dict(zip(("vertices", "edges", "matching"), counts(g), strict=True))
        found |= {"directed": g.directed, "labels": g.labels.tolist()}
        assert all(expected.get(key, value) == value for key, value in found.items()), name


def test_public_files_from_the_field(shared):
    for name, expected in FIELD.items():
        assert counts(jc.read_network(shared / "field" / name)) == expected, name
    assert counts(jc.read_network(shared / "field/network_adult.txt"))[:2] == (374, 3542)
    routes = shared / "field/routes.dat.gz"
    with pytest.raises(jc.InputError) as asked:
        jc.read_network(routes)
    assert counts(jc.read_network(routes, **readings(asked.value)[0][0])) == (3425, 37595, 2276)


def test_every_table_that_was_misread(shared):
    """A file is read rightly, or is refused; and of the readings then offered, one is right."""
    for name, expected in json.loads((shared / "misread/expected.json").read_text()).items():
        read_it = partial(jc.read_network, shared / "misread" / name)
        try:
            networks = [read_it()]
            assert "ask" not in expected, name
        except jc.InputError as error:
            assert expected.get("may_ask", True), name
            offers = [options for options, _ in readings(error)]
            offers += [{"where": x} for x in re.findall('--where "(.*?)"', error.cause)]
            if "ask" in expected or not offers:
                assert "--format edgelist" not in error.cause, name
                continue
            networks = [read_it(**options) for options in offers]
        size = tuple(expected[key] for key in ("vertices", "edges", "matching"))
        right = [g for g in networks if counts(g) == size]
        if "always_drivers" in expected:
            sources = (sorted(set(g.labels) - set(g.labels[g.targets])) for g in right)
            right = [names for names in sources if names == expected["always_drivers"]]
        assert right, name


@pytest.mark.parametrize("seed", range(3))
def test_ends_among_other_columns_are_never_misread(tmp_path, seed):
    rng, n_well_advised, n_asked = np.random.default_rng(seed), 0, 0
    for _ in range(60):
        columns, ends, kinds = random_table(
            rng, ["random", "hubs"], [12, 15, 40], OTHERS, [1, 2, 4], one_of=["layer", "category"]
        )
        text = as_text(rng, columns, headed := rng.random() < 0.5)
        edges = set(zip(*(columns[end] for end in ends), strict=True))
        try:
            assert named_edges(read(tmp_path, text)) == edges, kinds
        except jc.InputError as error:
            if "alias" not in kinds and (offers := readings(error)):
                found = named_edges(read(tmp_path, text, header=headed, **offers[0][0]))
                n_asked, n_well_advised = n_asked + 1, n_well_advised + (found == edges)
    assert n_well_advised >= 0.95 * n_asked > 10


def test_an_unknown_header_above_a_few_words_is_never_an_edge(tmp_path):
    rng = np.random.default_rng(0)
    for n in range(2, 12):
        names = [word(rng) for _ in range(n + 1)]
        edges = [(names[a], names[b]) for a, b in random_edges(rng, "tree", n)]
        text = as_text(rng, list(zip(*edges, strict=True)), headed=True)
        assert "--header" in refusal(tmp_path, text).cause
        assert named_edges(read(tmp_path, text, header=True)) == set(edges)


@pytest.mark.parametrize("kind", ["DataFrame", "Arrow", "array", "tuples", "index"])
def test_objects_follow_the_rule_of_files(tmp_path, kind):
    def outcome(reader, *given, **options):
        try:
            return {(str(a), str(b)) for a, b in named_edges(reader(*given, **options))}
        except jc.InputError:
            return "asked"

    rng = np.random.default_rng(5)
    for _ in range(25):
        columns, _, kinds = random_table(rng, ["random", "tree"], [15, 40], OTHERS, [1, 2])
        frame = pd.DataFrame(dict(zip(HEADINGS, columns, strict=False)))
        x = {
            "DataFrame": frame,
            "Arrow": pa.table(frame),
            "array": np.array(columns).T,
            "tuples": list(zip(*columns, strict=True)),
            "index": frame.set_index(HEADINGS[:2]),
        }[kind]
        text = as_text(rng, columns, headed=True)
        assert outcome(jc.as_network, x) == outcome(read, tmp_path, text, header=True), kinds


@pytest.mark.parametrize("shape", ["chain", "tree", "upward tree", "hubs", "random"])
def test_two_columns_and_a_weight_need_no_flags(tmp_path, shape):
    rng = np.random.default_rng(7)
    for _ in range(40):
        columns, _, kinds = random_table(rng, [shape], [12, 40, 300], WEIGHTS, [1], ends_first=True)
        g = read(tmp_path, as_text(rng, columns, headed=False), header=False)
        assert named_edges(g) == set(zip(*columns[:2], strict=True)), kinds


@pytest.mark.parametrize(
    "text",
    [
        "Line,From Node,To Node\nL1,a,b\nL2,b,c\n",
        "Line,To Station,From Station\nL1,b,a\nL2,c,b\n",
        "name,bus0,bus1,x\nL1,a,b,0.1\nL2,b,c,0.2\n",
        "n,fBus,tBus\nstr,str,str\nL1,a,b\nL2,b,c\n",
        "match,Team A,Team B\nM1,a,b\nM2,b,c\n",
        "#id\tOfficial Symbol A\tOfficial Symbol B\n901\ta\tb\n902\tb\tc\n",
        "from,to,kind\n-,-,-\na,b,x\nb,c,y\n",
        "from,to,length\n,,km\na,b,2\nb,c,3\n",
        ",kite,moor,w\n0,a,b,0.5\n1,b,c,0.2\n",
        "Unnamed: 0,kite,moor,w\n4,a,b,0.5\n9,b,c,0.2\n",
        '"","V1","V2"\n"1","a","b"\n"2","b","c"\n',
        "V1,V2\na,b\nb,c\n",
        "from,to," + ",".join("cdefghijklmn") + "\na,b" + ",0" * 12 + "\nb,c" + ",1" * 12 + "\n",
        ",,0\na,b,1.0\nb,c,2.0\n",
    ],
)
def test_headings_choose_the_ends(tmp_path, text):
    assert arcs(read(tmp_path, text)) == "a>b b>c"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("BRCA1,BRCA2\nTP53,BRCA1\n", "BRCA1>BRCA2 TP53>BRCA1"),
        ("V1,V2\nV2,V4\n", "V1>V2 V2>V4"),
        ("Site A,Site B\nSite C,Site A\n", "Site A>Site B Site C>Site A"),
        ("0,1\n1,2\n2,3\n", "0>1 1>2 2>3"),
        ("from,to\nann,bo\n1,2\n2,3\n", "1>2 2>3 ann>bo"),
        ("from,to\nint,float\nbool,int\nx,y\n", "bool>int int>float x>y"),
    ],
)
def test_a_first_edge_that_looks_like_headings(tmp_path, text, expected):
    assert arcs(read(tmp_path, text)) == expected


def test_headings_that_come_back_as_vertices_far_below(tmp_path):
    text = "Site A,Site B\n" + "".join(f"p{at},q{at}\n" for at in range(300)) + "Site B,Site A\n"
    assert "--no-header" in refusal(tmp_path, text).cause


def test_the_whole_of_a_sorted_file_is_weighed(tmp_path):
    """The first rows all have the same source, and so speak against it."""
    rng = np.random.default_rng(0)
    edges = [(0, at) for at in range(300, 700)] + rng.integers(700, size=(3000, 2)).tolist()
    text = "".join(f"{a} {b} {rng.integers(300, 700)}\n" for a, b in edges)
    assert read(tmp_path, text).n_edges == len(set(map(tuple, edges)))


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("1 2\n2 3 4\n3 1 4\n4 2\n", {"format": "adjlist"}, "1>2 2>3 2>4 3>1 3>4 4>2"),
        ("1 2\n2 3 4\n3 1 4\n4 2\n", {"format": "edgelist"}, "1>2 2>3 3>1 4>2"),
        ("0,1\n11,12\n12,13\n", {"header": True}, "11>12 12>13"),
        ("0 1 3 2\n1 2 0 3\n", {"source": 1, "target": 2}, "0>1 1>2"),
        ("0 1 2 3\n1 2 3 0\n", {"header": False, "source": 1, "target": 2}, "0>1 1>2"),
        ("kite,moor\na,b\n", {"header": True}, "a>b"),
        ("ann 7 0.5\nbo 8 0.5\ncy 7 0.1\n", {"source": 1, "target": 2}, "ann>7 bo>8 cy>7"),
        ("a -> b\nb -> c\nc -> a\n", {"source": 1, "target": 3}, "a>b b>c c>a"),
        (",0,1\n0,0,1\n1,1,2\n", {"format": "edgelist"}, "0>1 1>2"),
    ],
)
def test_a_question_names_the_flag_that_answers_it(tmp_path, text, options, expected):
    assert f"--{next(iter(options))}" in refusal(tmp_path, text).cause
    assert arcs(read(tmp_path, text, **options)) == expected


def test_a_row_of_sums_is_no_edge_but_a_company_may_be_called_total(tmp_path):
    rows = "from,to,tons\nShell,BP,2\nBP,Eni,3\n"
    assert refusal(tmp_path, rows + "Total,All,5\n").line == 4
    assert read(tmp_path, rows + "Total,BP,4\n").n_edges == 3


@pytest.mark.parametrize("n", [50, 300])
def test_weights_as_large_as_the_ids_do_not_unsettle_trees_or_two_sides(tmp_path, n):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        tree = list(nx.random_labeled_tree(n, seed=seed).edges())
        two_sides = [(user, 50 + item) for user, item in rng.integers([50, 100], size=(300, 2))]
        for edges in (tree, two_sides):
            text = "".join(f"{a} {b} {rng.integers(1, n)}\n" for a, b in edges)
            assert read(tmp_path, text).n_edges == len(set(edges))


@pytest.mark.parametrize(
    ("header", "row", "is_read"),
    [
        ("host,parasite,country", "h{few},p{b},c{a}", True),
        ("kite,moor,start,end", "v{a},v{b},{a},{at}", True),
        ("kite,moor,valid_from,valid_to", "v{a},w{b},19{a}0,20{at}", False),
        ("kite,moor,id0,id1", "v{a},v{b},{few},{few}", False),
        ("kite,moor,pike,quay", "1508.000{a},1508.000{b},x{few},y{few}", False),
        ("drug,target,source", "d{a},p{b},bank{few}", False),
        ("kite,moor,from,to", "v{a},v{b},2020-01-1{few},2021-01-{at}", False),
        ("pre,post,origin,destination", "v{a},v{b},s{few},s{few}", False),
    ],
)
def test_headings_are_weighed_against_the_data(tmp_path, header, row, is_read):
    draws = np.random.default_rng(0).integers([10, 10, 0], [40, 40, 3], size=(60, 3))
    rows = [row.format(a=a, b=b, few=few, at=10 + at % 18) for at, (a, b, few) in enumerate(draws)]
    text, options = "\n".join([header, *rows]), {}
    if not is_read:
        options = dict(zip(("source", "target"), header.split(","), strict=False))
        assert (
            "--source {source} --target {target}".format(**options) in refusal(tmp_path, text).cause
        )
    assert named_edges(read(tmp_path, text, **options)) == {tuple(x.split(",")[:2]) for x in rows}


def test_frames_of_edges_with_odd_axes():
    edges = pd.DataFrame({"u": [10, 11, 12, 12, 13], "v": [11, 12, 10, 13, 10]})
    expected = arcs(jc.as_network(edges))
    for frame in (
        edges.rename_axis(columns="role"),
        pd.concat([edges[:3], edges[3:].reset_index(drop=True)], keys=[0, 1]),
    ):
        assert arcs(jc.as_network(frame)) == expected
    named = edges.assign(weight=0.5).set_axis(list("ABCDE"))
    with pytest.raises(jc.InputError, match="source='u', target='v'"):
        jc.as_network(named)
    assert arcs(jc.as_network(named, source="u", target="v")) == expected
    indexed = pd.DataFrame(
        {"w": [3, 1, 4, 1, 5], "n": [9, 2, 6, 5, 3]}, edges.to_numpy().T.tolist()
    )
    with pytest.raises(jc.InputError, match="source='level_0', target='level_1'"):
        jc.as_network(indexed)
    assert arcs(jc.as_network(indexed, source="level_0", target="level_1")) == expected


@pytest.mark.parametrize("empty", [0, np.nan])
def test_an_unfolded_matrix_is_asked_about_and_the_advice_is_right(tmp_path, empty):
    rows = [(a, b, 1 if a + b in ("ab", "bc") else empty) for a in "abc" for b in "abc"]
    frame = pd.DataFrame(rows, columns=["from", "to", "w"])
    for reader in (
        partial(jc.as_network, rows),
        partial(jc.as_network, frame.assign(year=2020)),
        partial(jc.as_network, frame.set_index(["from", "to"]).w),
        partial(read, tmp_path, frame.to_csv(na_rep="NA")),
    ):
        with pytest.raises(jc.InputError) as asked:
            reader(where="source != c")
        assert arcs(reader(where=re.search('--where "(.*?)"', asked.value.cause)[1])) == "a>b b>c"


def test_a_sheet_may_leave_its_zeros_blank(tmp_path):
    matrix = pd.DataFrame(np.eye(4, k=1), [*"abcd"], [*"abcd"]).replace(0, np.nan)
    matrix.to_excel(tmp_path / "web.xlsx")
    assert arcs(jc.read_network(tmp_path / "web.xlsx")) == "a>b b>c c>d"


def test_konect_events_and_ragged_rows(tmp_path):
    g = read(tmp_path, "% sym dynamic\n2 1 -1 120\n1 2 +1 100\n2 3 -1 90\n2 3 +1 110\n")
    assert (arcs(g), g.n_vertices, "1 removed edge" in said(g)) == ("2>3", 3, True)
    assert read(tmp_path, "% asym positive\n1 2 1 1200\n2 3\n3 4 2\n").n_edges == 3


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("source_name,source_id,target_id,target_name\na,1,2,b\nb,2,3,c\n", "a>b b>c"),
        ("source_id,target_id,source\n1,2,Smith\n2,3,Lee\n", "1>2 2>3"),
    ],
)
def test_an_id_is_paired_with_an_id_and_a_name_with_a_name(tmp_path, text, edges):
    assert arcs(read(tmp_path, text)) == edges


@pytest.mark.parametrize("kind", ["layer", "count", "counter"])
@pytest.mark.parametrize("at", [0, 1])
def test_a_small_number_among_two_numbered_sides_is_no_end(tmp_path, kind, at):
    rng = np.random.default_rng(0)
    for n, offset in itertools.product([30, 200], [1, 300, 10_000]):
        edges = sorted({(str(a + 1), str(b + offset)) for a, b in rng.integers(n, size=(6 * n, 2))})
        columns = [list(side) for side in zip(*edges, strict=True)]
        columns.insert(at, other_column(rng, kind, columns[0]))
        text = as_text(rng, columns, headed=False)
        offers = readings(refusal(tmp_path, text))
        assert any(named_edges(read(tmp_path, text, **x)) == set(edges) for x, _ in offers)


@pytest.mark.parametrize(("kind", "at"), [("layer", 0), ("layer", 1), ("count", 1), ("counter", 0)])
def test_nor_is_it_beside_a_short_side_or_in_a_sparse_list(tmp_path, kind, at):
    rng = np.random.default_rng(0)
    for sides, density in itertools.product([(200, 8), (15, 200), (30, 30)], [1.2, 4]):
        pairs = np.unique(rng.integers(sides, size=(int(density * max(sides)), 2)), axis=0)
        for rows in (pairs, rng.permutation(pairs)):
            columns = (rows + np.array([0, 1000])).T.astype(str).tolist()
            columns.insert(at, other_column(rng, kind, columns[0]))
            assert "--source" in refusal(tmp_path, as_text(rng, columns, headed=False)).cause


def test_contacts_amounts_and_one_edge_for_each_vertex_need_no_flags(tmp_path):
    rng = np.random.default_rng(0)
    contacts = [(*x, 20 * t) for t in range(100) for x in rng.permutation(30)[:6].reshape(3, 2)]
    amounts = rng.integers([50, 50, 10_000], size=(800, 3))
    pointers = [(at, rng.integers(200), 1) for at in range(200)]
    tree = [(at, rng.integers(at + 1, 101), rng.integers(1, 6)) for at in range(100)]
    for rows in (contacts, amounts, pointers, tree):
        text = "".join(f"{a} {b} {more}\n" for a, b, more in rows)
        assert read(tmp_path, text).n_edges == len({(a, b) for a, b, _ in rows})


@pytest.mark.parametrize("n", [8, 100])
def test_repeated_edges_at_small_times_need_no_flags(tmp_path, n):
    rng = np.random.default_rng(0)
    edges = random_edges(rng, "random", n) * 4
    text = "".join(f"{a} {b} {1000 + 7 * at}\n" for at, (a, b) in enumerate(edges))
    assert read(tmp_path, text).n_edges == len(set(edges))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("TF,score,target,source", "v{a},0.{at},w{b},bank{few}"),
        ("id,gene,target,source", "{at},v{a},w{b},bank{few}"),
        ("source,regulator,target", "bank,v{a},v{b}"),
        ("start,end,TF,gene", "{at}00,{at}50,v{a},v{b}"),
        ("from_state,to_state,from_county,to_county", "s{few},s{few},v{a},v{b}"),
        ("id,pre_x,pre_root,post_x,post_root", "{at},{at}1,v{a},{at}7,v{b}"),
        ("student,friend_1,friend_2", "v{at},v{b},v{a}"),
    ],
)
def test_headings_that_describe_other_ends_lead_to_those(tmp_path, header, row):
    draws = np.random.default_rng(0).integers([30, 30, 3], size=(60, 3))
    rows = [row.format(a=a, b=b, few=few, at=at) for at, (a, b, few) in enumerate(draws)]
    edges = {tuple(re.findall("[vw][0-9]+", x)[:2]) for x in rows}
    text = "\n".join([header, *rows])
    offers = readings(refusal(tmp_path, text))
    assert edges in [named_edges(read(tmp_path, text, **options)) for options, _ in offers]


@pytest.mark.parametrize("text", ["Id,Label\n0,a\n1,b\n2,c\n", "name,x\na,0.5\nb,0.2\nc,0.1\n"])
def test_a_list_of_vertices_is_no_network(tmp_path, text):
    assert "--source" in refusal(tmp_path, text).cause


@pytest.mark.parametrize("kind", [list, np.array, pd.DataFrame])
def test_a_header_among_the_rows_is_no_edge(kind):
    with pytest.raises(jc.InputError, match="looks like a header"):
        jc.as_network(kind([["target", "source"], ["b", "a"], ["c", "b"]]))
    flow = kind([["source", "sink"], ["source", "a"], ["a", "b"]])
    assert jc.as_network(flow).n_edges == 3


def test_a_first_edge_that_lacks_its_source_is_no_header(tmp_path):
    assert "--no-header" in refusal(tmp_path, ",104,1\n103,104,2\n104,105,1\n105,103,3\n").cause
