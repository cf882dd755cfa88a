"""Matrices as `scipy.sparse.save_npz` and `numpy.savez` write them. Nothing is unpickled."""

import math
import tokenize
import zipfile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import limits
from ...errors import InputError
from ...labels import Numerals
from ...memory import require_memory
from ...tables.drafts.draft import Draft, note_symmetry
from ...tables.drafts.from_values import dense_draft, sparse_draft
from ..source import DAMAGE, Source

_FAULTS = (
    *DAMAGE,
    OSError,
    ValueError,
    TypeError,
    IndexError,
    OverflowError,
    SyntaxError,
    tokenize.TokenError,
)
_BYTES_PER_ENTRY = 64


def read_npz(source: Source) -> Draft:
    if source.archive is None:
        raise InputError("this is not a .npz file.")
    try:
        arrays = {
            member.filename[:-4]: _load(source.archive, member)
            for member in source.archive.infolist()
            if member.filename.endswith(".npy") and not member.filename.startswith("__MACOSX")
        }
        if "format" in arrays or "indptr" in arrays:
            draft = stored_draft(_matrix(arrays), "SciPy sparse matrix")
        else:
            draft = stored_draft(_only_square(arrays), "NumPy matrix")
    except InputError:
        raise
    except KeyError as error:
        raise InputError(
            f"this is not a matrix from scipy.sparse.save_npz: it has no {error}."
        ) from None
    except _FAULTS as error:
        raise InputError(f"the sparse matrix is damaged ({error}).") from None
    draft.labels = Numerals(range(draft.n_vertices))
    return draft


def stored_draft(matrix: Any, kind: str) -> Draft:
    """The edges of a dense or sparse matrix from a file."""
    is_dense = isinstance(matrix, np.ndarray)
    for size in matrix.shape:
        limits.declared_vertices(str(size))
    count = int(np.count_nonzero(matrix) if is_dense else matrix.nnz)
    require_memory(count * _BYTES_PER_ENTRY, f"a matrix of {count:,} entries", "")
    draft = dense_draft(matrix, kind) if is_dense else sparse_draft(matrix, kind)
    note_symmetry(draft)
    return draft


def checked_sparse(
    kind: str,
    data: NDArray[Any],
    indices: NDArray[Any],
    pointers: NDArray[Any],
    shape: tuple[int, ...],
) -> Any:
    """A CSR, CSC or BSR matrix with every index checked: SciPy's C code trusts them."""
    from scipy import sparse

    shape = tuple(limits.declared_vertices(str(size)) for size in shape)
    if indices.dtype.kind not in "iu" or pointers.dtype.kind not in "iu":
        raise InputError("the sparse matrix is damaged (its indices are not integers).")
    pointers = pointers.astype(np.int64)
    if (pointers[1:] < pointers[:-1]).any():
        raise InputError("the sparse matrix is damaged (its index pointers go down).")
    matrix = getattr(sparse, f"{kind}_array")((data, indices, pointers), shape=shape)
    matrix.check_format(full_check=True)
    return matrix


def _only_square(arrays: dict[str, NDArray[Any]]) -> NDArray[Any]:
    """Up to three columns could also be a list of edges."""
    if len(arrays) == 1:
        (array,) = arrays.values()
        if array.ndim == 2 and array.shape[0] == array.shape[1] > 3:
            return array
    listed = ", ".join(f"'{name}' of shape {array.shape}" for name, array in [*arrays.items()][:12])
    raise InputError(
        f"this is a file of NumPy arrays ({listed}), and not plainly one adjacency matrix. "
        "Give the matrix or the edges to as_network, as in as_network(numpy.load(path)[name])."
    )


def _load(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> NDArray[Any]:
    """NumPy allocates whatever a header claims, so the claim is checked first."""
    with archive.open(member) as file:
        old = np.lib.format.read_magic(file) == (1, 0)
        read_header = (
            np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        )
        shape, _, dtype = read_header(file)
        if dtype.hasobject:
            raise InputError(
                "it holds pickled objects, which are never loaded: they could run code."
            )
        if math.prod(shape) * max(dtype.itemsize, 1) > member.file_size:
            raise InputError(f"'{member.filename}' declares more data than it holds.")
        file.seek(0)
        return np.lib.format.read_array(file, allow_pickle=False)


def _matrix(arrays: dict[str, NDArray[Any]]) -> Any:
    """As `load_npz`, but with every index checked: SciPy's C code trusts them."""
    from scipy import sparse

    kind, data = arrays["format"].astype(str).item(), arrays["data"]
    shape = tuple(limits.declared_vertices(str(size)) for size in arrays["shape"].tolist())
    if kind == "coo":
        coordinates = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
        return sparse.coo_array((data, tuple(coordinates)), shape=shape)
    if kind == "dia":
        return sparse.dia_array((data, arrays["offsets"]), shape=shape)
    if kind not in ("csr", "csc", "bsr"):
        raise InputError(f"the sparse format '{kind}' is unknown.")
    return checked_sparse(kind, data, arrays["indices"], arrays["indptr"], shape)
