"""A kept program is found again, and a stale one never is."""

import json
import os
import re
import shutil
import subprocess
import sys
from functools import partial, wraps
from pathlib import Path
from unittest import mock

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxcore as jc
from jaxcore.ensembles.laws import poisson
from jaxcore.programs import keys, one_kernel, program, store
from jaxcore.theory.fixed_point import first_zero
from jaxcore.theory.fixed_point.engine import FixedPointEngine
from jaxcore.theory.rate.engine import RateEngine
from jaxcore.theory.runtime.options import Options

SCRIPT = """
import json, sys
import jax, numpy as np, jaxcore as jc
from jaxcore.programs import executable

traced, lower = [], executable._Flat.__init__
executable._Flat.__init__ = lambda *given, **more: traced.append(1) or lower(*given, **more)
size = lambda c0: jc.core(jc.Undirected(jc.Poisson(c0)), method="fixed_point").size
{code}
print(json.dumps([np.ravel(found).tolist(), len(traced)]))
"""


def new_process(code, folder, **settings):
    """What `code` has `found`, and how many programs it traced."""
    command = [sys.executable, "-c", SCRIPT.format(code=code)]
    settings = os.environ | {store.VARIABLE: str(folder / "programs")} | settings
    done = subprocess.run(command, cwd=folder, env=settings, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, ""), done.stderr
    return json.loads(done.stdout)


def poisson_core(c0):
    """The size of the undirected core, by plain iteration."""
    a = 0.0
    for _ in range(2000):
        a = np.exp(-c0 * np.exp(-c0 * a))
    u = np.exp(-c0 * a) - a
    return u - c0 * a * u


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(store.VARIABLE, str(tmp_path / "programs"))
    return tmp_path / "programs"


@pytest.mark.slow
def test_a_later_process_traces_nothing_under_grad_and_vmap_too(tmp_path):
    code = "found = [size({0}), jax.grad(size)({0}), *jax.vmap(jax.grad(size))(np.full(2, {0}))]"
    _, traces = new_process(code.format(3.0), tmp_path)
    assert traces == 3
    found, traces = new_process(code.format(4.0), tmp_path)
    slope = (poisson_core(4 + 1e-6) - poisson_core(4 - 1e-6)) / 2e-6
    assert found == pytest.approx([poisson_core(4), slope, slope, slope], abs=1e-8)
    assert traces == 0


EVERY_VERB = """
er = lambda c0: jc.Directed(jc.Poisson(c0))
static = jc.Directed(jc.StaticScaleFree(5.0, 3.4))
found = [
    jc.core(er(3.0), 2, method="rate").size,
    jc.core(static).size,
    jc.core(er(5.0).attacked(0.02)).size,
    jc.threshold(er, 1).value,
    jc.driver_fraction(static),
    jc.matching_fraction(er(3.0)),
    jc.driver_classes(er(3.0))[0].always,
    jc.core_structure(er(3.0)).size,
    jc.fluctuations(er(3.0), 2, n_vertices=10**4).size,
]
found = [float(x) for x in found]
jc.trajectory(er(3.0)), jc.sensitivity(er(3.0))
"""


@pytest.mark.slow
def test_every_verb_as_users_compile_it_gives_the_same_and_is_not_traced_twice(tmp_path):
    """The other tests leave out LLVM's optimisations, to compile sooner."""
    first, _ = new_process(EVERY_VERB, tmp_path, XLA_FLAGS="")
    assert new_process(EVERY_VERB, tmp_path, XLA_FLAGS="") == [first, 0]
    here = {"jc": jc}
    exec(EVERY_VERB, here)
    assert first == pytest.approx(here["found"], abs=1e-9)


@pytest.mark.slow
def test_an_edited_solver_gives_the_new_answer(tmp_path):
    package = shutil.copytree(Path(jc.__file__).parent, tmp_path / "jaxcore")
    solver = package / "theory" / "fixed_point" / "equations.py"
    source, line = solver.read_text(), "size = averages.alive * within("
    assert line in source
    (tmp_path / "edited").write_text(source.replace(line, "size = averages.alive / 2 * within("))

    # The edit comes while a process runs, whose old code must not be kept as the new.
    edit = f"jc.core; import shutil; shutil.copy('edited', {str(solver)!r})"
    code = f"found = [size(3.0)]; {edit}; found.append(jax.vmap(size)(np.full(1, 3.0))[0])"
    assert new_process(code, tmp_path)[0] == pytest.approx([poisson_core(3)] * 2)
    code = "found = [size(3.0), jax.vmap(size)(np.full(1, 3.0))[0]]"
    assert new_process(code, tmp_path)[0] == pytest.approx([poisson_core(3) / 2] * 2)


@pytest.mark.slow
def test_an_edited_law_gives_the_new_answer_and_an_unchanged_one_is_not_compiled(folder):
    def core_of(factor):
        class Mine(jc.Law):
            mean: float

            def pmf(self, q):
                return jnp.exp(q * jnp.log(factor * self.mean) - jax.scipy.special.gammaln(q + 1))

        return jc.core(jc.Undirected(Mine(3.0)), method="fixed_point").size

    assert core_of(1.0) == pytest.approx(poisson_core(3.0), abs=1e-9)
    assert core_of(1.5) == pytest.approx(poisson_core(4.5), abs=1e-9)
    entries = set(folder.iterdir())
    inodes = {path.stat().st_ino for path in entries}
    assert core_of(1.0) == pytest.approx(poisson_core(3.0), abs=1e-9)
    assert {path.stat().st_ino for path in folder.iterdir()} == inodes


def test_a_function_is_told_from_another_by_all_that_it_holds(folder):
    def read_from(entry):
        table = np.linspace(0, 1, 50_000)
        table[30_000] = entry
        return program("a table")(lambda x: x * table)(2.0)[30_000]

    assert [read_from(0.5), read_from(0.25)] == [1.0, 0.5]
    assert program("one")(lambda x, y: 2 * x)(1.0, 5.0) == 2
    assert program("one")(lambda x, y: 2 * y)(1.0, 5.0) == 10


def test_a_function_that_reads_a_setting_is_traced_at_every_call(monkeypatch):
    scaled = program("a setting")(lambda x: x * float(os.environ["FACTOR"]))
    for factor in (1, 2):
        monkeypatch.setenv("FACTOR", str(factor))
        assert scaled(3.0) == 3 * factor


def test_a_function_may_close_over_a_traced_value():
    assert jax.grad(lambda hidden: program("a closure")(lambda x: hidden**2 * x)(3.0))(2.0) == 12


@pytest.mark.slow
def test_a_program_that_calls_lapack_is_kept_too(tmp_path):
    code = """
from jaxcore.programs import program
solve = program("a solve")(lambda x: jax.numpy.linalg.solve(x, np.ones(2)))
{}
found = solve(np.diag([2.0, 4.0]))
"""
    for before in ("", "executable._Lowered.compile = None"):
        assert new_process(code.format(before), tmp_path)[0] == [0.5, 0.25]


@pytest.mark.slow
def test_a_second_kind_of_law_compiles_no_solver(tmp_path):
    code = """
rate = lambda law: float(jc.core(jc.Undirected(law), method="rate").size)
class Own(jc.Law):
    def pmf(self, q): return jax.scipy.stats.poisson.pmf(q, 3.0)
class Other(jc.Law):
    def pmf(self, q): return 3.0**q / jax.scipy.special.gamma(q + 1)
exact = lambda law: jc.core(jc.Undirected(law), method="fixed_point").size
found = [rate(jc.Poisson(3.0)), rate(Own()), exact(Own())]
from jaxcore.theory.rate.engine import RateEngine
from jaxcore.theory.fixed_point.engine import FixedPointEngine
RateEngine.core = FixedPointEngine.core = None
found += [rate(jc.NegativeBinomial(3.0, 1e10)), rate(Other()), exact(Other())]
"""
    assert new_process(code, tmp_path)[0] == pytest.approx([poisson_core(3)] * 6, abs=1e-7)


@pytest.mark.slow
def test_without_the_undocumented_mark_the_numbers_are_the_same(tmp_path):
    code = """
import jax.experimental.xla_metadata as marks
del marks.set_xla_metadata
found = [size(3.0), float(jax.jit(size)(3.0))]
"""
    assert new_process(code, tmp_path)[0] == pytest.approx([poisson_core(3)] * 2)


def test_a_mark_that_xla_refuses_is_left_out(monkeypatch, folder):
    monkeypatch.setattr(one_kernel, "suits", lambda *_: True)
    monkeypatch.setattr(one_kernel, "suits_a_jit", lambda *_: True)
    ordered = program("a sort")(lambda x: jnp.sort(x))
    unordered = np.array([3.0, 1.0, 2.0])
    assert ordered(unordered).tolist() == jax.jit(ordered)(unordered).tolist() == [1, 2, 3]


def test_nothing_private_of_jax_is_used_and_no_cache_of_the_users_is_cleared():
    for path in Path(jc.__file__).parent.rglob("*.py"):
        assert not re.search(r"jax\._src|_private_param|clear_caches", path.read_text("utf-8")), (
            path
        )


def test_every_bit_of_an_integer_passes():
    large = np.array([2**62 + 1, -3])
    assert program("a sum")(lambda x: x + 1)(large).tolist() == (large + 1).tolist()


def test_any_dtype_passes():
    key, half = jax.random.key(0), jnp.ones(2, jnp.bfloat16)
    drawn, doubled = program("a draw")(lambda key, x: (jax.random.uniform(key), 2 * x))(key, half)
    assert (drawn, doubled.dtype) == (jax.random.uniform(key), jnp.bfloat16)


@pytest.mark.skipif(jax.__version_info__ < (0, 8), reason="JAX's own lowering fails with the flag")
def test_a_table_that_jax_would_take_out_of_the_text_still_tells(tmp_path):
    code = """
from jaxcore.programs import program
tables = jax.numpy.arange(1000.0), -jax.numpy.arange(1000.0)
found = [program("a table")(jax.jit(lambda x: (x * table)[7]))(2.0) for table in tables]
"""
    assert new_process(code, tmp_path, JAX_USE_SIMPLIFIED_JAXPR_CONSTANTS="1")[0] == [14, -14]


@pytest.fixture
def unpatched(monkeypatch):
    """What other tests have patched is forgotten, and so is what this one does."""
    monkeypatch.setattr(keys, "_first_seen", {})
    monkeypatch.setattr(keys, "_patched", set())


def name_of(law, engine=FixedPointEngine()):  # noqa: B008
    return keys.by_name((jax.tree.structure(jc.Directed(law)), engine), jax.devices()[0])


def test_a_name_holds_the_options_the_settings_and_the_versions(monkeypatch, unpatched):
    law = jc.Poisson(3.0)
    names = [name_of(law), name_of(jc.Exponential(3.0))]
    assert name_of(jc.Poisson(4.0)) == names[0]
    names += [name_of(jc.PowerLaw(3.0, q_min)) for q_min in (1, 2)]
    names += [name_of(law, RateEngine(24, True, Options(tolerance=x))) for x in (1e-7, 1e-8)]
    with jax.default_matmul_precision("highest"):
        names.append(name_of(law))
    for change in [
        lambda: monkeypatch.setenv("XLA_FLAGS", "--xla_cpu_enable_fast_math=true"),
        lambda: monkeypatch.setattr(np, "__version__", "99"),
        lambda: monkeypatch.setattr(keys, "_processor", partial(tuple, ["another"])),
        lambda: monkeypatch.setattr(first_zero, "_MAX_STEPS", 3),
    ]:
        change()
        keys._first_seen.clear()  # as in a process that makes the change first
        names.append(name_of(law))
    assert None not in names
    assert len(set(names)) == len(names)


def test_what_a_user_wrote_has_no_name(unpatched):
    class Subclass(jc.Poisson):
        pass

    assert name_of(Subclass(3.0)) is None
    assert name_of(jc.Mixture([jc.Poisson(3.0), Subclass(3.0)], [0.5, 0.5])) is None
    assert name_of(jc.Poisson(3.0), engine=poisson_core) is None
    assert name_of(jc.Poisson(3.0), engine=jc.driver_fraction) is not None
    negated = wraps(jc.driver_fraction)(lambda ensemble: -jc.driver_fraction(ensemble))
    assert name_of(jc.Poisson(3.0), engine=negated) is None
    assert name_of(jc.Poisson(3.0), engine=jax.grad(jc.driver_fraction)) is None


@pytest.mark.parametrize(
    ("owner", "name", "patch"),
    [
        (poisson.PoissonSums, "touched", lambda self, a: a),
        (poisson.PoissonSums, "touched", wraps(poisson.PoissonSums.touched)(lambda self, a: a)),
        (first_zero, "_MAX_STEPS", 3),
    ],
)
def test_a_patch_ends_all_names_even_once_it_is_undone(unpatched, owner, name, patch):
    assert name_of(jc.Poisson(3.0)) is not None
    with mock.patch.object(owner, name, patch):
        assert name_of(jc.Poisson(3.0)) is None
    assert name_of(jc.Poisson(3.0)) is None


def test_the_folder_is_bounded_and_other_files_in_it_stay(folder, monkeypatch):
    monkeypatch.setattr(store, "MOST_BYTES", 3500)
    folder.mkdir()
    (folder / "thesis.program").write_bytes(bytes(10_000))
    names, noise = [f"{i:064x}" for i in range(4)], np.random.default_rng(0).bytes(1000)
    for age, name in enumerate(names[:3]):
        store.save(name, noise)
        os.utime(folder / f"{name}.program", (age, age))
    assert store.load(names[0]) == noise  # which makes it the latest
    store.save(names[3], noise)
    assert [store.load(name) is not None for name in names] == [True, False, True, True]
    assert (folder / "thesis.program").exists()


def test_a_damaged_or_renamed_entry_is_not_read(folder):
    store.save("a" * 64, "code")
    [entry] = folder.iterdir()
    whole = entry.read_bytes()
    (folder / f"{'b' * 64}.program").write_bytes(whole)
    assert store.load("b" * 64) is None
    for damaged in (b"", whole[:-1], whole[:-1] + bytes([whole[-1] ^ 1])):
        entry.write_bytes(damaged)
        assert store.load("a" * 64) is None


@pytest.mark.slow
def test_one_variable_turns_it_off_and_jaxs_settings_stay(tmp_path):
    code = (
        "import os; jc.Poisson; before = dict(jax.config.values), dict(os.environ); size(3.0); "
        "found = before[0].items() <= jax.config.values.items() and before[1] == os.environ"
    )
    settings = {"JAXCORE_CACHE": "off", "JAX_COMPILATION_CACHE_DIR": ""}
    settings["JAX_PLATFORMS"] = "cpu"  # a GPU's driver has a cache of its own
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path))
    assert new_process(code, tmp_path, **settings, **homes)[0] == [True]
    assert not list(tmp_path.iterdir())
