"""Kernels give the right answer whatever has become of their cache, or of numba's insides."""

import importlib.util
import pickle
import sys

import numba
import numpy as np
import pytest

from jaxcore.graphs.kernels import kernel, kernel_cache

SOURCE = """
from jaxcore.graphs.kernels.kernel import inlined, kernel, prefetch

@inlined
def square(x):
    return x * x

@kernel
def squares(values):
    total = 0
    for at in range(len(values)):
        prefetch(values, at + 8)
        total += square(values[at])
    return total
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Gives the kernel as a new process would have it."""
    (tmp_path / "sums.py").write_text(SOURCE)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def fresh():
        spec = importlib.util.spec_from_file_location("sums", tmp_path / "sums.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "sums", module)
        spec.loader.exec_module(module)
        return module.squares

    return fresh


def was_on_disk(squares):
    assert (squares(np.arange(4)), squares(np.arange(4) / 2)) == (14, 3.5)
    return not squares.stats.cache_misses


def one_bit_wrong(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda _: b""),
        ("nbc", lambda data: data[: len(data) // 2]),
        ("nbc", one_bit_wrong),
        ("nbc", lambda _: pickle.dumps(("as numba", "writes", "them"))),
    ],
    ids=["empty index", "cut off", "one bit", "no seal"],
)
def test_a_damaged_entry_is_compiled_again_and_mended(load, tmp_path, suffix, damage):
    assert not was_on_disk(load())
    for file in tmp_path.rglob(f"*.{suffix}"):
        file.write_bytes(damage(file.read_bytes()))
    assert not was_on_disk(load())
    assert was_on_disk(load())


def test_entries_that_two_writers_mixed_up_are_not_run(load, tmp_path):
    was_on_disk(load())
    first, second = sorted(tmp_path.rglob("*.nbc"))
    first.write_bytes(second.read_bytes())
    assert not was_on_disk(load())


def test_an_edit_to_any_kernel_is_seen(load, monkeypatch):
    was_on_disk(load())
    monkeypatch.setattr(kernel_cache, "_digest_of_all_kernels", lambda: b"edited")
    assert not was_on_disk(load())


def test_a_full_disk_costs_only_the_cache(load, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.replace", full)
    assert not was_on_disk(load())


def test_a_numba_without_the_private_parts(load, monkeypatch):
    def gone(*_):
        raise ImportError

    with monkeypatch.context() as importing:  # numba itself needs them back to compile
        importing.delattr("numba.core.caching.FunctionCache")
        importing.delattr("numba.core.cpu.CPUTargetOptions")
        squares = load()
    monkeypatch.setattr(kernel, "_emit_prefetch", gone)
    assert "_nrt" not in squares.targetoptions
    assert not was_on_disk(squares)


def test_the_tuning_is_in_force():
    assert kernel._known(_nrt=False, invented=True) == {"_nrt": False}
