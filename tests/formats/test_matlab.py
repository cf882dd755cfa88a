"""MATLAB's files, written by SciPy and by h5py, and NumPy's own."""

import contextlib
import io
import random
import struct
import zlib
from functools import partial

import h5py
import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

import jaxcore as jc
from jaxcore import limits
from tests.formats.networks import arcs, mutated, named_edges, read, refusal, said

PATH = np.eye(4, k=1)
PATH_ARCS = "1>2 2>3 3>4"
EDGES = np.array([[1, 2], [2, 3], [3, 4], [4, 1], [1, 3]], float)


def v6(variables, **options):
    savemat(buffer := io.BytesIO(), variables, **options)
    return buffer.getvalue()


def v7(variables):
    return v6(variables, do_compression=True)


def v73(variables, edit=lambda root: None):
    with h5py.File(buffer := io.BytesIO(), "w", userblock_size=512) as root:
        for name, value in variables.items():
            store(root, name, value)
        edit(root)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM" + buffer.getvalue()[128:]


def store(group, name, value):
    if isinstance(value, dict):
        node = tagged(group.create_group(name), "struct")
        for field, inner in value.items():
            store(node, field, inner)
    elif isinstance(value, str):
        tagged(group.create_dataset(name, data=np.uint16([[ord(c)] for c in value])), "char")
    elif sparse.issparse(value):
        value, node = value.tocsc(), tagged(group.create_group(name), "double")
        node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
        node["jc"] = value.indptr.astype(np.uint64)
        if value.nnz:
            node["ir"], node["data"] = value.indices.astype(np.uint64), stored(value.data)
    elif not np.size(value):
        node = tagged(group.create_dataset(name, data=np.uint64(value.shape)), "double")
        node.attrs["MATLAB_empty"] = np.uint8(1)
    else:
        data = stored(np.atleast_2d(value).T)
        node = group.create_dataset(name, data=data, compression="gzip")
        tagged(node, "logical" if data.dtype == np.uint8 else "double")


def stored(array):
    if array.dtype.kind == "c":
        return np.rec.fromarrays([array.real, array.imag], names="real,imag")
    return array.astype(np.uint8 if array.dtype == bool else float)


def tagged(node, kind):
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def element(code, data, order="<"):
    return struct.pack(f"{order}II", code, len(data)) + data + bytes(-len(data) % 8)


every_version = pytest.mark.parametrize("write", [v6, v7, v73])


@every_version
@pytest.mark.parametrize("layout", [np.asarray, sparse.csc_array])
def test_matrices_of_every_type(tmp_path, write, layout):
    pattern = np.random.default_rng(1).random((9, 9)) < 0.2
    expected = {(str(row + 1), str(column + 1)) for row, column in np.argwhere(pattern)}
    for values in (pattern, pattern * -0.5, pattern * 2j, pattern * np.int16(300)):
        network = read(tmp_path, write({"A": layout(values)}))
        assert (network.n_vertices, named_edges(network)) == (9, expected)
        assert "symmetric" not in said(network)
    assert read(tmp_path, write({"A": layout(np.zeros((5, 5)))})).n_isolated == 5
    assert "symmetric" in said(read(tmp_path, write({"A": layout(PATH + PATH.T)})))
    assert "NaN" in refusal(tmp_path, write({"A": layout(PATH * np.nan)})).cause


def test_big_endian_doubles_that_are_stored_as_bytes(tmp_path):
    parts = [(6, struct.pack(">II", 6, 0)), (5, struct.pack(">ii", 4, 4)), (1, b"A")]
    parts.append((2, PATH.astype(np.uint8).tobytes("F")))
    array = element(14, b"".join(element(*part, ">") for part in parts), ">")
    content = b"MATLAB 5.0 MAT-file".ljust(124) + b"\x01\x00MI" + array
    assert arcs(read(tmp_path, content)) == PATH_ARCS


@every_version
def test_the_matrix_is_found_among_other_variables(tmp_path, write):
    others = {"n": 4, "title": "web", "sizes": np.arange(4), "none": np.zeros((0, 0))}
    network = read(tmp_path, write({"xy": np.full((4, 2), 0.5), "W": PATH, **others}))
    assert arcs(network) == PATH_ARCS
    assert "variable 'W' (4 by 4 double); not read: 'xy'" in said(network)
    problem = {"A": sparse.csc_array(PATH), "Zeros": sparse.csc_array(PATH.T), "aux": others}
    assert arcs(read(tmp_path, write({"Problem": problem}))) == PATH_ARCS
    assert "holds no matrix" in refusal(tmp_path, write(others)).cause
    assert "is empty" in refusal(tmp_path, write(others), variable="none").cause


@every_version
def test_several_matrices_need_a_choice(tmp_path, write):
    content = write({"gap": PATH.T, "worm": {"adult": {"chemical": PATH}}})
    cause = refusal(tmp_path, content).cause
    assert "'worm.adult.chemical' (4 by 4 double)" in cause and "--variable" in cause
    for name in ("worm.adult.chemical", "worm"):
        assert arcs(read(tmp_path, content, variable=name)) == PATH_ARCS
    assert "Did you mean 'gap'?" in refusal(tmp_path, content, variable="gaps").cause
    for rival in ({"E": EDGES, "mixing": np.eye(2)}, {"A": PATH, "layers": np.ones((4, 4, 2))}):
        assert "--variable" in refusal(tmp_path, write(rival)).cause


@every_version
def test_a_rectangle_is_two_mode_if_asked(tmp_path, write):
    for matrix in (np.eye(5, 2, k=-3), sparse.csc_array(np.eye(5, 2, k=-3))):
        assert "--two-mode" in refusal(tmp_path, write({"B": matrix})).cause
        network = read(tmp_path, write({"B": matrix}), two_mode=True)
        assert (network.n_vertices, arcs(network)) == (7, "4>1 5>2")


@pytest.mark.parametrize(
    "array",
    [EDGES, EDGES - 1, EDGES.T, EDGES[:2], np.c_[EDGES, EDGES / 3], np.c_[EDGES[:3], [0.5] * 3]],
)
def test_a_list_of_edges_is_never_taken_for_a_matrix(tmp_path, array):
    cause = refusal(tmp_path, v7({"E": array}), two_mode=True).cause
    assert "writematrix" in cause and "--two-mode" not in cause
    assert ("transpose" in cause) == (array.shape == (2, 5))


@pytest.mark.parametrize("kind, remedy", [("digraph", "adjacency(G)"), ("table", "writetable(G")])
def test_objects_are_refused_by_name(tmp_path, kind, remedy):
    parts = [(6, struct.pack("<II", 17, 0)), (1, b"G"), (1, b"MCOS"), (1, kind.encode())]
    opaque = element(14, b"".join(element(*part) for part in parts))
    hdf5 = v73({}, lambda root: tagged(root.create_dataset("G", data=np.ones((1, 6))), kind))
    for content in (v6({}) + opaque, hdf5):
        assert remedy in refusal(tmp_path, content).cause
    assert "--variable" in refusal(tmp_path, v6({"A": PATH}) + opaque).cause


def test_other_formats_are_refused_by_name(tmp_path):
    assert "version 4" in refusal(tmp_path, v6({"A": PATH}, format="4")).cause
    octave = "# Created by Octave 9\n# name: A\n# type: sparse matrix\n# rows: 9\n1 2 1\n"
    assert "Octave" in refusal(tmp_path, octave).cause


@every_version
def test_limits(tmp_path, write, monkeypatch):
    nested = {"A": PATH}
    for _ in range(4):
        nested = {"s": nested}
    monkeypatch.setattr(limits, "MAX_NESTING", 3)
    assert "nested past" in refusal(tmp_path, write(nested)).cause
    outside = sparse.csc_array(PATH)
    outside.indices[-1] = 1000
    assert "damaged" in refusal(tmp_path, write({"A": outside})).cause


def test_declared_sizes_are_checked_before_unpacking(tmp_path):
    packed = zlib.compress(struct.pack("<II", 14, 2**31))
    level5 = v6({}) + struct.pack("<II", 15, len(packed)) + packed
    hdf5 = v73({}, lambda root: tagged(root.create_dataset("A", (10**6, 10**6), "f8"), "double"))
    for content in (level5, hdf5):
        assert "unpacks past the limit" in refusal(tmp_path, content).cause


def test_chunks_are_checked_before_hdf5_unpacks_them(tmp_path):
    def chunked(root, **options):
        return tagged(root.create_dataset("A", data=PATH.T, chunks=(3, 3), **options), "double")

    def swollen(root):
        chunked(root, compression="gzip").id.write_direct_chunk((0, 0), zlib.compress(bytes(9999)))

    for options in ({}, {"compression": "gzip", "shuffle": True, "fletcher32": True}):
        assert arcs(read(tmp_path, v73({}, partial(chunked, **options)))) == PATH_ARCS
    assert "not of the size" in refusal(tmp_path, v73({}, swollen)).cause
    assert "does not use" in refusal(tmp_path, v73({}, partial(chunked, compression="lzf"))).cause


def test_other_files_are_not_opened(tmp_path):
    other = tmp_path / "other.mat"
    other.write_bytes(v73({"A": PATH}))
    layout = h5py.VirtualLayout((4, 4), "f8")
    layout[:] = h5py.VirtualSource(other, "A", (4, 4))
    storage = [(other, 0, 128)]
    for edit in (
        lambda root: root.update(A=h5py.ExternalLink(other, "A")),
        lambda root: tagged(root.create_virtual_dataset("A", layout), "double"),
        lambda root: tagged(root.create_dataset("A", (4, 4), "f8", external=storage), "double"),
    ):
        cause = refusal(tmp_path, v73({}, edit)).cause
        assert "not followed" in cause or "not opened" in cause


@every_version
def test_damage_gives_only_input_errors(tmp_path, write):
    content, rng = write({"s": {"A": sparse.csc_array(PATH), "xy": PATH[:, :2]}}), random.Random(1)
    for _ in range(40):
        with contextlib.suppress(jc.InputError):
            read(tmp_path, content[:128] + mutated(content[128:], rng))
    assert "cut off" in refusal(tmp_path, content[:-9]).cause


def test_numpy_files_are_read_or_refused_by_name(tmp_path):
    def written(save, *arrays, **named):
        save(buffer := io.BytesIO(), *arrays, **named)
        return buffer.getvalue()

    assert arcs(read(tmp_path, written(np.savez_compressed, PATH))) == "0>1 1>2 2>3"
    for content in (
        written(np.save, PATH),
        written(np.savez, EDGES),
        written(np.savez, EDGES[:2]),
        written(np.savez, A=PATH, data=PATH.T),
    ):
        cause = refusal(tmp_path, content).cause
        assert "NumPy" in cause and "as_network" in cause
    assert "pickled" in refusal(tmp_path, written(np.savez, PATH.astype(object))).cause
