"""Parquet, Feather and Netzschleuder's zip."""

import contextlib
import io
import random
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import feather, parquet

import jaxcore as jc
from jaxcore import limits
from jaxcore.formats.networks.feather_size import unpacked_bytes

from .networks import arcs, mutated, named_edges, read, refusal, said


def stored(table, write=parquet.write_table, **options):
    write(pa.table(table), buffer := io.BytesIO(), **options)
    return buffer.getvalue()


def write_stream(table, file):
    with pa.ipc.new_stream(file, table.schema) as writer:
        writer.write_table(table)


def zipped(**files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(f"{name}.csv", text)
    return buffer.getvalue()


WEB = {"n": [1, 2, 3], "to": ["007", "NA", "7"], "from": ["7", "007", "é"], "w": [0.5, 2.0, 3.0]}
EDGES = "# source, target, weight\n0,1,2\n1,2,5\n"
NODES = '# index, name, _pos\n0,a,"array([1., 2.])"\n1,b,x\n2,"c, d",x\n3,lone,x\n'


@pytest.mark.parametrize("write", [parquet.write_table, feather.write_feather, write_stream])
def test_names_stay_text_and_other_columns_keep_their_types(tmp_path, write):
    g = read(tmp_path, stored(WEB, write), where="w < 3")
    assert (arcs(g), g.n_vertices) == ("007>NA 7>007", 4)
    assert g.edge_rows.columns["w"].tolist() == [0.5, 2.0]


@pytest.mark.parametrize(
    "kind", [pa.int8(), pa.uint64(), pa.float64(), pa.string(), pa.large_string(), pa.binary()]
)
@pytest.mark.parametrize("is_coded", [False, True])
def test_labels_are_text_whatever_the_type(tmp_path, kind, is_coded):
    ends = [pa.array(x).cast(pa.string()).cast(kind) for x in ([10, 2], [2, 3])]
    ends = [x.dictionary_encode() if is_coded else x for x in ends]
    content = stored(dict(zip(("from", "to"), ends, strict=True)), feather.write_feather)
    assert arcs(read(tmp_path, content)) == "10>2 2>3"


def test_many_names_in_several_row_groups(tmp_path):
    rng = np.random.default_rng(0)
    names = [f"{'é' * (at % 3)}v{at}" for at in range(30_000)]
    sources, targets = ([names[at] for at in rng.integers(30_000, size=70_000)] for _ in "st")
    g = read(tmp_path, stored({"a": sources, "b": targets}, row_group_size=66_000))
    assert named_edges(g) == set(zip(sources, targets, strict=True))
    assert g.labels[:2].tolist() == [sources[0], targets[0]]


def test_a_matrix_with_the_index_that_pandas_stored(tmp_path):
    frame = pd.DataFrame([[0, 1], [0, 0]], ["a", "b"], ["a", "b"])
    assert arcs(read(tmp_path, frame.to_parquet())) == "a>b"


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"from": ["a", None], "to": ["b", "c"]}, "no source"),
        ({"from": ["a", "b"], "to": ["b", ""]}, "row 2"),
        ({"from": [1, 2], "to": ["2", "3"]}, "same type"),
        ({"from": [[1], [2]], "to": [[2], [3]]}, "hashable"),
        ({"from": pa.array([], pa.int64()), "to": pa.array([], pa.int64())}, "no edges"),
        ({"t": [0.1, 0.2, 0.3, 0.4], "p": [*"abca"], "q": [*"bcac"]}, "--source p --target q"),
    ],
)
def test_broken_tables(tmp_path, table, cause):
    assert cause in refusal(tmp_path, stored(table)).cause


@pytest.mark.parametrize("write", [parquet.write_table, feather.write_feather])
def test_the_limits_hold(tmp_path, monkeypatch, write):
    monkeypatch.setattr(limits, "FREE_UNPACKED_BYTES", 10**6)
    long = stored({"from": ["a" * 5000] * 2000, "to": ["b"] * 2000}, write, compression="zstd")
    assert "unpacks past the limit" in refusal(tmp_path, long).cause
    monkeypatch.setattr(limits, "MAX_NESTING", 2)
    assert "nested" in refusal(tmp_path, stored(WEB | {"deep": [[[[1]]]] * 3}, write)).cause
    monkeypatch.setattr(limits, "MAX_ATTRIBUTES", 3)
    assert "4 columns" in refusal(tmp_path, stored(WEB, write)).cause


def test_a_feather_file_is_sized_before_it_is_unpacked():
    table = pa.table({"a": np.zeros(10**5), "b": pa.array(["x" * 999] * 10**5).dictionary_encode()})
    content = stored(table, feather.write_feather, compression="zstd")
    messages = pa.ipc.MessageReader.open_stream(content[8:])
    assert sum(map(unpacked_bytes, messages)) == pytest.approx(table.nbytes, rel=1e-3)
    assert len(content) < 10**4


def test_netzschleuder_names_its_vertices_and_keeps_the_isolated(tmp_path):
    g = read(tmp_path, zipped(edges=EDGES, nodes=NODES, gprops="# prop_name, value\n"))
    assert (arcs(g), g.labels[-1], g.ids[-1]) == ("a>b b>c, d", "lone", "3")
    assert "--undirected" in said(g)
    bare = zipped(edges=EDGES, nodes="# index, _pos\n0,x\n1,x\n2,x\n")
    assert arcs(read(tmp_path, bare, where="weight > 3")) == "1>2"


@pytest.mark.parametrize(
    ("edges", "nodes", "cause"),
    [
        (EDGES + "2,9,1\n", NODES, "'9' is not in nodes.csv"),
        (EDGES + "2\n", NODES, "in edges.csv, line 4"),
        (EDGES, NODES + "3,again,x\n", "in nodes.csv, line 6"),
        (EDGES, "", "empty"),
    ],
)
def test_broken_netzschleuder(tmp_path, edges, nodes, cause):
    assert cause in refusal(tmp_path, zipped(edges=edges, nodes=nodes)).cause


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["parquet", "feather", "zip"])
def test_damage_gives_a_network_or_a_message(tmp_path, kind):
    content = {
        "parquet": stored(pd.DataFrame(WEB)),
        "feather": stored(pd.DataFrame(WEB), feather.write_feather),
        "zip": zipped(edges=EDGES, nodes=NODES),
    }[kind]
    rng, n_read = random.Random(0), 0
    for _ in range(300):
        damaged = bytearray(content)
        damaged[rng.randrange(len(damaged))] = rng.randrange(256)
        with contextlib.suppress(jc.InputError):
            read(tmp_path, bytes(damaged) if rng.random() < 0.7 else mutated(content, rng))
            n_read += 1
    assert 0 < n_read < 300


@pytest.mark.parametrize(
    ("types", "directed", "n_edges"),
    [
        (["Undirected", "undirected ", "Undirected"], False, 3),
        (["Directed", None, "Undirected"], True, 4),
        (["Mutual", "Undirected", "Undirected"], True, 5),
        (["chemical", "electrical", None], True, 3),
    ],
)
def test_gephis_type_column_counts_as_it_does_in_text(tmp_path, types, directed, n_edges):
    frame = pd.DataFrame({"Source": list("abc"), "Target": list("bcd"), "Type": types})
    text = read(tmp_path, frame.to_csv(index=False))
    for g in (
        read(tmp_path, stored(frame)),
        jc.as_network(frame),
        jc.as_network(frame.astype({"Type": "category"})),
        jc.as_network(pa.table(frame)),
    ):
        assert (g.directed, g.n_edges, arcs(g)) == (directed, n_edges, arcs(text))
        assert g.notes[1] == text.notes[1]


def test_a_type_column_of_lists_says_nothing_of_directions():
    columns = {"source": ["a", "b"], "target": ["b", "c"], "type": [["x"], ["undirected"]]}
    assert arcs(jc.as_network(pd.DataFrame(columns))) == "a>b b>c"
    assert arcs(jc.as_network(pa.table(columns))) == "a>b b>c"


@pytest.mark.parametrize("encoding", ["PLAIN", "DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"])
def test_every_encoding_of_parquet(tmp_path, encoding):
    encodings = {
        "from": encoding,
        "to": encoding,
        "n": "DELTA_BINARY_PACKED",
        "w": "BYTE_STREAM_SPLIT",
    }
    content = stored(WEB, use_dictionary=False, column_encoding=encodings)
    assert arcs(read(tmp_path, content)) == "007>NA 7>007 é>7"


def test_parquets_checksums_are_verified(tmp_path):
    table = {"from": ["ash", "elm"], "to": ["elm", "oak"]}
    content = stored(table, compression="none", write_page_checksum=True, write_statistics=False)
    assert "checksum" in refusal(tmp_path, content.replace(b"oak", b"oaj")).cause
