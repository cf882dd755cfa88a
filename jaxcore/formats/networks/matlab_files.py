"""The variables in MAT-files of level 5 (MATLAB's -v6 and -v7) and of version 7.3 (HDF5).

Level 5 is read by hand. `scipy.io.loadmat` trusts a file's type codes and sizes, so two damaged
bytes crashed the process in 8 trials of 150, and in about as many with mat-io and pymatreader.
mat4py, which is plain Python, reads no sparse matrix.
"""

import math
import os
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ... import limits
from ...errors import InputError
from ...memory import require_memory
from ...wording import shown
from ..source import Source
from .npz import checked_sparse

# The codes of "MAT-File Format" (MathWorks): the types of data elements, and the classes of arrays.
_DTYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_ARRAY, _COMPRESSED = 14, 15
_INTEGERS = [f"{sign}int{bits}" for bits in (8, 16, 32, 64) for sign in ("", "u")]
_NUMERIC = ["double", "single", *_INTEGERS]
_KINDS = ["cell", "struct", "object", "char", "sparse", *_NUMERIC, "function", "opaque"]
_CLASSES = dict(enumerate(_KINDS, 1))
_COMPLEX, _LOGICAL = 0x800, 0x200
_DEFLATE, _SHUFFLE, _CHECKSUM = 1, 2, 3  # HDF5's own filters
_SMALLER = "Save the matrix alone, as a sparse one."

Element = tuple[int, memoryview]


@dataclass(eq=False)
class Variable:
    """A variable, or a struct's field under its dotted path. Only numbers can be loaded."""

    name: str
    kind: str
    shape: tuple[int, ...] = ()
    load: Callable[[], Any] | None = None

    def __str__(self) -> str:
        shape = " by ".join(f"{size:,}" for size in self.shape)
        return f"{shown(self.name)} ({f'{shape} {self.kind[:60]}'.strip()})"


@contextmanager
def open_variables(source: Source) -> Iterator[list[Variable]]:
    file = source.file
    size = file.seek(0, os.SEEK_END)
    file.seek(124)
    version = file.read(4)
    # A file that was packed as a whole has had its share of expansion.
    budget = _Budget(0 if source.packing else size)
    if version in (b"\x00\x01IM", b"\x01\x00MI"):
        require_memory(size, "the MATLAB file", _SMALLER)
        yield list(_Level5("<" if version.endswith(b"IM") else ">", budget).variables(file))
    elif version in (b"\x00\x02IM", b"\x02\x00MI"):
        import h5py

        with h5py.File(file, "r") as root:
            yield list(_Hdf5(budget).fields(root, "", 0))
    else:
        raise ValueError("its header has no known version")


class _Budget:
    """Checks what a file declares, before it is unpacked."""

    def __init__(self, packed: int) -> None:
        self._packed, self._unpacked = packed, 0

    def spend(self, n_bytes: int) -> None:
        self._unpacked += n_bytes
        remedy = "Save the matrix alone, as a sparse one or with -nocompression."
        limits.check_unpacked(self._unpacked, self._packed, remedy)
        if n_bytes > 1 << 20:
            require_memory(2 * n_bytes, "unpacking a variable", _SMALLER)


def _check_depth(depth: int) -> None:
    if depth > limits.MAX_NESTING:
        raise InputError(f"structs are nested past the limit of {limits.MAX_NESTING}.")


def _text(data: memoryview) -> str:
    return bytes(data).partition(b"\0")[0].decode(errors="replace")


def _take(elements: Iterator[Element]) -> Element:
    for element in elements:
        return element
    raise ValueError("an array lacks one of its parts")


class _Level5:
    def __init__(self, byte_order: str, budget: _Budget) -> None:
        self._order, self._budget = byte_order, budget

    def variables(self, file: IO[bytes]) -> Iterator[Variable]:
        for code, data in self._elements(memoryview(file.read())):
            element = self._unpacked(data) if code == _COMPRESSED else (code, data)
            yield from self._array(element, None, 0)

    def _elements(self, data: memoryview) -> Iterator[Element]:
        at = 0
        while at < len(data):
            code, size = struct.unpack_from(f"{self._order}II", data, at)
            if code >> 16:  # up to four bytes, inside the tag
                code, size, start, at = code & 0xFFFF, code >> 16, at + 4, at + 8
            else:
                padding = 0 if code == _COMPRESSED else -size % 8
                start, at = at + 8, at + 8 + size + padding
            if start + size > min(at, len(data)):
                raise ValueError("an element declares more data than it holds")
            yield code, data[start : start + size]

    def _unpacked(self, data: memoryview) -> Element:
        stream = zlib.decompressobj()
        code, size = struct.unpack(f"{self._order}II", stream.decompress(data, 8))
        self._budget.spend(size)
        content = stream.decompress(stream.unconsumed_tail, size + 8)
        if not stream.eof or len(content) < size:
            raise ValueError("a compressed variable is not of the size that it declares")
        return code, memoryview(content)[:size]

    def _numbers(self, element: Element) -> NDArray[Any]:
        code, data = element
        if code not in _DTYPES:
            raise ValueError(f"numbers are stored under the unknown type {code}")
        return np.frombuffer(data, self._order + _DTYPES[code]).astype(_DTYPES[code], copy=False)

    def _array(self, element: Element, path: str | None, depth: int) -> Iterator[Variable]:
        _check_depth(depth)
        code, data = element
        if code != _ARRAY:
            raise ValueError(f"an element of type {code} stands where an array should")
        if not data:  # an empty field
            return
        parts = self._elements(data)
        flags = int(self._numbers(_take(parts))[0])
        kind = _CLASSES.get(flags & 0xFF)
        if kind is None:
            raise ValueError(f"an array has the unknown class {flags & 0xFF}")
        shape = () if kind == "opaque" else self._shape(_take(parts))
        own_name = _text(_take(parts)[1])
        name = path or own_name
        if not name:  # the contents of objects, in an undocumented format
            return
        if kind == "opaque":
            _take(parts)  # the type system, which comes before the class
        if kind in ("object", "opaque"):
            yield Variable(name, _text(_take(parts)[1]))
        elif kind == "struct" and math.prod(shape) == 1:
            width = int(self._numbers(_take(parts))[0])
            names = _take(parts)[1]
            for at in range(0, len(names), max(width, 1)):
                field = f"{name}.{_text(names[at : at + width])}"
                yield from self._array(_take(parts), field, depth + 1)
        elif kind == "sparse":
            yield Variable(name, kind, shape, partial(self._sparse, parts, shape, flags))
        elif kind in _NUMERIC:
            kind = "logical" if flags & _LOGICAL else kind
            yield Variable(name, kind, shape, partial(self._dense, parts, shape, flags))
        else:
            yield Variable(name, kind, shape)

    def _shape(self, element: Element) -> tuple[int, ...]:
        sizes = self._numbers(element)
        if sizes.dtype.kind == "f" or not 2 <= len(sizes) <= 64 or sizes.min() < 0:
            raise ValueError("an array has an impossible shape")
        return tuple(sizes.tolist())

    def _dense(self, parts: Iterator[Element], shape: tuple[int, ...], flags: int) -> NDArray[Any]:
        return self._values(_take(parts), parts, flags).reshape(shape, order="F")

    def _sparse(self, parts: Iterator[Element], shape: tuple[int, ...], flags: int) -> Any:
        rows, starts = self._numbers(_take(parts)), self._numbers(_take(parts))
        count = int(starts[-1])
        code, data = _take(parts)
        if flags & _LOGICAL and len(data) in (count, len(rows)):
            code = 2  # MATLAB tags these bytes as doubles
        values = self._values((code, data), parts, flags)
        return checked_sparse("csc", values[:count], rows[:count], starts, shape)

    def _values(self, real: Element, parts: Iterator[Element], flags: int) -> NDArray[Any]:
        values = self._numbers(real)
        if not flags & _COMPLEX:
            return values
        require_memory(32 * len(values), "the complex matrix", _SMALLER)
        return _complex(values, self._numbers(_take(parts)))


def _complex(real: NDArray[Any], imaginary: NDArray[Any]) -> NDArray[Any]:
    values = real.astype(complex)
    values.imag = imaginary.reshape(real.shape)
    return values


class _Hdf5:
    def __init__(self, budget: _Budget) -> None:
        self._budget = budget
        self._groups: set[Any] = set()

    def fields(self, group: Any, prefix: str, depth: int) -> Iterator[Variable]:
        _check_depth(depth)
        if group.id in self._groups:
            raise ValueError("a struct is linked to from two places")
        self._groups.add(group.id)
        for name in group:
            if not name.startswith("#"):  # the contents of cells and objects
                yield from self._variable(_member(group, name), prefix + name, depth)

    def _variable(self, node: Any, name: str, depth: int) -> Iterator[Variable]:
        import h5py

        kind = _attribute(node, "MATLAB_class") or b"unknown"
        kind = kind.decode(errors="replace") if isinstance(kind, bytes) else str(kind)
        is_numeric = kind in (*_NUMERIC, "logical")
        if not isinstance(node, h5py.Group):
            if not is_numeric:
                yield Variable(name, kind)
            elif _attribute(node, "MATLAB_empty"):  # what is stored is the shape
                yield Variable(name, kind, (0, 0), partial(np.zeros, (0, 0)))
            else:
                # MATLAB stores columns first, so HDF5 sees the transpose.
                yield Variable(name, kind, node.shape[::-1], lambda: self._numbers(node).T)
        elif is_numeric:
            shape = int(_attribute(node, "MATLAB_sparse")), _member(node, "jc").size - 1
            yield Variable(name, "sparse", shape, partial(self._sparse, node, shape))
        elif kind == "struct":
            yield from self.fields(node, f"{name}.", depth + 1)
        else:
            yield Variable(name, kind)

    def _sparse(self, group: Any, shape: tuple[int, ...]) -> Any:
        # A matrix of zeros has only the starts of its columns.
        values, rows, starts = (
            self._numbers(_member(group, name)).ravel() if name in group else np.zeros(0, int)
            for name in ("data", "ir", "jc")
        )
        return checked_sparse("csc", values, rows, starts, shape)

    def _numbers(self, dataset: Any) -> NDArray[Any]:
        if dataset.is_virtual or dataset.external:
            raise InputError("a matrix is stored in other files, which are not opened, for safety.")
        dtype = dataset.dtype
        is_complex = dtype.names == ("real", "imag")
        if any(
            part.kind not in "biuf" for part in ((dtype[0], dtype[1]) if is_complex else [dtype])
        ):
            raise ValueError("a matrix holds something other than numbers")
        self._budget.spend(max(dataset.size, math.prod(dataset.chunks or ())) * dtype.itemsize)
        if dataset.chunks:
            _check_chunks(dataset)
        values = dataset[...]
        if is_complex:
            return _complex(values["real"], values["imag"])
        return values.astype(dtype.newbyteorder("="), copy=False)


def _check_chunks(dataset: Any) -> None:
    """HDF5 inflates a chunk without a bound, and looks for a plugin for any unknown filter."""
    layout = dataset.id.get_create_plist()
    filters = [layout.get_filter(at)[0] for at in range(layout.get_nfilters())]
    if filters != [code for code in (_SHUFFLE, _DEFLATE, _CHECKSUM) if code in filters]:
        raise InputError("a matrix is packed in a way that MATLAB does not use. Save it again.")
    size = math.prod(dataset.chunks) * dataset.dtype.itemsize

    def check(chunk: Any) -> None:
        if chunk.size > dataset.file.id.get_filesize():
            raise ValueError("a chunk is larger than the file")
        length = chunk.size - 4 * (_CHECKSUM in filters)
        if _DEFLATE in filters and not chunk.filter_mask >> filters.index(_DEFLATE) & 1:
            _, packed = dataset.id.read_direct_chunk(chunk.chunk_offset)
            length = len(zlib.decompressobj().decompress(packed, size + 1))
        if length != size:
            raise ValueError("a chunk is not of the size that it declares")

    dataset.id.chunk_iter(check)


def _member(group: Any, name: str) -> Any:
    import h5py

    # A name with a slash is a path, which could lead through a link.
    if "/" in name or not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise InputError(f"{shown(name)} is missing or is a link. Links are not followed.")
    return group[name]


def _attribute(node: Any, name: str) -> Any:
    """One number or word. Other types would be read from a heap, where damage can hang HDF5."""
    if name not in node.attrs:
        return None
    attribute = node.attrs.get_id(name)
    if attribute.dtype.kind not in "biuS" or attribute.shape not in ((), (1,)):
        raise ValueError(f"the attribute {name} is not as MATLAB writes it")
    return np.asarray(node.attrs[name]).item()
