import json
import math
import os
import subprocess
import sys

import pandas as pd
import pytest

import jaxcore as jc
from jaxcore.formats.results.dataset import open_dataset, provenance_of
from tests.reference import DIRECTED, UNDIRECTED
from tests.studies.failing import fail_at_mean

EXACT = ("--method", "fixed_point")
SWEEP = ("sweep", "--c0", "0:3:151", "-m", "1,main", *EXACT)


@pytest.mark.parametrize("command", [(), ("core",)])
def test_the_help_shows_no_value_for_a_switch(cli, command):
    text = cli(*command, "--help").out
    assert "Show this message" in text
    assert "bool" not in text.lower()


def test_core_prints_a_table(cli):
    result = cli("core", "--c0", 1.5, "-m", "0,main", *EXACT)
    header, first, second = (line.split() for line in result.out.splitlines())
    assert header[:4] == ["c0", "m", "size", "edges"]
    assert first[:4] == ["1.5", "0", "0.42812612", "0.58899910"]
    assert second[:3] == ["1.5", "main", "0.00000000"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "rows", "laws"),
    [
        (["--law", "static", "--gamma", 3.4], DIRECTED, "static:3.4"),
        (["--out-law", "exponential"], DIRECTED, "poisson exponential"),
        (["--undirected"], UNDIRECTED, "poisson"),
    ],
)
def test_the_flags_make_the_right_ensemble(cli, flags, rows, laws):
    row = max((row for row in rows if row.laws == laws), key=lambda row: row.size)
    m = getattr(row, "m", "main")
    [found] = cli("core", *flags, "--c0", row.c0, "-m", m, *EXACT, "--json").json()["results"]
    assert (found["size"], found["edges"]) == pytest.approx((row.size, row.edges), abs=1e-7)


def test_a_network_and_its_degrees_give_the_same_core(cli, tmp_path):
    (tmp_path / "edges.txt").write_text("a b\nb c\nc a\na c\nb a\nc b\nd e\n")
    (tmp_path / "degrees.csv").write_text("q_in,q_out\n2,2\n2,2\n2,2\n0,1\n1,0\n")
    network = jc.read_network(tmp_path / "edges.txt")
    expected = jc.core(jc.ensemble_of(network), method="fixed_point")
    for flag, name in [("--network", "edges.txt"), ("--degrees", "degrees.csv")]:
        [found] = cli("core", flag, tmp_path / name, *EXACT, "--json").json()["results"]
        assert (found["m"], found["stop_time"]) == (None, pytest.approx(expected.stop_time))


def test_the_rate_equations_predict_a_real_network(cli, shared):
    name = "Prison.net"
    predicted = json.loads((shared / "networks/expected.json").read_text())[name]["predicted"]
    [expected] = [row for row in predicted if row["m"] == 1]
    flags = ("--network", shared / "networks" / name, "-m", 1, "--method", "rate", "--json")
    [found] = cli("core", *flags).json()["results"]
    assert found["method"] == "rate"
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-6)


@pytest.mark.slow
def test_thresholds_of_a_mean_an_exponent_and_damage(cli):
    def first(*flags):
        return cli("threshold", *flags, *EXACT, "--json").json()["results"][0]

    assert first("-m", 1)["discontinuous"] is True
    damage = first("--c0", 4, "--solve-for", "keep-edges")
    assert damage["threshold"] == pytest.approx(math.e / 4, abs=1e-7)
    assert first("--law", "static", "--c0", 3.70819014)["threshold"] == pytest.approx(3.4, abs=1e-6)
    none = first("--bracket", "1:2")
    assert (none["threshold"], none["status"]) == (None, "no_threshold")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "size"),
    [
        (["--law", "binomial", "--n", 10, "--p", 0.3], 0.966816488),
        (["--law", "negative-binomial", "--c0", 4, "--r", 2], 0.883425399),
        (["--law", "regular", "--degree", 10, "--keep-edges", 0.3], 0.966816488),
        (
            ["--law", "mixture", "--c0", 8, "--part", "c0=2 weight=0.6", "--part", "weight = 0.4"],
            0.886378056,
        ),
    ],
)
def test_the_further_laws(cli, flags, size):
    [found] = cli("core", *flags, "-m", 1, *EXACT, "--json").json()["results"]
    assert found["size"] == pytest.approx(size, abs=1e-8)


def test_a_mixture_in_a_config(cli, tmp_path):
    parts = "[[ensemble.part]]\nc0 = 2\nweight = 0.6\n[[ensemble.part]]\nc0 = 8\nweight = 0.4\n"
    head = 'kind = "core"\nsolver.method = "fixed_point"\n[ensemble]\nlaw = "mixture"\n'
    config = tmp_path / "two.toml"
    config.write_text(head + parts)
    [found] = cli("run", config, "--json").json()["results"]
    assert found["size"] == pytest.approx(0.472485636, abs=1e-8)
    config.write_text(head + parts.replace("c0 = 8", "gamma = 8"))
    assert "line 9: ensemble.part.gamma: the poisson law has no gamma" in cli("run", config).err


@pytest.mark.slow
def test_the_parameter_that_a_further_law_leaves_out_is_solved_for(cli):
    def threshold(*flags):
        return cli("threshold", *flags, *EXACT, "--json").json()["results"][0]["threshold"]

    assert threshold("--law", "negative_binomial", "--c0", 4) == pytest.approx(1, abs=1e-8)
    assert threshold("--law", "binomial", "--n", 4) == pytest.approx(16 / 27, abs=1e-8)


@pytest.mark.slow
def test_a_second_threshold_is_counted_and_warned_of(cli, tmp_path):
    (tmp_path / "d.csv").write_text("in,out,count\n0,1,7\n1,0,7\n8,12,2\n12,8,2\n")
    result = cli("threshold", "--degrees", tmp_path / "d.csv", "-m", 0, *EXACT, "--json")
    [found] = result.json()["results"]
    assert (result.code, found["appears"], found["crossings"]) == (0, True, 2)
    assert "warning: at m = 0, the core appears or goes 2 times" in result.err


def test_a_sweep_saves_its_files_and_keeps_them_from_another_job(cli, tmp_path):
    result = cli(*SWEEP, "--out", tmp_path)
    assert "2.22931673" in result.out
    suffixes = [".csv", ".json", ".nc", ".pdf", ".png", ".svg", "-thresholds.csv"]
    assert {path.name for path in tmp_path.iterdir()} == {f"sweep{suffix}" for suffix in suffixes}
    table, ds = pd.read_csv(tmp_path / "sweep.csv"), open_dataset(tmp_path / "sweep.nc")
    row = table.query("c0 == 2.24 and m == '1'")
    assert row["size"].item() == pytest.approx(0.463868696, abs=1e-7)
    assert ds["size"].sel(c0=2.24, m=1).item() == pytest.approx(0.463868696, abs=1e-7)
    assert provenance_of(ds)["job"]["ensemble"] == {"c0": "0:3:151"}

    before = (tmp_path / "sweep.csv").read_bytes()
    other = ("sweep", "--c0", 3, *EXACT, "--out", tmp_path)
    refused = cli(*other)
    assert (refused.code, (tmp_path / "sweep.csv").read_bytes()) == (2, before)
    assert "made with other parameters" in refused.err
    assert cli(*other, "--overwrite").code == cli(*other).code == 0
    assert {path.name for path in tmp_path.iterdir()} == {"sweep.csv", "sweep.json", "sweep.nc"}


def test_a_file_of_the_users_is_never_replaced(cli, tmp_path):
    (tmp_path / "mine.csv").write_text("precious")
    assert cli(*SWEEP, "--out", tmp_path, "--name", "mine").code == 2
    assert (tmp_path / "mine.csv").read_text() == "precious"


@pytest.mark.slow
def test_two_parameters_make_a_map_and_a_list_makes_a_boundary(cli, tmp_path):
    flags = ("--law", "static", "--gamma", "3,4", *EXACT, "--out", tmp_path)
    assert cli("sweep", "--c0", "3:5:3", *flags).code == cli("threshold", *flags).code == 0
    assert "core size" not in (tmp_path / "threshold.svg").read_text()
    assert "core size" in (tmp_path / "sweep.svg").read_text()


def test_failed_points_are_shown_and_exit_with_one(cli, monkeypatch):
    fail_at_mean(monkeypatch, 3)
    result = cli("sweep", "--c0", "0,3", *EXACT, "--json")
    assert result.code == 1
    assert [row["size"] for row in result.json()["results"]] == [0, None]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("core", "the poisson law needs --c0"),
        ("core --c0 -1", "--c0: the mean degree must be finite and at least 0"),
        ("core --c0 nan", "--c0: 'nan' is not a finite number"),
        ("core --c0 1,2", "--c0: give one value"),
        ("core --c0 3 -m 1.5", "-m: m must be a whole number"),
        ("core --c0 3 --law poison", "--law: it cannot be 'poison'. Did you mean 'poisson'?"),
        ("core --c0 3 --gamma 3", "--gamma: it has no effect unless --law is static or power_law"),
        ("core --c0 3 --law static", "the static law needs --gamma"),
        ("core --law power-law --gamma 2", "--gamma: gamma must be finite and above 2"),
        ("core --law power_law --gamma 3 --c0 2", "--c0: a power_law's mean follows from --gamma"),
        ("core --law regular --degree 3 --c0 3", "--c0: the mean of the regular law follows from"),
        ("core --law binomial --n 2.5 --p 0.5", "--n: 2.5 is not a whole number"),
        ("core --law binomial --n 2 --p 2", "--p: p must be from 0 to 1"),
        ("core --law negative_binomial --c0 3", "the negative_binomial law needs --r"),
        ("core --law mixture", "--law: a mixture needs a --part"),
        ("core --law mixture --part c0=2", "--part: 'weight' is missing"),
        ("core --law mixture --part c0=2,weight=0.5", "--part: the weights must sum to 1, not 0.5"),
        ("core --law mixture --part c0=2,wieght=1", "--part: wieght: there is no such key"),
        ("core --law mixture --part poisson", "--part: write a part as"),
        ("core --c0 3 --part c0=2,weight=1", "--part: it has no effect unless --law is mixture"),
        ("core --c0 3 --keep-edges 2", "--keep-edges: the fraction of edges"),
        ("core --c0 3 --undirected --out-law static", "--out-law: an undirected network has no"),
        ("core --c0 3 --q-max 10000000", "GiB of memory"),
        ("core --c0 3 --q-max 9 --method fixed_point", "--q-max: q_max belongs to"),
        ("core --c0 3 --header", "--header is for reading a file"),
        ("run absent/fig7.toml", "no such file. Did you mean the example"),
        ("core --network absent.txt", "absent.txt: there is no such file"),
        ("core --network a.txt --c0 3", "--c0: --network gives the degrees"),
        ("core --c0 3 --out a.csv", "--out is a folder"),
        ("sweep --c0 0:5:0.1", "--c0: a range is FIRST:LAST:POINTS"),
        ("sweep --c0 0:5:1e13", "GiB of memory"),
        ("threshold --c0 3 --solve-for c0", "--c0: it is the parameter to solve for"),
        ("threshold --solve-for gamma", "--solve-for: this ensemble has no --gamma"),
        ("threshold --bracket 3:1", "--bracket: give two numbers"),
    ],
)
def test_bad_flags_get_one_message(cli, arguments, message):
    result = cli(*arguments.split())
    assert (result.code, result.out, result.err.count("\n")) == (2, "", 1)
    assert message in result.err


@pytest.mark.slow
def test_a_second_run_neither_traces_nor_compiles_a_solver():
    def run(c0):
        command = [sys.executable, "-m", "jaxcore", "sweep", "--c0", c0, "--undirected"]
        settings = os.environ | {"JAX_LOG_COMPILES": "1"}
        return subprocess.run(command, env=settings, capture_output=True, text=True, check=True)

    first, second = run("0:3:30"), run("1:2.5:40")
    assert len(first.stdout.splitlines()) < len(second.stdout.splitlines())
    assert "Compiling" in second.stderr  # the family's own arithmetic, so the log is on
    assert "_block" not in second.stderr
