import math

import numpy as np
import pandas as pd
import pytest

import jaxcore as jc
from jaxcore.cli.commands.paper import configs_folder
from tests.studies.damaged import lopsided_network


def write_edges(network, path):
    edges = pd.DataFrame({"source": network.sources, "target": network.targets})
    edges.to_csv(path, index=False)
    return path


@pytest.mark.slow
def test_sensitivity(cli, tmp_path):
    run = cli("sensitivity", "--c0", 3, "--of", "threshold", "--out", tmp_path)
    assert run.code == 0
    assert "only along symmetric changes" in run.err
    assert len(run.out.splitlines()) == 13
    expected = jc.sensitivity(jc.Directed(jc.Poisson(3.0)), "threshold")
    for suffix in ("nc", "csv"):
        assert np.array_equal(
            jc.open_dataset(tmp_path / f"sensitivity.{suffix}")["sensitivity"], expected
        )
    assert (tmp_path / "sensitivity.png").exists()


def test_robustness_of_a_law(cli):
    rows = cli("robustness", "--c0", 4, "--kept", "0.5,1", "--json").json()["results"]
    assert [row["size"] > 0 for row in rows] == [False, True]
    assert rows[0]["critical_fraction"] == pytest.approx(math.e / 4)


@pytest.mark.slow
def test_robustness_of_a_network(cli, tmp_path):
    file = write_edges(lopsided_network(), tmp_path / "edges.csv")
    flags = "--network", file, "-m", 0, "--kept", "0.8,1", "--samples", 2
    for row in cli("robustness", *flags, "--json").json()["results"]:
        assert row["measured_size"] == pytest.approx(row["size"], abs=0.01)


@pytest.mark.slow
def test_a_worked_design_can_be_read_back(cli, tmp_path):
    run = cli("run", configs_folder() / "design-target-sizes.toml", "--out", tmp_path, "--json")
    [row] = run.json()["results"]
    assert (run.code, row["status"]) == (0, "ok")
    assert row["converged"] is True
    assert row["size_main"] == pytest.approx(0.6, abs=1e-6)
    assert row["sampled_size_main"] == pytest.approx(0.6, abs=0.03)
    degrees = jc.ensemble_of(jc.read_degrees(tmp_path / "design-target-sizes-degrees.csv"))
    assert degrees.mean == pytest.approx(3)
    network = jc.read_network(tmp_path / "design-target-sizes-network.csv")
    assert network.n_edges == pytest.approx(3e5, rel=0.01)


@pytest.mark.slow
def test_a_law_is_fitted_to_a_network(cli, tmp_path):
    network = jc.sample(jc.Directed(jc.Poisson(3.0)), n_vertices=50_000)
    flags = "--fit", write_edges(network, tmp_path / "edges.csv"), "-m", 1, "--c0", 1
    [row] = cli("optimize", *flags, "--source", "source", "--target", "target", "--json").json()[
        "results"
    ]
    assert (row["status"], row["c0"]) == ("ok", pytest.approx(3, abs=0.05))


@pytest.mark.slow
def test_an_unreachable_target_fails_and_says_why(cli):
    run = cli("optimize", "--sizes", "1=0.3", "--c0", 1)
    assert run.code == 1
    assert "unreachable" in run.out
    assert "inside the jump" in run.err


@pytest.mark.parametrize(("status", "spelled"), [("converged", "ok"), ("stalled", "stalled")])
def test_a_design_has_the_names_of_python_too(cli, monkeypatch, status, spelled):
    ensemble, violations = jc.Directed(jc.Poisson(3.0)), {"mean_degree": 1e-7}
    history = {"objective": np.zeros(1), "violation": np.zeros(1)}
    design = jc.Design(ensemble, {"c0": 3.0}, 0.0, {}, violations, status, "", history)
    monkeypatch.setattr("jaxcore.cli.jobs.optimize.optimize", lambda *_, **__: design)
    [row] = cli("optimize", "--drivers", "--c0", 1, "--mean-degree", 3, "--json").json()["results"]
    assert row["converged"] is design.converged
    assert row["status"] == spelled
    assert row["mean_degree_violation"] == 1e-7


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("sensitivity --c0 1,2", "give one value"),
        ("sensitivity --c0 3 --of drivers", "--of"),
        ("robustness --c0 3 --kept 0:2:5", "--kept"),
        ("robustness --c0 3 --keep-edges 0.5", "--damage"),
        ("optimize --c0 3", "give a goal"),
        ("optimize --drivers", "--free-form"),
        ("optimize --c0 3 --sizes 0.5", "1=0.8"),
        ("optimize --c0 3 --sizes 1=0.5,1=0.6", "each m once"),
        ("optimize --c0 3 --sizes 1=0.5 --drivers", "not both"),
        ("optimize --c0 3 --threshold sideways", "'down', 'up'"),
        ("optimize --c0 3 --threshold up -m 1,2", "the one core"),
        ("optimize --c0 3 --drivers --vary gamma", "not a parameter"),
        ("optimize --c0 3 --drivers --joint", "--free-form"),
        ("optimize --c0 3 --drivers --learning-rate 0.1", "lbfgs has none"),
        ("optimize --free-form 4 --drivers --mean-degree 5", "no degrees from 0 to 4"),
    ],
)
def test_bad_flags(cli, arguments, message):
    run = cli(*arguments.split())
    assert run.code == 2
    assert message in run.err
