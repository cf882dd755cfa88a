"""Whatever is asked of the folder of --out, no file is lost that is not the job's own."""

import errno
import hashlib
import io
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pandas as pd
import pytest

import jaxcore as jc
from jaxcore.cli.output.lock import locked
from tests.cli.processes import contents, finish, start

EXACT = ("--method", "fixed_point")
DEGREES = "degree,count\n1,10\n3,50\n5,40\n"
OTHER_DEGREES = "degree,count\n1,5\n3,55\n5,40\n"
EDGES = "source,target\na,b\nb,a\nb,c\nc,a\n"
SIMULATE = ("simulate", "--c0", 3, "-N", "100,200,300", "--samples", 2)
RELEASED = Path(__file__).parents[1] / "released" / "dabd7c3" / "out"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("web.csv").write_text(DEGREES)
    return tmp_path


def assert_refused(cli, cause, *arguments):
    before = contents(Path())
    refused = cli(*arguments)
    assert (refused.code, refused.out) == (2, "")
    assert cause in refused.err
    assert contents(Path()) == before


@pytest.mark.parametrize("flags", [[], ["--overwrite"]], ids=["unasked", "overwrite"])
@pytest.mark.parametrize(
    "arguments",
    [
        "core --degrees web.csv --out .",
        "core --degrees ./sub/../web.csv --out here",
        "core --degrees ~/{here}/web.csv --out sub/..",
        "core --degrees soft.txt --out .",
        "core --degrees hard.txt --out .",
        "core --network edges.txt --vertices web.csv --out .",
        "optimize --degrees web-degrees.csv --free-form 4 --sizes main=0.5 -N 100 --out .",
        "optimize --fit web-network.csv --free-form 4 -N 100 --out .",
        "run sub/job.toml --out .",
        "run web.json --out .",
    ],
)
def test_an_input_is_never_replaced(cli, here, monkeypatch, arguments, flags):
    monkeypatch.setenv("HOME", str(here.parent))
    Path("sub").mkdir()
    Path("here").symlink_to(here)
    Path("soft.txt").symlink_to("web.csv")
    Path("hard.txt").hardlink_to("web.csv")
    for name, text in {
        "edges.txt": EDGES,
        "web-network.csv": EDGES,
        "web-degrees.csv": DEGREES,
        "web.json": 'kind = "core"\nensemble.c0 = 3',
        "sub/job.toml": 'kind = "convergence"\nq_max = 9\n'
        '[[curves]]\nlabel = "a"\nensemble.degrees = "../web.csv"',
    }.items():
        Path(name).write_text(text)
    arguments = arguments.format(here=here.name).split()
    assert_refused(cli, "would replace the input", *arguments, "--name", "web", *flags)


def test_an_input_that_the_shell_redirects_is_not_replaced(cli, monkeypatch):
    with Path("web.csv").open() as redirected:
        monkeypatch.setattr(sys, "stdin", redirected)
        arguments = ["core", "--degrees", "-", "--name", "web", "--out", ".", "--overwrite"]
        assert_refused(cli, "would replace the input", *arguments)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ("sweep --c0 1:3:3", "sweep-thresholds.csv"),
        ("sensitivity --c0 3", "sensitivity-leading.csv"),
        ("robustness --c0 3", "robustness-critical.csv"),
        ("optimize --c0 3 --sizes main=0.5", "optimize-history.csv"),
        ("paper --only fig4,fig7", "fig7-simulation.nc"),
        ("core --c0 3", "core.json"),
        ("analyze web.csv", "web-tables.xlsx"),
    ],
)
def test_every_file_is_claimed_before_any_work(cli, arguments, name):
    Path(name).write_text('{"mine": 1}')
    assert_refused(cli, f"{name}: this file is not this job's", *arguments.split(), "--out", ".")


def test_a_file_that_appears_during_the_work_is_kept_and_so_is_the_work(cli, monkeypatch):
    from jaxcore.cli.jobs import simulate

    monkeypatch.setattr(simulate, "notice", lambda _: Path("simulate.csv").write_text("mine"))
    assert cli(*SIMULATE, "--out", ".").code == 2
    assert Path("simulate.csv").read_text() == "mine"
    assert len(list(Path("simulate.checkpoint").rglob("*.npz"))) == 3


def test_a_result_that_was_edited_is_no_longer_the_jobs(cli):
    command = ("core", "--c0", 3, *EXACT, "--out", "o")
    assert cli(*command).code == cli(*command).code == 0
    Path("o/core.csv").write_text(Path("o/core.csv").read_text() + "# my notes\n")
    assert_refused(cli, "has been changed since", *command)


def test_only_the_jobs_own_checkpoint_is_deleted(cli):
    def er(c0):
        return jc.Directed(jc.Poisson(c0))

    jc.sweep(er, c0=[2.0, 3.0], method="fixed_point", checkpoint="o/er.checkpoint")
    Path("o/er.checkpoint/simulation").mkdir()
    Path("o/er.checkpoint/simulation/notes.txt").write_text("mine")
    before = contents(Path("o"))
    for command in (("core", "--c0", 3, *EXACT), SIMULATE):
        assert cli(*command, "--out", "o", "--name", "er", "--overwrite").code == 0
        assert contents(Path("o/er.checkpoint")) == before


def test_overwrite_leaves_what_it_does_not_replace(cli):
    flags = ("--out", ".", "--name", "x", *EXACT)
    assert cli("sweep", "--c0", "1:3:3", *flags).code == 0
    figure = Path("x.svg").read_bytes()
    overwritten = cli("core", "--c0", 3, *flags, "--overwrite")
    assert "left as they are: x-thresholds.csv, x.png" in overwritten.err
    assert Path("x.svg").read_bytes() == figure


def test_a_job_is_known_by_the_content_of_its_inputs(cli):
    def command(file):
        return "core", "--degrees", file, *EXACT, "--out", "o"

    assert cli(*command("web.csv")).code == 0
    record = json.loads(Path("o/core.json").read_text())
    assert record["inputs"] == {"ensemble.degrees": hashlib.sha256(DEGREES.encode()).hexdigest()}
    [understood] = record["understood"]
    assert (understood["file"], "histogram" in understood["notes"][0]) == ("web.csv", True)
    assert json.loads(jc.open_dataset("o/core.nc").provenance)["understood"] == [understood]
    Path("web.csv").rename("moved.csv")
    assert cli(*command("moved.csv")).code == 0
    Path("moved.csv").write_text(OTHER_DEGREES)
    assert_refused(cli, "other content than moved.csv", *command("moved.csv"))


def test_a_job_that_reads_a_pipe_is_known_by_its_digest(cli, monkeypatch):
    command = ("core", "--degrees", "-", *EXACT, "--out", "o")
    for _ in range(2):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(DEGREES.encode())))
        assert cli(*command).code == 0
    record = json.loads(Path("o/core.json").read_text())
    assert record["inputs"] == {"ensemble.degrees": hashlib.sha256(DEGREES.encode()).hexdigest()}
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(OTHER_DEGREES.encode())))
    before, late = contents(Path()), cli(*command)
    assert late.code == 2 and "other content" in late.err
    assert "fixed_point" in late.out  # a pipe cannot be read again, so its result is printed
    assert contents(Path()) == before


@pytest.mark.parametrize("command", ["analyze", "attack"])
def test_so_is_a_study_of_a_named_pipe(cli, command):
    os.mkfifo("net.csv")

    def code(text, *flags):
        writer = threading.Thread(target=Path("net.csv").write_text, args=[text], daemon=True)
        writer.start()
        return cli(command, "net.csv", "--no-predict", "--out", "o", "--save", "csv", *flags).code

    assert [code(EDGES), code(EDGES)] == [0, 0]
    before = contents(Path("o"))
    assert code(EDGES + "c,d\n") == 2
    assert contents(Path("o")) == before
    assert code(EDGES + "c,d\n", "--overwrite") == 0


def test_a_pipe_that_was_never_hashed_is_not_taken_for_a_file_that_is_missing(cli):
    Path("a.csv").write_text(EDGES)
    command = ("analyze", "a.csv", "b.csv", "--no-predict", "--null", 0, "--out", "o")
    assert all("Saved in" in cli(*command, "--save", "csv").err for _ in range(2))
    record = json.loads(Path("o/comparison.json").read_text())
    Path("o/comparison.json").write_text(json.dumps(record | {"jaxcore": "0.1.0"}))
    assert_refused(cli, "cannot be shown", *command, "--save", "csv")


def scored(p, method):
    return f"source,target,p,method\na,b,{p},{method}\nb,a,{p},{method}\n"


def test_an_analysis_is_known_by_its_input_whatever_it_saves(cli):
    command = ("analyze", "net.csv", "--no-predict", "--out", "o", "--save")
    Path("net.csv").write_text(scored(1e-9, "y2h"))
    for kinds in ("csv", "csv", "json,xlsx", "csv,xlsx"):
        assert cli(*command, kinds).code == 0
    Path("net.csv").write_text(scored(5e-8, "coip"))
    assert_refused(cli, "net-vertices.csv: this file was made from an input with", *command, "csv")
    assert_refused(cli, "other content", *command, "graphml")

    assert cli(*command, "json", "--overwrite").code == 0
    assert [path.name for path in Path("o").glob("[!.]*")] == ["net-summary.json"]
    Path("o/net-summary.json").unlink()
    assert cli(*command, "json", "--undirected").code == 0


@pytest.mark.parametrize(("release", "code"), [("dabd7c3", 2), ("6c81269", 0)])
@pytest.mark.parametrize(
    "command", ["core --degrees web.csv --method fixed_point", "analyze net.csv --save json,csv"]
)
def test_a_releases_files_are_replaced_only_if_its_record_proves_them_ours(
    cli, release, code, command
):
    shutil.copytree(RELEASED.parents[1] / release / "out", "o")
    Path("net.csv").write_text(EDGES)
    before = contents(Path("o"))
    assert cli(*command.split(), "--out", "o").code == code
    assert (contents(Path("o")) == before) == (code == 2)
    assert cli(*command.split(), "--out", "o", "--overwrite").code == 0


def test_a_checkpoint_of_the_first_release_is_resumed(cli, monkeypatch):
    from jaxcore.studies import simulate

    shutil.copytree(RELEASED, "o")
    measure, sizes = simulate.measure_samples, []
    monkeypatch.setattr(
        simulate, "measure_samples", lambda chunk: sizes.append(chunk.n_vertices) or measure(chunk)
    )
    resumed = cli(*SIMULATE, "--json", "--out", "o")
    assert len(sizes) == 1
    # The release counted no matchings, and its job is finished as it was begun.
    fresh, later = cli(*SIMULATE, "--json").json(), ("matching_fraction", "matching_fraction_error")
    fresh["results"] = [
        {key: row[key] for key in row if key not in later} for row in fresh["results"]
    ]
    assert resumed.json() == fresh


@pytest.mark.parametrize(("flags", "code"), [([], 0), (["--seed", 1], 2)])
def test_chunks_that_lost_their_manifest_resume_or_make_way(cli, flags, code):
    shutil.copytree(RELEASED, "o")
    Path("o/simulate.checkpoint/simulation/job.json").unlink()
    assert cli(*SIMULATE, *flags, "--out", "o").code == code
    assert cli(*SIMULATE, *flags, "--out", "o", "--overwrite").code == 0
    assert not Path("o/simulate.checkpoint").exists()


PAUSE_AT_THE_SECOND_WRITE = """
import itertools, os, sys
writes = itertools.count()
os.fsync = lambda _: next(writes) == 1 and (print("paused", flush=True), sys.stdin.readline())
"""


def paused(*arguments):
    process = start(*arguments, before=PAUSE_AT_THE_SECOND_WRITE, stdin=subprocess.PIPE)
    assert process.stdout.readline() == "paused\n"
    return process


@pytest.mark.slow
def test_of_two_runs_at_once_the_second_is_refused(cli):
    first = paused("core", "--c0", 3, *EXACT, "--out", "o", "--name", "a-thresholds")
    for rival in (
        ("core", "--c0", 3, "--name", "a-thresholds"),
        ("core", "--c0", 4, "--name", "a-thresholds", "--overwrite"),
        ("sweep", "--c0", "1,2", "--name", "a"),
    ):
        assert_refused(cli, "another run of jaxcore is writing", *rival, *EXACT, "--out", "o")
    assert cli("core", "--c0", 4, *EXACT, "--out", "o", "--name", "b").code == 0
    assert finish(first, "go on\n").returncode == 0
    assert pd.read_csv("o/a-thresholds.csv")["c0"].item() == 3
    assert not list(Path("o").glob(".*"))


@pytest.mark.slow
def test_a_killed_run_leaves_no_lock(cli):
    first = paused(*SIMULATE, "--out", "o")
    assert_refused(cli, "another run of jaxcore is writing", *SIMULATE, "--out", "o")
    first.kill()
    assert finish(first).returncode == -signal.SIGKILL
    assert cli(*SIMULATE, "--out", "o").code == 0
    assert {path.suffix for path in Path("o").iterdir()} == {".csv", ".json", ".nc"}


CONTEND = """
import os, sys
from pathlib import Path
from jaxcore.cli.output.lock import locked
from jaxcore.errors import InputError
held = 0
while held < 200:
    try:
        with locked(Path("o"), "a"):
            os.mkdir("inside")  # fails if another is inside too
            os.rmdir("inside")
            held += 1
    except InputError:
        pass
"""


def test_a_lock_has_one_holder_while_its_file_comes_and_goes():
    rivals = [subprocess.Popen([sys.executable, "-c", CONTEND]) for _ in range(3)]
    assert [each.wait(timeout=300) for each in rivals] == [0, 0, 0]


def test_the_file_of_a_lock_is_open_to_other_users():
    with locked(Path("o"), "a"):
        assert Path("o/.a.jaxcore-lock").stat().st_mode & 0o666 == 0o666


def test_every_command_takes_the_same_flags_for_its_files(cli):
    Path("net.csv").write_text(EDGES)
    flags = ("--out", "o", "--save", "csv", "--name")
    assert cli("sweep", "--c0", "1:3:3", *EXACT, *flags, "a").code == 0
    assert cli("attack", "net.csv", "--no-predict", *flags, "b").code == 0
    assert cli("analyze", "net.csv", "--no-predict", *flags, "c").code == 0
    assert {path.name for path in Path("o").glob("[!.]*")} == {
        *("a.json", "a.csv", "a-thresholds.csv", "b.json", "b.csv"),
        *("c-provenance.json", "c-vertices.csv", "c-edges.csv"),
    }
    assert_refused(cli, "cannot write 'png'", "core", "--c0", 3, "--out", "o", "--save", "png")


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.EBADF, errno.ENOTSUP, 524])
def test_a_file_system_without_locks_is_used_with_a_warning(cli, monkeypatch, number):
    def unsupported(*_, **__):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr("fcntl.flock", unsupported)
    done = cli("core", "--c0", 3, *EXACT, "--out", "o")
    assert (done.code, "has no locks" in done.err) == (0, True)
    assert not list(Path("o").glob(".*"))


def test_a_figure_that_fails_does_not_cost_the_numbers(cli, monkeypatch):
    monkeypatch.setattr("jaxcore.plot.style.save_figure", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        cli("sweep", "--c0", "1:3:3", *EXACT, "--out", "o")
    assert len(pd.read_csv("o/sweep.csv")) == 3


# Each command, and the ends of the names that it writes: from the manual, not from the code.
COMMANDS = {
    "core --degrees {degrees} --method fixed_point --name {name}": ".json .nc .csv",
    "core --c0 {c0} --method fixed_point --name {name}": ".json .nc .csv",
    "simulate --c0 {c0} -N 50 --samples 1 --name {name}": ".json .nc .csv",
    "sweep --c0 {c0} --method fixed_point --name {name}": ".json .nc .csv",
    "analyze {name}.txt --no-predict --save json,csv": "-summary.json -vertices.csv -edges.csv",
}
NAMES = ["web", "web-edges", "web-summary", "core"]
STRANGERS = ["web.nc", "web.png", "web.json", "core.csv", "web-edges.csv", "web-summary.json"]
STRANGERS += ["web.checkpoint/job.json", "web.checkpoint/sweep/notes", "core.checkpoint/a", ".web"]


@pytest.mark.parametrize("seed", range(30))
def test_two_random_commands_keep_every_byte_that_is_not_theirs(cli, seed):
    rng = random.Random(seed)
    Path("link.csv").symlink_to("web.csv")
    for name in NAMES:
        Path(f"{name}.txt").write_text(EDGES)
    for stranger in map(Path, rng.sample(STRANGERS, 3)):
        stranger.parent.mkdir(parents=True, exist_ok=True)
        stranger.write_bytes(rng.randbytes(20))

    first = None
    for _ in range(2):
        template = rng.choice(list(COMMANDS))
        name, degrees = rng.choice(NAMES), rng.choice(["web.csv", "link.csv"])
        command = template.format(name=name, degrees=degrees, c0=rng.choice([3, 4]))
        overwrite = ["--overwrite"] * (rng.random() < 0.4)
        its_own = {Path(name + end) for end in COMMANDS[template].split()}
        if command.startswith("analyze"):
            its_own.add(Path(f".{name}-analysis.json"))
        inputs = {Path("web.csv")} if "--degrees" in command else set()

        before = contents(Path())
        code = cli(*command.split(), "--out", ".", *overwrite).code
        after = contents(Path())
        may_change = its_own - inputs if code == 0 and (overwrite or command == first) else set()
        may_change |= {Path("link.csv")} if Path("web.csv") in may_change else set()
        assert code in (0, 2)
        assert {path for path in before if before[path] != after.get(path)} <= may_change
        assert after.keys() - before.keys() == (its_own - before.keys() if code == 0 else set())
        assert code == 0 or its_own & before.keys() or inputs
        first = command
