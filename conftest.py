"""Settings for the tests and for the examples in docstrings."""

import gc
import os
from importlib.metadata import version
from pathlib import Path

import pytest

# Set before JAX loads. Silent broadcasting across ranks hides shape mistakes.
os.environ["JAX_NUMPY_RANK_PROMOTION"] = "raise"
os.environ["MPLBACKEND"] = "Agg"
# The tests spend their time compiling, which these flags cut to a third. The solvers run slower.
# XLA aborts on a flag that it does not know, and later versions have dropped the last.
os.environ.setdefault(
    "XLA_FLAGS",
    "--xla_backend_optimization_level=0 --xla_llvm_disable_expensive_passes=true"
    + (" --xla_cpu_use_fusion_emitters=false" if version("jaxlib").startswith("0.10.") else ""),
)
# Nor need the compiler know the line of Python behind each operation.
os.environ.setdefault("JAX_TRACEBACK_IN_LOCATIONS_LIMIT", "0")
# Or the first worker takes most of a GPU's memory.
os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
# Workers, notebooks and commands share their compilations, and leave the user's cache alone.
os.environ.pop("JAX_COMPILATION_CACHE_DIR", None)
os.environ["JAXCORE_CACHE"] = str(Path(__file__).parent / ".jax_cache" / "programs")

import jaxcore

# Tracing makes many objects. Collecting them as often as Python does takes a tenth of its time.
gc.set_threshold(100_000, 20, 20)


@pytest.fixture(autouse=True)
def _docstring_names(doctest_namespace):
    doctest_namespace["jc"] = jaxcore


@pytest.fixture(autouse=True, scope="module")
def _room_for_machine_code():
    """Linux allows a process 65,530 mappings. XLA crashes when its programs have taken them all."""
    mappings = Path("/proc/self/maps")
    if mappings.exists() and mappings.read_bytes().count(b"\n") > 30_000:
        import jax

        from jaxcore.programs.decorator import _remembered

        _remembered.cache_clear()
        jax.clear_caches()
        gc.collect()


def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(("jaxcore/theory/", "jaxcore/plot/")):  # examples that compile
            item.add_marker(pytest.mark.slow)


def pytest_sessionfinish():
    gc.freeze()  # or pytest would search every trace for garbage before it exits
