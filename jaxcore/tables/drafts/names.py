"""Millions of names into vertex positions, by Arrow's hash table.

Arrays cross between NumPy and Arrow as buffers, since Arrow's own converters load pandas.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...labels import TEXT
from ...pairs import Positions

_AT_ONCE = 1 << 16
_PILES = 64


def arrow() -> tuple[Any, Any]:
    """`pyarrow` and its `compute`, which are slow to load and have no type annotations."""
    import pyarrow
    import pyarrow.compute

    return pyarrow, pyarrow.compute


def number_names(
    sources: list[Any], targets: list[Any]
) -> tuple[NDArray[Any], Positions, Positions]:
    """The names in blocks of Arrow strings as they first appear, and the ends among them.

    The lists are emptied, to free the memory.
    """
    names, *ends = _in_any_order(sources, targets)
    return _reordered(names, _order_of_appearance(len(names), *ends), *ends)


def _in_any_order(sources: list[Any], targets: list[Any]) -> tuple[Any, Positions, Positions]:
    """The distinct names, still in Arrow, and the ends as positions among them.

    One table of a million names misses the processor's cache at every look-up, so the names are
    dealt into piles that are numbered one by one.
    """
    pa, _ = arrow()
    n_rows = sum(map(len, sources))
    blocks = [
        block[start : start + _AT_ONCE]
        for block in (*sources, *targets)
        for start in range(0, len(block), _AT_ONCE)
    ]
    sources.clear()
    targets.clear()
    piles_of, piles = _dealt(blocks)
    with ThreadPoolExecutor(2) as pool:
        names, numbers = zip(*pool.map(_numbered, piles), strict=True)
    pa.default_memory_pool().release_unused()

    firsts = np.cumsum([0, *map(len, names)], dtype=np.int32)
    ends, start = np.empty(2 * n_rows, np.int32), 0
    for block, pile_of in enumerate(piles_of):
        order = pile_of.argsort(kind="stable")
        dealt = np.concatenate([pile[block] for pile in numbers])
        ends[start + order] = dealt + firsts[pile_of[order]]
        start += len(order)
    return pa.concat_arrays(names), ends[:n_rows], ends[n_rows:]


def _dealt(blocks: list[Any]) -> tuple[list[NDArray[np.uint8]], list[list[Any]]]:
    """For each block the pile of each name, and for each pile its part of each block."""
    piles_of, piles = [], [[] for _ in range(_PILES)]
    while blocks:
        block = blocks.pop(0)
        piles_of.append(_pile_of(block))
        block = _take(block, piles_of[-1].argsort(kind="stable"))
        stops = np.bincount(piles_of[-1], minlength=_PILES).cumsum().tolist()
        for pile, start, stop in zip(piles, [0, *stops], stops, strict=False):
            pile.append(block.slice(start, stop - start))
    return piles_of, piles


def _pile_of(strings: Any) -> NDArray[np.uint8]:
    """Any function of a name will do, if it spreads them: this one mixes three of its bytes."""
    starts, stops, letters = spans(strings)
    if not len(letters):
        return np.zeros(len(strings), np.uint8)
    places = stops - 1, np.maximum(stops - 2, starts), (starts + stops) // 2
    last, before, middle = (letters.take(place, mode="clip") for place in places)
    return (last + 11 * before + 37 * middle) * (starts < stops) % np.uint8(_PILES)


def _numbered(pile: list[Any]) -> tuple[Any, list[NDArray[Any]]]:
    """A pile's distinct names, and for each of its parts the positions among them."""
    pa, _ = arrow()
    stops = np.cumsum([len(part) for part in pile])
    names = pa.concat_arrays([part.cast(pa.large_string()) for part in pile]).dictionary_encode()
    pile.clear()
    positions = np.from_dlpack(names.indices) if len(names) else np.zeros(0, np.int32)
    return names.dictionary, np.split(positions, stops[:-1])


def _take(strings: Any, rows: NDArray[np.intp]) -> Any:
    pa, _ = arrow()
    buffer = pa.py_buffer(rows.astype(np.int64, copy=False))
    return strings.take(pa.Array.from_buffers(pa.int64(), len(rows), [None, buffer]))


def _order_of_appearance(n_names: int, sources: Positions, targets: Positions) -> NDArray[np.intp]:
    """The names as a reader meets them, going row by row from the source to the target."""
    first = np.full(n_names, 2 * len(sources), np.uint32)
    for start in range(0, len(sources), _AT_ONCE):
        stop = min(start + _AT_ONCE, len(sources))
        turns = np.arange(2 * start, 2 * stop, 2, dtype=np.uint32)
        np.minimum.at(first, sources[start:stop], turns)
        np.minimum.at(first, targets[start:stop], turns + 1)
    return first.argsort()


def _reordered(
    names: Any, order: NDArray[np.intp], sources: Positions, targets: Positions
) -> tuple[NDArray[Any], Positions, Positions]:
    """The names in this order, as NumPy text, and the ends as positions among those."""
    position, text = np.empty(len(order), np.int32), np.empty(len(order), TEXT)
    position[order] = np.arange(len(order), dtype=np.int32)
    for start in range(0, len(order), _AT_ONCE):  # so that few Python strings are alive at a time
        taken = _take(names, order[start : start + _AT_ONCE])
        strings = packed(taken).decode().split("\0")[:-1]
        has_nul = len(strings) != len(taken)
        text[start : start + len(taken)] = taken.tolist() if has_nul else strings
    return text, position[sources], position[targets]


def spans(strings: Any) -> tuple[NDArray[Any], NDArray[Any], NDArray[np.uint8]]:
    """Where each string of an Arrow array starts and stops among the bytes of all, and those."""
    _, offsets, letters = strings.buffers()
    offsets = np.frombuffer(offsets, np.int64 if strings.type == "large_string" else np.int32)
    offsets = offsets[strings.offset : strings.offset + len(strings) + 1]
    return offsets[:-1], offsets[1:], np.frombuffer(letters or b"", np.uint8)


def packed(strings: Any) -> bytes:
    """The text of an Arrow array that is not empty, with a NUL after each string."""
    starts, stops, letters = spans(strings)
    return np.insert(letters[starts[0] : stops[-1]], stops - starts[0], 0).tobytes()


def arrow_strings(names: list[str]) -> Any:
    pa, _ = arrow()
    encoded = [name.encode() for name in names]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(names), buffers)
