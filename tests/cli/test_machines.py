"""The commands on machines with a damaged cache, little memory or a full disk."""

import json
import shutil
import sys
from pathlib import Path

import pytest

import jaxcore as jc
from tests.cli.processes import finish, run, start

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems limit otherwise")
CORE = ("core", "--c0", 3, "--method", "fixed_point", "--json")
EDGES = "source,target\na,b\nb,a\nb,c\nc,a\n"


def limited(name, n_bytes):
    return f"import resource; resource.setrlimit(resource.{name}, ({n_bytes}, {n_bytes}))"


def assert_the_core(done):
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout)["results"][0]["size"] == pytest.approx(0.5276913, abs=1e-7)


@pytest.mark.slow
def test_the_kept_programs_are_mended_and_never_needed(tmp_path, monkeypatch):
    monkeypatch.setenv("JAX_PLATFORMS", "cpu")  # a GPU compiles nothing on a full disk
    folder = tmp_path / "programs"
    # The user has JAX's own cache too, whose machine code cannot be saved a second time.
    cache = {
        "JAXCORE_CACHE": str(folder),
        "JAX_COMPILATION_CACHE_DIR": str(tmp_path / "jax"),
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
    }
    # Two at once fill it, and the disk is full for a third.
    # Python would leave half a .pyc behind, on which every later import fails.
    full = "import sys; sys.dont_write_bytecode = True; " + limited("RLIMIT_FSIZE", 500)
    for process in [
        start(*CORE, env=cache),
        start(*CORE, env=cache),
        start(
            *CORE, env={"JAXCORE_CACHE": str(folder), "JAX_COMPILATION_CACHE_DIR": ""}, before=full
        ),
    ]:
        assert_the_core(finish(process))

    entry = max(folder.iterdir(), key=lambda path: path.stat().st_size)
    entry.write_bytes(entry.read_bytes()[:1000])
    nowhere = start(*CORE, env={"JAXCORE_CACHE": f"{__file__}/under-a-file"})
    assert_the_core(run(*CORE, env=cache))
    assert entry.stat().st_size > 1000
    assert_the_core(run(*CORE, env=cache))
    assert_the_core(finish(nowhere))


@pytest.mark.slow
def test_analyze_needs_no_place_to_write_and_mends_numbas_cache(cli, tmp_path):
    (tmp_path / "web.csv").write_text(EDGES)
    command = ("analyze", tmp_path / "web.csv", "--no-predict", "--json")
    expected = cli(*command).json()

    # A copy of the package, with a file wherever numba would make its folder: even root is stopped.
    package = Path(jc.__file__).parent
    copies = [shutil.copytree(package, tmp_path / name / "jaxcore") for name in ("fixed", "worn")]
    for folder in list(copies[0].rglob("__pycache__")):
        shutil.rmtree(folder)
    for module in copies[0].rglob("__init__.py"):
        (module.parent / "__pycache__").touch()
    entries = [*copies[1].rglob("*.nbi"), *copies[1].rglob("*.nbc")]
    for entry in entries:
        entry.write_bytes(b"" if entry.suffix == ".nbi" else entry.read_bytes()[:99])

    no_home = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(tmp_path / "web.csv"))
    env = no_home | {"NUMBA_CACHE_DIR": ""}
    for process in [start(*command, env=env, cwd=copy.parent) for copy in copies]:
        done = finish(process)
        assert json.loads(done.stdout) == expected
        assert "warning" not in done.stderr
    assert any(path.stat().st_size for path in copies[1].rglob("*.nbi"))


@pytest.mark.slow
@linux_only
@pytest.mark.parametrize(
    ("limit", "arguments", "cause"),
    [
        ("RLIMIT_DATA", "simulate --c0 3 -N 1e8 --samples 1", "ulimit -d"),
        ("RLIMIT_AS", "analyze {huge}", "ulimit -v"),
        ("RLIMIT_DATA", "core --law power_law --gamma 3 --q-min 2000000000", "q_min = 2,000,"),
    ],
)
def test_a_job_over_the_limit_is_refused_with_its_estimate(tmp_path, limit, arguments, cause):
    (huge := tmp_path / "huge.net").write_text("*Vertices 150000000\n*Arcs\n1 2\n")
    done = run(*arguments.format(huge=huge).split(), before=limited(limit, 6 * 10**9))
    assert done.returncode == 2
    assert "GiB of memory" in done.stderr
    assert cause in done.stderr or done.stderr.count("is available.") == 1  # a smaller machine


@pytest.mark.parametrize("library", ["numpy", "jax.numpy"])
def test_memory_that_runs_out_all_the_same_is_one_message(cli, monkeypatch, library):
    from jaxcore.cli.jobs import core

    arrays = pytest.importorskip(library)
    monkeypatch.setattr(core, "core", lambda *_, **__: float(arrays.ones(2**46)[0]))
    failed = cli(*CORE)
    assert failed.code == 1
    assert failed.err.startswith("error: the memory ran out")
    assert failed.err.count("\n") == 1


@linux_only
@pytest.mark.parametrize("kind", ["json", "png", "pdf", "svg", "csv", "graphml", "xlsx", "nc"])
def test_a_failed_write_names_the_file_and_replaces_nothing(cli, tmp_path, kind):
    import resource

    (tmp_path / "web.csv").write_text(EDGES + "".join(f"v{i},a\n" for i in range(99)))
    command = ("analyze", tmp_path / "web.csv", "--no-predict", "--save", kind)
    command = (*(CORE if kind == "nc" else command), "--out", tmp_path / "o", "--overwrite")
    assert cli(*command).code == 0
    before = {path: path.read_bytes() for path in (tmp_path / "o").iterdir()}

    # Past this size the system itself fails a write, as it does on a full disk.
    soft, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
    provenance = before.get(tmp_path / "o/web-provenance.json", b"")  # written before the CSV
    resource.setrlimit(resource.RLIMIT_FSIZE, (300 + len(provenance), hard))
    try:
        failed = cli(*command)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, (soft, hard))
    assert failed.code == 1
    last_line = failed.err.splitlines()[-1]
    assert last_line in [f"error: cannot write {path}: File too large." for path in before]
    assert f".{kind}:" in last_line
    assert {path: path.read_bytes() for path in (tmp_path / "o").iterdir()} == before
